// What a search and an archive share: which files they take, and batches that come one ahead.
import { onAbort } from '../../base/abort.js';
import { aCount, aFunction, aName, aSignal, oneOrMore } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';

/** How far a search or an archive has come. */
export interface FileProgress {
  /** The entries that are done. */
  readonly completed: number;
  /** All the entries. */
  readonly total: number;
}

/** Which files of a tree are taken. Passing a cap is `GIT_ELIMIT`. */
export interface FileSelectionOptions extends Abortable {
  /** Only what these pathspecs match, such as `src`, `*.js` or `:!vendor`. */
  paths?: string | readonly string[];
  /** The most files and folders to visit. 2,000,000 by default. */
  maxEntries?: number;
  /** The most bytes in one file. 512 MB by default. */
  maxFileSize?: number;
  /** The most bytes in all the files together. 64 GB by default. */
  maxBytes?: number;
  /** Is told after each batch of files. */
  onProgress?: (progress: FileProgress) => unknown;
}

export const FILE_OPTIONS = {
  signal: aSignal,
  paths: oneOrMore(aName),
  maxEntries: aCount,
  maxFileSize: aCount,
  maxBytes: aCount,
  onProgress: aFunction<(progress: FileProgress) => unknown>(),
};

/** Each batch is made while the one before it is used. Leaving early stops the one under way. */
export async function* batchesAhead<Batch extends FileProgress>(
  handle: RepoHandle,
  { signal, onProgress }: Pick<FileSelectionOptions, 'signal' | 'onProgress'>,
  fetch: (signal: AbortSignal) => Promise<Batch>,
): AsyncGenerator<Batch> {
  const leaving = new AbortController();
  const unwatch = onAbort(signal, () => {
    leaving.abort(signal?.reason);
  });
  try {
    signal?.throwIfAborted();
    for (let next: Promise<Batch> | null = fetch(leaving.signal); next;) {
      const batch: Batch = await next;
      const { completed, total } = batch;
      signal?.throwIfAborted();
      next = completed < total ? fetch(leaving.signal) : null;
      next?.catch(() => undefined);
      if (onProgress) await handle.askUser(() => onProgress({ completed, total }));
      yield batch;
    }
  } finally {
    unwatch();
    leaving.abort();
  }
}
