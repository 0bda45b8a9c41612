// Opening, making and cloning a repository.
import { aBackend, backendError, type Backend } from '../base/backend.js';
import { aBoolean, aDiskPath, aName, checkOptions, listOf } from '../base/checks.js';
import { RepoHandle } from '../native/handle.js';
import type { NativeOpenOptions } from '../native/operations/core.js';
import { trust } from '../programs/trust.js';
import { backends, facadeFor, openWith } from './facade.js';
import { CLONE_OPTIONS, cloneRepository } from './remote/clone.js';
import { aUrl } from './remote/remote.js';
import type { Repository } from './repository.js';
import { updateSubmodules } from './submodules/updating.js';

/** How a repository is opened. */
export interface OpenOptions {
  /** More `objects` folders to read from, beside those that the repository names itself. */
  alternates?: readonly string[];
  /** Lets programs run that only the repository's own configuration names. */
  trusted?: boolean;
  /** Puts objects on the disk before a reference names them, and references before a call resolves. */
  fsync?: boolean;
  /** The store that holds the repository. The path is then a bare cache of it, and may be empty. */
  backend?: Backend;
}

/** How a repository is searched for. */
export interface DiscoverOptions extends Omit<OpenOptions, 'backend'> {
  /** Goes on past the edge of the file system. As in git, it stops there by default. */
  acrossFs?: boolean;
}

/** How a repository is made. */
export interface InitOptions {
  /** Makes one without a work tree. */
  bare?: boolean;
  /** The first branch's name. By default `init.defaultBranch`, or else `master`. */
  initialBranch?: string;
  /** As for `Repository.open`. */
  trusted?: boolean;
  /** As for `Repository.open`. The new repository is on the disk when the call resolves. */
  fsync?: boolean;
  /** As for `Repository.open`: the repository is made there. It needs `bare`. */
  backend?: Backend;
}

const DISK_OPTIONS = { alternates: listOf(aDiskPath), trusted: aBoolean, fsync: aBoolean };
const OPEN_OPTIONS = { ...DISK_OPTIONS, backend: aBackend };

type Opening = NativeOpenOptions & { trusted?: boolean; fsync?: boolean; backend?: Backend };

function searching(options: unknown): Opening {
  return { ...checkOptions(options, { ...DISK_OPTIONS, acrossFs: aBoolean }), search: true };
}

function open(path: unknown, { trusted, backend, ...options }: Opening): Promise<Repository> {
  return openWith((handle) => {
    if (trusted) trust(handle);
    const folder = aDiskPath(path, 'path');
    if (backend) return backends().open(handle, folder, backend, options);
    return handle.call('open', folder, options);
  });
}

function openSync(path: unknown, { trusted, backend, ...options }: Opening): Repository {
  if (backend) throw backendError('GIT_EUNSUPPORTED', 'openSync cannot wait for a backend');
  const handle = new RepoHandle();
  if (trusted) trust(handle);
  return facadeFor(handle, handle.callSync('open', aDiskPath(path, 'path'), options));
}

export async function openAt(path: string, options: unknown, bare?: true): Promise<Repository> {
  return open(path, { ...checkOptions(options, OPEN_OPTIONS), bare });
}

export function openAtSync(path: string, options: unknown): Repository {
  return openSync(path, checkOptions(options, OPEN_OPTIONS));
}

export async function discover(path: string, options: unknown): Promise<Repository> {
  return open(path, searching(options));
}

export function discoverSync(path: string, options: unknown): Repository {
  return openSync(path, searching(options));
}

export async function initAt(path: string, options: unknown): Promise<Repository> {
  const {
    bare = false,
    initialBranch,
    trusted,
    fsync,
    backend,
  } = checkOptions(options, {
    bare: aBoolean,
    initialBranch: aName,
    trusted: aBoolean,
    fsync: aBoolean,
    backend: aBackend,
  });
  if (backend && !bare) {
    throw backendError('GIT_EUNSUPPORTED', 'a repository with a backend must be bare');
  }
  return openWith(async (handle) => {
    if (trusted) trust(handle);
    const folder = aDiskPath(path, 'path');
    if (backend) return backends().init(handle, folder, backend, initialBranch, fsync);
    const location = await handle.call('init', folder, bare, initialBranch, fsync);
    if (fsync) await handle.call('syncRepository');
    return location;
  });
}

export async function cloneAt(url: string, path: string, options: unknown): Promise<Repository> {
  const settings = checkOptions(options, CLONE_OPTIONS);
  return cloneRepository(aUrl(url, 'url'), aDiskPath(path, 'path'), settings, (handle, transfer) =>
    updateSubmodules(handle, { ...transfer, init: true, recursive: true }),
  );
}
