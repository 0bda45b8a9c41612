// Which references a clone makes, and how it sets up its remote.
import { collect } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import type { ConfigEdit } from '../../native/operations/config.js';
import type { Move } from '../../native/operations/remote.js';
import type { Listing, RemoteRef } from '../../wire/protocol/peers.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { matchRefspecs, prefixesFor, withoutRepeats } from './fetch-plan.js';
import { ALL_TAGS, fetchRefspecsOf, type TagMode } from './fetch.js';
import { branchKey, setsUpRebase } from './local-state.js';
import { isFullName, refspecError, type Refspec } from './refspecs.js';
import { setting } from './remotes.js';

const HEADS = 'refs/heads/';
const EVERYTHING = '+refs/*:refs/*';

/** A clone's options, with the defaults filled in. */
export interface CloneShape {
  bare: boolean;
  mirror: boolean;
  branch: string | undefined;
  singleBranch: boolean;
  tags: TagMode;
  origin: string;
  /** Those that the user's settings or the call's give the remote before it exists. */
  moreRefspecs: Refspec[];
}

export interface ClonePlan {
  /** The objects to ask for. */
  wants: Oid[];
  moves: Move[];
  edits: ConfigEdit[];
  /** Where HEAD will be. Null if its branch has no commit. */
  commit: Oid | null;
}

/** Where a HEAD is: on a branch, on a commit, or both. */
interface Head {
  name?: string;
  oid?: Oid;
  /** The annotated tag that leads to `oid`. A server may refuse to be asked for the commit. */
  tag?: Oid;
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
  if (ref) return { name: ref.name, oid: ref.peeled ?? ref.oid, tag: ref.peeled && ref.oid };
  throw refspecError(`the remote has no branch or tag '${branch}'`, 'GIT_ENOTFOUND');
}

function refspecFor(
  { bare, mirror, singleBranch, origin }: CloneShape,
  { name }: Head,
): string | null {
  const folder = bare ? HEADS : `refs/remotes/${origin}/`;
  if (!singleBranch) return mirror ? EVERYTHING : `+${HEADS}*:${folder}*`;
  return name ? `+${name}:${name.replace(/^refs\/heads\//, () => folder)}` : null;
}

function settingsFor(
  { bare, mirror, tags, origin }: CloneShape,
  head: Head,
  refspec: string | null,
  config: ConfigView,
): ConfigEdit[] {
  const edits: ConfigEdit[] = [];
  const saved = mirror ? EVERYTHING : !bare && refspec;
  if (saved) edits.push(setting(`remote.${origin}.fetch`, saved));
  if (mirror) edits.push(setting(`remote.${origin}.mirror`, 'true'));
  if (mirror || tags === 'none') edits.push(setting(`remote.${origin}.tagOpt`, '--no-tags'));
  if (!bare && head.name?.startsWith(HEADS)) {
    edits.push(setting(branchKey(head.name, 'remote'), origin));
    edits.push(setting(branchKey(head.name, 'merge'), head.name));
    if (setsUpRebase(config, origin)) edits.push(setting(branchKey(head.name, 'rebase'), 'true'));
  }
  return edits;
}

/** How the names start that a clone takes without naming each. None may be left out as damaged. */
export function takenWhole({ mirror, singleBranch, tags, moreRefspecs }: CloneShape): string[] {
  const ofTags = tags === 'all' ? ['refs/tags/'] : [];
  if (singleBranch) return ofTags;
  return mirror ? ['refs/'] : [HEADS, ...ofTags, ...prefixesFor(moreRefspecs)];
}

export async function planClone(
  shape: CloneShape,
  listing: Listing,
  config: ConfigView,
): Promise<ClonePlan> {
  const { refs } = listing;
  const theirs = remoteHead(listing, config);
  const head = shape.branch === undefined ? theirs : chosenHead(refs, shape.branch);
  const refspec = refspecFor(shape, head);
  const isListed = !shape.singleBranch || refs.some(({ name }) => name === head.name);
  const refspecs = fetchRefspecsOf(refspec && isListed ? [refspec] : []);
  if (!shape.singleBranch) refspecs.unshift(...shape.moreRefspecs);
  if (shape.tags === 'all') refspecs.push(ALL_TAGS);
  const fetched = await withoutRepeats(await matchRefspecs(refspecs, refs, 'unlisted'));
  const moves = await collect(fetched, ({ local, ref }): Move | undefined =>
    local ? { name: local, target: ref.oid } : undefined,
  );
  const wants = await collect(fetched, ({ ref }) => ref.oid);
  if (head.oid) wants.push(head.tag ?? head.oid);

  const makes = (name: string): boolean => moves.some((move) => move.name === name);
  const folder = `refs/remotes/${shape.origin}/`;
  const tracking = theirs.name && folder + theirs.name.slice(HEADS.length);
  const hasHead = refs.some(({ name }) => name === 'HEAD');
  if (!shape.bare && hasHead && tracking && makes(tracking)) {
    moves.push({ name: `${folder}HEAD`, symbolicTarget: tracking });
  }
  if (head.name?.startsWith(HEADS)) {
    moves.push({ name: 'HEAD', symbolicTarget: head.name });
    if (head.oid && !makes(head.name)) moves.push({ name: head.name, target: head.oid });
  } else {
    moves.push({ name: 'HEAD', target: head.oid });
  }
  return {
    wants,
    moves,
    edits: settingsFor(shape, head, refspec, config),
    commit: head.oid ?? null,
  };
}
