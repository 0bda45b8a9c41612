// Runs a job again once the objects that it lacked are fetched. binding/odb/needs.h is the other half.
import { AsyncLocalStorage } from 'node:async_hooks';
import { GitError } from '../base/errors.js';
import type { Oid } from '../base/types.js';
import type { NativeSettings } from './operations/core.js';

export interface SuppliedCall {
  isOrdered: boolean;
  /** Queues the job, with the settings of the moment of the call and these. */
  start: (lane: NativeSettings | undefined, onMissing: () => void) => Promise<unknown>;
  /** Resolves when the objects are here. False if fetching is turned off. */
  supply: (oids: readonly Oid[]) => Promise<boolean>;
  releaseLane: () => void;
}

/** An ordered call keeps those behind it waiting from its first miss until it has ended. */
export async function runSupplied(call: SuppliedCall): Promise<unknown> {
  const supplied = new Set<Oid>();
  let misses = 0;
  try {
    for (;;) {
      try {
        const lane = call.isOrdered ? { holdsLane: true, overtakes: misses > 0 } : undefined;
        return await call.start(lane, () => misses++);
      } catch (error) {
        const missing = (error instanceof GitError && error.missingObjects) || [];
        const isNew = missing.some((oid) => !supplied.has(oid));
        if (misses === 0 || !isNew || !(await call.supply(missing))) throw error;
        for (const oid of missing) supplied.add(oid);
      }
    }
  } finally {
    for (; call.isOrdered && misses > 0; misses--) call.releaseLane();
  }
}

const fetching = new AsyncLocalStorage<{ repository: object | null }>();
let runningFetches = 0;

/**
 * The calls on `repository` that `steps` make, or a user's callback among them, cannot wait for the
 * fetch that they are part of. So they fetch nothing, and go before the calls that it holds up.
 */
export async function asFetchFor<T>(repository: object, steps: () => Promise<T>): Promise<T> {
  const context: { repository: object | null } = { repository };
  runningFetches++;
  try {
    return await fetching.run(context, steps);
  } finally {
    context.repository = null;
    // Before Node 24, a storage in use slows every promise of the process.
    if (--runningFetches === 0) fetching.disable();
  }
}

export function isInFetchFor(repository: object): boolean {
  return runningFetches > 0 && fetching.getStore()?.repository === repository;
}
