// One changer of a cache at a time, among all processes.
import { setTimeout } from 'node:timers/promises';
import type { RepoHandle } from '../native/handle.js';
import { markAsCache } from './cache-folder.js';

const LONGEST_PAUSE_MS = 50;

/** The last in line in this process, by folder. */
const lines = new Map<string, Promise<unknown>>();

export interface LockedCache {
  /** The record's text. Setting it has it written at the end, if all went well. */
  record: string | null;
}

async function hold<T>(
  handle: RepoHandle,
  folder: string,
  signal: AbortSignal,
  steps: (locked: LockedCache) => Promise<T>,
): Promise<T> {
  let taken = await handle.callUntil(signal, 'cacheLock', folder);
  for (let pause = 0; !taken; pause = Math.min(2 * pause + 1, LONGEST_PAUSE_MS)) {
    if (pause > 0) await setTimeout(pause);
    await markAsCache(folder);
    taken = await handle.callUntil(signal, 'cacheLock', folder);
  }
  const locked = { record: taken.record };
  let changed: string | undefined;
  try {
    const result = await steps(locked);
    if (locked.record !== taken.record) changed = locked.record ?? undefined;
    return result;
  } finally {
    await handle.call('cacheUnlock', taken.lock, changed);
    handle.free(taken.lock);
  }
}

/** Makes the folder if it is not there. */
export async function withCacheLock<T>(
  handle: RepoHandle,
  folder: string,
  signal: AbortSignal,
  steps: (locked: LockedCache) => Promise<T>,
): Promise<T> {
  const run = (): Promise<T> => hold(handle, folder, signal, steps);
  const turn = (lines.get(folder) ?? Promise.resolve()).then(run, run);
  lines.set(folder, turn);
  try {
    return await turn;
  } finally {
    if (lines.get(folder) === turn) lines.delete(folder);
  }
}
