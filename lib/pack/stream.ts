// A pack of what one side has and the other lacks, piece by piece.
import { PassThrough } from 'node:stream';
import { GitError } from '../base/errors.js';
import type { Oid } from '../base/types.js';
import type { RepoHandle } from '../native/handle.js';
import type { PackProgress } from '../native/operations/remote.js';

export interface PackRequest {
  /** Objects of any type. */
  wants: Oid[];
  /** Those that are absent here are left out. */
  haves?: Oid[];
  /** Commits that count as having no parents, on the way down from the wants. */
  shallow?: Oid[];
  /** The same, on the way down from the haves. */
  clientShallow?: Oid[];
  /** Leaves out blobs of this size or more, unless they are among the wants. 0 is `blob:none`. */
  filter?: { blobLimit: number };
  /** Tags to add if what they lead to is sent. */
  includeTags?: Oid[];
  /** Whether a delta's base may be an object that only the other side has. */
  thin?: boolean;
  /** Whether a delta may name its base by offset. */
  ofsDelta?: boolean;
  signal?: AbortSignal;
  onProgress?: (progress: PackProgress) => void;
}

/** Nothing starts before the first piece is asked for, and leaving the loop frees everything. */
export async function* packStream(
  handle: RepoHandle,
  request: PackRequest,
): AsyncGenerator<Buffer> {
  const { wants, haves = [], shallow = [], clientShallow = [], signal, onProgress } = request;
  if (request.filter) {
    throw new GitError('a pack cannot be filtered', { code: 'GIT_EUNSUPPORTED', category: 'odb' });
  }
  const range = { wants, haves: clientShallow.length > 0 ? [] : haves, shallow };
  const left = new AbortController();
  const pieces = new PassThrough({ objectMode: true, highWaterMark: 1 });
  const write = (piece: Buffer): Promise<void> =>
    new Promise((resolve) => pieces.write(piece, () => resolve()));
  const report = onProgress && ((states: PackProgress[]) => states.forEach((s) => onProgress(s)));
  const either = signal ? AbortSignal.any([signal, left.signal]) : left.signal;
  handle.callUntil(either, 'packSend', range, 0, write, report).then(
    () => pieces.end(),
    (error: unknown) => pieces.destroy(error as Error),
  );
  try {
    yield* pieces as AsyncIterable<Buffer>;
  } finally {
    left.abort();
  }
}
