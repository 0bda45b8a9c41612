// What cherry-picks and rebases have in common: a merge whose result goes to the work tree.
import { anInteger, oneOf, oneOrMore, type Checked } from '../../base/checks.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeMergeOptions } from '../../native/operations/merge.js';
import type { NativeCheckoutOptions, Outcome } from '../../native/operations/staging.js';
import { CHECKOUT_OPTIONS, runCheckout, type CheckoutOptions } from '../staging/checkout.js';
import { concludeMerge, MERGE_OPTIONS, type MergeTreeOptions } from './trees.js';

/** How a commit is picked or reverted in memory. */
export interface PickOptions extends MergeTreeOptions {
  /** For a merge commit, the parent to compare it with, counting from 1. */
  mainline?: number;
}

/** The checkout strategies under which the index ends up as the merge has it. */
export type MergeCheckoutStrategy = 'safe' | 'force' | 'recreateMissing' | 'useOurs' | 'useTheirs';

/** How a merge is made and written to the work tree. */
export interface MergeCheckoutOptions extends MergeTreeOptions, CheckoutOptions {
  /** What it may do to files. By default `safe`. */
  strategy?: MergeCheckoutStrategy | readonly MergeCheckoutStrategy[];
}

/** How a commit is picked into the work tree. */
export interface CherrypickOptions extends MergeCheckoutOptions, PickOptions {}

export const aMainline = anInteger(0, 2 ** 31 - 1);

export const MERGE_CHECKOUT_OPTIONS = {
  ...MERGE_OPTIONS,
  ...CHECKOUT_OPTIONS,
  strategy: oneOrMore(oneOf('safe', 'force', 'recreateMissing', 'useOurs', 'useTheirs')),
};

export type MergeCheckoutSettings = Checked<typeof MERGE_CHECKOUT_OPTIONS>;

/** As `runCheckout`. The native side takes from each object of options the keys that it knows. */
export async function runMerge(
  handle: RepoHandle,
  settings: MergeCheckoutSettings,
  start: (
    lease: RepoHandle,
    merging: NativeMergeOptions,
    checkout: NativeCheckoutOptions,
  ) => Promise<Outcome>,
): Promise<Outcome> {
  const outcome = await runCheckout(handle, settings, (lease, checkout) =>
    start(lease, settings, checkout),
  );
  // The index cannot show a conflict that has no path, and the caller would commit it unseen.
  const isHidden = outcome.hasConflict && outcome.conflicts.length === 0;
  await concludeMerge(outcome, isHidden ? { ...settings, failOnConflict: true } : settings);
  return outcome;
}
