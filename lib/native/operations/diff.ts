import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { CommitRequest, NativeObject } from './core.js';

/** As `DiffOptions` in binding/diff/options.h, or `SimilarOptions` in similar.h. */
export type NativeDiffOptions = Readonly<
  Record<string, boolean | number | string | string[] | undefined>
>;

/** As `DiffRecords` in binding/diff/compare.h. */
export interface DiffRecords {
  records: Buffer;
  usesWorkdir: boolean;
  isTruncated: boolean;
}

export interface PatchSide {
  path: string;
  oid?: Oid;
  content?: Uint8Array;
}

export interface ApplyRequest {
  text?: Uint8Array;
  records?: Buffer;
  options?: NativeDiffOptions;
  strip?: number;
  unidiffZero?: boolean;
  check?: boolean;
  reverse?: boolean;
  threeWay?: boolean;
  whitespace?: string;
  seen?: { path: string; oid: Oid }[];
  progress?: (
    states: { path: string | null; completedSteps: number; totalSteps: number }[],
  ) => unknown;
}

/** Those that read files. Each has a twin on the ordered queue, for the work tree's. */
export interface ContentOperations {
  diffPatches(records: Buffer, options: NativeDiffOptions, budget: number): Buffer;
  diffStat(
    records: Buffer,
    options: NativeDiffOptions,
  ): { files: number; additions: number; deletions: number };
  diffInspect(records: Buffer, options: NativeDiffOptions): Buffer;
  diffFindSimilar(records: Buffer, options: NativeDiffOptions, similar: NativeDiffOptions): Buffer;
}

type InOrder = { [N in keyof ContentOperations as `${N}InOrder`]: ContentOperations[N] };

export interface DiffOperations extends ContentOperations, InOrder {
  whitespaceFaults(records: Buffer, options: NativeDiffOptions): Buffer;
  diffTrees(from: string | null, to: string | null, options: NativeDiffOptions): DiffRecords;
  diffWorkdir(from: string | null, options: NativeDiffOptions): DiffRecords;
  diffList(records: Buffer, options: NativeDiffOptions, format: string): Buffer;
  diffMerge(first: Buffer, second: Buffer, options: NativeDiffOptions): Buffer;
  diffParse(text: Uint8Array, strip: number | undefined, recount: boolean): Buffer;
  diffContents(from: PatchSide, to: PatchSide, options: NativeDiffOptions): Buffer;

  diffRequire(records: Buffer): null;
  treeCount(tree: Oid, most: number): number;
  blobWithin(revision: string, most: number): NativeObject;
  blobHead(revision: string, most: number): { content: Buffer; size: number };

  /** Each gives the conflicts. */
  applyToIndex(request: ApplyRequest, alsoToWorkdir: boolean): Buffer;
  applyToWorkdir(request: ApplyRequest): Buffer;
  applyToTree(request: ApplyRequest, revision: string): { oid: Oid; conflicts: Buffer };

  hashSignatureOf(content: Uint8Array, whitespace: string): Native<'hashSignature'>;
  hashSignatureCompare(a: Native<'hashSignature'>, b: Native<'hashSignature'>): number;
  commitToString(request: CommitRequest): string;
}
