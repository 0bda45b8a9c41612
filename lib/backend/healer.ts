// What a call's failure says about its cache, and how far to look into it.
import type { GitError } from '../base/errors.js';
import { withOid } from '../base/ids.js';
import { Care, hasObjects } from './audit.js';
import type { Cache } from './cache.js';

const ANY_OID = withOid(/\bOID\b/);

/** Anyone can make a call fail, so looks that find nothing take no more than this share of the time. */
const LOOK_SHARE = 0.02;

/** Whether the caller gave this id, as text or in a list of padded ones. */
function mentions(value: unknown, id: string, depth = 0): boolean {
  if (typeof value === 'string') return value.toLowerCase().includes(id);
  if (Buffer.isBuffer(value)) return value.includes(id);
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  return depth < 4 && Object.values(value).some((inner) => mentions(inner, id, depth + 1));
}

function careFor({ code, category, message }: GitError, args: unknown[]): Care {
  if (code === 'GIT_ENOTFOUND') {
    const id = category === 'odb' ? ANY_OID.exec(message)?.[0] : undefined;
    if (id === undefined) return Care.none;
    // Anyone can ask for an id that is not there, and must not set off a search by it.
    return mentions(args, id) ? Care.glance : Care.search;
  }
  if (code !== 'GIT_ERROR') return Care.none;
  return category === 'odb' || category === 'zlib' ? Care.newObjects : Care.glance;
}

export class Healer {
  readonly #cache: Cache;
  /** The damage that has cost the cache its objects once. If it is back, the backend has it too. */
  readonly #blamed = new Set<string>();
  readonly #looks = new Map<Care, { running?: Promise<void>; notBefore: number }>();

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** `generation` is the one that the failed call began on. */
  async examine(error: GitError, args: unknown[], generation: string): Promise<void> {
    const care = careFor(error, args);
    if (care === Care.none) return;
    // The cache may be starting over already, which explains it.
    await this.#cache.refresh();
    if (generation !== this.#cache.record.generation) return;
    if (care !== Care.newObjects) return this.#look(care);
    if (this.#blamed.has(error.message)) return this.#look(Care.glance);
    this.#blamed.add(error.message);
    return this.#cache.refresh(care);
  }

  async #look(care: Care): Promise<void> {
    const look = this.#looks.get(care) ?? { notBefore: 0 };
    this.#looks.set(care, look);
    const started = performance.now();
    if (started < look.notBefore) return;
    const { generation } = this.#cache.record;
    look.running ??= (care === Care.search ? this.#search() : this.#cache.refresh(care))
      .then(() => {
        if (generation !== this.#cache.record.generation) return;
        look.notBefore = started + (performance.now() - started) / LOOK_SHARE;
      })
      .finally(() => (look.running = undefined));
    return look.running;
  }

  /** First outside the rounds, which every read waits for: a submodule's commit is missing too. */
  async #search(): Promise<void> {
    const { handle } = this.#cache;
    const refs = await handle.call('cacheRefs').catch(() => null);
    if (refs && (await hasObjects(handle, refs.tips, Care.search))) return;
    await this.#cache.refresh(Care.search);
  }
}
