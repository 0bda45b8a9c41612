export { Diff } from './diff.js';
export type { DiffOptions, PatchOptions, WorkdirDiffOptions } from './options.js';
