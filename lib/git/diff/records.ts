// Deltas as `packDeltas` in binding/diff/deltas.cc writes them.
import { OID_FIELD_SIZE, oidInField } from '../../base/ids.js';
import { decodeText } from '../../base/text.js';
import type { Oid } from '../../base/types.js';

const OLD_FILE = 19;
/** Within a side, where the length of its path is. */
const PATH = OID_FIELD_SIZE + 11;

/** One side of a delta. */
export interface DiffFile {
  /**
   * All zeros if the side is absent, or is an untracked file that was not read. An id that a parsed
   * patch abbreviates is filled up with zeros.
   */
  readonly oid: Oid;
  /** Its path. An absent side has the other's. */
  readonly path: string;
  /** The number of its bytes, or null if it has not been read. */
  readonly size: number | null;
  /** Its mode, such as `0o100644`, or 0 if the side is absent. */
  readonly mode: number;
}

export class DeltaRecord {
  constructor(
    readonly records: Buffer,
    readonly start: number,
  ) {}

  get end(): number {
    return this.start + this.records.readUInt32LE(this.start);
  }

  get statusChar(): string {
    return String.fromCharCode(this.records.readUInt8(this.start + 4));
  }

  get similarity(): number {
    return this.records.readUInt8(this.start + 5);
  }

  get isBinary(): boolean | null {
    return [null, false, true, false][this.records.readUInt8(this.start + 6)] ?? null;
  }

  /** Whether its text is of what a textconv program gave. */
  get isConverted(): boolean {
    return this.records.readUInt8(this.start + 6) === 3;
  }

  get headerSize(): number {
    return this.records.readUInt32LE(this.start + 7);
  }

  get additions(): number {
    return this.records.readUInt32LE(this.start + 11);
  }

  get deletions(): number {
    return this.records.readUInt32LE(this.start + 15);
  }

  get oldFile(): DiffFile {
    return this.#fileAt(this.start + OLD_FILE);
  }

  get newFile(): DiffFile {
    return this.#fileAt(this.#newFileAt);
  }

  get text(): Buffer {
    return this.#fieldAt(this.#textAt);
  }

  /** Four bytes for each added or deleted line. */
  get lineOffsets(): Buffer {
    return this.#fieldAt(this.#after(this.#textAt));
  }

  get #newFileAt(): number {
    return this.#after(this.start + OLD_FILE + PATH);
  }

  get #textAt(): number {
    return this.#after(this.#newFileAt + PATH);
  }

  #after(field: number): number {
    return field + 4 + this.records.readUInt32LE(field);
  }

  #fieldAt(field: number): Buffer {
    return this.records.subarray(field + 4, this.#after(field));
  }

  #fileAt(at: number): DiffFile {
    const size = this.records.readUIntLE(at + OID_FIELD_SIZE + 4, 6) - 1;
    return Object.freeze({
      oid: oidInField(this.records, at),
      path: decodeText(this.#fieldAt(at + PATH)),
      size: size < 0 ? null : size,
      mode: this.records.readUInt32LE(at + OID_FIELD_SIZE),
    });
  }
}

export function countRecords(records: Buffer): number {
  let count = 0;
  for (let start = 0; start < records.length; start += records.readUInt32LE(start)) count++;
  return count;
}

export function splitRecords(records: Buffer): DeltaRecord[] {
  const list: DeltaRecord[] = [];
  for (let start = 0; start < records.length; start += records.readUInt32LE(start)) {
    list.push(new DeltaRecord(records, start));
  }
  return list;
}

/** As `--diff-filter`. */
export function filterRecords(records: Buffer, letters: string): Buffer {
  const takesAll = letters === letters.toLowerCase();
  const passes = ({ statusChar }: DeltaRecord): boolean =>
    (takesAll || letters.includes(statusChar)) && !letters.includes(statusChar.toLowerCase());
  const kept = splitRecords(records).filter(passes);
  return Buffer.concat(kept.map(({ start, end }) => records.subarray(start, end)));
}
