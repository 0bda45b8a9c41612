// Bringing a submodule to the commit that the index records, as `git submodule update`.
import { aBoolean, type Checked } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { Abortable, Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { HANDLE } from '../../native/owners.js';
import type { SubmoduleData } from '../../native/submodule-types.js';
import type { Secret } from '../../wire/transport/credentials.js';
import { TRANSFER_OPTIONS, type TransferOptions } from '../../wire/transport/options.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { Rebase } from '../merge/rebase.js';
import { Commit } from '../objects/commit.js';
import type { RefFormat } from '../refs/ref-format.js';
import { cloneRepository, isPlainPath } from '../remote/clone.js';
import { fetchFrom } from '../remote/fetch.js';
import { aRemoteOf } from '../remote/remotes.js';
import { supplierFor } from '../remote/lazy-fetch.js';
import { lendToLfs } from '../remote/lfs-access.js';
import { enterSubmodule } from '../remote/recursion.js';
import type { Repository } from '../repository.js';

/** How a submodule is brought to its recorded commit. */
export interface SubmoduleUpdateOptions extends TransferOptions {
  /** Does `init` first. Without it, as in git, a submodule that is not active is skipped. */
  init?: boolean;
  /** Also updates the submodules inside it. */
  recursive?: boolean;
  /** Under the rule `checkout`, discards local changes. */
  force?: boolean;
  /** False fails when the commit is not there, where by default it is fetched. */
  fetch?: boolean;
}

export const UPDATE_OPTIONS = {
  ...TRANSFER_OPTIONS,
  init: aBoolean,
  recursive: aBoolean,
  force: aBoolean,
  fetch: aBoolean,
};

type UpdateSettings = Checked<typeof UPDATE_OPTIONS> & {
  refFormat?: RefFormat;
  /** For those that are cloned. */
  filter?: string;
  singleBranch?: boolean;
  /** Takes the place of each one's rule. */
  rule?: 'checkout' | 'rebase';
};
type TransferSettings = Checked<typeof TRANSFER_OPTIONS>;

async function obtain(inner: Repository, oid: Oid, settings: TransferSettings): Promise<void> {
  const lookUp = aRemoteOf(inner[HANDLE], undefined, 'fetch');
  // The commit may be on no branch, in which case it is asked for by its id.
  for (const refspecs of [undefined, [oid]]) {
    if (await inner.exists(oid)) return;
    await Transfer.run(inner[HANDLE], { ...settings, isIndirect: true }, async (transfer) => {
      // The checkout will then take its own submodules along, which need their commits first.
      const recurseSubmodules = transfer.config.boolean('submodule.recurse') ? 'on-demand' : false;
      return fetchFrom(transfer, await lookUp(transfer), { refspecs, recurseSubmodules });
    });
  }
}

async function merged(inner: Repository, oid: Oid, options: Abortable): Promise<Oid> {
  const index = await inner.mergeCommits('HEAD', oid, options);
  const message = `Merge commit '${oid}'\n`;
  return Commit.create(inner, { message, tree: await index.writeTree(), parents: ['HEAD', oid] });
}

async function rebased(inner: Repository, oid: Oid, options: Abortable): Promise<Oid> {
  const rebase = await Rebase.create(inner, 'HEAD', oid, { ...options, inmemory: true });
  while (await rebase.next()) await rebase.commit();
  return rebase.finish();
}

/** In memory first, so that a conflict changes nothing. */
async function integrate(
  inner: Repository,
  oid: Oid,
  combine: typeof merged,
  options: Abortable,
): Promise<void> {
  const ways = await inner.mergeAnalysis(oid, options);
  if (ways.includes('upToDate')) return;
  if ((await inner.state()).operation === 'merge') {
    const message = `cannot update the submodule at '${inner.workdir ?? ''}' in the middle of a merge`;
    throw new GitError(message, { code: 'GIT_EUNMERGED', category: 'submodule' });
  }
  const tip = ways.includes('fastforward') ? oid : await combine(inner, oid, options);
  await inner.checkoutTree(tip, options);
  await inner.reset(tip, 'soft');
}

export async function updateSubmodule(
  handle: RepoHandle,
  { name, path, indexOid: oid, updateRule: ownRule }: SubmoduleData,
  settings: UpdateSettings,
): Promise<void> {
  const {
    init,
    recursive,
    force,
    fetch = true,
    refFormat,
    filter,
    singleBranch,
    rule,
    ...rest
  } = settings;
  const transfer = { ...rest, logins: new Map<string, Secret>() };
  const updateRule = rule ?? ownRule;
  const { signal } = transfer;
  signal?.throwIfAborted();
  if (oid === null) return;
  if (init) await handle.call('submoduleInit', name, false);
  const url = await handle.call('submoduleSource', name, path);
  if (!url || updateRule === 'none') return;

  const state = await handle.call('submoduleConnect', name, path);
  if (state === 'absent') {
    const place = await handle.call('submodulePlace', path);
    const isShallow = await handle.call('submoduleIsShallow', name);
    const options = {
      ...transfer,
      ...handle.surroundings,
      refFormat,
      filter,
      // As in git, a plain path gives all of its history.
      depth: isShallow && !isPlainPath(url) ? 1 : undefined,
      singleBranch: singleBranch ?? isShallow,
      checkout: false,
      isIndirect: true,
    };
    await (await cloneRepository(url, place, options)).close();
    await handle.call('submoduleAbsorb', name, path);
  }
  const inner = await enterSubmodule(handle, path);
  try {
    // What a filter left out is fetched as the clone was.
    if (filter !== undefined)
      inner[HANDLE].supplier = supplierFor({ ...transfer, isIndirect: true });
    if (fetch) await obtain(inner, oid, transfer);
    if (!(await inner.exists(oid))) {
      throw new GitError(`the submodule '${name}' does not have the commit ${oid}`, {
        code: 'GIT_ENOTFOUND',
        category: 'submodule',
      });
    }
    await Transfer.run(inner[HANDLE], transfer, async (connection) => {
      await lendToLfs(connection, url, inner[HANDLE]);
      if (state !== 'checkedOut' || (force && updateRule === 'checkout')) {
        await inner.checkout(oid, { strategy: 'force', signal });
      } else if (updateRule !== 'checkout') {
        await integrate(inner, oid, updateRule === 'merge' ? merged : rebased, { signal });
      } else if ((await inner.head())?.targetId !== oid) {
        await inner.checkout(oid, { signal });
      }
    });
    if (recursive) await updateSubmodules(inner[HANDLE], settings);
  } finally {
    await inner.close();
  }
}

export async function updateSubmodules(
  handle: RepoHandle,
  settings: UpdateSettings,
): Promise<void> {
  for (const data of await handle.callUntil(settings.signal, 'submoduleList')) {
    if (!(await handle.call('submoduleIsWanted', data.name, data.path))) continue;
    await updateSubmodule(handle, data, settings);
  }
}
