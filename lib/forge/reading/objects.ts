// Facts about many objects in one call.
import {
  aCount,
  anInteger,
  aSignal,
  checkOptions,
  oneOrMore,
  refuse,
  signalOf,
} from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { collect, resultsOf, type Results } from '../../base/results.js';
import { decodeText } from '../../base/text.js';
import type { Abortable, ObjectType, Oid } from '../../base/types.js';
import { Blob } from '../../git/objects/blob.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import { aRevisionOf, handleOf, revisionOf } from '../../native/owners.js';
import { endsOf, type RangeOptions } from './changes.js';

const MOST_REVISIONS = 100_000;
const REVISIONS_A_CALL = 1000;
const BLOBS_AT_ONCE = 8;

function checkRevisions(revisions: unknown): void {
  if (!Array.isArray(revisions)) refuse('revisions', 'an array', revisions);
  if (revisions.length > MOST_REVISIONS) {
    const details = { code: 'GIT_ELIMIT', category: 'odb' };
    throw new GitError(`there are more than ${MOST_REVISIONS} revisions`, details);
  }
}

/** What a revision names. */
export interface ObjectInfo {
  /** Its id. */
  readonly oid: Oid;
  /** Its type. */
  readonly type: ObjectType;
  /** Its bytes. */
  readonly size: number;
}

/**
 * What each revision names, or null if nothing, as `git cat-file --batch-check`. It takes up to
 * 100,000, such as ids, branches or `main:README.md`.
 *
 * @example
 * ```js
 * import { objectInfo } from 'craggy/forge';
 *
 * await objectInfo(repo, ['v1.0:README.md', 'none']); // => [{ type: 'blob', size: 9 }, null]
 * ```
 */
export async function objectInfo(
  repo: Repository,
  revisions: readonly Revision[],
  options?: Abortable,
): Promise<(ObjectInfo | null)[]> {
  const handle = handleOf(repo);
  const signal = signalOf(options);
  checkRevisions(revisions);
  signal?.throwIfAborted();
  return handle.during(async (lease) => {
    const specs = await collect([...revisions], (revision) => revisionOf(lease, revision));
    const all = [];
    for (let at = 0; at < specs.length; at += REVISIONS_A_CALL) {
      all.push(
        ...(await lease.callUntil(signal, 'objectFacts', specs.slice(at, at + REVISIONS_A_CALL))),
      );
    }
    return all;
  });
}

/** How much `readBlobs` reads. */
export interface ReadBlobsOptions extends Abortable {
  /** Cuts each content to this many bytes. 1 MB by default, and at most 64 MB. */
  maxBytes?: number;
}

/** A file, or its start. */
export interface BlobStart {
  /** Its id. */
  readonly oid: Oid;
  /** All its bytes, which are more than those of `content` if that was cut. */
  readonly size: number;
  /** Its content. */
  readonly content: Buffer;
}

/**
 * The file that each revision names, such as `main:README.md`, in their order. Null for what is
 * absent or no blob. It takes up to 100,000, and holds only a few at a time.
 *
 * @example
 * ```js
 * import { readBlobs } from 'craggy/forge';
 *
 * for await (const blob of readBlobs(repo, ['main:README.md', 'main:none'], { maxBytes: 100 })) {
 *   console.log(blob?.content.toString());
 * }
 * ```
 */
export function readBlobs(
  repo: Repository,
  revisions: readonly Revision[],
  options?: ReadBlobsOptions,
): Results<BlobStart | null> {
  handleOf(repo);
  checkRevisions(revisions);
  const asked = [...revisions];
  const schema = { maxBytes: anInteger(0, 64 << 20), signal: aSignal };
  const { maxBytes = 1 << 20, signal } = checkOptions(options, schema);
  const read = async (info: ObjectInfo | null): Promise<BlobStart | null> =>
    info?.type === 'blob'
      ? { oid: info.oid, ...(await Blob.toBuffer(repo, info.oid, maxBytes)) }
      : null;
  return resultsOf(async function* () {
    const all = await objectInfo(repo, asked, { signal });
    for (let at = 0; at < all.length; at += BLOBS_AT_ONCE) {
      signal?.throwIfAborted();
      yield await Promise.all(all.slice(at, at + BLOBS_AT_ONCE).map(read));
    }
  }, signal);
}

/** Which blobs `listBlobs` gives. */
export interface ListBlobsOptions extends RangeOptions {
  /** More blobs than this are `GIT_ELIMIT`. 2,000,000 by default. */
  maxFiles?: number;
}

/** A version of a file. */
export interface ListedBlob {
  /** Its id. */
  readonly oid: Oid;
  /** Its bytes. */
  readonly size: number;
  /** One of the names that it has had, without the folder. */
  readonly name: string;
}

function* blobsIn(records: Buffer): Generator<ListedBlob> {
  for (let start = 0; start < records.length;) {
    const end = records.indexOf(0, start);
    const [oid = '', size, ...name] = decodeText(records, start, end).split(' ');
    yield { oid, size: Number(size), name: name.join(' ') };
    start = end + 1;
  }
}

/**
 * The blobs in the history of some revisions, or in a range such as `a..b`, as stored. Each comes once.
 *
 * It may include one that older history has too. Their names may take 256 MB.
 *
 * @example
 * ```js
 * import { listBlobs } from 'craggy/forge';
 *
 * await listBlobs(repo, 'main..topic').toArray(); // => [{ oid: '0f62…', size: 6 }]
 * ```
 */
export function listBlobs(
  repo: Repository,
  from: Revision | readonly Revision[],
  options?: ListBlobsOptions,
): Results<ListedBlob> {
  const handle = handleOf(repo);
  const revisions = oneOrMore(aRevisionOf(handle));
  const specs = revisions(from, 'from');
  const schema = { hide: revisions, maxFiles: aCount, signal: aSignal };
  const { hide = [], maxFiles = 2_000_000, signal } = checkOptions(options, schema);
  return resultsOf(async function* () {
    const [wanted, hidden] = await endsOf(handle, specs, hide, signal);
    yield blobsIn(await handle.callUntil(signal, 'blobsInRange', wanted, hidden, maxFiles));
  }, signal);
}
