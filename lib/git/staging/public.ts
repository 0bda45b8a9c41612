export type { IndexConflict, IndexConflictInput, IndexEntry, IndexEntryInput } from './entries.js';
export { CheckoutConflictError, MergeConflictError } from './errors.js';
export type { FileProgress } from './files.js';
export type { AddOptions, PathOptions, RestoreOptions } from './everyday.js';
export { Index } from './index-file.js';
export type { AddAllOptions, IndexMatchOptions } from './selection.js';
export type {
  CheckoutFile,
  CheckoutNotice,
  CheckoutOptions,
  CheckoutStrategy,
  CheckoutTreeOptions,
  ResetOptions,
} from './checkout.js';
export type { Status, StatusChange, StatusEntry, StatusFlag, StatusOptions } from './status.js';
export { SparseCheckout, type SparseOptions, type SparseSetOptions } from './sparse.js';
export type { CleanOptions, MoveOptions, RemoveOptions } from './tidying.js';
export type { HunkOptions } from './hunks.js';
