// `git log -G`. The addon finds the lines that a commit changes, and the RegExp runs here.
import { decodeText } from '../../base/text.js';

const BYTES_A_STEP = 1 << 12;

/** Tries a few lines at each step, so that the event loop can turn in a large commit. */
export function* searchLines(lines: Buffer, pattern: RegExp): Generator<undefined, boolean> {
  for (let at = 0, end; at < lines.length; at = end + 1) {
    end = lines.indexOf(0x0a, Math.min(at + BYTES_A_STEP, lines.length - 1));
    const some = decodeText(lines, at, end).split('\n');
    if (some.some((line) => pattern.test(line))) return true;
    yield;
  }
  return false;
}
