// A connection to one of a server's two services, and what the server said of itself.
import { isObjectFormat, isOid, isZeroOid, withOid, type ObjectFormat } from '../../base/ids.js';
import type { Oid } from '../../base/types.js';
import type { Channel, Incoming, Producer } from '../transport/channel.js';
import { networkError } from '../transport/errors.js';
import type { Limits } from '../transport/limits.js';
import { FLUSH, formatLines, PacketReader, unexpected } from './packets.js';
import type { RemoteRef } from './peers.js';

const WORD_AND_OID = withOid(/^\S+ (OID)(?: |$)/);
const ADVERTISED_REF = withOid(/^(OID) (.+?)(\^\{\})?$/s);
const MOST_CAPABILITY_BYTES = 2 ** 20;

export class Conversation {
  readonly #channel: Channel;
  #reader: PacketReader;
  #isOver = false;
  readonly capabilities = new Map<string, string>();
  version: 0 | 2 = 0;
  objectFormat: ObjectFormat = 'sha1';
  /** Version 0 lists these at once. */
  readonly refs: RemoteRef[] = [];
  readonly shallow: Oid[] = [];

  private constructor(
    channel: Channel,
    private readonly mostListed: number,
  ) {
    this.#channel = channel;
    this.#reader = new PacketReader(channel.greeting, mostListed);
  }

  static async over(channel: Channel, limits: Limits): Promise<Conversation> {
    const conversation = new Conversation(channel, limits.advertisementSize);
    await conversation.#readGreeting();
    return conversation;
  }

  get isStateless(): boolean {
    return this.#channel.isStateless;
  }

  /** Those of these capabilities that the server has. */
  offered(...names: string[]): string[] {
    return names.filter((name) => this.capabilities.has(name));
  }

  /** How to introduce ourselves, if the server did. */
  get identity(): string[] {
    const ours = { agent: 'craggy', 'object-format': this.objectFormat };
    return Object.entries(ours).flatMap(([name, value]) =>
      this.capabilities.has(name) ? `${name}=${value}` : [],
    );
  }

  async ask(body: Buffer | Producer): Promise<PacketReader> {
    const incoming: Incoming = await this.#channel.request(body);
    if (this.isStateless) this.#reader = new PacketReader(incoming, this.mostListed);
    else this.#reader.restart();
    // In version 0 a connection serves one fetch or push.
    this.#isOver = this.version === 0;
    return this.#reader;
  }

  async close(): Promise<void> {
    if (!this.isStateless && !this.#isOver) await this.#channel.request(formatLines([FLUSH]));
    this.#isOver = true;
    await this.#channel.close();
  }

  async #readGreeting(): Promise<void> {
    const reader = this.#reader;
    let line = await reader.line();
    if (line?.startsWith('# service=')) {
      while ((await reader.line()) !== null);
      line = await reader.line();
    }
    if (line === 'version 1') line = await reader.line();
    if (line === 'version 2') {
      this.version = 2;
      for await (const capability of reader.lines(MOST_CAPABILITY_BYTES))
        this.#addCapability(capability);
    } else if (line !== null) {
      const [first = '', capabilities = ''] = line.split('\0');
      for (const capability of capabilities.split(' ')) this.#addCapability(capability);
      this.#addRef(first);
      for await (const next of reader.lines()) this.#addRef(next);
      const head = this.refs.find(({ name }) => name === 'HEAD');
      if (head)
        head.symbolicTarget = /(?:^| )symref=HEAD:([^\s\p{Cc}]+)(?: |$)/u.exec(capabilities)?.[1];
    }
  }

  #addCapability(text: string): void {
    const [, name = '', value = ''] = /^([^=]*)=?(.*)$/s.exec(text) ?? [];
    if (name === 'object-format' && !this.capabilities.has(name)) {
      if (!isObjectFormat(value)) {
        throw networkError(
          `the remote's object format, ${JSON.stringify(value)}, is unknown`,
          'GIT_EUNSUPPORTED',
        );
      }
      this.objectFormat = value;
    }
    this.capabilities.set(name, value);
  }

  #addRef(line: string): void {
    if (line.startsWith('shallow ')) {
      this.shallow.push(oidIn(line));
      return;
    }
    const [, oid, name = '', peels] = ADVERTISED_REF.exec(line) ?? [];
    if (oid === undefined || !isOid(oid, this.objectFormat)) throw unexpected(line);
    const last = this.refs.at(-1);
    if (isZeroOid(oid)) return;
    if (!peels) this.refs.push({ name, oid });
    else if (last?.name === name) last.peeled = oid;
  }
}

/** The id that follows a line's first word. */
export function oidIn(line: string): Oid {
  const oid = WORD_AND_OID.exec(line)?.[1];
  if (oid === undefined) throw unexpected(line);
  return oid;
}
