import type { Backend } from '../base/backend.js';
import { aBackend, backendError } from '../backend/checks.js';
import { initOnBackend, openOnBackend } from '../backend/opening.js';
import {
  aBoolean,
  aDiskPath,
  aName,
  anObjectType,
  checkOptions,
  listOf,
  signalOf,
  someContent,
} from '../base/checks.js';
import { facadeFor, openWith, registerRepository } from './facade.js';
import type { Abortable, ObjectType, Oid } from '../base/types.js';
import { noRepository, RepoHandle } from '../native/handle.js';
import type { NativeOpenOptions } from '../native/operations/core.js';
import { trust } from '../programs/trust.js';
import { CLONE_OPTIONS, cloneRepository, type CloneOptions } from './remote/clone.js';
import { aUrl } from './remote/remote.js';
import { RepositoryRemotes } from './repository/remotes.js';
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
    if (backend) return openOnBackend(handle, folder, backend, options);
    return handle.call('open', folder, options);
  });
}

function openSync(path: unknown, { trusted, backend, ...options }: Opening): Repository {
  if (backend) throw backendError('GIT_EUNSUPPORTED', 'openSync cannot wait for a backend');
  const handle = new RepoHandle();
  if (trusted) trust(handle);
  return facadeFor(handle, handle.callSync('open', aDiskPath(path, 'path'), options));
}

/** A Git repository. Reads run in parallel; writes run one at a time, in the order of the calls. */
export class Repository extends RepositoryRemotes {
  /** Opens a work tree or a git directory. */
  static async open(path: string, options?: OpenOptions): Promise<Repository> {
    return open(path, checkOptions(options, OPEN_OPTIONS));
  }

  /** As `open`, on the calling thread. */
  static openSync(path: string, options?: OpenOptions): Repository {
    return openSync(path, checkOptions(options, OPEN_OPTIONS));
  }

  /** Opens a git directory, and leaves out its work tree if it has one. */
  static async bare(path: string, options?: OpenOptions): Promise<Repository> {
    return open(path, { ...checkOptions(options, OPEN_OPTIONS), bare: true });
  }

  /** Opens the repository that holds a path, which is the current folder by default. */
  static async discover(path = '.', options?: DiscoverOptions): Promise<Repository> {
    return open(path, searching(options));
  }

  /** As `discover`, on the calling thread. */
  static discoverSync(path = '.', options?: DiscoverOptions): Repository {
    return openSync(path, searching(options));
  }

  /** Makes a repository, and the folders above it. One that is there already is opened as it is. */
  static async initAt(path: string, options?: InitOptions): Promise<Repository> {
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
      if (backend) return initOnBackend(handle, folder, backend, initialBranch, fsync);
      const location = await handle.call('init', folder, bare, initialBranch, fsync);
      if (fsync) await handle.call('syncRepository');
      return location;
    });
  }

  /** Clones into a folder that is empty or not there. After a failure, what it made is gone. */
  static async cloneAt(url: string, path: string, options?: CloneOptions): Promise<Repository> {
    const settings = checkOptions(options, CLONE_OPTIONS);
    return cloneRepository(
      aUrl(url, 'url'),
      aDiskPath(path, 'path'),
      settings,
      (handle, transfer) => updateSubmodules(handle, { ...transfer, init: true, recursive: true }),
    );
  }

  /** The id that this content would have. */
  static hashData(content: Uint8Array | string, type: ObjectType): Oid {
    return noRepository.callSync(
      'hashData',
      someContent(content, 'content'),
      anObjectType(type, 'type'),
    );
  }

  /** The id that a file's bytes would have, with no filter applied. */
  static async hashFile(path: string, type: ObjectType, options?: Abortable): Promise<Oid> {
    return noRepository.callUntil(
      signalOf(options),
      'hashFile',
      aDiskPath(path, 'path'),
      anObjectType(type, 'type'),
    );
  }
}

registerRepository((handle) => new Repository(handle));
