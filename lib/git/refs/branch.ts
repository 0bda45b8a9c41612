import { orNull } from '../../base/checks.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRef } from '../../native/operations/refs.js';
import { HANDLE } from '../../native/owners.js';
import type { Remote } from '../remote/remote.js';
import { RemoteCollection } from '../remote/remotes.js';
import { aRefNameIn, Reference } from './reference.js';

/** A local branch, such as `main`, or a remote-tracking one, such as `origin/main`. */
export class Branch extends Reference {
  /** @internal */
  constructor(handle: RepoHandle, ref: NativeRef) {
    super(
      handle,
      ref,
      (ref as NativeRef | undefined)?.name.replace(/^refs\/(heads|remotes)\//, ''),
    );
  }

  /** Whether HEAD is on it. */
  async isHead(): Promise<boolean> {
    const head = await this[HANDLE].call('referenceGet', 'HEAD');
    return head?.symbolicTarget === this.canonicalName;
  }

  /** The name of the remote that it comes from, or that its upstream comes from. */
  async remoteName(): Promise<string | null> {
    return this[HANDLE].call('branchRemoteName', this.canonicalName);
  }

  /** The remote that `remoteName` names, if there is one. */
  async remote(): Promise<Remote | null> {
    const name = await this.remoteName();
    return name === null ? null : new RemoteCollection(this[HANDLE]).get(name);
  }

  /**
   * The branch that it tracks, if one is set and exists.
   *
   * @example
   * ```js
   * const main = await repo.branches.get('main');
   * await main.upstream(); // => { name: 'origin/main' }
   * ```
   */
  async upstream(): Promise<Branch | null> {
    const ref = await this[HANDLE].call('branchUpstream', this.canonicalName);
    return ref && new Branch(this[HANDLE], ref);
  }

  /** Makes it track another branch, or none. */
  async setUpstream(upstream: string | Reference | null): Promise<void> {
    const name = orNull(aRefNameIn(this[HANDLE]))(upstream, 'upstream');
    await this[HANDLE].call('branchSetUpstream', this.canonicalName, name);
  }
}
