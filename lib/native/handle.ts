// What topics get in place of a Repository: the way to call operations on it.
import { isMainThread } from 'node:worker_threads';
import { variablesOf, type Surroundings, type Variables } from '../base/environment.js';
import { GitError } from '../base/errors.js';
import type { ObjectFormat } from '../base/ids.js';
import { isWindows } from '../base/platform.js';
import type { Oid } from '../base/types.js';
import { addon, type Native } from './addon.js';
import { runCall, startCall, type DueHook, type Listeners } from './calls.js';
import type { QueueDepth, QueueName } from './diagnostics.js';
import type { Gate, GatedCall, Visit } from './gate.js';
import type { Operations } from './operations.js';
import type { Location, NativeSettings } from './operations/core.js';
import { isInFetchFor, runSupplied } from './supply.js';

type Name = keyof Operations;
type Arguments<N extends Name> = Parameters<Operations[N]>;
type Result<N extends Name> = ReturnType<Operations[N]>;

/** Fetches what a partial clone lacks. */
export interface Supplier {
  /** Resolves when the objects are here. False if fetching is turned off. */
  supply(lease: RepoHandle, oids: readonly Oid[], signal?: AbortSignal): Promise<boolean>;
  /** One with the same options, for another work tree of the repository. */
  forAnother(): Supplier;
}

/** Runs a hook that is due in the middle of a job. */
export type HookRunner = (handle: RepoHandle, due: DueHook, signal?: AbortSignal) => Promise<void>;

interface State {
  native: Native<'repository'>;
  inFlight: number;
  settings: NativeSettings;
  /** Ends the wait for each user callback that is running. */
  interrupts: Set<(reason: GitError) => void>;
  surroundings?: Surroundings;
  location?: Location;
  facade?: object;
  gate?: Gate<RepoHandle>;
  closing?: Promise<void>;
  onIdle?: () => void;
}

function closedError(): GitError {
  return new GitError('the repository is closed', { code: 'GIT_ECLOSED', category: 'repository' });
}

export class RepoHandle {
  readonly #state: State;
  /** A lease has one, so that its calls ask a backend only once. */
  readonly #visit: Visit | undefined;
  /** Without one, a call that lacks objects fails. A lease starts with that of its lender. */
  supplier: Supplier | undefined;
  /** Without one, no hook runs. A lease starts with that of its lender. */
  hookRunner: HookRunner | undefined;
  /** More of the `config` option, for the calls on this handle and on leases taken from now on. */
  lentConfig: string | undefined;
  /** The repository's own handle. Values keep this one, and never a lease. */
  readonly root: RepoHandle;

  /** With no argument, a handle that is not open yet, which suits work that needs no repository. */
  constructor(leasedFrom?: RepoHandle) {
    this.root = leasedFrom?.root ?? this;
    this.supplier = leasedFrom?.supplier;
    this.hookRunner = leasedFrom?.hookRunner;
    this.lentConfig = leasedFrom?.lentConfig;
    this.#visit = leasedFrom && (leasedFrom.#visit ?? {});
    this.#state = leasedFrom
      ? leasedFrom.#state
      : { native: addon.createRepository(), inFlight: 0, settings: {}, interrupts: new Set() };
  }

  /** Where the repository is. */
  get location(): Location {
    if (!this.#state.location) throw new TypeError('this needs a repository');
    return this.#state.location;
  }

  get objectFormat(): ObjectFormat {
    return this.location.isSha256 ? 'sha256' : 'sha1';
  }

  /** The Repository that users hold, if this handle is open. */
  get facade(): object | undefined {
    return this.#state.facade;
  }

  get settings(): Readonly<NativeSettings> {
    return this.#state.settings;
  }

  /** The `env` and `config` options. */
  get surroundings(): Surroundings {
    return this.#state.surroundings ?? {};
  }

  /** Before it is opened. */
  surround({ env, config }: Surroundings): void {
    if (!env && !config) return;
    this.#state.surroundings = { env, config };
    const environment = env && Object.entries(env).map((pair) => pair.join('='));
    this.configure({ environment, configParameters: config });
  }

  /** The variables to obey, in place of `process.env`. */
  get env(): Variables {
    return variablesOf({ ...this.surroundings, config: this.#config });
  }

  /** Notes the result of opening. */
  opened(location: Location, facade?: object): void {
    Object.assign(this.#state, { location, facade });
  }

  /** Lets go of the repository, so that it can be made anew. No call may be running. */
  async forgetRepository(): Promise<void> {
    await this.call('close');
    this.#state.native = addon.createRepository();
    addon.configure(this.#state.native, this.#state.settings);
  }

  /** It has one if it is the cache of a backend. */
  get gate(): Gate<RepoHandle> | undefined {
    return this.#state.gate;
  }

  useGate(gate: Gate<RepoHandle>): void {
    this.#state.gate = gate;
  }

  /** For what a cache cannot do. */
  refuseOnBackend(what: string): void {
    if (!this.#state.gate) return;
    const message = `a repository with a backend cannot ${what}`;
    throw new GitError(message, { code: 'GIT_EUNSUPPORTED', category: 'backend' });
  }

  /** Changes settings for the calls that follow. */
  configure(changes: NativeSettings): void {
    this.checkOpen();
    this.#state.settings = { ...this.#state.settings, ...changes };
    addon.configure(this.#state.native, this.#state.settings);
  }

  checkOpen(): void {
    if (this.#state.closing && this.root === this) throw closedError();
  }

  call<N extends Name>(name: N, ...args: Arguments<N>): Promise<Result<N>> {
    return this.callUntil(undefined, name, ...args);
  }

  /** As `call`, and stops when the signal aborts. */
  async callUntil<N extends Name>(
    signal: AbortSignal | undefined,
    name: N,
    ...args: Arguments<N>
  ): Promise<Result<N>> {
    this.#enter();
    try {
      const { gate } = this.#state;
      const running = gate
        ? gate.call({ name, args, signal, visit: this.#visit ?? {}, start: this.#starter() })
        : this.#start(name, args, signal);
      return (await running) as Result<N>;
    } finally {
      this.#leave();
    }
  }

  callSync<N extends Name>(name: N, ...args: Arguments<N>): Result<N> {
    this.checkOpen();
    this.#state.gate?.checkSync(name);
    return runCall(this.#state, name, args) as Result<N>;
  }

  /** For a method that makes several calls: `close` waits for all that are made on the lease. */
  async during<T>(steps: (lease: RepoHandle) => Promise<T>): Promise<T> {
    this.#enter();
    try {
      return await steps(new RepoHandle(this));
    } finally {
      this.#leave();
    }
  }

  /**
   * Runs a user's callback. If the repository is closed while it is pending, this rejects at once,
   * since the callback may itself be waiting for `close`.
   */
  async askUser<T>(callback: () => T | Promise<T>): Promise<T> {
    const { interrupts } = this.#state;
    let interrupt: (reason: GitError) => void = () => undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        interrupts.add((interrupt = reject));
        const result = callback();
        Promise.resolve(result).then(resolve, reject);
        if (this.#state.closing && typeof (result as Promise<T> | undefined)?.then === 'function') {
          reject(closedError());
        }
      });
    } finally {
      interrupts.delete(interrupt);
    }
  }

  /** Runs `action` as the repository begins to close. Gives the function that ends the wait. */
  onClose(action: () => void): () => void {
    this.#state.interrupts.add(action);
    return () => void this.#state.interrupts.delete(action);
  }

  queueDepths(): Record<QueueName, QueueDepth> {
    return addon.queueDepths(this.#state.native);
  }

  /** Frees a resource without waiting for the garbage collector. */
  free(resource: Native<string>): void {
    if (!this.#state.closing) addon.free(resource);
  }

  close(): Promise<void> {
    const state = this.#state;
    state.closing ??= (async () => {
      for (const interrupt of state.interrupts) interrupt(closedError());
      if (state.inFlight > 0) await new Promise<void>((resolve) => (state.onIdle = resolve));
      await Promise.all([startCall(state, 'close', []), state.gate?.close()]);
    })();
    return state.closing;
  }

  /** With calls in flight it cannot wait, so the repository closes when they have ended. */
  closeSync(): void {
    if (this.#state.closing || this.#state.inFlight > 0 || this.#state.gate) {
      void this.close();
      return;
    }
    this.#state.closing = Promise.resolve();
    for (const interrupt of this.#state.interrupts) interrupt(closedError());
    runCall(this.#state, 'close', []);
  }

  get #config(): string {
    return `${this.surroundings.config ?? ''} ${this.lentConfig ?? ''}`.trim();
  }

  #start(name: Name, args: unknown[], signal: AbortSignal | undefined): Promise<unknown> {
    const state = this.#state;
    const settings = this.lentConfig
      ? { ...state.settings, configParameters: this.#config }
      : state.settings;
    const { supplier } = this;
    const start = (lane?: NativeSettings, onMissing?: () => void): Promise<unknown> =>
      this.#queue(lane ? { ...settings, ...lane } : settings, name, args, signal, { onMissing });
    if (isInFetchFor(this.root)) return start({ overtakes: true });
    if (!supplier) return start();
    return runSupplied({
      isOrdered: addon.operations[name].queue === 'ordered',
      start,
      supply: (oids) => supplier.supply(new RepoHandle(this), oids, signal),
      releaseLane() {
        addon.releaseLane(state.native);
      },
    });
  }

  #starter(): GatedCall['start'] {
    const { settings } = this.#state;
    return (name, args, signal, onRefChanges) =>
      this.#queue(settings, name, args, signal, { onRefChanges });
  }

  #queue(
    settings: NativeSettings,
    name: Name,
    args: unknown[],
    signal: AbortSignal | undefined,
    listeners: Listeners,
  ): Promise<unknown> {
    const { hookRunner } = this;
    const runsHooks = hookRunner && /^(ordered|network)$/.test(addon.operations[name].queue);
    if (runsHooks) listeners.onHook = (due) => hookRunner(this, due, signal);
    return this.#under(runsHooks ? { ...settings, runsHooks } : settings, () =>
      startCall(this.#state, name, args, signal, listeners),
    );
  }

  /** A job takes the settings that are in force as it is queued. */
  #under(settings: NativeSettings, queue: () => Promise<unknown>): Promise<unknown> {
    const state = this.#state;
    if (settings === state.settings) return queue();
    addon.configure(state.native, settings);
    const running = queue();
    addon.configure(state.native, state.settings);
    return running;
  }

  #enter(): void {
    this.checkOpen();
    this.#state.inFlight++;
  }

  #leave(): void {
    if (--this.#state.inFlight === 0) this.#state.onIdle?.();
  }
}

/** For work that needs no repository. */
export const noRepository = new RepoHandle();

// Elsewhere the addon learns of the exit by itself: see runtime/finishing.h.
if (isWindows && isMainThread) {
  process.once('exit', () => {
    noRepository.callSync('prepareExit');
  });
}
