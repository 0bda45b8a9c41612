import { aBoolean, aCount, aName, anOid, checkOptions, refuse } from '../../base/checks.js';
import { defaultIdentity, parseSignature } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { StashOrder } from '../../native/operations/porcelain.js';
import { diffBetween } from '../diff/compare.js';
import type { Diff } from '../diff/diff.js';
import { DIFF_OPTIONS, type DiffOptions } from '../diff/options.js';
import { iterateList } from '../refs/records.js';
import { runCheckout, type CheckoutSettings } from '../staging/checkout.js';
import { decodeConflicts, type IndexConflict } from '../staging/entries.js';
import type { PathOptions } from '../staging/everyday.js';
import { anyValue, somePaths, WATCHING, type FileProgress } from '../staging/files.js';

/** Changes that were put aside. */
export interface Stash {
  /** Its place when it was listed, as in `stash@{0}`. The newest is 0. */
  readonly index: number;
  /** Its commit. */
  readonly oid: Oid;
  /** As `git stash list` shows it, such as `On main: half done`. */
  readonly message: string;
  /** When it was saved. */
  readonly time: Date;
}

/** What is stashed. */
export interface StashSaveOptions extends PathOptions, Abortable {
  /** Puts aside only the files that match. As in git, the stash also records all that is staged. */
  paths?: string | readonly string[];
  /** Puts aside only the staged changes, and leaves the others in the files. */
  staged?: boolean;
  /** By default it names the branch and its last commit. */
  message?: string;
  /** Also saves and removes untracked files. */
  includeUntracked?: boolean;
  /** Also saves and removes untracked and ignored files, as `--all`. */
  includeIgnored?: boolean;
  /** Leaves the staged changes in the index and the work tree. */
  keepIndex?: boolean;
  /** Is told how many files have been written, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** How a stash is brought back. */
export interface StashApplyOptions extends Abortable {
  /** Stages again what was staged. By default as `stash.index` says. */
  index?: boolean;
  /** Is told how many files have been written, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** What bringing a stash back did. */
export interface StashApplyResult {
  /** The paths to resolve. If there are any, `pop` has kept the stash. */
  readonly conflicts: readonly IndexConflict[];
}

/** What a stash's diff shows. */
export interface StashDiffOptions extends Omit<DiffOptions, 'includeUntracked'> {
  /** Its untracked files too, or with `only` no others. By default as `stash.showIncludeUntracked` says. */
  includeUntracked?: boolean | 'only';
}

function untrackedChoice(value: unknown): 'none' | 'too' | 'only' | undefined {
  if (value === undefined || value === 'only') return value;
  if (typeof value !== 'boolean') refuse('options.includeUntracked', "a boolean or 'only'", value);
  return value ? 'too' : 'none';
}

/** A `Stash` goes by its id, so that it is the same one however the list has shifted. */
function keyOf(stash: unknown): string {
  if (typeof stash === 'string') return anOid(stash, 'stash');
  if (typeof stash !== 'object' || stash === null) return String(aCount(stash, 'stash'));
  return anOid((stash as Partial<Stash>).oid, 'stash.oid');
}

/**
 * A repository's stashes: `repo.stashes`. One is named by its place, by its id, or as listed.
 *
 * A listed stash is found again by its id, however the list has shifted.
 */
export class StashCollection implements AsyncIterable<Stash> {
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /**
   * Puts the local changes aside, and gives the stash's id. Null if there are none.
   *
   * With `staged`, it refuses before it saves anything if other edits touch the staged lines.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'Half done\n');
   * await repo.stashes.save({ message: 'For later', includeUntracked: true });
   * await repo.stashes.list(); // => [{ index: 0, message: 'On main: For later' }]
   * ```
   */
  async save(options?: StashSaveOptions): Promise<Oid | null> {
    const { onProgress, signal, paths, ...given } = checkOptions(options, {
      message: aName,
      includeUntracked: aBoolean,
      includeIgnored: aBoolean,
      keepIndex: aBoolean,
      paths: anyValue,
      disablePathspecMatch: aBoolean,
      staged: aBoolean,
      ...WATCHING,
    });
    if (given.staged && (paths !== undefined || given.includeUntracked || given.includeIgnored)) {
      throw new TypeError(
        'options.staged cannot go with paths, includeUntracked or includeIgnored',
      );
    }
    const pathspec =
      paths === undefined ? [] : somePaths(paths, given.disablePathspecMatch, 'options.paths');
    return this.#save({ ...given, pathspec }, { onProgress, signal });
  }

  /**
   * Makes a stash's commit of the tracked files, and changes nothing else. Null if none has changed.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'Half done\n');
   * await repo.stashes.store(await repo.stashes.create(), { message: 'A snapshot' });
   * ```
   */
  async create(options?: { message?: string } & Abortable): Promise<Oid | null> {
    const { message, signal } = checkOptions(options, { message: aName, signal: WATCHING.signal });
    return this.#save({ message, onlyCreates: true }, { signal });
  }

  /**
   * Puts a stash's commit in the list, such as one from `create` or one that was dropped.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'Half done\n');
   * const stash = await repo.stashes.save();
   * await repo.stashes.drop(stash);
   * await repo.stashes.store(stash, { message: 'Back again' });
   * ```
   */
  async store(stash: Oid, options?: { message?: string }): Promise<void> {
    const { message } = checkOptions(options, { message: aName });
    const who = defaultIdentity(this.#handle, 'committer');
    await this.#handle.call('stashStore', anOid(stash, 'stash'), message, who);
  }

  /**
   * What a stash, by default the newest, changes from the commit that it was made on.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'Half done\n');
   * await repo.stashes.save();
   * (await repo.stashes.diff()).deltas; // => [{ newFile: { path: 'README.md' } }]
   * ```
   */
  async diff(stash: Stash | Oid | number = 0, options?: StashDiffOptions): Promise<Diff> {
    const key = keyOf(stash);
    const { includeUntracked, ...rest } = checkOptions(options, {
      ...DIFF_OPTIONS,
      includeUntracked: anyValue,
    });
    const untracked = untrackedChoice(includeUntracked);
    const [from, to] = await this.#handle.callUntil(rest.signal, 'stashSides', key, untracked);
    return diffBetween(this.#handle, from, to, rest);
  }

  async #save(
    given: Omit<StashOrder, 'author' | 'committer'>,
    { onProgress, signal }: CheckoutSettings,
  ): Promise<Oid | null> {
    const order = {
      ...given,
      message: given.message === '' ? undefined : given.message,
      author: defaultIdentity(this.#handle, 'author'),
      committer: defaultIdentity(this.#handle, 'committer'),
    };
    const { oid } = await runCheckout(this.#handle, { onProgress, signal }, (lease, checkout) =>
      lease.callUntil(signal, 'stashSave', order, checkout),
    );
    return oid;
  }

  /**
   * All of them, newest first.
   *
   * @example
   * ```js
   * for (const { index, message } of await repo.stashes.list()) console.log(index, message);
   * ```
   */
  async list(): Promise<Stash[]> {
    return (await this.#handle.call('stashLines')).reverse().map((line, index) => {
      const [entry = '', ...message] = line.split('\t');
      const { time } = parseSignature(entry);
      return Object.freeze({
        index,
        oid: entry.split(' ', 2)[1] ?? '',
        message: message.join('\t'),
        time,
      });
    });
  }

  /** All of them, newest first. */
  [Symbol.asyncIterator](): AsyncIterator<Stash> {
    return iterateList(() => this.list());
  }

  /**
   * Merges a stash, by default the newest, into the work tree. If local changes are in the way, it
   * is a `CheckoutConflictError` and nothing changes.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'Half done\n');
   * const stash = await repo.stashes.save();
   * await repo.stashes.apply(stash); // => { conflicts: [] }
   * await repo.stashes.drop(stash);
   * ```
   */
  async apply(
    stash: Stash | Oid | number = 0,
    options?: StashApplyOptions,
  ): Promise<StashApplyResult> {
    return this.#apply(stash, options, false);
  }

  /**
   * As `apply`, and drops the stash unless there are conflicts or its untracked files exist.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'Half done\n');
   * await repo.stashes.save();
   * await repo.stashes.pop(); // => { conflicts: [] }
   * ```
   */
  async pop(
    stash: Stash | Oid | number = 0,
    options?: StashApplyOptions,
  ): Promise<StashApplyResult> {
    return this.#apply(stash, options, true);
  }

  /**
   * Forgets a stash, by default the newest.
   *
   * @example
   * ```js
   * await fs.writeFile('README.md', 'Half done\n');
   * await repo.stashes.save();
   * await repo.stashes.drop(0);
   * ```
   */
  async drop(stash: Stash | Oid | number = 0): Promise<void> {
    await this.#handle.call('stashDrop', keyOf(stash));
  }

  /**
   * Forgets them all.
   *
   * @example
   * ```js
   * await repo.stashes.clear();
   * ```
   */
  async clear(): Promise<void> {
    await this.#handle.call('stashClear');
  }

  async #apply(stash: unknown, options: unknown, drops: boolean): Promise<StashApplyResult> {
    const key = keyOf(stash);
    const { index, ...watching } = checkOptions(options, { index: aBoolean, ...WATCHING });
    const { conflicts } = await runCheckout(this.#handle, watching, (lease, checkout) =>
      lease.callUntil(watching.signal, 'stashApply', key, index, drops, checkout),
    );
    return { conflicts: await decodeConflicts(conflicts) };
  }
}
