// A repository on this machine, as the other side of a fetch or a push.
import { access, constants, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { hasCode } from '../../base/errors.js';
import { defaultIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import { pathOf } from '../../native/config-entries.js';
import { RepoHandle } from '../../native/handle.js';
import {
  NO_OID,
  type Destination,
  type Listing,
  type PackRequest,
  type PushCommand,
  type PushRequest,
  type RemoteRef,
  type ShallowChange,
  type Source,
} from '../../wire/protocol/peers.js';
import { Haves } from '../../wire/protocol/upload-pack.js';
import { pipeThrough } from '../../wire/transport/channel.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { networkError } from '../../wire/transport/errors.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { facadeFor } from '../facade.js';
import { currentBranch, readRefs, readShallow } from './local-state.js';
import { packOf, storePack } from './packs.js';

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
  const absolute = resolve(transfer.folder, path);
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

/** Those whose objects are there, with their tags peeled. */
async function listFolder(handle: RepoHandle, signal: AbortSignal): Promise<Listing> {
  const head = await handle.call('referenceGet', 'HEAD');
  const all = [head, ...(await readRefs(handle)).values()].flatMap((ref): RemoteRef[] =>
    ref?.oid
      ? [{ name: ref.name, oid: ref.oid, symbolicTarget: ref.symbolicTarget ?? undefined }]
      : [],
  );
  const targets = await handle.callUntil(
    signal,
    'peelStored',
    all.map(({ oid }) => oid),
  );
  const refs = all.flatMap((ref, index) => {
    const peeled = targets[index];
    if (!peeled) return [];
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

  list(): Promise<Listing> {
    return listFolder(this.handle, this.#transfer.signal);
  }

  async download(request: PackRequest): Promise<ShallowChange> {
    const { handle } = this;
    const { signal, progress } = this.#transfer;
    const haves = new Haves(request);
    for (let batch = await haves.next(); batch.length > 0; batch = await haves.next()) {
      for (const oid of await handle.callUntil(signal, 'presentObjects', batch))
        haves.acknowledge(oid);
    }
    const own = { wants: request.wants, haves: [], shallow: await readShallow(handle) };
    const { parents, ...change } = request.depth
      ? await handle.callUntil(signal, 'deepen', own, request.shallow, request.depth)
      : { shallow: own.shallow, unshallow: [], parents: [] };
    const pack = packOf(handle, {
      wants: [...request.wants, ...parents],
      haves: [...haves.common, ...change.unshallow],
      shallow: [...own.shallow, ...request.shallow, ...change.shallow],
      clientShallow: request.shallow,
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
}

/** The first hook that a push to this repository would run, if any. */
export async function receivingHook(
  handle: RepoHandle,
  config: ConfigView,
): Promise<string | null> {
  const setting = config.entry('core.hookspath');
  const { path, commonPath } = handle.location;
  const folder = setting ? resolve(path, pathOf(setting)) : `${commonPath}hooks`;
  const attempts = RECEIVING_HOOKS.map((name) => access(`${folder}/${name}`, constants.X_OK));
  const found = (await Promise.allSettled(attempts)).findIndex((a) => a.status === 'fulfilled');
  return RECEIVING_HOOKS[found] ?? null;
}

/** Receives a push by the rules of git-receive-pack(1), with its words for each refusal. */
export class FolderDestination implements Destination {
  readonly haves: Oid[];
  // Completing a thin pack would only add the bases that it saved.
  readonly deltas = { thin: false, ofsDelta: true };

  private constructor(
    private readonly signal: AbortSignal,
    private readonly handle: RepoHandle,
    private readonly config: ConfigView,
    readonly refs: RemoteRef[],
  ) {
    this.haves = refs.map(({ oid }) => oid);
  }

  static async open(
    { signal }: Transfer,
    handle: RepoHandle,
    config: ConfigView,
  ): Promise<Destination> {
    const { refs } = await listFolder(handle, signal);
    return new FolderDestination(
      signal,
      handle,
      config,
      refs.filter(({ name }) => name !== 'HEAD'),
    );
  }

  async push({ commands, pack, atomic, pushOptions }: PushRequest): Promise<Map<string, string>> {
    const { handle, signal } = this;
    if (pushOptions.length > 0) {
      throw networkError('a folder without hooks takes no push options', 'GIT_EUNSUPPORTED');
    }
    if (pack) await pipeThrough(pack, (bytes) => storePack(handle, bytes, [], { signal }));
    const shallow = await readShallow(handle);
    const isWhole = await this.#isConnected(commands, shallow);
    const refusals = new Map<string, string>();
    for (const command of commands) {
      const hasObjects = isWhole || (await this.#isConnected([command], shallow));
      const reason = hasObjects ? await this.#objection(command) : 'missing necessary objects';
      if (reason) refusals.set(command.ref, reason);
    }
    const allowed = commands.filter(({ ref }) => !refusals.has(ref));
    signal.throwIfAborted();
    for (const group of atomic ? [allowed] : allowed.map((command) => [command])) {
      const reason = atomic && refusals.size > 0 ? 'atomic push failure' : await this.#move(group);
      if (reason) for (const { ref } of group) refusals.set(ref, reason);
    }
    return refusals;
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  async #isConnected(commands: PushCommand[], shallow: Oid[]): Promise<boolean> {
    const range = {
      wants: commands.flatMap(({ newOid }) => newOid ?? []),
      haves: this.haves,
      shallow,
    };
    try {
      await this.handle.callUntil(this.signal, 'checkConnected', range, true);
      return true;
    } catch (error) {
      if (hasCode(error, 'GIT_ENOTFOUND')) return false;
      throw error;
    }
  }

  #refuses(key: string): boolean {
    return !/^(ignore|warn|false|no|off|0)$/i.test(this.config.string(key) ?? '');
  }

  async #objection({ ref, oldOid, newOid }: PushCommand): Promise<string | null> {
    const { handle, config, signal } = this;
    if (!ref.startsWith('refs/heads/')) return null;
    const isCheckedOut = (await handle.call('checkedOutAt', ref)) !== null;
    if (isCheckedOut && this.#refuses('receive.denycurrentbranch')) {
      return 'branch is currently checked out';
    }
    if (newOid === null) {
      if (config.boolean('receive.denydeletes')) return 'deletion prohibited';
      const isCurrent = isCheckedOut || ref === (await currentBranch(handle));
      const isProtected = isCurrent && this.#refuses('receive.denydeletecurrent');
      return isProtected ? 'deletion of the current branch prohibited' : null;
    }
    if (oldOid === null || !config.boolean('receive.denynonfastforwards')) return null;
    const relation = await handle.callUntil(signal, 'judgeMove', oldOid, newOid);
    return relation === 'fast-forward' ? null : 'non-fast-forward';
  }

  /** Gives the reason if it fails. */
  async #move(commands: PushCommand[]): Promise<string | null> {
    const moves = commands.map(({ ref, oldOid, newOid }) => {
      return { name: ref, target: newOid, expected: oldOid ?? NO_OID };
    });
    const who = defaultIdentity('committer');
    return this.handle.call('referencesSet', { moves, message: 'push', who }).then(
      () => null,
      (error: unknown) => (error as Error).message,
    );
  }
}
