import { inspect, type InspectOptions } from 'node:util';
import { decodeText } from '../../base/text.js';

/**
 * What a line is. The three that start with `eof` are the note after a last line that has no
 * newline: one that stays so, one that is deleted, and one that is added.
 */
export type LineOrigin =
  | 'context'
  | 'addition'
  | 'deletion'
  | 'eofNoNewline'
  | 'eofNewlineAdded'
  | 'eofNewlineRemoved'
  | 'fileHeader'
  | 'hunkHeader'
  | 'binary';

/** A line of a patch. It is a value. */
export class Line {
  /** What it is. */
  readonly lineOrigin: LineOrigin;
  /** Its number in the old file, from 1, or -1 if it is not there. */
  readonly oldLineno: number;
  /** Its number in the new file, from 1, or -1 if it is not there. */
  readonly newLineno: number;
  /**
   * The byte at which an added or deleted line starts in its file. Null for any other line, and in
   * a parsed patch.
   */
  readonly contentOffset: number | null;
  readonly #bytes: Buffer;

  /** @internal */
  constructor(
    origin: LineOrigin,
    bytes: Buffer,
    oldLineno = -1,
    newLineno = -1,
    contentOffset: number | null = null,
  ) {
    this.lineOrigin = origin;
    this.oldLineno = oldLineno;
    this.newLineno = newLineno;
    this.contentOffset = contentOffset;
    this.#bytes = bytes;
    Object.freeze(this);
  }

  /** Its text, with its newline and without its sign. */
  get content(): string {
    return decodeText(this.#bytes);
  }

  /** The same as bytes. They are not copied, so do not change them. */
  get bytes(): Buffer {
    return this.#bytes;
  }

  /** Whether its origin is `context`. */
  get isContext(): boolean {
    return this.lineOrigin === 'context';
  }

  /** Whether its origin is `addition`. */
  get isAddition(): boolean {
    return this.lineOrigin === 'addition';
  }

  /** Whether its origin is `deletion`. */
  get isDeletion(): boolean {
    return this.lineOrigin === 'deletion';
  }

  /** Whether its origin is `eofNoNewline`. */
  get isEofNoNewline(): boolean {
    return this.lineOrigin === 'eofNoNewline';
  }

  /** Whether its origin is `eofNewlineAdded`. */
  get isEofNewlineAdded(): boolean {
    return this.lineOrigin === 'eofNewlineAdded';
  }

  /** Whether its origin is `eofNewlineRemoved`. */
  get isEofNewlineRemoved(): boolean {
    return this.lineOrigin === 'eofNewlineRemoved';
  }

  /** Whether its origin is `fileHeader`. */
  get isFileHeader(): boolean {
    return this.lineOrigin === 'fileHeader';
  }

  /** Whether its origin is `hunkHeader`. */
  get isHunkHeader(): boolean {
    return this.lineOrigin === 'hunkHeader';
  }

  /** Whether its origin is `binary`. */
  get isBinary(): boolean {
    return this.lineOrigin === 'binary';
  }

  /** Its fields as plain data. */
  toJSON(): Pick<Line, 'lineOrigin' | 'content' | 'oldLineno' | 'newLineno' | 'contentOffset'> {
    const { lineOrigin, content, oldLineno, newLineno, contentOffset } = this;
    return { lineOrigin, content, oldLineno, newLineno, contentOffset };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Line ${inspect(this.toJSON(), options)}`;
  }
}
