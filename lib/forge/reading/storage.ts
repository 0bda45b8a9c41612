// What a repository takes on disk, and whether two copies of it agree.
import { subtle } from 'node:crypto';
import { lstat, readdir, readFile } from 'node:fs/promises';
import { signalOf } from '../../base/checks.js';
import { encodeText } from '../../base/text.js';
import type { Abortable } from '../../base/types.js';
import { ifAbsent, onDisk } from '../../git/remote/local-state.js';
import type { Repository } from '../../git/repository.js';
import { lfsOf } from '../../lfs/upkeep.js';
import type { RepoHandle } from '../../native/handle.js';
import { handleOf } from '../../native/owners.js';

const FILES_AT_ONCE = 64;
/** As in binding/odb/object_folders.h. */
const INHERITED = 'craggy fork, ';

/**
 * The lengths of a git directory's files, or of a backend's packs. Objects that it borrows from
 * alternates do not count, and those that it got as a fork count only in `sharedBytes`.
 */
export interface RepositorySize {
  /** All its files: objects, references, logs and the rest. */
  bytes: number;
  /** The number of its loose objects. */
  looseObjects: number;
  /** Their files. */
  looseBytes: number;
  /** The number of its packs. */
  packs: number;
  /** Their files, with their indexes. */
  packBytes: number;
  /** Its files in Git LFS, if it has any. `bytes` counts them too. */
  lfsBytes?: number;
  /** The packs and LFS files that it got as a fork, if it still has any. */
  sharedBytes?: number;
}

/**
 * How much a repository holds. Files that go away during the count are passed over.
 *
 * @example
 * ```js
 * import { repositorySize } from 'craggy/forge';
 *
 * const { bytes, packs, looseObjects } = await repositorySize(repo);
 * console.log(bytes, packs, looseObjects);
 * ```
 */
export async function repositorySize(
  repo: Repository,
  options?: Abortable,
): Promise<RepositorySize> {
  const signal = signalOf(options);
  return sizeOf(handleOf(repo), signal);
}

export async function sizeOf(handle: RepoHandle, signal?: AbortSignal): Promise<RepositorySize> {
  handle.checkOpen();
  const size = await (handle.gate
    ? sizeOfPacks(handle.gate)
    : sizeOfFolder(handle.location.commonPath, signal));
  const { bytes = 0, sharedBytes = 0 } = (await lfsOf(handle)?.measure()) ?? {};
  if (bytes > 0) size.bytes += size.lfsBytes = bytes;
  if (sharedBytes > 0) size.sharedBytes = (size.sharedBytes ?? 0) + sharedBytes;
  return size;
}

function noSize(): RepositorySize {
  return { bytes: 0, looseObjects: 0, looseBytes: 0, packs: 0, packBytes: 0 };
}

async function sizeOfPacks(gate: NonNullable<RepoHandle['gate']>): Promise<RepositorySize> {
  const size = noSize();
  for (const pack of await gate.packs()) {
    if (pack.isInherited) {
      size.sharedBytes = (size.sharedBytes ?? 0) + pack.size;
    } else {
      size.packs++;
      size.bytes = size.packBytes += pack.size;
    }
  }
  return size;
}

/** `root` has a final slash. Git LFS's objects and uploads are left out. */
export async function sizeOfFolder(root: string, signal?: AbortSignal): Promise<RepositorySize> {
  const size = noSize();
  const folders = [''];
  // Latin-1 keeps every byte of a name.
  const onDiskPath = (path: string): Buffer =>
    Buffer.concat([encodeText(root), Buffer.from(path, 'latin1')]);

  async function count(path: string): Promise<void> {
    if (path === 'lfs/objects' || path === 'lfs/craggy-drafts') return;
    const stats = await lstat(onDiskPath(path)).catch(ifAbsent);
    if (stats?.isDirectory()) folders.push(`${path}/`);
    if (!stats?.isFile()) return;
    const [, base] = /^(objects\/pack\/[^/]+)\.(pack|idx|rev|bitmap)$/.exec(path) ?? [];
    const reason = base && (await readFile(onDiskPath(`${base}.keep`), 'latin1').catch(ifAbsent));
    if (reason?.startsWith(INHERITED)) {
      size.sharedBytes = (size.sharedBytes ?? 0) + stats.size;
      return;
    }
    size.bytes += stats.size;
    if (/^objects\/[\da-f]{2}\/[\da-f]+$/.test(path)) {
      size.looseObjects++;
      size.looseBytes += stats.size;
    } else if (/^objects\/pack\/[^/]+\.(pack|idx)$/.test(path)) {
      if (path.endsWith('.pack')) size.packs++;
      size.packBytes += stats.size;
    }
  }

  for (let folder; (folder = folders.pop()) !== undefined;) {
    const above = folder;
    const names = (await onDisk(readdir(onDiskPath(folder), 'latin1').catch(ifAbsent))) ?? [];
    for (let at = 0; at < names.length; at += FILES_AT_ONCE) {
      signal?.throwIfAborted();
      await onDisk(
        Promise.all(names.slice(at, at + FILES_AT_ONCE).map((name) => count(above + name))),
      );
    }
  }
  return size;
}

/**
 * A SHA-256 of the names and targets of all under `refs/`. It is the same for two repositories
 * whose references are the same, however they are stored.
 *
 * @example
 * ```js
 * import { refsChecksum } from 'craggy/forge';
 *
 * await refsChecksum(repo); // => '7be4…'
 * ```
 */
export async function refsChecksum(repo: Repository, options?: Abortable): Promise<string> {
  const listing = await handleOf(repo).callUntil(signalOf(options), 'referenceList');
  return Buffer.from(await subtle.digest('SHA-256', listing)).toString('hex');
}
