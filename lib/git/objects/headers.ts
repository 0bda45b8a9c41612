import { decodeAs } from '../../base/text.js';

/** The headers and message of a commit or a tag annotation, decoded as they are asked for. */
export class Headers {
  readonly #data: Buffer;
  /** One character for each byte, so that positions in it are positions in the data. */
  readonly #raw: string;
  readonly #messageStart: number;
  readonly encoding: string | null;

  constructor(data: Buffer) {
    const blankLine = data.indexOf('\n\n', 0, 'latin1');
    this.#data = data;
    this.#raw = data.toString('latin1', 0, blankLine < 0 ? data.length : blankLine + 1);
    this.#messageStart = blankLine < 0 ? data.length : blankLine + 2;
    this.encoding = /\nencoding ([^\n]*)/.exec(this.#raw)?.[1] ?? null;
  }

  /** All the headers, as text. */
  get text(): string {
    return this.#decode(0, this.#raw.length);
  }

  /** The headers without decoding, for those that are ASCII. */
  get raw(): string {
    return this.#raw;
  }

  get message(): string {
    const end = this.#data.indexOf(0, this.#messageStart);
    return this.#decode(this.#messageStart, end < 0 ? this.#data.length : end);
  }

  /** The first paragraph of the message on one line, as git's `%s`. */
  get subject(): string {
    const lines: string[] = [];
    for (let start = this.#messageStart; start < this.#data.length;) {
      const found = this.#data.indexOf(0x0a, start);
      const next = found < 0 ? this.#data.length : found + 1;
      let end = next;
      while (end > start && isBlank(this.#data[end - 1])) end--;
      if (end > start) lines.push(this.#decode(start, end));
      else if (lines.length > 0) break;
      start = next;
    }
    return lines.join(' ');
  }

  /** The first line of the first header of this name. */
  line(name: string): string | null {
    const start = this.#valueStart(name);
    if (start < 0) return null;
    const end = this.#raw.indexOf('\n', start);
    return this.#decode(start, end < 0 ? this.#raw.length : end);
  }

  /** The first header of this name, with its continuation lines. */
  field(name: string): string | null {
    const start = this.#valueStart(name);
    if (start < 0) return null;
    const length = this.#raw.slice(start).search(/\n(?! )|$/);
    return this.#decode(start, start + length).replaceAll('\n ', '\n');
  }

  #valueStart(name: string): number {
    if (!/^[^ \n]+$/.test(name)) return -1;
    if (this.#raw.startsWith(`${name} `)) return name.length + 1;
    const at = this.#raw.indexOf(`\n${name} `);
    return at < 0 ? -1 : at + name.length + 2;
  }

  #decode(start: number, end: number): string {
    return decodeAs(this.encoding, this.#data, start, end);
  }
}

function isBlank(byte: number | undefined): boolean {
  return byte === 0x20 || byte === 0x0a || byte === 0x09 || byte === 0x0d;
}
