import { aBoolean, aName, aSignal, checkOptions, oneOf } from '../../base/checks.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRef } from '../../native/operations/refs.js';
import { revisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';
import { Branch } from './branch.js';
import { gatherRefs, iterateList } from './records.js';
import { aRefNameIn, type Reference } from './reference.js';

/** Local branches, or remote-tracking ones. */
export type BranchFilter = 'local' | 'remote';

/** Which branches a question about history covers. */
export interface BranchQueryOptions extends Abortable {
  /** Both kinds by default. */
  filter?: BranchFilter;
}

/** Which branches are summed up, and in what order. */
export interface BranchSummaryOptions extends BranchQueryOptions {
  /** `date` puts the newest commit first, as `--sort=-committerdate`. By default `name`. */
  sort?: 'name' | 'date';
}

/** A line of `git branch -vv`. */
export interface BranchSummary {
  /** Its short name. */
  readonly name: string;
  /** Its commit. */
  readonly oid: Oid;
  /** When that was committed. */
  readonly date: Date;
  /** Whether HEAD is on it. */
  readonly isHead: boolean;
  /** The short name of the branch that it tracks. */
  readonly upstream: string | null;
  /** Whether that branch does not exist, as after a prune. */
  readonly isUpstreamGone: boolean;
  /** The commits that the upstream lacks. 0 if there is none. */
  readonly ahead: number;
  /** The commits that only the upstream has. 0 if there is none. */
  readonly behind: number;
}

const aFilter = oneOf('local', 'remote');

function globsFor(filter: unknown): string[] {
  if (filter === undefined) return ['refs/heads/*', 'refs/remotes/*'];
  return [aFilter(filter, 'filter') === 'local' ? 'refs/heads/*' : 'refs/remotes/*'];
}

/**
 * A repository's branches: `repo.branches`. Names are short or full; a local branch wins.
 *
 * The lists of branches leave out one whose object is missing. A branch that any work tree has
 * checked out, or is rebasing or bisecting, cannot be deleted, reset or fetched into. One under a
 * rebase or a bisection cannot be renamed either.
 */
export class BranchCollection implements AsyncIterable<Branch> {
  readonly #handle: RepoHandle;
  readonly #make = (ref: NativeRef): Branch => new Branch(this.#handle, ref);

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /**
   * The branch of this name, if there is one.
   *
   * @example
   * ```js
   * await repo.branches.get('topic'); // => { name: 'topic', canonicalName: 'refs/heads/topic' }
   * ```
   */
  async get(name: string): Promise<Branch | null> {
    const ref = await this.#handle.call('branchGet', aName(name, 'name'));
    return ref && this.#make(ref);
  }

  /**
   * Whether there is a branch of this name.
   *
   * @example
   * ```js
   * await repo.branches.exists('origin/main'); // => true
   * ```
   */
  async exists(name: string | Reference): Promise<boolean> {
    return (await this.get(aRefNameIn(this.#handle)(name, 'name'))) !== null;
  }

  /**
   * The local branches and then the remote-tracking ones, or one kind, sorted by name.
   *
   * @example
   * ```js
   * await repo.branches.list('remote'); // => [{ name: 'origin/main' }, { name: 'origin/topic' }]
   * ```
   */
  async list(filter?: BranchFilter): Promise<Branch[]> {
    const lists = globsFor(filter).map((glob) =>
      gatherRefs(this.#handle.call('referenceList', glob), this.#make),
    );
    return (await Promise.all(lists)).flat();
  }

  /**
   * The short names of what `list` gives.
   *
   * @example
   * ```js
   * await repo.branches.names('local'); // => ['clash', 'main', 'topic']
   * ```
   */
  async names(filter?: BranchFilter): Promise<string[]> {
    return (await this.list(filter)).map((branch) => branch.name);
  }

  /**
   * Each branch with its date, its upstream and how far it is from that, as `git branch --all -vv`.
   *
   * @example
   * ```js
   * const branches = await repo.branches.summaries({ sort: 'date' });
   * branches.find((branch) => branch.isHead); // => { upstream: 'origin/main', ahead: 1 }
   * ```
   */
  async summaries(options?: BranchSummaryOptions): Promise<BranchSummary[]> {
    const schema = { filter: aFilter, sort: oneOf('name', 'date'), signal: aSignal };
    const { filter, sort, signal } = checkOptions(options, schema);
    const all = await this.#handle.callUntil(signal, 'branchSummaries', globsFor(filter));
    if (sort === 'date') all.sort((a, b) => b.seconds - a.seconds);
    return all.map(({ seconds, ...rest }) => ({ ...rest, date: new Date(seconds * 1000) }));
  }

  /** All the branches. */
  [Symbol.asyncIterator](): AsyncIterator<Branch> {
    return iterateList(() => this.list());
  }

  /**
   * The branches whose history holds this commit, as `git branch --all --contains`.
   *
   * @example
   * ```js
   * await repo.branches.containing('topic', { filter: 'local' }); // => [{ name: 'topic' }]
   * ```
   */
  containing(revision: Revision, options?: BranchQueryOptions): Promise<Branch[]> {
    return this.#query('refsContaining', revision, options);
  }

  /**
   * The branches that this commit's history holds, as `git branch --all --merged`.
   *
   * @example
   * ```js
   * await repo.branches.mergedInto('main'); // => [{ name: 'main' }, { name: 'origin/main' }]
   * ```
   */
  mergedInto(revision: Revision, options?: BranchQueryOptions): Promise<Branch[]> {
    return this.#query('refsMergedInto', revision, options);
  }

  /**
   * The branches that are at this commit, as `git branch --all --points-at`.
   *
   * @example
   * ```js
   * await repo.branches.pointingAt('main~1'); // => [{ name: 'origin/main' }]
   * ```
   */
  async pointingAt(revision: Revision, options?: BranchQueryOptions): Promise<Branch[]> {
    const { filter, signal } = checkOptions(options, { filter: aFilter, signal: aSignal });
    const name = revisionOf(this.#handle, revision);
    const { oid } = await this.#handle.callUntil(signal, 'revParse', name, 'commit');
    const lists = globsFor(filter).map((glob) =>
      gatherRefs(this.#handle.callUntil(signal, 'referenceList', glob), (ref) => ref),
    );
    return (await Promise.all(lists))
      .flat()
      .filter((ref) => ref.oid === oid)
      .map(this.#make);
  }

  async #query(
    operation: 'refsContaining' | 'refsMergedInto',
    revision: unknown,
    options: unknown,
  ): Promise<Branch[]> {
    const { filter, signal } = checkOptions(options, { filter: aFilter, signal: aSignal });
    const commit = revisionOf(this.#handle, revision);
    return gatherRefs(
      this.#handle.callUntil(signal, operation, globsFor(filter), commit),
      this.#make,
    );
  }

  /**
   * Makes a local branch at a commit. `force` moves one that exists and is not checked out.
   *
   * @example
   * ```js
   * const branch = await repo.branches.create('fix', 'origin/main');
   * await branch.setUpstream('origin/main');
   * ```
   */
  async create(name: string, target: Revision, options?: { force?: boolean }): Promise<Branch> {
    const { force = false } = checkOptions(options, { force: aBoolean });
    const commit = revisionOf(this.#handle, target, 'target');
    const who = defaultIdentity(this.#handle, 'committer');
    return this.#make(
      await this.#handle.call('branchCreate', aName(name, 'name'), commit, force, who),
    );
  }

  /**
   * Renames a local branch, with its reflog and its settings.
   *
   * @example
   * ```js
   * await repo.branches.rename('topic', 'feature/topic'); // => { name: 'feature/topic' }
   * ```
   */
  async rename(
    branch: string | Reference,
    newName: string,
    options?: { force?: boolean },
  ): Promise<Branch> {
    const { force = false } = checkOptions(options, { force: aBoolean });
    const name = aRefNameIn(this.#handle)(branch, 'branch');
    const who = defaultIdentity(this.#handle, 'committer');
    return this.#make(
      await this.#handle.call('branchRename', name, aName(newName, 'newName'), force, who),
    );
  }

  /**
   * Deletes a branch that is not checked out, with its reflog and its settings. With `force: false`,
   * as `git branch -d`, it is `GIT_EUNMERGED` unless its upstream, or else HEAD, has its commits.
   *
   * @example
   * ```js
   * await repo.branches.delete('topic');
   * ```
   */
  async delete(branch: string | Reference, options?: { force?: boolean }): Promise<void> {
    const { force } = checkOptions(options, { force: aBoolean });
    await this.#handle.call('branchDelete', aRefNameIn(this.#handle)(branch, 'branch'), force);
  }
}
