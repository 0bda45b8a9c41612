// A patch by words, as data.
import { decodeText } from '../../base/text.js';
import type { Delta } from './delta.js';
import type { DiffReadOptions } from './output.js';
import type { DeltaRecord } from './records.js';

/** How a diff is cut into words. */
export interface WordDiffOptions extends DiffReadOptions {
  /**
   * A POSIX extended pattern, each match of which is a word. By default the driver's `wordRegex`,
   * or `diff.wordRegex`, or else white space parts words.
   */
  wordRegex?: string;
}

/** Words in a row that were added, deleted or kept. */
export interface WordRun {
  /** What happened to them. */
  readonly origin: 'context' | 'addition' | 'deletion';
  /** The words and what lies between them, with no line feed. */
  readonly text: string;
}

/** A hunk by words. */
export interface WordHunk {
  /** Its `@@` line. */
  readonly header: string;
  /** The runs of each line, as `git diff --word-diff=porcelain` has them. */
  readonly lines: readonly (readonly WordRun[])[];
}

/** The change to one file, by words. */
export interface WordPatch {
  /** The change to the file as a whole. */
  readonly delta: Delta;
  /** Its hunks. A binary file has none. */
  readonly hunks: readonly WordHunk[];
}

const ORIGINS: Record<string, WordRun['origin']> = {
  ' ': 'context',
  '+': 'addition',
  '-': 'deletion',
};

function wordHunksOf({ text }: DeltaRecord): WordHunk[] {
  const hunks: WordHunk[] = [];
  let lines: WordRun[][] | undefined;
  let runs: WordRun[] = [];
  for (let at = 0, end; at < text.length; at = end) {
    end = text.indexOf(0x0a, at) + 1 || text.length;
    const sign = String.fromCharCode(text.readUInt8(at));
    const origin = ORIGINS[sign];
    // A change of type has a second file header.
    if (sign === 'd') lines = undefined;
    if (sign === '@') hunks.push({ header: decodeText(text, at, end), lines: (lines = []) });
    if (!lines) continue;
    if (origin && end > at + 2) runs.push({ origin, text: decodeText(text, at + 1, end - 1) });
    if (sign !== '~') continue;
    lines.push(runs);
    runs = [];
  }
  return hunks;
}

/** As in a `Patch`, the hunks are read when they are asked for. */
export function wordPatchOf(record: DeltaRecord, delta: Delta): WordPatch {
  let hunks: WordHunk[] | undefined;
  return Object.freeze({
    delta,
    get hunks() {
      return (hunks ??= wordHunksOf(record));
    },
  });
}
