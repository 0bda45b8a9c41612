import type { BackendRefChange } from '../../base/backend.js';
import type { Oid } from '../../base/types.js';
import type { Native } from '../addon.js';

export type CacheLock = Native<'cacheLock'>;
type NewValue = Omit<BackendRefChange, 'from'>;

export interface BackendOperations {
  useBackend(): null;
  awaitCache(wait: () => Promise<unknown>): null;

  cacheRecord(folder: string): string | null;
  cacheLock(folder: string): { lock: CacheLock; record: string | null } | null;
  cacheUnlock(lock: CacheLock, record?: string): null;
  cacheMoveRefs(changes: NewValue[], digest: string): string;
  cacheSetRefs(refs: NewValue[]): string;
  cacheRefs(): { digest: string; tips: Oid[] };

  smallPackOfRange(wants: Oid[], haves: Oid[]): Buffer | null;
  smallPackOfObjects(oids: Oid[]): Buffer | null;
  smallPackOfTree(tree: Oid, base: Oid | null): Buffer | null;
  loosenPack(indexPath: string): boolean;
}
