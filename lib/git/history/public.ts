export { Blame, type BlameHunk, type BlameOptions } from './blame.js';
export type { HistoryProgress, WalkProgress } from './progress.js';
export type { LastCommitsOptions, MergeBaseOptions, ShortIdOptions } from './queries.js';
export type { MergeBaseArguments } from './questions.js';
export type { WalkOptions } from './walk-options.js';
export { SORT_DATE, SORT_NONE, SORT_REVERSE, SORT_TOPO, Walker } from './walker.js';
