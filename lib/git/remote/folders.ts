// A repository on this machine, as the other side of a fetch or a push.
import { stat } from 'node:fs/promises';
import { hasCode } from '../../base/errors.js';
import type { ObjectFormat } from '../../base/ids.js';
import { resolvePath } from '../../base/platform.js';
import { collect } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import { inParts } from '../../native/long-lists.js';
import type { NativeRef } from '../../native/operations/refs.js';
import { HookList } from '../../programs/hooks.js';
import type { ObjectFilter } from '../../wire/pack/filter.js';
import { oidIn } from '../../wire/protocol/conversation.js';
import type {
  Destination,
  Listing,
  PackRequest,
  PushRequest,
  RemoteRef,
  ShallowChange,
  Source,
} from '../../wire/protocol/peers.js';
import { Haves } from '../../wire/protocol/upload-pack.js';
import { pipeThrough } from '../../wire/transport/channel.js';
import { ConfigView } from '../../wire/transport/config-view.js';
import { networkError } from '../../wire/transport/errors.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { facadeFor } from '../facade.js';
import { OWN_FAULT } from '../receiving/landing.js';
import { receivePush } from '../receiving/receiver.js';
import { ServingSettings } from '../receiving/settings.js';
import { Verdicts } from '../receiving/verdicts.js';
import { refsIn } from '../refs/records.js';
import { readShallow } from './local-state.js';
import { packOf } from './packs.js';

const RECEIVING_HOOKS = [
  'pre-receive',
  'update',
  'proc-receive',
  'reference-transaction',
  'push-to-checkout',
  'post-receive',
  'post-update',
];

/** Tries the path as git does: as it is, and with `.git` added. It closes when the transfer ends. */
export async function openFolder(transfer: Transfer, path: string): Promise<RepoHandle> {
  const absolute = resolvePath(transfer.folder, path);
  for (const candidate of [absolute, `${absolute}.git`]) {
    if (!(await stat(candidate).catch(() => null))) continue;
    const handle = new RepoHandle();
    try {
      facadeFor(handle, await handle.call('open', candidate, {}));
    } catch (error) {
      if (hasCode(error, 'GIT_ENOTFOUND') && error.category === 'repository') continue;
      throw error;
    }
    transfer.onEnd(() => void handle.close());
    return handle;
  }
  throw networkError(`'${path}' is neither a remote nor a Git repository`, 'GIT_ENOTFOUND');
}

/** By the last of the `hideRefs` settings that fits. */
function isHidden(rules: readonly string[], name: string): boolean {
  const fits = (rule: string): boolean =>
    `${name}/`.startsWith(rule.replace(/^!?\^?/, '').replace(/\/*$/, '/'));
  return rules.findLast(fits)?.startsWith('!') === false;
}

/**
 * Those that are not hidden, with their tags peeled. One whose object is missing is listed only for
 * a fetch, which must fail on it rather than pass for whole.
 */
async function listFolder(
  handle: RepoHandle,
  section: 'uploadpack' | 'receive',
  signal: AbortSignal,
): Promise<Listing> {
  const keys = ['transfer.hiderefs', `${section}.hiderefs`];
  const { entries } = await ConfigView.of(handle, signal);
  const hidden = entries.flatMap(({ name, value }) => (keys.includes(name) && value) || []);
  const head = await handle.call('referenceGet', 'HEAD');
  const listed = refsIn(await handle.callUntil(signal, 'referenceList', undefined), (ref) => ref);
  const visible = ({ name, oid, symbolicTarget }: NativeRef): RemoteRef | undefined =>
    oid && !isHidden(hidden, name)
      ? { name, oid, symbolicTarget: symbolicTarget ?? undefined }
      : undefined;
  const all = (await collect(head ? [head] : [], visible)).concat(await collect(listed, visible));
  const targets = await inParts(all, (part) =>
    handle.callUntil(
      signal,
      'peelStored',
      part.map(({ oid }) => oid),
    ),
  );
  let at = 0;
  const refs = await collect(all, (ref) => {
    const peeled = targets[at++];
    if (!peeled) return section === 'uploadpack' ? ref : undefined;
    return peeled === ref.oid ? ref : { ...ref, peeled };
  });
  return { refs, unbornHead: head?.oid ? undefined : (head?.symbolicTarget ?? undefined) };
}

export class FolderSource implements Source {
  readonly #transfer: Transfer;

  constructor(
    transfer: Transfer,
    readonly handle: RepoHandle,
  ) {
    this.#transfer = transfer;
  }

  get objectFormat(): ObjectFormat {
    return this.handle.objectFormat;
  }

  list(): Promise<Listing> {
    return listFolder(this.handle, 'uploadpack', this.#transfer.signal);
  }

  async download(request: PackRequest): Promise<ShallowChange> {
    const { handle } = this;
    const { signal, progress } = this.#transfer;
    const filter = await this.#filterFor(request);
    const haves = new Haves(request);
    for (let batch = await haves.next(); batch.length > 0; batch = await haves.next()) {
      for (const oid of await handle.callUntil(signal, 'presentObjects', batch))
        haves.acknowledge(oid);
    }
    const own = await readShallow(handle);
    const { parents, ...change } = await this.#boundaryFor(request, own);
    const pack = packOf(handle, {
      wants: [...request.wants, ...parents],
      haves: [...haves.common, ...change.unshallow],
      shallow: [...own, ...request.shallow, ...change.shallow],
      clientShallow: request.shallow,
      filter,
      thin: request.allowsThin,
      ofsDelta: true,
      signal,
      onProgress(state) {
        if (state.phase !== 'sending') progress.ofPack([state]);
      },
    });
    await pipeThrough(pack, (bytes) => request.receive(bytes));
    return change;
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  async #boundaryFor(
    { wants, deepening, shallow }: PackRequest,
    own: Oid[],
  ): Promise<ShallowChange & { parents: Oid[] }> {
    const { handle } = this;
    const { signal } = this.#transfer;
    if (!deepening) return { shallow: own, unshallow: [], parents: [] };
    const edges = await handle.callUntil(signal, 'folderEdges', wants, { ...deepening, shallow });
    const ends = edges.packets.toString('latin1').match(/(?<!un)shallow [\da-f]+/g) ?? [];
    return { shallow: ends.map(oidIn), unshallow: edges.haves, parents: edges.wants };
  }

  /** As under git, a folder filters only if its configuration says so. */
  async #filterFor({ filter }: PackRequest): Promise<ObjectFilter | undefined> {
    if (filter === undefined) return undefined;
    const settings = await ServingSettings.of(this.handle, 'fetch');
    return settings.allowsFilter ? settings.filterOf(filter) : undefined;
  }
}

/** The first hook that a push to this repository would run, if any. */
export async function receivingHook(
  handle: RepoHandle,
  config: ConfigView,
): Promise<string | null> {
  const hooks = new HookList(handle, config.entries, handle.location.path);
  const found = (await Promise.all(RECEIVING_HOOKS.map((name) => hooks.has(name)))).indexOf(true);
  return RECEIVING_HOOKS[found] ?? null;
}

/** Receives a push as a server does, with git's words for each refusal. */
export class FolderDestination implements Destination {
  readonly haves: Oid[];
  // Completing a thin pack would only add the bases that it saved.
  readonly deltas = { thin: false, ofsDelta: true };

  private constructor(
    private readonly signal: AbortSignal,
    private readonly handle: RepoHandle,
    readonly refs: RemoteRef[],
  ) {
    this.haves = refs.map(({ oid }) => oid);
  }

  static async open({ signal }: Transfer, handle: RepoHandle): Promise<Destination> {
    const { refs } = await listFolder(handle, 'receive', signal);
    const named = refs[0]?.name === 'HEAD' ? refs.slice(1) : refs;
    return new FolderDestination(signal, handle, named);
  }

  get objectFormat(): ObjectFormat {
    return this.handle.objectFormat;
  }

  async push(request: PushRequest): Promise<Map<string, string>> {
    const { handle, signal } = this;
    if (request.pushOptions.length > 0) {
      throw networkError('a folder without hooks takes no push options', 'GIT_EUNSUPPORTED');
    }
    const updates = request.commands.map(({ ref, oldOid, newOid }) => {
      return { name: ref, from: oldOid, to: newOid };
    });
    const verdicts = new Verdicts(updates, request.atomic);
    const settings = await ServingSettings.of(handle, 'push');
    if (request.atomic && !settings.pushOffers.includes('atomic'))
      throw networkError('the remote takes no atomic push', 'GIT_EUNSUPPORTED');
    const most = Number.MAX_SAFE_INTEGER;
    const packSize = Math.min(settings.maxInputSize, most);
    const admission = {
      // Whoever can push to a folder can read its hidden objects too.
      hideRefs: [],
      limits: { packSize, objectSize: most, objectCount: most, unpackedSize: most },
      checksObjects: settings.checksObjects(false),
      unpackLimit: settings.unpackLimit,
      clientShallow: request.shallow,
    };
    const rules = settings.pushRules;
    try {
      await pipeThrough(request.pack ?? (async () => undefined), (pack) =>
        receivePush(handle, {
          verdicts,
          openPack: () => pack,
          admission,
          rules,
          updatesServerInfo: settings.updatesServerInfo,
          signal,
        }),
      );
    } catch (error) {
      const isRefusal = hasCode(error, 'GIT_EINVALID') || hasCode(error, 'GIT_ELIMIT');
      if (!isRefusal || error.category !== 'indexer') throw error;
      verdicts.refuse(verdicts.open, error.message);
    }
    // A server keeps its own faults from a client, but here both are the caller's.
    const fault = verdicts.fault?.error;
    const cause = fault instanceof Error ? `: ${fault.message}` : '';
    return new Map(
      updates.flatMap((update) => {
        const reason = verdicts.reasonFor(update);
        if (reason === null) return [];
        return [[update.name, reason === OWN_FAULT ? reason + cause : reason] as const];
      }),
    );
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}
