// Packs into and out of a repository.
import { rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { IndexedPack } from '../../native/operations/remote.js';
import { packStream, type PackRequest } from '../../wire/pack/stream.js';
import type { Incoming, Producer } from '../../wire/transport/channel.js';
import type { Transfer } from '../../wire/transport/transfer.js';

/** The `.keep` files of the fetches under way. One that stayed would keep its pack for good. */
const keepFiles = new Set<string>();

function removeKeepFiles(): void {
  for (const path of keepFiles) {
    try {
      rmSync(path);
    } catch {
      // Nothing more can be done as the process ends.
    }
  }
}

function keepUntilEnd(transfer: Transfer, path: string): void {
  if (keepFiles.size === 0) process.on('exit', removeKeepFiles);
  keepFiles.add(path);
  transfer.atLast(() => {
    keepFiles.delete(path);
    if (keepFiles.size === 0) process.off('exit', removeKeepFiles);
    return rm(path, { force: true });
  });
}

function readerOf(pack: Incoming): () => Promise<Buffer> {
  return async () => (await pack()) ?? Buffer.alloc(0);
}

/** Indexes a pack and puts it in place. After a failure nothing of it is left. */
export async function storePack(
  handle: RepoHandle,
  pack: Incoming,
  wants: Oid[],
  { signal }: { signal: AbortSignal },
): Promise<IndexedPack> {
  return handle.callUntil(signal, 'packStore', { wants }, readerOf(pack));
}

/** As `storePack`, within the limits and checks of a fetch. No `git gc` drops it during the call. */
export async function storeFetched(
  transfer: Transfer,
  pack: Incoming,
  wants: Oid[],
  isPromisor: boolean,
): Promise<IndexedPack> {
  const { handle, config, signal, progress, limits } = transfer;
  const request = { wants, limits, isPromisor, isKept: true };
  const checks = config.boolean('fetch.fsckobjects') ?? config.boolean('transfer.fsckobjects');
  const stored = await handle.callUntil(
    signal,
    'packStore',
    request,
    readerOf(pack),
    progress.ofPack,
    checks,
  );
  if (stored.keepPath !== null) keepUntilEnd(transfer, stored.keepPath);
  return stored;
}

export function packOf(handle: RepoHandle, request: PackRequest): Producer {
  return async (write) => {
    for await (const piece of packStream(handle, request)) await write(piece);
  };
}
