// A backend's packs, into a repository on disk.
import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import type { Backend, BackendPack } from '../base/backend.js';
import { someContent } from '../base/checks.js';
import { hasCode } from '../base/errors.js';
import type { Oid } from '../base/types.js';
import { storePack } from '../git/remote/packs.js';
import type { RepoHandle } from '../native/handle.js';
import { someBytesInPieces } from './checks.js';
import { HEADER_SIZE, indexSizeIn, installIndexed } from './indexed-packs.js';

/** A small pack becomes loose objects, as in git, since many packs would slow every read. */
const MOST_LOOSENED_BYTES = 256 * 1024;
const MOST_LOOSENED_OBJECTS = 100;
const SMALL_PACKS_AT_ONCE = 4;

export function isLarge({ size }: BackendPack): boolean {
  return size > MOST_LOOSENED_BYTES;
}

/** Whether a compaction took a pack between its listing and its reading. */
export class PackGone extends Error {}

async function* piecesOf(backend: Backend, id: string): AsyncGenerator<Buffer, undefined> {
  try {
    for await (const given of someBytesInPieces(backend.readPack(id), 'backend.readPack()')) {
      const piece = someContent(given, 'a piece of backend.readPack()');
      if (piece.length > 0) yield Buffer.from(piece.buffer, piece.byteOffset, piece.length);
    }
  } catch (cause) {
    throw hasCode(cause, 'GIT_ENOTFOUND') ? new PackGone(cause.message, { cause }) : cause;
  }
}

/** False if it has to stay a pack. */
async function loosen(handle: RepoHandle, pack: Buffer): Promise<boolean> {
  // git's own prefix, and outside the folder whose every change makes readers list it again.
  const draft = `${handle.location.commonPath}objects/tmp_pack_${randomUUID()}`;
  const request = { packPath: `${draft}.pack`, indexPath: `${draft}.idx`, wants: [] };
  const pieces = [pack];
  try {
    const read = (): Promise<Buffer> => Promise.resolve(pieces.pop() ?? Buffer.alloc(0));
    const { objects } = await handle.call('packReceive', request, read);
    return objects === 0 || (await handle.call('loosenPack', request.indexPath));
  } finally {
    await Promise.allSettled([rm(request.packPath), rm(request.indexPath)]);
  }
}

/** Gives the checksum if it stays a pack. */
async function download(
  handle: RepoHandle,
  backend: Backend,
  pack: BackendPack,
  signal: AbortSignal,
  form?: 'asPacks',
): Promise<Oid | null> {
  signal.throwIfAborted();
  const pieces = piecesOf(backend, pack.id);
  let held: Buffer = Buffer.alloc(0);
  const read = async (most = Infinity): Promise<Buffer | null> => {
    signal.throwIfAborted();
    if (held.length === 0) held = (await pieces.next()).value ?? held;
    const piece = held.subarray(0, most);
    held = held.subarray(piece.length);
    return piece.length > 0 ? piece : null;
  };
  try {
    const wanted = isLarge(pack) ? HEADER_SIZE : Infinity;
    for (let piece; held.length < wanted && (piece = (await pieces.next()).value);) {
      held = Buffer.concat([held, piece]);
    }
    const indexSize = indexSizeIn(held);
    if (indexSize !== null) {
      held = held.subarray(HEADER_SIZE);
      return await installIndexed(
        `${handle.location.commonPath}objects/pack`,
        handle.objectFormat,
        indexSize,
        read,
      );
    }
    const isFew =
      !isLarge(pack) && held.length > 12 && held.readUInt32BE(8) <= MOST_LOOSENED_OBJECTS;
    if (isFew && form !== 'asPacks' && (await loosen(handle, held))) return null;
    return (await storePack(handle, () => read(), [], { signal })).checksum;
  } finally {
    await pieces.return(undefined);
  }
}

/** Gives the checksums of those that stay packs, by id. */
export async function downloadPacks(
  handle: RepoHandle,
  backend: Backend,
  packs: readonly BackendPack[],
  signal: AbortSignal,
  form?: 'asPacks',
): Promise<Map<string, Oid>> {
  const checksums = new Map<string, Oid>();
  const failures: unknown[] = [];
  const work = async (waiting: BackendPack[]): Promise<void> => {
    for (let pack; failures.length === 0 && (pack = waiting.pop());) {
      try {
        const checksum = await download(handle, backend, pack, signal, form);
        if (checksum) checksums.set(pack.id, checksum);
      } catch (error) {
        failures.push(error);
      }
    }
  };
  const small = packs.filter((pack) => !isLarge(pack));
  await Promise.all(Array.from({ length: SMALL_PACKS_AT_ONCE }, () => work(small)));
  await work(packs.filter(isLarge));
  if (failures.length > 0) throw failures[0];
  return checksums;
}
