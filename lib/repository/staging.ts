import { HANDLE } from '../base/owners.js';
import { indexFor, linkOf, type Index } from '../staging/index-file.js';
import { RepositoryDiffs } from './diffs.js';

/** A repository's index and work tree. */
export abstract class RepositoryStaging extends RepositoryDiffs {
  #index: Index | undefined;

  /** Its index. Each call gives the same one. */
  async index(): Promise<Index> {
    const handle = this[HANDLE];
    const native = await handle.call('repositoryIndex');
    if (this.#index) handle.free(native);
    return (this.#index ??= indexFor(handle, native));
  }

  /** Uses another index in the calls that follow, as `GIT_INDEX_FILE` does. */
  async setIndex(index: Index): Promise<void> {
    const handle = this[HANDLE];
    handle.checkOpen();
    await linkOf(handle, index).adopt(handle);
    this.#index = index;
  }
}
