import { checkOptions } from '../../base/checks.js';
import { HANDLE } from '../../native/owners.js';
import { FETCH_OPTIONS, fetchFrom, type FetchOptions, type FetchResult } from '../remote/fetch.js';
import type { PushResult } from '../remote/push-results.js';
import { PUSH_OPTIONS, pushTo, type PushOptions } from '../remote/push.js';
import { someRefspecs, type Remote } from '../remote/remote.js';
import { aRemoteOf, RemoteCollection } from '../remote/remotes.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { RepositoryConfig } from './config.js';

/** A repository's remotes. */
export abstract class RepositoryRemotes extends RepositoryConfig {
  /** Its remotes. */
  readonly remotes: RemoteCollection = new RemoteCollection(this[HANDLE]);

  /**
   * Downloads objects and moves references: all of them, or after a failure none. `remote` is a
   * name or a URL, and by default the current branch's remote, or else `origin`.
   */
  async fetch(remote?: string | Remote | null, options?: FetchOptions): Promise<FetchResult> {
    const lookUp = aRemoteOf(this[HANDLE], remote, 'fetch');
    const settings = checkOptions(options, FETCH_OPTIONS);
    return Transfer.run(this[HANDLE], settings, async (transfer) => {
      return (await fetchFrom(transfer, await lookUp(transfer), settings)).result;
    });
  }

  /**
   * Pushes, by default the current branch to where `git push` would. `remote` is a name or a URL.
   * Any refusal is a `PushRejectedError`.
   */
  async push(
    remote?: string | Remote | null,
    refspecs?: string | readonly string[] | null,
    options?: PushOptions,
  ): Promise<PushResult> {
    const lookUp = aRemoteOf(this[HANDLE], remote, 'push');
    const [given, settings] = [someRefspecs(refspecs), checkOptions(options, PUSH_OPTIONS)];
    return Transfer.run(this[HANDLE], settings, async (transfer) => {
      return pushTo(transfer, await lookUp(transfer), given, settings);
    });
  }
}
