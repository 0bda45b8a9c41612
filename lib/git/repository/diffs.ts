import { HANDLE } from '../../native/owners.js';
import type { Oid, Revision } from '../../base/types.js';
import {
  applyDiff,
  applyDiffToTree,
  type ApplyOptions,
  type ApplyToTreeOptions,
} from '../diff/apply.js';
import { diffBetween, diffWorkdir, parseDiff, type ParseDiffOptions } from '../diff/compare.js';
import type { Diff } from '../diff/diff.js';
import type { DiffOptions, WorkdirDiffOptions } from '../diff/options.js';
import type { Index } from '../staging/index-file.js';
import { RepositoryHistory } from './history.js';

/** A repository's diffs. */
export abstract class RepositoryDiffs extends RepositoryHistory {
  /** What changes from one tree or commit to another, or to an index. Null is the empty tree. */
  diff(from: Revision | null, to: Revision | Index | null, options?: DiffOptions): Promise<Diff> {
    return diffBetween(this[HANDLE], from, to, options);
  }

  /** What changes from a tree or commit to the work tree, as `git diff <revision>`. */
  diffWorkdir(from: Revision | null = 'HEAD', options?: WorkdirDiffOptions): Promise<Diff> {
    return diffWorkdir(this[HANDLE], from, options);
  }

  /** Reads a patch from `git diff`, `git format-patch` or `diff -u`. */
  diffFromBuffer(patch: string | Uint8Array, options?: ParseDiffOptions): Promise<Diff> {
    return parseDiff(this[HANDLE], patch, options);
  }

  /**
   * Applies a diff to the work tree, the index or both. If any part does not apply, it is
   * `GIT_EAPPLYFAIL`, and nothing changes.
   */
  apply(diff: Diff, options?: ApplyOptions): Promise<void> {
    return applyDiff(this[HANDLE], diff, options);
  }

  /** Writes the tree that a diff makes of another tree, or of a commit's, and gives its id. */
  applyToTree(diff: Diff, tree: Revision, options?: ApplyToTreeOptions): Promise<Oid> {
    return applyDiffToTree(this[HANDLE], diff, tree, options);
  }
}
