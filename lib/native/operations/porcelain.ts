import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { NativeMergeOptions } from './merge.js';
import type { NativeCheckoutOptions, Outcome, ProgressReporter } from './staging.js';

interface StagedFile {
  path: string;
  entry: { oid: Oid; filemode: number } | null;
}

export interface CommitSelection {
  pathspec: string[];
  disablePathspecMatch?: boolean;
  indexFile?: string;
  staged?: StagedFile[];
  progress?: ProgressReporter;
}

export interface CommitOrder {
  message?: string;
  author: NativeIdentity;
  overridesAuthor?: boolean;
  committer: NativeIdentity;
  amend?: boolean;
  allowEmpty?: boolean;
  allowEmptyMessage?: boolean;
  signoff?: boolean;
  sign?: boolean;
  dryRun?: boolean;
  reflog?: string;
  selection?: CommitSelection;
}

export interface Advance {
  ref: string;
  from: Oid | null;
  reflog: string;
  amends: boolean;
  staged: StagedFile[];
}

export interface Draft {
  oid: Oid | null;
  content: Buffer;
  message: string;
  advance: Advance;
  conflicts: Buffer;
}

export interface MergeOrder {
  revision: string;
  action: string;
  source?: string;
  fastForward?: string;
  allowUnrelatedHistories?: boolean;
  willCommit?: boolean;
  autostash?: boolean;
  refusesDiverged?: boolean;
  squash?: boolean;
  commits: boolean;
  commit: CommitOrder;
}

export interface MergeOutcome extends Outcome {
  /** Unset if `failOnConflict` stopped it. */
  status: 'up-to-date' | 'fast-forward' | 'merged' | 'uncommitted' | 'conflicts' | 'stashed';
  message: string;
  willCommit: boolean;
  squashes: boolean;
}

export interface BranchChoice {
  name: string;
  create?: boolean;
  startPoint?: string;
  isImplied?: boolean;
  noTrack?: boolean;
}

export interface UnderWay {
  operation: 'merge' | 'cherry-pick' | 'revert' | 'rebase' | 'am' | 'bisect' | null;
  heads: Oid[];
  message: string | null;
  branch: string | null;
  step: string | null;
  totalSteps: string | null;
}

export interface StashOrder {
  message?: string;
  includeUntracked?: boolean;
  includeIgnored?: boolean;
  keepIndex?: boolean;
  pathspec?: string[];
  disablePathspecMatch?: boolean;
  staged?: boolean;
  onlyCreates?: boolean;
  author: NativeIdentity;
  committer: NativeIdentity;
}

export interface DescribeOrder {
  revision: string;
  match: string[];
  exclude?: string[];
  tags?: boolean;
  firstParent?: boolean;
  abbrev?: number;
}

export interface PorcelainOperations {
  commitIndex(order: CommitOrder): Draft;
  concludeCommit(commit: Oid, advance: Advance, who: NativeIdentity): null;
  mergeIntoHead(
    order: MergeOrder,
    merging: NativeMergeOptions,
    checkout: NativeCheckoutOptions,
  ): MergeOutcome;
  abortMerge(checkout: NativeCheckoutOptions, who: NativeIdentity): Outcome;

  underWay(): UnderWay;
  switchBranch(choice: BranchChoice, checkout: NativeCheckoutOptions, who: NativeIdentity): Outcome;
  branchForWorktree(choice: BranchChoice, who: NativeIdentity): { name: string; isNew: boolean };

  stashSave(order: StashOrder, checkout: NativeCheckoutOptions): Outcome;
  stashLines(): string[];
  stashApply(
    which: string,
    restoresIndex: boolean | undefined,
    drops: boolean,
    checkout: NativeCheckoutOptions,
  ): Outcome;
  stashStore(stash: Oid, message: string | undefined, who: NativeIdentity): null;
  stashClear(): null;
  stashSides(which: string, untracked: 'none' | 'too' | 'only' | undefined): [Oid, Oid];
  stashDrop(which: string): null;
  autostashBegin(author: NativeIdentity, committer: NativeIdentity): Outcome;
  /** Gives the index's conflicts. */
  autostashEnd(): Buffer;

  describeCommit(order: DescribeOrder): {
    tag: string | null;
    distance: number;
    shortId: string;
    isRenamed: boolean;
  };
  lfsPointers(wants: Oid[], haves: Oid[]): { path: string; id: string }[];
}
