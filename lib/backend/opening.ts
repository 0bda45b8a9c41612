// Opening a repository whose truth is in a backend.
import type { Backend } from '../base/backend.js';
import { GitError } from '../base/errors.js';
import { registerBackends } from '../git/facade.js';
import { noRepository, type RepoHandle } from '../native/handle.js';
import type { Location, NativeInitOptions, NativeOpenOptions } from '../native/operations/core.js';
import { checkIsCache } from './cache-folder.js';
import { Cache } from './cache.js';
import { checkFitsCaches } from './checks.js';
import { importRepository } from './copying.js';
import { BackendGate } from './gate.js';
import { storedHead } from './stored-format.js';

async function openOnBackend(
  handle: RepoHandle,
  path: string,
  backend: Backend,
  options: NativeOpenOptions & { fsync?: boolean },
): Promise<Location> {
  const cache = new Cache(`${path}/`, backend, options.alternates);
  try {
    await checkIsCache(cache.folder);
    await cache.refresh();
    const location = await handle.call('open', path, { ...options, bare: true });
    await handle.call('useBackend');
    handle.useGate(new BackendGate(cache));
    return location;
  } catch (error) {
    await Promise.all([cache.close(), handle.close()]);
    throw error;
  }
}

async function defaultBranch(handle: RepoHandle): Promise<string> {
  const key = 'init.defaultbranch';
  const entries = await handle.call('configEntries', { kind: 'global' }, key);
  return entries.at(-1)?.value || 'master';
}

async function initOnBackend(
  handle: RepoHandle,
  path: string,
  backend: Backend,
  { initialBranch, fsync, objectFormat = 'sha1' }: NativeInitOptions,
): Promise<Location> {
  const head = `refs/heads/${initialBranch ?? (await defaultBranch(handle))}`;
  if (!noRepository.callSync('isReferenceName', head)) {
    const details = { code: 'GIT_EINVALIDSPEC', category: 'reference' };
    throw new GitError(`'${head}' is not a valid reference name`, details);
  }
  checkFitsCaches([{ name: 'HEAD', to: `ref: ${head}` }]);
  await checkIsCache(`${path}/`);
  // Throws if this build lacks the format, before the backend holds a repository that it cannot open.
  noRepository.callSync('hashData', Buffer.alloc(0), 'blob', objectFormat);
  await backend.create(storedHead(`ref: ${head}`, objectFormat));
  return openOnBackend(handle, path, backend, { fsync });
}

registerBackends({ open: openOnBackend, init: initOnBackend, import: importRepository });
