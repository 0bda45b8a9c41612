// What a push asks of the remote, by the rules of git-push(1).
import { GitError, hasCode } from '../../base/errors.js';
import { collect, each, setOf } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { inParts, packOids } from '../../native/long-lists.js';
import type { RemoteRef } from '../../wire/protocol/peers.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { remoteNames, type RemoteDefinition } from './definition.js';
import { branchKey, type RefTable } from './local-state.js';
import {
  destinationOf,
  expansionsOf,
  isExcluded,
  isFullName,
  parseRefspec,
  refspecError,
  sourceOf,
  trackingName,
  type Refspec,
} from './refspecs.js';

export interface Pushed {
  /** A local reference's full name, or else a revision. Null deletes. */
  source: string | null;
  newOid: Oid | null;
  ref: string;
  force: boolean;
  /** The refspec said `HEAD`, and so does the line for the `pre-push` hook. */
  isFromHead?: boolean;
}

export interface PushContext {
  handle: RepoHandle;
  config: ConfigView;
  remote: RemoteDefinition;
  local: RefTable;
  /** The current branch's full name. */
  branch: string | null;
}

export function pushRefspecsOf(texts: readonly string[]): Refspec[] {
  return texts.map((text) => parseRefspec(text, 'push'));
}

/** The branch on this remote that a local one tracks, if `push.default` says to push there. */
function upstreamToPushTo({ config, remote }: PushContext, branch: string): string | undefined {
  const followsUpstream = /^(upstream|tracking)$/.test(config.string('push.default') ?? '');
  if (!followsUpstream || config.string(branchKey(branch, 'remote')) !== remote.label)
    return undefined;
  return config.string(branchKey(branch, 'merge'));
}

/** Throws where git's `simple` or `upstream` would not push the branch to this remote. */
function checkUpstream({ config, remote }: PushContext, branch: string, mode: string): void {
  const refuse = (problem: string): never => {
    throw refspecError(`push.default is '${mode}', and '${branch}' ${problem}; give a refspec`);
  };
  const names = remoteNames(config);
  const own =
    config.string(branchKey(branch, 'remote')) ?? (names.length === 1 ? names[0] : 'origin');
  if (own !== remote.label) return mode === 'simple' ? undefined : refuse('tracks another remote');
  const upstreams = config.strings(branchKey(branch, 'merge'));
  if (upstreams.length === 0 && config.boolean('push.autosetupremote')) return;
  if (upstreams.length !== 1)
    refuse(upstreams.length === 0 ? 'has no upstream' : 'has several upstreams');
  if (mode === 'simple' && upstreams[0] !== branch) refuse('has an upstream of another name');
}

/** What a push without refspecs sends, and whether `push.autoSetupRemote` gives it an upstream. */
export function defaultPush(context: PushContext): { texts: string[]; setUpstream?: boolean } {
  const { config, remote, branch } = context;
  const mode = config.choice(
    'push.default',
    'nothing',
    'current',
    'upstream',
    'tracking',
    'simple',
    'matching',
  );
  if (remote.pushRefspecs.length > 0) return { texts: remote.pushRefspecs };
  if (mode === 'matching') return { texts: [':'] };
  if (mode === 'nothing') throw refspecError("push.default is 'nothing', so give a refspec");
  if (branch === null) throw refspecError('HEAD is not on a branch, so give a refspec');
  if (mode !== undefined && mode !== 'current') checkUpstream(context, branch, mode);
  return {
    texts: [`${branch}:${upstreamToPushTo(context, branch) ?? branch}`],
    setUpstream:
      config.boolean('push.autosetupremote') && !config.entry(branchKey(branch, 'merge')),
  };
}

/** The annotated tags that the remote lacks, on commits that it will have after the push. */
export async function followingTags(
  { handle, local }: PushContext,
  plan: Pushed[],
  refs: RemoteRef[],
  shallow: Oid[],
): Promise<Pushed[]> {
  const after = new Map<string, Oid | null>();
  await each(refs, ({ name, oid }) => after.set(name, oid));
  await each(plan, ({ ref, newOid }) => after.set(ref, newOid ?? after.get(ref) ?? null));
  const tags = await collect(local.values(), ({ name, oid }) =>
    oid && name.startsWith('refs/tags/') && !after.has(name)
      ? { source: name, ref: name, newOid: oid, force: false }
      : undefined,
  );
  const targets = await inParts(tags, (part) =>
    handle.call(
      'peelStored',
      part.map(({ newOid }) => newOid),
    ),
  );
  const wants = tags.flatMap(({ newOid }, at) => (targets[at] === newOid ? [] : newOid));
  if (wants.length === 0) return [];
  const haves = await packOids(await collect(after.values(), (oid) => oid ?? undefined));
  const reached = new Set(await handle.call('reachedCommits', { wants, haves, shallow }));
  return tags.filter(({ newOid }) => reached.has(newOid));
}

/** Of several matches, a branch or a tag wins over the rest, but not over another. */
function uniqueMatch(name: string, has: (name: string) => boolean): string | undefined {
  const all = expansionsOf(name).filter(has);
  const strong = all.filter((full) =>
    full.endsWith(`s/${name}`) ? !full.startsWith('refs/remotes/') : true,
  );
  const matches = strong.length > 0 ? strong : all;
  if (matches.length < 2) return matches[0];
  throw refspecError(`'${name}' could be ${matches.join(' or ')}`, 'GIT_EAMBIGUOUS');
}

async function resolveSource(
  { handle, local, branch }: PushContext,
  text: string,
): Promise<[string, Oid]> {
  const name = text === 'HEAD' ? branch : uniqueMatch(text, (full) => local.has(full));
  const oid = name && local.get(name)?.oid;
  if (name && oid) return [name, oid];
  try {
    const resolved = await handle.call('revParseOid', text);
    await handle.call('readHeader', resolved);
    return [text, resolved];
  } catch (error) {
    if (error instanceof GitError && error.missingObjects) throw error;
    if (!hasCode(error, 'GIT_ENOTFOUND') && !hasCode(error, 'GIT_EUNBORNBRANCH')) throw error;
    throw refspecError(`there is nothing to push for '${text}'`, 'GIT_ENOTFOUND');
  }
}

function resolveDestination(text: string, source: string | null, theirs: Set<string>): string {
  if (text.startsWith('refs/')) return text;
  const existing = uniqueMatch(text, (full) => theirs.has(full));
  if (existing) return existing;
  if (source === null) throw refspecError(`the remote has no '${text}' to delete`, 'GIT_ENOTFOUND');
  const folder = /^refs\/(heads|tags)\//.exec(source)?.[0];
  if (folder) return folder + text;
  throw refspecError(`'${source}' is no branch or tag, so '${text}' must be a full name`);
}

async function planOne(
  context: PushContext,
  refspec: Refspec,
  theirs: Set<string>,
): Promise<Pushed> {
  const { force, destination } = refspec;
  const [source, newOid] = refspec.source
    ? await resolveSource(context, refspec.source)
    : [null, null];
  const pushed = { source, newOid, force, isFromHead: refspec.source === 'HEAD' };
  if (destination !== undefined || source === null)
    return { ...pushed, ref: resolveDestination(destination ?? '', source, theirs) };
  const name = context.local.get(source)?.symbolicTarget ?? source;
  if (!isFullName(name))
    throw refspecError(`'${source}' is no reference, so it needs a destination`);
  const ref =
    trackingName(pushRefspecsOf(context.remote.pushRefspecs), name) ??
    (name.startsWith('refs/heads/') ? upstreamToPushTo(context, name) : undefined);
  return { ...pushed, ref: ref ?? name };
}

function planPattern(
  { local }: PushContext,
  refspec: Refspec,
  theirs: Set<string>,
): Promise<Pushed[]> {
  const isMatching = !refspec.isPattern;
  return collect(local.values(), ({ name, oid }) => {
    const isShared = name.startsWith('refs/heads/') && theirs.has(name);
    const ref = isMatching ? (isShared ? name : null) : destinationOf(refspec, name);
    return oid && ref && isFullName(ref)
      ? { source: name, newOid: oid, ref, force: refspec.force }
      : undefined;
  });
}

/**
 * With `prunes`, it deletes what a pattern covers on the remote and has no source here. A negative
 * refspec counts for both names: git's manual says the source, and git goes by the destination.
 */
export async function planPush(
  context: PushContext,
  refspecs: Refspec[],
  refs: RemoteRef[],
  prunes: boolean,
): Promise<Pushed[]> {
  const theirs = await setOf(refs, ({ name }) => name);
  const plan = new Map<string, Pushed>();
  const isBroad = ({ isPattern, source, destination }: Refspec): boolean =>
    isPattern || (source === '' && destination === '');
  const positive = refspecs.filter(({ isNegative }) => !isNegative);
  for (const refspec of positive) {
    const matches = isBroad(refspec)
      ? (await planPattern(context, refspec, theirs)).filter(({ ref }) => !plan.has(ref))
      : [await planOne(context, refspec, theirs)];
    await each(matches, (pushed) => {
      if (pushed.source !== null && isExcluded(refspecs, pushed.source)) return;
      if (isExcluded(refspecs, pushed.ref)) return;
      const earlier = plan.get(pushed.ref);
      if (earlier && earlier.newOid !== pushed.newOid) {
        throw refspecError(`more than one refspec pushes to '${pushed.ref}'`);
      }
      plan.set(pushed.ref, pushed);
    });
  }
  await each(prunes ? theirs : [], (ref) => {
    if (isExcluded(refspecs, ref)) return;
    const sources = positive.filter(isBroad).flatMap((refspec) => {
      if (refspec.isPattern) return sourceOf(refspec, ref) ?? [];
      return ref.startsWith('refs/heads/') ? ref : [];
    });
    const isKept = sources.some((name) => context.local.has(name) || isExcluded(refspecs, name));
    if (sources.length === 0 || isKept || plan.has(ref) || !isFullName(ref)) return;
    plan.set(ref, { source: null, newOid: null, ref, force: true });
  });
  return [...plan.values()];
}
