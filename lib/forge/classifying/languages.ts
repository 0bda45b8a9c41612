import { aCount, aName, aSignal, checkOptions, oneOrMore } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { resultsOf, type Results } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { Abortable } from '../../base/types.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import type { RepoHandle } from '../../native/handle.js';
import { handleOf, revisionOf } from '../../native/owners.js';
import { aside } from './aside.js';
import type { Kind, SurveyedFile } from './linguist.js';

/** Which files of a tree are classified. Passing a cap is `GIT_ELIMIT`. */
export interface LanguagesOptions extends Abortable {
  /** Only what these pathspecs match. */
  paths?: string | readonly string[];
  /** The most files and folders to visit. 2,000,000 by default. */
  maxEntries?: number;
  /** The most bytes to read, in all the files together. 8 GB by default. */
  maxBytes?: number;
}

/** How much of a tree is in one language. */
export interface LanguageShare {
  /** Linguist's name for it. */
  readonly name: string;
  /** The size of its files. */
  readonly bytes: number;
}

/** What Linguist's rules say of a file. */
export interface ClassifiedFile {
  /** Its path. */
  readonly path: string;
  /** Its language, which may be one of data or prose. Null if it is binary or unknown. */
  readonly language: string | null;
  /** Whether a program wrote it, so that a review may fold it away. */
  readonly isGenerated: boolean;
  /** Whether it is a copy of someone else's code. */
  readonly isVendored: boolean;
  /** Whether it is documentation. */
  readonly isDocumentation: boolean;
}

const SCHEMA = { paths: oneOrMore(aName), maxEntries: aCount, maxBytes: aCount, signal: aSignal };
const LARGEST_READ = 1 << 20;
const BYTES_LOOKED_AT = 50 << 10;
const FILES_A_BATCH = 256;
const BYTES_A_BATCH = 2 << 20;

/** Takes apart what `surveyFiles` gives. */
export function* batchesIn(records: Buffer): Generator<SurveyedFile[]> {
  let at = 0;
  const next = (): string => decodeText(records, at, (at = records.indexOf(0, at) + 1) - 1);
  while (at < records.length) {
    const files = [];
    for (
      let bytes = 0;
      at < records.length && files.length < FILES_A_BATCH && bytes < BYTES_A_BATCH;
    ) {
      const [oid, path, language, vendored, generated] = [next(), next(), next(), next(), next()];
      const attributes = {
        language,
        vendored,
        generated,
        documentation: next(),
        detectable: next(),
      };
      const size = Number(next());
      files.push({ oid, path, attributes, size, isRead: size <= LARGEST_READ });
      bytes += Math.min(size, BYTES_LOOKED_AT) + path.length;
    }
    yield files;
  }
}

async function* classified(
  handle: RepoHandle,
  spec: string,
  options: Omit<LanguagesOptions, 'paths'> & { paths?: string[] },
  onlyWhatMayCount: boolean,
): AsyncGenerator<(Kind & { path: string; size: number })[]> {
  const { paths, maxEntries, maxBytes = 8 * 2 ** 30, signal } = options;
  const records = await handle.callUntil(signal, 'surveyFiles', spec, { paths, maxEntries });
  let bytes = 0;
  for (const batch of batchesIn(records)) {
    const wanted = onlyWhatMayCount ? await aside(signal, 'mayCount', batch) : undefined;
    const files = batch.filter((_, index) => wanted?.[index] ?? true);
    const read = files.filter(({ isRead }) => isRead);
    for (const { size } of read) bytes += size;
    if (bytes > maxBytes) {
      const details = { code: 'GIT_ELIMIT', category: 'tree' };
      throw new GitError(`the files hold more than ${maxBytes} bytes`, details);
    }
    const oids = read.map(({ oid }) => oid);
    const starts = await handle.callUntil(signal, 'blobStarts', oids, BYTES_LOOKED_AT);
    const kinds = await aside(signal, 'classify', { files, starts });
    yield files.flatMap(({ path, size }, index) =>
      kinds[index] ? { ...kinds[index], path, size } : [],
    );
  }
}

/**
 * The programming and markup languages of a tree, largest first, by the rules of GitHub's Linguist.
 * Vendored and generated files and documentation do not count.
 *
 * The attributes `linguist-language`, `-vendored`, `-generated`, `-documentation` and `-detectable`
 * overrule those rules. Where Linguist would ask its trained classifier, the commoner language is
 * taken. Only the common generators are known by their marks, and a file over 1 MB is judged by its
 * path. Patterns run on a worker thread, for at most 30 seconds on 256 files. A partial clone
 * fetches every file under `paths`.
 *
 * @example
 * ```js
 * import { languages } from 'craggy/forge';
 *
 * await languages(repo, 'main'); // => [{ name: 'JavaScript', bytes: 12 }]
 * ```
 */
export async function languages(
  repo: Repository,
  revision: Revision,
  options?: LanguagesOptions,
): Promise<LanguageShare[]> {
  const handle = handleOf(repo);
  const spec = revisionOf(handle, revision);
  const given = checkOptions(options, SCHEMA);
  return handle.during(async (lease) => {
    const sums = new Map<string, number>();
    for await (const batch of classified(lease, spec, given, true)) {
      for (const { countsAs, size } of batch) {
        if (countsAs && size > 0) sums.set(countsAs, (sums.get(countsAs) ?? 0) + size);
      }
    }
    const shares = Array.from(sums, ([name, bytes]) => ({ name, bytes }));
    return shares.sort((a, b) => b.bytes - a.bytes || (a.name < b.name ? -1 : 1));
  });
}

/**
 * What `languages` takes each regular file of a tree for, in Git's order.
 *
 * @example
 * ```js
 * import { classifyFiles } from 'craggy/forge';
 *
 * const files = await classifyFiles(repo, 'main', { paths: 'src' }).toArray();
 * files; // => [{ path: 'src/index.js', language: 'JavaScript', isGenerated: false }]
 * ```
 */
export function classifyFiles(
  repo: Repository,
  revision: Revision,
  options?: LanguagesOptions,
): Results<ClassifiedFile> {
  const handle = handleOf(repo);
  const spec = revisionOf(handle, revision);
  const given = checkOptions(options, SCHEMA);
  return resultsOf(async function* () {
    for await (const batch of classified(handle, spec, given, false)) {
      yield batch.map(({ path, language, isGenerated, isVendored, isDocumentation }) => ({
        path,
        language,
        isGenerated,
        isVendored,
        isDocumentation,
      }));
    }
  }, given.signal);
}
