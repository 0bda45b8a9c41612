import { aBoolean, aName, listOf, type Checked } from '../../base/checks.js';
import { ENVIRONMENT_OPTIONS, passedOn, type EnvironmentOptions } from '../../base/environment.js';
import { zeroOid, type ObjectFormat } from '../../base/ids.js';
import { resolvePath } from '../../base/platform.js';
import { collect, each, setOf } from '../../base/results.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import type { Location } from '../../native/operations/core.js';
import { chooseHooks, HookError, Hooks } from '../../programs/hooks.js';
import { trust } from '../../programs/trust.js';
import type { Source } from '../../wire/protocol/peers.js';
import { parseAddress, shownUrl } from '../../wire/transport/addresses.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { networkError } from '../../wire/transport/errors.js';
import {
  TRANSFER_OPTIONS,
  type CheckedTransferOptions,
  type TransferOptions,
} from '../../wire/transport/options.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { facadeFor } from '../facade.js';
import { aRefFormat, initChoices, type RefFormat } from '../refs/ref-format.js';
import type { Repository } from '../repository.js';
import { aConeFolder } from '../staging/cone.js';
import { claimFolder, shareObjects } from './clone-folder.js';
import { planClone, takenWhole, type CloneShape } from './clone-plan.js';
import { fetchUrlOf, openSource } from './connect.js';
import { anonymousRemote } from './definition.js';
import { Download, followTags } from './download.js';
import { prefixesFor, usableRefs } from './fetch-plan.js';
import { CUT_OPTIONS, deepeningOf } from './deepening.js';
import { aTagMode, fetchRefspecsOf, type TagMode } from './fetch.js';
import { FolderSource } from './folders.js';
import {
  aLazyFetch,
  connectionOf,
  supplierFor,
  type LazyFetch,
  type LazyFetchOptions,
} from './lazy-fetch.js';
import { lendToLfs } from './lfs-access.js';
import { onDisk, withShallow } from './local-state.js';
import { packMoves } from './moves.js';
import { aFilter, promisorSettings } from './promisors.js';
import { optionsForSubmodules } from './recursion.js';
import { setting } from './remotes.js';

/** What to clone, and how. */
export interface CloneOptions extends TransferOptions, EnvironmentOptions {
  /** Makes no work tree, and takes the remote's branches as its own. */
  bare?: boolean;
  /** As `bare`, with every reference, and set up so that a fetch or a push keeps them the same. */
  mirror?: boolean;
  /** The branch to check out, or a tag. By default the remote's HEAD. */
  branch?: string;
  /** Takes only this many commits of history. */
  depth?: number;
  /** Cuts history before the commits of this time. */
  shallowSince?: Date;
  /** Cuts off the history of these branches or tags of the remote. */
  shallowExclude?: string | readonly string[];
  /**
   * Leaves objects on the remote until they are needed: `blob:none`, `blob:limit=1m`, `tree:0`.
   *
   * It also takes `object:type=commit` and `combine:A+B`, and passes `sparse:oid` on. Later fetches
   * use it too. As in git, a plain path, or a server that does not filter, gives everything. A
   * `file://` URL filters if that repository sets `uploadpack.allowFilter`.
   */
  filter?: string;
  /** Checks out only these folders, and the files that are directly in those above them. */
  sparse?: readonly string[];
  /** As for `Repository.open`, once the clone is made. By default on, with the clone's own options. */
  lazyFetch?: boolean | LazyFetchOptions;
  /** Takes only one branch, now and in later fetches. By default true when history is cut. */
  singleBranch?: boolean;
  /** By default `all`, or `auto` for a single branch. `none` holds for later fetches too. */
  tags?: TagMode;
  /** The remote's name. By default `clone.defaultRemoteName`, or else `origin`. */
  remote?: string;
  /**
   * Fails if the remote's own history is cut. By default as `clone.rejectShallow` says.
   *
   * It is not checked along with a `depth`.
   */
  rejectShallow?: boolean;
  /** False leaves the work tree and the index empty. */
  checkout?: boolean;
  /** Clones and checks out the submodules too, and theirs. `singleBranch` holds for them, but no depth. */
  submodules?: boolean;
  /** As for `Repository.initAt`. It holds for the submodules that this call clones too. */
  refFormat?: RefFormat;
  /** As for `Repository.open`. */
  trusted?: boolean;
  /** As for `Repository.open`, and for the clone itself. They come from a template or the settings. */
  hooks?: boolean;
  /** As for `Repository.open`. It covers the clone itself, but not its work tree or submodules. */
  fsync?: boolean;
}

export const CLONE_OPTIONS = {
  ...TRANSFER_OPTIONS,
  ...ENVIRONMENT_OPTIONS,
  bare: aBoolean,
  mirror: aBoolean,
  branch: aName,
  ...CUT_OPTIONS,
  filter: aFilter,
  sparse: listOf(aConeFolder),
  lazyFetch: aLazyFetch,
  singleBranch: aBoolean,
  tags: aTagMode,
  remote: aName,
  rejectShallow: aBoolean,
  checkout: aBoolean,
  submodules: aBoolean,
  refFormat: aRefFormat,
  trusted: aBoolean,
  hooks: aBoolean,
  fsync: aBoolean,
};

export type CloneSettings = Checked<typeof CLONE_OPTIONS>;

export function isPlainPath(url: string): boolean {
  const address = parseAddress(url);
  return address.protocol === 'file' && address.isPlainPath;
}

async function tookAsFiles(transfer: Transfer, source: Source): Promise<boolean> {
  if (!(source instanceof FolderSource)) return false;
  return onDisk(shareObjects(source.handle, transfer.handle, transfer.signal));
}

function shapeOf(settings: CloneSettings, config: ConfigView): CloneShape {
  const {
    bare = false,
    mirror = false,
    branch,
    singleBranch = deepeningOf(settings) !== undefined,
  } = settings;
  const { tags = !singleBranch ? 'all' : mirror ? 'none' : 'auto' } = settings;
  const origin = settings.remote ?? config.string('clone.defaultremotename') ?? 'origin';
  const moreRefspecs = fetchRefspecsOf(config.strings(`remote.${origin}.fetch`));
  return { bare, mirror, branch, singleBranch, tags, origin, moreRefspecs };
}

/** A relative path would mean another place from inside the clone. */
function urlToSave(config: ConfigView, url: string): string {
  if (anonymousRemote(config, url).url !== url) return url;
  return isPlainPath(url) ? resolvePath(url) : url;
}

/** Fills an empty repository, but not its work tree. Gives the commit that HEAD is now at. */
async function cloneInto(
  transfer: Transfer,
  url: string,
  settings: CloneSettings,
  remakeIn: (format: ObjectFormat) => Promise<void>,
): Promise<Oid | null> {
  const { handle, config, signal } = transfer;
  const { filter, sparse } = settings;
  const deepening = deepeningOf(settings);
  const shape = shapeOf(settings, config);
  const who = defaultIdentity(handle, 'committer');
  const addRemote = (): Promise<unknown> =>
    handle.call('remoteCreate', shape.origin, [setting(`remote.${shape.origin}.url`, url)]);
  await handle.call('refuseSettings', 'fetch');
  await addRemote();

  const remote = { ...anonymousRemote(config, url), name: shape.origin, label: shape.origin };
  const source = await openSource(transfer, remote);
  if (source.objectFormat !== handle.objectFormat)
    await remakeIn(source.objectFormat).then(addRemote);
  if (source instanceof FolderSource)
    await source.handle.callUntil(signal, 'referencesCheck', takenWhole(shape));
  const prefixes = ['HEAD', 'refs/heads/', 'refs/tags/', ...prefixesFor(shape.moreRefspecs)];
  const listing = await source.list(shape.mirror ? [] : prefixes);
  const refs = await usableRefs(listing.refs);
  const { wants, moves, edits, commit } = await planClone(shape, { ...listing, refs }, config);

  const isLocal = isPlainPath(fetchUrlOf(remote));
  const isShared = !deepening && isLocal && (await tookAsFiles(transfer, source));
  const download = new Download(
    transfer,
    source,
    refs,
    await setOf(isShared ? refs : [], ({ oid }) => oid),
    [],
    // As in git, a plain path gives everything, and only later fetches are filtered.
    filter === undefined || isLocal ? undefined : { filter },
  );
  await download.obtain(wants, {
    deepening,
    includesTags: shape.tags === 'auto',
    acceptsShallow: true,
  });
  // With a depth, the remote does not tell its own boundary from the one that was asked for.
  const rejectsShallow = settings.rejectShallow ?? config.boolean('clone.rejectshallow');
  if (rejectsShallow && !deepening && download.shallow.length > 0) {
    throw networkError('the remote is shallow, which clone.rejectShallow forbids', 'GIT_EINVALID');
  }
  if (shape.tags === 'auto') {
    const taken = await setOf(moves, ({ name }) => name);
    const tags = await collect(refs, (ref) =>
      ref.name.startsWith('refs/tags/') && !taken.has(ref.name) ? ref : undefined,
    );
    await each(await followTags(download, tags), ({ name, oid }) =>
      moves.push({ name, target: oid }),
    );
  }
  await source.close();

  if (filter !== undefined) edits.push(...promisorSettings(shape.origin, filter));
  if (settings.submodules) edits.push(setting('submodule.active', '.'));
  if (settings.submodules && config.boolean('submodule.stickyrecursiveclone'))
    edits.push(setting('submodule.recurse', 'true'));
  if (sparse) await handle.call('sparseChange', { action: 'set', rules: sparse, cone: true });
  if (edits.length > 0) await handle.call('configEdit', { kind: 'repository' }, edits);
  const message = `clone: from ${shownUrl(url)}`;
  await withShallow(handle, [], download.shallow, async () => {
    if (settings.fsync) await handle.callUntil(signal, 'syncRepository');
    await handle.callUntil(signal, 'referencesSet', {
      moves: await packMoves(moves),
      message,
      who,
      areFirst: true,
    });
  });
  return commit;
}

/** Given by the caller, since submodules are themselves cloned by this file. */
type UpdateSubmodules = (
  handle: RepoHandle,
  options: CheckedTransferOptions & Pick<CloneSettings, 'refFormat' | 'filter' | 'singleBranch'>,
) => Promise<void>;

/** Clones into a new folder. After a failure, what was made is gone. */
export async function cloneRepository(
  url: string,
  path: string,
  given: CloneSettings,
  updateSubmodules?: UpdateSubmodules,
): Promise<Repository> {
  const settings = { ...given, bare: given.mirror === true || given.bare === true };
  const checksOut = !settings.bare && settings.checkout !== false;
  if (settings.submodules && !checksOut) throw new TypeError('options.submodules needs a checkout');
  if (settings.sparse && settings.bare) throw new TypeError('options.sparse needs a work tree');
  if (given.mirror && given.bare === false) throw new TypeError('a mirror is always bare');
  settings.signal?.throwIfAborted();
  const claim = await claimFolder(path, settings.bare);
  const handle = new RepoHandle();
  let files: string[] = [];
  let lasting: LazyFetch | undefined;
  let isKept = false as boolean;
  try {
    if (settings.trusted) trust(handle);
    chooseHooks(handle, settings.hooks);
    handle.surround(passedOn(settings));
    const init = (objectFormat: ObjectFormat): Promise<Location> =>
      handle.call('init', path, {
        bare: settings.bare,
        fsync: settings.fsync,
        objectFormat,
        ...initChoices(handle, settings.refFormat),
      });
    const repo = facadeFor(handle, await init('sha1'));
    await claim.noteMade();
    // The remote cannot be asked first: how to reach it may be set for this folder alone.
    const remakeIn = async (format: ObjectFormat): Promise<void> => {
      await handle.forgetRepository();
      if (settings.trusted) trust(handle);
      await claim.clear();
      handle.opened(await init(format), repo);
    };
    // As in git, the key in `ssh -i key` is not looked for in the new folder.
    await Transfer.run(handle, { ...settings, programFolder: '.' }, async (transfer) => {
      const commit = await cloneInto(transfer, urlToSave(transfer.config, url), settings, remakeIn);
      const callersUrl = fetchUrlOf(anonymousRemote(transfer.config, url));
      const connection = { ...connectionOf(settings), callersUrl };
      lasting = settings.lazyFetch === true ? connection : (settings.lazyFetch ?? connection);
      if (commit === null || !checksOut) return;
      if (settings.filter !== undefined) {
        const { onProgress } = settings;
        handle.supplier = supplierFor({ ...connection, onProgress, programFolder: '.' });
      }
      files = await topLevelNames(repo, commit, transfer.signal);
      await lendToLfs(transfer, callersUrl, handle);
      await repo.checkoutTree('HEAD', {
        signal: transfer.signal,
        onProgress({ completedSteps: current, totalSteps: total }) {
          transfer.progress.update({ phase: 'checkout', current, total });
        },
      });
      const hooks = await Hooks.of(handle, transfer.signal);
      // As in git, the clone stays if this fails.
      await hooks
        ?.ask('post-checkout', [zeroOid(handle.objectFormat), commit, '1'], {
          env: { GIT_DIR: resolvePath(handle.location.path) },
        })
        .catch((error: unknown) => {
          isKept = error instanceof HookError;
          throw error;
        });
      transfer.signal.throwIfAborted();
      if (settings.submodules)
        await updateSubmodules?.(handle, {
          ...optionsForSubmodules(transfer, callersUrl),
          filter: transfer.config.boolean('clone.filtersubmodules') ? settings.filter : undefined,
          refFormat: settings.refFormat,
          singleBranch: shapeOf(settings, transfer.config).singleBranch,
        });
    });
    handle.supplier = supplierFor(lasting);
    return repo;
  } catch (error) {
    await handle.close();
    if (!isKept) await claim.undo(files);
    throw error;
  }
}

/** Those that name a file in the work tree's own folder: a tree can hold any name, such as `..`. */
async function topLevelNames(
  repo: Repository,
  commit: Oid,
  signal: AbortSignal,
): Promise<string[]> {
  const tree = await repo.revParse(`${commit}^{tree}`, { signal });
  const names = tree.type === 'tree' ? tree.entries.map(({ name }) => name) : [];
  return names.filter((name) => !/^\.{0,2}$|\//.test(name));
}
