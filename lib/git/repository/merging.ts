import { aBoolean, checkOptions, signalOf } from '../../base/checks.js';
import { HANDLE, revisionOf } from '../../native/owners.js';
import type { Abortable, Revision } from '../../base/types.js';
import {
  aMainline,
  MERGE_CHECKOUT_OPTIONS,
  runMerge,
  type CherrypickOptions,
  type PickOptions,
} from '../merge/picking.js';
import {
  MERGE_OPTIONS,
  mergedIndex,
  type MergeAnalysis,
  type MergeCommitsOptions,
} from '../merge/trees.js';
import type { Index } from '../staging/index-file.js';
import { RepositoryPorcelain } from './porcelain.js';

/** A repository's merges. */
export abstract class RepositoryMerging extends RepositoryPorcelain {
  /** The ways in which a commit can be merged into HEAD. */
  async mergeAnalysis(theirs: Revision, options?: Abortable): Promise<MergeAnalysis[]> {
    const handle = this[HANDLE];
    return handle.callUntil(
      signalOf(options),
      'mergeAnalysis',
      revisionOf(handle, theirs, 'theirs'),
    );
  }

  /** Merges two commits, and gives the result as an index in memory, with any conflicts. */
  async mergeCommits(
    ours: Revision,
    theirs: Revision,
    options?: MergeCommitsOptions,
  ): Promise<Index> {
    const handle = this[HANDLE];
    const sides = [revisionOf(handle, ours, 'ours'), revisionOf(handle, theirs, 'theirs')] as const;
    const { signal, ...checked } = checkOptions(options, {
      ...MERGE_OPTIONS,
      noRecursive: aBoolean,
    });
    return mergedIndex(handle, await handle.callUntil(signal, 'mergeCommits', ...sides, checked));
  }

  /**
   * Applies a commit to the index and the work tree, and leaves any conflict there. It does not
   * commit: it sets `CHERRY_PICK_HEAD`, so that `git commit` keeps the author and the message.
   */
  async cherrypick(commit: Revision, options?: CherrypickOptions): Promise<void> {
    const handle = this[HANDLE];
    const picked = revisionOf(handle, commit, 'commit');
    const { mainline = 0, ...settings } = checkOptions(options, {
      ...MERGE_CHECKOUT_OPTIONS,
      mainline: aMainline,
    });
    await runMerge(handle, settings, (lease, merging, checkout) =>
      lease.callUntil(settings.signal, 'cherrypick', picked, mainline, merging, checkout),
    );
  }

  /** Applies a commit to `ours`, and gives the result as an index in memory. */
  async cherrypickCommit(commit: Revision, ours: Revision, options?: PickOptions): Promise<Index> {
    return this.#pick('cherrypickCommit', commit, ours, options);
  }

  /** Undoes a commit in `ours`, and gives the result as an index in memory. */
  async revertCommit(commit: Revision, ours: Revision, options?: PickOptions): Promise<Index> {
    return this.#pick('revertCommit', commit, ours, options);
  }

  async #pick(
    operation: 'cherrypickCommit' | 'revertCommit',
    commit: Revision,
    ours: Revision,
    options: unknown,
  ): Promise<Index> {
    const handle = this[HANDLE];
    const sides = [revisionOf(handle, commit, 'commit'), revisionOf(handle, ours, 'ours')] as const;
    const {
      signal,
      mainline = 0,
      ...checked
    } = checkOptions(options, { ...MERGE_OPTIONS, mainline: aMainline });
    return mergedIndex(
      handle,
      await handle.callUntil(signal, operation, ...sides, mainline, checked),
    );
  }
}
