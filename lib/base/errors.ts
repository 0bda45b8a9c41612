import type { GitErrorCode } from './error-codes.js';
import type { Oid } from './types.js';

/** A failure in Git's terms. Wrong arguments are `TypeError`s instead. */
export class GitError extends Error {
  /** What kind of failure it is, such as `GIT_ENOTFOUND`. */
  readonly code: GitErrorCode;
  /** The part of Git that failed, such as `odb`, `reference` or `index`. */
  readonly category: string;
  /** The objects that a partial clone lacked for the call, and that were not fetched. */
  declare readonly missingObjects?: readonly Oid[];

  /** Makes an error with this code and category. */
  constructor(message: string, details: { code: GitErrorCode; category: string; cause?: unknown }) {
    super(message, 'cause' in details ? { cause: details.cause } : undefined);
    this.code = details.code;
    this.category = details.category;
  }

  /** Its name, its message and its fields, where `JSON.stringify` would drop the first two. */
  toJSON(): { name: string; message: string; code: GitErrorCode; category: string } {
    const { name, message, code, category } = this;
    return { ...Object.fromEntries(Object.entries(this)), name, message, code, category };
  }

  static {
    Object.defineProperty(this.prototype, 'name', {
      value: 'GitError',
      writable: true,
      configurable: true,
    });
  }
}

/** Gives the error its `missingObjects`, unless there are none. */
export function withMissing(error: GitError, oids: readonly Oid[]): GitError {
  return oids.length === 0 ? error : Object.assign(error, { missingObjects: Object.freeze(oids) });
}

/** Whether `error` is a GitError with this code. */
export function hasCode(error: unknown, code: GitErrorCode): error is GitError {
  return error instanceof GitError && error.code === code;
}
