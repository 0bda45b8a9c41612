import type { Native } from '../addon.js';

/** As in binding/worktree/watch.cc. */
export interface Hearsay {
  paths?: string[];
  inGitDir?: boolean;
  isIncomplete?: boolean;
}

export interface WatchOperations {
  watchStart(listens: boolean): Native<'watch'>;
  watchWait(watch: Native<'watch'>): null;
  watchDrain(watch: Native<'watch'>): boolean;
  watchTake(
    watch: Native<'watch'>,
    heard: Hearsay,
  ): { head: boolean; refs: boolean; index: boolean; paths: Buffer };
}
