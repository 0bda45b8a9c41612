// The folder that a clone goes into, and the objects that a clone of a folder takes as files.
import { constants, copyFile, link, mkdir, readdir, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { GitError } from '../../base/errors.js';
import type { RepoHandle } from '../../native/handle.js';
import { ifAbsent, makeFolders, onDisk, readShallow, systemCodeOf } from './local-state.js';

const BARE_ENTRIES = [
  'HEAD',
  'config',
  'description',
  'hooks',
  'info',
  'logs',
  'objects',
  'packed-refs',
  'refs',
  'reftable',
  'shallow',
];

export interface Claim {
  /** Removes what the clone made. `files` are the names that it checked out at the top. */
  undo(files: string[]): Promise<void>;
  /** Notes what the new git directory has, which a template can add to. */
  noteMade(): Promise<void>;
  /** Empties the git directory, and keeps the claim. */
  clear(): Promise<void>;
}

/** Makes sure that `path` is an empty folder, which no other clone is filling. */
export async function claimFolder(path: string, isBare: boolean): Promise<Claim> {
  const taken = new GitError(`'${path}' exists and is not an empty folder`, {
    code: 'GIT_EEXISTS',
    category: 'invalid',
  });
  const refuseIfThere = (error: unknown): never => {
    throw systemCodeOf(error) === 'EEXIST' ? taken : error;
  };
  const firstMade = await onDisk(makeFolders(path).catch(refuseIfThere));
  if ((await onDisk(readdir(path))).length > 0) throw taken;
  await onDisk(mkdir(join(path, isBare ? 'objects' : '.git')).catch(refuseIfThere));
  const made = new Set(BARE_ENTRIES);
  return {
    async noteMade() {
      for (const name of isBare ? await onDisk(readdir(path)) : []) made.add(name);
    },
    async clear() {
      const gitDir = isBare ? path : join(path, '.git');
      for (const name of await onDisk(readdir(gitDir))) {
        if (name === 'objects' || (isBare && !made.has(name))) continue;
        await onDisk(rm(join(gitDir, name), { recursive: true }));
      }
    },
    async undo(files) {
      const names = isBare ? [...made] : ['.git', ...files];
      await Promise.allSettled(names.map((name) => rm(join(path, name), { recursive: true })));
      // Only while they are empty: others may have put things there since.
      for (
        let folder = path;
        firstMade && folder.length >= firstMade.length;
        folder = dirname(folder)
      ) {
        await rmdir(folder).catch(() => undefined);
      }
    },
  };
}

async function linkOrCopy(from: string, to: string): Promise<void> {
  await link(from, to).catch(() => copyFile(from, to, constants.COPYFILE_FICLONE));
}

/**
 * Shares the object files of `from`, as `git clone PATH` does. False if they alone are not its
 * whole history, or if it is being repacked, so that the objects must be fetched after all.
 */
export async function shareObjects(
  from: RepoHandle,
  to: RepoHandle,
  signal: AbortSignal,
): Promise<boolean> {
  const [source, target] = [
    `${from.location.commonPath}objects`,
    `${to.location.commonPath}objects`,
  ];
  const borrows = await stat(`${source}/info/alternates`).catch(ifAbsent);
  if (borrows !== null || (await readShallow(from)).length > 0) return false;
  const files: string[] = [];
  for (const folder of await readdir(source, { withFileTypes: true })) {
    if (!/^([\da-f]{2}|pack)$/.test(folder.name)) continue;
    // A link could lead to any file of the user's, which would then be in the clone.
    if (!folder.isDirectory()) return false;
    for (const file of (await readdir(join(source, folder.name), { withFileTypes: true }).catch(
      ifAbsent,
    )) ?? []) {
      if (file.name.endsWith('.promisor')) return false;
      if (!/^([\da-f]{38}|[\da-f]{62}|[^.].*\.(pack|idx))$/.test(file.name)) continue;
      if (!file.isFile()) return false;
      files.push(join(folder.name, file.name));
    }
  }
  for (const folder of new Set(files.map(dirname)))
    await to.call('gitFolderCreate', join(target, folder));
  const BATCH = 32;
  for (let at = 0; at < files.length; at += BATCH) {
    signal.throwIfAborted();
    const batch = files
      .slice(at, at + BATCH)
      .map((file) => linkOrCopy(join(source, file), join(target, file)));
    const failure = (await Promise.allSettled(batch)).find((each) => each.status === 'rejected');
    if (failure) {
      ifAbsent(failure.reason);
      return false;
    }
  }
  return true;
}
