// Whole repositories, into a backend and out of one.
import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onAbort } from '../base/abort.js';
import { aBackend, backendError } from '../base/backend.js';
import type { Backend, NewBackendPack } from '../base/backend.js';
import { aDiskPath, signalOf } from '../base/checks.js';
import { formatMismatch, type ObjectFormat } from '../base/ids.js';
import type { Abortable, Oid } from '../base/types.js';
import { claimFolder } from '../git/remote/clone-folder.js';
import { onDisk, readRefs, tipsOf } from '../git/remote/local-state.js';
import { packOf, storePack } from '../git/remote/packs.js';
import type { Repository } from '../git/repository.js';
import { copyObjects } from '../lfs/content.js';
import { DiskLfs } from '../lfs/disk.js';
import { handOver, objectsBelow } from '../lfs/upkeep.js';
import { RepoHandle } from '../native/handle.js';
import type { NativeRef } from '../native/operations/refs.js';
import { handleOf } from '../native/owners.js';
import { pipeThrough } from '../wire/transport/channel.js';
import { unmark } from './cache-folder.js';
import { Cache } from './cache.js';
import { checkFitsCaches, readChanges } from './checks.js';
import { bytesToStore } from './indexed-packs.js';
import { storedChanges, storedHead } from './stored-format.js';

const MOST_ATTEMPTS = 3;

function valueOf({ oid, symbolicTarget }: NativeRef): string | null {
  return symbolicTarget === null ? oid : `ref: ${symbolicTarget}`;
}

/** Makes a repository with no reference, unless there is one. `head` is the value that is to come. */
export async function createEmpty(
  backend: Backend,
  head: string | undefined,
  objectFormat: ObjectFormat,
): Promise<{ version: string; head: string | null }> {
  const branch = head?.startsWith('ref: ') ? head : 'ref: refs/heads/main';
  // The caller's code has run since the first check.
  await aBackend(backend, 'backend').create(storedHead(branch, objectFormat));
  const before = await readChanges(backend, null);
  if (before.refs.some(({ name }) => name !== 'HEAD')) {
    throw backendError('GIT_EEXISTS', 'the backend has a repository that is not empty');
  }
  if (before.objectFormat !== objectFormat)
    throw formatMismatch('the backend', before.objectFormat, objectFormat);
  return { version: before.version, head: before.refs[0]?.value ?? null };
}

/** Makes the pack in the temporary folder first, which checks it and gives it an index. */
async function withPack<T>(
  source: RepoHandle,
  wants: Oid[],
  given: AbortSignal | undefined,
  steps: (pack: NewBackendPack) => Promise<T>,
): Promise<T> {
  const signal = given ?? new AbortController().signal;
  const folder = await onDisk(mkdtemp(join(tmpdir(), 'craggy-import-')));
  const handle = new RepoHandle();
  try {
    handle.opened(
      await handle.call('init', folder, {
        bare: true,
        objectFormat: source.objectFormat,
        refFormat: 'files',
      }),
    );
    const { checksum } = await pipeThrough(
      packOf(source, { wants, ofsDelta: true, signal }),
      (pack) => storePack(handle, pack, [], { signal }),
    );
    const data = bytesToStore(`${folder}/objects/pack/pack-${checksum}`, signal);
    return await steps({ id: randomUUID(), data }).finally(() => data.return(undefined));
  } finally {
    await handle.close();
    await rm(folder, { recursive: true, force: true });
  }
}

/**
 * Gives a backend a repository's references, its HEAD and all that they reach, in one write. The
 * backend must have no repository yet, or an empty one, which is also all that a failure leaves.
 *
 * It takes the LFS files that the history names. It makes its pack in the temporary folder first.
 * `cloneAt` takes no backend, so clone to a disk and import that.
 *
 * @example
 * ```js
 * import { importRepository } from 'craggy/backend';
 * import { PostgresBackend } from 'craggy/postgres';
 *
 * const connectionString = process.env.DATABASE_URL;
 * await importRepository(repo, new PostgresBackend({ connectionString, repository: 'team/new' }));
 * ```
 */
export async function importRepository(
  repo: Repository,
  backend: Backend,
  options?: Abortable,
): Promise<void> {
  aBackend(backend, 'backend');
  const signal = signalOf(options);
  const source = handleOf(repo);
  // Not held while the backend works, so that `close` never waits for it.
  const table = await source.during(async (handle) => {
    if (await handle.callUntil(signal, 'isShallow')) {
      throw backendError('GIT_EUNSUPPORTED', 'a shallow clone cannot be imported: fetch all of it');
    }
    const all = await readRefs(handle);
    const head = await handle.call('referenceGet', 'HEAD');
    return head ? all.set('HEAD', head) : all;
  });
  const values = Array.from(table.values(), (ref) => ({ name: ref.name, to: valueOf(ref) }));
  checkFitsCaches(values);
  const wants = [...(await tipsOf(table))];
  const { objectFormat } = source;
  const branch = values.find(({ name }) => name === 'HEAD')?.to ?? undefined;
  const files = await objectsBelow(source, wants, signal);
  // A write is also refused when its commit was lost on the way.
  for (let attempt = 1; attempt <= MOST_ATTEMPTS; attempt++) {
    const { version, head } = await createEmpty(backend, branch, objectFormat);
    await handOver(source, backend.lfs, files, { signal });
    const refs = values.map((ref) => ({ ...ref, from: ref.name === 'HEAD' ? head : null }));
    const write = (pack: NewBackendPack | null): Promise<boolean> =>
      backend.write({ base: version, refs: storedChanges(refs, objectFormat), pack });
    if (await (wants.length > 0 ? withPack(source, wants, signal, write) : write(null))) return;
  }
  throw backendError('GIT_ERROR', 'the backend keeps refusing the import');
}

/**
 * Makes an ordinary bare repository of all that a backend has, in a folder that is empty or new.
 * That includes all its LFS files.
 *
 * @example
 * ```js
 * import { exportRepository } from 'craggy/backend';
 * import { PostgresBackend } from 'craggy/postgres';
 *
 * const connectionString = process.env.DATABASE_URL;
 * const backend = new PostgresBackend({ connectionString, repository: 'team/app' });
 * await exportRepository(backend, 'app.git');
 * ```
 */
export async function exportRepository(
  backend: Backend,
  path: string,
  options?: Abortable,
): Promise<void> {
  aBackend(backend, 'backend');
  const folder = aDiskPath(path, 'path');
  const signal = signalOf(options);
  signal?.throwIfAborted();
  const claim = await claimFolder(folder, true);
  const cache = new Cache(`${folder}/`, backend);
  const unwatch = onAbort(signal, () => void cache.close());
  try {
    await cache.refresh();
    if (backend.lfs) {
      const files = [];
      for await (const file of backend.lfs.list()) files.push(file);
      await copyObjects(backend.lfs, new DiskLfs(cache.handle), files, signal);
    }
    await cache.handle.call('syncRepository');
    await cache.close();
    await unmark(cache.folder, cache.handle.objectFormat);
  } catch (error) {
    await cache.close();
    await unmark(cache.folder, 'sha1').catch(() => undefined);
    await claim.undo([]);
    throw signal?.aborted ? signal.reason : error;
  } finally {
    unwatch();
  }
}
