// pkt-lines, as gitprotocol-common(5) describes them.
import { setImmediate } from 'node:timers/promises';
import type { GitError } from '../../base/errors.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { Incoming } from '../transport/channel.js';
import { networkError } from '../transport/errors.js';
import { overLimit } from '../transport/limits.js';
import { plainText } from '../transport/server-text.js';

export const FLUSH = Symbol('flush');
export const DELIMITER = Symbol('delimiter');
export type Line = string | typeof FLUSH | typeof DELIMITER;

const LONGEST_PACKET = 65520;
const SHORTEST_LONE_LINE = 256;
const RUNS_IN_A_TURN = 4;
const LIST = "the remote's advertisement or list";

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
  const what = text === null ? 'the end of a list' : JSON.stringify(plainText(text.slice(0, 80)));
  return networkError(`the remote does not follow Git's protocol: it sent ${what}`);
}

function remoteError(text: string): GitError {
  return networkError(`the remote reports an error: ${text.trim()}`);
}

/** NaN unless there are four hexadecimal digits. */
function lengthAt(buffer: Buffer, start: number): number {
  let length = 0;
  for (let at = start; at < start + 4; at++) {
    const byte = buffer[at] ?? 0;
    const letter = byte | 0x20;
    const isDigit = byte >= 0x30 && byte <= 0x39;
    length =
      length * 16 +
      (isDigit ? byte - 0x30 : letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : NaN);
  }
  return length;
}

function textOf(buffer: Buffer, start: number, end: number): string {
  return decodeText(buffer, start, end - Number(end > start && buffer[end - 1] === 0x0a));
}

/** "ERR ", as a number. */
const ERROR_MARK = 0x45525220;

export class PacketReader {
  readonly #incoming: Incoming;
  #buffer: Buffer = Buffer.alloc(0);
  #listed = 0;

  /** `mostListed` is how many bytes of lines one answer may have. */
  constructor(
    incoming: Incoming,
    private readonly mostListed = Infinity,
  ) {
    this.#incoming = incoming;
  }

  /** For a connection that goes on to another answer. */
  restart(): void {
    this.#listed = 0;
  }

  /** The next packet's data. Null for a flush or a delimiter. */
  async packet(): Promise<Buffer | null> {
    const length = await this.#fillPacket();
    const data = length < 4 ? null : this.#buffer.subarray(4, length);
    this.#buffer = this.#buffer.subarray(Math.max(length, 4));
    return data;
  }

  /** The next packet as text, without its line break. */
  async line(): Promise<string | null> {
    const data = await this.packet();
    // A line that comes alone costs far more than its bytes.
    this.#count(Math.max(data?.length ?? 0, SHORTEST_LONE_LINE));
    const text = data && textOf(data, 0, data.length);
    if (text?.startsWith('ERR ')) throw remoteError(text.slice(4));
    return text;
  }

  /**
   * The lines up to the next flush or delimiter. All arrive before any is decoded, so a list without
   * end costs only its bytes.
   */
  async *lines(most = this.mostListed): AsyncGenerator<string, void> {
    const runs: Buffer[] = [];
    for (let size = 0; (await this.#fillPacket()) >= 4;) {
      const run = this.#takeRun();
      if ((size += run.length) > most) throw overLimit(LIST, most);
      this.#count(run.length);
      runs.push(run);
    }
    await this.packet();
    runs.reverse();
    for (let run = runs.pop(); run; run = runs.pop()) {
      for (let at = 0; at < run.length;) yield textOf(run, at + 4, (at += lengthAt(run, at)));
      if (runs.length % RUNS_IN_A_TURN === RUNS_IN_A_TURN - 1) await setImmediate();
    }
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
        else hear(packet.subarray(1)); // Signs of life count too.
      }
      return pieces.length > 1 ? Buffer.concat(pieces) : (pieces[0] ?? null);
    };
  }

  #holdsPacket(): boolean {
    return this.#buffer.length >= Math.max(4, lengthAt(this.#buffer, 0));
  }

  #count(size: number): void {
    if ((this.#listed += size) > this.mostListed) throw overLimit(LIST, this.mostListed);
  }

  /** The whole lines that are held. */
  #takeRun(): Buffer {
    const buffer = this.#buffer;
    let end = 0;
    for (
      let length;
      (length = lengthAt(buffer, end)) >= 4 && end + length <= buffer.length;
      end += length
    ) {
      if (length >= 8 && buffer.readUInt32BE(end + 4) === ERROR_MARK) {
        throw remoteError(textOf(buffer, end + 8, end + length));
      }
    }
    this.#buffer = buffer.subarray(end);
    return buffer.subarray(0, end);
  }

  /** Gives the length of the packet that is now held. */
  async #fillPacket(): Promise<number> {
    await this.#fill(4);
    const length = lengthAt(this.#buffer, 0);
    if (Number.isNaN(length)) throw unexpected(this.#buffer.toString('utf8', 0, 80));
    await this.#fill(length);
    return length;
  }

  async #fill(count: number): Promise<void> {
    while (this.#buffer.length < count) {
      const piece = await this.#incoming();
      if (piece === null) throw networkError('the remote hung up unexpectedly', 'GIT_EEOF');
      this.#buffer = this.#buffer.length === 0 ? piece : Buffer.concat([this.#buffer, piece]);
    }
  }
}
