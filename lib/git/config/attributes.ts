import { posix } from 'node:path';
import { inspect, type InspectOptions } from 'node:util';
import { aBoolean, aName, checkOptions, listOf, oneOf, refuse } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { RepoHandle } from '../../native/handle.js';
import { aRevisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';

/** True for `name`, false for `-name`, and the text for `name=text`. */
export type AttributeValue = boolean | string;

/** Where attributes are read from. */
export interface AttributeOptions {
  /** Where each `.gitattributes` is looked for, in order. By default `['file', 'index']`. */
  priority?: readonly ('file' | 'index')[];
  /** Reads `.gitattributes` from this commit or tree instead, which suits a bare repository. */
  source?: Revision;
  /** Leaves out the system's file. */
  skipSystem?: boolean;
}

/** The attributes that a path has, as `git check-attr --all` gave them at one moment. */
export class Attributes implements Iterable<[name: string, value: AttributeValue]> {
  readonly #values: ReadonlyMap<string, AttributeValue>;

  /** @internal */
  constructor(values: Iterable<[string, AttributeValue]>) {
    this.#values = new Map(values);
  }

  /** One attribute's value. Null if it is unspecified. */
  get(name: string): AttributeValue | null {
    if (name === 'builtin_objectmode') {
      throw new GitError(
        `${name} is not supported; the index and the trees have each file's mode`,
        {
          code: 'GIT_EUNSUPPORTED',
          category: 'invalid',
        },
      );
    }
    return this.#values.get(aName(name, 'name')) ?? null;
  }

  /** Each name and value, by name. */
  [Symbol.iterator](): Iterator<[name: string, value: AttributeValue]> {
    return this.#values.entries();
  }

  /** The values by name. */
  toJSON(): Record<string, AttributeValue> {
    return Object.fromEntries(this.#values);
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Attributes ${inspect(this.toJSON(), options)}`;
  }
}

/** A path relative to the work tree's top, and whether a final slash marked it as a folder. */
export function pathInWorkTree(
  handle: RepoHandle,
  given: unknown,
  mayBeTop = false,
): [string, boolean] {
  const workdir = handle.settings.workdir ?? handle.location.workdir;
  let path = posix.normalize(aName(given, 'path'));
  if (workdir && path.startsWith(workdir)) path = path.slice(workdir.length);
  if (mayBeTop && (/^(\.\/?)?$/.test(path) || `${path}/` === workdir)) return ['', false];
  if (/^(\.{0,2})(\/|$)/.test(path)) refuse('path', 'inside the work tree', given);
  return [path.replace(/\/$/, ''), path.endsWith('/')];
}

export async function readAttributes(
  handle: RepoHandle,
  path: unknown,
  options: unknown,
): Promise<Attributes> {
  const given = checkOptions(options, {
    priority: listOf(oneOf('file', 'index')),
    source: aRevisionOf(handle),
    skipSystem: aBoolean,
  });
  if (given.priority && given.source !== undefined) {
    throw new TypeError('options.priority and options.source exclude each other');
  }
  const found = await handle.call('pathAttributes', ...pathInWorkTree(handle, path), {
    priority: ['file', 'index'],
    ...given,
  });
  return new Attributes(found.map(({ name, flag, value }) => [name, value ?? flag === true]));
}
