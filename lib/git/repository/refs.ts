import { HANDLE } from '../../native/owners.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Revision } from '../../base/types.js';
import type { Commit } from '../objects/commit.js';
import { readAs } from '../objects/kinds.js';
import type { Branch } from '../refs/branch.js';
import { BranchCollection } from '../refs/branches.js';
import { aRefNameIn, Reference } from '../refs/reference.js';
import { ReferenceCollection } from '../refs/references.js';
import { TagCollection } from '../refs/tags.js';
import { RepositoryObjects } from './objects.js';

/** A repository's references. */
export abstract class RepositoryRefs extends RepositoryObjects {
  /** Its references, by their full names. */
  readonly references = new ReferenceCollection(this[HANDLE]);
  /** Its local and remote-tracking branches. */
  readonly branches = new BranchCollection(this[HANDLE]);
  /** Its tags. */
  readonly tags = new TagCollection(this[HANDLE]);

  /** The branch that HEAD is on, or HEAD itself when detached. Null if the branch is unborn. */
  async head(): Promise<Reference | null> {
    const ref = await this[HANDLE].call('referenceResolve', 'HEAD');
    return ref && new Reference(this[HANDLE], ref);
  }

  /** As `head`, on the calling thread. */
  headSync(): Reference | null {
    const ref = this[HANDLE].callSync('referenceResolve', 'HEAD');
    return ref && new Reference(this[HANDLE], ref);
  }

  /**
   * Puts HEAD on a branch, by its full name, which need not exist yet. Any other reference
   * detaches HEAD at its commit. The index and the work tree stay as they are.
   */
  async setHead(ref: string | Reference): Promise<void> {
    await this[HANDLE].call(
      'setHead',
      aRefNameIn(this[HANDLE])(ref, 'ref'),
      defaultIdentity('committer'),
    );
  }

  /** Whether HEAD names a commit and not a branch. */
  async isHeadDetached(): Promise<boolean> {
    return (await this[HANDLE].call('headState')).isDetached;
  }

  /** Whether HEAD is on a branch that has no commit yet. */
  async isHeadUnborn(): Promise<boolean> {
    return (await this[HANDLE].call('headState')).isUnborn;
  }

  /** The commit at HEAD. Null if the branch is unborn. */
  lastCommit(): Promise<Commit | null> {
    return this[HANDLE].during(async (lease) => {
      const oid = (await lease.call('referenceResolve', 'HEAD'))?.oid;
      return oid ? readAs(lease, oid, 'commit') : null;
    });
  }

  /** The same as `references.get`. */
  ref(name: string): Promise<Reference | null> {
    return this.references.get(name);
  }

  /** The same as `references.list`. */
  refs(glob?: string): Promise<Reference[]> {
    return this.references.list(glob);
  }

  /** The same as `references.names`. */
  refNames(glob?: string): Promise<string[]> {
    return this.references.names(glob);
  }

  /** Makes a branch at a commit, which is HEAD's by default. */
  createBranch(name: string, target: Revision = 'HEAD'): Promise<Branch> {
    return this.branches.create(name, target);
  }
}
