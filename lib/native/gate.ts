// What stands between a repository's calls and the addon, when the repository is a backend's cache.
import type { Backend } from '../base/backend.js';
import type { Oid } from '../base/types.js';
import type { OnRefChanges } from './calls.js';
import type { Operations } from './operations.js';
import type { Finding, PruneOutcome } from './operations/packs.js';
import type { PackProgress } from './operations/remote.js';
import type { Reporter } from './reporter.js';

/** What the calls of one method share. */
export interface Visit {
  fresh?: Promise<void>;
}

export interface GatedCall {
  name: keyof Operations;
  args: unknown[];
  signal: AbortSignal | undefined;
  visit: Visit;
  /** Queues an operation, with the settings of the moment of the call. */
  start: (
    name: keyof Operations,
    args: unknown[],
    signal?: AbortSignal,
    onRefChanges?: OnRefChanges,
  ) => Promise<unknown>;
}

export interface Gate<Handle> {
  readonly backend: Backend;
  call(call: GatedCall): Promise<unknown>;
  /** Throws unless the operation can do without the backend. */
  checkSync(name: keyof Operations): void;
  /** For a method whose calls would not ask the backend by themselves. */
  refresh(signal?: AbortSignal): Promise<void>;
  /** The same, and it also undoes what anything else has done to the cache's references. */
  verify(signal?: AbortSignal): Promise<void>;
  /** Stores objects that no reference will name, with all that they reach. */
  storeHistory(tips: Oid[], signal?: AbortSignal): Promise<void>;
  /** Merges what the backend stores. */
  compact(signal?: AbortSignal): Promise<void>;
  /** `expiry` is in milliseconds. */
  prune(
    expiry: number,
    signal?: AbortSignal,
    report?: Reporter<PackProgress>,
  ): Promise<PruneOutcome>;
  /**
   * Makes the repository of `target`, with these values of references, and HEAD among them.
   * `prepare` runs, perhaps more than once, when it exists and has no reference yet.
   */
  fork(
    target: Backend,
    refs: ReadonlyMap<string, string>,
    prepare: () => Promise<void>,
    signal?: AbortSignal,
  ): Promise<void>;
  /** Runs a check on a copy of what the backend stores. */
  inspect(
    check: (handle: Handle) => AsyncIterable<Finding[]>,
    signal?: AbortSignal,
  ): Promise<Finding[]>;
  /** The sizes of the backend's packs, and whether it got each as a fork. */
  packs(): Promise<{ size: number; isInherited: boolean }[]>;
  close(): Promise<void>;
}
