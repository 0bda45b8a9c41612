import { addon } from '../native/addon.js';
import type { QueueDepth, QueueName } from '../native/diagnostics.js';
import { handleOf } from '../native/owners.js';
import type { Repository } from './repository.js';

/**
 * The load on each work queue now: from one repository, or from all of this thread's.
 *
 * @example
 * ```js
 * queueDepths(repo).ordered; // => { waiting: 0, running: 0 }
 * ```
 */
export function queueDepths(repo?: Repository): Record<QueueName, QueueDepth> {
  return repo === undefined ? addon.queueDepths() : handleOf(repo).queueDepths();
}
