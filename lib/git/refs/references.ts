import { aBoolean, aName, aSignal, checkOptions, listOf } from '../../base/checks.js';
import { defaultIdentity } from '../../base/signature.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeRef, RefRequest } from '../../native/operations/refs.js';
import { revisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';
import { gatherRefs, iterateList, refsIn } from './records.js';
import { aRefNameIn, Reference } from './reference.js';
import { aChangeIn, type ReferenceChange, type TransactionOptions } from './transaction.js';

/** How a reference is written. */
export interface ReferenceWriteOptions {
  /** Replaces a reference of that name. Without it, one is `GIT_EEXISTS`. */
  force?: boolean;
  /** For the reflog. */
  message?: string;
  /** Whether to point to another reference. By default, true for a string that starts `refs/`. */
  symbolic?: boolean;
}

function aGlob(glob: unknown): string | undefined {
  return glob === undefined ? undefined : aName(glob, 'glob');
}

/**
 * A repository's references, by their full names: `repo.references`.
 *
 * As in git, `main-worktree/HEAD` and `worktrees/NAME/HEAD` name another work tree's own
 * references.
 *
 * In the files format under `core.ignoreCase`, `topic` and `Topic` would share a file. A clone or a
 * fetch keeps such references in `packed-refs` alone, with no reflog. Any write that would replace
 * the other's file is `GIT_EEXISTS`. Only ASCII letters are compared.
 */
export class ReferenceCollection implements AsyncIterable<Reference> {
  readonly #handle: RepoHandle;
  readonly #make = (ref: NativeRef): Reference => new Reference(this.#handle, ref);

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /**
   * The reference with this full name, if there is one.
   *
   * @example
   * ```js
   * await repo.references.get('HEAD'); // => { symbolicTarget: 'refs/heads/main' }
   * ```
   */
  async get(name: string): Promise<Reference | null> {
    const ref = await this.#handle.call('referenceGet', aName(name, 'name'));
    return ref && this.#make(ref);
  }

  /** As `get`, on the calling thread. */
  getSync(name: string): Reference | null {
    const ref = this.#handle.callSync('referenceGet', aName(name, 'name'));
    return ref && this.#make(ref);
  }

  /**
   * Whether there is a reference with this full name.
   *
   * @example
   * ```js
   * await repo.references.exists('refs/tags/v1.0'); // => true
   * ```
   */
  async exists(name: string | Reference): Promise<boolean> {
    return (await this.get(aRefNameIn(this.#handle)(name, 'name'))) !== null;
  }

  /**
   * All under `refs/`, or those that match a glob such as `refs/tags/v1.*`, sorted by name.
   *
   * @example
   * ```js
   * await repo.references.list('refs/tags/*'); // => [{ name: 'refs/tags/v1.0' }]
   * ```
   */
  async list(glob?: string): Promise<Reference[]> {
    return gatherRefs(this.#handle.call('referenceList', aGlob(glob)), this.#make);
  }

  /** As `list`, on the calling thread. */
  listSync(glob?: string): Reference[] {
    return [...refsIn(this.#handle.callSync('referenceList', aGlob(glob)), this.#make)];
  }

  /**
   * The names of what `list` gives.
   *
   * @example
   * ```js
   * await repo.references.names('refs/heads/t*'); // => ['refs/heads/topic']
   * ```
   */
  async names(glob?: string): Promise<string[]> {
    return gatherRefs(this.#handle.call('referenceList', aGlob(glob)), (ref) => ref.name);
  }

  /** All under `refs/`, sorted by name. */
  [Symbol.asyncIterator](): AsyncIterator<Reference> {
    return iterateList(() => this.list());
  }

  /**
   * Makes a reference. A target such as `'refs/heads/main'` makes a symbolic one.
   *
   * @example
   * ```js
   * await repo.references.create('refs/reviews/1', 'topic'); // => { type: 'direct' }
   * await repo.references.create('refs/latest', 'refs/heads/main'); // => { type: 'symbolic' }
   * ```
   */
  async create(
    name: string,
    target: Revision,
    options?: ReferenceWriteOptions,
  ): Promise<Reference> {
    const given = checkOptions(options, { force: aBoolean, message: aName, symbolic: aBoolean });
    return this.#write(aName(name, 'name'), target, given);
  }

  /**
   * Points an existing reference somewhere else. A symbolic one is itself changed, not followed.
   *
   * @example
   * ```js
   * await repo.references.update('refs/heads/topic', 'main', { message: 'Start again' });
   * ```
   */
  async update(
    ref: string | Reference,
    target: Revision,
    options?: Omit<ReferenceWriteOptions, 'force'>,
  ): Promise<Reference> {
    const given = checkOptions(options, { message: aName, symbolic: aBoolean });
    return this.#write(aRefNameIn(this.#handle)(ref, 'ref'), target, {
      ...given,
      force: true,
      mustExist: true,
    });
  }

  async #write(name: string, target: unknown, given: Partial<RefRequest>): Promise<Reference> {
    const handle = this.#handle;
    const symbolic =
      given.symbolic ?? (typeof target === 'string' && /^refs\/[^~^:{]*$/.test(target));
    const text = symbolic
      ? aRefNameIn(handle)(target, 'target')
      : revisionOf(handle, target, 'target');
    const request = {
      ...given,
      name,
      target: text,
      symbolic,
      who: defaultIdentity(handle, 'committer'),
    };
    return this.#make(await handle.call('referenceWrite', request));
  }

  /**
   * Makes all of these changes or none, even if the process is killed. A reference that is not at
   * its `from` is `GIT_EMODIFIED`. As in `git update-ref`, a symbolic name is followed.
   *
   * `from` equal to `to` only checks. A name that comes twice, or a branch that would not point to
   * a commit, is `GIT_EINVALID`. `a` beside `a/b` is `GIT_EEXISTS`, even if the same call deletes
   * the one. It is `GIT_ELOCKED` if one holder keeps a lock for a second, or changing holders for
   * ten.
   *
   * @example
   * ```js
   * const main = await repo.revParseOid('main');
   * await repo.references.transaction([
   *   { name: 'refs/heads/release', from: null, to: main }, // must not exist yet
   *   { name: 'refs/heads/main', from: main, to: main }, // must still be there
   *   { name: 'refs/heads/topic', to: null }, // is deleted
   * ]);
   * ```
   */
  async transaction(
    changes: readonly ReferenceChange[],
    options?: TransactionOptions,
  ): Promise<void> {
    const checked = listOf(aChangeIn(this.#handle))(changes, 'changes');
    const { message, signal } = checkOptions(options, { message: aName, signal: aSignal });
    const who = defaultIdentity(this.#handle, 'committer');
    await this.#handle.callUntil(signal, 'referenceTransaction', checked, message, who);
  }

  /**
   * Gives a reference and its reflog another name. A HEAD that is on it follows.
   *
   * From `a` to `a/b` or back it takes two transactions, by way of `refs/renaming/`.
   *
   * @example
   * ```js
   * await repo.references.rename('refs/heads/topic', 'refs/archive/topic');
   * ```
   */
  async rename(
    ref: string | Reference,
    newName: string,
    options?: Omit<ReferenceWriteOptions, 'symbolic'>,
  ): Promise<Reference> {
    const { force = false, message } = checkOptions(options, { force: aBoolean, message: aName });
    const name = aRefNameIn(this.#handle)(ref, 'ref');
    const who = defaultIdentity(this.#handle, 'committer');
    return this.#make(
      await this.#handle.call(
        'referenceRename',
        name,
        aName(newName, 'newName'),
        force,
        message,
        who,
      ),
    );
  }

  /**
   * Deletes a reference and its reflog.
   *
   * @example
   * ```js
   * await repo.references.delete('refs/remotes/origin/topic');
   * ```
   */
  async delete(ref: string | Reference): Promise<void> {
    await this.#handle.call('referenceDelete', aRefNameIn(this.#handle)(ref, 'ref'));
  }
}
