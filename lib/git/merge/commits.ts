// Merging and picking commits.
import { aBoolean, checkOptions, signalOf } from '../../base/checks.js';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { revisionOf } from '../../native/owners.js';
import type { Revision } from '../revision.js';
import type { Index } from '../staging/index-file.js';
import { aMainline, MERGE_CHECKOUT_OPTIONS, runMerge, type CherrypickOptions } from './picking.js';
import {
  MERGE_OPTIONS,
  mergedIndex,
  type MergeAnalysis,
  type MergeCommitsOptions,
} from './trees.js';

export async function mergeAnalysis(
  handle: RepoHandle,
  theirs: Revision,
  options?: Abortable,
): Promise<MergeAnalysis[]> {
  return handle.callUntil(signalOf(options), 'mergeAnalysis', revisionOf(handle, theirs, 'theirs'));
}

export async function mergeCommits(
  handle: RepoHandle,
  ours: Revision,
  theirs: Revision,
  options?: MergeCommitsOptions,
): Promise<Index> {
  const sides = [revisionOf(handle, ours, 'ours'), revisionOf(handle, theirs, 'theirs')] as const;
  const { signal, ...checked } = checkOptions(options, {
    ...MERGE_OPTIONS,
    noRecursive: aBoolean,
  });
  return mergedIndex(
    handle,
    await handle.callUntil(signal, 'mergeCommits', ...sides, checked),
    checked,
  );
}

export async function cherrypick(
  handle: RepoHandle,
  commit: Revision,
  options?: CherrypickOptions,
): Promise<void> {
  const picked = revisionOf(handle, commit, 'commit');
  const { mainline = 0, ...settings } = checkOptions(options, {
    ...MERGE_CHECKOUT_OPTIONS,
    mainline: aMainline,
  });
  await runMerge(handle, settings, (lease, merging, checkout) =>
    lease.callUntil(settings.signal, 'cherrypick', picked, mainline, merging, checkout),
  );
}

export async function pick(
  handle: RepoHandle,
  operation: 'cherrypickCommit' | 'revertCommit',
  commit: Revision,
  ours: Revision,
  options: unknown,
): Promise<Index> {
  const sides = [revisionOf(handle, commit, 'commit'), revisionOf(handle, ours, 'ours')] as const;
  const {
    signal,
    mainline = 0,
    ...checked
  } = checkOptions(options, { ...MERGE_OPTIONS, mainline: aMainline });
  return mergedIndex(
    handle,
    await handle.callUntil(signal, operation, ...sides, mainline, checked),
    checked,
  );
}
