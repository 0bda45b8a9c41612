// Lists of references. binding/refs/refs.h describes the buffer.
import { gather, resultsOf } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { NativeRef } from '../../native/operations/refs.js';

export function* refsIn<T>(buffer: Buffer, make: (ref: NativeRef) => T): Generator<T> {
  for (let start = 0; start < buffer.length;) {
    const end = buffer.indexOf(0x0a, start);
    const [oid = '-', name = '', symbolicTarget = null] = decodeText(buffer, start, end).split(' ');
    yield make({ name, oid: oid === '-' ? null : oid, symbolicTarget });
    start = end + 1;
  }
}

export async function gatherRefs<T>(
  buffer: Promise<Buffer>,
  make: (ref: NativeRef) => T,
): Promise<T[]> {
  return gather(refsIn(await buffer, make));
}

/** Lets a collection be looped over. */
export function iterateList<T>(list: () => Promise<T[]>): AsyncIterator<T> {
  return resultsOf(async function* () {
    yield await list();
  })[Symbol.asyncIterator]();
}
