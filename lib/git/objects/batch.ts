// Many objects at a time. binding/odb/object_batch.h describes the buffers.
import { OID_SIZE } from '../../base/ids.js';
import { gather } from '../../base/results.js';
import type { ObjectType, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { makeObject, type AnyObject } from './kinds.js';

const HEADER_SIZE = 1 + OID_SIZE + 4;
const TYPES: Record<string, ObjectType> = { c: 'commit', t: 'tree', b: 'blob', g: 'tag' };

/** So few that they belong with the short reads. */
const FEW = 16;
const IDS_PER_CALL = 8192;

export function* objectsIn(handle: RepoHandle, buffers: Buffer[]): Generator<AnyObject> {
  const rest = buffers[Symbol.iterator]();
  for (const buffer of rest) {
    for (let at = 0; at < buffer.length;) {
      const type = TYPES[String.fromCharCode(buffer.readUInt8(at))] ?? 'blob';
      const oid = buffer.toString('hex', at + 1, at + 1 + OID_SIZE);
      const start = at + HEADER_SIZE;
      at = start + buffer.readUInt32LE(start - 4);
      const data = at > buffer.length ? (rest.next().value as Buffer) : buffer.subarray(start, at);
      yield makeObject(handle, { type, oid, data });
    }
  }
}

/** Ids of 20 bytes each, one after another. */
export function* oidsIn(buffer: Buffer): Generator<Oid> {
  for (let at = 0; at < buffer.length; at += OID_SIZE)
    yield buffer.toString('hex', at, at + OID_SIZE);
}

/** The objects with these ids, which are checked already, in the same order. */
export function readMany(
  handle: RepoHandle,
  ids: readonly string[],
  signal?: AbortSignal,
): Promise<AnyObject[]> {
  return handle.during(async (lease) => {
    signal?.throwIfAborted();
    const objects: AnyObject[] = [];
    for (let start = 0; start < ids.length; start += IDS_PER_CALL) {
      const padded = ids.slice(start, start + IDS_PER_CALL).map((id) => id.padEnd(2 * OID_SIZE));
      const operation = ids.length <= FEW ? 'lookupFew' : 'lookupMany';
      const buffers = await lease.callUntil(
        signal,
        operation,
        Buffer.from(padded.join(''), 'latin1'),
      );
      await gather(objectsIn(lease, buffers), objects);
    }
    return objects;
  });
}
