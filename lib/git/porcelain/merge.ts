import { aBoolean, aName, oneOf, type Checked } from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { CommitOrder, MergeOrder } from '../../native/operations/porcelain.js';
import { Hooks } from '../../programs/hooks.js';
import { concludeMerge, MERGE_OPTIONS, type MergeTreeOptions } from '../merge/trees.js';
import { runCheckout } from '../staging/checkout.js';
import { decodeConflicts, type IndexConflict } from '../staging/entries.js';
import { aProgressCallback, type FileProgress } from '../staging/files.js';
import {
  COMMITTING_OPTIONS,
  orderFor,
  passMessage,
  record,
  type CommittingOptions,
} from './commit.js';

/** How a revision is merged into HEAD. */
export interface MergeOptions extends MergeTreeOptions, CommittingOptions {
  /** The merge commit's message. By default git's, such as `Merge branch 'topic'`. */
  message?: string;
  /** Whether HEAD may, must or may not simply move forward. By default as `merge.ff` says. */
  fastForward?: 'allow' | 'only' | 'never';
  /** False stops before the merge commit, as `--no-commit`. A fast-forward still happens. */
  commit?: boolean;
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
  /** The paths to resolve. */
  readonly conflicts: readonly IndexConflict[];
}

export const MERGE_BRANCH_OPTIONS = {
  ...MERGE_OPTIONS,
  ...COMMITTING_OPTIONS,
  message: aName,
  fastForward: oneOf('allow', 'only', 'never'),
  commit: aBoolean,
  allowUnrelatedHistories: aBoolean,
  onProgress: aProgressCallback,
};

export type MergeSettings = Checked<typeof MERGE_BRANCH_OPTIONS>;

/** If a hook refuses or signing fails, the merge stays under way, as in git. */
async function conclude(
  handle: RepoHandle,
  order: CommitOrder & { message: string },
  hooks: Hooks | null,
  settings: MergeSettings,
): Promise<Oid> {
  if (!hooks) return record(handle, order, settings);
  const { path } = handle.location;
  const env = { GIT_INDEX_FILE: handle.location.indexPath, GIT_EDITOR: ':' };
  await hooks.ask('pre-merge-commit', [], { env });
  const message = await passMessage(
    handle,
    hooks,
    `${path}MERGE_MSG`,
    order.message,
    ['merge'],
    env,
  );
  return record(handle, { ...order, message }, settings);
}

export function merge(
  repo: RepoHandle,
  what: Pick<MergeOrder, 'revision' | 'action' | 'source'>,
  settings: MergeSettings,
): Promise<MergeResult> {
  const { fastForward, allowUnrelatedHistories, onProgress, signal } = settings;
  if (settings.message?.trim() === '') throw new TypeError('options.message must not be empty');
  const willCommit = settings.commit ?? true;
  const commit = {
    ...orderFor(repo, settings.message, settings),
    reflog: `${what.action}: Merge made by the 'ort' strategy.`,
  };
  const commits = willCommit && !settings.hooks;
  const order = { ...what, fastForward, allowUnrelatedHistories, willCommit, commits, commit };
  return repo.during(async (handle) => {
    const outcome = await runCheckout(handle, { onProgress, signal }, (lease, checkout) =>
      lease.callUntil(signal, 'mergeIntoHead', order, settings, checkout),
    );
    let { status, oid } = outcome;
    await concludeMerge(outcome, settings);
    const hooks = settings.hooks ? await Hooks.of(handle, signal) : null;
    if (status === 'uncommitted' && willCommit) {
      oid = await conclude(handle, { ...commit, message: outcome.message }, hooks, settings);
      status = 'merged';
    }
    if (status === 'merged' || status === 'fast-forward') await hooks?.tell('post-merge', ['0']);
    return { status, oid, conflicts: await decodeConflicts(outcome.conflicts) };
  });
}
