// Questions about history that have one answer.
import { aFunction, aName, aSignal, checkOptions, listOf, signalOf } from '../../base/checks.js';
import { gather } from '../../base/results.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { revisionOf } from '../../native/owners.js';
import { reporterOf } from '../../native/reporter.js';
import { objectsIn } from '../objects/batch.js';
import type { Commit } from '../objects/commit.js';
import type { Revision } from '../revision.js';
import type { HistoryProgress } from './progress.js';
import { commitsByPath, type LastCommitsOptions, type MergeBaseOptions } from './queries.js';

/** Two or more revisions, and then the options, if any. */
export type MergeBaseArguments = [Revision, ...Revision[], Revision | MergeBaseOptions | undefined];

export async function aheadBehind(
  handle: RepoHandle,
  local: Revision,
  upstream: Revision,
  options?: Abortable,
): Promise<{ ahead: number; behind: number }> {
  return handle.callUntil(
    signalOf(options),
    'aheadBehind',
    revisionOf(handle, local, 'local'),
    revisionOf(handle, upstream, 'upstream'),
  );
}

export async function isDescendantOf(
  handle: RepoHandle,
  commit: Revision,
  ancestor: Revision,
  options?: Abortable,
): Promise<boolean> {
  return handle.callUntil(
    signalOf(options),
    'isDescendantOf',
    revisionOf(handle, commit, 'commit'),
    revisionOf(handle, ancestor, 'ancestor'),
  );
}

export async function lastCommitsFor(
  handle: RepoHandle,
  revision: Revision,
  paths: readonly string[],
  options?: LastCommitsOptions,
): Promise<Map<string, Commit>> {
  const names = listOf(aName)(paths, 'paths');
  const { signal, onProgress } = checkOptions(options, {
    signal: aSignal,
    onProgress: aFunction<(progress: HistoryProgress) => unknown>(),
  });
  const { commits, places } = await handle.callUntil(
    signal,
    'lastCommitsFor',
    revisionOf(handle, revision),
    names,
    reporterOf(handle, onProgress),
  );
  return commitsByPath(names, await gather(objectsIn(handle, commits) as Iterable<Commit>), places);
}

export function lastCommitsForSync(
  handle: RepoHandle,
  revision: Revision,
  paths: readonly string[],
): Map<string, Commit> {
  const names = listOf(aName)(paths, 'paths');
  const { commits, places } = handle.callSync(
    'lastCommitsFor',
    revisionOf(handle, revision),
    names,
  );
  return commitsByPath(names, [...(objectsIn(handle, commits) as Iterable<Commit>)], places);
}
