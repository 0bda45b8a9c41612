import { aBoolean, aFunction, aSignal, checkOptions } from '../base/checks.js';
import { resultsOf, type Results } from '../base/results.js';
import type { Abortable, Oid } from '../base/types.js';
import type { HistoryProgress } from '../git/history/progress.js';
import type { Repository } from '../git/repository.js';
import type { RepoHandle } from '../native/handle.js';
import { handleOf } from '../native/owners.js';

/** How closely `fsck` looks. */
export interface FsckOptions extends Abortable {
  /** Makes errors of the warnings for which a push is refused. */
  strict?: boolean;
  /** Also lists the objects that nothing points to. */
  dangling?: boolean;
  /** Only asks whether all that is needed is there, which is far quicker. */
  connectivityOnly?: boolean;
  /** Is told how many of the stored objects have been checked. */
  onProgress?: (progress: HistoryProgress) => unknown;
}

/** Something that is wrong with a repository. */
export interface FsckFinding {
  /** The object, if it is about one. */
  readonly oid: Oid | null;
  /** The reference, if it is about one or about its reflog. */
  readonly ref: string | null;
  /**
   * An id of git-fsck(1), such as `missingEmail`, or one of these.
   *
   * - `missing`, `brokenLink`: an object that is needed is absent, or has another type.
   * - `corrupt`, `hashMismatch`: a stored copy cannot be read, or is another object.
   * - `badPack`: a pack or one of its files fails its checksum.
   * - `badRefOid`, `badReflogEntry`, `notACommit`: a reference or its log names the wrong thing.
   * - `badRefContent`, `badRefName`, `badIndex`: a reference or an index cannot be read.
   * - `badCommitGraph`, `badMultiPackIndex`, `badBitmap`: `optimize` replaces that file.
   * - `dangling`: nothing points to this object.
   */
  readonly problem: string;
  /** As git has it, or as `fsck.<id>` says. `git fsck` fails only for an error. */
  readonly severity: 'error' | 'warning' | 'info';
  /** The same in words. */
  readonly message: string;
}

const OPTIONS = {
  strict: aBoolean,
  dangling: aBoolean,
  connectivityOnly: aBoolean,
  signal: aSignal,
  onProgress: aFunction<(progress: HistoryProgress) => unknown>(),
};

async function* findingsIn(
  handle: RepoHandle,
  { signal, onProgress, ...rules }: FsckOptions,
): AsyncGenerator<FsckFinding[]> {
  const fsck = await handle.callUntil(signal, 'fsckStart', rules);
  try {
    for (let isDone = false; !isDone;) {
      const { findings, isLast, ...progress } = await handle.callUntil(signal, 'fsckNext', fsck);
      await onProgress?.(progress);
      yield findings;
      isDone = isLast;
    }
  } finally {
    handle.free(fsck);
  }
}

/**
 * Checks every object, reference and reflog, as `git fsck --no-dangling`. It gives nothing for a
 * sound repository. With a backend it checks what the backend stores, and not the cache.
 *
 * `fsck.<id>` and `fsck.skipList` are obeyed. With a backend, the findings come at the end.
 *
 * @example
 * ```js
 * import { fsck } from 'craggy/forge';
 *
 * await fsck(repo, { strict: true }).toArray(); // => []
 * ```
 */
export function fsck(repo: Repository, options?: FsckOptions): Results<FsckFinding> {
  return resultsOf(async function* () {
    const checked = checkOptions(options, OPTIONS);
    if (checked.dangling && checked.connectivityOnly) {
      throw new TypeError('options.dangling cannot go with options.connectivityOnly');
    }
    const handle = handleOf(repo);
    handle.checkOpen();
    const check = (inner: RepoHandle): AsyncGenerator<FsckFinding[]> => findingsIn(inner, checked);
    const { gate } = handle;
    if (gate) yield await handle.during(() => gate.inspect(check, checked.signal));
    else yield* check(handle);
  });
}
