// From the arguments of a fetch or a push to its transfer.
import { checkOptions } from '../../base/checks.js';
import type { RepoHandle } from '../../native/handle.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { FETCH_OPTIONS, fetchFrom, type FetchOptions, type FetchResult } from './fetch.js';
import type { PushResult } from './push-results.js';
import { PUSH_OPTIONS, pushTo, type PushOptions } from './push.js';
import { someRefspecs, type Remote } from './remote.js';
import { aRemoteOf } from './remotes.js';

export async function fetch(
  handle: RepoHandle,
  remote?: string | Remote | null,
  options?: FetchOptions,
): Promise<FetchResult> {
  const lookUp = aRemoteOf(handle, remote, 'fetch');
  const settings = checkOptions(options, FETCH_OPTIONS);
  return Transfer.run(handle, settings, async (transfer) => {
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
