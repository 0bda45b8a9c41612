import { aBoolean, anInteger, checkOptions, required } from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import { aRevisionOf, handleOf } from '../../native/owners.js';
import { aMessage, branchSchema, writeBranch, type BranchWriteOptions } from './branch-write.js';

/** What `cherryPick` and `revert` work on. */
export interface PickOntoOptions extends BranchWriteOptions {
  /** The commit whose change is made or undone. */
  commit: Revision;
  /** For a merge, the parent to compare it with, counted from 1. */
  mainline?: number;
  /** By default the one that git would write. */
  message?: string;
  /** Commits even if no file changes. Without it, that is `GIT_EAPPLIED`. */
  allowEmpty?: boolean;
}

function pick(
  operation: 'cherryPickOnto' | 'revertOn',
  repo: Repository,
  options: unknown,
): Promise<Oid> {
  const handle = handleOf(repo);
  const given = checkOptions(options, {
    ...branchSchema(handle),
    commit: aRevisionOf(handle),
    mainline: anInteger(1),
    message: aMessage,
    allowEmpty: aBoolean,
  });
  const picked = { ...given, commit: required(given.commit, 'options.commit') };
  return writeBranch(handle, given, (lease, request) =>
    lease.callUntil(given.signal, operation, request, picked),
  );
}

/**
 * Makes a commit's change on a branch, with its author, and gives the new commit's id.
 *
 * @example
 * ```js
 * import { cherryPick } from 'craggy/forge';
 *
 * await cherryPick(repo, { branch: 'main', commit: 'topic' }); // => '4e90…'
 * ```
 */
export async function cherryPick(repo: Repository, options: PickOntoOptions): Promise<Oid> {
  return pick('cherryPickOnto', repo, options);
}

/**
 * Undoes a commit's change on a branch, and gives the new commit's id.
 *
 * @example
 * ```js
 * import { revert } from 'craggy/forge';
 *
 * await revert(repo, { branch: 'main', commit: 'main~1' }); // => '17ad…'
 * ```
 */
export async function revert(repo: Repository, options: PickOntoOptions): Promise<Oid> {
  return pick('revertOn', repo, options);
}
