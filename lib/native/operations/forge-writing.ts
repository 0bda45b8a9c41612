import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { PackOperations } from './packs.js';

export interface BranchRequest {
  ref: string;
  startPoint?: string;
  force?: boolean;
  /** All zeros: the branch must not exist. */
  expectedOid?: Oid;
  author: NativeIdentity;
  committer: NativeIdentity;
  hasAuthor: boolean;
  message?: string;
  signs: boolean;
}

export interface BranchOutcome {
  ref: string;
  from: Oid | null;
  /** Where the branch is now. With `toSign` it has not moved, and this is what they build on. */
  oid: Oid | null;
  /** `rest` is all that follows the first parent's line. */
  toSign: { tree: Oid; rest: Buffer }[];
  reflog: string;
  conflicts: Buffer | null;
}

export interface NativeFileAction {
  action: string;
  path: string;
  previousPath?: string;
  content?: Uint8Array;
  oid?: Oid;
  executable?: boolean;
}

export interface NativeMail {
  author: NativeIdentity;
  message: string;
  patch: Uint8Array;
  /** Those of the table of settings that bear on this mail. */
  jobs: string[];
}

export interface NativeResolution {
  path: string;
  content?: Uint8Array | null;
  take?: string;
  moveTo?: string;
}

export interface TextReplacement {
  from: Uint8Array;
  to: Uint8Array;
}

export interface MergeRequest {
  source: string;
  strategy?: string;
  allowUnrelatedHistories?: boolean;
  resolutions?: NativeResolution[];
}

export interface PickRequest {
  commit: string;
  mainline?: number;
  allowEmpty?: boolean;
}

export interface ForgeWritingOperations extends PackOperations {
  commitFiles(branch: BranchRequest, actions: NativeFileAction[]): BranchOutcome;
  applyPatch(branch: BranchRequest, mails: NativeMail[], threeWay?: boolean): BranchOutcome;
  mergeBranch(branch: BranchRequest, request: MergeRequest): BranchOutcome;
  cherryPickOnto(branch: BranchRequest, request: PickRequest): BranchOutcome;
  revertOn(branch: BranchRequest, request: PickRequest): BranchOutcome;
  previewMerge(
    branch: BranchRequest,
    request: MergeRequest,
  ): {
    status: 'clean' | 'up-to-date' | 'conflicts' | 'diverged' | 'unrelated';
    treeId: Oid | null;
    conflicts: Buffer;
  };
  listConflicts(ours: string, theirs: string): { sides: Buffer; contents: (Buffer | null)[] };
  rewriteStart(
    request: { removePaths?: string[]; removeBlobs?: Oid[]; replaceText?: TextReplacement[] },
    report?: (
      states: { phase: 'counting' | 'files' | 'commits'; current: number; total: number }[],
    ) => unknown,
  ): Native<'rewrite'>;
  /** The old and the new id of each commit. */
  rewriteLand(rewrite: Native<'rewrite'>): Buffer;
}
