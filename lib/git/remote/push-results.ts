import { GitError } from '../../base/errors.js';
import type { Oid } from '../../base/types.js';

/** What became of one reference in a push. */
export interface PushOutcome {
  /** Its full name on the remote. */
  readonly ref: string;
  /** The local reference's full name, or the revision, that was pushed. Null for a deletion. */
  readonly source: string | null;
  /** Where it was on the remote. Null if it was not there. */
  readonly oldOid: Oid | null;
  /** Where it was to go. Null for a deletion. */
  readonly newOid: Oid | null;
  /** How it changed. */
  readonly status: 'created' | 'fast-forward' | 'forced' | 'deleted' | 'up-to-date' | 'rejected';
  /** Why it was rejected, in git's or the server's words, such as `non-fast-forward`. */
  readonly reason: string | null;
  /** Which of the remote's URLs this is about, without credentials. */
  readonly url: string;
}

/** What a push did. */
export interface PushResult {
  /** One for each reference and URL. */
  readonly results: readonly PushOutcome[];
  /** What the server and its hooks printed. */
  readonly serverText: string;
}

/** `GIT_EREJECTED`: some references of a push were refused. The others have moved. */
export class PushRejectedError extends GitError implements PushResult {
  /** Every reference's outcome. */
  readonly results: readonly PushOutcome[];
  /** What the server and its hooks printed. */
  readonly serverText: string;

  /** Makes the error for this result. */
  constructor({ results, serverText }: PushResult) {
    const refused = results.filter(({ status }) => status === 'rejected');
    const shown = refused.slice(0, 10).map(({ ref, reason }) => `${ref} (${String(reason)})`);
    if (refused.length > shown.length) shown.push(`${refused.length - shown.length} more`);
    super(`the push was rejected for ${shown.join(', ')}\n${serverText.slice(-2000)}`.trimEnd(), {
      code: 'GIT_EREJECTED',
      category: 'network',
    });
    this.results = results;
    this.serverText = serverText;
  }

  static {
    Object.defineProperty(this.prototype, 'name', {
      value: 'PushRejectedError',
      writable: true,
      configurable: true,
    });
  }
}
