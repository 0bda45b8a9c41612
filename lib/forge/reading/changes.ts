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

/** Where a range of history ends. */
export interface RangeOptions extends Abortable {
  /** Leaves out these commits and their ancestors. */
  hide?: Revision | readonly Revision[];
}

/** How `changedPaths` compares. */
export interface ChangedPathsOptions extends RangeOptions {
  /** Pairs deletions with additions, as `-M`. */
  findRenames?: boolean;
  /** The most results. 1,000,000 by default. */
  maxFiles?: number;
  /** Stops at `maxFiles`, in place of failing. */
  truncate?: boolean;
}

/** What one commit did to one file. */
export interface ChangedPath {
  /** The commit. */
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
}

/**
 * What a commit changed from its first parent. With `a..b` or `hide`, the same for each commit of
 * the range, newest first.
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
    findRenames,
    maxFiles = MOST_PATHS,
    truncate,
    signal,
  } = checkOptions(options, {
    hide: oneOrMore(aRevisionOf(handle)),
    findRenames: aBoolean,
    maxFiles: aCount,
    truncate: aBoolean,
    signal: aSignal,
  });

  async function* batches(cut: Cut): AsyncGenerator<Iterable<ChangedPath>> {
    const isRange = hide !== undefined || rangeOf(spec) !== null;
    const commits = isRange
      ? repo.walk(spec, { hide, signal })
      : [await readAs(handle, spec, 'commit')];
    let left = maxFiles;
    for await (const commit of fetchingAhead(handle, commits, findRenames, signal)) {
      // A rename is two files until it is found.
      const most = findRenames ? Math.min(2 * left, Number.MAX_SAFE_INTEGER) : left;
      const asked = { includeTypechange: true, maxFiles: most, truncate, signal };
      const diff = await diffBetween(handle, commit.parentIds[0] ?? null, commit.treeId, asked, '');
      if (findRenames) await diff.findSimilar({ renames: true, signal });
      yield pathsOf(commit, diff.deltas.slice(0, left));
      left -= diff.size;
      if (left >= 0 && !diff.isTruncated) continue;
      cut.make(`more than ${maxFiles} paths have changed`, 'patch');
      return;
    }
  }
  return cappedResultsOf(batches, truncate, signal);
}

/** The same commits. In a partial clone, what their diffs need comes for many at a time. */
async function* fetchingAhead(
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

function* pathsOf({ oid: commitId }: Commit, deltas: Delta[]): Generator<ChangedPath> {
  for (const { status, oldFile, newFile } of deltas) {
    const { path, oid, mode: filemode } = newFile;
    const { path: oldPath, oid: oldOid, mode: oldFilemode } = oldFile;
    yield { commitId, status, path, oldPath, oid, oldOid, filemode, oldFilemode };
  }
}

/** The two ends of `a..b` or `a...b`. */
function rangeOf(spec: string): { from: string; to: string; isSymmetric: boolean } | null {
  const [, from, dots, to] = /^([^:{]*?(?:\{[^}]*\}[^:{]*?)?)(\.{2,3})(.*)$/s.exec(spec) ?? [];
  const orHead = (end = ''): string => (end === '' ? 'HEAD' : end);
  return dots ? { from: orHead(from), to: orHead(to), isSymmetric: dots === '...' } : null;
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

/** The LFS pointers in the history of some revisions, or in a range such as `a..b`. Each comes once. */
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
    const [wanted, hidden] = [[] as string[], [...hide]];
    for (const spec of specs) {
      const range = rangeOf(spec);
      wanted.push(range?.to ?? spec);
      if (range) (range.isSymmetric ? wanted : hidden).push(range.from);
      if (!range?.isSymmetric) continue;
      hidden.push(...(await handle.callUntil(signal, 'mergeBases', range.from, [range.to])));
    }
    yield pointersIn(await handle.callUntil(signal, 'lfsPointersInRange', wanted, hidden));
  }, signal);
}
