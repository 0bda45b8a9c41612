// The addon. binding/runtime/entry.cc defines what is described here.
import type { QueueDepth, QueueName } from './diagnostics.js';
import { loadAddon } from './loader.js';
import type { NativeSettings } from './operations/core.js';
import type { Operations } from './operations.js';

declare const kind: unique symbol;
/** Native state that JavaScript can only hold and pass back. */
export interface Native<Kind extends string> {
  readonly [kind]: Kind;
}

export interface NativeError {
  code: string;
  category: string;
  message: string;
  missing: string[];
}

/** The last two are a callback's slot and ticket, or how long a call waited and ran. */
export type Listener = (
  notice: number,
  id: number,
  value: unknown,
  first: number,
  second: number,
) => void;

/** What an operation needs of a backend's cache. binding/runtime/work.h explains each. */
export type OnCache =
  | 'fresh'
  | 'asItIs'
  | 'followsLinks'
  | 'asksAgain'
  | 'readsBack'
  | 'makesObject'
  | 'makesTree'
  | 'makesHistory';

interface Operation {
  /** Id 0 runs it now, and gives its result. Another queues it, and gives its function arguments. */
  (repo: Native<'repository'>, id: number, ...args: unknown[]): unknown;
  readonly queue: QueueName;
  readonly onCache: OnCache;
}

interface Addon {
  operations: Record<keyof Operations, Operation>;
  queueDepths(repo?: Native<'repository'>): Record<QueueName, QueueDepth>;
  listen(listener: Listener): void;
  cancel(id: number): void;
  answer(id: number, ticket: number, value: unknown): void;
  createRepository(): Native<'repository'>;
  configure(repo: Native<'repository'>, settings: NativeSettings): void;
  /** Once for each ordered call that ended with missing objects under `holdsLane`. */
  releaseLane(repo: Native<'repository'>): void;
  /** Frees a resource soon, after the ordered calls that are queued now. */
  free(resource: Native<string>): void;
}

export const addon = loadAddon() as Addon;
