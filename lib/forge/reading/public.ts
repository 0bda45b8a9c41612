export { archive, type ArchiveFormat, type ArchiveOptions } from './archive.js';
export {
  changedPaths,
  lfsPointers,
  patchId,
  type ChangedPath,
  type ChangedPathsOptions,
  type LfsPointer,
  type PatchIdOptions,
  type RangeOptions,
} from './changes.js';
export type { FileProgress, FileSelectionOptions } from './files.js';
export {
  grep,
  grepPaths,
  type GrepMatch,
  type GrepOptions,
  type GrepPathsOptions,
} from './grep.js';
export {
  listBlobs,
  objectInfo,
  readBlobs,
  type BlobStart,
  type ReadBlobsOptions,
  type ListBlobsOptions,
  type ListedBlob,
  type ObjectInfo,
} from './objects.js';
export { rangeDiff, type RangeDiffEntry, type RangeDiffOptions } from './range-diff.js';
export {
  listDirectory,
  listRefs,
  type DirectoryEntry,
  type DirectoryOptions,
  type DirectoryPage,
  type ListedRef,
  type ListRefsOptions,
  type RefPage,
} from './pages.js';
export { refsChecksum, repositorySize, type RepositorySize } from './storage.js';
