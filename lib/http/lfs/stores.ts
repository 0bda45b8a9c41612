// A store of the user's own.
import { aCount, refuse } from '../../base/checks.js';
import type { LfsStorage } from '../../base/lfs.js';
import type { Repository } from '../../git/repository.js';
import type { HandlerOptions } from '../options.js';

const METHODS = ['find', 'read', 'write'];

/** Null if the repository keeps its large files itself. */
export async function openStore(
  { lfs }: HandlerOptions,
  name: string,
  repo: Repository,
): Promise<LfsStorage | null> {
  if (typeof lfs !== 'object') return null;
  const storage = await lfs.open(name, repo);
  const methods = Object(storage) as Record<string, unknown>;
  if (METHODS.every((method) => typeof methods[method] === 'function')) return storage;
  return refuse(
    "lfs.open's result",
    `an LfsStorage, with the methods ${METHODS.join(', ')}`,
    storage,
  );
}

export async function usageOf(storage: LfsStorage | null): Promise<number> {
  return storage?.usage ? aCount(await storage.usage(), "usage's result") : 0;
}
