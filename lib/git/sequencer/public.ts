export type { AmOptions } from './am.js';
export type { Outcome, ReplayOptions, SequenceOptions, StepProgress } from './options.js';
export type { PickCommitsOptions, RevertOptions } from './picks.js';
export type { RebaseBranchOptions, Step } from './rebase.js';
