export type { MergeFavor, MergeFileInput, MergeFileOptions, MergeFileResult } from './files.js';
export type { MergeTreeOptions } from './trees.js';
