// Others' patterns run over strangers' files and can take any time, so they run on a worker thread.
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { onAbort } from '../../base/abort.js';
import { GitError } from '../../base/errors.js';
import type { Tasks } from './worker.js';

const MOST_WORKERS = 2;
const IDLE_MS = 5000;
const LONGEST_TASK_MS = 30_000;

const idle = new Map<Worker, NodeJS.Timeout>();
const waiting = new Set<() => void>();
let busy = 0;

function takeWorker(): Worker {
  for (const [worker, timer] of idle) {
    clearTimeout(timer);
    idle.delete(worker);
    return worker;
  }
  const worker = new Worker(join(__dirname, 'worker.js'), { execArgv: [] });
  return worker.on('error', () => idle.delete(worker));
}

function release(worker: Worker): void {
  const retire = (): void => {
    idle.delete(worker);
    void worker.terminate();
  };
  worker.unref();
  idle.set(worker, setTimeout(retire, IDLE_MS).unref());
}

async function takeTurn(signal: AbortSignal | undefined): Promise<void> {
  while (busy >= MOST_WORKERS && !signal?.aborted) {
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        unwatch();
        waiting.delete(wake);
        resolve();
      };
      const unwatch = onAbort(signal, wake);
      waiting.add(wake);
    });
  }
  signal?.throwIfAborted();
  busy++;
}

/** Runs a task of worker.ts. An abort, or 30 seconds, ends its thread. */
export async function aside<Name extends keyof Tasks>(
  signal: AbortSignal | undefined,
  name: Name,
  input: Parameters<Tasks[Name]>[0],
): Promise<ReturnType<Tasks[Name]>> {
  await takeTurn(signal);
  let worker: Worker | undefined;
  let stopWatching = (): void => undefined;
  try {
    signal?.throwIfAborted();
    const taken = (worker = takeWorker());
    const result = await new Promise<ReturnType<Tasks[Name]>>((resolve, reject) => {
      const timer = setTimeout(() => {
        const message = 'classifying one batch of files took more than 30 seconds';
        reject(new GitError(message, { code: 'GIT_ELIMIT', category: 'tree' }));
      }, LONGEST_TASK_MS);
      const unwatch = onAbort(signal, () => {
        reject(signal?.reason as Error);
      });
      stopWatching = () => {
        clearTimeout(timer);
        unwatch();
        taken.off('message', resolve).off('error', reject);
      };
      taken.on('message', resolve).on('error', reject).postMessage({ name, input });
    }).finally(() => {
      stopWatching();
    });
    release(taken);
    return result;
  } catch (error) {
    void worker?.terminate();
    throw error;
  } finally {
    busy--;
    for (const wake of [...waiting]) wake();
  }
}
