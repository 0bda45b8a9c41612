// Whether a cache is what its record says. The caller holds its lock.
import { GitError } from '../base/errors.js';
import type { Oid } from '../base/types.js';
import type { RepoHandle } from '../native/handle.js';
import { packFiles, type CacheRecord } from './cache-folder.js';

/** How much is checked, or else taken to be wrong. Each includes those before it. */
export enum Care {
  none,
  /** The references, their objects, and the sizes of the packs. */
  glance,
  /** Also that nothing which the references reach is missing. */
  search,
  newRefs,
  newObjects,
}

function ifDamaged(error: unknown): null {
  if (error instanceof GitError && error.code !== 'GIT_ECLOSED') return null;
  throw error;
}

/** What the references point to. Null unless they are as recorded. */
export async function soundTips(handle: RepoHandle, record: CacheRecord): Promise<Oid[] | null> {
  const refs = await handle.call('cacheRefs').catch(ifDamaged);
  return refs?.digest === record.digest ? [...new Set(refs.tips)] : null;
}

/** Before anything reads them: a pack that was cut short must not be mapped. */
export async function careForPacks(folder: string, record: CacheRecord): Promise<Care> {
  const files = await packFiles(folder);
  const recorded = Object.entries(record.files);
  if (recorded.some(([name, size]) => (files[name] ?? size) !== size)) return Care.newObjects;
  // Or they were only repacked.
  return recorded.every(([name]) => name in files) ? Care.none : Care.search;
}

export async function hasObjects(handle: RepoHandle, tips: Oid[], care: Care): Promise<boolean> {
  if (care < Care.search) {
    return (await handle.call('presentObjects', tips).catch(ifDamaged))?.length === tips.length;
  }
  const range = { wants: tips, haves: [], shallow: [] };
  const checking = handle.call('checkConnected', range, true).then(() => true);
  return (await checking.catch(ifDamaged)) ?? false;
}
