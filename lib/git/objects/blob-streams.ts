import { Readable } from 'node:stream';
import { onAbort } from '../../base/abort.js';
import { refuse, someContent } from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';

/** Each call copies its chunk on JavaScript's thread, so large ones are cut. */
const LARGEST_CHUNK = 1 << 20;

/** The next chunk, unless the signal aborts while the source is silent. */
async function nextChunk(
  chunks: AsyncIterator<unknown>,
  signal: AbortSignal | undefined,
): Promise<IteratorResult<unknown>> {
  signal?.throwIfAborted();
  let unwatch = (): void => undefined;
  try {
    return await new Promise((resolve, reject) => {
      unwatch = onAbort(signal, () => {
        reject(signal?.reason as Error);
      });
      Promise.resolve(chunks.next()).then(resolve, reject);
    });
  } finally {
    unwatch();
  }
}

export function writeStream(
  handle: RepoHandle,
  source: unknown,
  hintPath?: string,
  signal?: AbortSignal,
): Promise<Oid> {
  if (typeof source !== 'object' || source === null || !(Symbol.asyncIterator in source)) {
    refuse('source', 'a readable stream or an async iterable', source);
  }
  return handle.during(async (lease) => {
    // Reading starts first, so that a stream that fails at once has a listener for its error.
    const chunks = (source as AsyncIterable<unknown>)[Symbol.asyncIterator]();
    let writer;
    try {
      let next = await nextChunk(chunks, signal);
      writer = await lease.callUntil(signal, 'blobWriterOpen', hintPath);
      for (; !next.done; next = await nextChunk(chunks, signal)) {
        const chunk = someContent(next.value, 'a chunk of source');
        for (let at = 0; at < chunk.length; at += LARGEST_CHUNK) {
          await lease.callUntil(
            signal,
            'blobWriterWrite',
            writer,
            chunk.subarray(at, at + LARGEST_CHUNK),
          );
        }
      }
      return await lease.callUntil(signal, 'blobWriterFinish', writer);
    } catch (error) {
      if (source instanceof Readable) source.destroy();
      else Promise.resolve(chunks.return?.()).catch(() => undefined);
      // Freeing it removes its file only after the caller has heard. An abort does not wait.
      if (writer) await lease.callUntil(signal, 'blobWriterDiscard', writer).catch(() => undefined);
      throw error;
    } finally {
      if (writer) lease.free(writer);
    }
  });
}

interface Reading {
  signal?: AbortSignal;
  maxBytes?: number;
}

async function* readChunks(
  handle: RepoHandle,
  revision: string,
  { signal, maxBytes }: Reading,
): AsyncGenerator<Buffer> {
  const reader = await handle.callUntil(signal, 'blobReaderOpen', revision, maxBytes);
  try {
    for (;;) {
      const chunk = await handle.callUntil(signal, 'blobReaderRead', reader);
      if (chunk.length === 0) return;
      yield chunk;
    }
  } finally {
    handle.free(reader);
  }
}

export function readStream(handle: RepoHandle, revision: string, reading: Reading): Readable {
  return Readable.from(readChunks(handle, revision, reading), { objectMode: false });
}
