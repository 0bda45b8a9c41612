// Deleting and renaming a whole repository.
import { randomUUID } from 'node:crypto';
import { lstat, readdir, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { backendError } from '../base/backend.js';
import { aDiskPath, aName } from '../base/checks.js';
import { GitError } from '../base/errors.js';
import { ifAbsent, makeFolders, onDisk } from '../git/remote/local-state.js';
import type { Repository } from '../git/repository.js';
import { booleanOf } from '../native/config-entries.js';
import type { RepoHandle } from '../native/handle.js';
import { handleOf } from '../native/owners.js';

function refusal(code: string, message: string): GitError {
  return new GitError(message, { code, category: 'repository' });
}

/** Also if it was opened as bare, or if only a linked one is there. */
export async function hasWorkTree(handle: RepoHandle): Promise<boolean> {
  const { commonPath, workdir } = handle.location;
  const isBare = (await handle.call('configEntries', { kind: 'repository' }, 'core.bare')).at(-1);
  const linked = (await onDisk(readdir(`${commonPath}worktrees`).catch(ifAbsent))) ?? [];
  return workdir !== null || (isBare !== undefined && !booleanOf(isBare)) || linked.length > 0;
}

/** Without a final slash. A work tree can hold what is in no commit, and names its repository. */
async function folderOfBare(handle: RepoHandle, verb: string): Promise<string> {
  handle.checkOpen();
  if (handle.settings.namespace) {
    throw refusal(
      'GIT_EUNSUPPORTED',
      `cannot ${verb} a repository while a namespace is set: it holds the other namespaces too`,
    );
  }
  if (await hasWorkTree(handle)) {
    throw refusal('GIT_EUNSUPPORTED', `cannot ${verb} a repository that has a work tree`);
  }
  return handle.location.commonPath.slice(0, -1);
}

/** What git and craggy keep in a repository's folder. */
const OWN_FOLDERS = /^(objects|refs|logs|reftable|lfs|modules|craggy-.*)$/;

async function findInnerRepository(folder: string, isTop = true): Promise<string | null> {
  const entries = (await onDisk(readdir(folder, { withFileTypes: true }).catch(ifAbsent))) ?? [];
  const has = (wanted: string): boolean => entries.some(({ name }) => name === wanted);
  if (!isTop && has('HEAD') && has('objects')) return folder;
  for (const entry of entries) {
    if (!entry.isDirectory() || (isTop && OWN_FOLDERS.test(entry.name))) continue;
    const inner = await findInnerRepository(join(folder, entry.name), false);
    if (inner) return inner;
  }
  return null;
}

async function checkMovable(folder: string, target: string): Promise<void> {
  if (resolve(target).startsWith(resolve(folder) + sep))
    throw refusal('GIT_EINVALID', `cannot move '${folder}' into itself`);
  const file = `${folder}/objects/info/alternates`;
  const lines = (await onDisk(readFile(file, 'utf8').catch(ifAbsent)))?.split('\n') ?? [];
  const lost = lines
    .filter((line) => line !== '' && !line.startsWith('#'))
    .map((line) => line.replace(/^"/, ''))
    .find((line) => resolve(folder, 'objects', line) !== resolve(target, 'objects', line));
  if (lost) {
    throw refusal(
      'GIT_EUNSUPPORTED',
      `it would lose the objects that it borrows from '${lost}': make that path absolute in '${file}'`,
    );
  }
}

/**
 * Closes a bare repository and deletes it for good: its folder, and with a backend what that holds
 * too. Its forks stay whole.
 *
 * It refuses while a namespace is set, and a folder that holds another repository. It cannot know
 * of repositories that borrow from this one, and leaves other servers' caches. After a kill, a
 * folder named `*.deleted-*` may be left to remove.
 *
 * @example
 * ```js
 * import { deleteRepository } from 'craggy/forge';
 *
 * await deleteRepository(await Repository.initAt('old.git', { bare: true }));
 * ```
 */
export async function deleteRepository(repo: Repository): Promise<void> {
  const handle = handleOf(repo);
  const folder = await folderOfBare(handle, 'delete');
  const backend = handle.gate?.backend;
  if (backend && !backend.delete)
    throw backendError('GIT_EUNSUPPORTED', 'the backend has no `delete` method');
  const inner = await findInnerRepository(folder);
  if (inner)
    throw refusal('GIT_EUNSUPPORTED', `cannot delete a repository that holds another, '${inner}'`);
  await repo.close();
  await backend?.delete?.();
  // In one step, so that nobody opens half of it.
  const leaving = `${folder}.deleted-${randomUUID()}`;
  await onDisk(rename(folder, leaving));
  await onDisk(rm(leaving, { recursive: true, force: true, maxRetries: 3 }));
}

/**
 * Closes a bare repository and moves it in one step: to another path on the same file system, or
 * with a backend to another name there.
 *
 * It refuses while a namespace is set, and a move that would break a relative path in
 * `objects/info/alternates`. It cannot know of repositories that borrow from this one.
 *
 * @example
 * ```js
 * import { renameRepository } from 'craggy/forge';
 *
 * await renameRepository(await Repository.initAt('old.git', { bare: true }), 'team/new.git');
 * ```
 */
export async function renameRepository(repo: Repository, to: string): Promise<void> {
  const handle = handleOf(repo);
  const backend = handle.gate?.backend;
  const target = backend ? aName(to, 'to') : aDiskPath(to, 'to');
  const folder = await folderOfBare(handle, 'rename');
  if (backend) {
    if (!backend.rename)
      throw backendError('GIT_EUNSUPPORTED', 'the backend has no `rename` method');
    await backend.rename(target);
    return repo.close();
  }
  if (await onDisk(lstat(target).catch(ifAbsent)))
    throw refusal('GIT_EEXISTS', `'${target}' exists already`);
  await checkMovable(folder, target);
  await repo.close();
  await onDisk(makeFolders(dirname(target)));
  await onDisk(rename(folder, target));
}
