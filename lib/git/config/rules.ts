// What the attribute and ignore rules say of a path.
import { aName, listOf } from '../../base/checks.js';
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

export async function isPathIgnored(handle: RepoHandle, path: string): Promise<boolean> {
  return handle.call('pathIgnored', ...pathInWorkTree(handle, path));
}
