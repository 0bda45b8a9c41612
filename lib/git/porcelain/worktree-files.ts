// The files by which git knows a linked work tree: see gitrepository-layout(5).
import { lstat, readdir, readFile, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, relative, sep } from 'node:path';
import { GitError } from '../../base/errors.js';
import { realPath, resolvePath } from '../../base/platform.js';
import { booleanOf, configEntries } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';
import { ifAbsent } from '../remote/local-state.js';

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
  return dotGit ? dirname(resolvePath(admin, dotGit)) : null;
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
    (await realPath(path).catch(ifAbsent)) ??
    resolvePath(await canonicalPath(dirname(path)), basename(path))
  );
}

/** Makes the folder in `worktrees`, under a name that is free and valid in a reference. */
export async function claimName(handle: RepoHandle, path: string): Promise<string> {
  const stem = basename(path)
    .replace(/\.{2,}/g, '.')
    .replace(/[^!-}\u0080-\uffff]|[\^:?*[\\]|^\.|(?<=@)\{/g, '-')
    .replace(/(\.lock)+$/, '');
  for (let count = 0; ; count++) {
    const name = count === 0 ? stem : `${stem}${count}`;
    if (await handle.call('gitFolderCreate', adminFolder(handle, name))) return name;
  }
}

/** False if it is there already. */
export function createAdminFile(
  handle: RepoHandle,
  path: string,
  content: string | Buffer,
): Promise<boolean> {
  return handle.call('gitFileCreate', path, Buffer.from(content));
}

/** As in git, a new work tree starts with this one's sparse patterns and its own settings. */
async function inherit(handle: RepoHandle, admin: string): Promise<void> {
  const { path } = handle.location;
  const patterns = await readFile(`${path}info/sparse-checkout`).catch(ifAbsent);
  if (patterns) {
    await handle.call('gitFolderCreate', `${admin}/info`);
    await createAdminFile(handle, `${admin}/info/sparse-checkout`, patterns);
  }
  const settings = await readFile(`${path}config.worktree`).catch(ifAbsent);
  if (!settings) return;
  const file = `${admin}/config.worktree`;
  await createAdminFile(handle, file, settings);
  const edits = ['core.bare', 'core.worktree'].map((key) => ({
    key,
    values: [],
    removes: 'all' as const,
  }));
  await handle.call('configEdit', { kind: 'files', files: [file] }, edits);
}

/** Whether `worktree.useRelativePaths` is on. If so, it marks the repository as git does. */
async function takeUpRelativePaths(handle: RepoHandle): Promise<boolean> {
  const entries = await configEntries(handle);
  const setting = entries.findLast(({ name }) => name === 'worktree.userelativepaths');
  if (!setting || !booleanOf(setting)) return false;
  await handle.call('extensionEnable', 'relativeWorktrees');
  return true;
}

/** What the two files hold by which the folders name each other. */
async function pointersFor(
  handle: RepoHandle,
  admin: string,
  path: string,
): Promise<{ out: string; back: string }> {
  const isRelative = await takeUpRelativePaths(handle);
  const way = (from: string, to: string): string =>
    isRelative ? relative(from, to).replaceAll(sep, '/') : to;
  return { out: `${way(admin, `${path}/.git`)}\n`, back: `gitdir: ${way(path, admin)}\n` };
}

/** After the work tree has moved to `path`. */
export async function relink(handle: RepoHandle, admin: string, path: string): Promise<void> {
  const { out, back } = await pointersFor(handle, admin, path);
  await handle.call('gitFileReplace', `${admin}/gitdir`, Buffer.from(out));
  await handle.call('gitFileReplace', `${path}/.git`, Buffer.from(back));
}

/** Joins the two folders. `head` is a branch's full name, or a commit's id. */
export async function link(
  handle: RepoHandle,
  admin: string,
  path: string,
  head: string,
): Promise<void> {
  const { out, back } = await pointersFor(handle, admin, path);
  await createAdminFile(handle, `${admin}/gitdir`, out);
  await createAdminFile(handle, `${admin}/commondir`, '../..\n');
  await handle.call('worktreeCreateHead', admin, head);
  await inherit(handle, admin);
  await writeFile(`${path}/.git`, back, { flag: 'wx' });
}
