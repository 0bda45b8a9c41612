// A diff as text, bytes or a stream.
import { constants } from 'node:buffer';
import { setImmediate } from 'node:timers/promises';
import { aBoolean, aFunction, aName, aSignal, checkOptions, oneOf } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { decodeText } from '../../base/text.js';
import type { Abortable } from '../../base/types.js';
import {
  textBatches,
  type DiffFormat,
  type DiffProgress,
  type DiffSource,
  type Watch,
} from './source.js';

const BYTES_A_TURN = 1 << 19;

/** How a call that reads a diff's files is watched. */
export interface DiffReadOptions extends Abortable {
  /** Is told after each batch of files. */
  onProgress?: (progress: DiffProgress) => unknown;
}

/** How a diff is printed. */
export interface DiffPrintOptions extends DiffReadOptions {
  /** `patch` by default. */
  format?: DiffFormat;
  /**
   * Prints names and statuses.
   * @deprecated Use `format: 'nameStatus'`.
   */
  compact?: boolean;
  /** Prints a patch by words, as `git diff --word-diff`. */
  wordDiff?: 'plain' | 'porcelain';
  /** What a word is, as for `diff.words`. With it, `wordDiff` is `plain` by default. */
  wordRegex?: string;
}

export type Printing = Watch &
  Pick<DiffPrintOptions, 'wordDiff' | 'wordRegex'> & { format: DiffFormat };

export const READ_OPTIONS = {
  signal: aSignal,
  onProgress: aFunction<(progress: DiffProgress) => unknown>(),
};

export const WORD_OPTIONS = { ...READ_OPTIONS, wordRegex: aName };

/** The same diff, whose patches are printed by words. */
export function byWords(
  source: DiffSource,
  wordDiff: 'plain' | 'porcelain',
  wordRegex: string | undefined,
): DiffSource {
  return { ...source, settings: { ...source.settings, wordDiff, wordRegex } };
}

export function checkPrintOptions(options: unknown): Printing {
  const { format, compact, ...watch } = checkOptions(options, {
    ...WORD_OPTIONS,
    wordDiff: oneOf('plain', 'porcelain'),
    format: oneOf('patch', 'patchHeader', 'raw', 'nameOnly', 'nameStatus'),
    compact: aBoolean,
  });
  if (compact && format) throw new TypeError('options cannot have both compact and format');
  if (watch.wordRegex !== undefined) watch.wordDiff ??= 'plain';
  return { ...watch, format: format ?? (compact ? 'nameStatus' : 'patch') };
}

/** The text of each file that has any, in batches. */
async function* piecesOf(given: DiffSource, printing: Printing): AsyncGenerator<Buffer[]> {
  const source = printing.wordDiff ? byWords(given, printing.wordDiff, printing.wordRegex) : given;
  const onlyHeaders = printing.format === 'patchHeader';
  for await (const batch of textBatches(source, printing.format, printing)) {
    yield batch.map(({ text, headerSize }) => (onlyHeaders ? text.subarray(0, headerSize) : text));
  }
}

export async function* chunksOf(source: DiffSource, printing: Printing): AsyncGenerator<Buffer> {
  for await (const pieces of piecesOf(source, printing)) {
    const chunk = pieces.length === 1 && pieces[0] ? pieces[0] : Buffer.concat(pieces);
    if (chunk.length > 0) yield chunk;
  }
}

function checkLength(length: number, most: number): void {
  if (length <= most) return;
  throw new GitError('the patch is too large to hold at once: use createReadStream', {
    code: 'GIT_ELIMIT',
    category: 'patch',
  });
}

/** One file's text can be too much for a turn. No cut is within a character. */
function* cutForTurns(pieces: Buffer[]): Generator<Buffer> {
  for (let piece of pieces) {
    while (piece.length > BYTES_A_TURN) {
      const starts = (back: number): boolean => piece.readUInt8(BYTES_A_TURN - back) >> 6 !== 2;
      const cut = BYTES_A_TURN - ([0, 1, 2, 3].find(starts) ?? 0);
      yield piece.subarray(0, cut);
      piece = piece.subarray(cut);
    }
    yield piece;
  }
}

/** Lets the event loop turn between pieces: decoding is slow, and so is filling new memory. */
async function inTurns(pieces: Buffer[], use: (piece: Buffer) => void): Promise<void> {
  let sinceTurn = 0;
  for (const piece of cutForTurns(pieces)) {
    if (sinceTurn > 0 && sinceTurn + piece.length > BYTES_A_TURN) {
      await setImmediate();
      sinceTurn = 0;
    }
    use(piece);
    sinceTurn += piece.length;
  }
}

export async function textOf(source: DiffSource, printing: Printing): Promise<string> {
  let text = '';
  for await (const pieces of piecesOf(source, printing)) {
    await inTurns(pieces, (piece) => {
      checkLength(text.length + piece.length, constants.MAX_STRING_LENGTH);
      text += decodeText(piece);
    });
  }
  return text;
}

export async function bytesOf(source: DiffSource, printing: Printing): Promise<Buffer> {
  const batches: Buffer[][] = [];
  let size = 0;
  for await (const pieces of piecesOf(source, printing)) {
    batches.push(pieces);
    for (const piece of pieces) size += piece.length;
    checkLength(size, constants.MAX_LENGTH);
  }
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  await inTurns(batches.flat(), (piece) => {
    at += piece.copy(bytes, at);
  });
  return bytes;
}
