// Packs into and out of a repository.
import { rmSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { isOid } from '../../base/ids.js';
import type { Oid } from '../../base/types.js';
import { pathOf } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';
import type { FsckRules, IndexedPack } from '../../native/operations/remote.js';
import { packStream, type PackRequest } from '../../wire/pack/stream.js';
import type { Incoming, Producer } from '../../wire/transport/channel.js';
import { badValue } from '../../wire/transport/config-view.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { onDisk } from './local-state.js';

/** The `.keep` files of the fetches under way. One that stayed would keep its pack for good. */
const keepFiles = new Set<string>();

function removeKeepFiles(): void {
  for (const path of keepFiles) {
    try {
      rmSync(path);
    } catch {
      // Nothing more can be done as the process ends.
    }
  }
}

function keepUntilEnd(transfer: Transfer, path: string): void {
  if (keepFiles.size === 0) process.on('exit', removeKeepFiles);
  keepFiles.add(path);
  transfer.atLast(() => {
    keepFiles.delete(path);
    if (keepFiles.size === 0) process.off('exit', removeKeepFiles);
    return rm(path, { force: true });
  });
}

function readerOf(pack: Incoming): () => Promise<Buffer> {
  return async () => (await pack()) ?? Buffer.alloc(0);
}

/** Indexes a pack and puts it in place. After a failure nothing of it is left. */
export async function storePack(
  handle: RepoHandle,
  pack: Incoming,
  wants: Oid[],
  { signal }: { signal: AbortSignal },
): Promise<IndexedPack> {
  return handle.callUntil(signal, 'packStore', { wants }, readerOf(pack));
}

async function fsckRules({ config, programFolder }: Transfer): Promise<FsckRules | undefined> {
  const isOn = config.boolean('fetch.fsckobjects') ?? config.boolean('transfer.fsckobjects');
  if (!isOn) return undefined;
  const rules: FsckRules = { tolerated: [], skipped: [] };
  for (const entry of config.entries) {
    const id = /^fetch\.fsck\.(.+)/.exec(entry.name)?.[1];
    if (id === 'skiplist') {
      const path = pathOf(entry);
      const text =
        path === null ? '' : await onDisk(readFile(resolve(programFolder, path), 'utf8'));
      const oids = text.replace(/#.*/g, '').toLowerCase().match(/\S+/g) ?? [];
      if (!oids.every((oid) => isOid(oid))) throw badValue(entry, 'a file of whole object ids');
      rules.skipped = rules.skipped.concat(oids);
    } else if (id && config.choice(entry.name, 'error', 'warn', 'ignore') !== 'error') {
      rules.tolerated.push(id);
    }
  }
  return rules;
}

/** As `storePack`, within the limits and checks of a fetch. No `git gc` drops it during the call. */
export async function storeFetched(
  transfer: Transfer,
  pack: Incoming,
  wants: Oid[],
  isPromisor: boolean,
): Promise<IndexedPack> {
  const { handle, signal, progress, limits } = transfer;
  const request = { wants, limits, isPromisor, isKept: true };
  const rules = await fsckRules(transfer);
  const stored = await handle.callUntil(
    signal,
    'packStore',
    request,
    readerOf(pack),
    progress.ofPack,
    rules,
  );
  if (stored.keepPath !== null) keepUntilEnd(transfer, stored.keepPath);
  return stored;
}

export function packOf(handle: RepoHandle, request: PackRequest): Producer {
  return async (write) => {
    for await (const piece of packStream(handle, request)) await write(piece);
  };
}
