// Merges a backend's small packs into one. No object is dropped, so a write may count on any.
import { randomUUID } from 'node:crypto';
import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Backend, BackendPack } from '../base/backend.js';
import type { ObjectFormat } from '../base/ids.js';
import { ifAbsent, onDisk } from '../git/remote/local-state.js';
import { RepoHandle } from '../native/handle.js';
import { packFiles } from './cache-folder.js';
import { readChanges } from './checks.js';
import { downloadPacks, PackGone } from './downloads.js';
import { bytesToStore } from './indexed-packs.js';

const WORKSHOP = 'craggy-merge-';
const ABANDONED_AFTER_MS = 24 * 60 * 60 * 1000;

/** Leaves each pack that is at least twice as large as all that is smaller, as on disk. */
function smallOnes(packs: readonly BackendPack[]): BackendPack[] {
  const sorted = packs.toSorted((a, b) => a.size - b.size);
  let smaller = 0;
  let count = 0;
  for (const [index, { size }] of sorted.entries()) {
    if (size < 2 * smaller) count = index + 1;
    smaller += size;
  }
  return sorted.slice(0, count);
}

async function clearAbandoned(folder: string): Promise<void> {
  for (const name of (await readdir(folder).catch(ifAbsent)) ?? []) {
    const stats = name.startsWith(WORKSHOP) ? await stat(folder + name).catch(ifAbsent) : null;
    if (!stats || Date.now() - stats.mtimeMs < ABANDONED_AFTER_MS) continue;
    await rm(folder + name, { recursive: true, force: true });
  }
}

/** From the backend's own bytes, so that it holds just their objects whatever the cache is like. */
async function merge(
  backend: Backend,
  packs: BackendPack[],
  objectFormat: ObjectFormat,
  workshop: string,
  signal: AbortSignal,
): Promise<{ replaced: string[]; base: string } | null> {
  const handle = new RepoHandle();
  try {
    handle.opened(
      await handle.call('init', workshop, { bare: true, objectFormat, refFormat: 'files' }),
    );
    const checksums = await downloadPacks(handle, backend, packs, signal);
    const { looseObjects, packs: mergedPacks } = await handle.callUntil(
      signal,
      'repackObjects',
      false,
    );
    // The user's configuration can forbid repacking, and what is left then is no merge.
    if (looseObjects + mergedPacks === 0 && checksums.size < packs.length) return null;
    const left = Object.keys(await packFiles(workshop)).filter((name) => name.endsWith('.pack'));
    const fileOf = (id: string): string => `pack-${checksums.get(id) ?? ''}.pack`;
    const ids = packs.map(({ id }) => id);
    const given = new Set(ids.map(fileOf));
    const merged = left.length === 1 ? left[0] : left.find((name) => !given.has(name));
    if (merged === undefined) return null;
    const replaced = ids.filter((id) => fileOf(id) === merged || !left.includes(fileOf(id)));
    return { replaced, base: `${workshop}objects/pack/${basename(merged, '.pack')}` };
  } catch (error) {
    // Another server is doing the same, and came first.
    if (error instanceof PackGone) return null;
    throw error;
  } finally {
    await handle.close();
  }
}

export async function compact(
  backend: Backend,
  folder: string,
  signal: AbortSignal = new AbortController().signal,
): Promise<void> {
  await onDisk(clearAbandoned(folder));
  const whole = await readChanges(backend, null);
  const packs = smallOnes(whole.packs);
  if (packs.length === 0) return backend.compact([], null);
  const workshop = `${await onDisk(mkdtemp(folder + WORKSHOP))}/`;
  try {
    const merged = await merge(backend, packs, whole.objectFormat, workshop, signal);
    const pack = merged && { id: randomUUID(), data: bytesToStore(merged.base, signal) };
    await backend.compact(merged?.replaced ?? [], pack);
  } finally {
    await rm(workshop, { recursive: true, force: true });
  }
}
