import { aFunction, aName, aSignal, checkOptions, listOf, signalOf } from '../../base/checks.js';
import { HANDLE, revisionOf } from '../../native/owners.js';
import { gather } from '../../base/results.js';
import type { Abortable, Oid, Revision } from '../../base/types.js';
import { Blame, type BlameOptions } from '../history/blame.js';
import type { HistoryProgress } from '../history/progress.js';
import { commitsByPath, findMergeBases, type LastCommitsOptions } from '../history/queries.js';
import type { WalkOptions } from '../history/walk-options.js';
import { Walker } from '../history/walker.js';
import { reporterOf } from '../../native/reporter.js';
import { objectsIn } from '../objects/batch.js';
import type { Commit } from '../objects/commit.js';
import type { Repository } from '../repository.js';
import { RepositoryRefs } from './refs.js';

/** Two or more revisions, and then the options, if any. */
export type MergeBaseArguments = [Revision, ...Revision[], Revision | Abortable | undefined];

/** A repository's history. */
export abstract class RepositoryHistory extends RepositoryRefs {
  /** The commits that lead to `from`, as `git log` lists them. A string may be a range, `a..b`. */
  walk(from?: Revision | readonly Revision[], options?: WalkOptions): Walker {
    return Walker.walk(this[HANDLE].facade as Repository, from, options);
  }

  /** The best common ancestor, as `git merge-base`. Null if the histories are unrelated. */
  async mergeBase(...revisions: MergeBaseArguments): Promise<Oid | null> {
    return (await findMergeBases(this[HANDLE], revisions))[0] ?? null;
  }

  /** All the best common ancestors, newest first, as `git merge-base --all`. */
  mergeBases(...revisions: MergeBaseArguments): Promise<Oid[]> {
    return findMergeBases(this[HANDLE], revisions);
  }

  /** The number of commits that only `local` has, and the number that only `upstream` has. */
  async aheadBehind(
    local: Revision,
    upstream: Revision,
    options?: Abortable,
  ): Promise<{ ahead: number; behind: number }> {
    const handle = this[HANDLE];
    return handle.callUntil(
      signalOf(options),
      'aheadBehind',
      revisionOf(handle, local, 'local'),
      revisionOf(handle, upstream, 'upstream'),
    );
  }

  /** Whether `ancestor` is in the history of `commit`. A commit is not its own descendant. */
  async isDescendantOf(
    commit: Revision,
    ancestor: Revision,
    options?: Abortable,
  ): Promise<boolean> {
    const handle = this[HANDLE];
    return handle.callUntil(
      signalOf(options),
      'isDescendantOf',
      revisionOf(handle, commit, 'commit'),
      revisionOf(handle, ancestor, 'ancestor'),
    );
  }

  /**
   * For each literal path, the commit of `git log -1 revision -- path`, all in one pass. A path
   * that no commit touched is left out.
   */
  async lastCommitsFor(
    revision: Revision,
    paths: readonly string[],
    options?: LastCommitsOptions,
  ): Promise<Map<string, Commit>> {
    const handle = this[HANDLE];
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
    return commitsByPath(
      names,
      await gather(objectsIn(handle, commits) as Iterable<Commit>),
      places,
    );
  }

  /** As `lastCommitsFor`, on the calling thread. */
  lastCommitsForSync(revision: Revision, paths: readonly string[]): Map<string, Commit> {
    const handle = this[HANDLE];
    const names = listOf(aName)(paths, 'paths');
    const { commits, places } = handle.callSync(
      'lastCommitsFor',
      revisionOf(handle, revision),
      names,
    );
    return commitsByPath(names, [...(objectsIn(handle, commits) as Iterable<Commit>)], places);
  }

  /** Which commit wrote each line of a file, as `git blame`, through merges and renames. */
  blame(path: string, options?: BlameOptions): Promise<Blame> {
    return Blame.create(this[HANDLE].facade as Repository, path, options);
  }
}
