// What was written in a cache, into its backend.
import { randomUUID } from 'node:crypto';
import { backendError } from '../base/backend.js';
import type { BackendRefChange } from '../base/backend.js';
import { refuse } from '../base/checks.js';
import type { Oid } from '../base/types.js';
import { packStream } from '../wire/pack/stream.js';
import type { CacheRecord } from './cache-folder.js';
import type { Cache, OwnPack } from './cache.js';
import { checkFitsCaches } from './checks.js';
import { storedChanges } from './stored-format.js';

const MOST_OBJECTS_IN_A_BATCH = 100;
const MOST_REMEMBERED = 1024;
const MOST_ATTEMPTS = 5;

/** An empty buffer stands for no objects. */
type PackData = Buffer | AsyncIterable<Buffer>;

interface Plan {
  base: string;
  data: PackData;
  /** What no reference will name, and later packs can leave out with all that it reaches. */
  unnamed?: Oid[];
}

async function* inPieces(data: PackData, signal?: AbortSignal): AsyncGenerator<Buffer> {
  for await (const piece of Buffer.isBuffer(data) ? [data] : data) {
    signal?.throwIfAborted();
    yield piece;
  }
}

function idsAmong(values: (string | null)[]): Oid[] {
  return [...new Set(values)].filter(
    (value): value is Oid => !(value?.startsWith('ref: ') ?? true),
  );
}

export class Uploads {
  readonly #cache: Cache;
  /** Large blobs and histories that the backend has though no reference names them, by generation. */
  readonly #unnamed = new Map<Oid, string>();
  /** How many offers have ended, and how many of those the cache has followed. */
  #offered = 0;
  #followed = 0;
  #line: Promise<unknown> = Promise.resolve();
  #batch: { oids: Oid[]; stored: Promise<void> } | undefined;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** Whether they were stored. If they were not, the cache has caught up with the reason. */
  async offer(refs: BackendRefChange[], signal?: AbortSignal): Promise<boolean> {
    checkFitsCaches(refs);
    const wants = idsAmong(refs.map(({ to }) => to));
    // The swap itself proves that the backend has these.
    const replaced = idsAmong(refs.map(({ from }) => from));
    return this.#write(refs, () => this.#planRange(wants, replaced, signal), signal);
  }

  /** Resolves when the cache has what was offered before. Mostly it has already. */
  async awaitFollowed(): Promise<void> {
    if (this.#followed < this.#offered) await this.#follow();
  }

  /** Stores one object that no reference names. Those that come meanwhile share a write. */
  storeObject(oid: Oid): Promise<void> {
    if (!this.#batch || this.#batch.oids.length === MOST_OBJECTS_IN_A_BATCH) {
      const oids: Oid[] = [];
      const stored = this.#inLine(() => {
        if (this.#batch?.oids === oids) this.#batch = undefined;
        return this.#storeAll([...new Set(oids)]);
      });
      this.#batch = { oids, stored };
    }
    this.#batch.oids.push(oid);
    return this.#batch.stored;
  }

  /** Stores a tree, with all in it that `base`, or else HEAD, does not have. */
  storeTree(tree: Oid, base: Oid | null): Promise<void> {
    return this.#inLine(() =>
      this.#store(async () => {
        const { record } = this.#cache;
        const known = base ?? (await this.#cache.handle.call('referenceResolve', 'HEAD'))?.oid;
        const data = await this.#cache.handle.call('smallPackOfTree', tree, known ?? null);
        if (data) return { base: record.version, data };
        const root = known && (await this.#cache.handle.call('revParseOid', `${known}^{tree}`));
        const haves = [...(root ? [root] : []), ...this.#unnamedAt(record)];
        return { base: record.version, data: this.#stream([tree], haves) };
      }),
    );
  }

  /** Stores objects that no reference names, with all that they reach. */
  storeHistory(tips: Oid[], signal?: AbortSignal): Promise<void> {
    const plan = async (): Promise<Plan> => ({
      ...(await this.#planRange(tips, [], signal)),
      unnamed: tips,
    });
    return this.#inLine(() => this.#store(plan, signal));
  }

  async #follow(): Promise<void> {
    const offered = this.#offered;
    await this.#cache.refresh();
    this.#followed = Math.max(this.#followed, offered);
  }

  #inLine(steps: () => Promise<void>): Promise<void> {
    const turn = this.#line.then(steps, steps);
    this.#line = turn;
    return turn;
  }

  async #storeAll(oids: Oid[]): Promise<void> {
    const small = await this.#cache.handle.call('smallPackOfObjects', oids);
    if (!small && oids.length > 1) {
      await this.#storeAll(oids.slice(0, oids.length >> 1));
      return this.#storeAll(oids.slice(oids.length >> 1));
    }
    return this.#store(() => {
      const base = this.#cache.record.version;
      const data = small ?? packStream(this.#cache.handle, { wants: oids });
      return Promise.resolve({ base, data, unnamed: small ? [] : oids });
    });
  }

  async #store(plan: () => Promise<Plan>, signal?: AbortSignal): Promise<void> {
    for (let attempt = 1; !(await this.#write([], plan, signal)); attempt++) {
      if (attempt === MOST_ATTEMPTS) {
        throw backendError('GIT_ERROR', 'the backend keeps refusing a write of objects alone');
      }
    }
  }

  async #planRange(wants: Oid[], replaced: Oid[], signal?: AbortSignal): Promise<Plan> {
    const base = this.#cache.record.version;
    if (wants.length === 0) return { base, data: Buffer.alloc(0) };
    if (replaced.length > 0) {
      const data = await this.#cache.handle.call('smallPackOfRange', wants, replaced);
      if (data) return { base, data };
    }
    const { tips, record } = await this.#cache.storedTips();
    const haves = [...tips, ...this.#unnamedAt(record)];
    const small = await this.#cache.handle.call('smallPackOfRange', wants, haves);
    return { base: record.version, data: small ?? this.#stream(wants, haves, signal) };
  }

  #unnamedAt({ generation }: CacheRecord): Oid[] {
    return [...this.#unnamed].flatMap(([oid, since]) => (since === generation ? oid : []));
  }

  #stream(wants: Oid[], haves: Oid[], signal?: AbortSignal): AsyncIterable<Buffer> {
    return packStream(this.#cache.handle, { wants, haves, ofsDelta: true, signal });
  }

  async #write(
    refs: BackendRefChange[],
    plan: () => Promise<Plan>,
    signal?: AbortSignal,
  ): Promise<boolean> {
    const cache = this.#cache;
    const own: OwnPack = { generation: cache.record.generation };
    const { base, data, unnamed = [] } = await plan();
    const id = randomUUID();
    const pieces = inPieces(data, signal);
    const pack = Buffer.isBuffer(data) && data.length === 0 ? null : { id, data: pieces };
    if (!pack && refs.length === 0) return true;
    signal?.throwIfAborted();
    cache.ownPacks.set(id, own);
    try {
      let isStored: unknown;
      try {
        const stored = storedChanges(refs, cache.handle.objectFormat);
        isStored = await cache.backend.write({ base, refs: stored, pack });
      } finally {
        // Even one that failed may have been stored.
        if (refs.length > 0) this.#offered++;
      }
      if (typeof isStored !== 'boolean') refuse('backend.write()', 'a boolean', isStored);
      // A write that is stored has succeeded, even if the cache cannot follow now.
      await this.#follow().catch((error: unknown) => {
        if (!isStored) throw error;
      });
      if (own.wasSeen) for (const oid of unnamed) this.#remember(oid, own.generation);
      return isStored;
    } finally {
      cache.ownPacks.delete(id);
      await pieces.return(undefined);
    }
  }

  #remember(oid: Oid, generation: string): void {
    if (this.#unnamed.size === MOST_REMEMBERED) this.#unnamed.clear();
    this.#unnamed.set(oid, generation);
  }
}
