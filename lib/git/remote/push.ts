import { collect, each, gather, Pacer, setOf } from '../../base/results.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import type { NativeLogEntry } from '../../native/operations/refs.js';
import { beforePush } from '../../programs/pre-push.js';
import type { PackRequest } from '../../wire/pack/stream.js';
import type { Destination } from '../../wire/protocol/peers.js';
import { shownUrl } from '../../wire/transport/addresses.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { precomposed } from '../refs/given-names.js';
import { logEntriesIn } from '../refs/records.js';
import { chooseRemote } from './choosing.js';
import { checkSameFormat, openDestination, pushUrlsOf } from './connect.js';
import { keyOf, namedRemote, trackingRemote, type RemoteDefinition } from './definition.js';
import { fetchRefspecsOf } from './fetch.js';
import { lendToLfs } from './lfs-access.js';
import { branchKey, currentBranch, readRefs, readShallow, setsUpRebase } from './local-state.js';
import { packOf } from './packs.js';
import { isOnlyPromisor } from './promisors.js';
import type { PushSettings } from './push-options.js';
import {
  defaultPush,
  followingTags,
  planPush,
  pushRefspecsOf,
  type PushContext,
  type Pushed,
} from './push-plan.js';
import { PushRejectedError, type PushOutcome, type PushResult } from './push-results.js';
import { configuredPushRecursion, pushSubmodules } from './recursion.js';
import { expansionsOf, refspecError, trackingName } from './refspecs.js';

type Verdict = Pick<PushOutcome, 'status' | 'reason'>;

const REASONS = {
  diverged: 'non-fast-forward',
  unknown: 'fetch first',
  'not-commits': 'needs force',
};

function rejected(reason: string): Verdict {
  return { status: 'rejected', reason };
}

class Push {
  readonly #trackingName: (ref: string) => string | null;

  constructor(
    private readonly transfer: Transfer,
    private readonly context: PushContext,
    private readonly settings: PushSettings,
    private readonly shallow: Oid[],
  ) {
    const refspecs = fetchRefspecsOf(context.remote.fetchRefspecs);
    this.#trackingName = (ref) => trackingName(refspecs, ref);
  }

  /** The outcomes, as far as this side decides them. */
  async judge(plan: Pushed[], destination: Destination, url: string): Promise<PushOutcome[]> {
    const names = await setOf(plan, ({ ref }) => ref);
    const theirs = new Map<string, Oid>();
    await each(destination.refs, ({ name, oid }) => names.has(name) && theirs.set(name, oid));
    const outcomes: PushOutcome[] = [];
    const pacer = new Pacer();
    for (const pushed of plan) {
      if (pacer.isDue()) await pacer.pause();
      const { ref, source, newOid } = pushed;
      const oldOid = theirs.get(ref) ?? null;
      outcomes.push({ ref, source, oldOid, newOid, ...(await this.#verdict(pushed, oldOid)), url });
    }
    if (!this.settings.atomic || outcomes.every(({ status }) => status !== 'rejected'))
      return outcomes;
    return outcomes.map((outcome) =>
      isChange(outcome) ? { ...outcome, ...rejected('atomic push failed') } : outcome,
    );
  }

  async send(
    outcomes: PushOutcome[],
    destination: Destination,
    url: string,
  ): Promise<PushOutcome[]> {
    const { handle, config, signal, progress } = this.transfer;
    const { atomic = false, pushOptions = [], pbParallelism = 0 } = this.settings;
    const { shallow } = this;
    const commands = await changesIn(outcomes, destination);
    if (commands.length === 0) return outcomes;
    const wants = commands.flatMap(({ newOid }) => newOid ?? []);
    const request: PackRequest = {
      ...destination.deltas,
      wants,
      haves: destination.haves,
      shallow,
      omitsPromised: isOnlyPromisor(config, this.context.remote, url),
      threads: pbParallelism,
      signal,
      onProgress(state) {
        progress.ofPack([state]);
      },
    };
    const pack = wants.length > 0 ? packOf(handle, request) : null;
    const refusals = await destination.push({ commands, pack, shallow, atomic, pushOptions });
    return outcomes.map((outcome) => {
      const reason = refusals.get(outcome.ref);
      return reason === undefined ? outcome : { ...outcome, ...rejected(reason) };
    });
  }

  /** No signal stops this: the remote has changed by now. */
  async record(outcomes: PushOutcome[]): Promise<void> {
    const { handle, config, remote, local } = this.context;
    const refspecs = fetchRefspecsOf(trackingRemote(config, remote).fetchRefspecs);
    const accepted = outcomes.filter(({ status }) => status !== 'rejected');
    const moves = accepted.flatMap(({ ref, newOid }) => {
      const name = trackingName(refspecs, ref);
      const current = name === null ? undefined : local.get(name);
      if (name === null || current?.symbolicTarget || (current?.oid ?? null) === newOid) return [];
      // A mirror's refspec maps each branch to itself, and a push must not move a local branch.
      return name.startsWith('refs/heads/') ? [] : { name, target: newOid };
    });
    const who = defaultIdentity(handle, 'committer');
    for (const move of moves) {
      // As in git, one that cannot be written, say for a stale `a` beside `a/b`, waits for a fetch.
      await handle
        .call('referencesSet', { moves: [move], message: 'update by push', who })
        .catch(() => null);
    }
    if (!this.settings.setUpstream) return;
    const edits = accepted.flatMap(({ source, ref, url }) => {
      if (!source?.startsWith('refs/heads/') || !ref.startsWith('refs/heads/')) return [];
      const name = remote.name ?? withoutSecrets(remote, url);
      const rebases = setsUpRebase(config, name) && { rebase: 'true' };
      return Object.entries({ remote: name, merge: ref, ...rebases }).map(([key, value]) => {
        return { key: branchKey(source, key), values: [value], removes: 'all' as const };
      });
    });
    if (edits.length > 0) await handle.call('configEdit', { kind: 'repository' }, edits);
  }

  /** Where the lease expects a reference. Undefined if there is no lease on it. */
  #leasedAt(ref: string): Oid | null | undefined {
    const lease = this.settings.forceWithLease;
    if (!lease) return undefined;
    if (lease === true) return this.context.local.get(this.#trackingName(ref) ?? '')?.oid ?? null;
    return [...lease].find(([name]) => expansionsOf(name).includes(ref))?.[1];
  }

  /** A fetch renews a lease without showing anyone the commits that it brought. */
  async #isUnseen(ref: string, tip: Oid): Promise<boolean> {
    const { handle, config, local } = this.context;
    const tracking = this.settings.forceWithLease === true ? this.#trackingName(ref) : null;
    const checks = this.settings.forceIfIncludes ?? config.boolean('push.useforceifincludes');
    if (tracking === null || !checks) return false;
    return !local.has(ref) || !(await hasIncluded(handle, ref, tracking, tip));
  }

  async #verdict({ ref, newOid, force }: Pushed, oldOid: Oid | null): Promise<Verdict> {
    const accepted = (status: Verdict['status']): Verdict => ({ status, reason: null });
    // What is not listed may yet be there, hidden or damaged, so its deletion is still asked for.
    if (oldOid === newOid && newOid !== null) return accepted('up-to-date');
    const expected = this.#leasedAt(ref);
    const forces = force || this.settings.force === true || expected === oldOid;
    if (expected !== undefined && !forces) return rejected('stale info');
    const isOnlyLeased = expected !== undefined && !force && !this.settings.force;
    if (isOnlyLeased && oldOid !== null && (await this.#isUnseen(ref, oldOid))) {
      return rejected('remote ref updated since checkout');
    }
    if (newOid === null) return accepted('deleted');
    if (oldOid === null) return accepted('created');
    if (expected !== undefined && expected !== oldOid) return accepted('forced');
    if (ref.startsWith('refs/tags/'))
      return forces ? accepted('forced') : rejected('already exists');
    const { handle, signal } = this.transfer;
    const relation = await handle.callUntil(signal, 'judgeMove', oldOid, newOid);
    if (relation === 'fast-forward') return accepted(relation);
    return forces ? accepted('forced') : rejected(REASONS[relation]);
  }
}

/** Whether the branch has had `tip` in its history, by its reflog since `tracking` last moved. */
async function hasIncluded(
  handle: RepoHandle,
  branch: string,
  tracking: string,
  tip: Oid,
): Promise<boolean> {
  const logOf = async (name: string): Promise<NativeLogEntry[]> =>
    gather(logEntriesIn(await handle.call('referenceLog', name), (entry) => entry));
  const fetched = (await logOf(tracking)).at(-1)?.committer.seconds ?? 0;
  const log = await logOf(branch);
  const lastBefore = log.findLastIndex(({ committer }) => committer.seconds < fetched);
  const recent = log.slice(Math.max(lastBefore, 0));
  const tips = await handle.call(
    'presentObjects',
    recent.map(({ idNew }) => idNew),
  );
  return tips.length > 0 && (await handle.call('mergeBases', tip, tips)).includes(tip);
}

function isChange({ status }: PushOutcome): boolean {
  return status !== 'rejected' && status !== 'up-to-date';
}

/** As git sends them: in the order of the remote's list, and then those that it lacks. */
async function changesIn(outcomes: PushOutcome[], { refs }: Destination): Promise<PushOutcome[]> {
  const changes = outcomes.filter(isChange);
  const byName = new Map(changes.map((change) => [change.ref, change]));
  const listed = await collect(refs, ({ name }) => byName.get(name));
  return listed.concat(changes.filter(({ oldOid }) => oldOid === null));
}

/** An SSH URL needs its user, where an HTTP one's may be a token. */
function withoutSecrets({ url }: RemoteDefinition, shown: string): string {
  return url === null || /^https?:/i.test(url) ? shown : url;
}

/** A submodule is pushed to its remote of the same name, with the same refspecs. */
async function pushSubmodule(
  inner: Transfer,
  outer: PushContext,
  texts: string[],
  { dryRun, pushOptions, skipLfsCheck }: PushSettings,
): Promise<unknown> {
  const { name } = outer.remote;
  const remote =
    name === null ? await chooseRemote(inner, 'push') : namedRemote(inner.config, name);
  if (!remote) throw refspecError(`there is no remote '${String(name)}'`, 'GIT_ENOTFOUND');
  const pushesHead = name !== null && pushRefspecsOf(texts).some(({ source }) => source === 'HEAD');
  if (
    pushesHead &&
    (outer.branch === null || outer.branch !== (await currentBranch(inner.handle)))
  ) {
    throw refspecError("HEAD is not on a branch of the same name as the superproject's");
  }
  const own = configuredPushRecursion(inner.config);
  const recurseSubmodules = own === 'only' ? 'on-demand' : own;
  const settings = {
    dryRun,
    skipLfsCheck,
    recurseSubmodules,
    pushOptions: pushOptions?.length ? pushOptions : undefined,
  } as const;
  return pushTo(inner, remote, name === null ? [] : texts, settings);
}

export async function pushTo(
  transfer: Transfer,
  remote: RemoteDefinition,
  given: string[],
  options: PushSettings,
): Promise<PushResult> {
  const { handle, config } = transfer;
  const [local, branch] = [await readRefs(handle), await currentBranch(handle)];
  const context = { handle, config, remote, local, branch };
  const mirrors = given.length === 0 && config.boolean(keyOf(remote, 'mirror')) === true;
  const { texts, setUpstream } =
    given.length > 0 || mirrors
      ? { texts: mirrors ? ['+refs/*:refs/*'] : given }
      : defaultPush(context);
  const settings = {
    ...options,
    setUpstream: options.setUpstream ?? setUpstream,
    pushOptions: options.pushOptions ?? config.list('push.pushoption'),
  };
  const recursion = options.recurseSubmodules ?? configuredPushRecursion(config);
  const signing = config.entry('push.gpgsign');
  const signsIfAsked = signing?.value?.toLowerCase() === 'if-asked';
  if (signing && !signsIfAsked) await handle.call('refuseSettings', 'push-signed');
  const shallow = await readShallow(handle);
  const refspecs = pushRefspecsOf(await precomposed(handle, texts));
  const push = new Push(transfer, context, settings, shallow);
  const runsHooks = settings.dryRun ? 'unneeded' : handle.hookRunner !== undefined;
  let results: PushOutcome[] = [];
  for (const url of pushUrlsOf(remote)) {
    const destination = await openDestination(transfer, remote, url, runsHooks);
    checkSameFormat(transfer, destination);
    const plan = await planPush(context, refspecs, destination.refs, settings.prune ?? mirrors);
    if (signsIfAsked && destination.takesSignature)
      await handle.call('refuseSettings', 'push-signed');
    const follows = settings.followTags ?? config.boolean('push.followtags');
    const tags = follows ? await followingTags(context, plan, destination.refs, shallow) : [];
    let outcomes = await push.judge(plan.concat(tags), destination, shownUrl(url));
    if (!settings.dryRun) {
      await lendToLfs(transfer, url);
      const fromHead = new Set(plan.flatMap(({ ref, isFromHead }) => (isFromHead ? ref : [])));
      const changes = (await changesIn(outcomes, destination)).map((change) =>
        fromHead.has(change.ref) ? { ...change, source: 'HEAD' } : change,
      );
      const outgoing = { remote: remote.name ?? url, url, changes, haves: destination.haves };
      await beforePush(handle, outgoing, { ...settings, signal: transfer.signal });
    }
    if (recursion) {
      const wants = plan.flatMap(({ newOid }) => newOid ?? []);
      await pushSubmodules(
        transfer,
        { name: remote.name, url, wants, dryRun: settings.dryRun },
        recursion === 'check'
          ? undefined
          : (inner) => pushSubmodule(inner, context, texts, settings),
      );
    }
    if (recursion === 'only') outcomes = [];
    if (!settings.dryRun) {
      outcomes = await push.send(outcomes, destination, url);
      await push.record(outcomes);
    }
    await destination.close();
    results = results.concat(outcomes);
  }
  const result = { results, serverText: transfer.progress.serverText };
  if (results.some(({ status }) => status === 'rejected')) throw new PushRejectedError(result);
  return result;
}
