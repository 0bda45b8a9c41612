import { inspect } from 'node:util';
import { aCount, aDiskPath, aName, oneOrMore, refuse } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { gather, resultsOf } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import type { FileSide } from '../../native/operations/merge.js';
import type { NativeIndex } from '../../native/operations/staging.js';
import { HANDLE, handleOf, REVISION, revisionOf } from '../../native/owners.js';
import { DIFF_FROM_TREE, makeDiff, type Diff } from '../diff/diff.js';
import { checkDiffOptions, type DiffOptions } from '../diff/options.js';
import { checkFileOptions, type MergeFileOptions, type MergeFileResult } from '../merge/files.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import {
  aConflict,
  anEntry,
  aStage,
  decodeConflicts,
  decodeEntries,
  type IndexConflict,
  type IndexConflictInput,
  type IndexEntry,
  type IndexEntryInput,
} from './entries.js';
import { failConflicts } from './errors.js';
import { aPattern } from './files.js';
import { emptyLink, IndexLink, LINK } from './index-link.js';
import { applyToMatches, type AddAllOptions, type IndexMatchOptions } from './selection.js';

function needsRepository(what: string): never {
  throw new GitError(`${what} needs a repository, and this index has none`, {
    code: 'GIT_ERROR',
    category: 'index',
  });
}

function sideOf({ path, oid, mode }: IndexEntry): FileSide {
  return { path, oid, filemode: mode };
}

/**
 * A list of paths and their blobs: a repository's staging area, an index file, or one in memory.
 * Changes stay in memory until `write`. It follows what git does to its file meanwhile.
 *
 * A checkout, a reset or a cherry-pick writes those changes too. Of the file's contents:
 *
 * - The version stays. A new file follows `index.version`, `index.skipHash` and
 *   `feature.manyFiles`.
 * - The cache of trees and the resolved conflicts are kept up to date.
 * - The cache of untracked files is emptied when a path comes or goes. fsmonitor's data and offset
 *   tables are dropped. git makes them again.
 * - A split index keeps its shared file until `splitIndex.maxPercentChange` of the paths are new.
 *   Changed entries count too once there are more than 1,000.
 * - A sparse index is written sparse again, though `entries()` has every file.
 */
export class Index implements AsyncIterable<IndexEntry> {
  readonly #link: IndexLink;

  /** Makes an empty index in memory. */
  constructor();
  /** @internal */
  constructor(link: IndexLink); // eslint-disable-line @typescript-eslint/unified-signatures -- not public
  constructor(link: IndexLink = emptyLink()) {
    if (!(link instanceof IndexLink)) throw new TypeError('an index file comes from Index.open');
    this.#link = link;
  }

  /** Opens an index file. If there is none, the index is empty, and `write` makes the file. */
  static async open(path: string): Promise<Index> {
    const handle = new RepoHandle();
    return indexFor(handle, await handle.call('openIndex', aDiskPath(path, 'path')));
  }

  /** @internal */
  get [LINK](): IndexLink {
    return this.#link;
  }

  /** The number of entries. */
  async count(): Promise<number> {
    return this.#link.run((on, index) => on.call('indexCount', index));
  }

  /**
   * Every entry, by path and then by stage.
   *
   * @example
   * ```js
   * const [first] = await (await repo.index()).entries();
   * first; // => { path: 'README.md', oid: '5f1d…', mode: 0o100644, stage: 0 }
   * ```
   */
  async entries(): Promise<IndexEntry[]> {
    return gather(await this.#entries());
  }

  /** Gives the entries as they are when the loop starts. */
  [Symbol.asyncIterator](): AsyncIterator<IndexEntry> {
    const read = (): Promise<Iterable<IndexEntry>> => this.#entries();
    return resultsOf(async function* () {
      yield await read();
    })[Symbol.asyncIterator]();
  }

  /**
   * The entry at a path and stage (0 by default), or at a position. Null if there is none.
   *
   * @example
   * ```js
   * await (await repo.index()).get('README.md'); // => { oid: '5f1d…', mode: 0o100644, stage: 0 }
   * ```
   */
  async get(pathOrPosition: string | number, stage?: number): Promise<IndexEntry | null> {
    if (typeof pathOrPosition === 'number') {
      if (stage !== undefined) refuse('stage', 'left out with a position', stage);
      const position = aCount(pathOrPosition, 'position');
      const bytes = await this.#link.run((on, index) => on.call('indexEntryAt', index, position));
      return decodeEntries(bytes).next().value ?? null;
    }
    const wanted = aStage(stage ?? 0, 'stage');
    const stages = decodeEntries(await this.#stages(pathOrPosition));
    return [...stages].find((entry) => entry.stage === wanted) ?? null;
  }

  /**
   * Adds a file of the work tree, even an ignored one, or entries for blobs that are stored already.
   * At stage 0 this resolves the path's conflict.
   *
   * @example
   * ```js
   * const index = await repo.index();
   * await index.add({ path: 'made.txt', oid: await repo.write('No file needed\n', 'blob') });
   * await index.write();
   * ```
   */
  async add(pathOrEntry: string | IndexEntryInput | readonly IndexEntryInput[]): Promise<void> {
    const link = this.#link;
    if (typeof pathOrEntry === 'string') {
      const path = aPattern(pathOrEntry, 'path').replace(/\/$/, '');
      await link.run((on, index) => on.call('indexAddPath', index, path));
    } else {
      const entries = oneOrMore(anEntry)(pathOrEntry, 'entry');
      const { hasRepository } = link;
      await link.run((on, index) => on.call('indexAddEntries', index, entries, hasRepository));
    }
  }

  /**
   * Adds new and changed files and drops deleted ones, as `git add --all`. By default, all.
   *
   * If it fails, no entry has changed.
   *
   * @example
   * ```js
   * const index = await repo.index();
   * await index.addAll('src', { filter: (path) => !path.endsWith('.tmp') });
   * await index.write();
   * ```
   */
  async addAll(pathspec?: string | readonly string[], options?: AddAllOptions): Promise<void> {
    return applyToMatches(this.#link, 'add', pathspec, options);
  }

  /** As `addAll`, for the paths that it holds already, as `git add --update`. */
  async updateAll(
    pathspec?: string | readonly string[],
    options?: IndexMatchOptions,
  ): Promise<void> {
    return applyToMatches(this.#link, 'update', pathspec, options);
  }

  /** Removes the entry at a path and stage. If there is none, it is `GIT_ENOTFOUND`. */
  async remove(path: string, stage = 0): Promise<void> {
    const args = [aName(path, 'path'), aStage(stage, 'stage')] as const;
    await this.#link.run((on, index) => on.call('indexRemove', index, ...args));
  }

  /** Removes the entries at this stage under a folder. The top is `''` or `'.'`. */
  async removeDir(path: string, stage = 0): Promise<void> {
    const folder = path === '' ? path : aPattern(path, 'path');
    const args = [folder === '.' ? '' : folder, aStage(stage, 'stage')] as const;
    await this.#link.run((on, index) => on.call('indexRemoveDir', index, ...args));
  }

  /** Removes the entries that match, at every stage. By default, all. The files stay. */
  async removeAll(
    pathspec?: string | readonly string[],
    options?: IndexMatchOptions,
  ): Promise<void> {
    return applyToMatches(this.#link, 'remove', pathspec, options);
  }

  /** Removes every entry. */
  async clear(): Promise<void> {
    await this.#link.run((on, index) => on.call('indexClear', index));
  }

  /** Reads its file again, and drops the changes that were not written. */
  async reload(): Promise<void> {
    await this.#link.run((on, index) => on.call('indexReload', index));
  }

  /** Saves it to its file, under git's lock. */
  async write(): Promise<void> {
    await this.#link.run((on, index) => on.call('indexWrite', index));
  }

  /** Replaces every entry with those of a tree. An index of no repository needs an object. */
  async readTree(tree: Revision): Promise<void> {
    const handle = this.#handleFor(tree, 'tree');
    const revision = revisionOf(handle, tree, 'tree');
    await this.#link.run((on, index) => on.call('indexReadTree', index, revision), handle);
  }

  /**
   * Stores it as a tree, in its own repository or in `repo`, and gives the id. With conflicts it is
   * a `MergeConflictError` whose code is `GIT_EUNMERGED`.
   *
   * @example
   * ```js
   * const index = await repo.index();
   * await index.readTree('topic');
   * await index.writeTree(); // => '3c58…'
   * ```
   */
  async writeTree(repo?: Repository): Promise<Oid> {
    const link = this.#link;
    if (repo === undefined && !link.hasRepository) needsRepository('writeTree');
    const handle = repo === undefined ? link.handle : handleOf(repo);
    if (link.hasRepository && handle !== link.handle) {
      // The native index may be in use on its own repository's queue, so the other gets a copy.
      const copy = new Index();
      await copy.add(await this.entries());
      return copy.writeTree(repo);
    }
    const { oid, conflicts } = await link.run(
      (on, index) => on.call('indexWriteTree', index),
      handle,
    );
    const details = { code: 'GIT_EUNMERGED', category: 'index' };
    return oid ?? failConflicts('cannot write a tree with conflicts', conflicts, details);
  }

  /**
   * The changes from the index to the work tree, as `git diff`.
   *
   * @example
   * ```js
   * await fs.appendFile('README.md', 'Even more.\n');
   * (await (await repo.index()).diff()).size; // => 1
   * ```
   */
  diff(options?: DiffOptions): Promise<Diff>;
  /** The changes from the index to a tree: the reverse of `git diff --cached`. Null is the work tree. */
  diff(other: Revision | null, options?: DiffOptions): Promise<Diff>;
  async diff(other?: Revision | DiffOptions | null, options?: DiffOptions): Promise<Diff> {
    const link = this.#link;
    if (options === undefined && other && typeof other === 'object' && !(REVISION in other)) {
      return this.diff(null, other);
    }
    if (other === undefined || other === null) {
      if (!link.hasRepository) needsRepository('a diff with the work tree');
      return makeDiff(link.handle, 'iw', options, (checked, signal) =>
        link.run((on, index) => on.callUntil(signal, 'indexDiffToWorkdir', index, checked)),
      );
    }
    const handle = this.#handleFor(other, 'other');
    const tree = revisionOf(handle, other, 'other');
    const { reverse = false } = checkDiffOptions(options).settings;
    return this[DIFF_FROM_TREE](handle, tree, { ...options, reverse: !reverse });
  }

  /** @internal */
  async [DIFF_FROM_TREE](handle: RepoHandle, tree: string | null, options: unknown): Promise<Diff> {
    const link = linkOf(handle, this, 'other');
    return makeDiff(handle, 'ci', options, (checked, signal) =>
      link.run(
        (on, index) => on.callUntil(signal, 'indexDiffFromTree', index, tree, checked),
        handle,
      ),
    );
  }

  /** Whether any path is in conflict. */
  async hasConflicts(): Promise<boolean> {
    return this.#link.run((on, index) => on.call('indexHasConflicts', index));
  }

  /**
   * Every conflict, by path.
   *
   * @example
   * ```js
   * await repo.merge('clash');
   * await (await repo.index()).conflicts(); // => [{ path: 'src/index.js', theirs: { stage: 3 } }]
   * ```
   */
  async conflicts(): Promise<IndexConflict[]> {
    return decodeConflicts(await this.#link.run((on, index) => on.call('indexConflicts', index)));
  }

  /** The conflict at a path, if there is one. */
  async conflictGet(path: string): Promise<IndexConflict | null> {
    return (await decodeConflicts(await this.#stages(path)))[0] ?? null;
  }

  /** Puts a path in conflict, in place of the entries that it had. */
  async conflictAdd(conflict: IndexConflictInput): Promise<void> {
    const args = [aConflict(conflict, 'conflict'), this.#link.hasRepository] as const;
    await this.#link.run((on, index) => on.call('indexAddConflict', index, ...args));
  }

  /** Removes the sides of a path's conflict. A path that it does not hold is `GIT_ENOTFOUND`. */
  async conflictRemove(path: string): Promise<void> {
    aName(path, 'path');
    await this.#link.run((on, index) => on.call('indexRemoveConflict', index, path));
  }

  /** Removes the sides of every conflict. */
  async conflictCleanup(): Promise<void> {
    await this.#link.run((on, index) => on.call('indexRemoveConflicts', index));
  }

  /**
   * Merges the sides of a path's conflict, and changes nothing. Null if it has no conflict.
   *
   * @example
   * ```js
   * const merged = await repo.mergeCommits('main', 'clash');
   * const { data } = await merged.mergeFile('src/index.js', { favor: 'union' });
   * await merged.add({ path: 'src/index.js', oid: await repo.write(data, 'blob') });
   * await merged.hasConflicts(); // => false
   * ```
   */
  async mergeFile(path: string, options?: MergeFileOptions): Promise<MergeFileResult | null> {
    const { signal, ...checked } = checkFileOptions(options);
    if (!this.#link.hasRepository) needsRepository('mergeFile');
    return this.#link.handle.during(async (lease) => {
      const conflict = await this.conflictGet(path);
      if (!conflict) return null;
      const { ancestor, ours, theirs } = conflict;
      if (!ours || !theirs) {
        throw new GitError(`cannot merge '${path}': ${ours ? 'their' : 'our'} side has no file`, {
          code: 'GIT_EINVALID',
          category: 'merge',
        });
      }
      const base = ancestor && sideOf(ancestor);
      return lease.callUntil(signal, 'mergeFiles', base, sideOf(ours), sideOf(theirs), checked);
    });
  }

  /** Names the class. The entries need `entries()`, since they may have changed on disk. */
  toString(): string {
    const { hasRepository, handle } = this.#link;
    return hasRepository ? `Index { repository: ${inspect(handle.location.path)} }` : 'Index {}';
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** Its own repository, or else that of an object. */
  #handleFor(revision: unknown, name: string): RepoHandle {
    if (this.#link.hasRepository) return this.#link.handle;
    return (
      (revision as { [HANDLE]?: RepoHandle } | null | undefined)?.[HANDLE] ??
      refuse(name, 'a Tree or a Commit, since this index has no repository', revision)
    );
  }

  async #entries(): Promise<Iterable<IndexEntry>> {
    return decodeEntries(await this.#link.run((on, index) => on.call('indexEntries', index)));
  }

  #stages(path: string): Promise<Buffer> {
    aName(path, 'path');
    return this.#link.run((on, index) => on.call('indexStages', index, path));
  }
}

export function indexFor(handle: RepoHandle, native: NativeIndex): Index {
  return new Index(new IndexLink(handle, native));
}

/** The link of an Index argument that this repository may use. */
export function linkOf(handle: RepoHandle, index: unknown, name = 'index'): IndexLink {
  const link = (index as Partial<Index> | null | undefined)?.[LINK];
  if (!link) refuse(name, 'an Index', index);
  link.checkUsableIn(handle, name);
  return link;
}
