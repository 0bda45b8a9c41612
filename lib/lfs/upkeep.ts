// Large files in the rest of a repository's life.
import { backendError } from '../base/backend.js';
import type { BackendLfs, LfsObject } from '../base/lfs.js';
import type { Oid } from '../base/types.js';
import type { RepoHandle } from '../native/handle.js';
import { copyObjects, findAll, hasObjects, portionsOf } from './content.js';
import { DiskLfs } from './disk.js';

/** Nothing if it has a backend that holds no large files. */
export function lfsOf(handle: RepoHandle): BackendLfs | undefined {
  return handle.gate ? handle.gate.backend.lfs : new DiskLfs(handle);
}

export function requireLfs(storage: BackendLfs | undefined): BackendLfs {
  if (storage) return storage;
  throw backendError('GIT_EUNSUPPORTED', 'the backend has no `lfs`, and so holds no LFS objects');
}

/** The stored objects that the pointers in this history name. */
export async function objectsBelow(
  handle: RepoHandle,
  tips: Oid[],
  signal?: AbortSignal,
): Promise<LfsObject[]> {
  const storage = lfsOf(handle);
  if (!storage || tips.length === 0 || !(await hasObjects(storage))) return [];
  const lines = await handle.callUntil(signal, 'lfsPointersInRange', tips, []);
  const oids = Array.from(lines.toString('latin1').matchAll(/ (\w+) /g), ([, oid = '']) => oid);
  return findAll(storage, [...new Set(oids)]);
}

/** Gives another store these of a repository's objects: with `shares`, without copies if it can. */
export async function handOver(
  handle: RepoHandle,
  to: BackendLfs | undefined,
  objects: readonly LfsObject[],
  { shares = false, signal }: { shares?: boolean; signal?: AbortSignal },
): Promise<void> {
  if (objects.length === 0) return;
  const [source, target] = [requireLfs(lfsOf(handle)), requireLfs(to)];
  signal?.throwIfAborted();
  const oids = objects.map(({ oid }) => oid);
  if (shares) await target.share?.(source, oids);
  await copyObjects(source, target, objects, signal);
}

/** After Git's objects are pruned, each pointer that is left is one that was kept. */
export async function pruneLfs(
  handle: RepoHandle,
  expiry: number,
  signal?: AbortSignal,
): Promise<LfsObject[]> {
  const storage = lfsOf(handle);
  if (!storage) return [];
  if (storage instanceof DiskLfs) await storage.folder.clearDrafts();
  const old = new Set<string>();
  for await (const { oid, usedAt } of storage.list()) {
    signal?.throwIfAborted();
    if (usedAt <= expiry) old.add(oid);
  }
  if (old.size === 0) return [];
  await handle.gate?.verify(signal);
  const named = await handle.callUntil(signal, 'lfsIdsInStore');
  if (!named) return [];
  for (const [oid] of named.toString('latin1').matchAll(/\w+/g)) old.delete(oid);
  const removed: LfsObject[] = [];
  for (const oids of portionsOf([...old])) {
    signal?.throwIfAborted();
    removed.push(...(await storage.remove(oids, expiry)));
  }
  return removed;
}
