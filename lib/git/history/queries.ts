import { anInteger, checkOptions, signalOf } from '../../base/checks.js';
import { MOST_OID_DIGITS } from '../../base/ids.js';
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

/** From two or more revisions, which options may follow. */
export async function findMergeBases(handle: RepoHandle, args: unknown[]): Promise<Oid[]> {
  const last = args.at(-1);
  const hasOptions =
    args.length > 2 &&
    (last === undefined || (typeof last === 'object' && last !== null && !(REVISION in last)));
  const [one, ...others] = hasOptions ? args.slice(0, -1) : args;
  if (others.length === 0) throw new TypeError('a merge base needs two revisions or more');
  const revisions = others.map((other) => revisionOf(handle, other));
  return handle.callUntil(
    signalOf(hasOptions ? last : undefined),
    'mergeBases',
    revisionOf(handle, one),
    revisions,
  );
}

export function commitsByPath(
  paths: string[],
  commits: Commit[],
  places: (number | null)[],
): Map<string, Commit> {
  const found = new Map<string, Commit>();
  // A Map would else be `{}` in JSON.
  Object.defineProperty(found, 'toJSON', { value: () => Object.fromEntries(found) });
  paths.forEach((path, index) => {
    const commit = commits[places[index] ?? -1];
    if (commit) found.set(path, commit);
  });
  return found;
}
