import { posix } from 'node:path';
import {
  aBoolean,
  aCount,
  aName,
  anInteger,
  aSignal,
  checkOptions,
  oneOrMore,
  refuse,
  type Check,
  type Checked,
} from '../../base/checks.js';
import { MOST_OID_DIGITS } from '../../base/ids.js';
import type { Abortable } from '../../base/types.js';
import { hasMagic } from '../staging/files.js';

/** How two versions of a file are compared and printed. */
export interface PatchOptions extends Abortable {
  /** Swaps the two sides. */
  reverse?: boolean;
  /** The unchanged lines around each change. By default `diff.context`, or 3. */
  contextLines?: number;
  /** Joins hunks that no more than this many further lines keep apart. By default `diff.interHunkContext`. */
  interhunkLines?: number;
  /** A file of more bytes is taken for binary. By default `core.bigFileThreshold`, and at most 512 MB. */
  maxSize?: number;
  /** The least number of digits in a printed id. By default as `core.abbrev`, or as git chooses. */
  idAbbrev?: number;
  /** The folder that old paths are printed in: `a` unless the settings say otherwise, and `''` for none. */
  oldPrefix?: string;
  /** The folder that new paths are printed in: `b` unless the settings say otherwise, and `''` for none. */
  newPrefix?: string;
  /** Takes every file for text. */
  forceText?: boolean;
  /** Takes every file for binary. */
  forceBinary?: boolean;
  /** Prints binary changes so that they can be applied, as `--binary`. */
  showBinary?: boolean;
  /** Ignores all white space, as `-w`. */
  ignoreWhitespace?: boolean;
  /** Ignores changes in the amount of white space, as `-b`. */
  ignoreWhitespaceChange?: boolean;
  /** Ignores white space at the ends of lines. */
  ignoreWhitespaceEol?: boolean;
  /** Ignores changes that only add or delete blank lines. */
  ignoreBlankLines?: boolean;
  /** Uses the patience algorithm. */
  patience?: boolean;
  /** Takes longer to find the smallest patch. */
  minimal?: boolean;
  /** Uses the histogram algorithm. If any of these three is given, `diff.algorithm` does not count. */
  histogram?: boolean;
  /** Places hunks by indentation. On unless `diff.indentHeuristic` is off. */
  indentHeuristic?: boolean;
  /**
   * Compares what the program of `diff.<driver>.textconv` makes of a file, under the trust rule. It
   * does not count with `showBinary`, in a mail, or when the diff is applied.
   *
   * `stat` goes by the stored bytes. The program's output is not cached.
   */
  textconv?: boolean;
}

/** Which files a diff holds, and how they are compared. */
export interface DiffOptions extends PatchOptions {
  /** Only these files, folders or patterns. A leading `!` excludes, and git's `:(magic)` counts. */
  paths?: string | readonly string[];
  /** Takes `paths` literally. */
  disablePathspecMatch?: boolean;
  /** Pairs renamed files at once, as `findSimilar()` would. False by default. */
  renames?: boolean;
  /** Only files with one of these letters of `--name-status`. A small letter leaves its files out. */
  diffFilter?: string;
  /** Lists ignored files. */
  includeIgnored?: boolean;
  /** Lists each file of an ignored folder, and not the folder. */
  recurseIgnoredDirs?: boolean;
  /** Lists untracked files. */
  includeUntracked?: boolean;
  /** Lists each file of an untracked folder, and not the folder. */
  recurseUntrackedDirs?: boolean;
  /** Calls a folder untracked without looking whether all that it holds is ignored. */
  fastUntrackedDirs?: boolean;
  /** Lists untracked files, and gives them patches as if they were added. */
  showUntrackedContent?: boolean;
  /** Lists files that are the same on both sides. */
  includeUnmodified?: boolean;
  /** Lists them, and prints them in the formats that name files. */
  showUnmodified?: boolean;
  /** Gives a file that became a link or a submodule one delta, not a deletion and an addition. */
  includeTypechange?: boolean;
  /** The same, and also for a file that became a folder. */
  includeTypechangeTrees?: boolean;
  /** Ignores the executable bit. */
  ignoreFilemode?: boolean;
  /** Leaves submodules out. By default `diff.ignoreSubmodules` and their own settings decide. */
  ignoreSubmodules?: boolean;
  /** Pairs and sorts paths without regard to case. */
  ignoreCase?: boolean;
  /** False reads every file at once, so that `diff.deltas` knows sizes and what is binary. */
  skipBinaryCheck?: boolean;
  /** The most deltas. 1,000,000 by default. */
  maxFiles?: number;
  /** The most added and deleted lines in its patches. 100,000,000 by default. */
  maxLines?: number;
  /** The most bytes in its patches. 4 GB by default. */
  maxBytes?: number;
  /** Leaves out the file that passes a cap and all after it, in place of `GIT_ELIMIT`. */
  truncate?: boolean;
}

/** How a tree is compared with the work tree. */
export interface WorkdirDiffOptions extends DiffOptions {
  /** Takes the tree's files for the tracked ones, so that a newly staged file is untracked. */
  ignoreIndex?: boolean;
}

// xdiff adds these up in 32 bits.
const aLineCount: Check<number> = (value, name) => Math.min(aCount(value, name), 2 ** 28);

const aPrefix: Check<string> = (value, name) => aName(value, name).replace(/([^/])$/, '$1/');

/** Gives the empty string for the root. */
const aPathspec: Check<string> = (value, name) => {
  if (hasMagic(aName(value, name))) return value as string;
  const path = posix.normalize(value as string);
  if (value === '' || /^(\/|\.\.(\/|$))/.test(path)) refuse(name, 'inside the repository', value);
  return path === '.' || path === './' ? '' : path;
};

const aDiffFilter: Check<string> = (value, name) =>
  /^[ACDMRTU]+$/i.test(aName(value, name))
    ? (value as string)
    : refuse(name, 'letters of ACDMRTU', value);

export const PATCH_OPTIONS = {
  signal: aSignal,
  reverse: aBoolean,
  contextLines: aLineCount,
  interhunkLines: aLineCount,
  maxSize: anInteger(1),
  idAbbrev: anInteger(4, MOST_OID_DIGITS),
  oldPrefix: aPrefix,
  newPrefix: aPrefix,
  forceText: aBoolean,
  forceBinary: aBoolean,
  showBinary: aBoolean,
  ignoreWhitespace: aBoolean,
  ignoreWhitespaceChange: aBoolean,
  ignoreWhitespaceEol: aBoolean,
  ignoreBlankLines: aBoolean,
  patience: aBoolean,
  minimal: aBoolean,
  histogram: aBoolean,
  indentHeuristic: aBoolean,
  textconv: aBoolean,
};

export const DIFF_OPTIONS = {
  ...PATCH_OPTIONS,
  paths: oneOrMore(aPathspec),
  disablePathspecMatch: aBoolean,
  renames: aBoolean,
  diffFilter: aDiffFilter,
  includeIgnored: aBoolean,
  recurseIgnoredDirs: aBoolean,
  includeUntracked: aBoolean,
  recurseUntrackedDirs: aBoolean,
  fastUntrackedDirs: aBoolean,
  showUntrackedContent: aBoolean,
  includeUnmodified: aBoolean,
  showUnmodified: aBoolean,
  includeTypechange: aBoolean,
  includeTypechangeTrees: aBoolean,
  ignoreFilemode: aBoolean,
  ignoreSubmodules: aBoolean,
  ignoreCase: aBoolean,
  skipBinaryCheck: aBoolean,
  maxFiles: aCount,
  maxLines: aCount,
  maxBytes: aCount,
  truncate: aBoolean,
};

export const WORKDIR_OPTIONS = { ...DIFF_OPTIONS, ignoreIndex: aBoolean };

/** Whose settings count: see `sides` in binding/diff/options.h. */
export type DiffSides = 'ab' | 'ci' | 'iw' | 'cw' | 'mail' | '';

/** Checked options as the native side takes them. */
export type DiffSettings = Omit<Checked<typeof WORKDIR_OPTIONS>, 'signal'> & {
  sides?: DiffSides;
  wordDiff?: 'plain' | 'porcelain';
  wordRegex?: string;
};

/** Checks a user's options, and sets those that others imply. */
export function checkDiffOptions(
  options: unknown,
  schema: typeof DIFF_OPTIONS = DIFF_OPTIONS,
): { settings: DiffSettings; signal: AbortSignal | undefined } {
  const { signal, ...settings } = checkOptions(options, schema);
  if (settings.showUntrackedContent) settings.includeUntracked = true;
  if (settings.showUnmodified) settings.includeUnmodified = true;
  if (settings.diffFilter) settings.includeTypechange ??= true;
  if (settings.includeTypechangeTrees) settings.includeTypechange = true;
  if (settings.paths) settings.paths = arrangePaths(settings.paths, settings.disablePathspecMatch);
  return { settings, signal };
}

/** Exclusions first, and no paths at all where they take everything. */
function arrangePaths(paths: string[], areLiteral = false): string[] {
  if (!areLiteral && paths.some(hasMagic)) return paths.map((path) => path || '.');
  const excluded = areLiteral ? [] : paths.filter((path) => path.startsWith('!'));
  const included = areLiteral ? paths : paths.filter((path) => !path.startsWith('!'));
  const takesAll = included.length === 0 || included.includes('');
  if (excluded.length === 0) return takesAll ? [] : included;
  return [...excluded, ...(takesAll ? ['*'] : included)];
}
