// How much a remote may send.
import { anInteger, checkOptions, type Check } from '../../base/checks.js';
import type { GitError } from '../../base/errors.js';
import { networkError } from './errors.js';

/**
 * How much a remote may send, in bytes unless it says otherwise. More is `GIT_ELIMIT`.
 *
 * No reference has moved then. A list of capabilities may have 1 MiB. A pack's own size has no
 * limit: it goes to the disk as it arrives.
 */
export interface TransferLimits {
  /** Its list of references, or any other list in one answer. By default 256 MiB. */
  advertisementSize?: number;
  /** Its progress and messages in one call, at 32 bytes or more for a line. By default 32 MiB. */
  messageSize?: number;
  /** The objects in one pack. By default 100,000,000. */
  objectCount?: number;
  /** One object, inflated. By default 16 GiB. */
  objectSize?: number;
  /** One commit, tree or tag. By default 128 MiB. */
  metadataSize?: number;
  /** One delta, its base, and what it gives, which are held in memory. By default 768 MiB. */
  deltaSize?: number;
  /** The deltas in one chain. By default 10,000. */
  deltaDepth?: number;
}

export type Limits = Required<TransferLimits>;

export const DEFAULT_LIMITS: Limits = {
  advertisementSize: 256 * 2 ** 20,
  messageSize: 32 * 2 ** 20,
  objectCount: 100_000_000,
  objectSize: 16 * 2 ** 30,
  metadataSize: 128 * 2 ** 20,
  deltaSize: 768 * 2 ** 20,
  deltaDepth: 10_000,
};

const LIMITS = Object.fromEntries(Object.keys(DEFAULT_LIMITS).map((key) => [key, anInteger(1)]));

export const someLimits: Check<TransferLimits> = (value, name) => checkOptions(value, LIMITS, name);

export function overLimit(subject: string, most: number): GitError {
  return networkError(`${subject} is over the limit of ${most} bytes`, 'GIT_ELIMIT');
}
