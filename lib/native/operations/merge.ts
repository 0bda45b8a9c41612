import type { Oid } from '../../base/types.js';
import type { NativeIndex } from './staging.js';

export interface NativeMergeOptions {
  renames?: boolean;
  renameThreshold?: number;
  targetLimit?: number;
  favor?: string;
  failOnConflict?: boolean;
  skipReuc?: boolean;
  noRecursive?: boolean;
}

export interface Merged {
  index: NativeIndex | null;
  conflicts: Buffer;
}

export interface FileSide {
  content?: Uint8Array;
  oid?: Oid;
  path?: string;
  filemode?: number;
}

export interface NativeFileOptions {
  ancestorLabel?: string;
  ourLabel?: string;
  theirLabel?: string;
  favor?: string;
  style?: string;
  simplify?: boolean;
}

export interface MergeOperations {
  mergeTrees(
    ancestor: string | null,
    ours: string,
    theirs: string,
    options: NativeMergeOptions,
  ): Merged;
  mergeFiles(
    ancestor: FileSide | null,
    ours: FileSide,
    theirs: FileSide,
    options: NativeFileOptions,
  ): { automergeable: boolean; path: string | null; filemode: number; data: Buffer };
}
