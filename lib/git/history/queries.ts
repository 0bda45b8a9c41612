import { aBoolean, anInteger, aSignal, checkOptions } from '../../base/checks.js';
import { MOST_OID_DIGITS } from '../../base/ids.js';
import { jsonMap } from '../../base/results.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { REVISION, revisionOf } from '../../native/owners.js';
import type { Commit } from '../objects/commit.js';
import type { HistoryProgress } from './progress.js';

/** For `repo.lastCommitsFor`. */
export interface LastCommitsOptions extends Abortable {
  /** Told how many of the paths have their commit. */
  onProgress?: (progress: HistoryProgress) => unknown;
}

/** For `repo.shortId`. */
export interface ShortIdOptions {
  /** The least number of digits. By default as `core.abbrev`, or as git chooses. */
  length?: number;
}

export async function shortIdOf(
  handle: RepoHandle,
  revision: unknown,
  options: unknown,
): Promise<string> {
  const { length } = checkOptions(options, { length: anInteger(4, MOST_OID_DIGITS) });
  return handle.call('shortId', revisionOf(handle, revision), length);
}

/** For `repo.mergeBase` and `repo.mergeBases`. */
export interface MergeBaseOptions extends Abortable {
  /** Finds what all the revisions share. Without it, what the first shares with any other. */
  octopus?: boolean;
}

/** Each best ancestor of all is one of the last revision and of a best ancestor of the rest. */
async function sharedByAll(
  handle: RepoHandle,
  first: string,
  others: string[],
  signal: AbortSignal | undefined,
): Promise<Oid[]> {
  let bases = [first];
  for (const other of others) {
    // With no base left, it is still asked, so that a revision that does not resolve fails.
    const found = await handle.callUntil(signal, 'mergeBases', other, bases[0] ? bases : [other]);
    if (bases.length > 0) bases = found;
  }
  return bases;
}

/** From two or more revisions, which options may follow. */
export async function findMergeBases(handle: RepoHandle, args: unknown[]): Promise<Oid[]> {
  const last = args.at(-1);
  const hasOptions =
    args.length > 2 &&
    (last === undefined || (typeof last === 'object' && last !== null && !(REVISION in last)));
  const [one, ...others] = hasOptions ? args.slice(0, -1) : args;
  if (others.length === 0) throw new TypeError('a merge base needs two revisions or more');
  const revisions = others.map((other) => revisionOf(handle, other));
  const first = revisionOf(handle, one);
  const { signal, octopus } = checkOptions(hasOptions ? last : undefined, {
    octopus: aBoolean,
    signal: aSignal,
  });
  if (octopus) return handle.during((lease) => sharedByAll(lease, first, revisions, signal));
  return handle.callUntil(signal, 'mergeBases', first, revisions);
}

export function commitsByPath(
  paths: string[],
  commits: Commit[],
  places: (number | null)[],
): Map<string, Commit> {
  const found = jsonMap<Commit>();
  paths.forEach((path, index) => {
    const commit = commits[places[index] ?? -1];
    if (commit) found.set(path, commit);
  });
  return found;
}
