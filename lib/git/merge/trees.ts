// Merges in memory.
import { aBoolean, anInteger, aSignal, checkOptions } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Merged } from '../../native/operations/merge.js';
import { HANDLE, REVISION, revisionOf } from '../../native/owners.js';
import type { Tree } from '../objects/tree.js';
import type { Revision } from '../revision.js';
import { failConflicts } from '../staging/errors.js';
import { indexFor, type Index } from '../staging/index-file.js';
import { aFavor, type MergeFavor } from './files.js';

/** How trees are merged. */
export interface MergeTreeOptions extends Abortable {
  /** Whether to follow renamed files. True by default. */
  renames?: boolean;
  /** How alike two files must be to count as a rename, in percent. 50 by default. */
  renameThreshold?: number;
  /** The most files to compare when looking for inexact renames. By default `merge.renameLimit`. */
  targetLimit?: number;
  /** Resolves the lines in conflict. */
  favor?: MergeFavor;
  /** Makes a conflict a `MergeConflictError`, in place of entries in the index. */
  failOnConflict?: boolean;
  /** Does not record the sides of the files that were merged cleanly ("resolve undo"). */
  skipReuc?: boolean;
}

/** How commits are merged. */
export interface MergeCommitsOptions extends MergeTreeOptions {
  /** With several merge bases, takes the first in place of a merge of them all. */
  noRecursive?: boolean;
}

/**
 * A way to merge a commit into HEAD: by a merge commit (`normal`), by moving HEAD (`fastforward`,
 * with `unborn` if HEAD has no commit yet), or not at all, since HEAD has it (`upToDate`).
 */
export type MergeAnalysis = 'normal' | 'fastforward' | 'unborn' | 'upToDate';

export const MERGE_OPTIONS = {
  renames: aBoolean,
  renameThreshold: anInteger(1, 100),
  targetLimit: anInteger(1, 2 ** 31 - 1),
  favor: aFavor,
  failOnConflict: aBoolean,
  skipReuc: aBoolean,
  signal: aSignal,
};

export async function mergedIndex(
  handle: RepoHandle,
  { index, conflicts }: Merged,
): Promise<Index> {
  return index ? indexFor(handle, index) : failConflicts('the merge has conflicts', conflicts);
}

/** `Tree.merge`. The options may stand in place of the ancestor. */
export async function mergeTrees(
  ours: Tree,
  theirs: Revision,
  ancestor?: Revision | MergeTreeOptions | null,
  options?: MergeTreeOptions,
): Promise<Index> {
  if (
    options === undefined &&
    ancestor &&
    typeof ancestor === 'object' &&
    !(REVISION in ancestor)
  ) {
    return mergeTrees(ours, theirs, null, ancestor);
  }
  const handle = ours[HANDLE];
  const { signal, ...checked } = checkOptions(options, MERGE_OPTIONS);
  const base =
    ancestor === undefined || ancestor === null ? null : revisionOf(handle, ancestor, 'ancestor');
  const other = revisionOf(handle, theirs, 'other');
  return mergedIndex(
    handle,
    await handle.callUntil(signal, 'mergeTrees', base, ours.oid, other, checked),
  );
}
