import {
  aBoolean,
  aCount,
  aName,
  anInteger,
  anOid,
  aSignal,
  checkOptions,
  listOf,
  oneOf,
  required,
  signalOf,
  type Check,
} from '../../base/checks.js';
import { emptyTreeId } from '../../base/ids.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeTreeUpdate } from '../../native/operations/core.js';
import { HANDLE, handleOf } from '../../native/owners.js';
import { diffBetween, diffWorkdir } from '../diff/compare.js';
import type { Diff } from '../diff/diff.js';
import type { DiffOptions, WorkdirDiffOptions } from '../diff/options.js';
import { mergeTrees, type MergeTreeOptions } from '../merge/trees.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import type { Index } from '../staging/index-file.js';
import { GitObject } from './git-object.js';
import { lookupAs, registerKind } from './kinds.js';
import { cappedResultsOf, type CappedResults, type Cut } from './limits.js';
import { TreeBuilder } from './tree-builder.js';
import {
  aFilemode,
  anIdIn,
  entriesOf,
  FILE,
  makeEntry,
  type TreeEntry,
  type TreeWalkEntry,
} from './tree-entries.js';
import { DEEPEST_TREE, walkTree } from './tree-walk.js';

/** One change for `tree.update`. The filemode is a plain file's unless given. */
export type TreeUpdate =
  | { action: 'upsert'; path: string; oid: Oid | GitObject; filemode?: number }
  | { action: 'remove'; path: string };

/** How a tree is walked. */
export interface TreeWalkOptions extends Abortable {
  /** Whether a folder comes before what it holds, which is the default, or after. */
  order?: 'preorder' | 'postorder';
  /** The most files and folders to visit. 2,000,000 by default. */
  maxEntries?: number;
  /** The most folders that an entry may be below. 2,048 by default, which is also the highest. */
  maxDepth?: number;
  /** Stops at `maxEntries`, and stays out of folders past `maxDepth`, in place of `GIT_ELIMIT`. */
  truncate?: boolean;
}

function anUpdateIn(handle: RepoHandle): Check<NativeTreeUpdate> {
  const schema = {
    action: oneOf('upsert', 'remove'),
    path: aName,
    oid: anIdIn(handle),
    filemode: aFilemode,
  };
  return (value, name) => {
    const { action, path, oid, filemode = FILE } = checkOptions(value, schema, name);
    const removes = required(action, `${name}.action`) === 'remove';
    return {
      path: required(path, `${name}.path`),
      entry: removes ? null : { oid: required(oid, `${name}.oid`), filemode },
    };
  };
}

function* ofType<T extends TreeEntry>(
  entries: Iterable<T>,
  type: TreeEntry['type'] | undefined,
): Generator<T> {
  for (const entry of entries) if (type === undefined || entry.type === type) yield entry;
}

/** A folder. Looping over it gives its entries. */
export class Tree extends GitObject implements Iterable<TreeEntry> {
  /** Makes a tree from entries. */
  static readonly Builder = TreeBuilder;

  /** Always `tree`. */
  declare readonly type: 'tree';
  #entries: readonly TreeEntry[] | undefined;

  /**
   * The tree that a revision names, or the tree of the commit that it names.
   *
   * @example
   * ```js
   * const { entries } = await Tree.lookup(repo, 'main');
   * entries; // => [{ name: 'README.md', type: 'blob' }, { name: 'src', type: 'tree' }]
   * ```
   */
  static override lookup(repo: Repository, revision: Revision): Promise<Tree> {
    return lookupAs(repo, revision, 'tree');
  }

  /** The tree with no entries, which every repository has. */
  static empty(repo: Repository): Tree {
    const handle = handleOf(repo);
    return new Tree(handle, 'tree', emptyTreeId(handle.objectFormat), Buffer.alloc(0));
  }

  /**
   * What changes from one tree or commit to another.
   * @deprecated Use `repo.diff`, with null for an absent `to`.
   */
  static async diff(
    repo: Repository,
    from: Revision | null,
    to: Revision | Index | null = null,
    options?: DiffOptions,
  ): Promise<Diff> {
    return diffBetween(handleOf(repo), from, to, options);
  }

  /** The repository that it came from. */
  get repo(): Repository {
    return this[HANDLE].facade as Repository;
  }

  /** Its entries, in Git's order. */
  get entries(): readonly TreeEntry[] {
    return (this.#entries ??= Object.freeze([...entriesOf(this)]));
  }

  /** The number of its entries. */
  get count(): number {
    return this.entries.length;
  }

  /** Its entries, in Git's order. */
  [Symbol.iterator](): Iterator<TreeEntry> {
    return this.entries[Symbol.iterator]();
  }

  /** The entry with this name, or at this position. */
  get(nameOrIndex: string | number): TreeEntry | null {
    if (typeof nameOrIndex === 'number') return this.entries[nameOrIndex] ?? null;
    const name = aName(nameOrIndex, 'name');
    return this.entries.find((entry) => entry.name === name) ?? null;
  }

  /** The first entry that holds this id. */
  getEntryByOid(oid: Oid): TreeEntry | null {
    const wanted = anOid(oid, 'oid');
    return this.entries.find((entry) => entry.oid === wanted) ?? null;
  }

  /** Its entries that are files or links. */
  blobs(): TreeEntry[] {
    return [...ofType(this.entries, 'blob')];
  }

  /** Its entries that are folders. */
  trees(): TreeEntry[] {
    return [...ofType(this.entries, 'tree')];
  }

  /**
   * The entry at a literal path, at any depth.
   *
   * @example
   * ```js
   * const tree = await Tree.lookup(repo, 'main');
   * await tree.path('src/index.js'); // => { name: 'index.js', filemode: 0o100644 }
   * ```
   */
  async path(path: string): Promise<TreeEntry | null> {
    if (aName(path, 'path') === '') return null;
    const found = await this[HANDLE].call('treePath', this.oid, path);
    const name = path.replace(/\/$/, '').split('/').at(-1) ?? path;
    return found && makeEntry(name, found.oid, found.filemode);
  }

  /**
   * Every entry at any depth, as `git ls-tree -r -t` lists them.
   *
   * @example
   * ```js
   * const tree = await Tree.lookup(repo, 'main');
   * for await (const { path, type } of tree.walk()) console.log(type, path);
   * ```
   */
  walk(options?: TreeWalkOptions): CappedResults<TreeWalkEntry> {
    return this.#walk(options, undefined);
  }

  /** Every file and link at any depth. */
  walkBlobs(options?: TreeWalkOptions): CappedResults<TreeWalkEntry> {
    return this.#walk(options, 'blob');
  }

  /** Every folder at any depth. */
  walkTrees(options?: TreeWalkOptions): CappedResults<TreeWalkEntry> {
    return this.#walk(options, 'tree');
  }

  #walk(options: unknown, type: TreeEntry['type'] | undefined): CappedResults<TreeWalkEntry> {
    const { truncate, ...walk } = checkOptions(options, {
      maxEntries: aCount,
      maxDepth: anInteger(0, DEEPEST_TREE),
      truncate: aBoolean,
      order: oneOf('preorder', 'postorder'),
      signal: aSignal,
    });
    const batches = (cut: Cut): AsyncIterable<Iterable<TreeWalkEntry>> => walkTree(this, walk, cut);
    return cappedResultsOf(
      async function* (cut) {
        for await (const batch of batches(cut)) yield ofType(batch, type);
      },
      truncate,
      walk.signal,
    );
  }

  /**
   * The number of files and links at any depth. It stops counting at `limit` of them, or when it
   * has met `treeLimit` folders.
   */
  async countRecursive(
    options?: Abortable & { limit?: number; treeLimit?: number },
  ): Promise<number> {
    const schema = { limit: aCount, treeLimit: aCount, signal: aSignal };
    const { limit = Infinity, treeLimit = Infinity, signal } = checkOptions(options, schema);
    const entries = this.walk({ signal })[Symbol.asyncIterator]();
    let [count, folders] = [0, 0];
    while (count < limit && folders < treeLimit) {
      const next = await entries.next();
      if (next.done) break;
      if (next.value.type === 'blob') count++;
      if (next.value.type === 'tree') folders++;
    }
    return count;
  }

  /**
   * Writes a tree that differs from this one by these changes, taken in order, and gives its id.
   * Folders are made as needed, and go away when they are left empty.
   *
   * @example
   * ```js
   * const tree = await Tree.lookup(repo, 'main');
   * await tree.update([
   *   { action: 'upsert', path: 'docs/a.txt', oid: await repo.write('Hello\n', 'blob') },
   *   { action: 'remove', path: 'README.md' },
   * ]);
   * ```
   */
  async update(updates: readonly TreeUpdate[], options?: Abortable): Promise<Oid> {
    const handle = this[HANDLE];
    return handle.callUntil(
      signalOf(options),
      'updateTree',
      this.oid,
      listOf(anUpdateIn(handle))(updates, 'updates'),
    );
  }

  /** What changes from it to another tree, a commit or an index. By default, to the empty tree. */
  diff(to: Revision | Index | null = null, options?: DiffOptions): Promise<Diff> {
    return diffBetween(this[HANDLE], this, to, options);
  }

  /** What changes from it to the work tree, as `git diff <tree>`. */
  diffWorkdir(options?: WorkdirDiffOptions): Promise<Diff> {
    return diffWorkdir(this[HANDLE], this, options);
  }

  /** Merges another tree with it, and gives the result as an index in memory. */
  merge(other: Revision, options?: MergeTreeOptions): Promise<Index>;
  /** The same, from the tree that both came from. */
  merge(other: Revision, ancestor: Revision | null, options?: MergeTreeOptions): Promise<Index>;
  merge(
    other: Revision,
    ancestor?: Revision | MergeTreeOptions | null,
    options?: MergeTreeOptions,
  ): Promise<Index> {
    return mergeTrees(this, other, ancestor, options);
  }

  /** Its entries as plain data. */
  override toJSON(): Pick<Tree, 'oid' | 'type' | 'entries'> {
    return { oid: this.oid, type: this.type, entries: this.entries };
  }
}

/** The types that go with `Tree`. */
// eslint-disable-next-line @typescript-eslint/no-namespace -- so that Tree.Builder is a type too
export declare namespace Tree {
  /** Makes a tree from entries. */
  type Builder = TreeBuilder;
}

registerKind('tree', Tree);
