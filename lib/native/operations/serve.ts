import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';
import type { CoreOperations, Location, NativeOpenOptions } from './core.js';

export interface RefQuery {
  prefixes: string[];
  peel?: boolean;
  symrefs?: boolean;
  unborn?: boolean;
}

export interface DepthRequest {
  shallow: Oid[];
  depth?: number;
  isRelative?: boolean;
  since?: number;
  excluded: string[];
}

export interface PackEdges {
  packets: Buffer;
  wants: Oid[];
  haves: Oid[];
  shallow: Oid[];
  clientShallow: Oid[];
}

export interface Admission {
  hideRefs: readonly string[];
  tips: Oid[];
  clientShallow?: Oid[];
  limits?: { packSize: number; objectSize: number; objectCount: number; unpackedSize: number };
  checksObjects: boolean;
  isOpenEnded?: boolean;
  isCopy?: boolean;
  unpackLimit: number;
}

export interface Admitted {
  missingTips: Oid[];
  footing: Oid[];
}

export interface PushedRef {
  name: string;
  from: Oid | null;
  to: Oid | null;
}

export interface PushRules {
  hideRefs: readonly string[];
  denyDeletes: boolean;
  denyDeleteCurrent: boolean;
  denyCurrentBranch: boolean;
  denyNonFastForwards: boolean;
}

export interface ServeOperations {
  serveSettings(job: 'serve' | 'receive'): { name: string; value: string | null }[];
  serveRefs(hideRefs: readonly string[], query: RefQuery): Buffer;

  archiveRoot(
    hideRefs: readonly string[],
    name: string,
    steps: string,
    mayBeId: boolean,
  ): ReturnType<CoreOperations['lookup']> | null;
  /** One to a line. Null if some blobs are elsewhere. */
  lfsIdsInStore(): Buffer | null;

  uploadStart(hideRefs: readonly string[]): Native<'upload'>;
  uploadAdvertise(upload: Native<'upload'>, capabilities: string, isForFetch: boolean): Buffer;
  uploadWant(upload: Native<'upload'>, wants: Oid[]): null;
  uploadHave(
    upload: Native<'upload'>,
    haves: Oid[],
    asksIfReady: boolean,
  ): { common: Oid[]; isReady: boolean };
  uploadEdges(upload: Native<'upload'>, request: DepthRequest): PackEdges;
  folderEdges(
    wants: Oid[],
    request: Parameters<ServeOperations['uploadEdges']>[1],
  ): ReturnType<ServeOperations['uploadEdges']>;
  uploadTags(upload: Native<'upload'>): Oid[];

  quarantineCreate(): { quarantine: Native<'quarantine'>; opening: NativeOpenOptions };
  quarantineReceive(
    quarantine: Native<'quarantine'>,
    admission: Admission,
    read: () => Promise<Buffer>,
  ): Admitted;
  quarantineOpen(path: string, opening: NativeOpenOptions): Location;
  quarantineRemove(quarantine: Native<'quarantine'>): null;

  pushJudge(rules: PushRules, pushed: readonly PushedRef[]): (string | null)[];
  pushLand(
    quarantine: Native<'quarantine'>,
    pushed: readonly PushedRef[],
    who: NativeIdentity,
  ): null;
  pushRehearse(pushed: readonly PushedRef[], who: NativeIdentity): null;
}
