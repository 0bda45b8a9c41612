// Merges in memory.
import {
  aBoolean,
  aFunction,
  aName,
  anInteger,
  aSignal,
  checkOptions,
  type Checked,
} from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeIndex, Outcome } from '../../native/operations/staging.js';
import type { Merged } from '../../native/operations/merge.js';
import { HANDLE, REVISION, revisionOf } from '../../native/owners.js';
import type { Tree } from '../objects/tree.js';
import type { Revision } from '../revision.js';
import { failConflicts } from '../staging/errors.js';
import { indexFor, type Index } from '../staging/index-file.js';
import { MERGE_LINE_OPTIONS, type MergeLineOptions } from './files.js';

/**
 * How trees are merged.
 *
 * `merge.conflictStyle`, `merge.directoryRenames` and `merge.default` count. The attributes `merge`
 * and `conflict-marker-size` come from the work tree and `info/attributes`. A driver runs under the
 * trust rule.
 */
export interface MergeTreeOptions extends MergeLineOptions, Abortable {
  /** Whether to follow renamed files. By default as `merge.renames` says, or else true. */
  renames?: boolean;
  /** How alike two files must be to count as a rename, in percent. 50 by default. */
  renameThreshold?: number;
  /** The most files to compare when looking for inexact renames. By default `merge.renameLimit`. */
  targetLimit?: number;
  /** Checks each file out and in again before it is merged. By default `merge.renormalize`. */
  renormalize?: boolean;
  /** The folder in which one side keeps the other's project. True guesses it. */
  subtree?: string | boolean;
  /** Is given each line that git would print, such as `CONFLICT (content): Merge conflict in a`. */
  onMessage?: (message: string) => unknown;
  /**
   * Makes a conflict a `MergeConflictError`, in place of entries in the index.
   *
   * A merge can be unclean with no path in conflict, when it is not clear where the files of a
   * renamed folder belong. An index cannot show that, so give this option or `onMessage` if you
   * commit one unseen. `repo.merge` then stops with empty `conflicts`, `pop` keeps its stash, and
   * `Rebase.next` applies the change and throws.
   */
  failOnConflict?: boolean;
  /**
   * Changes nothing.
   * @deprecated As in git, a clean merge of a file leaves no record to undo.
   */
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

/** Natively, an empty name asks for a guess. */
function aSubtree(value: unknown, name: string): string | undefined {
  if (typeof value === 'boolean') return value ? '' : undefined;
  return aName(value, name);
}

export const MERGE_OPTIONS = {
  renames: aBoolean,
  renameThreshold: anInteger(1, 100),
  targetLimit: anInteger(1, 2 ** 31 - 1),
  ...MERGE_LINE_OPTIONS,
  renormalize: aBoolean,
  subtree: aSubtree,
  onMessage: aFunction<(message: string) => unknown>(),
  failOnConflict: aBoolean,
  skipReuc: aBoolean,
  signal: aSignal,
};

type MergeTreeSettings = Checked<typeof MERGE_OPTIONS>;

/** Passes a merge's messages on, and throws its conflicts if the options ask for that. */
export async function concludeMerge(outcome: Outcome, settings: MergeTreeSettings): Promise<void> {
  for (const message of outcome.messages) settings.onMessage?.(message);
  if (settings.failOnConflict && outcome.hasConflict) {
    await failConflicts('the merge has conflicts', outcome.conflicts);
  }
}

export async function mergedIndex(
  handle: RepoHandle,
  merged: Merged,
  settings: MergeTreeSettings,
): Promise<Index> {
  await concludeMerge(merged, settings);
  return indexFor(handle, merged.index as NativeIndex);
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
    checked,
  );
}
