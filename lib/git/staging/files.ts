// What the calls that work through many files have in common: pathspecs and progress.
import { aFunction, aName, aSignal, oneOrMore, refuse, type Check } from '../../base/checks.js';
import { isWindowsPath, withSlashes } from '../../base/platform.js';

/** How far a call has come through its files. */
export interface FileProgress {
  /** The last file done. Null before the first. */
  readonly path: string | null;
  /** The steps done. */
  readonly completedSteps: number;
  /** All the steps. */
  readonly totalSteps: number;
}

type OnProgress = (progress: FileProgress) => unknown;

export const aProgressCallback = aFunction<OnProgress>();

export const WATCHING = { onProgress: aProgressCallback, signal: aSignal };

/** For an option whose check depends on another option. */
export const anyValue: Check<unknown> = (value) => value;

/** For a file that has one rule a line. */
export const aLine: Check<string> = (value, name) =>
  /[\r\n]/.test(aName(value, name)) ? refuse(name, 'one line', value) : (value as string);

/** A path or pattern from the top of the work tree, which is itself `.`. */
export const aPattern: Check<string> = (value, name) => {
  const given = withSlashes(aName(value, name));
  const parts = given.split('/').filter((part) => part !== '' && part !== '.');
  if (given === '' || given.startsWith('/') || isWindowsPath(given) || parts.includes('..')) {
    refuse(name, 'a path from the top of the work tree', value);
  }
  if (parts.length === 0) return '.';
  return parts.join('/') + (given.endsWith('/') ? '/' : '');
};

export const hasMagic = (pattern: string): boolean => /^:[(!^/]/.test(pattern);

/** For calls that change files, which answer for each pattern, and so know no exclusion by magic. */
export const aPathspec = oneOrMore<string>((value, name) =>
  hasMagic(aName(value, name))
    ? refuse(name, "a pattern without git's magic", value)
    : aPattern(value, name),
);

export const patternsToRead = oneOrMore<string>((value, name) =>
  hasMagic(aName(value, name)) ? (value as string) : aPattern(value, name),
);

/** An empty selection in a user interface must not mean every file. */
export function somePaths(value: unknown, areNames = false, name = 'paths'): string[] {
  const paths = (areNames ? oneOrMore(aPattern) : aPathspec)(value, name);
  if (paths.length === 0) refuse(name, 'at least one path', value);
  // As in git, a leading ! is part of the name: these calls get their paths from `status`.
  return areNames ? paths : paths.map((pattern) => pattern.replace(/^!/, '\\!'));
}
