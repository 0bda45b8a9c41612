import { inspect, type InspectOptions } from 'node:util';
import { aDiskPath, aName, checkOptions, orNull, refuse } from '../../base/checks.js';
import { HANDLE } from '../../native/owners.js';
import {
  anIdentityPart,
  defaultIdentity,
  fromIdentity,
  type Signature,
} from '../../base/signature.js';
import { noRepository, RepoHandle } from '../../native/handle.js';

/** Who the reflog says moved a reference. What is left out comes from the configuration. */
export interface Ident {
  /** The person's name. */
  name?: string;
  /** The person's address. */
  email?: string;
}

/** Where a repository is, how it is set up, and its end. Each subclass adds one topic's methods. */
export abstract class RepositoryState implements AsyncDisposable {
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle) {
    if (!(handle instanceof RepoHandle)) {
      throw new TypeError('a Repository comes from Repository.open, discover, bare or initAt');
    }
    this.#handle = handle;
  }

  /** @internal */
  get [HANDLE](): RepoHandle {
    return this.#handle;
  }

  /** The git directory, with a final slash. */
  get path(): string {
    return this.#handle.location.path;
  }

  /** The work tree, with a final slash. Null if the repository is bare. */
  get workdir(): string | null {
    return this.#handle.settings.workdir ?? this.#handle.location.workdir;
  }

  /** Uses another folder as the work tree, in the calls that follow. Nothing on disk changes. */
  setWorkdir(path: string): void {
    this.#handle.refuseOnBackend('have a work tree');
    this.#handle.configure({ workdir: aDiskPath(path, 'path').replace(/\/?$/, '/') });
  }

  /** Whether it has no work tree. */
  get isBare(): boolean {
    return this.workdir === null;
  }

  /** The namespace of its references, as in gitnamespaces(7), if one is set. */
  get namespace(): string | null {
    return this.#handle.settings.namespace ?? null;
  }

  /** Makes the calls that follow see only the references of this namespace, or all of them. */
  setNamespace(name: string | null): void {
    const namespace = orNull(aName)(name, 'name');
    if (
      namespace !== null &&
      !noRepository.callSync('isReferenceName', `refs/namespaces/${namespace}`)
    ) {
      refuse('name', 'valid in a reference name', name);
    }
    this.#handle.configure({ namespace });
  }

  /** Who the reflog says moved a reference, as far as `setIdent` has said. */
  get ident(): Ident {
    const { identName: name, identEmail: email } = this.#handle.settings;
    return { ...(name && { name }), ...(email && { email }) };
  }

  /** Sets who the reflog says moved a reference, in the calls that follow. */
  setIdent(ident: Ident | null): void {
    const { name, email } = checkOptions(
      ident ?? undefined,
      { name: anIdentityPart, email: anIdentityPart },
      'ident',
    );
    this.#handle.configure({ identName: name || null, identEmail: email || null });
  }

  /** The committer, now, from the environment and the configuration. Null if it is not known. */
  async defaultSignature(): Promise<Signature | null> {
    const identity = await this.#handle.call('findIdentity', defaultIdentity('committer'));
    return identity && fromIdentity(identity);
  }

  /** Whether it has no commit on HEAD and no references. */
  async isEmpty(): Promise<boolean> {
    return this.#handle.call('isEmpty');
  }

  /** Whether it is a shallow clone. */
  async isShallow(): Promise<boolean> {
    return this.#handle.call('isShallow');
  }

  /** Waits for the calls in flight, then frees all that it holds. Later calls are `GIT_ECLOSED`. */
  close(): Promise<void> {
    return this.#handle.close();
  }

  /** As `close`, on the calling thread. With calls in flight, it closes once they have ended. */
  closeSync(): void {
    this.#handle.closeSync();
  }

  /** Closes it at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Where it is, as plain data. */
  toJSON(): { path: string; workdir: string | null } {
    return { path: this.path, workdir: this.workdir };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Repository ${inspect(this.toJSON(), options)}`;
  }
}
