// A large pack can be stored with its index, which spares each cache from hashing every object:
// "CIDX", the format's version in 4 bytes, the index's length in 8, the index, and the pack.
import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, readFile, rename, rm, stat } from 'node:fs/promises';
import { backendError } from '../base/backend.js';
import { oidSize, type ObjectFormat } from '../base/ids.js';
import { isWindows } from '../base/platform.js';
import type { Oid } from '../base/types.js';
import { onDisk } from '../git/remote/local-state.js';

const MAGIC = 'CIDX';
const VERSION = 1;
export const HEADER_SIZE = 16;
const LEAST_INDEXED_BYTES = 1 << 20;

/** `base` is the path of the two files, without an ending. A small pack goes as it is. */
export async function* bytesToStore(base: string, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const isIndexed = (await onDisk(stat(`${base}.pack`))).size >= LEAST_INDEXED_BYTES;
  if (isIndexed) {
    const header = Buffer.alloc(HEADER_SIZE, MAGIC);
    header.writeUInt32BE(VERSION, 4);
    header.writeBigUInt64BE((await onDisk(stat(`${base}.idx`, { bigint: true }))).size, 8);
    yield header;
  }
  for (const ending of isIndexed ? ['idx', 'pack'] : ['pack']) {
    for await (const piece of createReadStream(`${base}.${ending}`, { highWaterMark: 1 << 20 })) {
      signal?.throwIfAborted();
      yield piece as Buffer;
    }
  }
}

/** The length of the index that follows this header. Null for the start of a plain pack. */
export function indexSizeIn(start: Buffer): number | null {
  if (start.length < HEADER_SIZE || start.toString('latin1', 0, 4) !== MAGIC) return null;
  if (start.readUInt32BE(4) === VERSION) return Number(start.readBigUInt64BE(8));
  throw backendError('GIT_EUNSUPPORTED', 'a newer craggy has stored one of the packs: upgrade it');
}

/** Windows cannot replace a file that is mapped, and need not where it is the same. */
async function place(draft: string, path: string): Promise<void> {
  await rename(draft, path).catch(async (error: unknown) => {
    const old = isWindows ? await readFile(path).catch(() => null) : null;
    if (!old?.equals(await readFile(draft))) throw error;
  });
}

/** Checks the checksum that ends the file, and gives its last two checksums' worth of bytes. */
async function save(
  path: string,
  pieces: AsyncIterable<Buffer>,
  format: ObjectFormat,
): Promise<Buffer> {
  const hash = createHash(format);
  const size = oidSize(format);
  let tail = Buffer.alloc(0);
  const file = await onDisk(open(path, 'wx', 0o444));
  try {
    for await (const piece of pieces) {
      await onDisk(file.appendFile(piece));
      const unhashed = Buffer.concat([tail, piece]);
      const end = Math.max(0, unhashed.length - 2 * size);
      hash.update(unhashed.subarray(0, end));
      tail = unhashed.subarray(end);
    }
    await onDisk(file.sync());
  } finally {
    await file.close();
  }
  if (hash.update(tail.subarray(0, size)).digest().equals(tail.subarray(size))) {
    return tail;
  }
  throw backendError('GIT_ERROR', 'a stored pack is corrupt: its checksum does not match');
}

/** `read` gives the bytes after the header, no more at a time than it is asked for. */
export async function installIndexed(
  folder: string,
  format: ObjectFormat,
  indexSize: number,
  read: (most: number) => Promise<Buffer | null>,
): Promise<Oid> {
  async function* next(size: number): AsyncGenerator<Buffer> {
    for (let left = size, piece; left > 0 && (piece = await read(left)); left -= piece.length) {
      yield piece;
    }
  }
  const id = randomUUID();
  const [packPath, indexPath] = [`${folder}/tmp_pack_${id}`, `${folder}/tmp_idx_${id}`];
  try {
    const checksum = (await save(indexPath, next(indexSize), format)).toString(
      'hex',
      0,
      oidSize(format),
    );
    if (
      (await save(packPath, next(Infinity), format)).toString('hex', oidSize(format)) !== checksum
    ) {
      throw backendError('GIT_ERROR', "a stored pack is corrupt: its index is another pack's");
    }
    // The index comes last, since readers find a pack by it.
    await onDisk(place(packPath, `${folder}/pack-${checksum}.pack`));
    await onDisk(place(indexPath, `${folder}/pack-${checksum}.idx`));
    return checksum;
  } finally {
    await Promise.allSettled([rm(packPath), rm(indexPath)]);
  }
}
