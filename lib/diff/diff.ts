import type { RepoHandle } from '../native/handle.js';
import type { DiffRecords, NativeDiffOptions } from '../native/operations/diff.js';
import { checkDiffOptions } from './options.js';

/** The differences between two sets of files. */
export class Diff {
  /** @internal */
  constructor(
    readonly handle: RepoHandle,
    readonly found: DiffRecords,
  ) {}
}

/**
 * Checks a user's `DiffOptions`, and has `compare` call an operation that ends in one of the
 * functions of binding/diff/compare.h.
 */
export async function makeDiff(
  handle: RepoHandle,
  options: unknown,
  compare: (options: NativeDiffOptions, signal: AbortSignal | undefined) => Promise<DiffRecords>,
): Promise<Diff> {
  const { settings, signal } = checkDiffOptions(options);
  return new Diff(handle, await compare(settings, signal));
}

/** The key of the method by which an Index serves `tree.diff(index)`: see `DiffTarget`. */
export const DIFF_FROM_TREE = Symbol('diffFromTree');

/** What a tree can be compared with, beside a revision: an Index. */
export interface DiffTarget {
  /** @internal As `git diff --cached`, in the repository of `handle`. Null is the empty tree. */
  [DIFF_FROM_TREE](handle: RepoHandle, tree: string | null, options: unknown): Promise<Diff>;
}
