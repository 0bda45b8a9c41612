import { aBackend, backendError, type Backend } from '../base/backend.js';
import { aBoolean, aDiskPath, aName, aSignal, checkOptions, oneOrMore } from '../base/checks.js';
import { collect, gather } from '../base/results.js';
import { defaultIdentity } from '../base/signature.js';
import { encodeText } from '../base/text.js';
import type { Abortable, Oid } from '../base/types.js';
import { refsIn } from '../git/refs/records.js';
import { claimFolder } from '../git/remote/clone-folder.js';
import { readShallow } from '../git/remote/local-state.js';
import { packMoves } from '../git/remote/moves.js';
import { Repository } from '../git/repository.js';
import { DiskLfs } from '../lfs/disk.js';
import { handOver, objectsBelow, requireLfs } from '../lfs/upkeep.js';
import type { NativeRef } from '../native/operations/refs.js';
import type { Move } from '../native/operations/remote.js';
import type { RepoHandle } from '../native/handle.js';
import { handleOf } from '../native/owners.js';

/** What a fork starts with. */
export interface ForkOptions extends Abortable {
  /** The references to copy. By default `refs/heads/*` and `refs/tags/*`. */
  glob?: string | readonly string[];
  /** As for `Repository.open`. The fork is on the disk when the call resolves. */
  fsync?: boolean;
  /** Where the fork of a repository that has a backend is kept. `path` is then its cache. */
  backend?: Backend;
}

interface Start {
  head: NativeRef | null;
  /** A symbolic reference becomes a direct one, as in a clone. */
  targets: [string, Oid][];
}

async function startOf(handle: RepoHandle, globs: string[], signal?: AbortSignal): Promise<Start> {
  const head = await handle.call('referenceGet', 'HEAD');
  const targets = new Map<string, Oid>();
  for (const glob of globs) {
    const listing = await handle.callUntil(signal, 'referenceList', glob);
    await gather(refsIn(listing, ({ name, oid }) => oid && targets.set(name, oid)));
  }
  return { head, targets: [...targets] };
}

/** Gives a new, bare repository its references. */
async function copyReferences(
  from: RepoHandle,
  to: RepoHandle,
  { head, targets }: Start,
  signal?: AbortSignal,
): Promise<void> {
  const moves = await collect(targets, ([name, target]): Move => ({ name, target }));
  const place = head?.symbolicTarget
    ? { symbolicTarget: head.symbolicTarget }
    : { target: head?.oid ?? undefined };
  await to.callUntil(signal, 'referencesSet', {
    moves: await packMoves([...moves, { name: 'HEAD', ...place }]),
    areFirst: true,
    message: '',
    who: defaultIdentity(from, 'committer'),
  });
}

function tipsOf({ head, targets }: Start): Oid[] {
  const tips = targets.map(([, oid]) => oid);
  if (head?.symbolicTarget === null && head.oid) tips.push(head.oid);
  return tips;
}

async function forkOnDisk(
  source: RepoHandle,
  folder: string,
  start: Start,
  signal?: AbortSignal,
): Promise<void> {
  const shallow = await readShallow(source);
  const wants = tipsOf(start);
  const made = await Repository.initAt(folder, { bare: true, objectFormat: source.objectFormat });
  try {
    const target = handleOf(made);
    const { objectsPath: objectsDir, shallowPath } = target.location;
    await source.callUntil(signal, 'forkObjects', { wants, shallow, objectsDir });
    const ends = shallow.length > 0 ? await target.call('presentObjects', shallow) : [];
    if (ends.length > 0)
      await target.call('gitFileCreate', shallowPath, encodeText(`${ends.join('\n')}\n`));
    const files = await objectsBelow(source, wants, signal);
    await handOver(source, new DiskLfs(target), files, { shares: true, signal });
    await copyReferences(source, target, start, signal);
  } finally {
    await made.close();
  }
}

/**
 * Makes a bare repository with the same branches and tags, and opens it. The two share the bytes
 * of those objects and of their LFS files, and nothing else: each can be pruned, moved or deleted by itself.
 *
 * On disk the packs are hard links with a `.keep` file, or on another file system copies.
 * PostgreSQL shares packs within one database. The first fork may split the original's packs. A
 * prune that takes something out of a shared pack gives that repository its own copy of the rest.
 * To merge from one fork into another, fetch the branch, or open the target with `alternates`.
 *
 * @example
 * ```js
 * import { fork } from 'craggy/forge';
 *
 * const copy = await fork(repo, 'forks/copy.git');
 * await copy.branches.names(); // => ['clash', 'main', 'topic']
 * ```
 */
export async function fork(
  repo: Repository,
  path: string,
  options?: ForkOptions,
): Promise<Repository> {
  const schema = { glob: oneOrMore(aName), fsync: aBoolean, backend: aBackend, signal: aSignal };
  const checked = checkOptions(options, schema);
  const { glob = ['refs/heads/*', 'refs/tags/*'], fsync, backend, signal } = checked;
  const folder = aDiskPath(path, 'path');
  return handleOf(repo).during(async (source) => {
    const { gate } = source;
    if (!backend)
      source.refuseOnBackend('be forked without `backend`, which says where the fork is kept');
    if (backend && !gate) {
      throw backendError(
        'GIT_EUNSUPPORTED',
        'a repository on disk shares nothing with a backend; importRepository copies it',
      );
    }
    const start = await startOf(source, glob, signal);
    const claim = await claimFolder(folder, true);
    try {
      if (backend && gate) {
        const { symbolicTarget, oid } = start.head ?? {};
        const head = symbolicTarget ? `ref: ${symbolicTarget}` : (oid ?? 'ref: refs/heads/main');
        const files = await objectsBelow(source, tipsOf(start), signal);
        if (files.length > 0) requireLfs(backend.lfs);
        const shareFiles = (): Promise<void> =>
          handOver(source, backend.lfs, files, { shares: true, signal });
        await gate.fork(backend, new Map([['HEAD', head], ...start.targets]), shareFiles, signal);
        return await Repository.bare(folder, { backend, fsync });
      }
      await forkOnDisk(source, folder, start, signal);
      // It is there now, so this only syncs and opens it.
      return await Repository.initAt(folder, { bare: true, fsync });
    } catch (error) {
      await claim.undo([]);
      throw error;
    }
  });
}
