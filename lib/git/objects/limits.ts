// Caps that either fail or cut, and results that say whether they were cut.
import { GitError } from '../../base/errors.js';
import { resultsOf, type Results } from '../../base/results.js';

/** Results that a cap may cut short. */
export interface CappedResults<T> extends Results<T> {
  /** Whether a cap left something out of the latest loop. It is known once that loop has ended. */
  readonly isTruncated: boolean;
}

/** Decides what passing a cap means, and remembers it. */
export class Cut {
  happened = false;

  constructor(readonly isAllowed = false) {}

  /** Throws `GIT_ELIMIT` with this message, unless the caller asked for a cut. */
  make(message: string, category: string): void {
    if (!this.isAllowed) throw new GitError(message, { code: 'GIT_ELIMIT', category });
    this.happened = true;
  }
}

export function cappedResultsOf<T>(
  batches: (cut: Cut) => AsyncIterable<Iterable<T>>,
  truncate: boolean | undefined,
  signal: AbortSignal | undefined,
): CappedResults<T> {
  let cut = new Cut();
  return {
    ...resultsOf(() => batches((cut = new Cut(truncate))), signal),
    get isTruncated() {
      return cut.happened;
    },
  };
}
