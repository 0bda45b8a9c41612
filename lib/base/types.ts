import type { GitObject } from '../git/objects/git-object.js';
import type { Reference } from '../git/refs/reference.js';

/** An object id: 40 lower-case hex digits. */
export type Oid = string;

/** Something that names an object. A string is anything that `git rev-parse` takes. */
export type Revision = string | GitObject | Reference;

/** The kinds of object that Git stores. */
export type ObjectType = 'commit' | 'tree' | 'blob' | 'tag';

/** The option that every call takes if it can run long. */
export interface Abortable {
  /** Stops the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}
