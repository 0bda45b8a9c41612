import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { inspect, type InspectOptions } from 'node:util';
import { checkOptions, refuse, signalOf } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { resultsOf, type Results } from '../../base/results.js';
import type { Abortable } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import type { DiffRecords, NativeDiffOptions } from '../../native/operations/diff.js';
import { Cut } from '../objects/limits.js';
import type { Repository } from '../repository.js';
import { Delta } from './delta.js';
import { Hunk } from './hunk.js';
import { Line } from './line.js';
import { checkDiffOptions, DIFF_OPTIONS, WORKDIR_OPTIONS, type DiffSides } from './options.js';
import {
  byWords,
  bytesOf,
  checkPrintOptions,
  chunksOf,
  READ_OPTIONS,
  textOf,
  type DiffPrintOptions,
  WORD_OPTIONS,
  type DiffReadOptions,
} from './output.js';
import { allLinesOf, Patch } from './patch.js';
import { countRecords, filterRecords, splitRecords, type DeltaRecord } from './records.js';
import { checkSimilarOptions, type FindSimilarOptions } from './similar.js';
import { onQueueOf, statOf, textBatches, type DiffSource, type DiffStat } from './source.js';
import { whitespaceErrors, type WhitespaceError } from './whitespace.js';
import { wordPatchOf, type WordDiffOptions, type WordPatch } from './words.js';

/** The key of the method that runs a task on a diff's content. */
export const WITH_SOURCE = Symbol('withSource');

function refuseParsed(source: DiffSource, method: string): void {
  if (!source.parsed) return;
  throw new GitError(`${method} needs whole files, which a parsed patch does not have`, {
    code: 'GIT_EINVALID',
    category: 'patch',
  });
}

function* linesOf(batch: DeltaRecord[], onlyHeaders: boolean): Generator<Line> {
  for (const record of batch) yield* allLinesOf(record, onlyHeaders);
}

/**
 * The files that differ between two sides. Their content is read when it is asked for. Looping
 * over it with `for await` gives its patches.
 */
export class Diff implements AsyncIterable<Patch> {
  /**
   * The change to one file, without its lines.
   * @deprecated Use the module's `Delta`.
   */
  static readonly Delta = Delta;
  /**
   * A run of changed lines.
   * @deprecated Use the module's `Hunk`.
   */
  static readonly Hunk = Hunk;
  /**
   * A line of a patch.
   * @deprecated Use the module's `Line`.
   */
  static readonly Line = Line;

  #source: DiffSource;
  #deltas: readonly Delta[] | undefined;
  /** The last `findSimilar` or `merge`, until it ends. Later calls wait for it. */
  #changing: Promise<unknown> | undefined;

  /** @internal */
  constructor(source: DiffSource) {
    if (!((source as DiffSource | undefined)?.handle instanceof RepoHandle)) {
      throw new TypeError('a Diff comes from a repository: use repo.diff');
    }
    this.#source = source;
  }

  /** The repository that it came from. */
  get repo(): Repository {
    return this.#source.handle.facade as Repository;
  }

  /** A delta for each file, in order of path. */
  get deltas(): readonly Delta[] {
    return (this.#deltas ??= Object.freeze(
      splitRecords(this.#source.records).map((record) => new Delta(record, this)),
    ));
  }

  /** The number of its deltas. */
  get size(): number {
    return this.#deltas?.length ?? countRecords(this.#source.records);
  }

  /** Whether `truncate` left out deltas, or has left out patches in a read that is over. */
  get isTruncated(): boolean {
    return this.#source.cut?.happened ?? false;
  }

  /** Whether the deltas are sorted without regard to case. */
  get isSortedIcase(): boolean {
    return this.#source.settings.ignoreCase ?? false;
  }

  /**
   * Counts its files and lines, on all cores.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'main');
   * await diff.stat(); // => { files: 2, additions: 3, deletions: 1 }
   * ```
   */
  async stat(options?: DiffReadOptions): Promise<DiffStat> {
    const watch = checkOptions(options, READ_OPTIONS);
    return this[WITH_SOURCE]((source) => statOf(source, watch));
  }

  /**
   * Its text, as `git diff` prints it. Bytes that are not UTF-8 become U+DC80 to U+DCFF.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'topic');
   * await diff.patch({ format: 'nameStatus' }); // => 'A\tsrc/topic.js\n'
   * ```
   */
  async patch(options?: DiffPrintOptions): Promise<string> {
    const printing = checkPrintOptions(options);
    return this[WITH_SOURCE]((source) => textOf(source, printing));
  }

  /** Its text as bytes, which is the form to save or to hand to git. */
  async patchBytes(options?: DiffPrintOptions): Promise<Buffer> {
    const printing = checkPrintOptions(options);
    return this[WITH_SOURCE]((source) => bytesOf(source, printing));
  }

  /**
   * Its text as a stream of bytes, made as it is read.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'main', { showBinary: true });
   * await fs.writeFile('release.patch', diff.createReadStream());
   * ```
   */
  createReadStream(options?: DiffPrintOptions): Readable {
    const printing = checkPrintOptions(options);
    const settled = this.#settled();
    async function* chunks(): AsyncGenerator<Buffer> {
      yield* chunksOf(await settled, printing);
    }
    return Readable.from(chunks(), { objectMode: false });
  }

  /** Writes its text to a stream, and leaves that open. */
  async writePatch(target: NodeJS.WritableStream, options?: DiffPrintOptions): Promise<void> {
    const printing = checkPrintOptions(options);
    if (typeof (target as Partial<NodeJS.WritableStream> | null)?.write !== 'function') {
      refuse('target', 'a writable stream', target);
    }
    const { signal } = printing;
    try {
      await pipeline(chunksOf(await this.#settled(), printing), target, { end: false, signal });
    } catch (error) {
      signal?.throwIfAborted();
      throw error;
    }
  }

  /**
   * A patch for each delta.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'topic');
   * const [patch] = await diff.patches().toArray();
   * patch.hunks[0].lines; // => [{ lineOrigin: 'addition', newLineno: 1, content: 'topic\n' }]
   * ```
   */
  patches(options?: DiffReadOptions): Results<Patch> {
    const watch = checkOptions(options, READ_OPTIONS);
    const settled = this.#settled();
    const toPatch = (record: DeltaRecord): Patch => new Patch(record, this);
    return resultsOf(async function* () {
      for await (const batch of textBatches(await settled, 'patch', watch))
        yield batch.map(toPatch);
    }, watch.signal);
  }

  /** A patch for each delta. */
  [Symbol.asyncIterator](): AsyncIterator<Patch> {
    return this.patches()[Symbol.asyncIterator]();
  }

  /**
   * For each delta, the words that change, as `git diff --word-diff` finds them.
   *
   * @example
   * ```js
   * const diff = await repo.diff('v1.0', 'main', { paths: 'src' });
   * const [{ hunks }] = await diff.words().toArray();
   * hunks[0].lines[1]; // => [{ origin: 'deletion', text: 'two' }, { text: '2' }]
   * ```
   */
  words(options?: WordDiffOptions): Results<WordPatch> {
    const { wordRegex, ...watch } = checkOptions(options, WORD_OPTIONS);
    const settled = this.#settled();
    const toPatch = (record: DeltaRecord): WordPatch =>
      wordPatchOf(record, new Delta(record, this));
    return resultsOf(async function* () {
      const source = byWords(await settled, 'porcelain', wordRegex);
      for await (const batch of textBatches(source, 'patch', watch)) yield batch.map(toPatch);
    }, watch.signal);
  }

  /**
   * The whitespace errors and conflict markers in the lines that it adds, as `git diff --check`
   * finds them, by `core.whitespace` and the attribute `whitespace`.
   *
   * A file over `maxSize` counts as binary. About three million errors in 256 files are
   * `GIT_ELIMIT`.
   *
   * @example
   * ```js
   * await fs.appendFile('README.md', 'A blank at the end \n');
   * const errors = await (await repo.diffWorkdir()).check().toArray();
   * errors; // => [{ path: 'README.md', lineNumber: 4, problem: 'blank-at-eol' }]
   * ```
   */
  check(options?: DiffReadOptions): Results<WhitespaceError> {
    const watch = checkOptions(options, READ_OPTIONS);
    const settled = this.#settled();
    return resultsOf(async function* () {
      const source = await settled;
      refuseParsed(source, 'check');
      yield* whitespaceErrors(source, watch);
    }, watch.signal);
  }

  /** The lines of its text. A file's whole header is one of them. */
  lines(options?: DiffPrintOptions): Results<Line> {
    const printing = checkPrintOptions(options);
    if (printing.wordDiff) throw new TypeError('a diff by words has no lines: use words');
    const settled = this.#settled();
    return resultsOf(async function* () {
      for await (const batch of textBatches(await settled, printing.format, printing)) {
        yield linesOf(batch, printing.format !== 'patch');
      }
    }, printing.signal);
  }

  /**
   * Turns deletions and additions into renames and copies, as git does, and gives this diff.
   *
   * @example
   * ```js
   * await repo.move('README.md', 'INTRO.md');
   * const diff = await (await repo.diffWorkdir()).findSimilar({ copies: true });
   * diff.deltas; // => [{ status: 'renamed', similarity: 100 }]
   * ```
   */
  async findSimilar(options?: FindSimilarOptions): Promise<this> {
    const { signal, ...similar } = checkSimilarOptions(options);
    return this.#change(async (source) => {
      refuseParsed(source, 'findSimilar');
      const name = onQueueOf(source, 'diffFindSimilar');
      const { handle, records, settings } = source;
      return { records: await handle.callUntil(signal, name, records, settings, similar) };
    });
  }

  /**
   * Takes in another diff's deltas, and gives this diff. A file that is in both goes from its old
   * side in this one to its new side in the other.
   */
  async merge(other: Diff, options?: Abortable): Promise<this> {
    const signal = signalOf(options);
    if (!(other instanceof Diff)) refuse('other', 'a Diff', other);
    if (other.repo !== this.repo) throw new TypeError('other belongs to another repository');
    const settled = other.#settled();
    return this.#change(async (ours) => {
      const theirs = await settled;
      for (const source of [ours, theirs]) refuseParsed(source, 'merge');
      const { handle, settings } = ours;
      if (ours.cut && theirs.cut?.happened) ours.cut.happened = true;
      if (!settings.reverse !== !theirs.settings.reverse) {
        throw new TypeError('a reversed diff can only be merged with another reversed one');
      }
      const [first, second] = settings.reverse ? [theirs, ours] : [ours, theirs];
      return {
        records: await handle.callUntil(
          signal,
          'diffMerge',
          first.records,
          second.records,
          settings,
        ),
        usesWorkdir: ours.usesWorkdir || theirs.usesWorkdir,
        settings: { showUntrackedContent: theirs.settings.showUntrackedContent, ...settings },
      };
    });
  }

  /** Its deltas as plain data, and whether some were left out. */
  toJSON(): { deltas: ReturnType<Delta['toJSON']>[]; isTruncated?: true } {
    const deltas = this.deltas.map((delta) => delta.toJSON());
    return this.isTruncated ? { deltas, isTruncated: true } : { deltas };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Diff ${inspect({ size: this.size }, options)}`;
  }

  /** @internal Starts at once unless a change is under way, so that the order of calls holds. */
  [WITH_SOURCE]<T>(task: (source: DiffSource) => Promise<T>): Promise<T> {
    const changing = this.#changing;
    return this.#source.handle.during(async (lease) => {
      if (changing) await changing;
      return task({ ...this.#source, handle: lease });
    });
  }

  async #settled(): Promise<DiffSource> {
    if (this.#changing) await this.#changing;
    return this.#source;
  }

  #change(task: (source: DiffSource) => Promise<Partial<DiffSource>>): Promise<this> {
    const changed = this[WITH_SOURCE](async (source) => {
      const changes = await task(source);
      this.#source = { ...this.#source, ...changes };
      this.#deltas = undefined;
      return this;
    });
    const changing = Promise.allSettled([changed]).then(() => {
      if (this.#changing === changing) this.#changing = undefined;
    });
    this.#changing = changing;
    return changing.then(() => changed);
  }
}

/**
 * Checks a user's `DiffOptions`, and has `compare` call an operation that ends in one of the
 * functions of binding/diff/compare.h.
 */
export async function makeDiff(
  handle: RepoHandle,
  sides: DiffSides,
  options: unknown,
  compare: (options: NativeDiffOptions, signal: AbortSignal | undefined) => Promise<DiffRecords>,
): Promise<Diff> {
  const { settings, signal } = checkDiffOptions(
    options,
    sides === 'cw' ? WORKDIR_OPTIONS : DIFF_OPTIONS,
  );
  settings.sides = sides;
  if (sides === 'mail') settings.textconv = false;
  return handle.during(async (lease) => {
    const { isTruncated, ...found } = await compare(settings, signal);
    const source = { handle: handle.root, settings, cut: new Cut(settings.truncate), ...found };
    source.cut.happened = isTruncated;
    if (settings.renames) {
      const name = onQueueOf(source, 'diffFindSimilar');
      source.records = await lease.callUntil(signal, name, source.records, settings, {});
    }
    if (settings.diffFilter) source.records = filterRecords(source.records, settings.diffFilter);
    if (settings.skipBinaryCheck === false) {
      const name = onQueueOf(source, 'diffInspect');
      source.records = await lease.callUntil(signal, name, source.records, settings);
    }
    return new Diff(source);
  });
}

/** The key of the method by which an Index serves `tree.diff(index)`: see `DiffTarget`. */
export const DIFF_FROM_TREE = Symbol('diffFromTree');

/** What a tree can be compared with, beside a revision: an Index. */
export interface DiffTarget {
  /** @internal As `git diff --cached`, in the repository of `handle`. Null is the empty tree. */
  [DIFF_FROM_TREE](handle: RepoHandle, tree: string | null, options: unknown): Promise<Diff>;
}
