// What a topic needs and may not import: the Repository class, and the floor that keeps backends.
import type { Backend } from '../base/backend.js';
import type { Abortable } from '../base/types.js';
import { RepoHandle } from '../native/handle.js';
import type { Location, NativeInitOptions, NativeOpenOptions } from '../native/operations/core.js';
import type { Repository } from './repository.js';

/** How a handle becomes the cache of a backend. */
interface Backends {
  open(
    handle: RepoHandle,
    path: string,
    backend: Backend,
    options: NativeOpenOptions,
  ): Promise<Location>;
  init(
    handle: RepoHandle,
    path: string,
    backend: Backend,
    options: NativeInitOptions,
  ): Promise<Location>;
  import(repo: Repository, backend: Backend, options: Abortable): Promise<void>;
}

let construct: (handle: RepoHandle) => Repository;
let registered: Backends;

/** For backend/opening.ts, which each entry point that gives a way to open a repository loads. */
export function registerBackends(given: Backends): void {
  registered = given;
}

export function backends(): Backends {
  return registered;
}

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
