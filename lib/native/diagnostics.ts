// What craggy tells of its own work.
import { channel } from 'node:diagnostics_channel';

/** Short reads, long reads, writes in call order, and work that waits for a server. */
export type QueueName = 'read' | 'longRead' | 'ordered' | 'network';

/** The load on one queue. */
export interface QueueDepth {
  /** Operations that have not started. */
  readonly waiting: number;
  /** Operations that have started and not ended. */
  readonly running: number;
}

/**
 * What the diagnostics channel `craggy:operation` publishes when a native operation ends.
 *
 * It is published in its caller's async context. The names suit labels on metrics, but may change
 * between versions.
 */
export interface OperationEvent {
  /** The operation, such as `referenceTransaction`. One method may run several. */
  readonly name: string;
  /** The queue that it belongs to. A `...Sync` method passes it by. */
  readonly queue: QueueName;
  /** The repository's git directory, or null if the operation had no open repository. */
  readonly path: string | null;
  /** How long it waited in its queue, in milliseconds. */
  readonly waitMs: number;
  /** How long it then ran, in milliseconds. */
  readonly durationMs: number;
  /** Why it failed, if it did. */
  readonly error?: unknown;
}

export const operationChannel = channel('craggy:operation');

/** What the diagnostics channel `craggy:upkeep` publishes when `prune` or `optimize` ends. */
export interface UpkeepEvent {
  /** The function. */
  readonly task: 'prune' | 'optimize';
  /** The repository's git directory. */
  readonly path: string;
  /** How long it took, in milliseconds. */
  readonly durationMs: number;
  /** What the function gave, unless it failed. */
  readonly result?: object;
  /** Why it failed, if it did. */
  readonly error?: unknown;
}

const upkeepChannel = channel('craggy:upkeep');

/** As `handle.during`, and publishes how it went. */
export async function duringUpkeep<Lease, Result extends object>(
  handle: {
    location: { path: string };
    during<T>(steps: (lease: Lease) => Promise<T>): Promise<T>;
  },
  task: UpkeepEvent['task'],
  steps: (lease: Lease) => Promise<Result>,
): Promise<Result> {
  const started = performance.now();
  const publish = (end: Pick<UpkeepEvent, 'result' | 'error'>): void => {
    const durationMs = performance.now() - started;
    upkeepChannel.publish({
      task,
      path: handle.location.path,
      durationMs,
      ...end,
    } satisfies UpkeepEvent);
  };
  try {
    const result = await handle.during(steps);
    publish({ result });
    return result;
  } catch (error) {
    publish({ error });
    throw error;
  }
}
