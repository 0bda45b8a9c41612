import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { Reporter } from '../reporter.js';

export interface NativeWalkOptions {
  tips: { spec: string; hidden: boolean }[];
  all?: boolean;
  sort?: 'date' | 'authorDate' | 'topo';
  reverse?: boolean;
  firstParent?: boolean;
  noMerges?: boolean;
  minParents?: number;
  maxParents?: number;
  ancestryPath?: boolean;
  pickaxeText?: Uint8Array;
  givesChangedLines?: boolean;
  diffFilter?: string;
  textconv?: boolean;
  follow?: boolean;
  offset?: number;
  limit?: number;
  since?: number;
  until?: number;
  paths?: string[];
  output: 'commits' | 'oids' | 'count';
}

export interface WalkBatch {
  buffers: Buffer[];
  changedLines: Buffer[];
  count: number;
  isLast: boolean;
}

export interface WalkStarted {
  walk: Native<'walk'> | null;
  batch: WalkBatch;
}

export interface NativeBlameOptions {
  newestCommit?: string;
  oldestCommit?: string;
  minLine?: number;
  maxLine?: number;
  firstParent?: boolean;
  ignoreWhitespace?: boolean;
  ignoreRevsFile?: string;
  contents?: Uint8Array;
  textconv?: boolean;
}

type StepReporter = Reporter<{ completed: number; total: number }>;
type WalkReporter = Reporter<{ commits: number }>;

export interface HistoryOperations {
  walkStartShort(options: NativeWalkOptions, most: number, progress?: WalkReporter): WalkStarted;
  walkStart(options: NativeWalkOptions, most: number, progress?: WalkReporter): WalkStarted;
  walkNext(walk: Native<'walk'>, most: number, progress?: WalkReporter): WalkBatch;

  shortId(revision: string, least: number | undefined): string;
  mergeBases(one: string, others: string[]): Oid[];
  aheadBehind(local: string, upstream: string): { ahead: number; behind: number };
  isDescendantOf(commit: string, ancestor: string): boolean;
  refsContaining(globs: string[], commit: string): Buffer;
  refsMergedInto(globs: string[], commit: string): Buffer;
  lastCommitsFor(
    revision: string,
    paths: string[],
    progress?: StepReporter,
  ): { commits: Buffer[]; places: (number | null)[] };

  blame(
    path: string,
    options: NativeBlameOptions,
    progress?: StepReporter,
  ): { hunks: Buffer; commits: Buffer[]; paths: string[] };
  mailmapSources(): Buffer[];

  writeCommitGraph(progress?: StepReporter): boolean;
}
