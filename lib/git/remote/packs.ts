// Packs into and out of a repository.
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { IndexedPack, PackProgress } from '../../native/operations/remote.js';
import { packStream, type PackRequest } from '../../wire/pack/stream.js';
import type { Incoming, Producer } from '../../wire/transport/channel.js';

interface Storing {
  signal: AbortSignal;
  report?: (states: PackProgress[]) => void;
  /** It comes from a remote that sends what it leaves out when asked. */
  isPromisor?: boolean;
}

/** Indexes a pack and puts it in place. After a failure nothing of it is left. */
export async function storePack(
  handle: RepoHandle,
  pack: Incoming,
  wants: Oid[],
  { signal, report, isPromisor }: Storing,
): Promise<IndexedPack> {
  const read = async (): Promise<Buffer> => (await pack()) ?? Buffer.alloc(0);
  return handle.callUntil(signal, 'packStore', wants, read, report, isPromisor);
}

export function packOf(handle: RepoHandle, request: PackRequest): Producer {
  return async (write) => {
    for await (const piece of packStream(handle, request)) await write(piece);
  };
}
