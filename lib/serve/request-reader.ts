// The lines of a client's request, within the limits.
import { setImmediate } from 'node:timers/promises';
import { hasCode } from '../base/errors.js';
import { formatMismatch, isObjectFormat, isOid, type ObjectFormat } from '../base/ids.js';
import { decodeText } from '../base/text.js';
import type { Oid } from '../base/types.js';
import { DELIMITER, FLUSH, PacketReader, type Line } from '../wire/protocol/packets.js';
import type { Incoming } from '../wire/transport/channel.js';
import { networkError } from '../wire/transport/errors.js';
import { LINES_PER_TURN } from './client.js';
import type { Limits } from './options.js';
import { overLimit, protocolError, unexpectedLine } from './refusals.js';

export class RequestReader {
  readonly #packets: PacketReader;
  readonly #limits: Pick<Limits, 'lineLength' | 'requestSize'>;
  #size = 0;
  #count = 0;

  constructor(incoming: Incoming, limits: Pick<Limits, 'lineLength' | 'requestSize'>) {
    this.#packets = new PacketReader(incoming);
    this.#limits = limits;
  }

  /** Whether the client has ended its side, between two lines. */
  async isAtEnd(): Promise<boolean> {
    try {
      await this.#packets.peek(1);
      return false;
    } catch (error) {
      if (hasCode(error, 'GIT_EEOF')) return true;
      throw error;
    }
  }

  /** Without its line break. */
  async line(): Promise<Line> {
    if (++this.#count % LINES_PER_TURN === 0) await setImmediate();
    try {
      const length = this.#admit(await this.#packets.peek(4));
      const data = await this.#packets.packet();
      if (data === null) return length === 0 ? FLUSH : DELIMITER;
      return decodeText(data, 0, data.length - Number(data.at(-1) === 0x0a));
    } catch (error) {
      throw hasCode(error, 'GIT_EEOF')
        ? networkError('the request ended early', error.code)
        : error;
    }
  }

  /** The next line of a list, or null at the flush that ends it. */
  async item(): Promise<string | null> {
    const line = await this.line();
    if (line === DELIMITER) throw unexpectedLine(line);
    return line === FLUSH ? null : line;
  }

  /** For a connection that carries one request after another. */
  startAnew(): void {
    this.#size = 0;
  }

  /** The pack that follows the lines. */
  rest(): Incoming {
    return this.#packets.rest();
  }

  #admit(header: string): number {
    const length = /^[\da-f]{4}$/i.test(header) ? parseInt(header, 16) : NaN;
    if (!(length < 2 || (length >= 4 && length <= 65520))) {
      throw protocolError(`bad line length ${JSON.stringify(header)}`);
    }
    const { lineLength, requestSize } = this.#limits;
    if (length - 4 > lineLength) throw overLimit('a line', lineLength, 'bytes');
    this.#size += Math.max(4, length);
    if (this.#size > requestSize) throw overLimit('the request', requestSize, 'bytes');
    return length;
  }
}

/** The id of a line that is one word and an id. */
export function oidAfter(word: string, line: string): Oid {
  const oid = line.slice(word.length + 1);
  if (!line.startsWith(`${word} `) || !isOid(oid)) throw unexpectedLine(line);
  return oid.toLowerCase();
}

/** A client that names no format has SHA-1. */
export function checkObjectFormat(capabilities: Iterable<string>, ours: ObjectFormat): void {
  const named = [...capabilities].findLast((each) => each.startsWith('object-format='));
  const theirs = named?.slice('object-format='.length) ?? 'sha1';
  if (theirs === ours) return;
  const { message, code } = formatMismatch(
    'the client',
    isObjectFormat(theirs) ? theirs : 'unknown',
    ours,
  );
  throw networkError(message, code);
}
