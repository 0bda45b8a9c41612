// Fetching from a server, in version 2 of the protocol (gitprotocol-v2) or 0 (gitprotocol-pack).
import { isOid, withOid, type ObjectFormat } from '../../base/ids.js';
import type { Oid } from '../../base/types.js';
import type { Incoming } from '../transport/channel.js';
import { networkError } from '../transport/errors.js';
import type { Transfer } from '../transport/transfer.js';
import { oidIn, type Conversation } from './conversation.js';
import {
  DELIMITER,
  FLUSH,
  formatLines,
  unexpected,
  type Line,
  type PacketReader,
} from './packets.js';
import type { Listing, PackRequest, RemoteRef, ShallowChange, Source } from './peers.js';

const REF_ATTRIBUTE = withOid(/^(peeled(?=:OID$)|symref-target):(.*)$/s);
const FIRST_BATCH = 32;
// The answers to one batch must fit in a pipe, or both sides could wait to write.
const LARGEST_BATCH = 512;
const MOST_IN_VAIN = 1024;

/** Offers our commits in growing batches, and keeps those that the server has too. */
export class Haves {
  readonly #request: PackRequest;
  #acknowledged: Oid[] = [];
  #batch = FIRST_BATCH;
  #inVain = 0;
  readonly common = new Set<Oid>();

  constructor(request: PackRequest) {
    this.#request = request;
  }

  /** None when there is no more to offer, or no use in it. */
  async next(): Promise<Oid[]> {
    if (this.common.size > 0 && this.#inVain > MOST_IN_VAIN) return [];
    const haves = await this.#request.nextHaves(this.#acknowledged.splice(0), this.#batch);
    this.#batch = Math.min(2 * this.#batch, LARGEST_BATCH);
    this.#inVain += haves.length;
    return haves;
  }

  acknowledge(oid: Oid): void {
    if (this.common.has(oid)) return;
    this.common.add(oid);
    this.#acknowledged.push(oid);
    this.#inVain = 0;
  }
}

function haveLines(oids: Iterable<Oid>): string[] {
  return Array.from(oids, (oid) => `have ${oid}`);
}

/** What a server of version 0 must offer, beside `shallow`. */
function deepeningCapabilities({ deepening }: PackRequest): string[] {
  return [
    ...(deepening?.isRelative ? ['deepen-relative'] : []),
    ...(deepening?.since ? ['deepen-since'] : []),
    ...(deepening?.excluded.length ? ['deepen-not'] : []),
  ];
}

function shallowLines({ shallow, deepening }: PackRequest, isSupported: boolean): string[] {
  const { depth, since, excluded = [] } = deepening ?? {};
  const lines = [
    ...shallow.map((oid) => `shallow ${oid}`),
    ...(depth ? [`deepen ${depth}`] : []),
    ...(since ? [`deepen-since ${since}`] : []),
    ...excluded.map((name) => `deepen-not ${name}`),
  ];
  if (isSupported || lines.length === 0) return lines;
  throw networkError('the server does not support shallow clones', 'GIT_EUNSUPPORTED');
}

function filterLines({ filter }: PackRequest, isSupported: boolean): string[] {
  return filter !== undefined && isSupported ? [`filter ${filter}`] : [];
}

async function readShallowChange(reader: PacketReader): Promise<ShallowChange> {
  const change: ShallowChange = { shallow: [], unshallow: [] };
  for await (const line of reader.lines()) {
    if (!/^(un)?shallow /.test(line)) throw unexpected(line);
    change[line.startsWith('un') ? 'unshallow' : 'shallow'].push(oidIn(line));
  }
  return change;
}

function parseRef(line: string, format: ObjectFormat): RemoteRef {
  const [oid = '', name, ...attributes] = line.split(' ');
  if (!(oid === 'unborn' || isOid(oid, format)) || !name) throw unexpected(line);
  const ref: RemoteRef = { name, oid };
  for (const attribute of attributes) {
    const [, key, value] = REF_ATTRIBUTE.exec(attribute) ?? [];
    if (key && !/\p{Cc}/u.test(attribute))
      ref[key === 'peeled' ? 'peeled' : 'symbolicTarget'] = value;
  }
  return ref;
}

export class UploadPack implements Source {
  readonly #transfer: Transfer;
  readonly #connect: () => Promise<Conversation>;
  #server: Conversation;
  #hasDownloaded = false;

  constructor(
    transfer: Transfer,
    server: Conversation,
    connect: () => Promise<Conversation>,
    private readonly serverOptions: string[],
  ) {
    // As in git, a server of the old protocol does without them.
    if (
      serverOptions.length > 0 &&
      server.version === 2 &&
      !server.capabilities.has('server-option')
    ) {
      throw networkError('the server does not support server options', 'GIT_EUNSUPPORTED');
    }
    this.#transfer = transfer;
    this.#server = server;
    this.#connect = connect;
  }

  get objectFormat(): ObjectFormat {
    return this.#server.objectFormat;
  }

  async list(prefixes: string[] = []): Promise<Listing> {
    const server = this.#server;
    if (server.version === 0) return { refs: server.refs };
    const reader = await this.#command('ls-refs', [
      'peel',
      'symrefs',
      ...(this.#features('ls-refs').includes('unborn') ? ['unborn'] : []),
      ...prefixes.map((prefix) => `ref-prefix ${prefix}`),
    ]);
    const listing: Listing = { refs: [] };
    for await (const line of reader.lines()) {
      const ref = parseRef(line, server.objectFormat);
      if (ref.oid !== 'unborn') listing.refs.push(ref);
      else if (ref.name === 'HEAD') listing.unbornHead = ref.symbolicTarget;
    }
    return listing;
  }

  async download(request: PackRequest): Promise<ShallowChange> {
    if (this.#server.version === 2) return this.#downloadV2(request);
    if (this.#hasDownloaded && !this.#server.isStateless) {
      await this.#server.close();
      this.#server = await this.#connect();
    }
    this.#hasDownloaded = true;
    return this.#downloadV0(request);
  }

  close(): Promise<void> {
    return this.#server.close();
  }

  #features(command: string): string[] {
    return this.#server.capabilities.get(command)?.split(' ') ?? [];
  }

  #command(name: string, args: string[]): Promise<PacketReader> {
    const server = this.#server;
    const options = this.serverOptions.map((option) => `server-option=${option}`);
    return server.ask(
      formatLines([`command=${name}`, ...server.identity, ...options, DELIMITER, ...args, FLUSH]),
    );
  }

  #packOptions({ allowsThin, includesTags }: PackRequest): string[] {
    return [
      'ofs-delta',
      ...(allowsThin ? ['thin-pack'] : []),
      ...(includesTags ? ['include-tag'] : []),
    ];
  }

  // Progress is never turned off: a server that counts objects shows by it that it is alive.
  #sideBand(reader: PacketReader): Incoming {
    return reader.sideBand((text) => {
      this.#transfer.progress.hear(text);
    });
  }

  async #downloadV2(request: PackRequest): Promise<ShallowChange> {
    const args = [
      ...this.#packOptions(request),
      ...shallowLines(request, this.#features('fetch').includes('shallow')),
      ...(request.deepening?.isRelative ? ['deepen-relative'] : []),
      ...filterLines(request, this.#features('fetch').includes('filter')),
      ...request.wants.map((oid) => `want ${oid}`),
    ];
    const haves = new Haves(request);
    let reader: PacketReader;
    let isReady: boolean;
    do {
      const batch = await haves.next();
      isReady = batch.length === 0;
      const offer = isReady ? ['done'] : haveLines(batch);
      reader = await this.#command('fetch', [...args, ...haveLines(haves.common), ...offer]);
      if (isReady) break;
      for await (const line of reader.lines()) {
        if (line.startsWith('ACK ')) haves.acknowledge(oidIn(line));
        else if (line === 'ready') isReady = true;
        else if (line !== 'acknowledgments' && line !== 'NAK') throw unexpected(line);
      }
    } while (!isReady);

    let change: ShallowChange = { shallow: [], unshallow: [] };
    let section = await reader.line();
    if (section === 'shallow-info') {
      change = await readShallowChange(reader);
      section = await reader.line();
    }
    if (section !== 'packfile') throw unexpected(section);
    await request.receive(this.#sideBand(reader));
    return change;
  }

  async #downloadV0(request: PackRequest): Promise<ShallowChange> {
    const server = this.#server;
    const bands = server.offered('side-band-64k', 'side-band').slice(0, 1);
    const acks = server.offered('multi_ack_detailed', 'multi_ack').slice(0, 1);
    const filters = filterLines(request, server.capabilities.has('filter'));
    const wished = [...this.#packOptions(request), ...(filters.length > 0 ? ['filter'] : [])];
    const needed = deepeningCapabilities(request);
    const lacking = needed.find((name) => !server.capabilities.has(name));
    if (lacking) throw networkError(`the server does not support ${lacking}`, 'GIT_EUNSUPPORTED');
    const chosen = [...acks, ...bands, ...server.offered(...wished), ...needed];
    const capabilities = ['', ...chosen, ...server.identity].join(' ');
    let opening: Line[] = [
      ...request.wants.map((oid, index) => `want ${oid}${index === 0 ? capabilities : ''}`),
      ...shallowLines(request, server.capabilities.has('shallow')),
      ...filters,
      FLUSH,
    ];
    const haves = new Haves(request);
    let change: ShallowChange = { shallow: server.shallow, unshallow: [] };

    const send = async (lines: Line[]): Promise<PacketReader> => {
      const recalled = server.isStateless ? haveLines(haves.common) : [];
      const reader = await server.ask(formatLines([...opening, ...recalled, ...lines]));
      if (request.deepening && opening.length > 0) change = await readShallowChange(reader);
      if (!server.isStateless) opening = [];
      return reader;
    };

    // A server that can acknowledge only one commit gets one batch, along with `done`.
    let batch = await haves.next();
    while (batch.length > 0 && acks.length > 0) {
      const reader = await send([...haveLines(batch), FLUSH]);
      let isReady = false;
      for (let line = await reader.line(); line !== 'NAK'; line = await reader.line()) {
        if (!line?.startsWith('ACK ')) throw unexpected(line);
        if (line.endsWith(' ready')) isReady = true;
        else haves.acknowledge(oidIn(line));
      }
      batch = isReady ? [] : await haves.next();
    }
    const reader = await send([...haveLines(batch), 'done']);
    while (/^[\da-f]{4}(ACK|NAK|ERR)/.test(await reader.peek(7))) await reader.line();
    await request.receive(bands.length > 0 ? this.#sideBand(reader) : reader.rest());
    return change;
  }
}
