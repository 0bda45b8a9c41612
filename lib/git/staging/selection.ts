// addAll, updateAll and removeAll.
import { aBoolean, aFunction, aSignal, checkOptions } from '../../base/checks.js';
import { Pacer } from '../../base/results.js';
import type { Abortable } from '../../base/types.js';
import type { Selection } from '../../native/operations/staging.js';
import { reporterOf } from '../../native/reporter.js';
import { aPathspec, aProgressCallback, type FileProgress } from './files.js';
import type { IndexLink } from './index-link.js';

/** Which of the matching paths a call changes in an index. */
export interface IndexMatchOptions extends Abortable {
  /** Takes the pathspec as names of files and folders, with no wildcards. */
  disablePathspecMatch?: boolean;
  /** Is asked about each path, with the pattern that matched. A falsy answer skips the path. */
  filter?: (path: string, pattern: string | null) => unknown;
  /** Is told how far the call has come, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** Which of the matching files `addAll` adds. */
export interface AddAllOptions extends IndexMatchOptions {
  /** Adds ignored files too. */
  force?: boolean;
  /** Makes it `GIT_EINVALIDSPEC` to name an ignored file exactly, as `git add` does. */
  checkPathspec?: boolean;
}

const MATCH_OPTIONS = {
  disablePathspecMatch: aBoolean,
  filter: aFunction<Required<IndexMatchOptions>['filter']>(),
  onProgress: aProgressCallback,
  signal: aSignal,
};
const ADD_OPTIONS = { ...MATCH_OPTIONS, force: aBoolean, checkPathspec: aBoolean };

export async function applyToMatches(
  link: IndexLink,
  action: Selection['action'],
  pathspec: unknown,
  options: unknown,
): Promise<void> {
  const schema = action === 'add' ? ADD_OPTIONS : MATCH_OPTIONS;
  const { filter, onProgress, signal, ...flags } = checkOptions(options, schema);
  const selection = { ...flags, action, pathspec: aPathspec(pathspec ?? [], 'pathspec') };
  await link.handle.during(async (lease) => {
    let chosen: string[] | null = null;
    if (filter) {
      chosen = [];
      const pacer = new Pacer();
      const matches = await link.run(
        (on, native) => on.callUntil(signal, 'indexMatches', native, selection),
        lease,
      );
      for (const { path, pattern } of matches) {
        signal?.throwIfAborted();
        const matched = selection.pathspec[pattern ?? -1] ?? null;
        if (await lease.askUser(() => filter(path, matched))) chosen.push(path);
        if (pacer.isDue()) await pacer.pause();
      }
    }
    const reporter = reporterOf(lease, onProgress);
    await link.run(
      (on, native) => on.callUntil(signal, 'indexApply', native, selection, chosen, reporter),
      lease,
    );
  });
}
