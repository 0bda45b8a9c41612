import { inspect, type InspectOptions } from 'node:util';
import { aBoolean, aName, checkOptions, orNull, someContent } from '../../base/checks.js';
import { decodeText } from '../../base/text.js';
import { noRepository, type RepoHandle } from '../../native/handle.js';
import type { PatchSide } from '../../native/operations/diff.js';
import { Delta } from './delta.js';
import type { Diff } from './diff.js';
import { Hunk, spansOf } from './hunk.js';
import { Line } from './line.js';
import { PATCH_OPTIONS, type PatchOptions } from './options.js';
import { DeltaRecord } from './records.js';

/** How two blobs or strings are compared. */
export interface ContentDiffOptions extends PatchOptions {
  /** The name of the old side. By default the new side's, or else `file`. */
  oldPath?: string;
  /** The name of the new side. By default the old side's. */
  newPath?: string;
}

/** What `patch.lines` leaves out. */
export interface PatchLinesOptions {
  /** Unchanged lines. */
  excludeContext?: boolean;
  /** Added lines. */
  excludeAdditions?: boolean;
  /** Deleted lines. */
  excludeDeletions?: boolean;
  /** The notes that a file ends without a newline. */
  excludeEofnl?: boolean;
}

/** What `patch.bytesize` leaves out. */
export interface PatchSizeOptions {
  /** Unchanged lines. */
  excludeContext?: boolean;
  /** The `@@` lines. */
  excludeHunkHeaders?: boolean;
  /** The lines before the first hunk. */
  excludeFileHeaders?: boolean;
}

/** The change to one file, with its lines. It is a value, and looping over it gives its hunks. */
export class Patch implements Iterable<Hunk> {
  /** The change to the file as a whole. */
  readonly delta: Delta;
  readonly #record: DeltaRecord;
  #hunks: readonly Hunk[] | undefined;

  /** @internal */
  constructor(record: DeltaRecord, diff: Diff | null) {
    this.delta = new Delta(record, diff);
    this.#record = record;
    Object.freeze(this);
  }

  /**
   * Compares two texts. Null stands for a file that does not exist.
   *
   * Its header always has SHA-1 ids.
   *
   * @example
   * ```js
   * await Patch.fromStrings('old\n', 'new\n'); // => { additions: 1, deletions: 1 }
   * ```
   */
  static async fromStrings(
    from: string | Uint8Array | null = null,
    to: string | Uint8Array | null = null,
    options?: ContentDiffOptions,
  ): Promise<Patch> {
    const side = (value: unknown, name: string): Omit<PatchSide, 'path'> => ({
      content: orNull(someContent)(value, name) ?? undefined,
    });
    return patchBetween(noRepository, side(from, 'from'), side(to, 'to'), options);
  }

  /** The diff that it came from. Null for a patch between blobs or strings. */
  get diff(): Diff | null {
    return this.delta.diff;
  }

  /** The lines before its first hunk. */
  get header(): string {
    return decodeText(this.#record.text, 0, this.#record.headerSize);
  }

  /** Its hunks. A binary file has none. */
  get hunks(): readonly Hunk[] {
    return (this.#hunks ??= Object.freeze(
      spansOf(this.#record).map((span, index) => new Hunk(span, this.delta, index)),
    ));
  }

  /** The number of its hunks. */
  get hunkCount(): number {
    return this.hunks.length;
  }

  /** The number of lines that it adds. */
  get additions(): number {
    return this.#record.additions;
  }

  /** The number of lines that it deletes. */
  get deletions(): number {
    return this.#record.deletions;
  }

  /** The number of lines that it adds or deletes. */
  get changes(): number {
    return this.additions + this.deletions;
  }

  /** Its additions and deletions. */
  get stat(): { additions: number; deletions: number } {
    return { additions: this.additions, deletions: this.deletions };
  }

  /** Its hunks. */
  [Symbol.iterator](): Iterator<Hunk> {
    return this.hunks[Symbol.iterator]();
  }

  /** The number of lines in its hunks. */
  lines(options?: PatchLinesOptions): number {
    const { excludeContext, excludeAdditions, excludeDeletions, excludeEofnl } = checkOptions(
      options,
      {
        excludeContext: aBoolean,
        excludeAdditions: aBoolean,
        excludeDeletions: aBoolean,
        excludeEofnl: aBoolean,
      },
    );
    const all = this.hunks.reduce((sum, hunk) => sum + hunk.lineCount, 0);
    const context = this.hunks.reduce((sum, hunk) => sum + hunk.oldLines, 0) - this.deletions;
    return (
      (excludeContext ? 0 : context) +
      (excludeAdditions ? 0 : this.additions) +
      (excludeDeletions ? 0 : this.deletions) +
      (excludeEofnl ? 0 : all - context - this.changes)
    );
  }

  /** The number of bytes in its text. */
  bytesize(options?: PatchSizeOptions): number {
    const { excludeContext, excludeHunkHeaders, excludeFileHeaders } = checkOptions(options, {
      excludeContext: aBoolean,
      excludeHunkHeaders: aBoolean,
      excludeFileHeaders: aBoolean,
    });
    let size = this.#record.text.length - (excludeFileHeaders ? this.#record.headerSize : 0);
    for (const span of excludeHunkHeaders ? spansOf(this.#record) : []) {
      size -= span.bodyStart - span.start;
    }
    for (const hunk of excludeContext ? this.hunks : []) {
      for (const line of hunk) {
        if (line.isContext) size -= 1 + line.bytes.length;
        if (line.isEofNoNewline) size -= line.bytes.length;
      }
    }
    return size;
  }

  /** Its text, as `git diff` prints it. */
  toString(): string {
    return decodeText(this.#record.text);
  }

  /** The same as bytes. They are not copied, so do not change them. */
  toBuffer(): Buffer {
    return this.#record.text;
  }

  /** Its fields as plain data. */
  toJSON(): Pick<Patch, 'additions' | 'deletions'> & {
    delta: ReturnType<Delta['toJSON']>;
    hunks: ReturnType<Hunk['toJSON']>[];
  } {
    const { delta, additions, deletions, hunks } = this;
    return {
      delta: delta.toJSON(),
      additions,
      deletions,
      hunks: hunks.map((hunk) => hunk.toJSON()),
    };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Patch ${inspect({ delta: this.delta, ...this.stat }, options)}`;
  }
}

/** The patch between two sides, from a user's `ContentDiffOptions`. */
export async function patchBetween(
  handle: RepoHandle,
  from: Omit<PatchSide, 'path'>,
  to: Omit<PatchSide, 'path'>,
  options: unknown,
): Promise<Patch> {
  const schema = { ...PATCH_OPTIONS, oldPath: aName, newPath: aName };
  const { signal, oldPath, newPath, ...settings } = checkOptions(options, schema);
  const records = await handle.callUntil(
    signal,
    'diffContents',
    { ...from, path: oldPath ?? newPath ?? 'file' },
    { ...to, path: newPath ?? oldPath ?? 'file' },
    { ...settings, sides: 'ab' },
  );
  return new Patch(new DeltaRecord(records, 0), null);
}

/** Every line of a file's patch, with each header as one line. */
export function* allLinesOf(record: DeltaRecord, onlyHeader: boolean): Generator<Line> {
  const { text, headerSize } = record;
  if (headerSize > 0) yield new Line('fileHeader', text.subarray(0, headerSize));
  if (onlyHeader) return;
  const delta = new Delta(record, null);
  let done = headerSize;
  for (const span of spansOf(record)) {
    if (span.start > done) yield new Line('fileHeader', text.subarray(done, span.start));
    yield new Line('hunkHeader', text.subarray(span.start, span.bodyStart));
    yield* new Hunk(span, delta, 0);
    done = span.end;
  }
  if (done === text.length) return;
  yield new Line(record.isBinary ? 'binary' : 'fileHeader', text.subarray(done));
}
