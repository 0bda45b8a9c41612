// What was written in a cache, into its backend.
import { randomUUID } from 'node:crypto';
import { refuse } from '../base/checks.js';
import type { Oid } from '../base/types.js';
import { packStream } from '../pack/stream.js';
import type { BackendRefChange } from './backend.js';
import type { Cache, OwnPack } from './cache.js';
import { backendError } from './checks.js';

const MOST_OBJECTS_IN_A_BATCH = 100;
const MOST_BLOBS_REMEMBERED = 1024;
const MOST_ATTEMPTS = 5;

/** An empty buffer stands for no objects. */
type PackData = Buffer | AsyncIterable<Buffer>;

interface Plan {
  base: string;
  data: PackData;
  /** The large blob that is all of it. */
  blob?: Oid;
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
  /** Large blobs that the backend has though no reference reaches them, and since when. */
  readonly #blobs = new Map<Oid, string>();
  #line: Promise<unknown> = Promise.resolve();
  #batch: { oids: Oid[]; stored: Promise<void> } | undefined;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** Whether they were stored. If they were not, the cache has caught up with the reason. */
  async offer(refs: BackendRefChange[], signal?: AbortSignal): Promise<boolean> {
    const wants = idsAmong(refs.map(({ to }) => to));
    // The swap itself proves that the backend has these.
    const replaced = idsAmong(refs.map(({ from }) => from));
    return this.#write(refs, () => this.#planRange(wants, replaced, signal), signal);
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
        const { version } = this.#cache.record;
        const known = base ?? (await this.#cache.handle.call('referenceResolve', 'HEAD'))?.oid;
        const data = await this.#cache.handle.call('smallPackOfTree', tree, known ?? null);
        if (data) return { base: version, data };
        const root = known && (await this.#cache.handle.call('revParseOid', `${known}^{tree}`));
        return { base: version, data: this.#stream([tree], root ? [root] : []) };
      }),
    );
  }

  /** Stores a commit with all that it reaches. */
  storeHistory(commit: Oid): Promise<void> {
    return this.#inLine(() => this.#store(() => this.#planRange([commit], [])));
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
      return Promise.resolve({ base, data, blob: small ? undefined : oids[0] });
    });
  }

  async #store(plan: () => Promise<Plan>): Promise<void> {
    for (let attempt = 1; !(await this.#write([], plan)); attempt++) {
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
    const { tips, version } = await this.#cache.storedTips();
    const small = await this.#cache.handle.call('smallPackOfRange', wants, tips);
    return { base: version, data: small ?? this.#stream(wants, tips, signal) };
  }

  #stream(wants: Oid[], haves: Oid[], signal?: AbortSignal): AsyncIterable<Buffer> {
    const { generation } = this.#cache.record;
    const blobs = [...this.#blobs].flatMap(([oid, since]) => (since === generation ? oid : []));
    return packStream(this.#cache.handle, {
      wants,
      haves: [...haves, ...blobs],
      ofsDelta: true,
      signal,
    });
  }

  async #write(
    refs: BackendRefChange[],
    plan: () => Promise<Plan>,
    signal?: AbortSignal,
  ): Promise<boolean> {
    const cache = this.#cache;
    const own: OwnPack = { generation: cache.record.generation };
    const { base, data, blob } = await plan();
    const id = randomUUID();
    const pieces = inPieces(data, signal);
    const pack = Buffer.isBuffer(data) && data.length === 0 ? null : { id, data: pieces };
    if (!pack && refs.length === 0) return true;
    signal?.throwIfAborted();
    cache.ownPacks.set(id, own);
    try {
      const isStored: unknown = await cache.backend.write({ base, refs, pack });
      if (typeof isStored !== 'boolean') refuse('backend.write()', 'a boolean', isStored);
      // A write that is stored has succeeded, even if the cache cannot follow now.
      await cache.refresh().catch((error: unknown) => {
        if (!isStored) throw error;
      });
      if (blob && own.wasSeen) this.#remember(blob, own.generation);
      return isStored;
    } finally {
      cache.ownPacks.delete(id);
      await pieces.return(undefined);
    }
  }

  #remember(blob: Oid, generation: string): void {
    if (this.#blobs.size === MOST_BLOBS_REMEMBERED) this.#blobs.clear();
    this.#blobs.set(blob, generation);
  }
}
