import { aFunction, aName, checkOptions, oneOf, refuse, required } from '../../base/checks.js';
import type { Oid } from '../../base/types.js';
import { noRepository, type RepoHandle } from '../../native/handle.js';
import { checkOwner, handleOf } from '../../native/owners.js';
import type { Repository } from '../repository.js';
import { GitObject } from './git-object.js';
import {
  aFilemode,
  anIdIn,
  defaultFilemode,
  entriesOf,
  makeEntry,
  type TreeEntry,
} from './tree-entries.js';
import type { Tree } from './tree.js';

/** An entry as an argument. */
export interface TreeEntryInput {
  /** Its name: not `.git` in any spelling, not `..`, and without a slash. */
  name: string;
  /** What it holds. */
  oid: Oid | GitObject;
  /** Sets the default of `filemode`. */
  type?: TreeEntry['type'];
  /** By default, that of a plain file. */
  filemode?: number;
}

/** Makes one tree from entries. `tree.update` changes paths at any depth. */
export class TreeBuilder {
  readonly #handle: RepoHandle;
  readonly #entries = new Map<string, TreeEntry>();

  /** Starts with the entries of `base`, or with none. */
  constructor(repo: Repository, base?: Tree | null) {
    this.#handle = handleOf(repo);
    if (base === undefined || base === null) return;
    const given: unknown = base;
    if (!(given instanceof GitObject) || given.type !== 'tree') refuse('base', 'a Tree', base);
    checkOwner(this.#handle, base, 'base');
    for (const entry of entriesOf(base)) this.#entries.set(entry.name, entry);
  }

  /** The entry of this name, if there is one. */
  get(name: string): TreeEntry | null {
    return this.#entries.get(aName(name, 'name')) ?? null;
  }

  /** Adds an entry, or replaces the one of its name. */
  insert(entry: TreeEntryInput): this {
    const schema = {
      name: aName,
      oid: anIdIn(this.#handle),
      type: oneOf('blob', 'tree', 'commit'),
      filemode: aFilemode,
      path: aName,
    };
    const given = checkOptions(entry, schema, 'entry');
    const name = required(given.name, 'entry.name');
    const made = makeEntry(
      name,
      required(given.oid, 'entry.oid'),
      given.filemode ?? defaultFilemode(given.type),
    );
    if (given.type && given.type !== made.type)
      refuse('entry.type', `'${made.type}' for this filemode`, given.type);
    noRepository.callSync('checkEntryName', name, made.filemode);
    this.#entries.set(name, made);
    return this;
  }

  /** Removes the entry of this name, and says whether there was one. */
  remove(name: string): boolean {
    return this.#entries.delete(aName(name, 'name'));
  }

  /** Removes each entry for which `test` is true. */
  reject(test: (entry: TreeEntry) => boolean): this {
    aFunction()(test, 'test');
    for (const entry of [...this.#entries.values()]) {
      if (test(entry)) this.#entries.delete(entry.name);
    }
    return this;
  }

  /** Removes every entry. */
  clear(): this {
    this.#entries.clear();
    return this;
  }

  /**
   * Writes the tree, and gives its id. Each entry's object must exist, but for a submodule's,
   * unless the setting `strictObjectCreation` is off.
   *
   * @example
   * ```js
   * const oid = await repo.write('Hello\n', 'blob');
   * await new Tree.Builder(repo).insert({ name: 'a.txt', oid }).write(); // => 'b3f0…'
   * ```
   */
  async write(): Promise<Oid> {
    const updates = Array.from(this.#entries.values(), (entry) => {
      // A base tree can hold a name that would be read as a path.
      if (entry.name.includes('/'))
        noRepository.callSync('checkEntryName', entry.name, entry.filemode);
      return { path: entry.name, entry };
    });
    return this.#handle.call('updateTree', null, updates);
  }
}
