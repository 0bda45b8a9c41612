// Taking a fetch or a push on into the submodules that it bears on.
import { refuse, type Check } from '../../base/checks.js';
import { passedOn } from '../../base/environment.js';
import { GitError } from '../../base/errors.js';
import type { Oid } from '../../base/types.js';
import { booleanOf, type ConfigEntry } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';
import { packOids } from '../../native/long-lists.js';
import type { ObjectRange } from '../../native/operations/remote.js';
import { HANDLE } from '../../native/owners.js';
import { isTrusted, trust } from '../../programs/trust.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { TRANSFER_OPTIONS, type CheckedTransferOptions } from '../../wire/transport/options.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { openWith } from '../facade.js';
import type { Repository } from '../repository.js';
import { supplierFor } from './lazy-fetch.js';
import { readRefs, readShallow, tipsOf } from './local-state.js';

export async function openSubmodule(handle: RepoHandle, path: string): Promise<Repository> {
  const place = await handle.call('submodulePlace', path);
  return openWith((inner) => {
    // Its remote is another, for which the owner's credentials were not meant.
    inner.supplier = handle.supplier && supplierFor({ isIndirect: true });
    inner.surround(passedOn(handle.surroundings));
    return inner.call('open', place, {});
  });
}

/** For work that a call on the superproject does there, which its trust covers. */
export async function enterSubmodule(handle: RepoHandle, path: string): Promise<Repository> {
  const inner = await openSubmodule(handle, path);
  if (isTrusted(handle)) trust(inner[HANDLE]);
  return inner;
}

/** Only those that the caller's options and a submodule's have in common. `url` is the caller's. */
export function optionsForSubmodules(
  { options, signal }: Transfer,
  url: string,
): CheckedTransferOptions {
  const shared = Object.entries(options).filter(([key]) => key in TRANSFER_OPTIONS);
  return { ...Object.fromEntries(shared), signal, callersUrl: options.callersUrl ?? url };
}

async function inSubmodule<T>(
  outer: Transfer,
  url: string,
  path: string,
  steps: (inner: Transfer) => Promise<T>,
): Promise<T> {
  const inner = await enterSubmodule(outer.handle, path);
  try {
    return await Transfer.run(inner[HANDLE], optionsForSubmodules(outer, url), steps);
  } catch (cause) {
    if (!(cause instanceof GitError) || outer.signal.aborted) throw cause;
    const { message, code, category } = cause;
    throw new GitError(`in the submodule '${path}': ${message}`, { code, category, cause });
  } finally {
    await inner.close();
  }
}

/** The later of the job's own key and `submodule.recurse`. */
function recursionEntry(config: ConfigView, job: 'fetch' | 'push'): ConfigEntry | undefined {
  const keys = [`${job}.recursesubmodules`, 'submodule.recurse'];
  return config.entries.findLast(({ name }) => keys.includes(name));
}

/** A check for false, or one of these. */
export function aRecursion<W extends string | true>(...words: W[]): Check<W | false> {
  return (value, name) =>
    value === false || words.includes(value as W)
      ? (value as W | false)
      : refuse(name, `false, or one of: ${words.join(', ')}`, value);
}

export type FetchRecursion = boolean | 'on-demand';

function fetchRecursionOf(entry: ConfigEntry): FetchRecursion {
  return entry.value === 'on-demand' ? entry.value : booleanOf(entry);
}

export interface Recursion {
  /** The caller's, which beats every setting. */
  given?: FetchRecursion;
  /** The superproject's, for where a submodule says nothing. */
  inherited?: FetchRecursion;
}

async function rangeOf(
  handle: RepoHandle,
  wants: Oid[],
  haves: Iterable<Oid>,
): Promise<ObjectRange> {
  const shallow = await readShallow(handle);
  return { wants: await packOids(wants), haves: await packOids([...haves]), shallow };
}

/** After a fetch that brought `wants` to a repository that had `haves`. */
export async function fetchSubmodules(
  transfer: Transfer,
  url: string,
  { wants, haves }: { wants: Oid[]; haves: Set<Oid> },
  { given, inherited = 'on-demand' }: Recursion,
  fetch: (inner: Transfer, recursion: Recursion, oids?: Oid[]) => Promise<unknown>,
): Promise<void> {
  const { handle, config, signal } = transfer;
  const entry = recursionEntry(config, 'fetch');
  const usual = given ?? (entry ? fetchRecursionOf(entry) : undefined);
  if (usual === false) return;
  const submodules = await handle.call('submodulesCheckedOut', false);
  if (submodules.length === 0) return;
  const range = await rangeOf(handle, wants, haves);
  const paths = submodules.map(({ path }) => path);
  const moves = await handle.callUntil(signal, 'submoduleMoves', range, paths);
  for (const [at, { name, path, fetchRule: value }] of submodules.entries()) {
    const key = `submodule.${name}.fetchRecurseSubmodules`;
    const own = value === null ? undefined : fetchRecursionOf({ name: key, value, level: 'local' });
    const rule = given ?? own ?? usual ?? inherited;
    const needed = [...new Set(moves[at])];
    if (!rule || (rule === 'on-demand' && needed.length === 0)) continue;
    await inSubmodule(transfer, url, path, async (inner) => {
      const lacking = async (): Promise<Oid[]> => {
        const present = new Set(await inner.handle.call('presentObjects', needed));
        return needed.filter((oid) => !present.has(oid));
      };
      if (rule === 'on-demand' && (await lacking()).length === 0) return;
      await fetch(inner, { given, inherited: rule });
      // A commit may be on no branch, in which case it is asked for by its id.
      const oids = await lacking();
      if (oids.length > 0) await fetch(inner, { given, inherited: rule }, oids);
    });
  }
}

export type PushRecursion = false | 'check' | 'on-demand' | 'only';

export function configuredPushRecursion(config: ConfigView): PushRecursion {
  const entry = recursionEntry(config, 'push');
  if (!entry) return false;
  if (entry.name === 'submodule.recurse') return booleanOf(entry) && 'on-demand';
  if (/^(|0|no|off|false)$/i.test(entry.value ?? 'true')) return false;
  return config.choice(entry.name, 'check', 'on-demand', 'only') ?? false;
}

/** As in git, one that lacks the commits, or has no remote-tracking branch, is not judged. */
async function isUnpushed({ handle, signal }: Transfer, wants: Oid[]): Promise<boolean> {
  const haves = await tipsOf(await readRefs(handle, 'refs/remotes/*'));
  if (haves.size === 0 || (await handle.call('presentObjects', wants)).length < wants.length)
    return false;
  const range = await rangeOf(handle, wants, haves);
  return (await handle.callUntil(signal, 'reachedCommits', range)).length < wants.length;
}

/** Before a push of `wants`: has `push` send what they need of each submodule, or else refuses. */
export async function pushSubmodules(
  transfer: Transfer,
  {
    name,
    url,
    wants,
    dryRun,
  }: { name: string | null; url: string; wants: Oid[]; dryRun?: boolean },
  push?: (inner: Transfer) => Promise<unknown>,
): Promise<void> {
  const { handle, signal } = transfer;
  const paths = (await handle.call('submodulesCheckedOut', true)).map(({ path }) => path);
  if (paths.length === 0) return;
  const haves = name === null ? [] : await tipsOf(await readRefs(handle, `refs/remotes/${name}/*`));
  const range = await rangeOf(handle, wants, haves);
  const moves = await handle.callUntil(signal, 'submoduleMoves', range, paths);
  const unpushed: string[] = [];
  for (const [at, path] of paths.entries()) {
    const oids = [...new Set(moves[at])];
    if (oids.length === 0) continue;
    await inSubmodule(transfer, url, path, async (inner) => {
      if (!(await isUnpushed(inner, oids))) return;
      // Its pre-push hook may be a guard, or upload its LFS files.
      inner.handle.hookRunner = handle.hookRunner;
      await push?.(inner);
      if (!push || (!dryRun && (await isUnpushed(inner, oids)))) unpushed.push(`'${path}'`);
    });
  }
  if (unpushed.length === 0) return;
  const message = `the push needs commits that no remote has, of the submodules ${unpushed.join(', ')}; push those first (push.recurseSubmodules)`;
  throw new GitError(message, { code: 'GIT_ERROR', category: 'submodule' });
}
