// From the arguments of the everyday commands to their settings.
import { aBoolean, aName, aSignal, checkOptions } from '../../base/checks.js';
import { reflogAction } from '../../base/environment.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { Revision } from '../revision.js';
import {
  CHECKOUT_OPTIONS,
  runCheckout,
  type CheckoutOptions,
  type ResetOptions,
} from '../staging/checkout.js';
import { aProgressCallback } from '../staging/files.js';
import { moveHead } from '../staging/moving.js';
import { withPostCheckout } from '../staging/post-checkout.js';
import { commit, COMMIT_OPTIONS, type CommitIndexOptions } from './commit.js';
import { merge, MERGE_BRANCH_OPTIONS, type MergeOptions, type MergeResult } from './merge.js';
import { pull, PULL_OPTIONS, type PullOptions, type PullResult } from './pull.js';
import { aStartPointIn } from './switch.js';

export async function commitIndex(
  handle: RepoHandle,
  message?: string | null,
  options?: CommitIndexOptions,
): Promise<Oid> {
  const text = message === undefined || message === null ? undefined : aName(message, 'message');
  return commit(handle, text, checkOptions(options, COMMIT_OPTIONS));
}

export async function checkout(
  handle: RepoHandle,
  revision: Revision,
  options?: CheckoutOptions & { hooks?: boolean },
): Promise<void> {
  const { hooks, ...settings } = checkOptions(options, { ...CHECKOUT_OPTIONS, hooks: aBoolean });
  const move = (lease: RepoHandle): Promise<void> => moveHead(lease, revision, settings);
  if (settings.strategy?.includes('none')) return move(handle);
  return withPostCheckout(handle, { hooks, signal: settings.signal }, move);
}

export async function mergeRevision(
  handle: RepoHandle,
  revision: Revision,
  options?: MergeOptions,
): Promise<MergeResult> {
  const theirs = aStartPointIn(handle)(revision, 'revision');
  const settings = checkOptions(options, MERGE_BRANCH_OPTIONS);
  return merge(
    handle,
    { revision: theirs, action: reflogAction(handle, `merge ${theirs}`) },
    settings,
  );
}

export async function abortMerge(handle: RepoHandle, options?: ResetOptions): Promise<void> {
  const settings = checkOptions(options, { onProgress: aProgressCallback, signal: aSignal });
  const who = defaultIdentity(handle, 'committer');
  await runCheckout(handle, settings, (lease, checkout) =>
    lease.callUntil(settings.signal, 'abortMerge', checkout, who),
  );
}

export async function pullUpstream(handle: RepoHandle, options?: PullOptions): Promise<PullResult> {
  return pull(handle, checkOptions(options, PULL_OPTIONS));
}
