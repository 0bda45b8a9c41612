// Bringing HEAD, the index and the work tree to another state.
import { aSignal, checkOptions, oneOf, refuse } from '../../base/checks.js';
import { defaultIdentity } from '../../base/signature.js';
import type { RepoHandle } from '../../native/handle.js';
import { revisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';
import {
  CHECKOUT_OPTIONS,
  checkTreeOptions,
  positionOf,
  runCheckout,
  type CheckoutOptions,
  type CheckoutTreeOptions,
  type ResetOptions,
} from './checkout.js';
import { aPathspec, aProgressCallback } from './files.js';
import { linkOf, type Index } from './index-file.js';

export async function moveHead(
  handle: RepoHandle,
  revision: Revision,
  options?: CheckoutOptions,
): Promise<void> {
  const target = positionOf(handle, revision, 'revision');
  if (target === 'HEAD') return checkoutTree(handle, 'HEAD', options, true);
  const settings = checkOptions(options, CHECKOUT_OPTIONS);
  const who = defaultIdentity(handle, 'committer');
  await runCheckout(handle, settings, (lease, native) =>
    lease.callUntil(settings.signal, 'checkout', target, native, who),
  );
}

export async function checkoutTree(
  handle: RepoHandle,
  revision: Revision,
  options?: CheckoutTreeOptions,
  mayRecurse = false,
): Promise<void> {
  const tree = revisionOf(handle, revision);
  const settings = checkTreeOptions(handle, options);
  await runCheckout(handle, settings, (lease, native) =>
    lease.callUntil(settings.signal, 'checkoutTree', tree, native, mayRecurse),
  );
}

export async function checkoutIndex(
  handle: RepoHandle,
  index: Index | null,
  options?: CheckoutTreeOptions,
): Promise<void> {
  const link = index === null ? null : linkOf(handle, index);
  const settings = checkTreeOptions(handle, options);
  const { signal } = settings;
  await runCheckout(handle, settings, (lease, native) =>
    link
      ? link.run((on, held) => on.callUntil(signal, 'checkoutIndex', held, native), lease)
      : lease.callUntil(signal, 'checkoutIndex', null, native),
  );
}

export async function reset(
  handle: RepoHandle,
  revision: Revision,
  mode: 'soft' | 'mixed' | 'hard',
  options?: ResetOptions,
): Promise<void> {
  const target = revisionOf(handle, revision);
  oneOf('soft', 'mixed', 'hard')(mode, 'mode');
  const settings = checkOptions(options, { onProgress: aProgressCallback, signal: aSignal });
  const who = defaultIdentity(handle, 'committer');
  await runCheckout(handle, settings, (lease, native) =>
    lease.callUntil(settings.signal, 'reset', target, mode, native, who),
  );
}

export async function resetPath(
  handle: RepoHandle,
  pathspec: string | readonly string[],
  revision: Revision | null,
): Promise<void> {
  const patterns = aPathspec(pathspec, 'pathspec');
  if (patterns.length === 0) refuse('pathspec', 'at least one path', pathspec);
  await handle.call('resetPath', patterns, revision === null ? null : revisionOf(handle, revision));
}
