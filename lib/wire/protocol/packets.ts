// pkt-lines, as gitprotocol-common(5) describes them.
import type { GitError } from '../../base/errors.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { Incoming } from '../transport/channel.js';
import { networkError } from '../transport/errors.js';

export const FLUSH = Symbol('flush');
export const DELIMITER = Symbol('delimiter');
export type Line = string | typeof FLUSH | typeof DELIMITER;

const LONGEST_PACKET = 65520;

/** One packet, with no line break added. */
export function formatPacket(text: string): Buffer {
  const data = encodeText(text);
  if (data.length + 4 > LONGEST_PACKET) {
    throw networkError("a name or an option is too long for Git's protocol", 'GIT_ELIMIT');
  }
  return Buffer.concat([Buffer.from((data.length + 4).toString(16).padStart(4, '0')), data]);
}

export function formatLines(lines: readonly Line[]): Buffer {
  return Buffer.concat(
    lines.map((line) => {
      if (typeof line === 'string') return formatPacket(`${line}\n`);
      return Buffer.from(line === FLUSH ? '0000' : '0001');
    }),
  );
}

export function unexpected(text: string | null): GitError {
  const what = text === null ? 'the end of a list' : JSON.stringify(text.slice(0, 80));
  return networkError(`the remote does not follow Git's protocol: it sent ${what}`);
}

function remoteError(text: string): GitError {
  return networkError(`the remote reports an error: ${text.trim()}`);
}

export class PacketReader {
  readonly #incoming: Incoming;
  #buffer: Buffer = Buffer.alloc(0);

  constructor(incoming: Incoming) {
    this.#incoming = incoming;
  }

  /** The next packet's data. Null for a flush or a delimiter. */
  async packet(): Promise<Buffer | null> {
    await this.#fill(4);
    const header = this.#buffer.toString('latin1', 0, 4);
    if (!/^[\da-f]{4}$/i.test(header)) throw unexpected(this.#buffer.toString('utf8', 0, 80));
    const length = parseInt(header, 16);
    await this.#fill(length);
    const data = length < 4 ? null : this.#buffer.subarray(4, length);
    this.#buffer = this.#buffer.subarray(Math.max(length, 4));
    return data;
  }

  /** The next packet as text, without its line break. */
  async line(): Promise<string | null> {
    const data = await this.packet();
    const text = data && decodeText(data, 0, data.length - Number(data.at(-1) === 0x0a));
    if (text?.startsWith('ERR ')) throw remoteError(text.slice(4));
    return text;
  }

  /** The lines up to the next flush or delimiter. */
  async *lines(): AsyncGenerator<string, void> {
    for (let line = await this.line(); line !== null; line = await this.line()) yield line;
  }

  /** The next bytes, which stay unread. */
  async peek(count: number): Promise<string> {
    await this.#fill(count);
    return this.#buffer.toString('latin1', 0, count);
  }

  /** All that is left, which is not in packets. */
  rest(): Incoming {
    return async () => {
      const held = this.#buffer;
      this.#buffer = Buffer.alloc(0);
      return held.length > 0 ? held : this.#incoming();
    };
  }

  /** The first band, up to the next flush. `hear` gets the server's text. */
  sideBand(hear: (text: Buffer) => void): Incoming {
    let ended = false;
    return async () => {
      const pieces: Buffer[] = [];
      // Small packets are joined, since each result costs a trip to another thread.
      while (!ended && (pieces.length === 0 || this.#holdsPacket())) {
        const packet = await this.packet();
        if (packet === null) ended = true;
        else if (packet[0] === 2) hear(packet.subarray(1));
        else if (packet[0] === 3) throw remoteError(packet.toString('utf8', 1));
        else if (packet[0] !== 1) throw unexpected(packet.toString());
        else if (packet.length > 1) pieces.push(packet.subarray(1));
      }
      return pieces.length > 1 ? Buffer.concat(pieces) : (pieces[0] ?? null);
    };
  }

  #holdsPacket(): boolean {
    return this.#buffer.length >= Math.max(4, parseInt(this.#buffer.toString('latin1', 0, 4), 16));
  }

  async #fill(count: number): Promise<void> {
    while (this.#buffer.length < count) {
      const piece = await this.#incoming();
      if (piece === null) throw networkError('the remote hung up unexpectedly', 'GIT_EEOF');
      this.#buffer = this.#buffer.length === 0 ? piece : Buffer.concat([this.#buffer, piece]);
    }
  }
}
