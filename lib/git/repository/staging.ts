import { aSignal, checkOptions, oneOf, refuse } from '../../base/checks.js';
import { HANDLE, revisionOf } from '../../native/owners.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Revision } from '../../base/types.js';
import type { Hunk } from '../diff/hunk.js';
import {
  CHECKOUT_OPTIONS,
  checkTreeOptions,
  positionOf,
  runCheckout,
  type CheckoutOptions,
  type CheckoutTreeOptions,
  type ResetOptions,
} from '../staging/checkout.js';
import {
  addPaths,
  restorePaths,
  unstagePaths,
  type AddOptions,
  type PathOptions,
  type RestoreOptions,
} from '../staging/everyday.js';
import { applyHunks } from '../staging/hunks.js';
import { aPathspec, aProgressCallback } from '../staging/files.js';
import { indexFor, linkOf, type Index } from '../staging/index-file.js';
import {
  statusOf,
  statusOfFile,
  type Status,
  type StatusFlag,
  type StatusOptions,
} from '../staging/status.js';
import { RepositoryDiffs } from './diffs.js';

/** A repository's index and work tree. */
export abstract class RepositoryStaging extends RepositoryDiffs {
  #index: Index | undefined;

  /** Its index. Each call gives the same one. */
  async index(): Promise<Index> {
    const handle = this[HANDLE];
    const native = await handle.call('repositoryIndex');
    if (this.#index) handle.free(native);
    return (this.#index ??= indexFor(handle, native));
  }

  /** Uses another index in the calls that follow, as `GIT_INDEX_FILE` does. */
  async setIndex(index: Index): Promise<void> {
    const handle = this[HANDLE];
    handle.checkOpen();
    await linkOf(handle, index).adopt(handle);
    this.#index = index;
  }

  /** The branch, and the paths that differ between HEAD, the index and the work tree. */
  status(options?: StatusOptions): Promise<Status>;
  /** One file's status: empty if it has not changed, and null if there is no such file. */
  status(path: string): Promise<StatusFlag[] | null>;
  async status(given?: StatusOptions | string): Promise<Status | StatusFlag[] | null> {
    const handle = this[HANDLE];
    return typeof given === 'string' ? statusOfFile(handle, given) : statusOf(handle, given);
  }

  /** Stages the matching files, new, changed or deleted, as `git add`. By default, all. */
  async add(paths: string | readonly string[] = '.', options?: AddOptions): Promise<void> {
    await addPaths(this[HANDLE], paths, options);
  }

  /** Makes the matching index entries those of HEAD, and leaves the files. By default, all. */
  async unstage(paths: string | readonly string[] = '.', options?: PathOptions): Promise<void> {
    await unstagePaths(this[HANDLE], paths, options);
  }

  /** Discards the unstaged changes of the matching files, as `git restore`. */
  async restore(paths: string | readonly string[], options?: RestoreOptions): Promise<void> {
    await restorePaths(this[HANDLE], paths, options);
  }

  /** Stages hunks of a diff from the index to the work tree: all of them, or none. */
  async stageHunks(hunks: Hunk | readonly Hunk[]): Promise<void> {
    await applyHunks(this[HANDLE], hunks, false);
  }

  /** Takes hunks of a diff from HEAD to the index back out of the index: all of them, or none. */
  async unstageHunks(hunks: Hunk | readonly Hunk[]): Promise<void> {
    await applyHunks(this[HANDLE], hunks, true);
  }

  /**
   * Checks out a local branch and puts HEAD on it, or detaches HEAD at any other revision. If local
   * changes are in the way, it is a `CheckoutConflictError` and nothing changes.
   */
  async checkout(revision: Revision, options?: CheckoutOptions): Promise<void> {
    const handle = this[HANDLE];
    const target = positionOf(handle, revision, 'revision');
    if (target === 'HEAD') return this.checkoutHead(options);
    const settings = checkOptions(options, CHECKOUT_OPTIONS);
    const who = defaultIdentity('committer');
    await runCheckout(handle, settings, (lease, native) =>
      lease.callUntil(settings.signal, 'checkout', target, native, who),
    );
  }

  /** Brings the index and the work tree to a tree, and leaves HEAD where it is. */
  async checkoutTree(revision: Revision, options?: CheckoutTreeOptions): Promise<void> {
    const handle = this[HANDLE];
    const tree = revisionOf(handle, revision);
    const settings = checkTreeOptions(handle, options);
    await runCheckout(handle, settings, (lease, native) =>
      lease.callUntil(settings.signal, 'checkoutTree', tree, native),
    );
  }

  /** As `checkoutTree('HEAD')`. With the strategy `force`, it discards local changes. */
  async checkoutHead(options?: CheckoutTreeOptions): Promise<void> {
    return this.checkoutTree('HEAD', options);
  }

  /** As `checkoutTree`, from an index, or with null from its own. Conflicts get markers. */
  async checkoutIndex(index: Index | null, options?: CheckoutTreeOptions): Promise<void> {
    const handle = this[HANDLE];
    const link = index === null ? null : linkOf(handle, index);
    const settings = checkTreeOptions(handle, options);
    const { signal } = settings;
    await runCheckout(handle, settings, (lease, native) =>
      link
        ? link.run((on, held) => on.callUntil(signal, 'checkoutIndex', held, native), lease)
        : lease.callUntil(signal, 'checkoutIndex', null, native),
    );
  }

  /** Moves the current branch. `mixed` resets the index too, and `hard` the tracked files as well. */
  async reset(
    revision: Revision,
    mode: 'soft' | 'mixed' | 'hard',
    options?: ResetOptions,
  ): Promise<void> {
    const handle = this[HANDLE];
    const target = revisionOf(handle, revision);
    oneOf('soft', 'mixed', 'hard')(mode, 'mode');
    const settings = checkOptions(options, { onProgress: aProgressCallback, signal: aSignal });
    const who = defaultIdentity('committer');
    await runCheckout(handle, settings, (lease, native) =>
      lease.callUntil(settings.signal, 'reset', target, mode, native, who),
    );
  }

  /** Sets the matching index entries to a revision's, and writes the index. With none, removes them. */
  async resetPath(
    pathspec: string | readonly string[],
    revision: Revision | null = null,
  ): Promise<void> {
    const handle = this[HANDLE];
    const patterns = aPathspec(pathspec, 'pathspec');
    if (patterns.length === 0) refuse('pathspec', 'at least one path', pathspec);
    await handle.call(
      'resetPath',
      patterns,
      revision === null ? null : revisionOf(handle, revision),
    );
  }
}
