/** Bytes that are not what their format says. */
export class Malformed extends Error {}

/** Takes big-endian fields from the front of some bytes, as SSH and OpenPGP lay them out. */
export class Reader {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  get isDone(): boolean {
    return this.at === this.bytes.length;
  }

  take(length: number): Buffer {
    if (length < 0 || length > this.bytes.length - this.at) throw new Malformed('it is cut short');
    return this.bytes.subarray(this.at, (this.at += length));
  }

  rest(): Buffer {
    return this.take(this.bytes.length - this.at);
  }

  number(size: 1 | 2 | 4): number {
    return this.take(size).readUIntBE(0, size);
  }

  long(): bigint {
    return this.take(8).readBigUInt64BE();
  }

  /** SSH's `string`. */
  field(): Buffer {
    return this.take(this.number(4));
  }

  text(): string {
    return this.field().toString();
  }

  /** All that is left, as SSH's `string`s. */
  fields(): Buffer[] {
    const fields: Buffer[] = [];
    while (!this.isDone) fields.push(this.field());
    return fields;
  }

  /** OpenPGP's multiprecision integer. */
  integer(): Buffer {
    return this.take(Math.ceil(this.number(2) / 8));
  }
}

export function withLength(bytes: Buffer | string, size = 4): Buffer {
  const length = Buffer.alloc(size);
  length.writeUIntBE(Buffer.byteLength(bytes), 0, size);
  return Buffer.concat([length, Buffer.from(bytes)]);
}

/** Null if the bytes are malformed. */
export function parsed<T>(parse: () => T): T | null {
  try {
    return parse();
  } catch (error) {
    if (error instanceof Malformed) return null;
    throw error;
  }
}
