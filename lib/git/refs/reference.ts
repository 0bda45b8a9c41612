import { inspect, type InspectOptions } from 'node:util';
import { aName, aString, refuse, type Check } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { gather } from '../../base/results.js';
import { fromIdentity, type Signature } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import { noRepository, RepoHandle } from '../../native/handle.js';
import type { NativeRef } from '../../native/operations/refs.js';
import { checkOwner, HANDLE, REVISION } from '../../native/owners.js';
import { makeObject, type AnyObject } from '../objects/kinds.js';
import { logEntriesIn } from './records.js';

/** One move of a reference. */
export interface ReflogEntry {
  /** Where it was: all zeros if it did not exist. */
  readonly idOld: Oid;
  /** Where it went. */
  readonly idNew: Oid;
  /** Who moved it, and when. */
  readonly committer: Signature;
  /** Why, if that was said. */
  readonly message: string | null;
}

/** A reference's fields as plain data. */
export type ReferenceData = Pick<
  Reference,
  'name' | 'canonicalName' | 'type' | 'targetId' | 'symbolicTarget'
>;

/** A name for an object, as it stood when it was read. */
export class Reference {
  /** Its name: in full for a Reference, and short for a Branch or a Tag. */
  readonly name: string;
  /** Its full name, such as `refs/heads/main`. */
  readonly canonicalName: string;
  /** A `symbolic` reference points to another reference. */
  readonly type: 'direct' | 'symbolic';
  /** The id that it leads to. Null only for a symbolic reference to one that does not exist. */
  readonly targetId: Oid | null;
  /** The full name of the reference that it points to, if it is symbolic. */
  readonly symbolicTarget: string | null;
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle, ref: NativeRef, name?: string) {
    if (!(handle instanceof RepoHandle)) {
      throw new TypeError(
        `a ${new.target.name} comes from repo.references, repo.branches or repo.tags`,
      );
    }
    this.name = name ?? ref.name;
    this.canonicalName = ref.name;
    this.type = ref.symbolicTarget === null ? 'direct' : 'symbolic';
    this.targetId = ref.oid;
    this.symbolicTarget = ref.symbolicTarget;
    this.#handle = handle.root;
    Object.freeze(this);
  }

  /** Whether a reference can have this full name. */
  static isValidName(name: string): boolean {
    return !aString(name, 'name').includes('\0') && noRepository.callSync('isReferenceName', name);
  }

  /** @internal */
  get [HANDLE](): RepoHandle {
    return this.#handle;
  }

  /** @internal */
  get [REVISION](): string {
    return this.targetId ?? this.canonicalName;
  }

  /** Whether it is under `refs/heads/`. */
  get isBranch(): boolean {
    return this.canonicalName.startsWith('refs/heads/');
  }

  /** Whether it is under `refs/remotes/`. */
  get isRemote(): boolean {
    return this.canonicalName.startsWith('refs/remotes/');
  }

  /** Whether it is under `refs/tags/`. */
  get isTag(): boolean {
    return this.canonicalName.startsWith('refs/tags/');
  }

  #leadsNowhere(): GitError {
    const message = `'${this.canonicalName}' points to '${this.symbolicTarget ?? ''}', which does not exist`;
    return new GitError(message, { code: 'GIT_ENOTFOUND', category: 'reference' });
  }

  /** @internal */
  protected requireTargetId(): Oid {
    if (this.targetId === null) throw this.#leadsNowhere();
    return this.targetId;
  }

  /** The object with the id `targetId`. */
  async target(): Promise<AnyObject> {
    return makeObject(this.#handle, await this.#handle.call('lookup', this.requireTargetId()));
  }

  /** The direct reference that it leads to: itself, unless it is symbolic. */
  async resolve(): Promise<Reference> {
    if (this.symbolicTarget === null) return this;
    const direct = await this.#handle.call('referenceResolve', this.symbolicTarget);
    if (!direct) throw this.#leadsNowhere();
    return new Reference(this.#handle, direct);
  }

  /** The id behind the annotated tag that it points to; null if it points to anything else. */
  async peel(): Promise<Oid | null> {
    const peeled = await this.#handle.call('peelOid', this.requireTargetId());
    return peeled === this.targetId ? null : peeled;
  }

  /** Whether it has a reflog. */
  async hasLog(): Promise<boolean> {
    return this.#handle.call('referenceHasLog', this.canonicalName);
  }

  /**
   * Its reflog, oldest first.
   *
   * @example
   * ```js
   * const entries = await (await repo.head()).log();
   * entries.at(-1); // => { idOld: 'd41a…', idNew: '8c1f…', message: 'commit: Say more' }
   * ```
   */
  async log(): Promise<ReflogEntry[]> {
    const lines = await this.#handle.call('referenceLog', this.canonicalName);
    return gather(
      logEntriesIn(lines, ({ idOld, idNew, committer, message }) =>
        Object.freeze({ idOld, idNew, committer: fromIdentity(committer), message }),
      ),
    );
  }

  /** Whether `other` is a reference with the same full name. */
  equals(other: unknown): boolean {
    return other instanceof Reference && other.canonicalName === this.canonicalName;
  }

  /** Its name. */
  toString(): string {
    return this.name;
  }

  /** Its fields as plain data. */
  toJSON(): ReferenceData {
    const { name, canonicalName, type, targetId, symbolicTarget } = this;
    return { name, canonicalName, type, targetId, symbolicTarget };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `${this.constructor.name} ${inspect(this.toJSON(), options)}`;
  }
}

/** A name as it is given, or the full name of a reference of this repository. */
export function aRefNameIn(handle: RepoHandle): Check<string> {
  return (value, name) => {
    if (typeof value === 'string') return aName(value, name);
    if (!(value instanceof Reference)) refuse(name, 'a string or a Reference', value);
    checkOwner(handle, value, name);
    return value.canonicalName;
  };
}
