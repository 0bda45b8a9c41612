import { aBoolean, aCount, anInteger, aSignal, checkOptions, oneOf } from '../../base/checks.js';
import { gather } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { PathOptions } from './everyday.js';
import { aPattern, patternsToRead } from './files.js';

/** How a path differs from the version before it. Only `status.renames=copies` gives `copied`. */
export type StatusChange =
  'new' | 'modified' | 'deleted' | 'renamed' | 'copied' | 'typechange' | 'ignored';

/** A path that is not the same in HEAD, the index and the work tree. */
export interface StatusEntry {
  /** The path. A folder that stands for all its files has a final slash. */
  readonly path: string;
  /** The path in HEAD, if it was renamed or copied. */
  readonly oldPath: string | null;
  /** How the index differs from HEAD. In a conflict, what our side did. */
  readonly index: StatusChange | null;
  /** How the work tree differs from the index; untracked is `new`. In a conflict, what their side did. */
  readonly worktree: StatusChange | null;
  /** Whether it has a merge conflict. */
  readonly conflicted: boolean;
}

/** The state of a work tree, as `git status` gives it. */
export interface Status {
  /** The current branch's short name. Null if HEAD is detached. */
  readonly branch: string | null;
  /** The short name of the branch that it tracks, such as `origin/main`. */
  readonly upstream: string | null;
  /** The commits that the upstream lacks. 0 if there is none. */
  readonly ahead: number;
  /** The commits that only the upstream has. 0 if there is none. */
  readonly behind: number;
  /** Whether there are no entries, apart from ignored ones. */
  readonly isClean: boolean;
  /** The paths that differ, in order. */
  readonly entries: readonly StatusEntry[];
  /** Only with `limit`: whether that left entries out. */
  readonly isTruncated?: boolean;
}

/** What a status lists. */
export interface StatusOptions extends PathOptions, Abortable {
  /** Only the paths that match. A leading `!` excludes, and git's `:(magic)` counts. */
  paths?: string | readonly string[];
  /** Lists no untracked files, a folder for all that it holds (`normal`), or each file. By default `status.showUntrackedFiles`. */
  untracked?: 'no' | 'normal' | 'all';
  /** Lists ignored files too. */
  ignored?: boolean;
  /** Pairs staged deletions and additions. By default `status.renames`, or else true. */
  renames?: boolean;
  /** How alike a renamed file must be, in percent. 50 by default. It turns `renames` on. */
  renameThreshold?: number;
  /** Which changes of a submodule do not count. By default its settings decide. */
  ignoreSubmodules?: 'none' | 'untracked' | 'dirty' | 'all';
  /** Gives only the first so many entries. `isClean` still tells of all. */
  limit?: number;
}

/** One fact about a single file's status. */
export type StatusFlag =
  | `${'index' | 'worktree'}${'New' | 'Modified' | 'Deleted' | 'Typechange'}`
  | 'ignored'
  | 'conflicted';

const CHANGES: Record<string, StatusChange> = {
  A: 'new',
  '?': 'new',
  M: 'modified',
  D: 'deleted',
  R: 'renamed',
  C: 'copied',
  T: 'typechange',
  '!': 'ignored',
};

/** Reads what `status` in binding/worktree/status.cc writes. */
function* decodeStatus(bytes: Buffer): Generator<StatusEntry> {
  for (let at = 0; at < bytes.length;) {
    const letters = bytes.toString('latin1', at, at + 3);
    const middle = bytes.indexOf(0, at);
    const end = bytes.indexOf(0, middle + 1);
    yield {
      path: decodeText(bytes, at + 3, middle),
      oldPath: decodeText(bytes, middle + 1, end) || null,
      index: CHANGES[letters.charAt(0)] ?? null,
      worktree: CHANGES[letters.charAt(1)] ?? null,
      conflicted: letters.endsWith('U'),
    };
    at = end + 1;
  }
}

export async function statusOf(handle: RepoHandle, options: unknown): Promise<Status> {
  const {
    signal,
    paths: given = [],
    limit,
    ...checked
  } = checkOptions(options, {
    paths: (value): unknown => value,
    disablePathspecMatch: aBoolean,
    untracked: oneOf('no', 'normal', 'all'),
    ignored: aBoolean,
    renames: aBoolean,
    renameThreshold: anInteger(0, 100),
    ignoreSubmodules: oneOf('none', 'untracked', 'dirty', 'all'),
    limit: aCount,
    signal: aSignal,
  });
  const paths = patternsToRead(given, 'options.paths');
  if (checked.renameThreshold !== undefined) checked.renames ??= true;
  const optionalLocks = handle.env.GIT_OPTIONAL_LOCKS;
  const found = await handle.callUntil(signal, 'status', { ...checked, paths, optionalLocks });
  const entries = await gather(decodeStatus(found.entries));
  const isClean = entries.every(({ index, worktree }) => !index && worktree === 'ignored');
  if (limit === undefined) return { ...found, isClean, entries };
  return {
    ...found,
    isClean,
    entries: entries.slice(0, limit),
    isTruncated: entries.length > limit,
  };
}

function flagsFor(place: 'index' | 'worktree', change: StatusChange | null): StatusFlag[] {
  if (change === null) return [];
  if (change === 'ignored') return [change];
  return [`${place}${change.charAt(0).toUpperCase()}${change.slice(1)}` as StatusFlag];
}

export async function statusOfFile(
  handle: RepoHandle,
  given: string,
): Promise<StatusFlag[] | null> {
  const path = aPattern(given, 'path');
  const [found, stagedId] = await Promise.all([
    handle.call('status', {
      paths: [path],
      disablePathspecMatch: true,
      untracked: 'all',
      ignored: true,
      renames: false,
      optionalLocks: handle.env.GIT_OPTIONAL_LOCKS,
    }),
    handle.call('stagedId', path),
  ]);
  const entry = (await gather(decodeStatus(found.entries))).find((each) => each.path === path);
  if (!entry) return stagedId ? [] : null;
  if (entry.conflicted) return ['conflicted'];
  return [...flagsFor('index', entry.index), ...flagsFor('worktree', entry.worktree)];
}
