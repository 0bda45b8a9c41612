import { resolve } from 'node:path';
import { aBoolean, aName, type Checked } from '../../base/checks.js';
import type { ObjectFormat } from '../../base/ids.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import type { Location } from '../../native/operations/core.js';
import { trust } from '../../programs/trust.js';
import type { Source } from '../../wire/protocol/peers.js';
import { parseAddress, shownUrl } from '../../wire/transport/addresses.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import {
  TRANSFER_OPTIONS,
  type CheckedTransferOptions,
  type TransferOptions,
} from '../../wire/transport/options.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { facadeFor } from '../facade.js';
import { aRefFormat, refFormatChoice, type RefFormat } from '../refs/ref-format.js';
import type { Repository } from '../repository.js';
import { claimFolder, shareObjects } from './clone-folder.js';
import { planClone, type CloneShape } from './clone-plan.js';
import { fetchUrlOf, openSource } from './connect.js';
import { anonymousRemote } from './definition.js';
import { Download, followTags } from './download.js';
import { usableRefs } from './fetch-plan.js';
import { aDepth, aTagMode, type TagMode } from './fetch.js';
import { FolderSource } from './folders.js';
import { onDisk, withShallow } from './local-state.js';
import { setting } from './remotes.js';

/** What to clone, and how. */
export interface CloneOptions extends TransferOptions {
  /** Makes no work tree, and takes the remote's branches as its own. */
  bare?: boolean;
  /** As `bare`, with every reference, and set up so that a fetch or a push keeps them the same. */
  mirror?: boolean;
  /** The branch to check out, or a tag. By default the remote's HEAD. */
  branch?: string;
  /** Takes only this many commits of history. */
  depth?: number;
  /** Takes only one branch, now and in later fetches. By default true when there is a `depth`. */
  singleBranch?: boolean;
  /** By default `all`, or `auto` for a single branch. `none` holds for later fetches too. */
  tags?: TagMode;
  /** The remote's name. By default `clone.defaultRemoteName`, or else `origin`. */
  remote?: string;
  /** False leaves the work tree and the index empty. */
  checkout?: boolean;
  /** Clones and checks out the submodules too, and theirs. */
  submodules?: boolean;
  /** As for `Repository.initAt`. It holds for the submodules that this call clones too. */
  refFormat?: RefFormat;
  /** As for `Repository.open`. */
  trusted?: boolean;
  /** As for `Repository.open`. It covers the clone itself, but not its work tree or submodules. */
  fsync?: boolean;
}

export const CLONE_OPTIONS = {
  ...TRANSFER_OPTIONS,
  bare: aBoolean,
  mirror: aBoolean,
  branch: aName,
  depth: aDepth,
  singleBranch: aBoolean,
  tags: aTagMode,
  remote: aName,
  checkout: aBoolean,
  submodules: aBoolean,
  refFormat: aRefFormat,
  trusted: aBoolean,
  fsync: aBoolean,
};

export type CloneSettings = Checked<typeof CLONE_OPTIONS>;

async function tookAsFiles(transfer: Transfer, source: Source, url: string): Promise<boolean> {
  const address = parseAddress(url);
  if (!(source instanceof FolderSource) || address.protocol !== 'file' || !address.isPlainPath)
    return false;
  return onDisk(shareObjects(source.handle, transfer.handle, transfer.signal));
}

function shapeOf(settings: CloneSettings, config: ConfigView): CloneShape {
  const {
    bare = false,
    mirror = false,
    branch,
    depth,
    singleBranch = depth !== undefined,
  } = settings;
  const { tags = singleBranch ? 'auto' : 'all' } = settings;
  const origin = settings.remote ?? config.string('clone.defaultremotename') ?? 'origin';
  return { bare, mirror, branch, singleBranch, tags, origin };
}

/** A relative path would mean another place from inside the clone. */
function urlToSave(config: ConfigView, url: string): string {
  if (anonymousRemote(config, url).url !== url) return url;
  const address = parseAddress(url);
  return address.protocol === 'file' && address.isPlainPath ? resolve(url) : url;
}

/** Fills an empty repository, but not its work tree. Gives the commit that HEAD is now at. */
async function cloneInto(
  transfer: Transfer,
  url: string,
  settings: CloneSettings,
  remakeIn: (format: ObjectFormat) => Promise<void>,
): Promise<Oid | null> {
  const { handle, config, signal } = transfer;
  const { depth } = settings;
  const shape = shapeOf(settings, config);
  const who = defaultIdentity('committer');
  const addRemote = (): Promise<unknown> =>
    handle.call('remoteCreate', shape.origin, [setting(`remote.${shape.origin}.url`, url)]);
  await addRemote();

  const remote = { ...anonymousRemote(config, url), name: shape.origin };
  const source = await openSource(transfer, remote);
  if (source.objectFormat !== handle.objectFormat)
    await remakeIn(source.objectFormat).then(addRemote);
  const listing = await source.list(shape.mirror ? [] : ['HEAD', 'refs/heads/', 'refs/tags/']);
  const refs = usableRefs(listing.refs);
  const { wants, moves, edits, commit } = planClone(shape, { ...listing, refs }, config);

  const isShared = !depth && (await tookAsFiles(transfer, source, fetchUrlOf(remote)));
  const download = new Download(
    transfer,
    source,
    refs,
    isShared ? refs.map(({ oid }) => oid) : [],
    [],
  );
  await download.obtain(wants, {
    depth,
    includesTags: shape.tags === 'auto',
    acceptsShallow: true,
  });
  if (shape.tags === 'auto') {
    const taken = new Set(moves.map(({ name }) => name));
    const tags = refs.filter(({ name }) => name.startsWith('refs/tags/') && !taken.has(name));
    for (const { name, oid } of await followTags(download, tags)) moves.push({ name, target: oid });
  }
  await source.close();

  if (edits.length > 0) await handle.call('configEdit', { kind: 'repository' }, edits);
  const message = `clone: from ${shownUrl(url)}`;
  await withShallow(handle, [], download.shallow, async () => {
    if (settings.fsync) await handle.callUntil(signal, 'syncRepository');
    await handle.callUntil(signal, 'referencesSet', { moves, message, who });
  });
  return commit;
}

/** Given by the caller, since submodules are themselves cloned by this file. */
type UpdateSubmodules = (
  handle: RepoHandle,
  options: CheckedTransferOptions & { refFormat?: RefFormat },
) => Promise<void>;

/** Only those that the caller's options and a submodule's clone have in common. */
function optionsForSubmodules(
  { options, config, signal }: Transfer,
  url: string,
): CheckedTransferOptions {
  const shared = Object.entries(options).filter(([key]) => key in TRANSFER_OPTIONS);
  const callersUrl = fetchUrlOf(anonymousRemote(config, url));
  return { ...Object.fromEntries(shared), signal, callersUrl };
}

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
  if (given.mirror && given.bare === false) throw new TypeError('a mirror is always bare');
  settings.signal?.throwIfAborted();
  const claim = await claimFolder(path, settings.bare);
  const handle = new RepoHandle();
  let files: string[] = [];
  try {
    if (settings.trusted) trust(handle);
    const init = (objectFormat: ObjectFormat): Promise<Location> =>
      handle.call('init', path, {
        bare: settings.bare,
        fsync: settings.fsync,
        objectFormat,
        ...refFormatChoice(settings.refFormat),
      });
    const repo = facadeFor(handle, await init('sha1'));
    // The remote cannot be asked first: how to reach it may be set for this folder alone.
    const remakeIn = async (format: ObjectFormat): Promise<void> => {
      await handle.forgetRepository();
      await claim.clear();
      handle.opened(await init(format), repo);
    };
    // As in git, the key in `ssh -i key` is not looked for in the new folder.
    await Transfer.run(handle, { ...settings, programFolder: '.' }, async (transfer) => {
      const commit = await cloneInto(transfer, urlToSave(transfer.config, url), settings, remakeIn);
      if (commit === null || !checksOut) return;
      files = await topLevelNames(repo, commit);
      await repo.checkoutHead({
        signal: transfer.signal,
        onProgress({ completedSteps: current, totalSteps: total }) {
          transfer.progress.update({ phase: 'checkout', current, total });
        },
      });
      transfer.signal.throwIfAborted();
      if (settings.submodules)
        await updateSubmodules?.(handle, {
          ...optionsForSubmodules(transfer, url),
          refFormat: settings.refFormat,
        });
    });
    return repo;
  } catch (error) {
    await handle.close();
    await claim.undo(files);
    throw error;
  }
}

/** Those that name a file in the work tree's own folder: a tree can hold any name, such as `..`. */
async function topLevelNames(repo: Repository, commit: Oid): Promise<string[]> {
  const tree = await repo.revParse(`${commit}^{tree}`);
  const names = tree.type === 'tree' ? tree.entries.map(({ name }) => name) : [];
  return names.filter((name) => !/^\.{0,2}$|\//.test(name));
}
