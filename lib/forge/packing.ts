// What the operations that write a pack have in common.
import { aFunction, aSignal } from '../base/checks.js';
import type { Abortable } from '../base/types.js';
import type { PackProgress } from '../native/operations/remote.js';

/** How far the making of a bundle, or `optimize`, has come. */
export interface PackingProgress {
  /** In this order. Only `optimize` has the first and the last. */
  readonly phase: 'references' | 'counting' | 'compressing' | 'writing' | 'commit-graph';
  /** The objects or commits that this phase has dealt with. */
  readonly current: number;
  /** All that it has to, or null while that is not known. */
  readonly total: number | null;
  /** While writing, the size of the pack so far. */
  readonly bytes: number;
}

/** How to watch and stop the making of a pack. */
export interface PackingOptions extends Abortable {
  /** Is told of each phase that has work to do, and now and then within it. */
  onProgress?: (progress: PackingProgress) => unknown;
}

export const PACKING_OPTIONS = {
  signal: aSignal,
  onProgress: aFunction<(progress: PackingProgress) => unknown>(),
};

export function packListener({
  onProgress,
}: PackingOptions): ((state: PackProgress) => unknown) | undefined {
  return (
    onProgress &&
    (({ phase, current, total, bytes }) =>
      onProgress({
        phase: phase === 'counting' || phase === 'compressing' ? phase : 'writing',
        current,
        total: total || null,
        bytes,
      }))
  );
}
