import {
  aBoolean,
  aCount,
  aName,
  anInteger,
  aSignal,
  checkOptions,
  oneOf,
  oneOrMore,
  orNull,
  refuse,
  type Check,
} from '../../base/checks.js';
import { gather } from '../../base/results.js';
import { decodeText, encodeText } from '../../base/text.js';
import type { Abortable, Oid } from '../../base/types.js';
import { objectsIn } from '../../git/objects/batch.js';
import type { Commit } from '../../git/objects/commit.js';
import { makeEntry, type TreeWalkEntry } from '../../git/objects/tree-entries.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import { aRevisionOf, handleOf, revisionOf } from '../../native/owners.js';

const PAGE_SIZE = 1000;
const aPageSize = anInteger(1, 10_000);

/** Which part of a folder is listed. */
export interface DirectoryOptions extends Abortable {
  /** Skips this many entries. */
  offset?: number;
  /** The size of the page, up to 10,000. 1,000 by default. */
  limit?: number;
  /** False keeps Git's order, in which folders stand among the files. */
  foldersFirst?: boolean;
  /** False leaves out the last commits, which take most of the time. */
  lastCommits?: boolean;
}

/** A row of a folder's page. */
export interface DirectoryEntry extends TreeWalkEntry {
  /** Its bytes. Null for a folder or a submodule. */
  readonly size: number | null;
  /** The commit that changed it last, unless `lastCommits` is false. */
  readonly lastCommit: Commit | null;
}

/** A page of a folder. */
export interface DirectoryPage {
  /** The commit that was read. Ask for it again, so that the next page cannot shift. */
  readonly commitId: Oid;
  /** The rows. */
  readonly entries: DirectoryEntry[];
  /** The number of entries on all pages. */
  readonly total: number;
}

/**
 * A page of a commit's folder, with sizes and last commits. Null if there is no such folder.
 *
 * @example
 * ```js
 * import { listDirectory } from 'craggy/forge';
 *
 * const { entries } = await listDirectory(repo, 'main', 'src', { limit: 100 });
 * entries; // => [{ name: 'index.js', size: 12, lastCommit: { summary: 'Fix the second line' } }]
 * ```
 */
export async function listDirectory(
  repo: Repository,
  revision: Revision,
  path = '',
  options?: DirectoryOptions,
): Promise<DirectoryPage | null> {
  const {
    offset = 0,
    limit = PAGE_SIZE,
    foldersFirst = true,
    lastCommits = true,
    signal,
  } = checkOptions(options, {
    offset: aCount,
    limit: aPageSize,
    foldersFirst: aBoolean,
    lastCommits: aBoolean,
    signal: aSignal,
  });
  const handle = handleOf(repo);
  const spec = revisionOf(handle, revision);
  const folder = aName(path, 'path').replace(/([^/])$/, '$1/');
  return handle.during(async (lease) => {
    const page = await lease.callUntil(
      signal,
      'folderPage',
      spec,
      folder,
      offset,
      limit,
      foldersFirst,
    );
    if (!page) return null;
    const paths = page.entries.map(({ name }) => folder + name);
    const found =
      lastCommits && paths.length > 0
        ? await lease.callUntil(signal, 'lastCommitsFor', page.commitId, paths)
        : { commits: [], places: [] };
    const commits = (await gather(objectsIn(lease, found.commits))) as Commit[];
    const entries = page.entries.map(({ name, oid, filemode, size }, index) => ({
      ...makeEntry(name, oid, filemode),
      path: folder + name,
      size,
      lastCommit: commits[found.places[index] ?? -1] ?? null,
    }));
    return { ...page, entries };
  });
}

/** Which references are listed, and in what order. */
export interface ListRefsOptions extends Abortable {
  /** Only those that match, such as `refs/tags/*`. A star matches slashes too. */
  glob?: string | readonly string[];
  /** Only those that point to this object, or lead to it past annotated tags. */
  pointsAt?: Revision;
  /** As `git for-each-ref --sort` with `refname`, the default, `creatordate` or `version:refname`. */
  sort?: 'name' | 'date' | 'version';
  /** Puts the last name, the newest date or the highest version first. */
  reverse?: boolean;
  /** The size of the page, up to 10,000. 1,000 by default. */
  limit?: number;
  /** The `next` of the page before. */
  after?: string | null;
}

/** A row of a page of references. */
export interface ListedRef {
  /** Its full name. */
  readonly name: string;
  /** What it points to. */
  readonly targetId: Oid;
  /** What it leads to past any annotated tags. */
  readonly peeledId: Oid;
  /** When its annotated tag or its commit was made. Null for a tree or a blob. */
  readonly time: Date | null;
}

/** A page of references. */
export interface RefPage {
  /** The rows. */
  readonly refs: ListedRef[];
  /** The number of references on all pages. */
  readonly total: number;
  /** Text that is safe in a URL, and leads to the next page as `after`. Null on the last page. */
  readonly next: string | null;
}

const aCursor: Check<{ name: string; seconds: number }> = (value, name) => {
  const text = decodeText(Buffer.from(aName(value, name), 'base64url'));
  const [, seconds, refName] = /^(\d{1,19}) (refs\/[^\0]+)$/.exec(text) ?? [];
  return refName
    ? { name: refName, seconds: Number(seconds) }
    : refuse(name, "a page's next", value);
};

/**
 * A sorted page of references. Those that come and go between pages do not shift the others.
 *
 * The orders are those of `git for-each-ref`, without `versionsort.suffix`. `next` is safe in a
 * URL.
 *
 * @example
 * ```js
 * import { listRefs } from 'craggy/forge';
 *
 * const query = { glob: 'refs/heads/*', limit: 2 };
 * const first = await listRefs(repo, query);
 * const second = await listRefs(repo, { ...query, after: first.next });
 * second; // => { refs: [{ name: 'refs/heads/topic' }], total: 3, next: null }
 * ```
 */
export async function listRefs(repo: Repository, options?: ListRefsOptions): Promise<RefPage> {
  const {
    glob: globs = ['refs/*'],
    sort = 'name',
    limit = PAGE_SIZE,
    reverse,
    pointsAt,
    after,
    signal,
  } = checkOptions(options, {
    glob: oneOrMore(aName),
    sort: oneOf('name', 'date', 'version'),
    reverse: aBoolean,
    pointsAt: aRevisionOf(handleOf(repo)),
    limit: aPageSize,
    after: orNull(aCursor),
    signal: aSignal,
  });
  const query = { globs, sort, reverse, pointsAt, limit, after: after ?? undefined };
  const { refs, total, hasMore } = await handleOf(repo).callUntil(signal, 'refPage', query);
  const last = hasMore ? refs.at(-1) : undefined;
  return {
    refs: refs.map(({ seconds, ...ref }) => ({
      ...ref,
      time: seconds ? new Date(seconds * 1000) : null,
    })),
    total,
    next: last ? encodeText(`${last.seconds} ${last.name}`).toString('base64url') : null,
  };
}
