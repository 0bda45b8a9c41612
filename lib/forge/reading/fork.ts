import { readFile, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { aBoolean, aDiskPath, aName, aSignal, checkOptions, oneOrMore } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { realPath } from '../../base/platform.js';
import { gather } from '../../base/results.js';
import { defaultIdentity } from '../../base/signature.js';
import { encodeText } from '../../base/text.js';
import type { Abortable, Oid } from '../../base/types.js';
import { refsIn } from '../../git/refs/records.js';
import { claimFolder } from '../../git/remote/clone-folder.js';
import { ifAbsent, onDisk, readShallow } from '../../git/remote/local-state.js';
import { Repository } from '../../git/repository.js';
import type { RepoHandle } from '../../native/handle.js';
import { handleOf } from '../../native/owners.js';

/** git follows alternates no further than this. */
const LONGEST_CHAIN = 6;

/** What a fork starts with. */
export interface ForkOptions extends Abortable {
  /** The references to copy. By default `refs/heads/*` and `refs/tags/*`. */
  glob?: string | readonly string[];
  /** As for `Repository.open`. The fork is on the disk when the call resolves. */
  fsync?: boolean;
}

/** By name. A symbolic reference becomes a direct one, as in a clone. */
async function targetsOf(
  handle: RepoHandle,
  globs: string[],
  signal?: AbortSignal,
): Promise<Map<string, Oid>> {
  const targets = new Map<string, Oid>();
  for (const glob of globs) {
    const listing = await handle.callUntil(signal, 'referenceList', glob);
    await gather(refsIn(listing, ({ name, oid }) => oid && targets.set(name, oid)));
  }
  return targets;
}

/** Gives a new, bare repository its references. */
async function copyReferences(
  from: RepoHandle,
  to: RepoHandle,
  globs: string[],
  signal?: AbortSignal,
): Promise<void> {
  const head = await from.call('referenceGet', 'HEAD');
  const targets = [...(await targetsOf(from, globs, signal))];
  const moves = to.location.usesReftable ? targets.map(([name, target]) => ({ name, target })) : [];
  if (!to.location.usesReftable && targets.length > 0) {
    // A transaction would make a file for each.
    const lines = targets.map(([name, oid]) => `${oid} ${name}\n`);
    await to.call('gitFileCreate', `${to.location.path}packed-refs`, encodeText(lines.join('')));
  }
  const place = head?.symbolicTarget
    ? { symbolicTarget: head.symbolicTarget }
    : { target: head?.oid ?? undefined };
  await to.callUntil(signal, 'referencesSet', {
    moves: [...moves, { name: 'HEAD', ...place }],
    message: '',
    who: defaultIdentity(from, 'committer'),
  });
}

/** An objects folder and all that it borrows from, so that forks of forks make no long chain. */
async function lenders(objects: string): Promise<string[]> {
  const found = new Map([[await realPath(objects), 0]]);
  for (const [folder, depth] of found) {
    const text = await readFile(`${folder}/info/alternates`, 'utf8').catch(ifAbsent);
    for (const line of depth < LONGEST_CHAIN ? (text?.match(/^[^#\n].*$/gm) ?? []) : []) {
      const lender = await realPath(resolve(folder, line)).catch(ifAbsent);
      if (lender !== null && !found.has(lender)) found.set(lender, depth + 1);
    }
  }
  // Oldest first: each is then known before the one that names it.
  return [...found.keys()].reverse();
}

/**
 * Makes a bare repository that borrows every object of this one, as `git clone --bare --shared`,
 * and opens it. The original must then stay where it is, and must never prune.
 */
export async function fork(
  repo: Repository,
  path: string,
  options?: ForkOptions,
): Promise<Repository> {
  const schema = { glob: oneOrMore(aName), fsync: aBoolean, signal: aSignal };
  const { glob = ['refs/heads/*', 'refs/tags/*'], fsync, signal } = checkOptions(options, schema);
  const folder = aDiskPath(path, 'path');
  return handleOf(repo).during(async (lease) => {
    lease.refuseOnBackend('lend its objects to a fork; importRepository copies it');
    const alternates = await onDisk(lenders(`${lease.location.commonPath}objects`));
    if (alternates.some((lender) => lender.includes('\n'))) {
      const message = 'a repository whose path has a line break cannot be forked';
      throw new GitError(message, { code: 'GIT_EUNSUPPORTED', category: 'repository' });
    }
    const files = {
      'objects/info/alternates': `${alternates.join('\n')}\n`,
      shallow: (await readShallow(lease)).map((oid) => `${oid}\n`).join(''),
    };
    const claim = await claimFolder(folder, true);
    try {
      const { objectFormat } = lease;
      await (await Repository.initAt(folder, { bare: true, objectFormat })).close();
      for (const [name, content] of Object.entries(files)) {
        signal?.throwIfAborted();
        if (content) await onDisk(writeFile(`${folder}/${name}`, content));
      }
      const made = await Repository.bare(folder);
      await copyReferences(lease, handleOf(made), glob, signal).finally(() => made.close());
      // It is there now, so this only syncs and opens it.
      return await Repository.initAt(folder, { bare: true, fsync });
    } catch (error) {
      await claim.undo([]);
      throw error;
    }
  });
}
