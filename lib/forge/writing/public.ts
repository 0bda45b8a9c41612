export type { BranchWriteOptions } from './branch-write.js';
export {
  commitFiles,
  updateSubmodule,
  type CommitFilesOptions,
  type FileAction,
  type FileContent,
  type UpdateSubmoduleOptions,
} from './files.js';
export {
  listConflicts,
  mergeBranch,
  resolveConflicts,
  type ConflictResolution,
  type FileConflict,
  type MergeBranchOptions,
  type MergePreview,
  type ResolveConflictsOptions,
} from './merges.js';
export { applyPatch, type ApplyPatchOptions } from './patches.js';
export { cherryPick, revert, type PickOntoOptions } from './picks.js';
