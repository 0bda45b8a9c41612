// A backup is a folder of packs, and a manifest that names them and the references.
import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { mkdtemp, open, readdir, readFile, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { aBackend, type Backend } from '../base/backend.js';
import { aDiskPath, aName, anObjectFormat, aSignal, checkOptions, listOf } from '../base/checks.js';
import { GitError } from '../base/errors.js';
import { formatMismatch, type ObjectFormat } from '../base/ids.js';
import { isLfsOid } from '../base/lfs.js';
import { defaultIdentity } from '../base/signature.js';
import type { Abortable, Oid } from '../base/types.js';
import { backends } from '../git/facade.js';
import { claimFolder } from '../git/remote/clone-folder.js';
import { ifAbsent, makeFolders, onDisk, readRefs } from '../git/remote/local-state.js';
import { storePack } from '../git/remote/packs.js';
import { Repository } from '../git/repository.js';
import { copyObjects, findAll } from '../lfs/content.js';
import { DiskLfs } from '../lfs/disk.js';
import { handOver, objectsBelow } from '../lfs/upkeep.js';
import type { RepoHandle } from '../native/handle.js';
import { handleOf } from '../native/owners.js';
import { packStream } from '../wire/pack/stream.js';
import { PACKING_OPTIONS, packListener, type PackingOptions } from './packing.js';

const MANIFEST = 'craggy-backup.json';
const VERSION = 1;
const PACK_NAME = /^[\da-f-]{36}\.pack$/;
const LFS = 'lfs';
const SYMBOLIC = 'ref: ';

/** Where a restored repository is kept. */
export interface RestoreRepositoryOptions extends Abortable {
  /** A backend with no repository yet, or an empty one. `path` is then its cache. */
  backend?: Backend;
}

interface Manifest {
  objectFormat: ObjectFormat;
  /** The oldest first. */
  packs: string[];
  /** Each is a name, and an id or `ref: ` and another name. */
  refs: string[][];
  /** The ids of the files in its `lfs` folder that those reach. */
  lfs: string[];
}

function backupError(code: string, message: string, cause?: unknown): GitError {
  return new GitError(message, { code, category: 'repository', ...(cause ? { cause } : {}) });
}

async function readManifest(folder: string): Promise<Manifest | null> {
  const text = await onDisk(readFile(join(folder, MANIFEST), 'utf8').catch(ifAbsent));
  if (text === null) return null;
  try {
    const {
      version,
      objectFormat,
      packs,
      refs,
      lfs = [],
    } = JSON.parse(text) as Record<string, unknown>;
    if (Number(version) > VERSION)
      throw backupError('GIT_EUNSUPPORTED', `a newer craggy made the backup in '${folder}'`);
    const manifest = {
      objectFormat: anObjectFormat(objectFormat, 'objectFormat'),
      packs: listOf(aName)(packs, 'packs'),
      refs: listOf(listOf(aName))(refs, 'refs'),
      lfs: listOf(aName)(lfs, 'lfs'),
    };
    if (!manifest.lfs.every(isLfsOid)) throw new TypeError('an LFS object has an odd id');
    if (!manifest.packs.every((name) => PACK_NAME.test(name)))
      throw new TypeError('a pack has an odd name');
    if (!manifest.refs.every((ref) => ref.length === 2))
      throw new TypeError('a reference has no value');
    return manifest;
  } catch (cause) {
    if (cause instanceof GitError) throw cause;
    throw backupError('GIT_EINVALID', `'${join(folder, MANIFEST)}' is corrupt`, cause);
  }
}

function tipsIn({ refs }: Pick<Manifest, 'refs'>): Oid[] {
  return [
    ...new Set(refs.flatMap(([, value = SYMBOLIC]) => (value.startsWith(SYMBOLIC) ? [] : value))),
  ];
}

/** Windows cannot open a folder, and logs its changes by itself. */
async function syncFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await open(path, 'r');
  await folder.sync().finally(() => folder.close());
}

/** Under its name only once it is whole, and on the disk. */
async function saveFile(path: string, pieces: AsyncIterable<Buffer> | string[]): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  const file = await onDisk(open(draft, 'wx'));
  try {
    for await (const piece of pieces) await onDisk(file.appendFile(piece));
    await onDisk(file.sync());
    await file.close();
    await onDisk(rename(draft, path));
    await onDisk(syncFolder(dirname(path)));
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
}

/**
 * Saves the references, HEAD and all that they reach, with its LFS files, in a folder. If that holds an earlier backup,
 * it adds only what is new. A failure leaves the earlier one as it was.
 *
 * It has no configuration, hooks, reflogs or LFS locks. A damaged reference fails it.
 *
 * @example
 * ```js
 * import { backupRepository } from 'craggy/forge';
 *
 * await backupRepository(repo, 'backups/app');
 * ```
 */
export async function backupRepository(
  repo: Repository,
  folder: string,
  options?: PackingOptions,
): Promise<void> {
  const checked = checkOptions(options, PACKING_OPTIONS);
  const { signal } = checked;
  const place = aDiskPath(folder, 'folder');
  await handleOf(repo).during(async (handle) => {
    const { objectFormat } = handle;
    if (await handle.callUntil(signal, 'isShallow')) {
      throw backupError('GIT_EUNSUPPORTED', 'a shallow clone cannot be backed up: fetch all of it');
    }
    const before = await readManifest(place);
    const names = (await onDisk(readdir(place).catch(ifAbsent))) ?? [];
    const isOurs = (name: string): boolean =>
      PACK_NAME.test(name) || name.endsWith('.tmp') || name === LFS;
    if (!before && !names.every(isOurs)) {
      throw backupError('GIT_EEXISTS', `'${place}' is neither empty nor a backup`);
    }
    const lost = before?.packs.find((name) => !names.includes(name));
    if (lost) throw backupError('GIT_ENOTFOUND', `the backup in '${place}' has lost ${lost}`);
    if (before && before.objectFormat !== objectFormat)
      throw formatMismatch('the backup', before.objectFormat, objectFormat);

    await handle.callUntil(signal, 'referencesCheck', ['refs/']);
    const head = await handle.call('referenceGet', 'HEAD');
    const refs = [...(await readRefs(handle)).values(), ...(head ? [head] : [])].map(
      ({ name, oid, symbolicTarget }) => [
        name,
        symbolicTarget === null ? (oid ?? '') : SYMBOLIC + symbolicTarget,
      ],
    );
    const haves = before ? tipsIn(before) : [];
    const had = new Set(haves);
    const wants = tipsIn({ refs }).filter((oid) => !had.has(oid));
    const added = wants.length > 0 ? [`${randomUUID()}.pack`] : [];
    await onDisk(makeFolders(place));
    for (const name of added) {
      const request = { wants, haves, ofsDelta: true, signal, onProgress: packListener(checked) };
      await saveFile(join(place, name), packStream(handle, request));
    }
    const files = await objectsBelow(handle, tipsIn({ refs }), signal);
    await handOver(handle, new DiskLfs(handle, `${place}/${LFS}/`), files, { signal });
    const lfs = files.length > 0 ? files.map(({ oid }) => oid) : undefined;
    const packs = [...(before?.packs ?? []), ...added];
    await saveFile(join(place, MANIFEST), [
      JSON.stringify({ version: VERSION, objectFormat, packs, refs, lfs }),
    ]);
  });
}

async function fill(
  handle: RepoHandle,
  folder: string,
  manifest: Manifest,
  signal: AbortSignal,
): Promise<void> {
  for (const name of manifest.packs) {
    const stream = createReadStream(join(folder, name), { highWaterMark: 1 << 20 });
    const pieces = stream[Symbol.asyncIterator]();
    const read = async (): Promise<Buffer | null> =>
      ((await onDisk(pieces.next())).value as Buffer | undefined) ?? null;
    await storePack(handle, read, [], { signal }).finally(() => stream.destroy());
  }
  await handle.callUntil(
    signal,
    'checkConnected',
    { wants: tipsIn(manifest), haves: [], shallow: [] },
    true,
  );
  const saved = new DiskLfs(handle, `${folder}/${LFS}/`);
  const files = await findAll(saved, manifest.lfs);
  const found = new Set(files.map(({ oid }) => oid));
  const lost = manifest.lfs.find((oid) => !found.has(oid));
  if (lost)
    throw backupError('GIT_ENOTFOUND', `the backup in '${folder}' has lost the LFS object ${lost}`);
  await copyObjects(saved, new DiskLfs(handle), files, signal);
  const moves = manifest.refs.map(([name = '', value = '']) =>
    value.startsWith(SYMBOLIC)
      ? { name, symbolicTarget: value.slice(SYMBOLIC.length) }
      : { name, target: value },
  );
  await handle.callUntil(signal, 'referencesSet', {
    moves,
    areFirst: true,
    message: '',
    who: defaultIdentity(handle, 'committer'),
  });
}

/**
 * Makes a bare repository of a backup, checks that it is whole, and opens it.
 *
 * @example
 * ```js
 * import { backupRepository, restoreRepository } from 'craggy/forge';
 *
 * await backupRepository(repo, 'backups/app');
 * const restored = await restoreRepository('backups/app', 'restored.git');
 * await restored.lastCommit(); // => { summary: 'Say more' }
 * ```
 */
export async function restoreRepository(
  folder: string,
  path: string,
  options?: RestoreRepositoryOptions,
): Promise<Repository> {
  const checked = checkOptions(options, { backend: aBackend, signal: aSignal });
  const { backend, signal = new AbortController().signal } = checked;
  const [source, target] = [aDiskPath(folder, 'folder'), aDiskPath(path, 'path')];
  const manifest = await readManifest(source);
  if (!manifest) throw backupError('GIT_ENOTFOUND', `there is no backup in '${source}'`);
  const claim = await claimFolder(target, true);
  let scratch: string | undefined;
  try {
    scratch = backend && (await onDisk(mkdtemp(join(tmpdir(), 'craggy-restore-'))));
    const made = await Repository.initAt(scratch ?? target, {
      bare: true,
      objectFormat: manifest.objectFormat,
    });
    try {
      await fill(handleOf(made), source, manifest, signal);
      await (backend
        ? backends().import(made, backend, { signal })
        : handleOf(made).call('syncRepository'));
    } finally {
      await made.close();
    }
    return await Repository.bare(target, { backend });
  } catch (error) {
    await claim.undo([]);
    throw error;
  } finally {
    if (scratch) await rm(scratch, { recursive: true, force: true });
  }
}
