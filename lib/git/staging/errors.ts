import type { GitErrorCode } from '../../base/error-codes.js';
import { GitError } from '../../base/errors.js';
import { decodeConflicts, type IndexConflict } from './entries.js';

const MOST_PATHS_SHOWN = 20;

/** Paths are in conflict, and the call needed none to be. */
export class MergeConflictError extends GitError {
  /** Each path in conflict, with its sides. */
  readonly conflicts: readonly IndexConflict[];

  /** Makes an error that holds these conflicts. Its code is `GIT_EMERGECONFLICT` unless given. */
  constructor(
    message: string,
    details: { conflicts: readonly IndexConflict[]; code?: GitErrorCode; category?: string },
  ) {
    super(message, {
      code: details.code ?? 'GIT_EMERGECONFLICT',
      category: details.category ?? 'merge',
    });
    this.conflicts = details.conflicts;
  }

  static {
    this.prototype.name = 'MergeConflictError';
  }
}

/** A checkout would have overwritten local changes, and so changed nothing. */
export class CheckoutConflictError extends GitError {
  /** The paths that are in the way. */
  readonly paths: readonly string[];

  /** Makes an error that holds these paths. Its code is `GIT_ECONFLICT`. */
  constructor(message: string, details: { paths: readonly string[] }) {
    super(message, { code: 'GIT_ECONFLICT', category: 'checkout' });
    this.paths = details.paths;
  }

  static {
    this.prototype.name = 'CheckoutConflictError';
  }
}

/** Throws the conflicts that the native side gave, naming their paths after `lead`. */
export async function failConflicts(
  lead: string,
  bytes: Buffer,
  details?: { code: string; category: string },
): Promise<never> {
  const conflicts = await decodeConflicts(bytes);
  const shown = conflicts.slice(0, MOST_PATHS_SHOWN).map(({ path }) => `'${path}'`);
  const rest = conflicts.length - shown.length;
  const paths = shown.join(', ') || 'it is not clear where the files of a renamed folder belong';
  const message = `${lead}: ${paths}${rest > 0 ? ` and ${rest} more` : ''}`;
  throw new MergeConflictError(message, { conflicts, ...details });
}
