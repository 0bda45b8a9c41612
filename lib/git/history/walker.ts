import { aName, anInteger, oneOrMore, refuse } from '../../base/checks.js';
import { resultsOf, type Results } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { aRevisionOf, handleOf } from '../../native/owners.js';
import { reporterOf } from '../../native/reporter.js';
import { oidsIn } from '../objects/batch.js';
import type { Commit } from '../objects/commit.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { commitBatches, commitsSync, nativeBatches } from './walk-batches.js';
import { planWalk, type WalkOptions, type WalkPlan } from './walk-options.js';

/** For `walker.sorting`: the order of `git log`. */
export const SORT_NONE = 0;
/** For `walker.sorting`: no parent before its children, and branches kept together. */
export const SORT_TOPO = 1;
/** For `walker.sorting`: no parent before its children, and otherwise newest first. */
export const SORT_DATE = 2;
/** For `walker.sorting`, with any of the others: last first. */
export const SORT_REVERSE = 4;

function* oidsOf(commits: Iterable<Commit>): Generator<Oid> {
  for (const commit of commits) yield commit.oid;
}

/**
 * A question about history. It holds no native state: each loop over it, and each call that
 * reads, resolves its revisions and walks anew.
 */
export class Walker implements Results<Commit> {
  readonly #handle: RepoHandle;
  #plan: WalkPlan;

  /**
   * A walker that starts nowhere, until `push` says where. `repo.walk` is the short way.
   *
   * @example
   * ```js
   * const walker = new Walker(repo).push('topic').hide('main').sorting(SORT_TOPO | SORT_REVERSE);
   * await walker.toArray(); // => [{ summary: 'Add a topic' }]
   * ```
   */
  constructor(repo: Repository, options?: WalkOptions) {
    this.#handle = handleOf(repo);
    this.#plan = planWalk(this.#handle, [], options);
  }

  /**
   * Starts a walk.
   * @deprecated Use `repo.walk`.
   */
  static walk(
    repo: Repository,
    from?: Revision | readonly Revision[],
    options?: WalkOptions,
  ): Walker {
    const walker = new Walker(repo);
    walker.#plan = planWalk(walker.#handle, from, options);
    return walker;
  }

  /** A plan is never changed in place, since a loop may be running on it. */
  #change(changes: Partial<WalkPlan['native']>): this {
    this.#plan = { ...this.#plan, native: { ...this.#plan.native, ...changes } };
    return this;
  }

  #addTips(revisions: unknown, hidden: boolean): this {
    const specs = oneOrMore(aRevisionOf(this.#handle))(revisions, 'revision');
    return this.#change({
      tips: [...this.#plan.native.tips, ...specs.map((spec) => ({ spec, hidden }))],
    });
  }

  /** Adds commits to start from. */
  push(revision: Revision | readonly Revision[]): this {
    return this.#addTips(revision, false);
  }

  /** Leaves out commits and their ancestors. */
  hide(revision: Revision | readonly Revision[]): this {
    return this.#addTips(revision, true);
  }

  /** Adds a range: `a..b` or `a...b`. */
  pushRange(range: string): this {
    if (!aName(range, 'range').includes('..')) refuse('range', "like 'a..b'", range);
    return this.#addTips(range, false);
  }

  /** Sets the order, from the `SORT_` constants joined with `|`. */
  sorting(mode: number): this {
    anInteger(0, SORT_TOPO | SORT_DATE | SORT_REVERSE)(mode, 'mode');
    const sort = mode & SORT_DATE ? 'date' : mode & SORT_TOPO ? 'topo' : undefined;
    return this.#change({ sort, reverse: (mode & SORT_REVERSE) !== 0 });
  }

  /** Follows only the first parent of a merge. */
  simplifyFirstParent(): this {
    return this.#change({ firstParent: true });
  }

  /** Forgets the commits that were pushed and hidden. */
  reset(): this {
    return this.#change({ tips: [], all: false });
  }

  /** The commits. Leaving the loop stops the walk. */
  [Symbol.asyncIterator](): AsyncIterator<Commit> {
    const plan = this.#plan;
    return resultsOf(() => commitBatches(this.#handle, plan), plan.signal)[Symbol.asyncIterator]();
  }

  /** All the commits. */
  toArray(): Promise<Commit[]> {
    const plan = this.#plan;
    return this.#handle.during((lease) => resultsOf(() => commitBatches(lease, plan)).toArray());
  }

  /** As `toArray`, on the calling thread. */
  toArraySync(): Commit[] {
    return commitsSync(this.#handle, this.#plan);
  }

  /**
   * The commits' ids, which are cheaper than the commits.
   *
   * @example
   * ```js
   * await repo.walk('main..topic').oids().toArray(); // => ['6a42…']
   * ```
   */
  oids(): Results<Oid> {
    const plan = this.#plan;
    async function* batches(handle: RepoHandle): AsyncGenerator<Iterable<Oid>> {
      if (plan.matches) {
        for await (const commits of commitBatches(handle, plan)) yield oidsOf(commits);
        return;
      }
      for await (const batch of nativeBatches(handle, { ...plan.native, output: 'oids' }, plan)) {
        yield* batch.buffers.map((ids) => oidsIn(handle, ids));
      }
    }
    return {
      ...resultsOf(() => batches(this.#handle), plan.signal),
      toArray: () => this.#handle.during((lease) => resultsOf(() => batches(lease)).toArray()),
    };
  }

  /**
   * The number of commits.
   *
   * @example
   * ```js
   * await repo.walk('main').count(); // => 3
   * ```
   */
  async count(): Promise<number> {
    const { native, matches, signal, onProgress } = this.#plan;
    if (matches) return (await this.oids().toArray()).length;
    const options = { ...native, reverse: false, output: 'count' } as const;
    const { batch } = await this.#handle.callUntil(
      signal,
      'walkStart',
      options,
      Number.MAX_SAFE_INTEGER,
      reporterOf(this.#handle, onProgress),
    );
    return batch.count;
  }
}
