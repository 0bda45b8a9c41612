import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { OidList } from '../long-lists.js';
import type { ConfigEdit } from './config.js';

export interface PackProgress {
  phase: 'counting' | 'compressing' | 'sending' | 'receiving' | 'resolving';
  current: number;
  total: number;
  bytes: number;
}

export interface IndexedPack {
  checksum: Oid;
  objects: number;
  deltas: number;
  localObjects: number;
  bytes: number;
  isSelfContained: boolean;
}

export interface StoreRequest {
  wants: Oid[];
  limits?: Record<
    'objectCount' | 'objectSize' | 'metadataSize' | 'deltaSize' | 'deltaDepth',
    number
  >;
  /** It comes from a remote that sends what it leaves out when asked. */
  isPromisor?: boolean;
  isKept?: boolean;
}

export interface ObjectRange {
  wants: OidList;
  haves: OidList;
  shallow: Oid[];
}

export interface Move {
  name: string;
  target?: Oid | null;
  symbolicTarget?: string;
  expected?: Oid;
  force?: boolean;
  kind?: 'head' | 'tag' | 'ref';
  mayBeInUse?: boolean;
}

export interface Moves {
  moves: Move[] | Buffer;
  message: string;
  who: NativeIdentity;
  /** They are the first of a new repository, which nobody else uses yet. */
  areFirst?: boolean;
}

export interface Moved {
  ref: string;
  oldOid: Oid | null;
  newOid: Oid | null;
  status: 'created' | 'fast-forward' | 'forced' | 'deleted' | 'rejected';
}

export interface RemoteOperations {
  packReceive(
    request: { packPath: string; indexPath: string; wants: Oid[] },
    read: () => Promise<Buffer>,
    report?: (states: PackProgress[]) => void,
  ): IndexedPack;
  packStore(
    request: StoreRequest,
    read: () => Promise<Buffer>,
    report?: (states: PackProgress[]) => void,
    checksObjects?: boolean,
  ): IndexedPack & { keepPath: string | null };
  presentObjects(oids: Oid[]): Oid[];
  notCommits(oids: Oid[]): Oid[];
  checkConnected(range: ObjectRange, needsBlobs: boolean): null;
  negotiationStart(range: ObjectRange): Native<'negotiation'>;
  negotiationNext(negotiation: Native<'negotiation'>, acknowledged: Oid[], count: number): Oid[];
  matchLines(lines: Uint8Array, globs: string[]): Buffer;
  submoduleMoves(range: ObjectRange, paths: string[]): Oid[][];
  reachedCommits(range: ObjectRange): Oid[];
  peelStored(oids: Oid[]): (Oid | null)[];

  judgeMove(from: Oid, to: Oid): 'fast-forward' | 'diverged' | 'not-commits' | 'unknown';
  referencesSet(moves: Moves): null;
  referencesFetched(moves: Moves & { atomic?: boolean }): Buffer;

  remoteCreate(name: string, edits: ConfigEdit[]): null;
  remoteChange(name: string, edit: ConfigEdit): null;
  remoteRename(from: string, to: string, who: NativeIdentity): string[];
  remoteDelete(name: string, refs: string[]): null;

  negotiate(scheme: string, host: string, send: (token: Buffer) => Promise<Buffer>): null;
}
