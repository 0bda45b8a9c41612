import { aBoolean, checkOptions, oneOrMore, refuse, type Checked } from '../../base/checks.js';
import type { SignatureInput } from '../../base/signature.js';
import type { RepoHandle } from '../../native/handle.js';
import { aRevisionOf } from '../../native/owners.js';
import { aMainline } from '../merge/picking.js';
import { COMMITTING_OPTIONS } from '../porcelain/commit.js';
import type { Revision } from '../revision.js';
import {
  anEmptyRule,
  mergeFlagsOf,
  REPLAY_OPTIONS,
  type Outcome,
  type ReplayOptions,
} from './options.js';
import { inSession, runSequence, unlessRefused } from './running.js';

/** How `repo.pick` makes commits again. */
export interface PickCommitsOptions extends ReplayOptions {
  /** For a merge commit, the parent to compare it with, counting from 1. */
  mainline?: number;
  /** False only adds the changes to the index and the files, as `--no-commit`. */
  commit?: boolean;
  /** Adds `(cherry picked from commit ...)` to each message, as `-x`. */
  recordOrigin?: boolean;
  /** Keeps a commit that changed nothing in the first place. Without it, that one stops. */
  allowEmpty?: boolean;
  /** For a commit that has nothing left to change. `stop` by default; `keep` implies `allowEmpty`. */
  empty?: 'drop' | 'keep' | 'stop';
  /** Moves to a commit whose parent is HEAD, in place of making another, as `--ff`. */
  fastForward?: boolean;
}

/** How `repo.revert` undoes commits. */
export interface RevertOptions
  extends ReplayOptions, Pick<PickCommitsOptions, 'mainline' | 'commit'> {
  /** By default from the environment and the configuration, as in git. */
  author?: SignatureInput;
  /** Names the commit by its short id, subject and date, under a title to amend. By default `revert.reference`. */
  reference?: boolean;
}

const SHARED = { ...REPLAY_OPTIONS, mainline: aMainline, commit: aBoolean };
const PICK_OPTIONS = {
  ...SHARED,
  recordOrigin: aBoolean,
  allowEmpty: aBoolean,
  empty: anEmptyRule,
  fastForward: aBoolean,
};
const REVERT_OPTIONS = { ...SHARED, author: COMMITTING_OPTIONS.author, reference: aBoolean };

function apply(
  repo: RepoHandle,
  command: 'cherry-pick' | 'revert',
  given: unknown,
  settings: Checked<typeof PICK_OPTIONS & typeof REVERT_OPTIONS>,
): Promise<Outcome> {
  const revisions = oneOrMore(aRevisionOf(repo))(given, 'revisions');
  if (revisions.length === 0) refuse('revisions', 'at least one revision', given);
  const { empty = 'stop', fastForward = false, commit, recordOrigin, signoff, mainline } = settings;
  if (fastForward && (commit === false || recordOrigin === true || signoff)) {
    throw new TypeError('options.fastForward takes no recordOrigin, signoff or commit: false');
  }
  const allowEmpty = settings.allowEmpty === true || empty === 'keep';
  const rules = { empty, allowEmpty, fastForward, commit, recordOrigin, signoff, mainline };
  const mergeFlags = mergeFlagsOf(settings);
  return inSession(repo, settings, async (session) => {
    const { handle, sequence, signal } = session;
    const all = { ...rules, mergeFlags, signs: session.sign !== false };
    const { reference, author = session.author } = settings;
    unlessRefused(
      await handle.callUntil(signal, 'picksPlan', sequence, command, revisions, all, reference),
    );
    return runSequence({ ...session, author });
  });
}

export async function pick(
  handle: RepoHandle,
  revisions: Revision | readonly Revision[],
  options?: PickCommitsOptions,
): Promise<Outcome> {
  return apply(handle, 'cherry-pick', revisions, checkOptions(options, PICK_OPTIONS));
}

export async function revert(
  handle: RepoHandle,
  revisions: Revision | readonly Revision[],
  options?: RevertOptions,
): Promise<Outcome> {
  return apply(handle, 'revert', revisions, checkOptions(options, REVERT_OPTIONS));
}
