import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';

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
}

export type ProgressReporter = (
  states: { path: string | null; completedSteps: number; totalSteps: number }[],
) => unknown;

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
}
