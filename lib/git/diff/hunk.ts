import { inspect, type InspectOptions } from 'node:util';
import { decodeText } from '../../base/text.js';
import type { Delta } from './delta.js';
import { Line } from './line.js';
import type { DeltaRecord } from './records.js';

const [NEWLINE, PLUS, MINUS, AT, BACKSLASH, START_OF_DIFF] = Buffer.from('\n+-@\\d');

/** Where a hunk lies in its file's patch. */
export interface HunkSpan {
  record: DeltaRecord;
  start: number;
  bodyStart: number;
  end: number;
  lineCount: number;
  /** The lines that earlier hunks add or delete. */
  changesBefore: number;
}

function nextLine(text: Buffer, at: number): number {
  return text.indexOf(0x0a, at) + 1 || text.length;
}

/** The hunks of a patch that was rendered or parsed, and so is known to be well formed. */
export function spansOf(record: DeltaRecord): HunkSpan[] {
  const { text } = record;
  const spans: HunkSpan[] = [];
  let changes = 0;
  for (let at = record.headerSize; at < text.length;) {
    const start = at;
    at = nextLine(text, at);
    // A change of type has a second file header.
    if (text[start] !== AT) continue;
    const span = { record, start, bodyStart: at, end: at, lineCount: 0, changesBefore: changes };
    for (
      ;
      at < text.length && text[at] !== AT && text[at] !== START_OF_DIFF;
      at = nextLine(text, at)
    ) {
      span.lineCount++;
      if (text[at] === PLUS || text[at] === MINUS) changes++;
    }
    spans.push({ ...span, end: at });
  }
  return spans;
}

/** The lines of a hunk, made one at a time. */
function* linesOf(span: HunkSpan, hunk: Hunk): Generator<Line> {
  const { text, lineOffsets } = span.record;
  let { oldStart: oldLineno, newStart: newLineno } = hunk;
  let change = span.changesBefore;
  for (let at = span.bodyStart; at < span.end;) {
    const sign = text[at];
    const end = nextLine(text, at);
    const hasNote = text[end] === BACKSLASH;
    const bytes = text.subarray(sign === NEWLINE ? at : at + 1, hasNote ? end - 1 : end);
    const isChange = sign === PLUS || sign === MINUS;
    const from = sign === PLUS ? -1 : oldLineno++;
    const to = sign === MINUS ? -1 : newLineno++;
    const offset =
      isChange && lineOffsets.length > 0 ? lineOffsets.readUInt32LE(4 * change++) : null;
    const origin = sign === PLUS ? 'addition' : sign === MINUS ? 'deletion' : 'context';
    yield new Line(origin, bytes, from, to, offset);
    at = hasNote ? nextLine(text, end) : end;
    if (hasNote) yield new Line(NOTES[origin], text.subarray(end - 1, at), from, to);
  }
}

const NOTES = {
  context: 'eofNoNewline',
  deletion: 'eofNewlineAdded',
  addition: 'eofNewlineRemoved',
} as const;

/** A run of changed lines with their context. It is a value, and looping over it gives its lines. */
export class Hunk implements Iterable<Line> {
  /** Its position in its patch, from 0. */
  readonly hunkIndex: number;
  /** Its `@@` line. */
  readonly header: string;
  /** The number of its first line in the old file. */
  readonly oldStart: number;
  /** How many lines of the old file it covers. */
  readonly oldLines: number;
  /** The number of its first line in the new file. */
  readonly newStart: number;
  /** How many lines of the new file it covers. */
  readonly newLines: number;
  /** The number of its lines. */
  readonly lineCount: number;
  readonly #span: HunkSpan;
  readonly #delta: Delta;
  #lines: readonly Line[] | undefined;

  /** @internal */
  constructor(span: HunkSpan, delta: Delta, hunkIndex: number) {
    this.hunkIndex = hunkIndex;
    this.header = decodeText(span.record.text, span.start, span.bodyStart);
    const ranges = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))?/.exec(this.header);
    this.oldStart = Number(ranges?.[1]);
    this.oldLines = Number(ranges?.[2] ?? 1);
    this.newStart = Number(ranges?.[3]);
    this.newLines = Number(ranges?.[4] ?? 1);
    this.lineCount = span.lineCount;
    this.#span = span;
    this.#delta = delta;
    Object.freeze(this);
  }

  /** The change to the file that it is part of. */
  get delta(): Delta {
    return this.#delta;
  }

  /** Its lines. */
  get lines(): readonly Line[] {
    return (this.#lines ??= Object.freeze([...this]));
  }

  /** Its lines. */
  [Symbol.iterator](): Iterator<Line> {
    return linesOf(this.#span, this);
  }

  /** Its header and lines, as a patch has them. */
  toString(): string {
    return decodeText(this.#span.record.text, this.#span.start, this.#span.end);
  }

  /** Its fields as plain data. */
  toJSON(): Pick<Hunk, 'header' | 'oldStart' | 'oldLines' | 'newStart' | 'newLines'> & {
    lines: ReturnType<Line['toJSON']>[];
  } {
    const { header, oldStart, oldLines, newStart, newLines, lines } = this;
    return {
      header,
      oldStart,
      oldLines,
      newStart,
      newLines,
      lines: lines.map((line) => line.toJSON()),
    };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Hunk ${inspect({ header: this.header, lineCount: this.lineCount }, options)}`;
  }
}
