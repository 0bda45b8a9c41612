import { RepoHandle } from '../../native/handle.js';
import type { NativeIndex } from '../../native/operations/staging.js';

/** The key under which an Index keeps its link. */
export const LINK = Symbol('link');

/** A native index, and the repository on whose ordered queue it is used. */
export class IndexLink {
  readonly native: NativeIndex;
  #handle: RepoHandle;
  /** An index of no repository visits the queues of several, so its calls are put in order here. */
  #last: Promise<unknown> | undefined;

  constructor(handle: RepoHandle, native: NativeIndex) {
    this.#handle = handle.root;
    this.native = native;
  }

  get handle(): RepoHandle {
    return this.#handle;
  }

  get hasRepository(): boolean {
    return this.#handle.facade !== undefined;
  }

  /** Throws if the index has a repository, and this is another. */
  checkUsableIn(handle: RepoHandle, name: string): void {
    if (this.hasRepository && handle.root !== this.#handle) {
      throw new TypeError(`${name} belongs to another repository`);
    }
  }

  /** Starts a call after those that were started before it. */
  run<T>(
    call: (handle: RepoHandle, native: NativeIndex) => Promise<T>,
    on = this.#handle,
  ): Promise<T> {
    const last = this.#last;
    if (this.hasRepository && !last) return call(on, this.native);
    const result = last
      ? on.during((lease) => last.then(() => call(lease, this.native)))
      : call(on, this.native);
    const settled = Promise.allSettled([last, result]).then(() => {
      if (this.#last === settled) this.#last = undefined;
    });
    this.#last = settled;
    return result;
  }

  /** Makes the index this repository's own. */
  async adopt(handle: RepoHandle): Promise<void> {
    this.checkUsableIn(handle, 'index');
    const done = this.run((on, native) => on.call('setIndex', native), handle);
    this.#handle = handle;
    await done;
  }
}

/** An empty index in memory, of no repository. */
export function emptyLink(): IndexLink {
  const handle = new RepoHandle();
  return new IndexLink(handle, handle.callSync('openIndex', null));
}
