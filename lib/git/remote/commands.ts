// From the arguments of a fetch or a push to its transfer.
import { checkOptions } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { RepoHandle } from '../../native/handle.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { chooseRemote, severalRemotes } from './choosing.js';
import type { TransferCounts } from './download.js';
import {
  FETCH_OPTIONS,
  fetchFrom,
  type FetchOptions,
  type FetchResult,
  type FetchSettings,
} from './fetch.js';
import type { PushResult } from './push-results.js';
import { PUSH_OPTIONS, type PushOptions } from './push-options.js';
import { pushTo } from './push.js';
import { refspecError } from './refspecs.js';
import { someRefspecs, type Remote } from './remote.js';
import { aRemoteOf } from './remotes.js';

/** As in git, one that fails does not stop the others. The caller's secrets go only to the default's host. */
async function fetchSeveral(
  outer: Transfer,
  names: string[],
  settings: FetchSettings,
): Promise<FetchResult> {
  const { handle, signal } = outer;
  const usual = await chooseRemote(outer, 'fetch').catch(() =>
    chooseRemote(outer, 'fetch', names[0]),
  );
  const options = { ...settings, signal, callersUrl: usual.url ?? '.' };
  const results: FetchResult[] = [];
  const failures: unknown[] = [];
  for (const name of names) {
    try {
      const { result } = await Transfer.run(handle, options, async (transfer) =>
        fetchFrom(transfer, await chooseRemote(transfer, 'fetch', name), {
          ...settings,
          appends: results.length > 0,
        }),
      );
      results.push(result);
    } catch (error) {
      if (!(error instanceof GitError) || signal.aborted) throw error;
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
  const sum = (key: keyof TransferCounts): number =>
    results.reduce((total, each) => total + each[key], 0);
  return {
    totalObjects: sum('totalObjects'),
    receivedObjects: sum('receivedObjects'),
    indexedObjects: sum('indexedObjects'),
    localObjects: sum('localObjects'),
    totalDeltas: sum('totalDeltas'),
    indexedDeltas: sum('indexedDeltas'),
    receivedBytes: sum('receivedBytes'),
    updates: results.flatMap(({ updates }) => updates),
  };
}

export async function fetch(
  handle: RepoHandle,
  remote?: string | Remote | null,
  options?: FetchOptions,
): Promise<FetchResult> {
  const lookUp = aRemoteOf(handle, remote, 'fetch');
  const settings = checkOptions(options, FETCH_OPTIONS);
  return Transfer.run(handle, settings, async (transfer) => {
    const isNamed = typeof remote === 'string' || remote === undefined || remote === null;
    const names = isNamed ? severalRemotes(transfer.config, remote ?? undefined) : null;
    if (names && !settings.refspecs?.length) return fetchSeveral(transfer, names, settings);
    if (names && typeof remote === 'string')
      throw refspecError(`'${remote}' is a group of remotes, and takes no refspecs`);
    return (await fetchFrom(transfer, await lookUp(transfer), settings)).result;
  });
}

export async function push(
  handle: RepoHandle,
  remote?: string | Remote | null,
  refspecs?: string | readonly string[] | null,
  options?: PushOptions,
): Promise<PushResult> {
  const lookUp = aRemoteOf(handle, remote, 'push');
  const [given, settings] = [someRefspecs(refspecs), checkOptions(options, PUSH_OPTIONS)];
  return Transfer.run(handle, settings, async (transfer) => {
    return pushTo(transfer, await lookUp(transfer), given, settings);
  });
}
