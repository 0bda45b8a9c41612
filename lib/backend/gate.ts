// Makes each call wait for a fresh cache, and takes what it writes to the backend.
import { onAbort } from '../base/abort.js';
import { backendError } from '../base/backend.js';
import type { Backend, BackendRefChange } from '../base/backend.js';
import type { Oid } from '../base/types.js';
import { addon, type OnCache } from '../native/addon.js';
import type { Gate, GatedCall } from '../native/gate.js';
import type { RepoHandle } from '../native/handle.js';
import type { Operations } from '../native/operations.js';
import type { Finding, PruneOutcome } from '../native/operations/packs.js';
import type { PackProgress } from '../native/operations/remote.js';
import type { Reporter } from '../native/reporter.js';
import { Care } from './audit.js';
import { isLocalFailure, type Cache } from './cache.js';
import { describePacks, readChanges } from './checks.js';
import { compact } from './compaction.js';
import { forkBackend } from './forking.js';
import { Healer } from './healer.js';
import { inspectBackend } from './inspection.js';
import { pruneBackend } from './pruning.js';
import { Sweeper } from './sweeper.js';
import { Uploads } from './uploads.js';

const needsOf = (name: keyof Operations): OnCache => addon.operations[name].onCache;

/** After so many refusals that no new version explains, the cache is wrong, and then the backend. */
const REFUSALS_BEFORE_NEW_REFS = 2;
const MOST_REFUSALS = 5;
const NEVER = new AbortController().signal;

function ignore(): undefined {
  return undefined;
}

/** The wait ends, and the work goes on for the others who share it. */
async function unlessAborted(work: Promise<void>, signal?: AbortSignal): Promise<void> {
  if (!signal) return work;
  let unwatch: () => void = ignore;
  await new Promise<void>((resolve, reject) => {
    if (signal.aborted) resolve();
    unwatch = onAbort(signal, resolve);
    work.then(resolve, reject);
  }).finally(unwatch);
  signal.throwIfAborted();
}

function failUnfollowed(cause: unknown): never {
  const message =
    'a change was stored, and then the cache could not follow: read the references before ' +
    'trying again';
  throw backendError('GIT_EINDOUBT', message, cause);
}

export class BackendGate implements Gate<RepoHandle> {
  readonly #cache: Cache;
  readonly #uploads: Uploads;
  readonly #healer: Healer;
  readonly #sweeper: Sweeper;
  #orderedCalls = 0;

  constructor(cache: Cache) {
    this.#cache = cache;
    this.#uploads = new Uploads(cache);
    this.#healer = new Healer(cache);
    this.#sweeper = new Sweeper(cache);
  }

  get backend(): Backend {
    return this.#cache.backend;
  }

  async call(call: GatedCall): Promise<unknown> {
    const { name, args, signal, start } = call;
    if (needsOf(name) === 'asItIs') return this.#healing(call, start(name, args, signal));
    signal?.throwIfAborted();
    if (needsOf(name) === 'followsLinks') {
      try {
        return await start(name, args, signal);
      } catch (error) {
        if (!isLocalFailure(error)) throw error;
      }
    }
    return addon.operations[name].queue === 'ordered' ? this.#ordered(call) : this.#read(call);
  }

  checkSync(name: keyof Operations): void {
    if (needsOf(name) === 'asItIs') return;
    throw backendError('GIT_EUNSUPPORTED', 'a Sync method cannot wait for a backend');
  }

  refresh(signal?: AbortSignal): Promise<void> {
    return unlessAborted(this.#refreshAndSweep(), signal);
  }

  verify(signal?: AbortSignal): Promise<void> {
    return unlessAborted(this.#refreshAndSweep(Care.glance), signal);
  }

  storeHistory(tips: Oid[], signal?: AbortSignal): Promise<void> {
    return this.#uploads.storeHistory(tips, signal);
  }

  compact(signal: AbortSignal = NEVER): Promise<void> {
    return compact(this.#cache, signal);
  }

  async prune(
    expiry: number,
    signal: AbortSignal = NEVER,
    report?: Reporter<PackProgress>,
  ): Promise<PruneOutcome> {
    const outcome = await pruneBackend(this.#cache, { expiry, signal, report });
    await this.#refreshAndSweep();
    return outcome;
  }

  fork(
    target: Backend,
    refs: ReadonlyMap<string, string>,
    prepare: () => Promise<void>,
    signal: AbortSignal = NEVER,
  ): Promise<void> {
    return forkBackend(this.#cache, { target, refs, prepare, signal });
  }

  inspect(
    check: (handle: RepoHandle) => AsyncIterable<Finding[]>,
    signal: AbortSignal = NEVER,
  ): Promise<Finding[]> {
    return inspectBackend(this.#cache, check, signal);
  }

  async packs(): Promise<{ size: number; isInherited: boolean }[]> {
    const { backend } = this.#cache;
    const [{ packs }, uses] = await Promise.all([
      readChanges(backend, null),
      describePacks(backend),
    ]);
    const inherited = new Set(uses.flatMap(({ id, isInherited }) => (isInherited ? id : [])));
    return packs.map(({ id, size }) => ({ size, isInherited: inherited.has(id) }));
  }

  close(): Promise<void> {
    return this.#cache.close();
  }

  async #refreshAndSweep(care = Care.none): Promise<void> {
    await this.#cache.refresh(care);
    if (this.#sweeper.isDue) await this.#sweeper.sweep();
  }

  #fresh({ name, visit }: GatedCall): Promise<void> {
    if (!visit.fresh || needsOf(name) === 'asksAgain') {
      visit.fresh = this.#refreshAndSweep();
      visit.fresh.catch(() => (visit.fresh = undefined));
    }
    return visit.fresh;
  }

  async #read(call: GatedCall): Promise<unknown> {
    const { name, args, signal, start } = call;
    await unlessAborted(this.#fresh(call), signal);
    const run = (): Promise<unknown> => start(name, args, signal);
    if (name === 'packReferences') return this.#cache.locked(run);
    const { generation } = this.#cache.record;
    try {
      const result = await run();
      if (name === 'repackObjects') await this.#cache.noteRepack();
      return result;
    } catch (error) {
      const hasTakenInput = args.some((argument) => typeof argument === 'function');
      if (!(await this.#heals(call, error, generation)) || hasTakenInput) throw error;
      return run();
    }
  }

  async #ordered(call: GatedCall): Promise<unknown> {
    const place = ++this.#orderedCalls;
    const progress = { hasStored: false };
    const { generation } = this.#cache.record;
    let result: unknown;
    try {
      result = await this.#queue(call, progress);
    } catch (error) {
      if (progress.hasStored || !(await this.#heals(call, error, generation))) throw error;
      // Again only if that keeps the order of the calls.
      if (place !== this.#orderedCalls) throw error;
      result = await this.#queue(call, progress);
    }
    await this.#healing(call, this.#storeResult(call, result, progress.hasStored));
    return result;
  }

  /** Takes its place and its arguments at once, behind a job that waits for the cache. */
  #queue(call: GatedCall, progress: { hasStored: boolean }): Promise<unknown> {
    const { name, args, signal, start } = call;
    const stop = new AbortController();
    const fail = (error: unknown): void => {
      stop.abort(error);
    };
    const fresh = this.#fresh(call).catch(fail);
    const ready = async (): Promise<void> => {
      await fresh;
      // A write that was ahead in the queue can have come after that answer.
      if (!stop.signal.aborted) await this.#uploads.awaitFollowed().catch(fail);
    };
    const wait = (): Promise<unknown> => Promise.race([ready(), job.catch(ignore)]);
    start('awaitCache', [wait]).catch(ignore);

    // Once the backend may have a change, an abort must not hide it.
    let isOffering = false;
    let refusals = 0;
    const unwatch = onAbort(signal, () => {
      if (!isOffering && !progress.hasStored) stop.abort(signal?.reason);
    });
    const job = start(name, args, stop.signal, async (changes: BackendRefChange[]) => {
      const { version } = this.#cache.record;
      const heeded = progress.hasStored ? undefined : signal;
      isOffering = true;
      const isStored = await this.#uploads.offer(changes, heeded);
      isOffering = false;
      if (isStored) {
        progress.hasStored = true;
        if (needsOf(name) === 'readsBack')
          await this.#uploads.awaitFollowed().catch(failUnfollowed);
        return true;
      }
      heeded?.throwIfAborted();
      refusals = version === this.#cache.record.version ? refusals + 1 : 0;
      if (refusals === REFUSALS_BEFORE_NEW_REFS) await this.#cache.refresh(Care.newRefs);
      if (refusals < MOST_REFUSALS) return false;
      throw backendError('GIT_ERROR', 'the backend refuses a write that its own references allow');
    });
    return job.finally(unwatch);
  }

  async #storeResult({ name, args }: GatedCall, result: unknown, isNamed: boolean): Promise<void> {
    const oid = typeof result === 'string' ? result : (result as { oid?: Oid | null } | null)?.oid;
    if (!oid) return;
    if (needsOf(name) === 'makesHistory') {
      await this.#uploads.storeHistory([oid]);
    } else if (needsOf(name) === 'makesTree') {
      await this.#uploads.storeTree(oid, name === 'updateTree' ? (args[0] as Oid | null) : null);
    } else if (needsOf(name) === 'makesObject' && !isNamed) {
      await this.#uploads.storeObject(oid);
    }
  }

  /** For work that cannot be done again. It fails, and the next call finds a sound cache. */
  async #healing<T>(call: GatedCall, work: Promise<T>): Promise<T> {
    const { generation } = this.#cache.record;
    try {
      return await work;
    } catch (error) {
      await this.#heals(call, error, generation).catch(ignore);
      throw error;
    }
  }

  /** Looks into a failure that damage could explain. True if the cache has started over since. */
  async #heals({ args, signal }: GatedCall, error: unknown, generation: string): Promise<boolean> {
    if (!isLocalFailure(error) || signal?.aborted) return false;
    await unlessAborted(this.#healer.examine(error, args, generation), signal);
    return generation !== this.#cache.record.generation;
  }
}
