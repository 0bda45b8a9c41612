// Refspecs, as git-fetch(1) and git-push(1) describe them.
import { GitError } from '../../base/errors.js';

export interface Refspec {
  source: string;
  /** Undefined when there is no colon. */
  destination?: string;
  force: boolean;
  /** It starts with `^`, and takes references out. */
  isNegative: boolean;
  isPattern: boolean;
}

export type Direction = 'fetch' | 'push';

// As git-check-ref-format(1) lists it.
const FORBIDDEN = /[\0- \x7f~^:?*[\\]|\.\.|@\{|(^|\/)([./]|$)|\.lock(\/|$)|\.$|^@$/;

/** In JavaScript, since a server may list a million names. */
function isWellFormed(name: string): boolean {
  return !FORBIDDEN.test(name);
}

export function isFullName(name: string): boolean {
  return name.startsWith('refs/') && isWellFormed(name);
}

export function refspecError(message: string, code = 'GIT_EINVALIDSPEC'): GitError {
  return new GitError(message, { code, category: 'reference' });
}

function isValid({ source, destination, isNegative, isPattern }: Refspec, way: Direction): boolean {
  const fits = (side: string): boolean =>
    side.includes('*') === isPattern && isWellFormed(side.replace('*', 'x'));
  if (isNegative) return destination === undefined && fits(source);
  if (way === 'fetch') {
    if (isPattern && !destination) return false;
    return fits(source || 'HEAD') && (!destination || fits(destination));
  }
  if (destination === undefined) return fits(source);
  // A lone colon pushes the matching branches. Any revision can be a source.
  return (
    (source === '' && destination === '') || (fits(destination) && (!isPattern || fits(source)))
  );
}

export function parseRefspec(text: string, direction: Direction): Refspec {
  const body = text.replace(/^[+^]/, '');
  const colon = body.lastIndexOf(':');
  const source = (colon < 0 ? body : body.slice(0, colon)).replace(/^@$/, 'HEAD');
  const refspec = {
    source,
    destination: colon < 0 ? undefined : body.slice(colon + 1),
    force: text.startsWith('+'),
    isNegative: text.startsWith('^'),
    isPattern: source.includes('*'),
  };
  if (isValid(refspec, direction)) return refspec;
  throw refspecError(`'${text}' is not a valid ${direction} refspec`);
}

/** What `to` makes of a name that fits `from`. Null if it does not fit. */
function translate(name: string, from: string, to: string): string | null {
  const star = from.indexOf('*');
  if (star < 0) return name === from ? to : null;
  const end = name.length - (from.length - star - 1);
  if (end < star || !name.startsWith(from.slice(0, star)) || !name.endsWith(from.slice(star + 1)))
    return null;
  const place = to.indexOf('*');
  return place < 0 ? to : to.slice(0, place) + name.slice(star, end) + to.slice(place + 1);
}

export function destinationOf(
  { source, destination = source }: Refspec,
  name: string,
): string | null {
  return translate(name, source, destination);
}

export function sourceOf({ source, destination = source }: Refspec, name: string): string | null {
  return translate(name, destination, source);
}

export function isExcluded(refspecs: readonly Refspec[], name: string): boolean {
  return refspecs.some((refspec) => refspec.isNegative && destinationOf(refspec, name) !== null);
}

/** The local reference that follows one of a remote's, by the remote's fetch refspecs. */
export function trackingName(refspecs: readonly Refspec[], name: string): string | null {
  if (isExcluded(refspecs, name)) return null;
  for (const refspec of refspecs) {
    const local = refspec.destination ? destinationOf(refspec, name) : null;
    if (local !== null && isFullName(local)) return local;
  }
  return null;
}

/** The full names that a short one may stand for, in git's order. */
export function expansionsOf(name: string): string[] {
  const folders = ['', 'refs/', 'refs/tags/', 'refs/heads/', 'refs/remotes/'];
  return [...folders.map((folder) => folder + name), `refs/remotes/${name}/HEAD`];
}
