// Lists of references. binding/refs/refs.h describes the buffer.
import { gather, resultsOf } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { NativeLogEntry, NativeRef } from '../../native/operations/refs.js';

const BYTES_AT_ONCE = 4096;

/** Takes lines apart. It decodes many at once, since each decoding has its price. */
class Fields {
  #decoded = 0;
  #text = '';
  #at = 0;

  constructor(private readonly lines: Buffer) {}

  startsLine(): boolean {
    if (this.#at < this.#text.length) return true;
    const { lines } = this;
    const start = this.#decoded;
    if (start === lines.length) return false;
    this.#decoded = lines.indexOf(0x0a, start + BYTES_AT_ONCE) + 1 || lines.length;
    this.#text = decodeText(lines, start, this.#decoded);
    this.#at = 0;
    return true;
  }

  upTo(separator: string): string {
    const start = this.#at;
    this.#at = this.#text.indexOf(separator, start) + 1 || this.#text.length;
    return this.#text.slice(start, this.#at - 1);
  }
}

export function* refsIn<T>(buffer: Buffer, make: (ref: NativeRef) => T): Generator<T> {
  for (const fields = new Fields(buffer); fields.startsLine();) {
    const [oid, names] = [fields.upTo(' '), fields.upTo('\n')];
    const space = names.indexOf(' ');
    yield make({
      name: space < 0 ? names : names.slice(0, space),
      oid: oid === '-' ? null : oid,
      symbolicTarget: space < 0 ? null : names.slice(space + 1),
    });
  }
}

export async function gatherRefs<T>(
  buffer: Promise<Buffer>,
  make: (ref: NativeRef) => T,
): Promise<T[]> {
  return gather(refsIn(await buffer, make));
}

/** binding/commands/ref_operations.cc describes the buffer. */
export function* logEntriesIn<T>(buffer: Buffer, make: (entry: NativeLogEntry) => T): Generator<T> {
  const fields = new Fields(buffer);
  const next = (): string => fields.upTo('\0');
  while (fields.startsLine()) {
    yield make({
      idOld: next(),
      idNew: next(),
      committer: {
        name: next(),
        email: next(),
        seconds: Number(next()),
        offsetMinutes: Number(next()),
      },
      message: next() || null,
    });
    fields.upTo('\n');
  }
}

/** Lets a collection be looped over. */
export function iterateList<T>(list: () => Promise<T[]>): AsyncIterator<T> {
  return resultsOf(async function* () {
    yield await list();
  })[Symbol.asyncIterator]();
}
