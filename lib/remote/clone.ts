import { resolve } from 'node:path';
import { aBoolean, aName, type Checked } from '../base/checks.js';
import { facadeFor } from '../base/opening.js';
import { defaultIdentity } from '../base/signature.js';
import type { Oid } from '../base/types.js';
import { RepoHandle } from '../native/handle.js';
import type { ConfigEdit } from '../native/operations/config.js';
import type { Move } from '../native/operations/remote.js';
import { trust } from '../programs/trust.js';
import type { Listing, RemoteRef, Source } from '../protocol/peers.js';
import type { Repository } from '../repository.js';
import { parseAddress, shownUrl } from '../transport/addresses.js';
import type { ConfigView } from '../transport/config-view.js';
import { TRANSFER_OPTIONS, type TransferOptions } from '../transport/options.js';
import { Transfer } from '../transport/transfer.js';
import { claimFolder, shareObjects } from './clone-folder.js';
import { fetchUrlOf, openSource } from './connect.js';
import { anonymousRemote } from './definition.js';
import { Download, followTags } from './download.js';
import { matchRefspec, usableRefs, withoutRepeats } from './fetch-plan.js';
import { aDepth, aTagMode, fetchRefspecsOf, type TagMode } from './fetch.js';
import { FolderSource } from './folders.js';
import { branchKey, onDisk, withShallow } from './local-state.js';
import { isFullName, refspecError } from './refspecs.js';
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
  /** As for `Repository.open`. */
  trusted?: boolean;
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
  trusted: aBoolean,
};

export type CloneSettings = Checked<typeof CLONE_OPTIONS>;

const HEADS = 'refs/heads/';

/** Where a HEAD is: on a branch, on a commit, or both. */
interface Head {
  name?: string;
  oid?: Oid;
}

function remoteHead({ refs, unbornHead }: Listing, config: ConfigView): Head {
  const head = refs.find(({ name }) => name === 'HEAD');
  const named = head ? head.symbolicTarget : unbornHead;
  if (named?.startsWith(HEADS) && isFullName(named)) {
    return { name: named, oid: refs.find(({ name }) => name === named)?.oid ?? head?.oid };
  }
  // The server does not say, so a branch at the same commit is taken for it.
  const usual = `${HEADS}${config.string('init.defaultbranch') ?? 'master'}`;
  if (!head) return { name: usual, oid: refs.find(({ name }) => name === usual)?.oid };
  const same = refs.filter(({ name, oid }) => name.startsWith(HEADS) && oid === head.oid);
  return { name: (same.find(({ name }) => name === usual) ?? same[0])?.name, oid: head.oid };
}

function chosenHead(refs: RemoteRef[], branch: string): Head {
  const [ref] = [HEADS, 'refs/tags/'].flatMap((folder) =>
    refs.filter(({ name }) => name === folder + branch),
  );
  if (ref) return { name: ref.name, oid: ref.peeled ?? ref.oid };
  throw refspecError(`the remote has no branch or tag '${branch}'`, 'GIT_ENOTFOUND');
}

function refspecFor(settings: CloneSettings, origin: string, only: Head | null): string | null {
  const folder = settings.bare ? HEADS : `refs/remotes/${origin}/`;
  if (!only) return settings.mirror ? '+refs/*:refs/*' : `+${HEADS}*:${folder}*`;
  if (!only.name) return null;
  return `+${only.name}:${only.name.replace(/^refs\/heads\//, () => folder)}`;
}

async function tookAsFiles(transfer: Transfer, source: Source, url: string): Promise<boolean> {
  const address = parseAddress(url);
  if (!(source instanceof FolderSource) || address.protocol !== 'file' || !address.isPlainPath)
    return false;
  return onDisk(shareObjects(source.handle, transfer.handle, transfer.signal));
}

/** Fills an empty repository, but not its work tree. Gives the commit that HEAD is now at. */
export async function cloneInto(
  transfer: Transfer,
  url: string,
  settings: CloneSettings,
): Promise<Oid | null> {
  const { handle, config, signal } = transfer;
  const { bare, mirror, depth, branch, singleBranch = depth !== undefined } = settings;
  const { tags = singleBranch ? 'auto' : 'all' } = settings;
  const origin = settings.remote ?? config.string('clone.defaultremotename') ?? 'origin';
  const who = defaultIdentity('committer');
  const isAlias = anonymousRemote(config, url).url !== url;
  const isPath = !isAlias && parseAddress(url).protocol === 'file' && !/^file:/i.test(url);
  const saved = isPath ? resolve(url) : url;
  await handle.call('remoteCreate', origin, [setting(`remote.${origin}.url`, saved)]);

  const remote = { ...anonymousRemote(config, saved), name: origin };
  const source = await openSource(transfer, remote);
  const listed = await source.list(mirror ? [] : ['HEAD', HEADS, 'refs/tags/']);
  const refs = usableRefs(listed.refs);
  const theirs = remoteHead({ ...listed, refs }, config);
  const head = branch === undefined ? theirs : chosenHead(refs, branch);
  const refspec = refspecFor(settings, origin, singleBranch ? head : null);
  const isListed = !singleBranch || refs.some(({ name }) => name === head.name);
  const texts = [
    ...(refspec && isListed ? [refspec] : []),
    ...(tags === 'all' ? ['refs/tags/*:refs/tags/*'] : []),
  ];
  const plan = withoutRepeats(
    fetchRefspecsOf(texts).flatMap((each) => matchRefspec(each, refs, 'unlisted')),
  );
  const targets = new Map(plan.map(({ local, ref }) => [local ?? '', ref.oid]));

  const wants = [...targets.values(), ...(head.oid ? [head.oid] : [])];
  const isShared = !depth && (await tookAsFiles(transfer, source, fetchUrlOf(remote)));
  const download = new Download(
    transfer,
    source,
    refs,
    isShared ? refs.map(({ oid }) => oid) : [],
    [],
  );
  // A server may refuse to be asked for a tag's commit, which comes with the tag in any case.
  const asked = head.name?.startsWith('refs/tags/')
    ? [...targets.values(), ...refs.filter(({ name }) => name === head.name).map(({ oid }) => oid)]
    : wants;
  await download.obtain(asked, { depth, includesTags: tags === 'auto', acceptsShallow: true });
  const others = refs.filter(
    ({ name }) => tags === 'auto' && name.startsWith('refs/tags/') && !targets.has(name),
  );
  for (const { name, oid } of await followTags(download, others)) targets.set(name, oid);
  await source.close();

  const edits: ConfigEdit[] = [];
  if (refspec && (!bare || mirror)) edits.push(setting(`remote.${origin}.fetch`, refspec));
  if (mirror) edits.push(setting(`remote.${origin}.mirror`, 'true'));
  if (tags === 'none') edits.push(setting(`remote.${origin}.tagOpt`, '--no-tags'));
  const moves: Move[] = Array.from(targets, ([name, target]) => ({ name, target }));
  const tracking = theirs.name?.replace(HEADS, () => `refs/remotes/${origin}/`);
  if (!bare && tracking && targets.has(tracking)) {
    moves.push({ name: `refs/remotes/${origin}/HEAD`, symbolicTarget: tracking });
  }
  if (head.name?.startsWith(HEADS)) {
    moves.push({ name: 'HEAD', symbolicTarget: head.name });
    if (head.oid && !targets.has(head.name)) moves.push({ name: head.name, target: head.oid });
    if (!bare)
      edits.push(
        setting(branchKey(head.name, 'remote'), origin),
        setting(branchKey(head.name, 'merge'), head.name),
      );
  } else {
    moves.push({ name: 'HEAD', target: head.oid });
  }
  if (edits.length > 0) await handle.call('configEdit', { kind: 'repository' }, edits);
  const message = `clone: from ${shownUrl(saved)}`;
  await withShallow(handle, [], download.shallow, () =>
    handle.callUntil(signal, 'referencesSet', { moves, message, who }),
  );
  return head.oid ?? null;
}

/** Clones into a new folder. After a failure, what was made is gone. */
export async function cloneRepository(
  url: string,
  path: string,
  given: CloneSettings,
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
    const repo = facadeFor(handle, await handle.call('init', path, settings.bare));
    if (settings.trusted) trust(handle);
    await Transfer.run(handle, settings, async (transfer) => {
      const commit = await cloneInto(transfer, url, settings);
      if (commit === null || !checksOut) return;
      files = await topLevelNames(repo, commit);
      await handle.call('cloneCheckout');
      transfer.progress.update({ phase: 'checkout' });
      transfer.signal.throwIfAborted();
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
