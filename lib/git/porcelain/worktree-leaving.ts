// Removing and moving a linked work tree.
import { lstat, rename, rm, rmdir, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { resolvePath } from '../../base/platform.js';
import type { RepoHandle } from '../../native/handle.js';
import { HANDLE } from '../../native/owners.js';
import { ifAbsent } from '../remote/local-state.js';
import type { Repository } from '../repository.js';
import { runCheckout, type CheckoutSettings } from '../staging/checkout.js';
import { adminFolder, canonicalPath, readLine, relink, worktreeError } from './worktree-files.js';

interface Place {
  name: string | null;
  path: string;
  lockReason: string | null;
}

type Open = (path: string) => Promise<Repository>;

/** Its folder in the git directory. */
function adminToChange(handle: RepoHandle, place: Place, action: string): string {
  const { name, path, lockReason } = place;
  if (name === null) throw worktreeError(`cannot ${action} the main work tree`, 'GIT_EINVALID');
  if (lockReason === null) return adminFolder(handle, name);
  const why = lockReason && ` (${lockReason})`;
  throw worktreeError(`cannot ${action} '${path}': it is locked${why}`, 'GIT_ELOCKED');
}

/** Opens it only if it is what the git directory takes it for, and not another folder by now. */
async function within(
  admin: string,
  path: string,
  open: Open,
  steps: (handle: RepoHandle) => Promise<unknown>,
): Promise<void> {
  const isFile = (await stat(`${path}/.git`).catch(ifAbsent))?.isFile();
  const named = isFile ? /^gitdir: (.*)/.exec((await readLine(`${path}/.git`)) ?? '')?.[1] : null;
  if (!named || (await canonicalPath(resolvePath(path, named))) !== (await canonicalPath(admin))) {
    throw worktreeError(`'${path}/.git' does not point back to '${admin}'`, 'GIT_EINVALID');
  }
  const repo = await open(path);
  try {
    const { workdir } = repo;
    if (workdir === null || (await canonicalPath(workdir)) !== (await canonicalPath(path))) {
      throw worktreeError(`core.worktree or core.bare leads away from '${path}'`, 'GIT_EINVALID');
    }
    await steps(repo[HANDLE]);
  } finally {
    await repo.close();
  }
}

export async function removeWorktree(
  handle: RepoHandle,
  place: Place,
  open: Open,
  {
    force = false,
    ...watching
  }: Pick<CheckoutSettings, 'signal' | 'onProgress'> & { force?: boolean },
): Promise<void> {
  const admin = adminToChange(handle, place, 'remove');
  const { path } = place;
  watching.signal?.throwIfAborted();
  if (await lstat(path).catch(ifAbsent)) {
    await within(admin, path, open, (inner) =>
      runCheckout(inner, watching, (lease, native) =>
        lease.callUntil(watching.signal, 'worktreeEmpty', force, native),
      ),
    );
    await rm(`${path}/.git`);
    await rmdir(path);
  }
  await rm(admin, { recursive: true, force: true });
  // It goes only if it is empty.
  await rmdir(adminFolder(handle)).catch(() => undefined);
}

/** As `mv`, into a folder that exists. Gives the new path. `taken` are those of all work trees. */
export async function moveWorktree(
  handle: RepoHandle,
  place: Place,
  open: Open,
  { to: given, taken, signal }: { to: string; taken: string[]; signal: AbortSignal | undefined },
): Promise<string> {
  const admin = adminToChange(handle, place, 'move');
  const isFolder = (await stat(given).catch(ifAbsent))?.isDirectory();
  const to = await canonicalPath(isFolder ? resolvePath(given, basename(place.path)) : given);
  if (await lstat(to).catch(ifAbsent)) throw worktreeError(`'${to}' exists`, 'GIT_EEXISTS');
  if (taken.includes(to)) {
    throw worktreeError(`'${to}' is a work tree whose folder is gone; prune it`, 'GIT_EEXISTS');
  }
  await within(admin, place.path, open, (inner) => inner.call('worktreeRefuseSubmodules'));
  signal?.throwIfAborted();
  await rename(place.path, to);
  try {
    await relink(handle, admin, to);
  } catch (error) {
    await rename(to, place.path);
    await relink(handle, admin, place.path).catch(() => undefined);
    throw error;
  }
  return to;
}
