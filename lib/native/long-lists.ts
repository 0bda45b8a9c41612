// Lists that may be too long to cross to the addon in one turn of the event loop.
import { each } from '../base/results.js';
import { encodeText } from '../base/text.js';
import type { Oid } from '../base/types.js';

const MOST_AT_ONCE = 4096;

/** As binding/format/oid_list.h reads it. */
export type OidList = Oid[] | Buffer;

export async function packOids(oids: Oid[]): Promise<OidList> {
  if (oids.length <= MOST_AT_ONCE) return oids;
  const digits = oids[0]?.length ?? 0;
  const packed = Buffer.alloc(1 + (oids.length * digits) / 2, digits / 2);
  let size = 1;
  await each(oids, (oid) => {
    if (oid.length === digits) size += packed.write(oid, size, 'hex');
  });
  // The addon says what is wrong with an odd one.
  return size === packed.length ? packed : oids;
}

/** For an operation that answers for each item by itself. */
export async function inParts<T, R>(items: T[], call: (part: T[]) => Promise<R[]>): Promise<R[]> {
  const results: R[] = [];
  const from = (at: number): Promise<R[]> | null =>
    at < items.length ? call(items.slice(at, at + MOST_AT_ONCE)) : null;
  for (let at = 0, part = from(0); part; part = from((at += MOST_AT_ONCE)))
    results.push(...(await part));
  return results;
}

/** The texts that `format` gives, one after another. */
export async function joinEach<T>(
  items: Iterable<T>,
  format: (item: T) => string,
): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let text = '';
  await each(items, (item) => {
    text += format(item);
    if (text.length < 2 ** 16) return;
    pieces.push(encodeText(text));
    text = '';
  });
  return Buffer.concat([...pieces, encodeText(text)]);
}
