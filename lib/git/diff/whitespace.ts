// `git diff --check`. binding/commands/whitespace_check.cc has the rules.
import type { DiffReadOptions } from './output.js';
import type { Patch } from './patch.js';
import type { DeltaRecord } from './records.js';
import { textBatches, type DiffSource } from './source.js';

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

/** More lines than a file that is compared may have. The blank lines at its end must be seen. */
const WHOLE_FILE = 1 << 24;
const FILES_A_CALL = 256;

function* errorsIn(lines: Buffer, files: { path: string }[]): Generator<WhitespaceError> {
  for (let start = 0; start < lines.length;) {
    const end = lines.indexOf(0x0a, start);
    const [place, number, problem] = lines.toString('latin1', start, end).split(' ');
    const path = files[Number(place)]?.path ?? '';
    yield { path, lineNumber: Number(number), problem: problem as WhitespaceError['problem'] };
    start = end + 1;
  }
}

export async function* whitespaceErrors(
  source: DiffSource,
  watch: DiffReadOptions,
  toPatch: (record: DeltaRecord) => Patch,
): AsyncGenerator<Iterable<WhitespaceError>> {
  const whole = { ...source, settings: { ...source.settings, contextLines: WHOLE_FILE } };
  for await (const batch of textBatches(whole, 'patch', watch)) {
    for (let at = 0; at < batch.length; at += FILES_A_CALL) {
      const files = batch.slice(at, at + FILES_A_CALL).map((record) => {
        const patch = toPatch(record);
        const { path, mode } = patch.delta.newFile;
        return { path, mode, patch: patch.toBuffer() };
      });
      yield errorsIn(await source.handle.callUntil(watch.signal, 'whitespaceFaults', files), files);
    }
  }
}
