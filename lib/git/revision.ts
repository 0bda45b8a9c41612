import type { GitObject } from './objects/git-object.js';
import type { Reference } from './refs/reference.js';

/** Something that names an object. A string is anything that `git rev-parse` takes. */
export type Revision = string | GitObject | Reference;
