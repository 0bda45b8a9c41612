// A bare repository for the length of one piece of upkeep. It is made from the backend's own packs,
// so that it holds just their objects, whatever the cache is like.
import { randomUUID } from 'node:crypto';
import { link, mkdtemp, readdir, rm, stat, utimes } from 'node:fs/promises';
import { basename } from 'node:path';
import type { BackendPack, NewBackendPack } from '../base/backend.js';
import type { ObjectFormat } from '../base/ids.js';
import { ifAbsent, onDisk } from '../git/remote/local-state.js';
import { RepoHandle } from '../native/handle.js';
import type { CacheLock } from '../native/operations/backend.js';
import { markAsCache } from './cache-folder.js';
import type { Cache } from './cache.js';
import { downloadPacks } from './downloads.js';
import { bytesToStore } from './indexed-packs.js';

const PREFIX = 'craggy-merge-';
const LONGEST_WORK_MS = 24 * 60 * 60 * 1000;
/** One has its lock a moment after it is made, and the system ends that with its process. */
const UNLOCKED_FOR_MS = 10_000;

/** Removes those that killed processes have left. */
export async function clearWorkshops({ folder, handle }: Cache): Promise<void> {
  for (const name of (await onDisk(readdir(folder).catch(ifAbsent))) ?? []) {
    const path = `${folder}${name}/`;
    const stats = name.startsWith(PREFIX) ? await onDisk(stat(path).catch(ifAbsent)) : null;
    if (!stats) continue;
    const taken = await handle.call('cacheLock', path);
    if (taken) await handle.call('cacheUnlock', taken.lock);
    const age = Date.now() - stats.mtimeMs;
    if (taken ? age > UNLOCKED_FOR_MS : age > LONGEST_WORK_MS)
      await onDisk(rm(path, { recursive: true, force: true }));
  }
}

export class Workshop {
  readonly handle = new RepoHandle();
  /** For each of the backend's packs that it has, the path of its files without an extension. */
  readonly bases = new Map<string, string>();
  /** Held until the handle closes. */
  #lock: { lock: CacheLock } | null = null;

  private constructor(
    private readonly cache: Cache,
    private readonly signal: AbortSignal,
  ) {}

  static async during<T>(
    cache: Cache,
    objectFormat: ObjectFormat,
    signal: AbortSignal,
    steps: (workshop: Workshop) => Promise<T>,
  ): Promise<T> {
    await clearWorkshops(cache);
    const folder = `${await onDisk(mkdtemp(cache.folder + PREFIX))}/`;
    const workshop = new Workshop(cache, signal);
    const { handle } = workshop;
    try {
      const options = { bare: true, objectFormat, refFormat: 'files' } as const;
      handle.opened(await handle.call('init', folder, options));
      await markAsCache(folder);
      workshop.#lock = await handle.call('cacheLock', folder);
      return await steps(workshop);
    } finally {
      if (workshop.#lock) handle.free(workshop.#lock.lock);
      await handle.close();
      await rm(folder, { recursive: true, force: true });
    }
  }

  /** Takes these packs as they are. Throws `PackGone` if another has taken the place of one. */
  async load(packs: readonly BackendPack[]): Promise<void> {
    const lacking: BackendPack[] = [];
    for (const pack of packs) {
      if (!this.bases.has(pack.id) && !(await this.#borrow(pack.id))) lacking.push(pack);
    }
    await this.download(lacking);
  }

  /** The same, with no help from the cache. */
  async download(packs: readonly BackendPack[]): Promise<void> {
    const { handle, cache, signal } = this;
    const checksums = await downloadPacks(handle, cache.backend, packs, signal, 'asPacks');
    for (const [id, checksum] of checksums) this.bases.set(id, this.#baseOf(checksum));
  }

  /** Gives each pack's file the time of its last use. One that is not named was used just now. */
  async setTimes(usedAt: ReadonlyMap<string, number>): Promise<void> {
    const latest = new Map<string, number>();
    for (const [id, base] of this.bases) {
      latest.set(base, Math.max(latest.get(base) ?? 0, usedAt.get(id) ?? Date.now()));
    }
    for (const [base, time] of latest) {
      await onDisk(utimes(`${base}.pack`, new Date(time), new Date(time)).catch(ifAbsent));
    }
  }

  /** The backend's packs that these files stand for. Two may have the same bytes. */
  idsOf(bases: readonly string[]): string[] {
    const names = new Set(bases.map((base) => basename(base)));
    return [...this.bases].flatMap(([id, base]) => (names.has(basename(base)) ? id : []));
  }

  /** The packs that it has now. */
  async list(): Promise<string[]> {
    const names = await onDisk(readdir(this.#packFolder));
    return names.flatMap((name) =>
      /^pack-.*\.idx$/.test(name) ? this.#packFolder + basename(name, '.idx') : [],
    );
  }

  /** One of its own packs, to be stored. It is not downloaded again. */
  packOf(base: string): NewBackendPack {
    const id = randomUUID();
    this.bases.set(id, base);
    return { id, data: bytesToStore(base, this.signal) };
  }

  get #packFolder(): string {
    return `${this.handle.location.objectsPath}pack/`;
  }

  #baseOf(checksum: string): string {
    return `${this.#packFolder}pack-${checksum}`;
  }

  /** A pack's name is its checksum, and what is copied from one is held against its index. */
  async #borrow(id: string): Promise<boolean> {
    const checksum = this.cache.record.packs.find((pack) => pack.id === id)?.checksum;
    if (checksum === undefined) return false;
    const base = this.#baseOf(checksum);
    try {
      for (const ending of ['.pack', '.idx']) {
        await link(`${this.cache.folder}objects/pack/pack-${checksum}${ending}`, base + ending);
      }
    } catch {
      return false;
    }
    this.bases.set(id, base);
    return true;
  }
}
