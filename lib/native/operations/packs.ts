import type { ObjectType, Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { OidList } from '../long-lists.js';
import type { PackProgress } from './remote.js';

export interface NativePackRequest {
  wants: OidList;
  haves?: OidList;
  shallow?: Oid[];
  clientShallow?: Oid[];
  blobLimit?: number;
  treeDepth?: number;
  omittedTypes?: ObjectType[];
  omitsPromised?: boolean;
  includeTags?: Oid[];
  thin?: boolean;
  ofsDelta?: boolean;
  threads?: number;
}

export interface OpenedPack {
  pack: Native<'pack'>;
  /** The other side's commits that a sent commit or tag points to. */
  edges: Oid[];
  /** The wants that the other side turned out to have. */
  unsent: Oid[];
}

export interface PackPiece {
  data: Buffer;
  progress: PackProgress;
  isLast: boolean;
}

/** Packs are named by their paths without an extension. */
export interface PruneOutcome {
  objects: number;
  bytes: number;
  leaving: string[];
  /** Those with only live objects. */
  inUse: string[];
  made: string[];
  changesGraph: boolean;
}

export interface Finding {
  oid: Oid | null;
  ref: string | null;
  problem: string;
  severity: 'error' | 'warning' | 'info';
  message: string;
}

export interface PackOperations {
  fsckStart(options: {
    strict?: boolean;
    dangling?: boolean;
    connectivityOnly?: boolean;
  }): Native<'fsck'>;
  fsckNext(fsck: Native<'fsck'>): {
    findings: Finding[];
    completed: number;
    total: number;
    isLast: boolean;
  };
  packOpen(request: NativePackRequest, report?: (states: PackProgress[]) => unknown): OpenedPack;
  packNext(pack: Native<'pack'>): PackPiece;
  repackObjects(
    bitmaps: boolean | undefined,
    report?: (states: PackProgress[]) => unknown,
  ): {
    looseObjects: number;
    packs: number;
  };
  packReferences(): number;
  referencesCheck(starts: string[]): void;
  pruneExpiry(): number;
  pruneStart(
    expiry: number,
    makesNoCruft: boolean,
    report?: (states: PackProgress[]) => unknown,
  ): Native<'pruning'>;
  pruneRescue(pruning: Native<'pruning'>): PruneOutcome;
  pruneSweep(pruning: Native<'pruning'>): PruneOutcome;
  pruneEnd(pruning: Native<'pruning'>): null;
  releaseOldPacks(): null;
  quarantinesClear(): null;
  forkObjects(request: { wants: Oid[]; shallow?: Oid[]; objectsDir?: string }): string[];
  cacheSweepBegin(): Native<'cacheSweep'>;
  cacheSweep(sweep: Native<'cacheSweep'>, checksums: Oid[]): null;
  cacheSweepEnd(sweep: Native<'cacheSweep'>): null;
}
