// How a repository keeps its references.
import { refuse, type Check } from '../../base/checks.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeInitOptions } from '../../native/operations/core.js';

/**
 * How references are kept: in a file each and `packed-refs`, or in git's reftable format.
 *
 * By default `GIT_DEFAULT_REF_FORMAT` decides, then `init.defaultRefFormat`, then
 * `feature.experimental`. After `git refs migrate`, open the repository again: until then it shows
 * no references, and writes none. A backend refuses `reftable`.
 */
export type RefFormat = 'files' | 'reftable';

export const aRefFormat: Check<RefFormat> = (value, name) =>
  value === 'files' || value === 'reftable' ? value : refuse(name, "'files' or 'reftable'", value);

/** What the operation `init` needs to choose as git does. */
export function initChoices(
  { env }: RepoHandle,
  refFormat: RefFormat | undefined,
): NativeInitOptions {
  return {
    refFormat,
    defaultRefFormat: env.GIT_DEFAULT_REF_FORMAT,
    usesTemplate: true,
    templateDir: env.GIT_TEMPLATE_DIR,
  };
}
