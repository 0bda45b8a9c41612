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

/** A repository's references, by their full names: `repo.references`. */
export class ReferenceCollection implements AsyncIterable<Reference> {
  readonly #handle: RepoHandle;
  readonly #make = (ref: NativeRef): Reference => new Reference(this.#handle, ref);

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /** The reference with this full name, if there is one. */
  async get(name: string): Promise<Reference | null> {
    const ref = await this.#handle.call('referenceGet', aName(name, 'name'));
    return ref && this.#make(ref);
  }

  /** As `get`, on the calling thread. */
  getSync(name: string): Reference | null {
    const ref = this.#handle.callSync('referenceGet', aName(name, 'name'));
    return ref && this.#make(ref);
  }

  /** Whether there is a reference with this full name. */
  async exists(name: string | Reference): Promise<boolean> {
    return (await this.get(aRefNameIn(this.#handle)(name, 'name'))) !== null;
  }

  /** All under `refs/`, or those that match a glob such as `refs/tags/v1.*`, sorted by name. */
  async list(glob?: string): Promise<Reference[]> {
    return gatherRefs(this.#handle.call('referenceList', aGlob(glob)), this.#make);
  }

  /** As `list`, on the calling thread. */
  listSync(glob?: string): Reference[] {
    return [...refsIn(this.#handle.callSync('referenceList', aGlob(glob)), this.#make)];
  }

  /** The names of what `list` gives. */
  async names(glob?: string): Promise<string[]> {
    return gatherRefs(this.#handle.call('referenceList', aGlob(glob)), (ref) => ref.name);
  }

  /** All under `refs/`, sorted by name. */
  [Symbol.asyncIterator](): AsyncIterator<Reference> {
    return iterateList(() => this.list());
  }

  /** Makes a reference. A target such as `'refs/heads/main'` makes a symbolic one. */
  async create(
    name: string,
    target: Revision,
    options?: ReferenceWriteOptions,
  ): Promise<Reference> {
    const given = checkOptions(options, { force: aBoolean, message: aName, symbolic: aBoolean });
    return this.#write(aName(name, 'name'), target, given);
  }

  /** Points an existing reference somewhere else. A symbolic one is itself changed, not followed. */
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

  /** Gives a reference and its reflog another name. A HEAD that is on it follows. */
  async rename(
    ref: string | Reference,
    newName: string,
    options?: Omit<ReferenceWriteOptions, 'symbolic'>,
  ): Promise<Reference> {
    const { force = false, message } = checkOptions(options, { force: aBoolean, message: aName });
    const name = aRefNameIn(this.#handle)(ref, 'ref');
    return this.#make(
      await this.#handle.call('referenceRename', name, aName(newName, 'newName'), force, message),
    );
  }

  /** Deletes a reference and its reflog. */
  async delete(ref: string | Reference): Promise<void> {
    await this.#handle.call('referenceDelete', aRefNameIn(this.#handle)(ref, 'ref'));
  }
}
