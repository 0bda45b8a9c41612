// From a user's arguments to a Diff.
import {
  aBoolean,
  anInteger,
  aSignal,
  checkOptions,
  signalOf,
  someContent,
} from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { revisionOf } from '../../native/owners.js';
import { Diff, DIFF_FROM_TREE, makeDiff, type DiffTarget } from './diff.js';
import type { DiffSides } from './options.js';

/** How a patch is read. */
export interface ParseDiffOptions extends Abortable {
  /** The number of folders to take off each path, as `git apply -p`. 1 by default. */
  strip?: number;
  /** Counts each hunk's lines in place of trusting its header, for a patch that was edited. */
  recount?: boolean;
}

/** For a diff of what a branch has done since it left another. */
export interface MergeBaseOption {
  /**
   * Starts at the merge base of the two sides, as `git diff --merge-base`. For the index or the
   * work tree, that of `from` and HEAD. Several merge bases are `GIT_EAMBIGUOUS`.
   */
  mergeBase?: boolean;
}

/** With `mergeBase`, the old side that it stands for. The other options are left to `compare`. */
async function fromMergeBase(
  handle: RepoHandle,
  [from, to]: [string | null, string | null],
  { mergeBase, ...rest }: MergeBaseOption & Abortable,
  compare: (lease: RepoHandle, base: string | null, options: unknown) => Promise<Diff>,
): Promise<Diff> {
  if (mergeBase === undefined || !aBoolean(mergeBase, 'options.mergeBase'))
    return compare(handle, from, rest);
  if (from === null || to === null) throw new TypeError('options.mergeBase needs two commits');
  const signal = signalOf({ signal: rest.signal });
  return handle.during(async (lease) => {
    const [base, another] = await lease.callUntil(signal, 'mergeBases', from, [to]);
    if (base && !another) return compare(lease, base, rest);
    throw new GitError(`'${from}' and '${to}' have ${base ? 'more than one' : 'no'} merge base`, {
      code: base ? 'GIT_EAMBIGUOUS' : 'GIT_ENOTFOUND',
      category: 'merge',
    });
  });
}

function namesMergeBase(options: unknown): options is MergeBaseOption {
  return isOptions(options) && Object.hasOwn(options as object, 'mergeBase');
}

function sideOf(handle: RepoHandle, value: unknown, name: string): string | null {
  return value === null ? null : revisionOf(handle, value, name);
}

/** Whether an argument that may name a side is the options that would follow it. */
export function isOptions(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

export async function diffBetween(
  handle: RepoHandle,
  from: unknown,
  to: unknown,
  options: unknown,
  sides: DiffSides = 'ab',
): Promise<Diff> {
  const oldSide = sideOf(handle, from, 'from');
  const isIndex = typeof to === 'object' && to !== null && DIFF_FROM_TREE in to;
  if (namesMergeBase(options)) {
    const other = isIndex ? 'HEAD' : sideOf(handle, to, 'to');
    return fromMergeBase(handle, [oldSide, other], options, (lease, base, rest) =>
      diffBetween(lease, base, to, rest, sides),
    );
  }
  if (isIndex) {
    return (to as DiffTarget)[DIFF_FROM_TREE](handle, oldSide, options);
  }
  const newSide = sideOf(handle, to, 'to');
  if (oldSide === null && newSide === null) throw new TypeError('from and to cannot both be null');
  return makeDiff(handle, sides, options, (settings, signal) =>
    handle.callUntil(signal, 'diffTrees', oldSide, newSide, settings),
  );
}

export async function diffWorkdir(
  handle: RepoHandle,
  from: unknown,
  options: unknown,
): Promise<Diff> {
  const oldSide = sideOf(handle, from, 'from');
  if (namesMergeBase(options))
    return fromMergeBase(handle, [oldSide, 'HEAD'], options, diffWorkdir);
  return makeDiff(handle, 'cw', options, (settings, signal) =>
    handle.callUntil(signal, 'diffWorkdir', oldSide, settings),
  );
}

export async function parseDiff(
  handle: RepoHandle,
  text: unknown,
  options: unknown,
): Promise<Diff> {
  const schema = { signal: aSignal, strip: anInteger(0, 4096), recount: aBoolean };
  const { signal, strip, recount = false } = checkOptions(options, schema);
  const records = await handle.callUntil(
    signal,
    'diffParse',
    someContent(text, 'patch'),
    strip,
    recount,
  );
  return new Diff({ handle, records, settings: {}, usesWorkdir: false, parsed: { strip } });
}
