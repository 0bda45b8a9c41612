// Moving large files' bytes, which are always held against their ids.
import { createHash } from 'node:crypto';
import { GitError } from '../base/errors.js';
import type { BackendLfs, LfsObject, LfsStorage } from '../base/lfs.js';

const IDS_AT_ONCE = 1000;

/** The bytes are not those of the object. */
export class WrongContent extends GitError {
  constructor({ oid }: LfsObject, problem: string) {
    super(`the LFS object ${oid} ${problem}`, { code: 'GIT_EINVALID', category: 'object' });
  }
}

/** Holds back the last piece until all is right, so that no reader of wrong bytes gets them whole. */
export async function* verified(
  object: LfsObject,
  pieces: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const hash = createHash('sha256');
  let size = 0;
  let held: Uint8Array | undefined;
  for await (const piece of pieces) {
    if (piece.length === 0) continue;
    size += piece.length;
    if (size > object.size) throw new WrongContent(object, `has more than ${object.size} bytes`);
    hash.update(piece);
    if (held) yield held;
    held = piece;
  }
  if (size < object.size) throw new WrongContent(object, `has ${size} bytes, not ${object.size}`);
  if (hash.digest('hex') !== object.oid) throw new WrongContent(object, 'has another SHA-256');
  if (held) yield held;
}

export function contentOf(storage: LfsStorage, object: LfsObject): AsyncGenerator<Uint8Array> {
  return verified(object, object.size > 0 ? storage.read(object.oid, 0, object.size) : []);
}

export function* portionsOf<T>(items: readonly T[]): Generator<T[]> {
  for (let at = 0; at < items.length; at += IDS_AT_ONCE) yield items.slice(at, at + IDS_AT_ONCE);
}

export async function findAll(storage: LfsStorage, oids: readonly string[]): Promise<LfsObject[]> {
  const found: LfsObject[] = [];
  for (const portion of portionsOf(oids)) found.push(...(await storage.find(portion, false)));
  return found;
}

/** Gives `target` those of these objects that it lacks. */
export async function copyObjects(
  source: LfsStorage,
  target: LfsStorage,
  objects: readonly LfsObject[],
  signal?: AbortSignal,
): Promise<void> {
  const oids = objects.map(({ oid }) => oid);
  const present = new Map((await findAll(target, oids)).map(({ oid, size }) => [oid, size]));
  for (const object of objects.filter(({ oid, size }) => present.get(oid) !== size)) {
    const pieces = async function* (): AsyncGenerator<Uint8Array> {
      for await (const piece of contentOf(source, object)) {
        signal?.throwIfAborted();
        yield piece;
      }
    };
    await target.write(object, pieces());
  }
}

export async function hasObjects(storage: BackendLfs): Promise<boolean> {
  const objects = storage.list()[Symbol.asyncIterator]();
  const { done } = await objects.next();
  await objects.return?.();
  return !done;
}
