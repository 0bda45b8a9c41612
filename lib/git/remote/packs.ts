// Packs into and out of a repository.
import { randomUUID } from 'node:crypto';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { IndexedPack, PackProgress } from '../../native/operations/remote.js';
import { packStream, type PackRequest } from '../../wire/pack/stream.js';
import type { Incoming, Producer } from '../../wire/transport/channel.js';
import { onDisk } from './local-state.js';

interface Watch {
  signal: AbortSignal;
  report?: (states: PackProgress[]) => void;
}

/** As git does, makes it read-only and durable before any reference can name its objects. */
async function seal(path: string): Promise<void> {
  const file = await open(path, 'r');
  try {
    await file.chmod((await file.stat()).mode & 0o444);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Indexes a pack and puts it in place. After a failure nothing of it is left. */
export async function storePack(
  handle: RepoHandle,
  pack: Incoming,
  wants: Oid[],
  { signal, report }: Watch,
): Promise<IndexedPack> {
  const folder = `${handle.location.commonPath}objects/pack`;
  // git's own prefix, so that `git gc` clears what a killed process leaves.
  const id = randomUUID();
  const [packPath, indexPath] = [`${folder}/tmp_pack_${id}`, `${folder}/tmp_idx_${id}`];
  const read = async (): Promise<Buffer> => (await pack()) ?? Buffer.alloc(0);
  try {
    await onDisk(mkdir(folder, { recursive: true }));
    const request = { packPath, indexPath, wants };
    const indexed = await handle.callUntil(signal, 'packReceive', request, read, report);
    signal.throwIfAborted();
    if (indexed.objects === 0) return indexed;
    await onDisk(Promise.all([seal(packPath), seal(indexPath)]));
    // The index comes last, since readers find a pack by it.
    await onDisk(rename(packPath, `${folder}/pack-${indexed.checksum}.pack`));
    await onDisk(rename(indexPath, `${folder}/pack-${indexed.checksum}.idx`));
    return indexed;
  } finally {
    await Promise.allSettled([rm(packPath), rm(indexPath)]);
  }
}

export function packOf(handle: RepoHandle, request: PackRequest): Producer {
  return async (write) => {
    for await (const piece of packStream(handle, request)) await write(piece);
  };
}
