// `git add` and `git restore`.
import { aBoolean, aSignal, checkOptions, refuse, type Check } from '../base/checks.js';
import { aRevisionOf } from '../base/owners.js';
import type { Abortable, Revision } from '../base/types.js';
import type { RepoHandle } from '../native/handle.js';
import { runCheckout } from './checkout.js';
import { aPathspec, aProgressCallback, reporterFor, type FileProgress } from './files.js';

/** Which of the matching files `add` stages. */
export interface AddOptions extends Abortable {
  /** Only files that are tracked already. */
  update?: boolean;
  /** Ignored files too. */
  force?: boolean;
  /** Files outside a sparse checkout too. */
  sparse?: boolean;
  /** Is told how far the call has come, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** What `restore` changes, and from where. */
export interface RestoreOptions extends Abortable {
  /** Where the content comes from. By default the index, or with `staged`, HEAD. */
  source?: Revision;
  /** Restores the index. */
  staged?: boolean;
  /** Restores the files. By default, unless `staged` is given. */
  worktree?: boolean;
  /** Is told how far the call has come, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** An empty selection in a user interface must not mean every file. */
export const somePaths: Check<string[]> = (value, name) => {
  // As in git, a leading ! is part of the name: these calls get their paths from `status`.
  const patterns = aPathspec(value, name).map((pattern) => pattern.replace(/^!/, '\\!'));
  return patterns.length > 0 ? patterns : refuse(name, 'at least one path', value);
};

const WATCHING = { onProgress: aProgressCallback, signal: aSignal };

export async function addPaths(
  handle: RepoHandle,
  paths: unknown,
  options: unknown,
): Promise<void> {
  const pathspec = somePaths(paths, 'paths');
  const schema = { ...WATCHING, update: aBoolean, force: aBoolean, sparse: aBoolean };
  const { update, onProgress, signal, ...flags } = checkOptions(options, schema);
  await handle.callUntil(
    signal,
    'addPaths',
    { ...flags, pathspec, action: update ? 'update' : 'add', checkPathspec: !update },
    reporterFor(handle, onProgress),
  );
}

export async function restorePaths(
  handle: RepoHandle,
  paths: unknown,
  options: unknown,
): Promise<void> {
  const pathspec = somePaths(paths, 'paths');
  const schema = { ...WATCHING, source: aRevisionOf(handle), staged: aBoolean, worktree: aBoolean };
  const { source, staged = false, worktree = !staged, ...settings } = checkOptions(options, schema);
  if (!staged && !worktree) throw new TypeError('options.staged or options.worktree must be true');
  await runCheckout(handle, settings, (lease, native) =>
    lease.callUntil(settings.signal, 'restore', { pathspec, source, staged, worktree }, native),
  );
}
