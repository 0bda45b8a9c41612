import { aBoolean, aName, aSignal, checkOptions, signalOf } from '../../base/checks.js';
import { HANDLE } from '../../native/owners.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Abortable, Oid, Revision } from '../../base/types.js';
import { MailmapRules } from '../history/mailmap.js';
import { commit, COMMIT_OPTIONS, type CommitIndexOptions } from '../porcelain/commit.js';
import { describe, type DescribeOptions } from '../porcelain/describe.js';
import { Mailmap } from '../porcelain/mailmap.js';
import {
  merge,
  MERGE_BRANCH_OPTIONS,
  type MergeOptions,
  type MergeResult,
} from '../porcelain/merge.js';
import { pull, PULL_OPTIONS, type PullOptions, type PullResult } from '../porcelain/pull.js';
import { StashCollection } from '../porcelain/stashes.js';
import { stateOf, type OperationState } from '../porcelain/state.js';
import {
  aStartPointIn,
  switchBranch,
  withPostCheckout,
  type SwitchOptions,
} from '../porcelain/switch.js';
import { WorktreeCollection } from '../porcelain/worktrees.js';
import type { Reference } from '../refs/reference.js';
import {
  CHECKOUT_OPTIONS,
  runCheckout,
  type CheckoutOptions,
  type ResetOptions,
} from '../staging/checkout.js';
import { aProgressCallback } from '../staging/files.js';
import { RepositoryStaging } from './staging.js';

/** Everyday commands, each of which leaves the repository as git's would. */
export abstract class RepositoryPorcelain extends RepositoryStaging {
  /** Its stashes. */
  readonly stashes: StashCollection = new StashCollection(this[HANDLE]);
  /** Its work trees. */
  readonly worktrees: WorktreeCollection = new WorktreeCollection(this[HANDLE]);

  /**
   * Commits the index, and concludes any merge, cherry-pick or revert. Without a message it takes
   * the one that they prepared, or the amended commit's.
   */
  async commit(message?: string | null, options?: CommitIndexOptions): Promise<Oid> {
    const text = message === undefined || message === null ? undefined : aName(message, 'message');
    return commit(this[HANDLE], text, checkOptions(options, COMMIT_OPTIONS));
  }

  /**
   * Checks out a local branch and puts HEAD on it, or detaches HEAD at any other revision. If local
   * changes are in the way, it is a `CheckoutConflictError` and nothing changes. `hooks` runs the
   * `post-checkout` hook.
   */
  override async checkout(
    revision: Revision,
    options?: CheckoutOptions & { hooks?: boolean },
  ): Promise<void> {
    const { hooks, ...settings } = checkOptions(options, { ...CHECKOUT_OPTIONS, hooks: aBoolean });
    const move = (): Promise<void> => super.checkout(revision, settings);
    if (!hooks || settings.strategy?.includes('none')) return move();
    return withPostCheckout(this[HANDLE], settings.signal, move);
  }

  /**
   * Goes to a branch, or with `-` to the one before, and carries local changes along. A name that
   * only one remote has becomes a branch that tracks it.
   */
  async switch(branch: string | Reference, options?: SwitchOptions): Promise<void> {
    return switchBranch(this[HANDLE], branch, options);
  }

  /**
   * Merges a revision into HEAD. Conflicts are no error: they are in the result, the index and the
   * files, until `commit` or `abortMerge`.
   */
  async merge(revision: Revision, options?: MergeOptions): Promise<MergeResult> {
    const theirs = aStartPointIn(this[HANDLE])(revision, 'revision');
    const settings = checkOptions(options, MERGE_BRANCH_OPTIONS);
    return merge(this[HANDLE], { revision: theirs, action: `merge ${theirs}` }, settings);
  }

  /** Gives up a merge, cherry-pick or revert. Changes from before it that were not staged stay. */
  async abortMerge(options?: ResetOptions): Promise<void> {
    const settings = checkOptions(options, { onProgress: aProgressCallback, signal: aSignal });
    const who = defaultIdentity('committer');
    await runCheckout(this[HANDLE], settings, (lease, checkout) =>
      lease.callUntil(settings.signal, 'abortMerge', checkout, who),
    );
  }

  /** Fetches, and brings the upstream into HEAD. After a rebase's conflicts, see `Rebase.open`. */
  async pull(options?: PullOptions): Promise<PullResult> {
    return pull(this[HANDLE], checkOptions(options, PULL_OPTIONS));
  }

  /** The merge, rebase or other command that is under way, if any. */
  async state(): Promise<OperationState> {
    return stateOf(this[HANDLE]);
  }

  /** Names a commit after its nearest tag, as `git describe`. Null if no tag leads to it. */
  async describe(revision: Revision = 'HEAD', options?: DescribeOptions): Promise<string | null> {
    return describe(this[HANDLE], revision, options);
  }

  /** The rules of `.mailmap`, `mailmap.blob` and `mailmap.file`, as they are now. */
  async mailmap(options?: Abortable): Promise<Mailmap> {
    return new Mailmap(await MailmapRules.read(this[HANDLE], signalOf(options)));
  }
}
