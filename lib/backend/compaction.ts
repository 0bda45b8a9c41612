// Merges a backend's small packs into one. No object is dropped, so a write may count on any.
import type { BackendPack } from '../base/backend.js';
import type { Cache } from './cache.js';
import { describePacks, readChanges } from './checks.js';
import { PackGone } from './downloads.js';
import { Workshop } from './workshop.js';

/** A smaller pack is not worth keeping apart for the forks' sake. */
const LEAST_SHARED_BYTES = 1 << 20;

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

export async function compact(cache: Cache, signal: AbortSignal): Promise<void> {
  const { backend } = cache;
  const whole = await readChanges(backend, null);
  const shared = new Set((await describePacks(backend)).flatMap((p) => (p.isShared ? p.id : [])));
  const packs = smallOnes(
    whole.packs.filter(({ id, size }) => size < LEAST_SHARED_BYTES || !shared.has(id)),
  );
  if (packs.length === 0) return backend.compact([], null);
  await Workshop.during(cache, whole.objectFormat, signal, async (workshop) => {
    try {
      await workshop.load(packs);
    } catch (error) {
      // Another server is doing the same, and came first.
      if (error instanceof PackGone) return backend.compact([], null);
      throw error;
    }
    const before = await workshop.list();
    await workshop.handle.callUntil(signal, 'repackObjects', false);
    const after = await workshop.list();
    // With none that is new, they had the same bytes, or the configuration forbids repacking.
    const merged = after.length === 1 ? after[0] : after.find((base) => !before.includes(base));
    if (merged === undefined) return backend.compact([], null);
    const replaced = workshop.idsOf([merged, ...before.filter((base) => !after.includes(base))]);
    await backend.compact(replaced, workshop.packOf(merged));
  });
}
