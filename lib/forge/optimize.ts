import { aBoolean, checkOptions } from '../base/checks.js';
import type { HistoryProgress } from '../git/history/progress.js';
import type { Repository } from '../git/repository.js';
import { duringUpkeep } from '../native/diagnostics.js';
import { handleOf } from '../native/owners.js';
import { reporterOf } from '../native/reporter.js';
import {
  PACKING_OPTIONS,
  packListener,
  type PackingOptions,
  type PackingProgress,
} from './packing.js';

/** How to keep a repository fast. */
export interface OptimizeOptions extends PackingOptions {
  /**
   * Whether to write reachability bitmaps, which make clones cheap to serve. By default as
   * `repack.writeBitmaps` says, or else if the repository is bare or has some. A shallow or
   * partial clone gets none, nor does a repository that borrows objects.
   */
  bitmaps?: boolean;
}

/** What `optimize` did. */
export interface OptimizeResult {
  /** The loose references that it packed, or those that it moved into the oldest reftable. */
  readonly references: number;
  /** The loose objects that it packed. */
  readonly looseObjects: number;
  /** The packs that it merged. */
  readonly packs: number;
  /** False where git would use none: with no commit, or in a shallow or grafted history. */
  readonly hasCommitGraph: boolean;
}

/**
 * Packs references and loose objects, merges small packs, and writes bitmaps and a
 * commit-graph. It drops no object, and is safe beside readers, writers, `git gc` and a kill. An abort keeps what is done.
 * With a backend, it also merges the stored packs and shortens the log.
 *
 * A pack that is twice as large as all that is smaller stays as it is, so a large one is seldom
 * rewritten. The disk needs room for the new pack, which is synced before anything is deleted. It
 * expires no reflog, and two runs take turns. Beside `git gc` or `git pack-refs`, either can fail
 * on the other's lock or pack: run it again.
 *
 * - A bare repository gets a multi-pack index and bitmaps, and so does one that had them. A fork
 *   gets them only on request, and a shallow or partial clone never.
 * - It leaves alone the objects of alternates, packs with `.keep` or `.mtimes`, all objects under
 *   `extensions.preciousObjects`, and references that are symbolic, broken or locked.
 * - It merges promisor packs only with each other, and keeps `objects/info/packs` true.
 * - As git, it writes no commit-graph with a shallow boundary, grafts, replace refs or
 *   `core.commitGraph=false`. With a namespace set, the graph has only that namespace.
 * - It merges the tables of a reftable, and is `GIT_ELOCKED` if another's compaction lasts over two
 *   seconds.
 * - It rejects, and deletes no object, if one that it would merge is damaged, or a reference leads
 *   to a malformed commit or tag.
 *
 * @example
 * ```js
 * import { optimize } from 'craggy/forge';
 *
 * await optimize(repo); // => { hasCommitGraph: true }
 * ```
 */
export async function optimize(
  repo: Repository,
  options?: OptimizeOptions,
): Promise<OptimizeResult> {
  const checked = checkOptions(options, { ...PACKING_OPTIONS, bitmaps: aBoolean });
  const { signal, onProgress } = checked;
  return duringUpkeep(handleOf(repo), 'optimize', async (handle) => {
    const announce = async (phase: PackingProgress['phase']): Promise<void> => {
      signal?.throwIfAborted();
      await handle.askUser(() => onProgress?.({ phase, current: 0, total: null, bytes: 0 }));
    };
    await announce('references');
    const references = await handle.callUntil(signal, 'packReferences');
    const report = reporterOf(handle, packListener(checked));
    const objects = await handle.callUntil(signal, 'repackObjects', checked.bitmaps, report);
    await announce('commit-graph');
    const onCommits =
      onProgress &&
      (({ completed, total }: HistoryProgress): unknown =>
        onProgress({ phase: 'commit-graph', current: completed, total, bytes: 0 }));
    const hasCommitGraph = await handle.callUntil(
      signal,
      'writeCommitGraph',
      reporterOf(handle, onCommits),
    );
    await handle.gate?.compact(signal);
    return { references, ...objects, hasCommitGraph };
  });
}
