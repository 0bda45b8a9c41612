// `git diff --check`. binding/commands/whitespace_check.cc has the rules.
import { splitRecords, type DeltaRecord } from './records.js';
import { fetchAhead, slice, type DiffSource, type Watch } from './source.js';

/** A fault in a line that a diff adds. */
export interface WhitespaceError {
  /** The file's new path. */
  readonly path: string;
  /** The line's number in the new file, from 1. */
  readonly lineNumber: number;
  /** Its name in `core.whitespace`, or `conflict-marker`. */
  readonly problem:
    | 'blank-at-eol'
    | 'blank-at-eof'
    | 'space-before-tab'
    | 'indent-with-non-tab'
    | 'tab-in-indent'
    | 'incomplete-line'
    | 'conflict-marker';
}

const FILES_A_CALL = 256;

function* errorsIn(lines: Buffer, files: DeltaRecord[]): Generator<WhitespaceError> {
  for (let start = 0; start < lines.length;) {
    const end = lines.indexOf(0x0a, start);
    const [place, number, problem] = lines.toString('latin1', start, end).split(' ');
    const path = files[Number(place)]?.newFile.path ?? '';
    yield { path, lineNumber: Number(number), problem: problem as WhitespaceError['problem'] };
    start = end + 1;
  }
}

export async function* whitespaceErrors(
  source: DiffSource,
  { signal, onProgress }: Watch,
): AsyncGenerator<Iterable<WhitespaceError>> {
  const { handle, settings } = source;
  const all = splitRecords(source.records);
  await fetchAhead(source, all, signal);
  for (let at = 0; at < all.length; at += FILES_A_CALL) {
    const files = all.slice(at, at + FILES_A_CALL);
    const faults = await handle.callUntil(
      signal,
      'whitespaceFaults',
      slice(all, at, FILES_A_CALL),
      settings,
    );
    const progress = { completed: at + files.length, total: all.length };
    if (onProgress) await handle.askUser(() => onProgress(progress));
    yield errorsIn(faults, files);
  }
}
