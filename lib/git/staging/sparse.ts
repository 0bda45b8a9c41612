// `git sparse-checkout`.
import { aBoolean, checkOptions, oneOrMore, type Checked } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import type { SparseOrder } from '../../native/operations/files.js';
import { reporterOf } from '../../native/reporter.js';
import { aLine, WATCHING, type FileProgress } from './files.js';

/** How a change to a sparse checkout is watched. */
export interface SparseOptions extends Abortable {
  /** Is told how many files have been written or deleted, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** What kind of sparse checkout it is to be. What is left out stays as it is. */
export interface SparseSetOptions extends SparseOptions {
  /** False takes patterns, as in `.gitignore`, in place of folders. True for a new one. */
  cone?: boolean;
  /** Gives each folder outside a cone one entry in the index, as `--sparse-index`. */
  sparseIndex?: boolean;
}

const MODES = { ...WATCHING, cone: aBoolean, sparseIndex: aBoolean };
const someRules = oneOrMore(aLine);

/**
 * Which files this work tree has on disk: `repo.sparse`. A file with local changes or a conflict
 * stays even if it is to be left out, and each call that leaves files out gives those paths.
 *
 * The settings are this work tree's alone. Files outside it are not shown as deleted. A checkout, a
 * reset or a stash changes their index entries, and does not write them. A file that appears there
 * is compared like any other, but `add` stages it only with `sparse`.
 *
 * With a sparse index, everyday commands cost by the cone. `apply`, and reading or editing entries
 * through `Index`, open every folder in memory.
 */
export class SparseCheckout {
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle) {
    if (!(handle instanceof RepoHandle)) {
      throw new TypeError('a SparseCheckout comes from a repository: use repo.sparse');
    }
    this.#handle = handle;
  }

  /**
   * Keeps only these folders, and the files that are directly in the folders above them.
   *
   * As in git, a folder that leaves the cone loses its ignored files, unless it has untracked ones
   * too.
   *
   * @example
   * ```js
   * await repo.sparse.set(['docs'], { sparseIndex: true });
   * await repo.sparse.add('src');
   * await repo.sparse.list(); // => ['docs', 'src']
   * ```
   */
  async set(folders: string | readonly string[], options?: SparseSetOptions): Promise<string[]> {
    return this.#change('set', checkOptions(options, MODES), someRules(folders, 'folders'));
  }

  /**
   * Brings in more folders, or outside cone mode more patterns.
   *
   * @example
   * ```js
   * await repo.sparse.set([]);
   * await repo.sparse.add('src');
   * ```
   */
  async add(folders: string | readonly string[], options?: SparseOptions): Promise<string[]> {
    return this.#change('add', checkOptions(options, WATCHING), someRules(folders, 'folders'));
  }

  /**
   * Leaves out again the files that a merge or an edit has kept on disk.
   *
   * @example
   * ```js
   * await repo.sparse.set(['docs']);
   * await repo.sparse.reapply(); // => []
   * ```
   */
  async reapply(options?: SparseSetOptions): Promise<string[]> {
    return this.#change('reapply', checkOptions(options, MODES));
  }

  /**
   * Its folders, or outside cone mode its patterns. Null if the work tree is not sparse.
   *
   * @example
   * ```js
   * await repo.sparse.list(); // => null
   * ```
   */
  async list(): Promise<string[] | null> {
    return this.#handle.call('sparseList');
  }

  /**
   * Brings all files back.
   *
   * @example
   * ```js
   * await repo.sparse.disable();
   * ```
   */
  async disable(options?: SparseOptions): Promise<void> {
    await this.#change('disable', checkOptions(options, WATCHING));
  }

  #change(
    action: SparseOrder['action'],
    { signal, onProgress, ...modes }: Checked<typeof MODES>,
    rules?: string[],
  ): Promise<string[]> {
    const progress = reporterOf(this.#handle, onProgress);
    return this.#handle.callUntil(signal, 'sparseChange', { ...modes, action, rules }, progress);
  }
}
