import { aBoolean, aCount, anInteger, aString, checkOptions, refuse } from '../../base/checks.js';
import { decodeText } from '../../base/text.js';
import { cappedResultsOf, type CappedResults, type Cut } from '../../git/objects/limits.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import type { SearchBatch, SearchOptions } from '../../native/operations/forge-reading.js';
import { handleOf, revisionOf } from '../../native/owners.js';
import { batchesAhead, FILE_OPTIONS, type FileSelectionOptions } from './files.js';
import { compilePattern } from './pattern-program.js';

const MOST_MATCHES = 1_000_000;
const LONGEST_LINE = 1 << 20;
const RECORD_HEADER = 13;

/** How `grepPaths` matches, and how much it gives. */
export interface GrepPathsOptions extends Omit<FileSelectionOptions, 'maxFileSize' | 'maxBytes'> {
  /** Takes the pattern as plain text, as `-F`. */
  fixed?: boolean;
  /** As `-i`. */
  ignoreCase?: boolean;
  /** Matches only between characters that are not ASCII letters, digits or `_`, as `-w`. */
  wholeWord?: boolean;
  /** Gives what does not match, as `-v`. */
  invert?: boolean;
  /** The most results. 1,000,000 by default. */
  maxMatches?: number;
  /** Leaves out what passes `maxMatches`, `maxFileSize` or `maxLineLength`, in place of failing. */
  truncate?: boolean;
}

/** How `grep` matches, and how much it gives. */
export interface GrepOptions extends GrepPathsOptions, FileSelectionOptions {
  /** Gives this many lines on each side of a match, up to 100. */
  contextLines?: number;
  /** Leaves a file after this many matches, as `--max-count`. */
  matchesPerFile?: number;
  /** Searches binary files too, as `-a`. */
  includeBinary?: boolean;
  /** The most bytes of a line that is given. 1 MB by default. */
  maxLineLength?: number;
}

/** A line that matches. */
export interface GrepMatch {
  /** Its file. */
  readonly path: string;
  /** Its number, from 1. */
  readonly lineNumber: number;
  /** The line, without its line feed. */
  readonly text: string;
  /** With `contextLines`, the lines before it. */
  readonly before?: readonly string[];
  /** With `contextLines`, the lines after it. */
  readonly after?: readonly string[];
}

const { maxFileSize, maxBytes, ...TREE_OPTIONS } = FILE_OPTIONS;

const PATH_OPTIONS = {
  ...TREE_OPTIONS,
  fixed: aBoolean,
  ignoreCase: aBoolean,
  wholeWord: aBoolean,
  invert: aBoolean,
  maxMatches: anInteger(0, 2 ** 32),
  truncate: aBoolean,
};

const CONTENT_OPTIONS = {
  ...PATH_OPTIONS,
  maxFileSize,
  maxBytes,
  contextLines: anInteger(0, 100),
  matchesPerFile: aCount,
  includeBinary: aBoolean,
  maxLineLength: anInteger(1, 2 ** 26),
};

/** As `Records` in binding/forge/reading/grep.cc writes them. */
function* matchesIn(records: Buffer, options: SearchOptions, cut: Cut): Generator<GrepMatch> {
  let path = '';
  let context = { before: [] as string[], after: [] as string[] };
  for (let at = 0; at < records.length;) {
    const kind = String.fromCharCode(records.readUInt8(at));
    const lineNumber = records.readUInt32LE(at + 1);
    const size = records.readUInt32LE(at + 5);
    if (size < records.readUInt32LE(at + 9)) {
      cut.make(`'${path}' has a line of more than ${options.maxLineLength} bytes`, 'invalid');
    }
    const text = decodeText(records, at + RECORD_HEADER, (at += RECORD_HEADER + size));
    if (kind === 's') cut.make(`'${text}' is too large`, 'odb');
    if (kind === 'f') path = text;
    if (kind === 'b') context.before.push(text);
    if (kind === 'a') context.after.push(text);
    if (kind !== 'm' && !options.byName) continue;
    yield options.contextLines
      ? { path, lineNumber, text, ...context }
      : { path, lineNumber, text };
    if (options.contextLines) context = { before: [], after: [] };
  }
}

function search<T>(
  repo: unknown,
  revision: unknown,
  pattern: unknown,
  given: GrepOptions & { paths?: string[]; byName?: boolean },
  present: (match: GrepMatch) => T,
): CappedResults<T> {
  const handle = handleOf(repo);
  const tree = revisionOf(handle, revision);
  const text = aString(pattern, 'pattern');
  if (text.includes('\n')) refuse('pattern', 'one line', text);
  const program = compilePattern(text, given);
  const { signal, maxMatches = MOST_MATCHES, matchesPerFile = Infinity } = given;
  const perFile = Math.min(matchesPerFile, maxMatches + 1);
  const options = { maxLineLength: LONGEST_LINE, ...given, perFile };

  async function* batches(cut: Cut): AsyncGenerator<Iterable<T>> {
    let count = 0;
    function* capped(records: Buffer): Generator<T> {
      for (const match of matchesIn(records, options, cut)) {
        if (++count > maxMatches) break;
        yield present(match);
      }
    }
    const state = await handle.callUntil(signal, 'searchStart', tree, program, options, options);
    try {
      const fetch = (until: AbortSignal): Promise<SearchBatch> =>
        handle.callUntil(until, 'searchNext', state);
      for await (const { records } of batchesAhead(handle, given, fetch)) {
        yield capped(records);
        if (count <= maxMatches) continue;
        cut.make(`there are more than ${maxMatches} matches`, 'invalid');
        return;
      }
    } finally {
      handle.free(state);
    }
  }
  return cappedResultsOf(batches, given.truncate, signal);
}

/**
 * The lines of a revision's files that match an extended regular expression, as `git grep -E -I`
 * finds them. It searches on all cores, in time that is linear in the text.
 *
 * So a pattern may come from a stranger. One that costs more than about 200 steps a byte is
 * `GIT_ELIMIT`, and so are 64 MB of matches in a file.
 *
 * - The syntax also has `\d`, `\s`, `\w`, `\b`, `\<`, `\>`, `\t`, `\xHH` and `(?:)`. Unlike in
 *   POSIX, a backslash escapes inside brackets too.
 * - Back-references and look-around are `GIT_EINVALID`.
 * - Text is UTF-8. Named classes and word boundaries know only ASCII.
 * - A file with a NUL in its first 8,000 bytes is binary.
 *
 * @example
 * ```js
 * import { grep } from 'craggy/forge';
 *
 * const matches = await grep(repo, 'main', '^t', { paths: '*.js' }).toArray();
 * matches; // => [{ path: 'src/index.js', lineNumber: 3, text: 'three' }]
 * ```
 */
export function grep(
  repo: Repository,
  revision: Revision,
  pattern: string,
  options?: GrepOptions,
): CappedResults<GrepMatch> {
  return search(repo, revision, pattern, checkOptions(options, CONTENT_OPTIONS), (match) => match);
}

/**
 * The paths of a revision's files, links and submodules that match a pattern, as for `grep`.
 *
 * @example
 * ```js
 * import { grepPaths } from 'craggy/forge';
 *
 * await grepPaths(repo, 'main', 'index', { fixed: true }).toArray(); // => ['src/index.js']
 * ```
 */
export function grepPaths(
  repo: Repository,
  revision: Revision,
  pattern: string,
  options?: GrepPathsOptions,
): CappedResults<string> {
  const given = { ...checkOptions(options, PATH_OPTIONS), byName: true };
  return search(repo, revision, pattern, given, ({ path }) => path);
}
