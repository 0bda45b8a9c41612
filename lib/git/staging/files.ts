// What the calls that work through many files have in common: pathspecs and progress.
import { aFunction, aName, oneOrMore, refuse, type Check } from '../../base/checks.js';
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

/** Taken for a name, an exclusion in git's magic would exclude nothing. */
export const aPathspec = oneOrMore<string>((value, name) =>
  /^:[(!^/]/.test(aName(value, name))
    ? refuse(name, "a pattern without git's magic, in which '!' excludes", value)
    : aPattern(value, name),
);

/** The paths of a call that takes `disablePathspecMatch`. */
export function pathsOf(value: unknown, name: string, areNames = false): string[] {
  return (areNames ? oneOrMore(aPattern) : aPathspec)(value, name);
}
