// A bare repository that follows a backend, and heals itself.
import { randomUUID } from 'node:crypto';
import { backendError } from '../base/backend.js';
import type { Backend } from '../base/backend.js';
import { GitError } from '../base/errors.js';
import type { ObjectFormat } from '../base/ids.js';
import type { Oid } from '../base/types.js';
import { RepoHandle } from '../native/handle.js';
import { Care, careForPacks, hasObjects, soundTips } from './audit.js';
import {
  dropObjects,
  formatRecord,
  mendFolder,
  packFiles,
  parseRecord,
  type CacheRecord,
} from './cache-folder.js';
import { withCacheLock, type LockedCache } from './cache-lock.js';
import { readChanges } from './checks.js';
import { downloadPacks, isLarge, PackGone } from './downloads.js';
import type { KnownChanges } from './stored-format.js';

const LEAST_MS_BETWEEN_GLANCES = 30_000;
/** So that glances take no more than this share of the time, however many references there are. */
const GLANCE_SHARE = 0.002;
const MOST_PACKS_REMEMBERED = 64;
const MOST_ROUND_ATTEMPTS = 8;
/** Those of the errors that a cache's own files can cause. */
const LOCAL_CATEGORIES = /^(odb|object|reference|repository|config|os|filesystem|zlib|tree)$/;

export function isLocalFailure(error: unknown): error is GitError {
  return (
    error instanceof GitError &&
    LOCAL_CATEGORIES.test(error.category) &&
    !['GIT_ECLOSED', 'GIT_EOWNER', 'GIT_EINVALID'].includes(error.code)
  );
}

/** A pack that was made here, and so need not come back. */
export interface OwnPack {
  generation: string;
  /** Whether the backend has listed it since. */
  wasSeen?: boolean;
}

/** An answer that was asked for before the lock was taken. Another process may have gone past it. */
interface Early {
  since: string | null;
  changes: KnownChanges;
}

export class Cache {
  /** Without a namespace, and never in the way of the user's queue of writes. */
  readonly handle = new RepoHandle();
  readonly ownPacks = new Map<string, OwnPack>();
  readonly #closing = new AbortController();
  #isOpen = false;
  #text: string | null = null;
  #record: CacheRecord | null = null;
  #round: Promise<unknown> = Promise.resolve();
  #nextRound: Promise<void> | undefined;
  #care = Care.none;
  #glanceAt = 0;

  /** `folder` has a final slash. */
  constructor(
    readonly folder: string,
    readonly backend: Backend,
    private readonly alternates?: string[],
  ) {}

  /** Is aborted when it closes. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** As of the last round that ended well. */
  get record(): CacheRecord {
    if (!this.#record) throw new TypeError('the cache has not been filled');
    return this.#record;
  }

  /**
   * Resolves when the cache has all that the backend had at the call. A question that is already
   * on its way may miss a write, so all who come meanwhile share the next one.
   */
  refresh(care = Care.none): Promise<void> {
    if (care > this.#care) this.#care = care;
    if (!this.#nextRound) {
      const begin = (): Promise<void> => {
        this.#nextRound = undefined;
        return this.#runRound();
      };
      this.#round = this.#nextRound = this.#round.then(begin, begin);
    }
    return this.#nextRound;
  }

  locked<T>(steps: (locked: LockedCache) => Promise<T>): Promise<T> {
    return withCacheLock(this.handle, this.folder, this.#closing.signal, steps);
  }

  /** Objects that the backend is sure to have at the record's version, with all that they reach. */
  async storedTips(): Promise<{ tips: Oid[]; record: CacheRecord }> {
    for (const care of [Care.none, Care.newRefs, Care.newObjects]) {
      if (care > Care.none) await this.refresh(care);
      const found = await this.locked(async (locked) => {
        const record = parseRecord(locked.record);
        const tips = record && (await soundTips(this.handle, record));
        return tips && { tips, record };
      });
      if (found) return found;
    }
    throw backendError('GIT_ERROR', `something else keeps changing the cache '${this.folder}'`);
  }

  /** After a repack of our own, which would otherwise look like a loss. */
  async noteRepack(): Promise<void> {
    await this.locked(async (locked) => {
      const record = parseRecord(locked.record);
      if (record) locked.record = formatRecord({ ...record, files: await packFiles(this.folder) });
    });
  }

  async close(): Promise<void> {
    this.#closing.abort(backendError('GIT_ECLOSED', 'the repository is closed'));
    await this.#round.catch(() => undefined);
    await this.handle.close();
  }

  async #runRound(): Promise<void> {
    const asked = this.#care;
    this.#care = Care.none;
    const care = asked === Care.none && performance.now() >= this.#glanceAt ? Care.glance : asked;
    try {
      const answer = await this.#ask(care);
      if (answer !== 'fresh') await this.#update(care, answer);
    } catch (error) {
      // What was to be looked into is still there for the next round.
      if (care > this.#care) this.#care = care;
      throw error;
    }
  }

  /** Takes more care after each failure that the cache's own files can have caused. */
  async #update(wanted: Care, answer: Early): Promise<void> {
    let care = wanted;
    for (let attempt = 1; ; attempt++) {
      const early = attempt === 1 ? answer : null;
      try {
        const text = await this.locked((locked) => this.#catchUp(locked, care, early));
        this.#record = parseRecord((this.#text = text));
        return;
      } catch (error) {
        const isGone = error instanceof PackGone;
        if (attempt === MOST_ROUND_ATTEMPTS || !(isGone || isLocalFailure(error))) {
          throw isGone ? error.cause : error;
        }
        if (!isGone) care = care < Care.newRefs ? Care.newRefs : Care.newObjects;
      }
    }
  }

  /** The one query of a warm read. It comes before the lock, and before any folder is made. */
  async #ask(care: Care): Promise<Early | 'fresh'> {
    this.#closing.signal.throwIfAborted();
    const reading = this.handle.call('cacheRecord', this.folder).catch(() => null);
    const since = (this.#record ?? parseRecord(await reading))?.version ?? null;
    const [text, changes] = await Promise.all([reading, readChanges(this.backend, since)]);
    const isFresh = text === this.#text && changes.version === since && !changes.isWhole;
    return isFresh && care === Care.none ? 'fresh' : { since, changes };
  }

  async #catchUp(locked: LockedCache, wanted: Care, early: Early | null): Promise<string> {
    const started = performance.now();
    const found = parseRecord(locked.record);
    let record = wanted === Care.newObjects ? null : found;
    let care = wanted;
    if (record && care > Care.none) {
      const packCare = await careForPacks(this.folder, record);
      if (packCare > care) care = packCare;
      if (care === Care.newObjects) record = null;
      else await this.#mend(record.objectFormat);
    }
    let tips = null;
    if (record && care > Care.none && care < Care.newRefs) {
      tips = await soundTips(this.handle, record);
      if (tips && !(await hasObjects(this.handle, tips, care))) record = null;
    }
    if (care > Care.none) {
      const pause = (performance.now() - started) / GLANCE_SHARE;
      this.#glanceAt = performance.now() + Math.max(LEAST_MS_BETWEEN_GLANCES, pause);
    }

    const isDoubtful = !record || (care > Care.none && !tips);
    const since = isDoubtful ? null : (record?.version ?? null);
    let changes: KnownChanges;
    if (early?.changes.version === since) {
      changes = { ...early.changes, isWhole: false, refs: [], packs: [] };
    } else if (
      early?.since === (found?.version ?? null) &&
      (early.changes.isWhole || !isDoubtful)
    ) {
      ({ changes } = early);
    } else {
      changes = await readChanges(this.backend, since);
    }
    const next = await this.#follow(record?.identity === changes.identity ? record : null, changes);
    if (care === Care.search && tips) next.files = await packFiles(this.folder);
    // With wrong references, the objects could not be judged before.
    if (record && isDoubtful && next.generation !== record.generation) {
      const newTips = await soundTips(this.handle, next);
      if (!newTips || !(await hasObjects(this.handle, newTips, care))) {
        return this.#catchUp(locked, Care.newObjects, null);
      }
    }
    return (locked.record = formatRecord(next));
  }

  async #mend(format: ObjectFormat = 'sha1'): Promise<void> {
    if (this.#isOpen && format !== this.handle.objectFormat) {
      throw backendError(
        'GIT_EMODIFIED',
        `the backend now has a ${format} repository: open it again`,
      );
    }
    await mendFolder(this.folder, format);
    if (this.#isOpen) return;
    const options = { bare: true, alternates: this.alternates };
    this.handle.opened(await this.handle.call('open', this.folder, options));
    this.#isOpen = true;
  }

  /** Objects first, so that no reader finds a reference without them. */
  async #follow(record: CacheRecord | null, changes: KnownChanges): Promise<CacheRecord> {
    const { objectFormat } = record ?? changes;
    if (!record) await dropObjects(this.folder);
    if (!record || !this.#isOpen) await this.#mend(objectFormat);
    const { identity, version, isWhole } = changes;
    const held = new Set(record?.packs.map(({ id }) => id));
    const lacking = changes.packs.filter(({ id }) => {
      const own = this.ownPacks.get(id);
      if (own) own.wasSeen = true;
      return !held.has(id) && !(own && own.generation === record?.generation);
    });
    const added = await downloadPacks(this.handle, this.backend, lacking, this.#closing.signal);

    const refs = changes.refs.map(({ name, value }) => ({ name, to: value }));
    const kept = isWhole ? null : record;
    let digest = kept?.digest;
    if (digest === undefined) digest = await this.handle.call('cacheSetRefs', refs);
    else if (refs.length > 0) digest = await this.handle.call('cacheMoveRefs', refs, digest);

    const checksumOf = (id: string): string | undefined =>
      added.get(id) ?? record?.packs.find((pack) => pack.id === id)?.checksum;
    const large = changes.packs
      .filter(isLarge)
      .map(({ id, size }) => ({ id, size, checksum: checksumOf(id) }));
    const epoch = isWhole ? changes.epoch : record?.epoch;
    const hasNewFiles = added.size + large.length > 0;
    return {
      identity,
      version,
      ...(objectFormat === 'sha256' && { objectFormat }),
      generation: kept?.generation ?? randomUUID(),
      digest,
      epoch,
      sweptEpoch: record ? record.sweptEpoch : epoch,
      packs: [...(kept?.packs ?? []), ...large]
        .sort((a, b) => b.size - a.size)
        .slice(0, MOST_PACKS_REMEMBERED),
      files: { ...(hasNewFiles && (await packFiles(this.folder))), ...record?.files },
    };
  }
}
