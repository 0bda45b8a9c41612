// Opening a repository from a topic, which may not import the Repository class.
import { RepoHandle } from '../native/handle.js';
import type { Location } from '../native/operations/core.js';
import type { Repository } from './repository.js';

let construct: (handle: RepoHandle) => Repository;

/** For repository.ts, to say how its class is made. */
export function registerRepository(constructor: typeof construct): void {
  construct = constructor;
}

/** The Repository for a handle that has just been opened. */
export function facadeFor(handle: RepoHandle, location: Location): Repository {
  const facade = construct(handle);
  handle.opened(location, facade);
  return facade;
}

/** Makes a handle, has `locate` open it, and gives its Repository. */
export async function openWith(
  locate: (handle: RepoHandle) => Promise<Location>,
): Promise<Repository> {
  const handle = new RepoHandle();
  return facadeFor(handle, await locate(handle));
}
