import {
  aBoolean,
  aFunction,
  aName,
  anInteger,
  aSignal,
  aSignedInteger,
  checkOptions,
  refuse,
  someContent,
} from '../../base/checks.js';
import { zeroOid } from '../../base/ids.js';
import { gather } from '../../base/results.js';
import { parseSignature, type Signature } from '../../base/signature.js';
import type { Abortable, Oid } from '../../base/types.js';
import { aRevisionOf, handleOf } from '../../native/owners.js';
import { reporterOf } from '../../native/reporter.js';
import { objectsIn } from '../objects/batch.js';
import type { Commit } from '../objects/commit.js';
import type { Repository } from '../repository.js';
import type { Revision } from '../revision.js';
import { MailmapRules } from './mailmap.js';
import type { HistoryProgress } from './progress.js';

/** What is blamed, and how. */
export interface BlameOptions extends Abortable {
  /** The commit whose version of the file is blamed. HEAD by default. */
  newestCommit?: Revision;
  /**
   * Blames this edited text, from the work tree or an editor, as `--contents`. Lines that the commit
   * lacks have an id of zeros, and the author `Not Committed Yet`.
   */
  contents?: Uint8Array | string;
  /** Lines stop at this commit and its ancestors, as in `git blame oldest..newest`. */
  oldestCommit?: Revision;
  /** The first line to blame, counted from 1. */
  minLine?: number;
  /** The last line to blame. It may be past the end of the file. */
  maxLine?: number;
  /** Follows only the first parent of a merge. */
  firstParent?: boolean;
  /** Looks past changes to white space, as `git blame -w`. */
  ignoreWhitespace?: boolean;
  /**
   * A file that lists commits to look past, beside those of `blame.ignoreRevsFile`. Its path starts
   * at the top of the work tree. `''` looks past none at all.
   */
  ignoreRevsFile?: string;
  /** Blames the text that the program of `diff.<driver>.textconv` gives, under the trust rule. */
  textconv?: boolean;
  /** Whether the mailmap corrects the signatures. As in git, it does by default. */
  useMailmap?: boolean;
  /** Told how many of the lines have their commit. */
  onProgress?: (progress: HistoryProgress) => unknown;
}

/** Lines in a row that one commit wrote. Lines count from 1. */
export interface BlameHunk {
  /** The number of lines. */
  readonly linesInHunk: number;
  /** The commit that wrote them. */
  readonly finalCommitId: Oid;
  /** Where they start in the blamed file. */
  readonly finalStartLineNumber: number;
  /** That commit's author. */
  readonly finalSignature: Signature;
  /**
   * The commit that wrote them.
   * @deprecated Use `finalCommitId`.
   */
  readonly origCommitId: Oid;
  /** The file's path in that commit. */
  readonly origPath: string;
  /** Where they start in that commit's file. */
  readonly origStartLineNumber: number;
  /**
   * That commit's author.
   * @deprecated Use `finalSignature`.
   */
  readonly origSignature: Signature;
  /** Whether the search ended there: at a root, a shallow boundary or `oldestCommit`. */
  readonly boundary: boolean;
  /** That commit's summary. */
  readonly summary: string;
}

type Author = Pick<BlameHunk, 'finalCommitId' | 'finalSignature' | 'summary'>;

const HUNK_SIZE = 24;
const MADE_HERE = Symbol('made here');
const aLine = anInteger(1);

function* authorsOf(commits: Iterable<Commit>, mailmap: MailmapRules | null): Generator<Author> {
  for (const { oid, author, summary } of commits) {
    yield { finalCommitId: oid, finalSignature: mailmap?.resolve(author) ?? author, summary };
  }
}

function nobodyYet(finalCommitId: Oid, path: string): Author {
  const now = Math.floor(Date.now() / 1000);
  const finalSignature = parseSignature(`Not Committed Yet <not.committed.yet> ${now} +0000`);
  return { finalCommitId, finalSignature, summary: `Version of ${path} from ${path}` };
}

function* hunksIn(buffer: Buffer, authors: Author[], paths: string[]): Generator<BlameHunk> {
  for (let at = 0; at < buffer.length; at += HUNK_SIZE) {
    const { finalCommitId, finalSignature, summary } = authors.at(
      buffer.readInt32LE(at + 12),
    ) as Author;
    yield Object.freeze({
      linesInHunk: buffer.readUInt32LE(at + 8),
      finalCommitId,
      finalStartLineNumber: buffer.readUInt32LE(at),
      finalSignature,
      origCommitId: finalCommitId,
      origPath: paths[buffer.readUInt32LE(at + 16)] as string,
      origStartLineNumber: buffer.readUInt32LE(at + 4),
      origSignature: finalSignature,
      boundary: buffer.readUInt32LE(at + 20) !== 0,
      summary,
    });
  }
}

/** Which commit wrote each line of a file. Looping over it gives its hunks. */
export class Blame implements Iterable<BlameHunk> {
  /** The hunks, from the top of the file down. */
  readonly hunks: readonly BlameHunk[];

  /** @internal */
  constructor(key: typeof MADE_HERE, hunks: BlameHunk[]) {
    if ((key as unknown) !== MADE_HERE) throw new TypeError('a Blame comes from repo.blame');
    this.hunks = Object.freeze(hunks);
    Object.freeze(this);
  }

  /**
   * Blames a file.
   * @deprecated Use `repo.blame`.
   */
  static async create(repo: Repository, path: string, options?: BlameOptions): Promise<Blame> {
    const handle = handleOf(repo);
    const {
      signal,
      useMailmap = true,
      onProgress,
      ...given
    } = checkOptions(options, {
      newestCommit: aRevisionOf(handle),
      contents: someContent,
      oldestCommit: aRevisionOf(handle),
      minLine: aLine,
      maxLine: aLine,
      firstParent: aBoolean,
      ignoreWhitespace: aBoolean,
      ignoreRevsFile: aName,
      textconv: aBoolean,
      useMailmap: aBoolean,
      onProgress: aFunction<(progress: HistoryProgress) => unknown>(),
      signal: aSignal,
    });
    if ((given.maxLine ?? Infinity) < (given.minLine ?? 1))
      refuse('options.maxLine', 'minLine or more', given.maxLine);
    for (const key of ['minLine', 'maxLine'] as const)
      given[key] &&= Math.min(given[key], 2 ** 32 - 1);
    const [{ hunks, commits, paths }, mailmap] = await Promise.all([
      handle.callUntil(signal, 'blame', aName(path, 'path'), given, reporterOf(handle, onProgress)),
      useMailmap ? MailmapRules.read(handle, signal) : null,
    ]);
    const authors = await gather(
      authorsOf(objectsIn(handle, commits) as Iterable<Commit>, mailmap),
    );
    // A line that no commit has is at place -1.
    authors.push(nobodyYet(zeroOid(handle.objectFormat), path));
    return new Blame(MADE_HERE, await gather(hunksIn(hunks, authors, paths)));
  }

  /** The number of hunks. */
  get count(): number {
    return this.hunks.length;
  }

  /** The hunk at this position, counted from 0. A negative one counts from the end. */
  get(index: number): BlameHunk | null {
    return this.hunks.at(aSignedInteger(index, 'index')) ?? null;
  }

  /** The hunk that holds this line, counted from 1. Null if the line was not blamed. */
  forLine(line: number): BlameHunk | null {
    anInteger(0)(line, 'line');
    for (let low = 0, high = this.hunks.length; low < high;) {
      const middle = (low + high) >>> 1;
      const hunk = this.hunks[middle] as BlameHunk;
      if (line < hunk.finalStartLineNumber) high = middle;
      else if (line >= hunk.finalStartLineNumber + hunk.linesInHunk) low = middle + 1;
      else return hunk;
    }
    return null;
  }

  /** The hunks. */
  [Symbol.iterator](): Iterator<BlameHunk> {
    return this.hunks[Symbol.iterator]();
  }
}
