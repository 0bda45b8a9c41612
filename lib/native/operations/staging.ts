import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { DiffRecords, NativeDiffOptions } from './diff.js';

export type NativeIndex = Native<'index'>;

export interface NativeIndexEntry {
  path: string;
  oid: Oid;
  mode: number;
  stage?: number;
  valid?: boolean;
  dev?: number;
  ino?: number;
  uid?: number;
  gid?: number;
  fileSize?: number;
  ctimeSeconds?: number;
  ctimeNanoseconds?: number;
  mtimeSeconds?: number;
  mtimeNanoseconds?: number;
}

export interface Selection {
  action: 'add' | 'update' | 'remove';
  pathspec: string[];
  force?: boolean;
  disablePathspecMatch?: boolean;
  checkPathspec?: boolean;
  sparse?: boolean;
}

export type ProgressReporter = (
  states: { path: string | null; completedSteps: number; totalSteps: number }[],
) => unknown;

export interface NativeCheckoutOptions {
  strategy?: string[];
  paths?: string[];
  notifyFlags?: string[];
  disableFilters?: boolean;
  dirMode?: number;
  fileMode?: number;
  fileOpenFlags?: number;
  baseline?: string;
  targetDirectory?: string;
  progress?: ProgressReporter;
}

export interface Outcome {
  notices: Buffer;
  refusal: string;
  blocked: string[];
  conflicts: Buffer;
  hasConflict: boolean;
  messages: string[];
  oid: Oid | null;
}

export interface NativeStatusOptions {
  paths?: string[];
  disablePathspecMatch?: boolean;
  untracked?: string;
  ignored?: boolean;
  renames?: boolean;
  renameThreshold?: number;
  ignoreSubmodules?: string;
  optionalLocks: string | undefined;
}

export interface NativeStatus {
  branch: string | null;
  upstream: string | null;
  ahead: number;
  behind: number;
  entries: Buffer;
}

export interface StagingOperations {
  openIndex(path: string | null): NativeIndex;
  repositoryIndex(): NativeIndex;
  setIndex(index: NativeIndex): null;
  indexCount(index: NativeIndex): number;
  indexEntries(index: NativeIndex): Buffer;
  indexEntryAt(index: NativeIndex, position: number): Buffer;
  indexStages(index: NativeIndex, path: string): Buffer;
  indexAddEntries(index: NativeIndex, entries: NativeIndexEntry[], hasRepository: boolean): null;
  indexAddConflict(index: NativeIndex, sides: NativeIndexEntry[], hasRepository: boolean): null;
  indexRemove(index: NativeIndex, path: string, stage: number): null;
  indexRemoveDir(index: NativeIndex, path: string, stage: number): null;
  indexRemoveConflict(index: NativeIndex, path: string): null;
  indexRemoveConflicts(index: NativeIndex): null;
  indexHasConflicts(index: NativeIndex): boolean;
  indexConflicts(index: NativeIndex): Buffer;
  indexClear(index: NativeIndex): null;
  indexReload(index: NativeIndex): null;
  indexWrite(index: NativeIndex): null;
  indexReadTree(index: NativeIndex, revision: string): null;
  indexWriteTree(index: NativeIndex): { oid: Oid | null; conflicts: Buffer };
  indexDiffFromTree(
    index: NativeIndex,
    tree: string | null,
    options: NativeDiffOptions,
  ): DiffRecords;
  indexDiffToWorkdir(index: NativeIndex, options: NativeDiffOptions): DiffRecords;

  indexAddPath(index: NativeIndex, path: string): null;
  indexMatches(
    index: NativeIndex,
    selection: Selection,
  ): { path: string; pattern: number | null }[];
  indexApply(
    index: NativeIndex,
    selection: Selection,
    chosen: string[] | null,
    progress?: ProgressReporter,
  ): null;

  /** `mayRecurse` lets `submodule.recurse` count. */
  checkoutTree(revision: string, options: NativeCheckoutOptions, mayRecurse: boolean): Outcome;
  checkoutIndex(index: NativeIndex | null, options: NativeCheckoutOptions): Outcome;
  checkout(revision: string, options: NativeCheckoutOptions, who: NativeIdentity): Outcome;
  reset(
    revision: string,
    mode: string,
    options: NativeCheckoutOptions,
    who: NativeIdentity,
  ): Outcome;
  resetPath(pathspec: string[], revision: string | null): null;
  addPaths(selection: Selection, progress?: ProgressReporter): null;
  unstage(pathspec: string[], areNames: boolean): null;
  restore(
    order: {
      pathspec: string[];
      source?: string;
      staged: boolean;
      worktree: boolean;
      side?: number;
      merge?: boolean;
      disablePathspecMatch?: boolean;
    },
    options: NativeCheckoutOptions,
  ): Outcome;
  status(options: NativeStatusOptions): NativeStatus;
  stagedId(path: string): Oid | null;
}
