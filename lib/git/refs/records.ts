// Lists of references. binding/refs/refs.h describes the buffer.
import { gather, resultsOf } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { NativeLogEntry, NativeRef } from '../../native/operations/refs.js';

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

/** binding/commands/ref_operations.cc describes the buffer. */
export function* logEntriesIn<T>(buffer: Buffer, make: (entry: NativeLogEntry) => T): Generator<T> {
  for (let start = 0; start < buffer.length;) {
    const end = buffer.indexOf(0x0a, start);
    const [idOld = '', idNew = '', name, email, seconds, minutes, message = ''] = decodeText(
      buffer,
      start,
      end,
    ).split('\0');
    const committer = { name, email, seconds: Number(seconds), offsetMinutes: Number(minutes) };
    yield make({ idOld, idNew, committer, message: message || null });
    start = end + 1;
  }
}

/** Lets a collection be looped over. */
export function iterateList<T>(list: () => Promise<T[]>): AsyncIterator<T> {
  return resultsOf(async function* () {
    yield await list();
  })[Symbol.asyncIterator]();
}
