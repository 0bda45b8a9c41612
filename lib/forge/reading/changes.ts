// What commits bring: paths, LFS pointers, and the id of a patch.
import { aBoolean, aCount, aSignal, checkOptions, oneOrMore } from '../../base/checks.js';
import { MOST_OID_DIGITS } from '../../base/ids.js';
import { resultsOf, type Results } from '../../base/results.js';
import type { Abortable, Oid } from '../../base/types.js';
import { diffBetween } from '../../git/diff/compare.js';
import type { Delta, DeltaStatus } from '../../git/diff/delta.js';
import type { Commit } from '../../git/objects/commit.js';
import { readAs } from '../../git/objects/kinds.js';
import { cappedResultsOf, type CappedResults, type Cut } from '../../git/objects/limits.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import type { RepoHandle } from '../../native/handle.js';
import { aRevisionOf, handleOf, revisionOf } from '../../native/owners.js';

const MOST_PATHS = 1_000_000;
const COMMITS_A_FETCH = 1024;
const PATHS_A_CALL = 1024;
const SUBMODULE = 0o160000;

/** Where a range of history ends. */
export interface RangeOptions extends Abortable {
  /** Leaves out these commits and their ancestors. */
  hide?: Revision | readonly Revision[];
}

/** How `changedPaths` compares. */
export interface ChangedPathsOptions extends RangeOptions {
  /** Gives the net change since this commit or tree. The revision may then be a tree too. */
  base?: Revision;
  /** Adds `size` and `oldSize`. */
  sizes?: boolean;
  /** Pairs deletions with additions, as `-M`. */
  findRenames?: boolean;
  /** The most results. 1,000,000 by default. */
  maxFiles?: number;
  /** Stops at `maxFiles`, in place of failing. */
  truncate?: boolean;
}

/** What one commit did to one file. */
export interface ChangedPath {
  /** The commit; or the tree, if one was compared with `base`. */
  readonly commitId: Oid;
  /** What happened. */
  readonly status: DeltaStatus;
  /** The file's path. */
  readonly path: string;
  /** Its path before, which differs for a rename. */
  readonly oldPath: string;
  /** Its id, or all zeros if it was deleted. */
  readonly oid: Oid;
  /** Its id before, or all zeros if it was added. */
  readonly oldOid: Oid;
  /** Its mode, or 0 if it was deleted. */
  readonly filemode: number;
  /** Its mode before, or 0 if it was added. */
  readonly oldFilemode: number;
  /** With `sizes`: its bytes, or 0 if it was deleted or is a submodule. */
  readonly size?: number;
  /** With `sizes`: the same before. */
  readonly oldSize?: number;
}

/**
 * What a commit changed from its first parent. With `a..b` or `hide`, the same for each commit of
 * the range, newest first.
 *
 * With `base`, it gives the net change between two commits or trees.
 *
 * @example
 * ```js
 * import { changedPaths } from 'craggy/forge';
 *
 * const changes = await changedPaths(repo, 'main..topic', { sizes: true }).toArray();
 * changes; // => [{ commitId: '6a42…', status: 'added', path: 'src/topic.js', size: 6 }]
 * ```
 */
export function changedPaths(
  repo: Repository,
  revision: Revision,
  options?: ChangedPathsOptions,
): CappedResults<ChangedPath> {
  const handle = handleOf(repo);
  const spec = revisionOf(handle, revision);
  const {
    hide,
    base,
    sizes,
    findRenames,
    maxFiles = MOST_PATHS,
    truncate,
    signal,
  } = checkOptions(options, {
    hide: oneOrMore(aRevisionOf(handle)),
    base: aRevisionOf(handle),
    sizes: aBoolean,
    findRenames: aBoolean,
    maxFiles: aCount,
    truncate: aBoolean,
    signal: aSignal,
  });

  const isRange = hide !== undefined || rangeOf(spec) !== null;
  if (isRange && base !== undefined) throw new TypeError('options.base does not go with a range');

  async function* comparisons(): AsyncGenerator<[from: string | null, to: Oid]> {
    if (base !== undefined) {
      const { type } = await repo.revParse(`${await repo.revParseOid(spec, { signal })}^{}`, {
        signal,
      });
      yield [base, (await readAs(handle, spec, type === 'commit' ? type : 'tree')).oid];
      return;
    }
    const commits = isRange
      ? repo.walk(spec, { hide, signal })
      : [await readAs(handle, spec, 'commit')];
    for await (const commit of fetchingAhead(handle, commits, findRenames, signal)) {
      yield [commit.parentIds[0] ?? null, commit.oid];
    }
  }

  async function* batches(cut: Cut): AsyncGenerator<Iterable<ChangedPath>> {
    let left = maxFiles;
    for await (const [from, to] of comparisons()) {
      // A rename is two files until it is found.
      const most = findRenames ? Math.min(2 * left, Number.MAX_SAFE_INTEGER) : left;
      const asked = { includeTypechange: true, maxFiles: most, truncate, signal };
      const diff = await diffBetween(handle, from, to, asked, '');
      if (findRenames) await diff.findSimilar({ renames: true, signal });
      const deltas = diff.deltas.slice(0, left);
      if (sizes) yield* withSizes(handle, to, deltas, signal);
      else yield pathsOf(to, deltas);
      left -= diff.size;
      if (left >= 0 && !diff.isTruncated) continue;
      cut.make(`more than ${maxFiles} paths have changed`, 'patch');
      return;
    }
  }
  return cappedResultsOf(batches, truncate, signal);
}

/** The same commits. In a partial clone, what their diffs need comes for many at a time. */
export async function* fetchingAhead(
  handle: RepoHandle,
  commits: AsyncIterable<Commit> | Commit[],
  findsRenames = false,
  signal?: AbortSignal,
): AsyncGenerator<Commit> {
  if (!handle.supplier) {
    yield* commits;
    return;
  }
  let waiting: Commit[] = [];
  const take = async (): Promise<Commit[]> => {
    const taken = waiting;
    waiting = [];
    const oids = taken.map(({ oid }) => oid);
    await handle.callUntil(signal, 'requireChanges', oids, findsRenames);
    return taken;
  };
  for await (const commit of commits) {
    if (waiting.push(commit) === COMMITS_A_FETCH) yield* await take();
  }
  yield* await take();
}

async function* withSizes(
  handle: RepoHandle,
  commitId: Oid,
  deltas: Delta[],
  signal: AbortSignal | undefined,
): AsyncGenerator<ChangedPath[]> {
  for (let at = 0; at < deltas.length; at += PATHS_A_CALL) {
    const some = deltas.slice(at, at + PATHS_A_CALL);
    const files = some.flatMap(({ oldFile, newFile }) => [oldFile, newFile]);
    const oids = files.filter(({ mode }) => mode !== 0 && mode !== SUBMODULE).map(({ oid }) => oid);
    const found = await handle.callUntil(signal, 'objectSizes', oids);
    const sizes = new Map(oids.map((oid, index) => [oid, found[index]]));
    yield Array.from(pathsOf(commitId, some), (one) => ({
      ...one,
      size: sizes.get(one.oid) ?? 0,
      oldSize: sizes.get(one.oldOid) ?? 0,
    }));
  }
}

function* pathsOf(commitId: Oid, deltas: Delta[]): Generator<ChangedPath> {
  for (const { status, oldFile, newFile } of deltas) {
    const { path, oid, mode: filemode } = newFile;
    const { path: oldPath, oid: oldOid, mode: oldFilemode } = oldFile;
    yield { commitId, status, path, oldPath, oid, oldOid, filemode, oldFilemode };
  }
}

/** The two ends of `a..b` or `a...b`. */
export function rangeOf(spec: string): { from: string; to: string; isSymmetric: boolean } | null {
  const [, from, dots, to] = /^([^:{]*?(?:\{[^}]*\}[^:{]*?)?)(\.{2,3})(.*)$/s.exec(spec) ?? [];
  const orHead = (end = ''): string => (end === '' ? 'HEAD' : end);
  return dots ? { from: orHead(from), to: orHead(to), isSymmetric: dots === '...' } : null;
}

/** Where some revisions and ranges start, and what they leave out. */
export async function endsOf(
  handle: RepoHandle,
  specs: string[],
  hide: string[],
  signal: AbortSignal | undefined,
): Promise<[wanted: string[], hidden: string[]]> {
  const [wanted, hidden] = [[] as string[], [...hide]];
  for (const spec of specs) {
    const range = rangeOf(spec);
    wanted.push(range?.to ?? spec);
    if (range) (range.isSymmetric ? wanted : hidden).push(range.from);
    if (!range?.isSymmetric) continue;
    hidden.push(...(await handle.callUntil(signal, 'mergeBases', range.from, [range.to])));
  }
  return [wanted, hidden];
}

/** Which patch `patchId` takes. */
export interface PatchIdOptions extends Abortable {
  /** Takes all that changed since this commit or tree. By default, since the first parent. */
  base?: Revision;
  /** False gives the id of `--unstable`, which depends on the order of the files. */
  stable?: boolean;
}

/**
 * An id that is the same for the same change at any line, as `git diff --full-index` piped to
 * `git patch-id --stable` gives it. Null if nothing changed.
 *
 * @example
 * ```js
 * import { patchId } from 'craggy/forge';
 *
 * await patchId(repo, 'topic', { base: await repo.mergeBase('main', 'topic') }); // => 'a1c9…'
 * ```
 */
export async function patchId(
  repo: Repository,
  revision: Revision,
  options?: PatchIdOptions,
): Promise<Oid | null> {
  const handle = handleOf(repo);
  const schema = { base: aRevisionOf(handle), stable: aBoolean, signal: aSignal };
  const { base, stable = true, signal } = checkOptions(options, schema);
  const spec = revisionOf(handle, revision);
  return handle.during(async (lease) => {
    const commit = await readAs(lease, spec, 'commit');
    const from = base ?? commit.parentIds[0] ?? null;
    const diff = await diffBetween(
      lease,
      from,
      commit.oid,
      { idAbbrev: MOST_OID_DIGITS, signal },
      '',
    );
    await diff.findSimilar({ renames: true, signal });
    const patch = await diff.patchBytes({ signal });
    return patch.length === 0 ? null : lease.callUntil(signal, 'patchId', patch, stable);
  });
}

/** A blob that stands for a file in Git LFS. */
export interface LfsPointer {
  /** The id of the pointer itself. */
  readonly blobId: Oid;
  /** The SHA-256 of the file. */
  readonly oid: string;
  /** The file's bytes. */
  readonly size: number;
}

function* pointersIn(lines: Buffer): Generator<LfsPointer> {
  for (let start = 0; start < lines.length;) {
    const end = lines.indexOf(0x0a, start);
    const [blobId = '', oid = '', size] = lines.toString('latin1', start, end).split(' ');
    yield { blobId, oid, size: Number(size) };
    start = end + 1;
  }
}

/**
 * The LFS pointers in the history of some revisions, or in a range such as `a..b`. Each comes once.
 *
 * It may include one that older history has too.
 *
 * @example
 * ```js
 * import { lfsPointers } from 'craggy/forge';
 *
 * for await (const { oid, size } of lfsPointers(repo, 'main..topic')) console.log(oid, size);
 * ```
 */
export function lfsPointers(
  repo: Repository,
  from: Revision | readonly Revision[],
  options?: RangeOptions,
): Results<LfsPointer> {
  const handle = handleOf(repo);
  const revisions = oneOrMore(aRevisionOf(handle));
  const specs = revisions(from, 'from');
  const { hide = [], signal } = checkOptions(options, { hide: revisions, signal: aSignal });
  return resultsOf(async function* () {
    const [wanted, hidden] = await endsOf(handle, specs, hide, signal);
    yield pointersIn(await handle.callUntil(signal, 'lfsPointersInRange', wanted, hidden));
  }, signal);
}
