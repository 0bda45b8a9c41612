export type {
  MergeFavor,
  MergeFileInput,
  MergeFileOptions,
  MergeFileResult,
  MergeLineOptions,
} from './files.js';
export type {
  CherrypickOptions,
  MergeCheckoutOptions,
  MergeCheckoutStrategy,
  PickOptions,
} from './picking.js';
export {
  Rebase,
  type RebaseCommitOptions,
  type RebaseOperation,
  type RebaseOptions,
  type RebaseStepOptions,
} from './rebase.js';
export type { MergeAnalysis, MergeCommitsOptions, MergeTreeOptions } from './trees.js';
