import {
  aFunction,
  aName,
  anOid,
  aSignal,
  checkOptions,
  listOf,
  oneOrMore,
  refuse,
  someContent,
  type Check,
} from '../base/checks.js';
import { jsonMap, Pacer } from '../base/results.js';
import type { Abortable, Oid } from '../base/types.js';
import { oidsIn } from '../git/objects/batch.js';
import type { Repository } from '../git/repository.js';
import type { TextReplacement } from '../native/operations/forge-writing.js';
import { handleOf } from '../native/owners.js';
import { reporterOf } from '../native/reporter.js';

/** How far `rewriteHistory` has come. */
export interface RewriteProgress {
  /** In this order. Only `replaceText` has the first two. */
  readonly phase: 'counting' | 'files' | 'commits';
  /** The objects that this phase has dealt with. */
  readonly current: number;
  /** All that it has to, or null while that is not known. */
  readonly total: number | null;
}

/** What to take out of history. */
export interface RewriteHistoryOptions extends Abortable {
  /** Files and folders, by their literal paths. */
  removePaths?: string | readonly string[];
  /** Files with these ids, wherever they are. */
  removeBlobs?: Oid | readonly Oid[];
  /**
   * Literal texts, each with what takes its place, in turn: in files, and in the messages of
   * commits, tags and reflogs. A text alone becomes `***REMOVED***`.
   */
  replaceText?:
    | Readonly<Record<string, string>>
    | ReadonlyMap<string | Uint8Array, string | Uint8Array>
    | readonly (string | readonly [string | Uint8Array, string | Uint8Array])[];
  /** Is told of each phase, and now and then within it. */
  onProgress?: (progress: RewriteProgress) => unknown;
}

const aPath: Check<string> = (value, name) => {
  const path = aName(value, name).replace(/(?<=.)\/$/, '');
  const isPlain = path.split('/').every((part) => !['', '.', '..'].includes(part));
  return isPlain ? path : refuse(name, 'a path from the top of the tree', value);
};

const aReplacement: Check<TextReplacement> = (value, name) => {
  const pair: unknown = typeof value === 'string' ? [value, '***REMOVED***'] : value;
  if (!Array.isArray(pair) || pair.length !== 2) refuse(name, 'a text, or a pair of texts', value);
  const [from, to] = [someContent(pair[0], `${name}[0]`), someContent(pair[1], `${name}[1]`)];
  return from.length > 0 ? { from, to } : refuse(name, 'a text that is not empty', value);
};

const someReplacements: Check<TextReplacement[]> = (value, name) => {
  if (typeof value !== 'object' || value === null)
    refuse(name, 'an object, a Map or a list', value);
  const pairs =
    Symbol.iterator in value ? [...(value as Iterable<unknown>)] : Object.entries(value);
  return listOf(aReplacement)(pairs, name);
};

/**
 * Takes paths, blobs or text out of all history, and moves every reference in one transaction. It
 * gives the new id of each commit that changed. The old objects stay until `prune` deletes them.
 *
 * - A commit that nothing touches keeps its id. One that becomes empty stays.
 * - A commit or tag that changes loses its signature. Notes still name the old commits.
 * - What is pushed during the call is rewritten with the rest. With a namespace set, only that
 *   namespace is.
 * - It refuses to change what is checked out, and to work in a shallow or partial clone.
 * - A file over 512 MB that holds the text is `GIT_ELIMIT`: give its id to `removeBlobs`.
 * - The new objects are loose, so run `optimize` afterwards.
 *
 * @example
 * ```js
 * import { rewriteHistory } from 'craggy/forge';
 *
 * const commits = await rewriteHistory(repo, { removePaths: 'src/topic.js' });
 * for (const [before, after] of commits) console.log(before, after);
 * ```
 */
export async function rewriteHistory(
  repo: Repository,
  options: RewriteHistoryOptions,
): Promise<Map<Oid, Oid>> {
  const { signal, onProgress, ...request } = checkOptions(options, {
    removePaths: oneOrMore(aPath),
    removeBlobs: oneOrMore(anOid),
    replaceText: someReplacements,
    signal: aSignal,
    onProgress: aFunction<(progress: RewriteProgress) => unknown>(),
  });
  if (Object.values(request).every((list) => list.length === 0)) {
    throw new TypeError('options needs something in removePaths, removeBlobs or replaceText');
  }
  return handleOf(repo).during(async (handle) => {
    const report = reporterOf<RewriteProgress>(
      handle,
      onProgress &&
        (({ phase, current, total }) => onProgress({ phase, current, total: total || null })),
    );
    const rewrite = await handle.callUntil(signal, 'rewriteStart', request, report);
    try {
      const ids = oidsIn(handle, await handle.callUntil(signal, 'rewriteLand', rewrite));
      const [commits, pacer] = [jsonMap<Oid>(), new Pacer()];
      for (const from of ids) {
        commits.set(from, ids.next().value as Oid);
        if (pacer.isDue()) await pacer.pause();
      }
      return commits;
    } finally {
      handle.free(rewrite);
    }
  });
}
