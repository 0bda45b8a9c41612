// Calls in flight: their promises, signals and callbacks.
import { AsyncResource } from 'node:async_hooks';
import { onAbort } from '../base/abort.js';
import { GitError } from '../base/errors.js';
import { addon, type Native, type NativeError } from './addon.js';
import type { Operations } from './operations.js';
import { inTurn } from './turns.js';

// As in binding/runtime/environment.h.
const RESOLVED = 0;
const CALLBACK = 2;

type NativeCallback = (...args: unknown[]) => unknown;

interface Pending {
  resolve: (value: unknown) => void;
  reject: (reason: unknown) => void;
  /** Made at the call, so that a rejection's stack shows the caller. */
  site: Error;
  functions: NativeCallback[] | null;
  signal: AbortSignal | undefined;
  unwatch: () => void;
  /** What a callback threw. */
  failure?: { reason: unknown };
  /** Callbacks that have not settled; the call's result waits for them. */
  running?: Set<Promise<void>>;
}

const pending = new Map<number, Pending>();
let lastId = 0;

function toError(thrown: unknown, site?: Error): unknown {
  if (typeof thrown !== 'object' || thrown === null || !('category' in thrown) || 'stack' in thrown)
    return thrown;
  const { code, category, message } = thrown as NativeError;
  const error =
    code === 'TypeError' ? new TypeError(message) : new GitError(message, { code, category });
  if (site) error.stack = `${error.name}: ${message}${site.stack?.replace(/^.*/, '') ?? ''}`;
  return error;
}

function settle(call: Pending, notice: number, value: unknown): void {
  if (call.failure) call.reject(call.failure.reason);
  else if (notice === RESOLVED) call.resolve(value);
  else if (call.signal?.aborted) call.reject(call.signal.reason);
  else call.reject(toError(value, call.site));
}

async function runCallback(
  id: number,
  call: Pending,
  slot: number,
  ticket: number,
  args: unknown[],
): Promise<void> {
  try {
    const result = await call.functions?.[slot]?.(...args);
    if (ticket !== 0) addon.answer(id, ticket, result);
  } catch (reason) {
    call.failure ??= { reason };
    addon.cancel(id);
  }
}

function receive(notice: number, id: number, value: unknown, slot: number, ticket: number): void {
  const call = pending.get(id);
  if (!call) return;
  if (notice === CALLBACK) {
    if (call.failure || call.signal?.aborted) return;
    const done = runCallback(id, call, slot, ticket, value as unknown[]);
    const running = (call.running ??= new Set()).add(done);
    void done.then(() => running.delete(done));
    return;
  }
  pending.delete(id);
  call.unwatch();
  if (notice === RESOLVED && call.running?.size) {
    void Promise.all(call.running).then(() => {
      settle(call, notice, value);
    });
  } else {
    settle(call, notice, value);
  }
}

addon.listen((notice, id, value, slot, ticket) => {
  inTurn(() => {
    receive(notice, id, value, slot, ticket);
  });
});

/** Queues an operation. */
export function startCall(
  repo: Native<'repository'>,
  name: keyof Operations,
  args: unknown[],
  signal?: AbortSignal,
): Promise<unknown> {
  const site = new Error();
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    do lastId = (lastId % 0x7fffffff) + 1;
    while (pending.has(lastId));
    const id = lastId;
    try {
      const given = addon.operations[name](repo, id, ...args) as NativeCallback[] | null;
      // Bound, so that a callback sees its caller's AsyncLocalStorage.
      const functions = given?.map((callback) => AsyncResource.bind(callback)) ?? null;
      const unwatch = onAbort(signal, () => {
        addon.cancel(id);
      });
      pending.set(id, { resolve, reject, site, functions, signal, unwatch });
    } catch (thrown) {
      throw toError(thrown, site);
    }
  });
}

/** Runs an operation on this thread. */
export function runCall(
  repo: Native<'repository'>,
  name: keyof Operations,
  args: unknown[],
): unknown {
  try {
    return addon.operations[name](repo, 0, ...args);
  } catch (thrown) {
    throw toError(thrown);
  }
}
