import { setTimeout as sleep } from 'node:timers/promises';
import { onAbort } from '../../base/abort.js';
import { signalOf } from '../../base/checks.js';
import { gather } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { Native } from '../../native/addon.js';
import type { RepoHandle } from '../../native/handle.js';
import { kernelListener, NodeListener, type Listener } from './listeners.js';

/** A burst is over after this much quiet, or is cut after so many of these. */
const QUIET_MS = 25;
const LONGEST_BURST = 10;

/** What has changed in a repository since the change before. */
export interface RepositoryChange {
  /** Whether HEAD is on another branch, or at another commit. */
  readonly head: boolean;
  /** Whether a reference under `refs/` came, went or moved. */
  readonly refs: boolean;
  /** Whether the index's entries differ in more than their stat data. */
  readonly index: boolean;
  /** The files and submodules that came, went or were written to, in order. None is ignored. */
  readonly paths: string[];
}

function* pathsIn(bytes: Buffer): Generator<string> {
  for (let at = 0; at < bytes.length;) {
    const end = bytes.indexOf(0, at);
    yield decodeText(bytes, at, end);
    at = end + 1;
  }
}

/** Written by hand, since a generator would neither start at once nor end while it waits. */
export class Watch implements AsyncIterableIterator<RepositoryChange> {
  readonly #handle: RepoHandle;
  readonly #ending = new AbortController();
  readonly #listener: Listener;
  readonly #started: Promise<Native<'watch'>>;
  /** What the next step throws. Without it, the loop just ends. */
  #failure: { reason: unknown } | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(handle: RepoHandle, options: unknown, isNative = process.platform === 'linux') {
    const given = signalOf(options);
    const { signal } = this.#ending;
    this.#handle = handle;
    this.#listener = isNative ? kernelListener(handle, signal) : new NodeListener(handle, signal);
    this.#started = this.#start(given);
    this.#started.catch((reason: unknown) => {
      this.#end({ reason });
    });
  }

  next(): Promise<IteratorResult<RepositoryChange>> {
    const step = this.#turn.then(() => this.#step());
    this.#turn = step.catch(() => undefined);
    return step;
  }

  async return(): Promise<IteratorResult<RepositoryChange>> {
    this.#end();
    await this.#turn;
    return { done: true, value: undefined };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #start(given: AbortSignal | undefined): Promise<Native<'watch'>> {
    const handle = this.#handle;
    const { signal } = this.#ending;
    given?.throwIfAborted();
    handle.checkOpen();
    handle.refuseOnBackend('be watched');
    const unwatch = onAbort(given, () => {
      this.#end({ reason: given?.reason });
    });
    onAbort(signal, unwatch);
    onAbort(
      signal,
      handle.onClose(() => {
        this.#end();
      }),
    );
    return handle.callUntil(signal, 'watchStart', this.#listener.isNative);
  }

  #end(failure?: { reason: unknown }): void {
    if (this.#ending.signal.aborted) return;
    this.#failure = failure;
    this.#ending.abort();
    this.#turn
      .then(async () => {
        this.#handle.free(await this.#started);
      })
      .catch(() => undefined); // It never started.
  }

  async #step(): Promise<IteratorResult<RepositoryChange>> {
    try {
      const watch = await this.#started;
      while (!this.#ending.signal.aborted) {
        const change = await this.#nextBurst(watch);
        this.#ending.signal.throwIfAborted();
        if (change.head || change.refs || change.index || change.paths.length > 0)
          return { done: false, value: change };
      }
    } catch (reason) {
      this.#end({ reason });
    }
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.reason;
    return { done: true, value: undefined };
  }

  async #nextBurst(watch: Native<'watch'>): Promise<RepositoryChange> {
    const listener = this.#listener;
    const { signal } = this.#ending;
    await listener.wait(watch);
    await listener.isBusy(watch);
    for (let round = 0; round < LONGEST_BURST; round++) {
      await sleep(QUIET_MS, undefined, { signal });
      if (!(await listener.isBusy(watch))) break;
    }
    const found = await this.#handle.callUntil(signal, 'watchTake', watch, listener.takeHearsay());
    return { ...found, paths: await gather(pathsIn(found.paths)) };
  }
}
