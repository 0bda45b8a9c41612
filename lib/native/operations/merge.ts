import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { CommitRequest } from './core.js';
import type { NativeCheckoutOptions, NativeIndex, Outcome } from './staging.js';

interface NativeLineOptions {
  favor?: string;
  diffAlgorithm?: string;
  ignoreAllSpace?: boolean;
  ignoreSpaceChange?: boolean;
  ignoreSpaceAtEol?: boolean;
  ignoreCrAtEol?: boolean;
}

export interface NativeMergeOptions extends NativeLineOptions {
  renames?: boolean;
  renameThreshold?: number;
  targetLimit?: number;
  renormalize?: boolean;
  subtree?: string;
  failOnConflict?: boolean;
  noRecursive?: boolean;
}

export interface Merged extends Outcome {
  index: NativeIndex | null;
}

export interface FileSide {
  content?: Uint8Array;
  oid?: Oid;
  path?: string;
  filemode?: number;
}

export interface NativeFileOptions extends NativeLineOptions {
  ancestorLabel?: string;
  ourLabel?: string;
  theirLabel?: string;
  style?: string;
  simplify?: boolean;
}

export type NativeRebase = Native<'rebase'>;

export interface RebaseRequest {
  branch: string;
  upstream: string;
  onto?: string;
  inmemory?: boolean;
  quiet?: boolean;
}

export interface MergeOperations {
  mergeAnalysis(revision: string): ('normal' | 'upToDate' | 'fastforward' | 'unborn')[];
  mergeCommits(ours: string, theirs: string, options: NativeMergeOptions): Merged;
  cherrypickCommit(
    commit: string,
    ours: string,
    mainline: number,
    options: NativeMergeOptions,
  ): Merged;
  revertCommit(commit: string, ours: string, mainline: number, options: NativeMergeOptions): Merged;
  cherrypick(
    commit: string,
    mainline: number,
    merging: NativeMergeOptions,
    checkout: NativeCheckoutOptions,
  ): Outcome;

  rebaseNew(): NativeRebase;
  rebaseStart(
    rebase: NativeRebase,
    request: RebaseRequest,
    checkout: NativeCheckoutOptions,
    who: NativeIdentity,
  ): Outcome;
  rebaseOpen(): NativeRebase | null;
  rebaseNext(
    rebase: NativeRebase,
    merging: NativeMergeOptions,
    checkout: NativeCheckoutOptions,
  ): Outcome;
  rebaseIndex(rebase: NativeRebase): NativeIndex;
  rebaseSigns(rebase: NativeRebase): boolean;
  rebaseRewritten(rebase: NativeRebase): string;
  rebaseDraft(rebase: NativeRebase, request: CommitRequest): Buffer;
  rebaseCommit(rebase: NativeRebase, request: CommitRequest, signedDraft?: Oid): Outcome;
  rebaseFinish(rebase: NativeRebase, notesRef: string | undefined, who: NativeIdentity): Outcome;
  rebaseAbort(rebase: NativeRebase, checkout: NativeCheckoutOptions, who: NativeIdentity): Outcome;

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
