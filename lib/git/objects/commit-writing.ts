import { aName, checkOptions, listOf, required, type Checked } from '../../base/checks.js';
import { aSignature, defaultIdentity, type SignatureInput } from '../../base/signature.js';
import type { RepoHandle } from '../../native/handle.js';
import type { CommitRequest } from '../../native/operations/core.js';
import { aRevisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';

/** What a new commit holds. */
export interface CommitOptions {
  /** The message, stored as it is given. */
  message: string;
  /** The tree, or a commit whose tree it takes. */
  tree: Revision;
  /** The parents, first parent first. None by default. */
  parents?: readonly Revision[];
  /** By default from the environment and the configuration, as in git. */
  author?: SignatureInput;
  /** By default from the environment and the configuration, as in git. */
  committer?: SignatureInput;
  /**
   * A reference to move to the commit, such as `HEAD`. If it exists, it must be at the first
   * parent (for `amend`, at the amended commit); else the call is `GIT_EMODIFIED`.
   */
  updateRef?: string;
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
function schemaFor(handle: RepoHandle) {
  return {
    message: aName,
    tree: aRevisionOf(handle),
    parents: listOf(aRevisionOf(handle)),
    author: aSignature,
    committer: aSignature,
    updateRef: aName,
  };
}

export function checkCommitOptions(
  handle: RepoHandle,
  options: unknown,
): Checked<ReturnType<typeof schemaFor>> {
  return checkOptions(options, schemaFor(handle));
}

/** The request for a commit that amends none. */
export function newCommitRequest(handle: RepoHandle, given: CommitRequest): CommitRequest {
  return {
    message: required(given.message, 'options.message'),
    tree: required(given.tree, 'options.tree'),
    parents: given.parents ?? [],
    author: given.author ?? defaultIdentity(handle, 'author'),
    committer: given.committer ?? defaultIdentity(handle, 'committer'),
  };
}
