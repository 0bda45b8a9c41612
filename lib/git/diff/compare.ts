// From a user's arguments to a Diff.
import { anInteger, aSignal, checkOptions, someContent } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { revisionOf } from '../../native/owners.js';
import { Diff, DIFF_FROM_TREE, makeDiff, type DiffTarget } from './diff.js';
import type { DiffSides } from './options.js';

/** How a patch is read. */
export interface ParseDiffOptions extends Abortable {
  /** The number of folders to take off each path, as `git apply -p`. 1 by default. */
  strip?: number;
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
  if (typeof to === 'object' && to !== null && DIFF_FROM_TREE in to) {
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
  return makeDiff(handle, 'cw', options, (settings, signal) =>
    handle.callUntil(signal, 'diffWorkdir', oldSide, settings),
  );
}

export async function parseDiff(
  handle: RepoHandle,
  text: unknown,
  options: unknown,
): Promise<Diff> {
  const { signal, strip } = checkOptions(options, { signal: aSignal, strip: anInteger(0, 4096) });
  const records = await handle.callUntil(signal, 'diffParse', someContent(text, 'patch'), strip);
  return new Diff({ handle, records, settings: {}, usesWorkdir: false, parsed: { strip } });
}
