import { aBoolean, aSignal, checkOptions } from '../../base/checks.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { aRevisionOf } from '../../native/owners.js';
import { aRefNameIn, Reference } from '../refs/reference.js';
import type { Revision } from '../revision.js';
import { runCheckout } from '../staging/checkout.js';
import { aProgressCallback, type FileProgress } from '../staging/files.js';
import { withPostCheckout } from '../staging/post-checkout.js';

/** How a branch is switched to. */
export interface SwitchOptions extends Abortable {
  /** Makes the branch. It tracks a remote branch that it starts from, by `branch.autoSetupMerge`. */
  create?: boolean;
  /** Where the new branch starts. By default, HEAD. */
  startPoint?: Revision;
  /** A new branch tracks nothing, whatever it starts from. */
  noTrack?: boolean;
  /** Discards local changes. */
  force?: boolean;
  /** Runs the hooks, such as `post-checkout`. By default as the repository was opened. */
  hooks?: boolean;
  /** Is told how many files have been written, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** As `aRevisionOf`, but a reference keeps its name, which says what a new branch tracks. */
export function aStartPointIn(handle: RepoHandle): (value: unknown, name: string) => string {
  return (value, name) =>
    (value instanceof Reference ? aRefNameIn : aRevisionOf)(handle)(value, name);
}

export async function switchBranch(
  repo: RepoHandle,
  branch: unknown,
  options: unknown,
): Promise<void> {
  const name = aRefNameIn(repo)(branch, 'branch');
  const { create, startPoint, noTrack, force, hooks, ...watching } = checkOptions(options, {
    create: aBoolean,
    startPoint: aStartPointIn(repo),
    noTrack: aBoolean,
    force: aBoolean,
    hooks: aBoolean,
    onProgress: aProgressCallback,
    signal: aSignal,
  });
  if (startPoint !== undefined && !create) {
    throw new TypeError('options.startPoint needs options.create');
  }
  const { signal } = watching;
  const who = defaultIdentity(repo, 'committer');
  const move = (handle: RepoHandle): Promise<unknown> =>
    runCheckout(handle, { ...watching, strategy: [force ? 'force' : 'safe'] }, (lease, checkout) =>
      lease.callUntil(signal, 'switchBranch', { name, create, startPoint, noTrack }, checkout, who),
    );
  await withPostCheckout(repo, { hooks, signal }, move);
}
