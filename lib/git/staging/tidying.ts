// `git clean`, `git rm` and `git mv`.
import { aBoolean, checkOptions, oneOrMore, refuse, type Check } from '../../base/checks.js';
import { gather } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { reporterOf } from '../../native/reporter.js';
import { runCheckout } from './checkout.js';
import type { PathOptions } from './everyday.js';
import { aLine, anyValue, aPattern, somePaths, WATCHING, type FileProgress } from './files.js';

/** What `clean` deletes. */
export interface CleanOptions extends PathOptions, Abortable {
  /** Only what matches, in untracked folders too. By default, all. */
  paths?: string | readonly string[];
  /** Untracked folders too, as `-d`. */
  directories?: boolean;
  /** Ignored files too, as `-x`, or with `only` no others, as `-X`. */
  ignored?: boolean | 'only';
  /** More patterns to ignore, as `-e`. They count even with `ignored: true`. */
  exclude?: string | readonly string[];
  /** Deletes nothing, and gives what it would. */
  dryRun?: boolean;
  /** Is told how many files have been deleted, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** How tracked files are removed. */
export interface RemoveOptions extends PathOptions, Abortable {
  /** Only from the index. The files stay. */
  cached?: boolean;
  /** Even if local changes are lost. */
  force?: boolean;
  /** Lets a path be a folder, as `-r`. True by default. */
  recursive?: boolean;
  /** Passes over a path that matches no tracked file. */
  ignoreUnmatch?: boolean;
  /** Files outside a sparse checkout too. */
  sparse?: boolean;
  /** Removes nothing, and gives what it would, or fails as it would. */
  dryRun?: boolean;
  /** Is told how many files have been deleted, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** How tracked files are moved. */
export interface MoveOptions extends Abortable {
  /** Replaces a file at the destination. */
  force?: boolean;
  /** Only fails if it would. */
  dryRun?: boolean;
  /** Is told how many of the sources have been moved, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

const anIgnoredChoice: Check<boolean | 'only'> = (value, name) =>
  typeof value === 'boolean' || value === 'only'
    ? value
    : refuse(name, "a boolean or 'only'", value);

/** Reads what `packPaths` in binding/commands/files/listing.h writes. */
function* decodePaths(bytes: Buffer): Generator<string> {
  for (let at = 0, end; at < bytes.length; at = end + 1) {
    end = bytes.indexOf(0, at);
    yield decodeText(bytes, at, end);
  }
}

export async function clean(handle: RepoHandle, options: unknown): Promise<string[]> {
  const { paths, ignored, onProgress, signal, ...flags } = checkOptions(options, {
    paths: anyValue,
    disablePathspecMatch: aBoolean,
    directories: aBoolean,
    ignored: anIgnoredChoice,
    exclude: oneOrMore(aLine),
    dryRun: aBoolean,
    ...WATCHING,
  });
  const pathspec =
    paths === undefined ? [] : somePaths(paths, flags.disablePathspecMatch, 'options.paths');
  const order = { ...flags, pathspec, untracked: ignored !== 'only', ignored: Boolean(ignored) };
  const removed = await handle.callUntil(signal, 'clean', order, reporterOf(handle, onProgress));
  return gather(decodePaths(removed));
}

export async function remove(
  handle: RepoHandle,
  paths: unknown,
  options: unknown,
): Promise<string[]> {
  const { onProgress, signal, ...flags } = checkOptions(options, {
    cached: aBoolean,
    force: aBoolean,
    recursive: aBoolean,
    ignoreUnmatch: aBoolean,
    sparse: aBoolean,
    dryRun: aBoolean,
    disablePathspecMatch: aBoolean,
    ...WATCHING,
  });
  const order = { ...flags, pathspec: somePaths(paths, flags.disablePathspecMatch) };
  const removed = await runCheckout(handle, { onProgress, signal }, (lease, native) =>
    lease.callUntil(signal, 'removePaths', order, native),
  );
  return gather(decodePaths(removed.paths));
}

export async function move(
  handle: RepoHandle,
  from: unknown,
  to: unknown,
  options: unknown,
): Promise<void> {
  const sources = oneOrMore(aPattern)(from, 'from').map((path) => path.replace(/\/$/, ''));
  if (sources.length === 0 || sources.includes('.')) {
    refuse('from', 'at least one path inside the work tree', from);
  }
  const destination = aPattern(to, 'to').replace(/^\.$/, '');
  const { onProgress, signal, ...flags } = checkOptions(options, {
    force: aBoolean,
    dryRun: aBoolean,
    ...WATCHING,
  });
  await runCheckout(handle, { onProgress, signal }, (lease, native) =>
    lease.callUntil(signal, 'movePaths', { ...flags, sources, destination }, native),
  );
}
