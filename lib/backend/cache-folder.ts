// The folder of a cache: a bare repository with a mark, and a record of how far it has followed.
import { appendFile, mkdir, readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { backendError } from '../base/backend.js';
import type { BackendPack } from '../base/backend.js';
import { hasCode } from '../base/errors.js';
import { isObjectFormat, type ObjectFormat } from '../base/ids.js';
import { ifAbsent, makeFolders, onDisk } from '../git/remote/local-state.js';
import { noRepository, RepoHandle } from '../native/handle.js';

// As in binding/refs/ref_backend.h and binding/backend/cache.cc.
const MARK = 'craggy-cache';
const RECORD = 'craggy-cache.json';

const CORE = '[core]\n\tfilemode = true\n\tbare = true\n\trepositoryformatversion';
const PLAIN_CONFIG = {
  sha1: `${CORE} = 0\n`,
  sha256: `${CORE} = 1\n[extensions]\n\tobjectformat = sha256\n`,
};
/** Tells a cache that is half deleted from somebody's repository. */
const CONFIG_MARK = '[craggy]\n\tcache = true\n';
const LEFT_OF_A_CACHE = /^(objects|refs|packed-refs|(FETCH_|ORIG_)?HEAD|lost\+found|craggy-.*)$/;
const RECORD_FORMAT = 1;

/** Written last, so that it never claims more than the folder has. */
export interface CacheRecord {
  identity: string;
  version: string;
  /** Absent for SHA-1. */
  objectFormat?: ObjectFormat;
  /** Changes whenever the cache has started over. */
  generation: string;
  /** Of all its references. */
  digest: string;
  /** The backend's last prune, and the last one whose dropped objects have left the folder. */
  epoch?: string;
  sweptEpoch?: string;
  /** The backend's largest packs that it has. The checksum names the file that one came as. */
  packs: (BackendPack & { checksum?: string })[];
  /** The sizes of the files in `objects/pack`. */
  files: Record<string, number>;
}

export function formatRecord(record: CacheRecord): string {
  return JSON.stringify({ ...record, format: RECORD_FORMAT });
}

/** Null for one that is damaged or of another format, since a cache can always start over. */
export function parseRecord(text: string | null): CacheRecord | null {
  try {
    const record = JSON.parse(text ?? '') as Partial<CacheRecord> & { format?: number };
    const { format, identity, version, generation, digest, packs, files } = record;
    const isWhole =
      [identity, version, generation, digest].every((field) => typeof field === 'string') &&
      isObjectFormat(record.objectFormat ?? 'sha1') &&
      Array.isArray(packs) &&
      Object(files) === files;
    return format === RECORD_FORMAT && isWhole ? (record as CacheRecord) : null;
  } catch {
    return null;
  }
}

/** Healing a cache overwrites it, so no other folder may be taken for one. */
export async function checkIsCache(folder: string): Promise<void> {
  const names = (await onDisk(readdir(folder).catch(ifAbsent))) ?? [];
  if (names.includes(MARK) || names.includes(RECORD)) return;
  if (names.includes('config')) {
    const config = await onDisk(readFile(`${folder}config`, 'utf8').catch(ifAbsent));
    if (config?.includes(CONFIG_MARK)) return;
  } else if (names.every((name) => LEFT_OF_A_CACHE.test(name))) {
    return;
  }
  throw backendError(
    'GIT_EEXISTS',
    `'${folder}' is neither empty nor a cache; importRepository gives a backend a repository`,
  );
}

export async function markAsCache(folder: string): Promise<void> {
  await onDisk(makeFolders(folder));
  await onDisk(appendFile(folder + MARK, ''));
}

/** Leaves an ordinary bare repository. */
export async function unmark(folder: string, format: ObjectFormat): Promise<void> {
  await onDisk(writeFile(`${folder}config`, PLAIN_CONFIG[format]));
  for (const name of [RECORD, MARK]) await onDisk(rm(folder + name, { force: true }));
}

async function opensAs(folder: string, format: ObjectFormat): Promise<boolean> {
  const probe = new RepoHandle();
  try {
    probe.opened(await probe.call('open', folder, { bare: true }));
    await probe.call('isShallow');
    return probe.objectFormat === format;
  } catch (error) {
    if (hasCode(error, 'GIT_EOWNER')) throw error;
    return false;
  } finally {
    await probe.close();
  }
}

/** Puts back what makes it a repository. A configuration that can be read stays. */
export async function mendFolder(folder: string, format: ObjectFormat): Promise<void> {
  for (const name of ['objects/pack', 'objects/info', 'refs/heads', 'refs/tags']) {
    await onDisk(mkdir(folder + name, { recursive: true }));
  }
  const isEmpty = async (name: string): Promise<boolean> =>
    !(await onDisk(stat(folder + name).catch(ifAbsent)))?.size;
  if (await isEmpty('HEAD')) await onDisk(writeFile(`${folder}HEAD`, 'ref: refs/heads/main\n'));
  if ((await isEmpty('config')) || !(await opensAs(folder, format))) {
    await onDisk(writeFile(`${folder}config`, PLAIN_CONFIG[format] + CONFIG_MARK));
  }
}

/** The references stay until they are replaced, so that no read finds one absent by mistake. */
export async function dropObjects(folder: string): Promise<void> {
  const inside = (await onDisk(readdir(`${folder}objects`).catch(ifAbsent))) ?? [];
  for (const name of [RECORD, 'shallow', ...inside.map((each) => `objects/${each}`)]) {
    await noRepository.call('gitFilesRemove', folder + name);
  }
}

export async function packFiles(folder: string): Promise<CacheRecord['files']> {
  const files: CacheRecord['files'] = {};
  for (const name of (await onDisk(readdir(`${folder}objects/pack`).catch(ifAbsent))) ?? []) {
    if (!/^pack-.*\.(pack|idx)$/.test(name)) continue;
    const stats = await onDisk(stat(`${folder}objects/pack/${name}`).catch(ifAbsent));
    if (stats) files[name] = stats.size;
  }
  return files;
}
