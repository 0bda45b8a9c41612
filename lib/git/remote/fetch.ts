import { aBoolean, aName, anInteger, oneOf, oneOrMore, type Checked } from '../../base/checks.js';
import { reflogAction } from '../../base/environment.js';
import { collect, each, setOf } from '../../base/results.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import { inParts } from '../../native/long-lists.js';
import type { Move } from '../../native/operations/remote.js';
import type { Deepening, RemoteRef } from '../../wire/protocol/peers.js';
import { shownUrl } from '../../wire/transport/addresses.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { TRANSFER_OPTIONS, type TransferOptions } from '../../wire/transport/options.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { precomposed } from '../refs/given-names.js';
import { chooseRemote } from './choosing.js';
import { checkSameFormat, fetchUrlOf, openSource } from './connect.js';
import { CUT_OPTIONS, cutsHistory, deepeningFrom } from './deepening.js';
import { keyOf, type RemoteDefinition } from './definition.js';
import { Download, followTags, type TransferCounts } from './download.js';
import {
  findRef,
  matchRefspec,
  matchRefspecs,
  prefixesFor,
  staleRefs,
  usableRefs,
  withoutRepeats,
  type Fetched,
} from './fetch-plan.js';
import { nearestFirst, startFetchHead } from './fetch-head.js';
import {
  branchKey,
  currentBranch,
  readRefs,
  readShallow,
  tipsOf,
  withShallow,
  type RefTable,
} from './local-state.js';
import { packMoves, unpackMoved } from './moves.js';
import { promisorOf } from './promisors.js';
import { aRecursion, fetchSubmodules, type FetchRecursion } from './recursion.js';
import { isExcluded, parseRefspec, type Refspec } from './refspecs.js';
import { followRemoteHead, headRuleFor } from './remote-head.js';

/** Which tags come along: those that point into the fetched history, all, or none. */
export type TagMode = 'auto' | 'all' | 'none';

/** What to fetch. */
export interface FetchOptions extends TransferOptions {
  /** In place of the remote's own. */
  refspecs?: string | readonly string[];
  /** Deletes what follows a reference that the remote has lost. By default as configured. */
  prune?: boolean;
  /** By default as `remote.NAME.tagOpt` says, or else `auto`. */
  tags?: TagMode;
  /** Allows every change, as a `+` on each refspec would. */
  force?: boolean;
  /** False moves the references that can move, and lists the others as `rejected`. True by default. */
  atomic?: boolean;
  /** Cuts history after this many commits. `Infinity` gives a shallow clone all of it. */
  depth?: number;
  /** Gives a shallow clone this many more commits of history. */
  deepen?: number;
  /** Cuts history before the commits of this time. */
  shallowSince?: Date;
  /** Cuts off the history of these branches or tags of the remote. */
  shallowExclude?: string | readonly string[];
  /** Gives a shallow clone all its history. As in git, any other repository is refused. */
  unshallow?: boolean;
  /** Fetches from every remote, but for those with `skipFetchAll`. By default `fetch.all`. */
  all?: boolean;
  /** Fetches every tag, and with `prune` deletes those that the remote lacks. By default as configured. */
  pruneTags?: boolean;
  /** Lets a refspec move a branch that is checked out. The index and the files stay as they are. */
  updateHeadOk?: boolean;
  /** False leaves `FETCH_HEAD` as it is, as suits a fetch in the background. */
  writeFetchHead?: boolean;
  /**
   * Also fetches in the submodules that are checked out: all, or `on-demand` those whose new commits
   * are missing. By default as configured, or else `on-demand`.
   */
  recurseSubmodules?: boolean | 'on-demand';
  /** The start of each reflog entry. By default `fetch` and the remote's name. */
  message?: string;
  /** Runs the `reference-transaction` hook. */
  hooks?: boolean;
}

/** A reference that a fetch changed. */
export interface FetchUpdate {
  /** Its full name. */
  readonly ref: string;
  /** Null if it is new. */
  readonly oldOid: Oid | null;
  /** Null if it was pruned. */
  readonly newOid: Oid | null;
  /** How it changed. Only `atomic: false` gives `rejected`, for one that needed `force` and stays. */
  readonly status: 'created' | 'fast-forward' | 'forced' | 'deleted' | 'rejected';
}

/** What a fetch did. */
export interface FetchResult extends TransferCounts {
  /** The references that changed. */
  readonly updates: readonly FetchUpdate[];
}

export const aTagMode = oneOf<TagMode>('auto', 'all', 'none');

export const FETCH_OPTIONS = {
  ...TRANSFER_OPTIONS,
  refspecs: oneOrMore(aName),
  prune: aBoolean,
  tags: aTagMode,
  force: aBoolean,
  atomic: aBoolean,
  ...CUT_OPTIONS,
  deepen: anInteger(1),
  unshallow: aBoolean,
  all: aBoolean,
  pruneTags: aBoolean,
  updateHeadOk: aBoolean,
  writeFetchHead: aBoolean,
  message: aName,
  hooks: aBoolean,
  recurseSubmodules: aRecursion<true | 'on-demand'>(true, 'on-demand'),
};

export type FetchSettings = Checked<typeof FETCH_OPTIONS> & {
  /** Adds to FETCH_HEAD, as one of several remotes does. */
  appends?: boolean;
  inheritedRecursion?: FetchRecursion;
};

export const ALL_TAGS = parseRefspec('refs/tags/*:refs/tags/*', 'fetch');

export function fetchRefspecsOf(texts: readonly string[]): Refspec[] {
  return texts.map((text) => parseRefspec(text, 'fetch'));
}

function configuredTagMode(config: ConfigView, remote: RemoteDefinition): TagMode {
  const option = config.string(keyOf(remote, 'tagopt'));
  return option === '--tags' ? 'all' : option === '--no-tags' ? 'none' : 'auto';
}

/** The remote's references that the current branch merges. Null if it has no upstream at all. */
async function upstreamsOn(
  { handle, config }: Transfer,
  remote: RemoteDefinition,
): Promise<string[] | null> {
  const branch = await currentBranch(handle);
  const merges = branch ? config.strings(branchKey(branch, 'merge')) : [];
  if (!branch || merges.length === 0) return null;
  return config.string(branchKey(branch, 'remote')) === remote.label ? merges : [];
}

/** Given refspecs are all to be merged, and the remote-tracking branches follow along. */
async function planGiven(
  given: Refspec[],
  configured: Refspec[],
  refs: RemoteRef[],
): Promise<Fetched[]> {
  const plan = await matchRefspecs(given, refs, 'merge');
  const taken = await collect(plan, ({ ref }) =>
    isExcluded(configured, ref.name) ? undefined : ref,
  );
  const tracking = configured.filter(
    ({ source, destination, isPattern }) => destination && (isPattern || findRef(taken, source)),
  );
  return plan.concat(await matchRefspecs(tracking, taken, 'unlisted'));
}

async function planConfigured(
  configured: Refspec[],
  upstreams: string[] | null,
  refs: RemoteRef[],
): Promise<Fetched[]> {
  const merged = configured.slice(0, upstreams === null && !configured[0]?.isPattern ? 1 : 0);
  const plan = (await matchRefspecs(merged, refs, 'merge')).concat(
    await matchRefspecs(configured.slice(merged.length), refs, 'not-for-merge'),
  );
  for (const upstream of upstreams ?? []) {
    const ref = findRef(refs, upstream);
    const planned = plan.find((fetched) => fetched.ref === ref);
    if (planned) planned.role = 'merge';
    else if (ref) plan.push({ ref, local: null, force: false, role: 'merge' });
  }
  return plan;
}

/** Only what leads to a commit can be merged. */
async function keepFromMerging({ handle, signal }: Transfer, plan: Fetched[]): Promise<void> {
  const doubtful = await collect(plan, (fetched) =>
    fetched.role === 'merge' && !fetched.ref.name.startsWith('refs/heads/') ? fetched : undefined,
  );
  const oids = await collect(doubtful, ({ ref }) => ref.oid);
  const others = new Set(
    await inParts(oids, (part) => handle.callUntil(signal, 'notCommits', part)),
  );
  await each(doubtful, (fetched) => {
    if (others.has(fetched.ref.oid)) fetched.role = 'not-for-merge';
  });
}

/** Nothing for one that `known` has where it is to go. */
function moveFor(
  { ref, local, force }: Fetched,
  settings: FetchSettings,
  known: RefTable | null,
): Move | undefined {
  if (local === null || known?.get(local)?.oid === ref.oid) return undefined;
  const kind = /^refs\/(head|tag)s\//.exec(ref.name)?.[1] as Move['kind'];
  const rules = { force: force || settings.force, mayBeInUse: settings.updateHeadOk };
  return { name: local, target: ref.oid, kind: kind ?? 'ref', ...rules };
}

/** As in git, history is cut anew only below the references that move, unless none does. */
async function wantsOf(plan: Fetched[], known: RefTable, deepening?: Deepening): Promise<Oid[]> {
  const cuts = cutsHistory(deepening) && !deepening?.isRelative;
  const moving = await collect(cuts ? plan : [], ({ ref, local }) =>
    local !== null && known.get(local)?.oid === ref.oid ? undefined : ref.oid,
  );
  return moving.length > 0 ? moving : collect(plan, ({ ref }) => ref.oid);
}

/** What only FETCH_HEAD will name. */
async function unnamedIn(plan: Fetched[]): Promise<Oid[]> {
  const oids = await setOf(plan, ({ ref }) => ref.oid);
  await each(plan, ({ ref, local }) => local !== null && oids.delete(ref.oid));
  return [...oids];
}

/** Fetches, and gives with the result all that FETCH_HEAD now lists. */
export async function fetchFrom(
  transfer: Transfer,
  remote: RemoteDefinition,
  settings: FetchSettings,
): Promise<{ result: FetchResult; fetched: Fetched[] }> {
  const { handle, config, signal } = transfer;
  const shallow = await readShallow(handle);
  const deepening = deepeningFrom(settings, shallow);
  if (cutsHistory(deepening)) handle.refuseOnBackend('be shallow');
  const url = shownUrl(fetchUrlOf(remote));
  const who = defaultIdentity(handle, 'committer');
  const configured = fetchRefspecsOf(remote.fetchRefspecs);
  const upstreams = await upstreamsOn(transfer, remote);
  let given = fetchRefspecsOf(await precomposed(handle, settings.refspecs ?? []));
  if (given.length + configured.length + (upstreams?.length ?? 0) === 0)
    given = fetchRefspecsOf(['HEAD']);
  const refspecs = given.length > 0 ? given : configured;
  const setting = (own: string, general: string): boolean =>
    config.boolean(keyOf(remote, own)) ?? config.boolean(general) ?? false;
  const prunes = settings.prune ?? setting('prune', 'fetch.prune');
  const prunesTags =
    !settings.refspecs?.length && (settings.pruneTags ?? setting('prunetags', 'fetch.prunetags'));
  const tags = prunesTags ? 'all' : (settings.tags ?? configuredTagMode(config, remote));
  const follows = tags === 'auto' && refspecs.some(({ destination }) => destination);

  const promisor = promisorOf(config, remote);
  const headRule =
    given.length === 0 && configured.length > 0 ? headRuleFor(config, remote) : 'never';
  await handle.call('refuseSettings', 'fetch');
  const finishFetchHead = await startFetchHead(handle, settings);

  // What a cache's references reach is not asked for again, and so must be what the backend has.
  await handle.gate?.verify(signal);
  // Read before the remote's, so that a reference which a push makes meanwhile is not pruned.
  const local = await readRefs(handle);
  const source = await openSource(transfer, remote);
  checkSameFormat(transfer, source);
  const prefixes = [
    ...prefixesFor(refspecs),
    ...(upstreams ?? []).flatMap((name) => prefixesFor(fetchRefspecsOf([name]))),
    ...(tags === 'all' || follows ? ['refs/tags/'] : []),
    ...(headRule === 'never' ? [] : ['HEAD']),
  ];
  const refs = await usableRefs((await source.list([...new Set(prefixes)])).refs);
  const matched = (
    await (given.length > 0
      ? planGiven(given, configured, refs)
      : planConfigured(configured, upstreams, refs))
  ).concat(tags === 'all' ? await matchRefspec(ALL_TAGS, refs, 'not-for-merge') : []);
  const isLeftOut = ({ ref, local: name, isByPattern }: Fetched): boolean =>
    isExcluded(refspecs, ref.name) ||
    Boolean(isByPattern && name && local.get(name)?.symbolicTarget);
  const plan = await withoutRepeats(
    await collect(matched, (fetched) => (isLeftOut(fetched) ? undefined : fetched)),
  );

  const haves = await tipsOf(local);
  const download = new Download(transfer, source, refs, haves, shallow, promisor);
  const isNewTag = ({ name }: RemoteRef): boolean =>
    name.startsWith('refs/tags/') && !local.has(name) && !isExcluded(refspecs, name);
  const newTags = follows ? await collect(refs, (ref) => (isNewTag(ref) ? ref : undefined)) : [];
  const tagsInOrder = await nearestFirst(download, newTags, plan);
  const wants = await wantsOf(plan, local, deepening);
  await download.obtain(wants, { deepening, includesTags: follows });
  const stale = prunes
    ? await staleRefs([...refspecs, ...(prunesTags ? [ALL_TAGS] : [])], local, refs)
    : [];
  const planned = await setOf(
    newTags.length + stale.length > 0 ? plan : [],
    (fetched) => fetched.local,
  );
  const unplanned = await collect(tagsInOrder, (ref) => (planned.has(ref.name) ? undefined : ref));
  await each(await followTags(download, unplanned), (ref) =>
    plan.push({ ref, local: ref.name, force: false, role: 'not-for-merge' }),
  );
  await source.close();
  await keepFromMerging(transfer, plan);

  // Where case is folded, a reference that stays may be the twin of one that moves.
  const known = config.boolean('core.ignorecase') ? null : local;
  // Deletions come first, so that `a/b` can take the place of `a`.
  const deletions = await collect(stale, (name): Move | undefined =>
    planned.has(name) ? undefined : { name },
  );
  const moves = await packMoves(
    deletions.concat(await collect(plan, (fetched) => moveFor(fetched, settings, known))),
  );
  const message = settings.message ?? reflogAction(handle, `fetch ${remote.name ?? url}`);
  const moved = await withShallow(handle, shallow, download.shallow, async () => {
    await handle.gate?.storeHistory(await unnamedIn(plan), signal);
    const { atomic } = settings;
    return handle.callUntil(signal, 'referencesFetched', { moves, message, who, atomic });
  });
  await finishFetchHead(plan, url);
  await followRemoteHead(transfer, remote, refs, headRule);
  await fetchSubmodules(
    transfer,
    fetchUrlOf(remote),
    { wants: await collect(plan, ({ ref }) => ref.oid), haves },
    { given: settings.recurseSubmodules, inherited: settings.inheritedRecursion },
    async (inner, recursion, oids) =>
      fetchFrom(inner, await chooseRemote(inner, 'fetch'), {
        refspecs: oids,
        prune: settings.prune,
        writeFetchHead: settings.writeFetchHead,
        recurseSubmodules: recursion.given,
        inheritedRecursion: recursion.inherited,
      }),
  );
  return { result: { ...download.counts, updates: await unpackMoved(moved) }, fetched: plan };
}
