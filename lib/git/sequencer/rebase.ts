import {
  aBoolean,
  aFunction,
  aName,
  checkOptions,
  listOf,
  oneOf,
  refuse,
  required,
  type Check,
  type Checked,
} from '../../base/checks.js';
import { reflogAction } from '../../base/environment.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { GivenStep, RebaseOrder, RebasePlan } from '../../native/operations/sequencer.js';
import { aRevisionOf } from '../../native/owners.js';
import { aStartPointIn } from '../porcelain/switch.js';
import type { Revision } from '../revision.js';
import { positionOf } from '../staging/checkout.js';
import {
  anEmptyRule,
  mergeFlagsOf,
  REPLAY_OPTIONS,
  type Outcome,
  type ReplayOptions,
} from './options.js';
import { inSession, outcomeOf, runSequence, unlessRefused, type Session } from './running.js';

/** A line of a rebase's to-do list. */
export interface Step {
  /** As in `git rebase --interactive`. */
  action: 'pick' | 'reword' | 'edit' | 'squash' | 'fixup' | 'drop' | 'break';
  /** Every step but a `break` has one. */
  commit?: Oid;
  /** For a `reword`, a `squash` or a `fixup`: the whole message of the commit that results. */
  message?: string;
}

/** What `repo.rebase` replays, and where. */
export interface RebaseBranchOptions extends ReplayOptions {
  /** The new base, if it is not the upstream. `a...b` is their merge base. */
  onto?: Revision;
  /** Rebases this branch, and ends on it. By default HEAD's. */
  branch?: Revision;
  /** Takes all of the branch's commits, and no upstream. */
  root?: boolean;
  /** Stays on the commit at which the branch left the upstream. */
  keepBase?: boolean;
  /** Leaves out what the upstream's reflog shows it once had. With no upstream given, by default `rebase.forkPoint`. */
  forkPoint?: boolean;
  /** Puts local changes aside, and back at the end. By default as `rebase.autoStash` says. */
  autostash?: boolean;
  /** Joins `fixup!`, `squash!` and `amend!` commits to theirs. With `todo`, by default `rebase.autoSquash`. */
  autosquash?: boolean;
  /** Takes along the other branches that point to its commits. By default `rebase.updateRefs`. */
  updateRefs?: boolean;
  /** Keeps the commits whose patch the upstream has already. */
  reapplyCherryPicks?: boolean;
  /** Makes new commits even of those that could stay as they are. */
  forceRebase?: boolean;
  /** For a commit that has nothing left to change. By default `drop`, and with `todo`, `stop`. */
  empty?: 'drop' | 'keep' | 'stop';
  /** Is given the steps, oldest first, before anything changes, and gives those to take. */
  todo?: (steps: Step[]) => readonly Step[] | Promise<readonly Step[]>;
}

const REBASE_OPTIONS = {
  ...REPLAY_OPTIONS,
  root: aBoolean,
  keepBase: aBoolean,
  forkPoint: aBoolean,
  autostash: aBoolean,
  autosquash: aBoolean,
  updateRefs: aBoolean,
  reapplyCherryPicks: aBoolean,
  forceRebase: aBoolean,
  empty: anEmptyRule,
  todo: aFunction<(steps: Step[]) => unknown>(),
};

type Settings = Checked<typeof REBASE_OPTIONS> & Pick<RebaseOrder, 'onto' | 'branch'>;

function aStepIn(handle: RepoHandle): Check<GivenStep> {
  const schema = {
    action: oneOf('pick', 'reword', 'edit', 'squash', 'fixup', 'drop', 'break'),
    commit: aRevisionOf(handle),
    message: aName,
  };
  return (value, name) => {
    const step = checkOptions(value, schema, name);
    const action = required(step.action, `${name}.action`);
    if (action !== 'break') required(step.commit, `${name}.commit`);
    else if (step.commit !== undefined)
      throw new TypeError(`${name} is a break, which has no commit`);
    if (step.message !== undefined && !['reword', 'squash', 'fixup'].includes(action)) {
      throw new TypeError(`${name}.message is only for a reword, a squash or a fixup`);
    }
    return { ...step, action };
  };
}

async function editSteps(
  handle: RepoHandle,
  plan: RebasePlan,
  todo: NonNullable<Settings['todo']>,
): Promise<GivenStep[]> {
  const name = 'the result of options.todo';
  const planned = plan.steps.map(({ action, commit }) => ({ action, commit }));
  const steps = listOf(aStepIn(handle))(await handle.askUser(() => todo(planned)), name);
  // In git an empty list calls the rebase off, so it must not come to drop every commit.
  if (steps.length === 0 && plan.steps.length > 0) refuse(name, 'at least one step', steps);
  return steps;
}

async function carryOut(
  session: Session,
  plan: RebasePlan,
  { branch, todo }: Settings,
): Promise<Outcome> {
  const { handle, sequence, programs, signal, env } = session;
  const before = plan.oid ?? '';
  const name = branch?.replace(/^refs\/heads\//, '');
  if (plan.isUpToDate) {
    if (name === undefined) return outcomeOf('done', before);
    unlessRefused(
      await handle.callUntil(signal, 'rebaseSwitch', sequence, name, session.committer),
    );
    const head = await handle.call('revParseOid', 'HEAD');
    await programs?.tell('post-checkout', [before, head, '1'], { env });
    return outcomeOf('done', head);
  }
  if (!session.noVerify)
    await programs?.ask('pre-rebase', [plan.upstream, ...(name === undefined ? [] : [name])], {
      env,
    });
  const steps = todo && (await editSteps(handle, plan, todo));
  const landsNow = (await programs?.has('post-checkout')) === true;
  await handle.callUntil(signal, 'rebaseBegin', sequence, steps, landsNow);
  return runSequence(session, before);
}

export async function rebaseWith(
  session: Session,
  what: Pick<RebaseOrder, 'upstream' | 'action' | 'keepsMerges'>,
  settings: Settings,
): Promise<Outcome> {
  const { handle, sequence, author, committer, signal } = session;
  const { todo, signoff, forceRebase, empty = todo ? 'stop' : 'drop' } = settings;
  const rules = {
    empty,
    allowEmpty: true,
    fastForward: !forceRebase && !signoff,
    signoff,
    signs: session.sign !== false,
    mergeFlags: mergeFlagsOf(settings),
  };
  const order = { ...settings, ...what, isInteractive: Boolean(todo), rules, author, committer };
  const plan = unlessRefused(await handle.callUntil(signal, 'rebasePlan', sequence, order));
  if (!plan.autostashes) return carryOut(session, plan, settings);
  unlessRefused(await handle.call('autostashBegin', author, committer));
  let outcome: Outcome;
  let conflicts: Buffer;
  try {
    outcome = await carryOut(session, plan, settings);
  } finally {
    // A rebase that has landed has taken the changes over, and this then does nothing.
    conflicts = await handle.call('autostashEnd');
  }
  return outcomeOf(outcome.status, outcome.head, conflicts);
}

export async function rebase(
  handle: RepoHandle,
  revision?: Revision | null,
  options?: RebaseBranchOptions,
): Promise<Outcome> {
  const isGiven = revision !== undefined && revision !== null;
  const named = isGiven ? aStartPointIn(handle)(revision, 'upstream') : undefined;
  const upstream = named === '-' ? '@{-1}' : named;
  const settings = checkOptions(options, {
    ...REBASE_OPTIONS,
    onto: aStartPointIn(handle),
    branch: (value: unknown, name: string) => positionOf(handle, value, name),
  });
  const { root, keepBase, forkPoint, onto } = settings;
  if (root && (isGiven || keepBase === true || forkPoint)) {
    throw new TypeError('options.root takes no upstream, keepBase or forkPoint');
  }
  if (keepBase && onto !== undefined) throw new TypeError('options.keepBase takes no onto');
  const what = { upstream, action: reflogAction(handle, 'rebase') };
  return inSession(handle, settings, (session) => rebaseWith(session, what, settings));
}
