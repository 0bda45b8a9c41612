// How values, handles and repositories find the native repository behind each other.
import { aName, refuse, type Check } from '../base/checks.js';
import { RepoHandle } from './handle.js';

/** The key under which a Repository, and all that comes from it, keeps its handle. */
export const HANDLE = Symbol('handle');
/** The key under which an object or a reference says what it names. */
export const REVISION = Symbol('revision');

interface Owned {
  readonly [HANDLE]?: unknown;
  readonly [REVISION]?: string;
}

/** The handle of a Repository argument. */
export function handleOf(repo: unknown, name = 'repo'): RepoHandle {
  const handle = (repo as Owned | null | undefined)?.[HANDLE];
  if (handle instanceof RepoHandle && handle.facade === repo) return handle;
  return refuse(name, 'a Repository', repo);
}

/** Throws unless `value` came from this repository. */
export function checkOwner(handle: RepoHandle, value: object, name: string): void {
  if ((value as Owned)[HANDLE] !== handle.root) {
    throw new TypeError(`${name} belongs to another repository`);
  }
}

/** A Revision of this repository, as text for the native side. */
export function aRevisionOf(handle: RepoHandle): Check<string> {
  return (value, name) => {
    if (typeof value === 'string') return aName(value, name);
    const revision = (value as Owned | null | undefined)?.[REVISION];
    if (revision === undefined) refuse(name, 'a string, a GitObject or a Reference', value);
    checkOwner(handle, value as object, name);
    return revision;
  };
}

export function revisionOf(handle: RepoHandle, value: unknown, name = 'revision'): string {
  return aRevisionOf(handle)(value, name);
}
