// The files by which git knows a linked work tree: see gitrepository-layout(5).
import {
  copyFile,
  lstat,
  mkdir,
  readdir,
  readFile,
  realpath,
  stat,
  writeFile,
} from 'node:fs/promises';
import { basename, dirname, isAbsolute, resolve } from 'node:path';
import { GitError } from '../../base/errors.js';
import type { RepoHandle } from '../../native/handle.js';
import { ifAbsent, makeFolders, systemCodeOf } from '../remote/local-state.js';

export function worktreeError(message: string, code: string): GitError {
  return new GitError(message, { code, category: 'worktree' });
}

export async function readLine(path: string): Promise<string | null> {
  return (await readFile(path, 'utf8').catch(ifAbsent))?.trimEnd() ?? null;
}

export async function exists(path: string): Promise<boolean> {
  return (await stat(path).catch(ifAbsent)) !== null;
}

export function adminFolder(handle: RepoHandle, name = ''): string {
  return `${handle.location.commonPath}worktrees/${name}`;
}

export async function linkedNames(handle: RepoHandle): Promise<string[]> {
  const entries = await readdir(adminFolder(handle), { withFileTypes: true }).catch(ifAbsent);
  return (entries ?? []).filter((entry) => entry.isDirectory()).map(({ name }) => name);
}

/** Where the work tree was last known to be. */
export async function linkedPath(admin: string): Promise<string | null> {
  const dotGit = await readLine(`${admin}/gitdir`);
  return dotGit ? dirname(resolve(admin, dotGit)) : null;
}

/** Whether what `gitdir` names is there, even if it is a broken link or its path is not UTF-8. */
export async function isStillThere(admin: string): Promise<boolean> {
  const named = (await readFile(`${admin}/gitdir`, 'latin1').catch(ifAbsent))?.replace(
    /[\r\n]+$/,
    '',
  );
  if (!named) return false;
  const start = Buffer.from(isAbsolute(named) ? '' : `${admin}/`);
  const path = Buffer.concat([start, Buffer.from(named, 'latin1')]);
  return (await lstat(path).catch(ifAbsent)) !== null;
}

/** Without links, as far as it exists. */
export async function canonicalPath(path: string): Promise<string> {
  return (
    (await realpath(path).catch(ifAbsent)) ??
    resolve(await canonicalPath(dirname(path)), basename(path))
  );
}

/** Makes the folder in `worktrees`, under a name that is free and valid in a reference. */
export async function claimName(handle: RepoHandle, path: string): Promise<string> {
  const stem = basename(path)
    .replace(/\.{2,}/g, '.')
    .replace(/[^!-}\u0080-\uffff]|[\^:?*[\\]|^\.|(?<=@)\{/g, '-')
    .replace(/(\.lock)+$/, '');
  await makeFolders(adminFolder(handle));
  for (let count = 0; ; count++) {
    const name = count === 0 ? stem : `${stem}${count}`;
    try {
      await mkdir(adminFolder(handle, name));
      return name;
    } catch (error) {
      if (systemCodeOf(error) !== 'EEXIST') throw error;
    }
  }
}

/** As in git, a new work tree starts with this one's sparse patterns and its own settings. */
async function inherit(handle: RepoHandle, admin: string): Promise<void> {
  const { path } = handle.location;
  if (await exists(`${path}info/sparse-checkout`)) {
    await mkdir(`${admin}/info`);
    await copyFile(`${path}info/sparse-checkout`, `${admin}/info/sparse-checkout`);
  }
  if (!(await exists(`${path}config.worktree`))) return;
  const file = `${admin}/config.worktree`;
  await copyFile(`${path}config.worktree`, file);
  const edits = ['core.bare', 'core.worktree'].map((key) => ({
    key,
    values: [],
    removes: 'all' as const,
  }));
  await handle.call('configEdit', { kind: 'files', files: [file] }, edits);
}

/** Joins the two folders. `head` is the content of HEAD. */
export async function link(
  handle: RepoHandle,
  admin: string,
  path: string,
  head: string,
): Promise<void> {
  await writeFile(`${admin}/gitdir`, `${path}/.git\n`);
  await writeFile(`${admin}/commondir`, '../..\n');
  await writeFile(`${admin}/HEAD`, `${head}\n`);
  await inherit(handle, admin);
  await writeFile(`${path}/.git`, `gitdir: ${admin}\n`, { flag: 'wx' });
}
