// Opening, making and cloning a repository.
import { aBackend, backendError, type Backend } from '../base/backend.js';
import {
  aBoolean,
  aDiskPath,
  aName,
  anObjectFormat,
  checkOptions,
  listOf,
} from '../base/checks.js';
import {
  ENVIRONMENT_OPTIONS,
  passedOn,
  PLACE_VARIABLES,
  type EnvironmentOptions,
  type Surroundings,
} from '../base/environment.js';
import { GitError } from '../base/errors.js';
import { isObjectFormat, type ObjectFormat } from '../base/ids.js';
import { RepoHandle } from '../native/handle.js';
import type { NativeOpenOptions } from '../native/operations/core.js';
import { chooseHooks } from '../programs/hooks.js';
import { trust } from '../programs/trust.js';
import { backends, facadeFor, openWith } from './facade.js';
import { aRefFormat, initChoices, type RefFormat } from './refs/ref-format.js';
import { CLONE_OPTIONS, cloneRepository } from './remote/clone.js';
import {
  aLazyFetch,
  supplierFor,
  type LazyFetch,
  type LazyFetchOptions,
} from './remote/lazy-fetch.js';
import { aUrl } from './remote/remote.js';
import type { Repository } from './repository.js';
import { updateSubmodules } from './submodules/updating.js';

/** How a repository is opened. */
export interface OpenOptions extends EnvironmentOptions {
  /** More `objects` folders to read from, beside those that the repository names itself. */
  alternates?: readonly string[];
  /**
   * Lets programs run that only the repository's own configuration names.
   *
   * It also covers what a call does in the submodules. Git LFS reads the repository's configuration
   * itself, so its filter needs this too if that names an LFS extension or transfer agent, a
   * credential helper, or a command for SSH or for a fetch. Other filters that read it are not
   * checked.
   */
  trusted?: boolean;
  /**
   * Runs the hooks in every call for which git has some, unless the call says `hooks: false`.
   *
   * An event's hooks from `hook.NAME.event` run first, one at a time, and then the one in the
   * folder. One that only the repository's own configuration names needs `trusted` too. As in git,
   * a merge whose hook refuses stays under way, a failing `post-checkout` fails a call that has
   * happened, and the other `post-` hooks fail none.
   *
   * - `commit`: `pre-commit`, `prepare-commit-msg`, `commit-msg`, `post-commit`, `post-rewrite`.
   * - `merge`: `pre-merge-commit`, `prepare-commit-msg`, `commit-msg`, `post-merge`.
   * - `pick`, `revert`: `prepare-commit-msg`, `post-commit`, and after a conflict those of
   *   `commit`.
   * - `rebase`: `pre-rebase`, `post-checkout`, `prepare-commit-msg`, `post-commit`, `post-rewrite`.
   * - `am`: `applypatch-msg`, `pre-applypatch`, `post-applypatch`.
   * - `switch`, `checkout`, `restore`, `worktrees.add`, `cloneAt`: `post-checkout`.
   * - `push`: `pre-push`. A served one: `pre-receive`, `update`, `post-receive`, `post-update`.
   * - Any change of a reference: `reference-transaction`. Of the index: `post-index-change`.
   */
  hooks?: boolean;
  /** Puts objects on the disk before a reference names them, and references before a call resolves. */
  fsync?: boolean;
  /** Whether a partial clone fetches the objects that a call needs, and how. By default as `trusted`. */
  lazyFetch?: boolean | LazyFetchOptions;
  /**
   * The store that holds the repository. The path is then a bare cache of it, and may be empty.
   *
   * A cache is checked when it is opened, about every 30 seconds of use, and when a call meets a
   * missing or corrupt object. That call runs again if it can; a stream or an iterator fails once.
   * A call that is under way while a cache starts over can fail, or miss an object.
   *
   * It refuses `...Sync` methods, a work tree, a watch, a shallow fetch, and references outside
   * `refs/` but for HEAD. What a merge leaves in an index is stored once a written tree names it.
   */
  backend?: Backend;
}

/** How a repository is searched for. */
export interface DiscoverOptions extends Omit<OpenOptions, 'backend'> {
  /** Goes on past the edge of the file system. As in git, it stops there by default. */
  acrossFs?: boolean;
}

/** How a repository is made. */
export interface InitOptions extends EnvironmentOptions {
  /** Makes one without a work tree. */
  bare?: boolean;
  /** The first branch's name. By default `init.defaultBranch`, or else `master`. */
  initialBranch?: string;
  /** The hash of its ids. By default `init.defaultObjectFormat`, or else `sha1`. */
  objectFormat?: ObjectFormat;
  /** How it keeps its references. By default as for `git init`: see `init.defaultRefFormat`. */
  refFormat?: RefFormat;
  /** As for `Repository.open`. */
  trusted?: boolean;
  /** As for `Repository.open`. */
  hooks?: boolean;
  /** As for `Repository.open`. The new repository is on the disk when the call resolves. */
  fsync?: boolean;
  /** As for `Repository.open`: the repository is made there. It needs `bare`. */
  backend?: Backend;
}

const DISK_OPTIONS = {
  ...ENVIRONMENT_OPTIONS,
  alternates: listOf(aDiskPath),
  trusted: aBoolean,
  hooks: aBoolean,
  fsync: aBoolean,
  lazyFetch: aLazyFetch,
};
const OPEN_OPTIONS = { ...DISK_OPTIONS, backend: aBackend };

type Opening = NativeOpenOptions &
  Surroundings & {
    trusted?: boolean;
    hooks?: boolean;
    fsync?: boolean;
    backend?: Backend;
    lazyFetch?: LazyFetch;
  };

function searching(options: unknown): Opening {
  return { ...checkOptions(options, { ...DISK_OPTIONS, acrossFs: aBoolean }), search: true };
}

/** Gives the handle what the caller has said of it, and gives what is left for the addon. */
function prepare(
  handle: RepoHandle,
  { trusted, hooks, lazyFetch = trusted, env, config, ...options }: Omit<Opening, 'backend'>,
): NativeOpenOptions {
  if (trusted) trust(handle);
  chooseHooks(handle, hooks);
  handle.surround({ env, config });
  handle.supplier = supplierFor(lazyFetch);
  const variables = env ?? process.env;
  const places = PLACE_VARIABLES.flatMap((name) =>
    variables[name] === undefined ? [] : `${name}=${variables[name]}`,
  );
  return { ...options, places, obeysPlaces: env !== undefined };
}

function open(path: unknown, { backend, ...given }: Opening): Promise<Repository> {
  return openWith((handle) => {
    const options = prepare(handle, backend ? { ...given, lazyFetch: false } : given);
    const folder = aDiskPath(path, 'path');
    if (backend) return backends().open(handle, folder, backend, { ...options, places: [] });
    return handle.call('open', folder, options);
  });
}

function openSync(path: unknown, { backend, ...given }: Opening): Repository {
  if (backend) throw backendError('GIT_EUNSUPPORTED', 'openSync cannot wait for a backend');
  const handle = new RepoHandle();
  const options = prepare(handle, given);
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

async function defaultObjectFormat(handle: RepoHandle): Promise<ObjectFormat> {
  const named = handle.env.GIT_DEFAULT_HASH;
  if (isObjectFormat(named)) return named;
  if (named !== undefined) {
    throw new GitError(`GIT_DEFAULT_HASH names the unknown hash '${named}'`, {
      code: 'GIT_EINVALID',
      category: 'config',
    });
  }
  const entries = await handle.call(
    'configEntries',
    { kind: 'global' },
    'init.defaultobjectformat',
  );
  // git passes over a name that it does not know here.
  return entries.at(-1)?.value === 'sha256' ? 'sha256' : 'sha1';
}

export async function initAt(path: string, options: unknown): Promise<Repository> {
  const { trusted, hooks, backend, refFormat, env, config, ...settings } = checkOptions(options, {
    ...ENVIRONMENT_OPTIONS,
    bare: aBoolean,
    initialBranch: aName,
    objectFormat: anObjectFormat,
    refFormat: aRefFormat,
    trusted: aBoolean,
    hooks: aBoolean,
    fsync: aBoolean,
    backend: aBackend,
  });
  if (backend && !settings.bare) {
    throw backendError('GIT_EUNSUPPORTED', 'a repository with a backend must be bare');
  }
  if (backend && refFormat === 'reftable') {
    throw backendError('GIT_EUNSUPPORTED', 'a backend keeps the references itself, in no reftable');
  }
  const repo = await openWith(async (handle) => {
    if (trusted) trust(handle);
    chooseHooks(handle, hooks);
    handle.surround(passedOn({ env, config }));
    const folder = aDiskPath(path, 'path');
    const chosen = {
      ...settings,
      objectFormat: settings.objectFormat ?? (await defaultObjectFormat(handle)),
    };
    if (backend) return backends().init(handle, folder, backend, chosen);
    handle.supplier = supplierFor(trusted);
    const location = await handle.call('init', folder, {
      ...chosen,
      ...initChoices(handle, refFormat),
    });
    if (settings.fsync) await handle.call('syncRepository');
    return location;
  });
  const hasOtherIds = repo.objectFormat !== (settings.objectFormat ?? repo.objectFormat);
  if (!hasOtherIds && repo.refFormat === (refFormat ?? repo.refFormat)) return repo;
  const format = hasOtherIds ? repo.objectFormat : repo.refFormat;
  await repo.close();
  throw new GitError(`'${path}' is a ${format} repository already`, {
    code: 'GIT_EEXISTS',
    category: 'repository',
  });
}

export async function cloneAt(url: string, path: string, options: unknown): Promise<Repository> {
  const settings = checkOptions(options, CLONE_OPTIONS);
  return cloneRepository(aUrl(url, 'url'), aDiskPath(path, 'path'), settings, (handle, transfer) =>
    updateSubmodules(handle, { ...transfer, init: true, recursive: true }),
  );
}
