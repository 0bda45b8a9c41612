// Pushing to a server, as gitprotocol-pack(5) describes it.
import { zeroOid, type ObjectFormat } from '../../base/ids.js';
import type { Oid } from '../../base/types.js';
import { networkError } from '../transport/errors.js';
import { plainText } from '../transport/server-text.js';
import type { Transfer } from '../transport/transfer.js';
import type { Conversation } from './conversation.js';
import { FLUSH, formatLines, formatPacket, PacketReader, unexpected } from './packets.js';
import { type Destination, type PushCommand, type PushRequest, type RemoteRef } from './peers.js';

async function readReport(
  reader: PacketReader,
  commands: PushCommand[],
): Promise<Map<string, string>> {
  const first = await reader.line();
  if (!first?.startsWith('unpack ')) throw unexpected(first);
  const unpacking = first === 'unpack ok' ? null : `unpacking failed: ${first.slice(7)}`;
  const refusals = new Map(commands.map(({ ref }) => [ref, unpacking ?? 'the remote did not say']));
  for await (const line of reader.lines()) {
    const [, verdict, ref = '', reason = 'failed'] =
      /^(ok|ng) ([^ ]+)(?: (.*))?$/s.exec(line) ?? [];
    if (!verdict) throw unexpected(line);
    if (unpacking !== null || !refusals.has(ref)) continue;
    if (verdict === 'ok') refusals.delete(ref);
    else refusals.set(ref, reason);
  }
  return new Map(Array.from(refusals, ([ref, reason]) => [ref, plainText(reason)]));
}

export class ReceivePack implements Destination {
  readonly #transfer: Transfer;
  readonly #server: Conversation;
  readonly refs: RemoteRef[];
  readonly haves: Oid[];
  readonly deltas: Destination['deltas'];
  readonly takesSignature: boolean;

  constructor(transfer: Transfer, server: Conversation) {
    this.#transfer = transfer;
    this.#server = server;
    this.refs = server.refs.filter(({ name }) => name.startsWith('refs/'));
    this.haves = server.refs.map(({ oid }) => oid);
    const { capabilities } = server;
    this.takesSignature = capabilities.has('push-cert');
    this.deltas = { thin: !capabilities.has('no-thin'), ofsDelta: capabilities.has('ofs-delta') };
  }

  get objectFormat(): ObjectFormat {
    return this.#server.objectFormat;
  }

  async push(request: PushRequest): Promise<Map<string, string>> {
    const server = this.#server;
    const { pack, commands } = request;
    const opening = this.#opening(request);
    const reader = await server.ask(
      pack === null
        ? opening
        : async (write) => {
            await write(opening);
            await pack(write);
          },
    );
    const hasBands = server.capabilities.has('side-band-64k');
    const band = reader.sideBand((text) => {
      this.#transfer.progress.hear(text);
    });
    const refusals = server.capabilities.has('report-status')
      ? await readReport(
          hasBands ? new PacketReader(band, this.#transfer.limits.advertisementSize) : reader,
          commands,
        )
      : new Map<string, string>();
    try {
      // Hooks go on talking after the report.
      while (hasBands && (await band()) !== null);
    } catch {
      // The references have moved, and a rejection would hide that.
    }
    return refusals;
  }

  close(): Promise<void> {
    return this.#server.close().catch(() => undefined);
  }

  #opening({ commands, shallow, atomic, pushOptions }: PushRequest): Buffer {
    const server = this.#server;
    const needed = [...(atomic ? ['atomic'] : []), ...(pushOptions.length ? ['push-options'] : [])];
    const deletes = commands.some(({ newOid }) => newOid === null);
    for (const name of [...needed, ...(deletes ? ['delete-refs'] : [])]) {
      if (server.capabilities.has(name)) continue;
      throw networkError(`the server does not support ${name}`, 'GIT_EUNSUPPORTED');
    }
    const chosen = [
      ...server.offered('report-status', 'side-band-64k'),
      ...needed,
      ...server.identity,
    ];
    const none = zeroOid(server.objectFormat);
    const lines = commands.map(({ ref, oldOid, newOid }, index) => {
      const capabilities = index === 0 ? `\0 ${chosen.join(' ')}` : '';
      return formatPacket(`${oldOid ?? none} ${newOid ?? none} ${ref}${capabilities}`);
    });
    const flush = formatLines([FLUSH]);
    return Buffer.concat([
      formatLines(shallow.map((oid) => `shallow ${oid}`)),
      ...lines,
      flush,
      ...(pushOptions.length > 0 ? [...pushOptions.map(formatPacket), flush] : []),
    ]);
  }
}
