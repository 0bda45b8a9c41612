// What the calls of the sequencer take and give.
import { aBoolean, aFunction, oneOf, type Checked } from '../../base/checks.js';
import type { SignatureInput } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { Signer } from '../../programs/signing.js';
import { MERGE_LINE_OPTIONS, type MergeLineOptions } from '../merge/files.js';
import { MERGE_OPTIONS, type MergeTreeOptions } from '../merge/trees.js';
import { COMMITTING_OPTIONS } from '../porcelain/commit.js';
import type { IndexConflict } from '../staging/entries.js';

/** How a rebase, a pick, a revert or an `am` has ended, for good or for now. */
export interface Outcome {
  /**
   * Unless it is `done`, it waits for `continue`, `skip` or `abort`. It has `stopped` at an `edit`
   * or a `break`, at a commit that would change nothing, or at a patch that does not apply.
   */
  readonly status: 'done' | 'conflicts' | 'stopped';
  /** Where HEAD is now. All zeros on a branch that has no commit yet. */
  readonly head: Oid;
  /** The paths to resolve: the step's, or when it is done, those of an autostash. */
  readonly conflicts: readonly IndexConflict[];
}

/** How far a rebase, a pick, a revert or an `am` has come. */
export interface StepProgress {
  /** The commit of the last step that had one. Null for a mail. */
  readonly commit: Oid | null;
  /** The steps taken. */
  readonly completedSteps: number;
  /** All the steps. */
  readonly totalSteps: number;
}

/** Who makes the commits of a series, and who hears of them. */
export interface SequenceOptions extends Abortable {
  /** By default from the environment and the configuration, as in git. */
  committer?: SignatureInput;
  /** As for `commit`. What was begun as signed goes on as signed, by default with the configured key. */
  sign?: boolean | Signer;
  /** As for `commit`. */
  hooks?: boolean;
  /** Leaves out `pre-rebase`, `pre-commit`, `commit-msg`, `applypatch-msg` and `pre-applypatch`. */
  noVerify?: boolean;
  /** Is told of the steps, at most 40 times a second. */
  onProgress?: (progress: StepProgress) => unknown;
  /** Is given each line that git would print of a merge, and the reason why a patch does not apply. */
  onMessage?: (message: string) => unknown;
}

/** How each commit of a series is made again. These last until its end, as git's flags do. */
export interface ReplayOptions
  extends
    SequenceOptions,
    Omit<MergeLineOptions, 'favor'>,
    Pick<MergeTreeOptions, 'renames' | 'renameThreshold' | 'renormalize' | 'subtree'> {
  /** Resolves the lines in conflict, as `-X`. `theirs` is the side of the commit being applied. */
  favor?: 'ours' | 'theirs';
  /** Adds the committer's `Signed-off-by` to each message. */
  signoff?: boolean;
}

export const SEQUENCE_OPTIONS = {
  committer: COMMITTING_OPTIONS.committer,
  sign: COMMITTING_OPTIONS.sign,
  hooks: aBoolean,
  noVerify: aBoolean,
  signal: COMMITTING_OPTIONS.signal,
  onProgress: aFunction<(progress: StepProgress) => unknown>(),
  onMessage: MERGE_OPTIONS.onMessage,
};

export const REPLAY_OPTIONS = {
  ...SEQUENCE_OPTIONS,
  ...MERGE_LINE_OPTIONS,
  favor: oneOf('ours', 'theirs'),
  renames: aBoolean,
  renameThreshold: MERGE_OPTIONS.renameThreshold,
  renormalize: aBoolean,
  subtree: MERGE_OPTIONS.subtree,
  signoff: aBoolean,
};

export const anEmptyRule = oneOf('drop', 'keep', 'stop');

export type SequenceSettings = Checked<typeof SEQUENCE_OPTIONS>;

/** As git's -X options, in which form they are stored. */
export function mergeFlagsOf(settings: Checked<typeof REPLAY_OPTIONS>): string[] {
  const { favor, diffAlgorithm, renames, renameThreshold, renormalize, subtree } = settings;
  if (/["\\\n]/.test(subtree ?? '')) {
    throw new TypeError('options.subtree must be free of quotes, backslashes and line breaks');
  }
  return [
    favor,
    diffAlgorithm && `diff-algorithm=${diffAlgorithm}`,
    settings.ignoreAllSpace && 'ignore-all-space',
    settings.ignoreSpaceChange && 'ignore-space-change',
    settings.ignoreSpaceAtEol && 'ignore-space-at-eol',
    settings.ignoreCrAtEol && 'ignore-cr-at-eol',
    renameThreshold && `find-renames=${renameThreshold}%`,
    renames !== undefined && (renames ? 'find-renames' : 'no-renames'),
    renormalize !== undefined && (renormalize ? 'renormalize' : 'no-renormalize'),
    subtree !== undefined && (subtree ? `subtree=${subtree}` : 'subtree'),
  ].filter((flag) => typeof flag === 'string');
}
