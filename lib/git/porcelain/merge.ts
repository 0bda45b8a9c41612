import { aBoolean, aName, oneOf, type Checked } from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { CommitOrder, MergeOrder, MergeOutcome } from '../../native/operations/porcelain.js';
import { Hooks, withHooks } from '../../programs/hooks.js';
import { committingVariables, passMessage } from '../merge/commit-hooks.js';
import { concludeMerge, MERGE_OPTIONS, type MergeTreeOptions } from '../merge/trees.js';
import { runCheckout } from '../staging/checkout.js';
import { decodeConflicts, type IndexConflict } from '../staging/entries.js';
import { aProgressCallback, type FileProgress } from '../staging/files.js';
import { COMMITTING_OPTIONS, orderFor, record, type CommittingOptions } from './commit.js';

/** How a revision is merged into HEAD. */
export interface MergeOptions extends MergeTreeOptions, CommittingOptions {
  /** The merge commit's message. By default git's, such as `Merge branch 'topic'`. */
  message?: string;
  /** Whether HEAD may, must or may not simply move forward. By default as `merge.ff` says. */
  fastForward?: 'allow' | 'only' | 'never';
  /** False stops before the merge commit, as `--no-commit`. A fast-forward still happens. */
  commit?: boolean;
  /**
   * Only stages the changes, and prepares a message that lists their commits. The next `commit`
   * has HEAD for its one parent.
   */
  squash?: boolean;
  /** Merges histories that share no commit. */
  allowUnrelatedHistories?: boolean;
  /** Is told how many files have been written, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** What a merge or a pull did. */
export interface MergeResult {
  /** After `uncommitted` and `conflicts` it is still under way: see `repo.state()`. */
  readonly status:
    'up-to-date' | 'fast-forward' | 'merged' | 'rebased' | 'uncommitted' | 'conflicts';
  /** Where HEAD is now. Null while it is still under way. */
  readonly oid: Oid | null;
  /** The paths to resolve: the merge's, or when it is done, those of an autostash. */
  readonly conflicts: readonly IndexConflict[];
}

export const MERGE_BRANCH_OPTIONS = {
  ...MERGE_OPTIONS,
  ...COMMITTING_OPTIONS,
  message: aName,
  fastForward: oneOf('allow', 'only', 'never'),
  commit: aBoolean,
  squash: aBoolean,
  allowUnrelatedHistories: aBoolean,
  onProgress: aProgressCallback,
};

export type MergeSettings = Checked<typeof MERGE_BRANCH_OPTIONS>;

/** If a hook refuses or signing fails, the merge stays under way, as in git. */
async function conclude(
  handle: RepoHandle,
  order: CommitOrder & { message: string },
  hooks: Hooks | null,
  action: string,
  settings: MergeSettings,
): Promise<Oid> {
  if (!hooks) return record(handle, order, settings);
  const env = { ...committingVariables(handle), GIT_REFLOG_ACTION: action };
  await hooks.ask('pre-merge-commit', [], { env });
  const passage = { file: 'MERGE_MSG', source: ['merge'], env };
  const message = await passMessage(handle, hooks, order.message, passage);
  return record(handle, { ...order, message }, settings);
}

export function merge(
  repo: RepoHandle,
  what: Pick<MergeOrder, 'revision' | 'action' | 'source' | 'autostash' | 'refusesDiverged'>,
  settings: MergeSettings,
): Promise<MergeResult> {
  const { fastForward, allowUnrelatedHistories, onProgress, signal } = settings;
  if (settings.message?.trim() === '') throw new TypeError('options.message must not be empty');
  if (settings.squash && (settings.commit === true || fastForward === 'never')) {
    throw new TypeError("options.squash takes neither commit: true nor fastForward: 'never'");
  }
  const { action } = what;
  const commit = {
    ...orderFor(repo, settings.message, settings),
    reflog: `${action}: Merge made by the 'ort' strategy.`,
  };
  const order = {
    ...what,
    fastForward,
    allowUnrelatedHistories,
    willCommit: settings.commit,
    squash: settings.squash,
    commit,
  };
  return withHooks(repo, settings.hooks, async (handle) => {
    const hooks = handle.hookRunner ? await Hooks.of(handle, signal) : null;
    const start = (autostash?: boolean): Promise<MergeOutcome> =>
      runCheckout(handle, { onProgress, signal }, (lease, checkout) =>
        lease.callUntil(
          signal,
          'mergeIntoHead',
          { ...order, autostash, commits: !hooks },
          settings,
          checkout,
        ),
      );
    const finish = async (outcome: MergeOutcome): Promise<MergeResult> => {
      let { status, oid } = outcome as MergeOutcome & Pick<MergeResult, 'status'>;
      await concludeMerge(outcome, settings);
      if (status === 'uncommitted' && outcome.willCommit) {
        oid = await conclude(
          handle,
          { ...commit, message: outcome.message },
          hooks,
          action,
          settings,
        );
        status = 'merged';
      }
      if (status === 'merged' || status === 'fast-forward' || outcome.squashes) {
        await hooks?.tell('post-merge', [outcome.squashes ? '1' : '0'], {
          env: { GIT_REFLOG_ACTION: action },
        });
      }
      return { status, oid, conflicts: await decodeConflicts(outcome.conflicts) };
    };
    const first = await start(what.autostash);
    if (first.status !== 'stashed') return finish(first);
    let result: MergeResult;
    let conflicts: Buffer;
    try {
      result = await finish(await start(false));
    } finally {
      conflicts = await handle.call('autostashEnd');
    }
    return { ...result, conflicts: await decodeConflicts(conflicts) };
  });
}
