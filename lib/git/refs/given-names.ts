// core.precomposeUnicode for the names that no operation gets whole.
import type { RepoHandle } from '../../native/handle.js';

export async function precomposed(handle: RepoHandle, names: readonly string[]): Promise<string[]> {
  const isComposed = names.every((name) => name === name.normalize());
  return isComposed ? [...names] : handle.call('precomposed', names);
}
