// How a repository is set up for the calls that follow.
import { aDiskPath, aName, checkOptions, orNull, refuse } from '../base/checks.js';
import {
  anIdentityPart,
  defaultIdentity,
  fromIdentity,
  type Signature,
} from '../base/signature.js';
import { noRepository, type RepoHandle } from '../native/handle.js';

/** Who the reflog says moved a reference. What is left out comes from the configuration. */
export interface Ident {
  /** The person's name. */
  name?: string;
  /** The person's address. */
  email?: string;
}

export function setWorkdir(handle: RepoHandle, path: string): void {
  handle.refuseOnBackend('have a work tree');
  handle.configure({ workdir: aDiskPath(path, 'path').replace(/\/?$/, '/') });
}

export function setNamespace(handle: RepoHandle, name: string | null): void {
  const namespace = orNull(aName)(name, 'name');
  if (
    namespace !== null &&
    !noRepository.callSync('isReferenceName', `refs/namespaces/${namespace}`)
  ) {
    refuse('name', 'valid in a reference name', name);
  }
  handle.configure({ namespace });
}

export function setIdent(handle: RepoHandle, ident: Ident | null): void {
  const { name, email } = checkOptions(
    ident ?? undefined,
    { name: anIdentityPart, email: anIdentityPart },
    'ident',
  );
  handle.configure({ identName: name || null, identEmail: email || null });
}

export async function defaultSignature(handle: RepoHandle): Promise<Signature | null> {
  const identity = await handle.call('findIdentity', defaultIdentity(handle, 'committer'));
  return identity && fromIdentity(identity);
}
