import { mkdir, readdir, rm, rmdir } from 'node:fs/promises';
import { basename } from 'node:path';
import { aBoolean, aDiskPath, aName, aSignal, checkOptions, signalOf } from '../../base/checks.js';
import { passedOn } from '../../base/environment.js';
import { GitError } from '../../base/errors.js';
import { zeroOid } from '../../base/ids.js';
import { resolvePath } from '../../base/platform.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import { booleanOf, configEntries } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';
import { HANDLE } from '../../native/owners.js';
import { Hooks, withHooks } from '../../programs/hooks.js';
import { isTrusted, trust } from '../../programs/trust.js';
import { openWith } from '../facade.js';
import { iterateList } from '../refs/records.js';
import { ifAbsent, makeFolders, onDisk } from '../remote/local-state.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { aProgressCallback, WATCHING, type FileProgress } from '../staging/files.js';
import { aStartPointIn } from './switch.js';
import {
  adminFolder,
  canonicalPath,
  claimName,
  createAdminFile,
  exists,
  isStillThere,
  link,
  linkedNames,
  linkedPath,
  readLine,
  worktreeError,
} from './worktree-files.js';
import { moveWorktree, removeWorktree } from './worktree-leaving.js';

/** One of a repository's work trees, as `git worktree list` shows it. */
export interface Worktree {
  /** Its folder's name in the git directory's `worktrees`. Null for the main one. */
  readonly name: string | null;
  /** Where it is, with no final slash. */
  readonly path: string;
  /** Its HEAD. Null before the first commit, and for a bare repository. */
  readonly head: Oid | null;
  /** Its branch's short name. Null if HEAD is detached, and for a bare repository. */
  readonly branch: string | null;
  /** Whether this is the entry of a bare repository itself. */
  readonly isBare: boolean;
  /** Why it is locked, which may be empty. Null if it is not. */
  readonly lockReason: string | null;
  /** Whether its folder is gone and it is not locked, so that `prune` would forget it. */
  readonly isPrunable: boolean;
}

/** How a linked work tree is made. */
export interface WorktreeAddOptions extends Abortable {
  /** As for `repo.switch`. By default the folder's name, made at `startPoint` if it is new. */
  branch?: string;
  /** Makes the branch. */
  create?: boolean;
  /** Checks out `startPoint` with no branch. */
  detach?: boolean;
  /** Where a new branch or a detached HEAD starts. By default, HEAD. */
  startPoint?: Revision;
  /** A new branch tracks nothing, whatever it starts from. */
  noTrack?: boolean;
  /** Runs the hooks, such as `post-checkout`. By default as the repository was opened. */
  hooks?: boolean;
  /** Is told how many files have been written, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** How a linked work tree is removed. */
export interface WorktreeRemoveOptions extends Abortable {
  /** Even with local changes, untracked files or submodules. */
  force?: boolean;
  /** Is told how many files have been deleted, at most 40 times a second. */
  onProgress?: (progress: FileProgress) => unknown;
}

/** As in git, a work tree whose HEAD is damaged is listed all the same. */
async function headIn(
  handle: RepoHandle,
  worktree: string,
): Promise<Pick<Worktree, 'head' | 'branch'>> {
  const ref = await handle.call('referenceGet', `${worktree}/HEAD`).catch((error: unknown) => {
    if (error instanceof GitError && error.category === 'reference') return null;
    throw error;
  });
  const branch = ref?.symbolicTarget?.replace(/^refs\/heads\//, '') ?? null;
  return { head: ref?.oid ?? null, branch };
}

async function mainWorktree(handle: RepoHandle): Promise<Worktree> {
  const { commonPath, path: gitDir, workdir } = handle.location;
  const bare = (await configEntries(handle)).findLast(({ name }) => name === 'core.bare');
  const isBare = bare !== undefined && booleanOf(bare);
  const path = resolvePath(
    (gitDir === commonPath ? workdir : null) ?? commonPath.replace(/\/\.git\/$/, ''),
  );
  const head = isBare ? { head: null, branch: null } : await headIn(handle, 'main-worktree');
  return { name: null, path, ...head, isBare, lockReason: null, isPrunable: false };
}

async function linkedWorktree(handle: RepoHandle, name: string): Promise<Worktree | []> {
  const admin = adminFolder(handle, name);
  const path = await linkedPath(admin);
  if (path === null) return [];
  const lockReason = await readLine(`${admin}/locked`);
  const isPrunable = lockReason === null && !(await isStillThere(admin));
  return {
    name,
    path,
    ...(await headIn(handle, `worktrees/${name}`)),
    isBare: false,
    lockReason,
    isPrunable,
  };
}

async function listWorktrees(handle: RepoHandle): Promise<Worktree[]> {
  const main = await mainWorktree(handle);
  const linked = await Promise.all(
    (await linkedNames(handle)).map((name) => linkedWorktree(handle, name)),
  );
  return [main, ...linked.flat().sort((a, b) => (a.path < b.path ? -1 : 1))];
}

async function find(handle: RepoHandle, given: unknown): Promise<Worktree> {
  const isListed = typeof given === 'object' && given !== null && 'path' in given;
  const key = aName(isListed ? given.path : given, 'worktree');
  const path = await canonicalPath(aDiskPath(key, 'worktree'));
  const all = await listWorktrees(handle);
  const found = all.find(({ name }) => name === key) ?? all.find((each) => each.path === path);
  if (!found) throw worktreeError(`there is no work tree '${key}'`, 'GIT_ENOTFOUND');
  return found;
}

function openAt(parent: RepoHandle, path: string): Promise<Repository> {
  return openWith((handle) => {
    if (isTrusted(parent)) trust(handle);
    handle.hookRunner = parent.hookRunner;
    handle.supplier = parent.root.supplier?.forAnother();
    handle.surround(passedOn(parent.surroundings));
    return handle.call('open', path, {});
  });
}

async function checkRoom(handle: RepoHandle, path: string): Promise<void> {
  const isTaken = await readdir(path).then(
    (names) => names.length > 0,
    () => exists(path),
  );
  if (isTaken) throw worktreeError(`'${path}' exists, and is not an empty folder`, 'GIT_EEXISTS');
  if ((await listWorktrees(handle)).some((each) => each.path === path)) {
    throw worktreeError(`'${path}' is a work tree whose folder is gone; prune it`, 'GIT_EEXISTS');
  }
}

type AddSettings = Omit<WorktreeAddOptions, 'startPoint'> & { startPoint?: string };

/** The new HEAD's branch, by its full name, or else its commit. */
async function chooseHead(
  handle: RepoHandle,
  path: string,
  settings: AddSettings,
): Promise<{ name: string; isNew: boolean }> {
  const { branch, detach, startPoint } = settings;
  if (detach) {
    const { oid } = await handle.call('revParse', startPoint ?? 'HEAD', 'commit');
    return { name: oid, isNew: false };
  }
  const name = branch ?? basename(path);
  const isImplied =
    branch === undefined &&
    (startPoint !== undefined || !(await handle.call('branchGet', `refs/heads/${name}`)));
  const choice = {
    name,
    create: settings.create ?? isImplied,
    startPoint,
    noTrack: settings.noTrack,
    isImplied: isImplied && !settings.create,
  };
  return handle.call('branchForWorktree', choice, defaultIdentity(handle, 'committer'));
}

async function add(handle: RepoHandle, given: string, settings: AddSettings): Promise<Worktree> {
  const { signal, onProgress } = settings;
  const path = await canonicalPath(given);
  await checkRoom(handle, path);
  signal?.throwIfAborted();
  const head = await chooseHead(handle, path, settings);
  const made = await makeFolders(path);
  const admin = adminFolder(handle, await claimName(handle, path));
  let repo: Repository | undefined;
  let ownsFolder = false;
  try {
    // Until it is whole, a prune must leave it alone.
    await createAdminFile(handle, `${admin}/locked`, 'initializing');
    await link(handle, admin, path, head.name);
    ownsFolder = true;
    repo = await openAt(handle, path);
    await repo.reset('HEAD', 'hard', { signal, onProgress });
    await rm(`${admin}/locked`);
  } catch (error) {
    await repo?.close();
    await rm(admin, { recursive: true, force: true });
    // Another call may have got to the folder first.
    if (ownsFolder) await rm(path, { recursive: true, force: true });
    if (ownsFolder && made === undefined) await mkdir(path);
    // It would stand in the way of a second try. The first failure is the one to report.
    if (head.isNew) await handle.call('branchDelete', head.name).catch(() => undefined);
    throw error;
  }
  try {
    const worktree = await find(handle, path);
    const hooks = await Hooks.of(repo[HANDLE], signal);
    const none = zeroOid(handle.objectFormat);
    await hooks?.ask('post-checkout', [none, worktree.head ?? none, '1']);
    return worktree;
  } finally {
    await repo.close();
  }
}

/** A repository's work trees: `repo.worktrees`. One is named by its name, its path, or as listed. */
export class WorktreeCollection implements AsyncIterable<Worktree> {
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /**
   * Checks out a branch in another folder, which is empty or not there.
   *
   * @example
   * ```js
   * const worktree = await repo.worktrees.add('../topic', { branch: 'topic' });
   * const linked = await repo.worktrees.open(worktree);
   * (await linked.status()).branch; // => 'topic'
   * ```
   */
  async add(path: string, options?: WorktreeAddOptions): Promise<Worktree> {
    const folder = aDiskPath(path, 'path');
    const settings = checkOptions(options, {
      branch: aName,
      create: aBoolean,
      detach: aBoolean,
      startPoint: aStartPointIn(this.#handle),
      noTrack: aBoolean,
      hooks: aBoolean,
      onProgress: aProgressCallback,
      signal: aSignal,
    });
    const { branch, create, detach, startPoint } = settings;
    if (detach && (branch !== undefined || create)) {
      throw new TypeError('options.detach cannot go with a branch');
    }
    if (startPoint !== undefined && !detach && !(create ?? branch === undefined)) {
      throw new TypeError('options.startPoint needs options.create or options.detach');
    }
    this.#handle.refuseOnBackend('have a work tree');
    return withHooks(this.#handle, settings.hooks, (lease) => onDisk(add(lease, folder, settings)));
  }

  /**
   * The main one, and then the linked ones by path.
   *
   * @example
   * ```js
   * await repo.worktrees.list(); // => [{ name: null, branch: 'main', lockReason: null }]
   * ```
   */
  async list(): Promise<Worktree[]> {
    return this.#run(listWorktrees);
  }

  /** As `list` gives them. */
  [Symbol.asyncIterator](): AsyncIterator<Worktree> {
    return iterateList(() => this.list());
  }

  /**
   * Opens one as a repository of its own, which is trusted and runs hooks if this one does.
   *
   * @example
   * ```js
   * const [main] = await repo.worktrees.list();
   * await repo.worktrees.open(main); // => { isBare: false }
   * ```
   */
  async open(worktree: Worktree | string): Promise<Repository> {
    return this.#run(async (handle) => openAt(handle, (await find(handle, worktree)).path));
  }

  /**
   * Deletes a linked one that is not locked, with its ignored files. Its branch stays. If local
   * changes would be lost, it is a `CheckoutConflictError` and nothing changes.
   *
   * @example
   * ```js
   * await repo.worktrees.remove(await repo.worktrees.add('../topic'));
   * ```
   */
  async remove(worktree: Worktree | string, options?: WorktreeRemoveOptions): Promise<void> {
    const settings = checkOptions(options, { force: aBoolean, ...WATCHING });
    await this.#run(async (handle) =>
      removeWorktree(handle, await find(handle, worktree), (at) => openAt(handle, at), settings),
    );
  }

  /**
   * Moves a linked one that is not locked and has no submodules, into a folder if that exists.
   *
   * @example
   * ```js
   * await repo.worktrees.move(await repo.worktrees.add('../topic'), '../moved');
   * ```
   */
  async move(worktree: Worktree | string, path: string, options?: Abortable): Promise<Worktree> {
    const to = aDiskPath(path, 'path');
    const signal = signalOf(options);
    return this.#run(async (handle) => {
      const found = await find(handle, worktree);
      const taken = (await listWorktrees(handle)).map((each) => each.path);
      const open = (at: string): Promise<Repository> => openAt(handle, at);
      return find(handle, await moveWorktree(handle, found, open, { to, taken, signal }));
    });
  }

  /**
   * Keeps a linked one from being pruned, as for one on a removable disk.
   *
   * @example
   * ```js
   * const worktree = await repo.worktrees.add('../topic');
   * await repo.worktrees.lock(worktree, { reason: 'on a removable disk' });
   * await repo.worktrees.unlock(worktree);
   * ```
   */
  async lock(worktree: Worktree | string, options?: { reason?: string }): Promise<void> {
    const { reason = '' } = checkOptions(options, { reason: aName });
    await this.#run(async (handle) => {
      const file = await this.#lockFile(handle, worktree);
      if (await createAdminFile(handle, file, reason && `${reason}\n`)) return;
      throw worktreeError('the work tree is locked already', 'GIT_ELOCKED');
    });
  }

  /**
   * Undoes `lock`.
   *
   * @example
   * ```js
   * await repo.worktrees.lock(await repo.worktrees.add('../topic'));
   * await repo.worktrees.unlock('topic');
   * ```
   */
  async unlock(worktree: Worktree | string): Promise<void> {
    await this.#run(async (handle) => {
      if ((await rm(await this.#lockFile(handle, worktree)).catch(ifAbsent)) !== null) return;
      throw worktreeError('the work tree is not locked', 'GIT_EINVALID');
    });
  }

  /**
   * Forgets those whose folders are gone, unless they are locked, and gives their names.
   *
   * @example
   * ```js
   * await repo.worktrees.add('../topic');
   * await fs.rm('../topic', { recursive: true });
   * await repo.worktrees.prune(); // => ['topic']
   * ```
   */
  async prune(): Promise<string[]> {
    return this.#run(async (handle) => {
      const pruned: string[] = [];
      for (const name of await linkedNames(handle)) {
        const admin = adminFolder(handle, name);
        if ((await exists(`${admin}/locked`)) || (await isStillThere(admin))) continue;
        await rm(admin, { recursive: true, force: true });
        pruned.push(name);
      }
      // It goes only if it is empty.
      await rmdir(adminFolder(handle)).catch(() => undefined);
      return pruned.sort();
    });
  }

  async #lockFile(handle: RepoHandle, worktree: unknown): Promise<string> {
    const { name } = await find(handle, worktree);
    if (name === null) throw worktreeError('the main work tree has no lock', 'GIT_EINVALID');
    return `${adminFolder(handle, name)}/locked`;
  }

  #run<T>(steps: (handle: RepoHandle) => Promise<T>): Promise<T> {
    return this.#handle.during((lease) => onDisk(steps(lease)));
  }
}
