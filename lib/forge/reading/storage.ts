// What a repository takes on disk, and whether two copies of it agree.
import { subtle } from 'node:crypto';
import { lstat, readdir } from 'node:fs/promises';
import { signalOf } from '../../base/checks.js';
import { encodeText } from '../../base/text.js';
import type { Abortable } from '../../base/types.js';
import { ifAbsent, onDisk } from '../../git/remote/local-state.js';
import type { Repository } from '../../git/repository.js';
import { handleOf } from '../../native/owners.js';

const FILES_AT_ONCE = 64;

/** The lengths of a git directory's files. Objects that it borrows from alternates do not count. */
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
}

/** How much a repository holds. Files that go away during the count are passed over. */
export async function repositorySize(
  repo: Repository,
  options?: Abortable,
): Promise<RepositorySize> {
  const signal = signalOf(options);
  const handle = handleOf(repo);
  handle.checkOpen();
  const root = handle.location.commonPath;
  const size = { bytes: 0, looseObjects: 0, looseBytes: 0, packs: 0, packBytes: 0 };
  const folders = [''];
  // Latin-1 keeps every byte of a name.
  const onDiskPath = (path: string): Buffer =>
    Buffer.concat([encodeText(root), Buffer.from(path, 'latin1')]);

  async function count(path: string): Promise<void> {
    const stats = await lstat(onDiskPath(path)).catch(ifAbsent);
    if (stats?.isDirectory()) folders.push(`${path}/`);
    if (!stats?.isFile()) return;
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
 */
export async function refsChecksum(repo: Repository, options?: Abortable): Promise<string> {
  const listing = await handleOf(repo).callUntil(signalOf(options), 'referenceList');
  return Buffer.from(await subtle.digest('SHA-256', listing)).toString('hex');
}
