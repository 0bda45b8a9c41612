// After a prune, a cache must not go on holding what the backend has dropped.
import { access } from 'node:fs/promises';
import type { Oid } from '../base/types.js';
import { formatRecord, packFiles, parseRecord } from './cache-folder.js';
import type { Cache } from './cache.js';
import { readChanges } from './checks.js';
import { downloadPacks, PackGone } from './downloads.js';
import { clearWorkshops } from './workshop.js';

const MOST_ATTEMPTS = 8;

export class Sweeper {
  readonly #cache: Cache;
  #running: Promise<void> | undefined;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  get isDue(): boolean {
    const { epoch, sweptEpoch } = this.#cache.record;
    return epoch !== sweptEpoch;
  }

  /** Waits for the writes that are running, so none of those may wait for this. */
  async sweep(): Promise<void> {
    while (this.isDue) {
      await (this.#running ??= this.#run().finally(() => (this.#running = undefined)));
    }
  }

  async #run(): Promise<void> {
    const cache = this.#cache;
    for (let attempt = 1; ; attempt++) {
      const sweep = await cache.handle.callUntil(cache.closing, 'cacheSweepBegin');
      try {
        await cache.locked(async (locked) => {
          const record = parseRecord(locked.record);
          if (!record || record.epoch === record.sweptEpoch) return;
          // These are all that it will have, and they may be ahead of its references.
          const whole = await readChanges(cache.backend, null);
          if (whole.identity !== record.identity || whole.epoch !== record.epoch) return;
          const checksums = await this.#present(
            record.packs,
            new Set(whole.packs.map((p) => p.id)),
          );
          const lacking = whole.packs.filter(({ id }) => !checksums.has(id));
          const added = await downloadPacks(
            cache.handle,
            cache.backend,
            lacking,
            cache.closing,
            'asPacks',
          );
          await cache.handle.call('cacheSweep', sweep, [...checksums.values(), ...added.values()]);
          locked.record = formatRecord({
            ...record,
            sweptEpoch: record.epoch,
            packs: record.packs.map((pack) => ({
              ...pack,
              checksum: added.get(pack.id) ?? pack.checksum,
            })),
            files: await packFiles(cache.folder),
          });
        });
        break;
      } catch (error) {
        if (!(error instanceof PackGone)) throw error;
        if (attempt === MOST_ATTEMPTS) throw error.cause;
      } finally {
        await cache.handle.call('cacheSweepEnd', sweep);
      }
    }
    await clearWorkshops(cache);
    await cache.refresh();
  }

  /** The checksums, by id, of the wanted packs whose files are still here. */
  async #present(
    packs: readonly { id: string; checksum?: Oid }[],
    wanted: Set<string>,
  ): Promise<Map<string, Oid>> {
    const checksums = new Map<string, Oid>();
    for (const { id, checksum } of packs) {
      if (checksum === undefined || !wanted.has(id)) continue;
      const base = `${this.#cache.folder}objects/pack/pack-${checksum}`;
      const checks = await Promise.allSettled([access(`${base}.pack`), access(`${base}.idx`)]);
      if (checks.every(({ status }) => status === 'fulfilled')) checksums.set(id, checksum);
    }
    return checksums;
  }
}
