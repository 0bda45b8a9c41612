// Writes git's commit-graph file, with changed-path filters.
import { randomBytes } from 'node:crypto';
import { open, readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Abortable } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { reporterOf } from '../../native/reporter.js';
import { makeFolders, onDisk } from '../remote/local-state.js';
import type { HistoryProgress } from './progress.js';

async function storeGraph(objects: string, bytes: Buffer): Promise<void> {
  const path = join(objects, 'info', 'commit-graph');
  // Replacing it with the same would make every open Repository read it again.
  if ((await readFile(path).catch(() => null))?.equals(bytes)) return;
  await makeFolders(join(objects, 'info'));
  // git gc removes an old file of this name.
  const temporary = join(objects, `tmp_graph_${randomBytes(6).toString('hex')}`);
  const file = await open(temporary, 'wx', 0o444);
  try {
    await file.writeFile(bytes);
    await file.sync();
    await file.close();
    await rename(temporary, path);
  } finally {
    await file.close();
    await rm(temporary, { force: true });
  }
}

/**
 * Says whether the repository now has a current file. It replaces the old one in one step, so it
 * needs no lock that a kill could leave. Progress counts commits.
 */
export function writeCommitGraph(
  handle: RepoHandle,
  { signal, onProgress }: Abortable & { onProgress?: (progress: HistoryProgress) => unknown } = {},
): Promise<boolean> {
  return handle.during(async (lease) => {
    const bytes = await lease.callUntil(signal, 'formatCommitGraph', reporterOf(lease, onProgress));
    if (!bytes) return false;
    await onDisk(storeGraph(join(lease.location.commonPath, 'objects'), bytes));
    return true;
  });
}
