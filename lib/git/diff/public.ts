export type {
  ApplyCallback,
  ApplyOptions,
  ApplyResult,
  ApplyToTreeOptions,
  ApplyToTreeResult,
} from './apply.js';
export type { MergeBaseOption, ParseDiffOptions } from './compare.js';
export { Delta, type DeltaStatus } from './delta.js';
export { Diff } from './diff.js';
export { HashSignature, type HashSignatureOptions } from './hash-signature.js';
export { Hunk } from './hunk.js';
export { Line, type LineOrigin } from './line.js';
export type { MboxOptions } from './mbox.js';
export type { DiffOptions, PatchOptions, WorkdirDiffOptions } from './options.js';
export type { DiffPrintOptions, DiffReadOptions } from './output.js';
export {
  Patch,
  type ContentDiffOptions,
  type PatchLinesOptions,
  type PatchSizeOptions,
} from './patch.js';
export type { DiffFile } from './records.js';
export type { FindSimilarOptions } from './similar.js';
export type { DiffFormat, DiffProgress, DiffStat } from './source.js';
export type { WordDiffOptions, WordHunk, WordPatch, WordRun } from './words.js';
export type { FormatPatchOptions } from './mbox-series.js';
export type { WhitespaceError } from './whitespace.js';
