// From the arguments of a fetch or a push to its transfer.
import { checkOptions } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { RepoHandle } from '../../native/handle.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { chooseRemote, severalRemotes } from './choosing.js';
import { deepeningFrom } from './deepening.js';
import type { RemoteDefinition } from './definition.js';
import type { TransferCounts } from './download.js';
import {
  FETCH_OPTIONS,
  fetchFrom,
  type FetchOptions,
  type FetchResult,
  type FetchSettings,
} from './fetch.js';
import { readShallow } from './local-state.js';
import type { PushResult } from './push-results.js';
import { PUSH_OPTIONS, type PushOptions } from './push-options.js';
import { pushTo } from './push.js';
import { refspecError, type Direction } from './refspecs.js';
import { someRefspecs, type Remote } from './remote.js';
import { aRemoteOf } from './remotes.js';

/**
 * Does a job with each remote, and then throws the first failure. The caller's secrets go only to
 * the host of the default remote.
 */
async function withEach<T>(
  outer: Transfer,
  direction: Direction,
  names: string[],
  job: (transfer: Transfer, remote: RemoteDefinition, isFirst: boolean) => Promise<T>,
): Promise<T[]> {
  const { handle, signal } = outer;
  if (names.length === 0) return [];
  const usual = await chooseRemote(outer, direction).catch(() =>
    chooseRemote(outer, direction, names[0]),
  );
  const options = { ...outer.options, signal, callersUrl: usual.url ?? '.' };
  const results: T[] = [];
  const failures: unknown[] = [];
  for (const name of names) {
    try {
      const result = await Transfer.run(handle, options, async (transfer) =>
        job(transfer, await chooseRemote(transfer, direction, name), results.length === 0),
      );
      results.push(result);
    } catch (error) {
      if (!(error instanceof GitError) || signal.aborted) throw error;
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
  return results;
}

export async function fetchSeveral(
  outer: Transfer,
  names: string[],
  settings: FetchSettings,
): Promise<FetchResult> {
  // The first remote may leave nothing for the others to unshallow.
  const deepening = deepeningFrom(settings, await readShallow(outer.handle));
  const cut = deepening && settings.unshallow && { unshallow: false, depth: Infinity };
  const results = await withEach(outer, 'fetch', names, async (transfer, remote, isFirst) => {
    const appends = settings.appends ?? !isFirst;
    return (await fetchFrom(transfer, remote, { ...settings, ...cut, appends })).result;
  });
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
  if (settings.all && (remote || settings.refspecs?.length))
    throw new TypeError('options.all takes neither a remote nor refspecs');
  return Transfer.run(handle, settings, async (transfer) => {
    const isNamed = typeof remote === 'string' || remote === undefined || remote === null;
    const names = isNamed
      ? severalRemotes(transfer.config, remote ?? undefined, settings.all)
      : null;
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
    const names = typeof remote === 'string' ? severalRemotes(transfer.config, remote) : null;
    if (!names) return pushTo(transfer, await lookUp(transfer), given, settings);
    if (settings.atomic) throw refspecError('a push to a group of remotes cannot be atomic');
    const all = await withEach(transfer, 'push', names, (each, to) =>
      pushTo(each, to, given, settings),
    );
    const serverText = all.map((each) => each.serverText).join('');
    return { results: all.flatMap(({ results }) => results), serverText };
  });
}
