// What the attribute and ignore rules say of a path.
import { aBoolean, aName, aSignal, checkOptions, listOf, oneOrMore } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { pathInWorkTree, readAttributes, type AttributeOptions } from './attributes.js';

export async function fetchAttributes(
  handle: RepoHandle,
  path: string,
  names?: string | readonly string[] | null,
  options?: AttributeOptions,
): Promise<unknown> {
  if (typeof names === 'string') return (await readAttributes(handle, path, options)).get(names);
  const wanted = names === undefined || names === null ? null : listOf(aName)(names, 'names');
  const all = await readAttributes(handle, path, options);
  return wanted ? Object.fromEntries(wanted.map((name) => [name, all.get(name)])) : all.toJSON();
}

/** For `repo.checkIgnore`. */
export interface CheckIgnoreOptions extends Abortable {
  /** Goes by the rules alone, so that a tracked file can be ignored too. */
  noIndex?: boolean;
}

export async function checkIgnore(
  handle: RepoHandle,
  paths: unknown,
  options: unknown,
): Promise<string[]> {
  const given = oneOrMore(aName)(paths, 'paths');
  const { signal, noIndex = false } = checkOptions(options, { noIndex: aBoolean, signal: aSignal });
  const names = given.map((each) => {
    const [path, isFolder] = pathInWorkTree(handle, each, each !== '');
    return isFolder ? `${path}/` : path;
  });
  const places = new Set(await handle.callUntil(signal, 'pathsIgnored', names, noIndex));
  return given.filter((_, place) => places.has(place));
}

export async function isPathIgnored(handle: RepoHandle, path: string): Promise<boolean> {
  return (await checkIgnore(handle, aName(path, 'path'), { noIndex: true })).length > 0;
}
