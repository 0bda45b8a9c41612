export { Branch } from './branch.js';
export {
  BranchCollection,
  type BranchFilter,
  type BranchQueryOptions,
  type BranchSummary,
  type BranchSummaryOptions,
} from './branches.js';
export type { RefFormat } from './ref-format.js';
export { Reference, type ReferenceData, type ReflogEntry } from './reference.js';
export { ReferenceCollection, type ReferenceWriteOptions } from './references.js';
export { Tag } from './tag.js';
export { TagCollection, type AnnotationOptions, type TagOptions } from './tags.js';
