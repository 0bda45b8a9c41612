export {
  Blob,
  type BlobReadOptions,
  type BlobStreamOptions,
  type BlobTextOptions,
} from './blob.js';
export type { CommitSignature } from './commit-signatures.js';
export type { CommitOptions } from './commit-writing.js';
export { Commit, type CommitData } from './commit.js';
export { GitObject, OdbObject } from './git-object.js';
export type { AnyObject } from './kinds.js';
export type { CappedResults } from './limits.js';
export { TagAnnotation, type TagAnnotationData } from './tag-annotation.js';
export type { TreeBuilder, TreeEntryInput } from './tree-builder.js';
export type { TreeEntry, TreeWalkEntry } from './tree-entries.js';
export { Tree, type TreeUpdate, type TreeWalkOptions } from './tree.js';
export { addTrailers, type AddTrailersOptions } from './trailer-adding.js';
