export { HookError } from '../../programs/hooks.js';
export type { Signer } from '../../programs/signing.js';
export type { CommitIndexOptions, CommittingOptions } from './commit.js';
export type { DescribeOptions } from './describe.js';
export { Mailmap } from './mailmap.js';
export type { MergeOptions, MergeResult } from './merge.js';
export type { PullOptions, PullResult } from './pull.js';
export {
  StashCollection,
  type Stash,
  type StashApplyOptions,
  type StashApplyResult,
  type StashDiffOptions,
  type StashSaveOptions,
} from './stashes.js';
export type { OperationState } from './state.js';
export type { SwitchOptions } from './switch.js';
export {
  WorktreeCollection,
  type Worktree,
  type WorktreeAddOptions,
  type WorktreeRemoveOptions,
} from './worktrees.js';
