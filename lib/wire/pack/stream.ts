// A pack of what one side has and the other lacks, piece by piece.
import { onAbort } from '../../base/abort.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { packOids } from '../../native/long-lists.js';
import type { OpenedPack, PackPiece } from '../../native/operations/packs.js';
import type { PackProgress } from '../../native/operations/remote.js';
import { reporterOf } from '../../native/reporter.js';
import type { ObjectFilter } from './filter.js';

export interface PackRequest {
  /** Objects of any type. */
  wants: Oid[];
  /** Those that are absent here are left out. */
  haves?: Oid[];
  /** Commits that count as having no parents, on the way down from the wants. */
  shallow?: Oid[];
  /** The same, on the way down from the haves. */
  clientShallow?: Oid[];
  filter?: ObjectFilter;
  /** Leaves out what a partial clone lacks, since the other side is who promised it. */
  omitsPromised?: boolean;
  /** Tags to add if what they lead to is sent. */
  includeTags?: Oid[];
  /** Whether a delta's base may be an object that only the other side has. */
  thin?: boolean;
  /** Whether a delta may name its base by offset. */
  ofsDelta?: boolean;
  /** The threads that plan the pack. By default, or with 0, one for each core. */
  threads?: number;
  signal?: AbortSignal;
  onProgress?: (progress: PackProgress) => unknown;
}

/**
 * Nothing starts before the first piece is asked for, and leaving the loop frees everything.
 * `preface` gives what goes before the pack, once its content is known.
 */
export async function* packStream(
  handle: RepoHandle,
  { filter, signal, onProgress, ...request }: PackRequest,
  preface?: (opened: OpenedPack) => Promise<Buffer>,
): AsyncGenerator<Buffer> {
  const report = reporterOf(handle, onProgress);
  const ends = { wants: await packOids(request.wants), haves: await packOids(request.haves ?? []) };
  const opened = await handle.callUntil(
    signal,
    'packOpen',
    { ...request, ...ends, ...filter },
    report,
  );
  const left = new AbortController();
  const unwatch = onAbort(signal, () => {
    left.abort(signal?.reason);
  });
  const read = (): Promise<PackPiece> => {
    const reading = handle.callUntil(left.signal, 'packNext', opened.pack);
    reading.catch(() => undefined); // Nobody awaits it if the loop is left.
    return reading;
  };
  try {
    if (preface) yield await preface(opened);
    // One piece is made while the one before it is sent.
    for (let next: Promise<PackPiece> | null = read(); next;) {
      const piece: PackPiece = await next;
      signal?.throwIfAborted();
      next = piece.isLast ? null : read();
      await report?.([piece.progress]);
      if (piece.data.length > 0) yield piece.data;
    }
  } finally {
    unwatch();
    left.abort();
    handle.free(opened.pack);
  }
}
