// `git add` and `git restore`.
import { aBoolean, checkOptions, refuse, signalOf, someContent } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { aRevisionOf } from '../../native/owners.js';
import { reporterOf } from '../../native/reporter.js';
import type { Revision } from '../revision.js';
import { runCheckout } from './checkout.js';
import { aPattern, somePaths, WATCHING, type FileProgress } from './files.js';
import { withPostCheckout } from './post-checkout.js';

/** How a call reads its paths. */
export interface PathOptions {
  /**
   * Takes them as names of files and folders, so that `[id].js` does not also match `i.js`. For
   * `restore`, the name of a tracked file is literal even without it.
   */
  disablePathspecMatch?: boolean;
}

/** Which of the matching files `add` stages. */
export interface AddOptions extends PathOptions, Abortable {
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
export interface RestoreOptions extends PathOptions, Abortable {
  /** Where the content comes from. By default the index, or with `staged`, HEAD. */
  source?: Revision;
  /** Restores the index. */
  staged?: boolean;
  /** Restores the files. By default, unless `staged` is given. */
  worktree?: boolean;
  /**
   * For a conflict, takes HEAD's side, or deletes the file if that has none. In a rebase, that is
   * the upstream. With `staged`, it also marks the conflict as resolved.
   */
  ours?: boolean;
  /** As `ours`, with the side that is being merged in. In a rebase, that is your own commit. */
  theirs?: boolean;
  /** For a conflict, writes the markers anew. One that was resolved is in conflict again. */
  merge?: boolean;
  /** Runs the hooks, such as `post-checkout`. By default as the repository was opened. */
  hooks?: boolean;
  /** Is told how far the call has come, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

const PATH_OPTIONS = { disablePathspecMatch: aBoolean };
const SHARED_OPTIONS = { ...PATH_OPTIONS, ...WATCHING };

export async function addPaths(
  handle: RepoHandle,
  paths: unknown,
  options: unknown,
): Promise<void> {
  const schema = { ...SHARED_OPTIONS, update: aBoolean, force: aBoolean, sparse: aBoolean };
  const { update, onProgress, signal, ...flags } = checkOptions(options, schema);
  const pathspec = somePaths(paths, flags.disablePathspecMatch);
  await handle.callUntil(
    signal,
    'addPaths',
    { ...flags, pathspec, action: update ? 'update' : 'add', checkPathspec: !update },
    reporterOf(handle, onProgress),
  );
}

export async function restorePaths(
  handle: RepoHandle,
  paths: unknown,
  options: unknown,
): Promise<void> {
  const schema = {
    ...SHARED_OPTIONS,
    source: aRevisionOf(handle),
    staged: aBoolean,
    worktree: aBoolean,
    ours: aBoolean,
    theirs: aBoolean,
    merge: aBoolean,
    hooks: aBoolean,
  };
  const { onProgress, signal, hooks, ours, theirs, ...given } = checkOptions(options, schema);
  const { staged = false, worktree = !staged } = given;
  const pathspec = somePaths(paths, given.disablePathspecMatch);
  if (!staged && !worktree) throw new TypeError('options.staged or options.worktree must be true');
  const choices = [ours, theirs, given.merge, given.source !== undefined].filter(Boolean);
  if (choices.length > 1)
    throw new TypeError('options takes one of ours, theirs, merge and source');
  if (given.merge && staged) throw new TypeError('options.merge cannot go with options.staged');
  const order = { ...given, pathspec, staged, worktree, side: ours ? 2 : theirs ? 3 : 0 };
  await withPostCheckout(handle, { hooks, signal, isOfPaths: true }, (own) =>
    runCheckout(own, { onProgress, signal }, (lease, native) =>
      lease.callUntil(signal, 'restore', order, native),
    ),
  );
}

export async function unstagePaths(
  handle: RepoHandle,
  paths: unknown,
  options: unknown,
): Promise<void> {
  const { disablePathspecMatch: areNames = false } = checkOptions(options, PATH_OPTIONS);
  await handle.call('unstage', somePaths(paths, areNames), areNames);
}

export async function stageContent(
  handle: RepoHandle,
  path: unknown,
  content: unknown,
  options: unknown,
): Promise<void> {
  const name = aPattern(path, 'path');
  if (name === '.' || name.endsWith('/')) refuse('path', 'the path of a file', path);
  await handle.callUntil(signalOf(options), 'stageContent', name, someContent(content, 'content'));
}
