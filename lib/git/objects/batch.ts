// Many objects at a time. binding/odb/object_batch.h describes the buffers.
import { MOST_OID_DIGITS, oidAt, oidSize } from '../../base/ids.js';
import { gather } from '../../base/results.js';
import type { ObjectType, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { makeObject, type AnyObject } from './kinds.js';

const TYPES: Record<string, ObjectType> = { c: 'commit', t: 'tree', b: 'blob', g: 'tag' };

/** So few that they belong with the short reads. */
const FEW = 16;
const IDS_PER_CALL = 8192;

export function* objectsIn(handle: RepoHandle, buffers: Buffer[]): Generator<AnyObject> {
  const size = oidSize(handle.objectFormat);
  const rest = buffers[Symbol.iterator]();
  for (const buffer of rest) {
    for (let at = 0; at < buffer.length;) {
      const type = TYPES[String.fromCharCode(buffer.readUInt8(at))] ?? 'blob';
      const oid = oidAt(buffer, at + 1, size);
      const start = at + 1 + size + 4;
      at = start + buffer.readUInt32LE(start - 4);
      const data = at > buffer.length ? (rest.next().value as Buffer) : buffer.subarray(start, at);
      yield makeObject(handle, { type, oid, data });
    }
  }
}

/** The bytes of ids, one after another. */
export function* oidsIn(handle: RepoHandle, buffer: Buffer): Generator<Oid> {
  const size = oidSize(handle.objectFormat);
  for (let at = 0; at < buffer.length; at += size) yield oidAt(buffer, at, size);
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
      const padded = ids.slice(start, start + IDS_PER_CALL).map((id) => id.padEnd(MOST_OID_DIGITS));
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
