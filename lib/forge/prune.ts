import { aDate, checkOptions } from '../base/checks.js';
import type { Repository } from '../git/repository.js';
import { pruneLfs } from '../lfs/upkeep.js';
import { duringUpkeep } from '../native/diagnostics.js';
import type { RepoHandle } from '../native/handle.js';
import { handleOf } from '../native/owners.js';
import { reporterOf } from '../native/reporter.js';
import { PACKING_OPTIONS, packListener, type PackingOptions } from './packing.js';
import { hasWorkTree } from './placing.js';

/** What may go, and how to watch and stop it. */
export interface PruneOptions extends PackingOptions {
  /**
   * Unreachable objects that were last in use after this stay, with all that they reach. By default
   * as `gc.pruneExpire` says, or else two weeks ago.
   */
  olderThan?: Date;
}

/** What `prune` did. */
export interface PruneResult {
  /** The objects that it deleted. */
  readonly objects: number;
  /** The room that this gave back, unless a fork still shares the packs. */
  readonly bytes: number;
  /** The files of Git LFS that it deleted, if any. `bytes` counts them too. */
  readonly lfsObjects?: number;
}

async function pruneOnDisk(
  handle: RepoHandle,
  expiry: number,
  options: PackingOptions,
): Promise<PruneResult> {
  const { signal } = options;
  const report = reporterOf(handle, packListener(options));
  // Until they are merged, older tables keep the messages of reflogs that were rewritten.
  if (handle.location.usesReftable) await handle.callUntil(signal, 'packReferences');
  const pruning = await handle.callUntil(signal, 'pruneStart', expiry, false, report);
  try {
    // Written while the old one is there, whose filters it takes over.
    if ((await handle.callUntil(signal, 'pruneRescue', pruning)).changesGraph) {
      await handle.callUntil(signal, 'writeCommitGraph');
    }
    return await handle.callUntil(signal, 'pruneSweep', pruning);
  } finally {
    await handle.call('pruneEnd', pruning);
  }
}

/**
 * Deletes the objects that no reference, reflog, index or work tree needs, once they have been
 * unused for long enough. It is safe beside readers, writers, pushes, other servers and a kill.
 *
 * It keeps all that is reached from any namespace or work tree, from a merge or rebase that is
 * under way, from a pack with `.keep` or of a partial clone's remote, and from an object used after
 * `olderThan`. An object is used when it is written, or when a prune finds it reachable. On disk,
 * what must wait goes into a cruft pack. A backend has one time for a whole pack, so there it can
 * wait longer.
 *
 * It rejects, and deletes nothing, if a reference or an index is damaged, if something that it must
 * keep is missing, or with `extensions.preciousObjects`. It also removes old temporary files, and
 * merges the tables of a reftable.
 *
 * - On disk, writes wait during its last step. If they never pause, it is `GIT_ELOCKED`.
 * - A push that builds on something that was pruned meanwhile is refused, and can be tried again.
 * - With no grace, an object can go between the call that writes it and the one that names it. So
 *   can an LFS file, between its upload and the push of its pointer.
 * - It deletes the LFS files that no kept pointer names, unless there is a work tree or it is a
 *   partial clone.
 *
 * @example
 * ```js
 * import { prune } from 'craggy/forge';
 *
 * await repo.write('nothing points to this', 'blob');
 * await prune(repo); // => { objects: 0 }
 * await prune(repo, { olderThan: new Date() }); // => { objects: 1 }
 * ```
 */
export async function prune(repo: Repository, options?: PruneOptions): Promise<PruneResult> {
  const { olderThan, ...packing } = checkOptions(options, { ...PACKING_OPTIONS, olderThan: aDate });
  const { signal } = packing;
  const given = olderThan?.getTime();
  return duringUpkeep(handleOf(repo), 'prune', async (handle) => {
    const usual = await handle.callUntil(signal, 'pruneExpiry');
    const expiry = given ?? usual;
    await handle.callUntil(signal, 'quarantinesClear');
    const { objects, bytes } = await (handle.gate
      ? handle.gate.prune(expiry, signal, reporterOf(handle, packListener(packing)))
      : pruneOnDisk(handle, expiry, packing));
    await handle.call('releaseOldPacks');
    // Beside a work tree, the `lfs` folder is git-lfs's own.
    const files = (await hasWorkTree(handle)) ? [] : await pruneLfs(handle, expiry, signal);
    const freed = files.reduce((sum, { size }) => sum + size, Math.max(0, bytes));
    return { objects, bytes: freed, ...(files.length > 0 && { lfsObjects: files.length }) };
  });
}
