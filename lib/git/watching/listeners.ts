// The two ways to hear that something may have changed. The addon then finds out what has.
import { watch as watchFolder, type FSWatcher } from 'node:fs';
import { sep } from 'node:path';
import { onAbort } from '../../base/abort.js';
import { GitError } from '../../base/errors.js';
import type { Native } from '../../native/addon.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Hearsay } from '../../native/operations/watching.js';

/** With more than this, the files' times tell instead. It bounds one turn of the event loop. */
const MOST_PATHS = 10_000;

/** It ends when the signal that it was made with aborts. */
export interface Listener {
  /** Whether the addon hears of changes by itself. */
  readonly isNative: boolean;
  /** Until there may be news. Only this keeps the process alive. */
  wait(watch: Native<'watch'>): Promise<unknown>;
  /** Whether more has come since this was last asked. */
  isBusy(watch: Native<'watch'>): Promise<boolean>;
  /** What the addon cannot know. */
  takeHearsay(): Hearsay;
}

/** Linux's inotify, whose queue a status can empty first, and which says when it overflows. */
export function kernelListener(handle: RepoHandle, signal: AbortSignal): Listener {
  return {
    isNative: true,
    wait: (watch) => handle.callUntil(signal, 'watchWait', watch),
    isBusy: (watch) => handle.callUntil(signal, 'watchDrain', watch),
    takeHearsay: () => ({}),
  };
}

/** Node's recursive watch: FSEvents or ReadDirectoryChangesW. Both may be late, so no status relies on it. */
export class NodeListener implements Listener {
  readonly isNative = false;
  readonly #signal: AbortSignal;
  readonly #watchers: FSWatcher[] = [];
  readonly #paths = new Set<string>();
  #heard: Hearsay = {};
  #hasNews = false;
  #failure: GitError | undefined;
  #wake: (() => void) | undefined;

  constructor({ location, settings }: RepoHandle, signal: AbortSignal) {
    this.#signal = signal;
    onAbort(signal, () => {
      for (const watcher of this.#watchers) watcher.close();
      this.#wake?.();
    });
    const inGitDir = (path: string | null): void => {
      if (path === null || !/^objects\/|\.lock$/.test(path)) this.#hear({ inGitDir: true });
    };
    const workdir = settings.workdir ?? location.workdir;
    this.#listen(location.commonPath, inGitDir);
    if (!location.path.startsWith(location.commonPath)) this.#listen(location.path, inGitDir);
    if (workdir === null) return;
    this.#listen(workdir, (path) => {
      if (path?.startsWith('.git/')) return;
      const fits = path !== null && this.#paths.size < MOST_PATHS;
      if (fits) this.#paths.add(path);
      this.#hear(fits ? {} : { isIncomplete: true });
    });
  }

  async wait(): Promise<void> {
    if (!this.#hasNews && !this.#failure && !this.#signal.aborted) {
      for (const watcher of this.#watchers) watcher.ref();
      await new Promise<void>((resolve) => (this.#wake = resolve));
      for (const watcher of this.#watchers) watcher.unref();
    }
    if (this.#failure) throw this.#failure;
  }

  async isBusy(): Promise<boolean> {
    const had = this.#hasNews;
    this.#hasNews = false;
    return had;
  }

  takeHearsay(): Hearsay {
    const heard = { ...this.#heard, paths: [...this.#paths] };
    this.#paths.clear();
    [this.#heard, this.#hasNews] = [{}, false];
    return heard;
  }

  #hear(news: Hearsay): void {
    Object.assign(this.#heard, news);
    this.#hasNews = true;
    this.#wake?.();
  }

  /** A null path means that events were lost. */
  #listen(folder: string, hear: (path: string | null) => void): void {
    const fail = (cause: unknown): void => {
      const message = `cannot watch '${folder}': ${(cause as Error).message}`;
      this.#failure = new GitError(message, { code: 'GIT_ERROR', category: 'os', cause });
      this.#wake?.();
    };
    try {
      const watcher = watchFolder(folder, { recursive: true }, (_kind, name) => {
        hear(name === null ? null : name.replaceAll(sep, '/'));
      });
      this.#watchers.push(watcher);
      watcher.on('error', fail).unref();
    } catch (error) {
      fail(error);
    }
  }
}
