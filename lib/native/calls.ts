// Calls in flight: their promises, signals and callbacks.
import { AsyncResource } from 'node:async_hooks';
import { onAbort } from '../base/abort.js';
import type { BackendRefChange } from '../base/backend.js';
import { GitError, withMissing } from '../base/errors.js';
import { addon, type Native, type NativeError } from './addon.js';
import { operationChannel, type OperationEvent } from './diagnostics.js';
import type { Operations } from './operations.js';
import { inTurn } from './turns.js';

// As in binding/runtime/environment.h.
const RESOLVED = 0;
const CALLBACK = 2;
// As in binding/refs/ref_backend.cc.
const BACKEND_SLOT = 2 ** 32 - 2;
// As in binding/config/job_hooks.cc.
const HOOK_SLOT = 2 ** 32 - 3;

const FETCH_HINT =
  '; with `lazyFetch` on and GIT_NO_LAZY_FETCH unset, all but Sync methods fetch what is missing';

/** Offers a job's changes to the backend, and says whether they were stored. */
export type OnRefChanges = (changes: BackendRefChange[]) => Promise<boolean>;

/** A hook that a job waits for. */
export interface DueHook {
  event: string;
  args: string[];
  input: Buffer;
  /** The settings on hooks. */
  entries: { name: string; value: string | null; level: string }[];
  mayRefuse: boolean;
}

/** What a job may ask of JavaScript, beside its arguments. */
export interface Listeners {
  onRefChanges?: OnRefChanges;
  /** Hears that the job lacked objects, whatever it rejects with. */
  onMissing?: () => void;
  /** Rejects if the hook refuses. */
  onHook?: (due: DueHook) => Promise<void>;
}

type NativeCallback = (...args: unknown[]) => unknown;
type Times = Pick<OperationEvent, 'waitMs' | 'durationMs'>;

interface Failure {
  reason: unknown;
}

/** The repository that a call is made on. */
export interface Callee {
  readonly native: Native<'repository'>;
  readonly location?: { readonly path: string };
}

interface Pending {
  name: keyof Operations;
  callee: Callee;
  /** Held, since the garbage collector would free a resource that the job has yet to use. */
  args: unknown[];
  /** The caller's async context, kept only while something listens to the channel. */
  context: AsyncResource | undefined;
  resolve: (value: unknown) => void;
  reject: (reason: unknown) => void;
  /** Made at the call, so that a rejection's stack shows the caller. */
  site: Error;
  functions: NativeCallback[] | null;
  onRefChanges?: NativeCallback;
  onMissing?: () => void;
  onHook?: Listeners['onHook'];
  /** A hook's refusal. The job goes on to undo what it has begun, and then fails. */
  refusal?: Failure;
  signal: AbortSignal | undefined;
  unwatch: () => void;
  /** What a callback threw, or else why the call failed. */
  failure?: Failure;
  /** Callbacks that have not settled; the call's result waits for them. */
  running?: Set<Promise<void>>;
}

const pending = new Map<number, Pending>();
let lastId = 0;

function toError(thrown: unknown, site?: Error): unknown {
  if (typeof thrown !== 'object' || thrown === null || !('category' in thrown) || 'stack' in thrown)
    return thrown;
  const { code, category, missing, message: reason } = thrown as NativeError;
  const message = missing.length > 0 ? reason + FETCH_HINT : reason;
  const error =
    code === 'TypeError'
      ? new TypeError(message)
      : withMissing(new GitError(message, { code, category }), missing);
  // `Error.prepareStackTrace` can make a stack anything.
  const frames = typeof site?.stack === 'string' ? site.stack.replace(/^.*/, '') : undefined;
  if (frames !== undefined) error.stack = `${error.name}: ${message}${frames}`;
  return error;
}

function publish(name: keyof Operations, callee: Callee, times: Times, failure?: Failure): void {
  const { queue } = addon.operations[name];
  const event: OperationEvent = { name, queue, path: callee.location?.path ?? null, ...times };
  operationChannel.publish(failure ? { ...event, error: failure.reason } : event);
}

function settle(call: Pending, notice: number, value: unknown, times: Times): void {
  if (notice !== RESOLVED) {
    if ((value as NativeError).missing.length > 0) call.onMissing?.();
    call.failure ??= call.refusal ?? {
      reason: call.signal?.aborted ? call.signal.reason : toError(value, call.site),
    };
  }
  call.context?.runInAsyncScope(publish, null, call.name, call.callee, times, call.failure);
  if (call.failure) call.reject(call.failure.reason);
  else call.resolve(value);
}

async function hookPasses(call: Pending, due: DueHook): Promise<boolean> {
  try {
    await call.onHook?.(due);
    return true;
  } catch (reason) {
    if (due.mayRefuse) call.refusal ??= { reason };
    return false;
  }
}

async function runCallback(
  id: number,
  call: Pending,
  slot: number,
  ticket: number,
  args: unknown[],
): Promise<void> {
  try {
    const callback = slot === BACKEND_SLOT ? call.onRefChanges : call.functions?.[slot];
    const result = await (slot === HOOK_SLOT
      ? hookPasses(call, args[0] as DueHook)
      : callback?.(...args));
    if (ticket !== 0) addon.answer(id, ticket, result);
  } catch (reason) {
    call.failure ??= { reason };
    addon.cancel(id);
  }
}

function receive(notice: number, id: number, value: unknown, first: number, second: number): void {
  const call = pending.get(id);
  if (!call) return;
  if (notice === CALLBACK) {
    if (call.failure || call.signal?.aborted) return;
    const done = runCallback(id, call, first, second, value as unknown[]);
    const running = (call.running ??= new Set()).add(done);
    void done.then(() => running.delete(done));
    return;
  }
  pending.delete(id);
  call.unwatch();
  const times = { waitMs: first, durationMs: second };
  if (notice === RESOLVED && call.running?.size) {
    void Promise.all(call.running).then(() => {
      settle(call, notice, value, times);
    });
  } else {
    settle(call, notice, value, times);
  }
}

addon.listen((notice, id, value, first, second) => {
  inTurn(() => {
    receive(notice, id, value, first, second);
  });
});

/** Queues an operation. */
export function startCall(
  callee: Callee,
  name: keyof Operations,
  args: unknown[],
  signal?: AbortSignal,
  { onRefChanges, onMissing, onHook }: Listeners = {},
): Promise<unknown> {
  const site = new Error();
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    do lastId = (lastId % 0x7fffffff) + 1;
    while (pending.has(lastId));
    const id = lastId;
    try {
      const given = addon.operations[name](callee.native, id, ...args) as NativeCallback[] | null;
      // Bound, so that a callback sees its caller's AsyncLocalStorage.
      const functions = given?.map((callback) => AsyncResource.bind(callback)) ?? null;
      const unwatch = onAbort(signal, () => {
        addon.cancel(id);
      });
      const context = operationChannel.hasSubscribers ? new AsyncResource('craggy') : undefined;
      pending.set(id, {
        name,
        callee,
        args,
        context,
        resolve,
        reject,
        site,
        functions,
        onRefChanges: onRefChanges && AsyncResource.bind(onRefChanges as NativeCallback),
        onMissing,
        onHook,
        signal,
        unwatch,
      });
    } catch (thrown) {
      throw toError(thrown, site);
    }
  });
}

/** Runs an operation on this thread. */
export function runCall(callee: Callee, name: keyof Operations, args: unknown[]): unknown {
  const start = operationChannel.hasSubscribers ? performance.now() : undefined;
  let failure: Failure | undefined;
  try {
    return addon.operations[name](callee.native, 0, ...args);
  } catch (thrown) {
    failure = { reason: toError(thrown) };
    throw failure.reason;
  } finally {
    if (start !== undefined) {
      publish(name, callee, { waitMs: 0, durationMs: performance.now() - start }, failure);
    }
  }
}
