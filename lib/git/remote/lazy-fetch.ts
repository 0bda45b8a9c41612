// Fetches what a call finds missing in a partial clone. Calls that wait together share a request.
import { onAbort } from '../../base/abort.js';
import { checkOptions, refuse, type Check } from '../../base/checks.js';
import { GitError, withMissing } from '../../base/errors.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle, Supplier } from '../../native/handle.js';
import { asFetchFor } from '../../native/supply.js';
import { networkError } from '../../wire/transport/errors.js';
import {
  CONNECTION_OPTIONS,
  type CheckedTransferOptions,
  type ConnectionOptions,
} from '../../wire/transport/options.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { openSource } from './connect.js';
import { anonymousRemote, namedRemote } from './definition.js';
import { storeFetched } from './packs.js';
import { promisorNames } from './promisors.js';

/**
 * How a partial clone reaches its remote for the objects that a call needs.
 *
 * The remotes are asked in git's order, and `GIT_NO_LAZY_FETCH` turns it off. A checkout, a diff,
 * an archive or a grep makes one request, or two if trees are missing. A merge makes one more, and
 * a blame one for each rename with changes. The history of a path fetches trees for 256 commits,
 * and then eight times as many each time.
 *
 * - Calls that wait at the same time share a request. A `signal` ends its call's wait.
 * - A write that waits keeps its place. Calls from a `credentials` callback go first, and fetch
 *   nothing.
 * - `exists`, `optimize`, `...Sync` methods and a fetch's negotiation never fetch.
 * - A push to the remote that promised an object does not fetch it, unless there are several such
 *   remotes.
 * - A fork first fetches all that is missing. A clone of the folder fetches nothing, and is
 *   `GIT_ENOTFOUND` if it needs any.
 * - If a fetch fails, the call has that failure's code, and the failure as its `cause`. Nothing has
 *   changed, but a rebase is where it last stopped, and a pull keeps what it fetched.
 */
export type LazyFetchOptions = Omit<ConnectionOptions, 'signal'>;

export type LazyFetch = boolean | CheckedTransferOptions;

const MOST_NAMED = 20;
const OPTIONS = Object.fromEntries(
  Object.entries(CONNECTION_OPTIONS).filter(([key]) => key !== 'signal'),
) as Omit<typeof CONNECTION_OPTIONS, 'signal'>;

export const aLazyFetch: Check<LazyFetch> = (value, name) => {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'object') return checkOptions(value, OPTIONS, name);
  return refuse(name, 'a boolean or an object', value);
};

/** Those of a transfer's options that say how to connect, and hold after it. */
export function connectionOf(options: CheckedTransferOptions): CheckedTransferOptions {
  return Object.fromEntries(Object.entries(options).filter(([key]) => key in OPTIONS));
}

export function supplierFor(lazyFetch: LazyFetch | undefined): Supplier | undefined {
  if (!lazyFetch) return undefined;
  return new LazyFetcher(lazyFetch === true ? {} : lazyFetch);
}

/** Has the rest of a transfer's calls reach the remote as it does, if it was told how. */
export function lendConnection({ handle, options }: Transfer, url: string): void {
  const connection = connectionOf(options);
  if (!handle.supplier || Object.keys(connection).length === 0) return;
  handle.supplier = supplierFor({ ...connection, callersUrl: url });
}

function isTurnedOff({ env }: RepoHandle): boolean {
  return !/^(|0+|false|no|off)$/i.test(env.GIT_NO_LAZY_FETCH ?? '');
}

/** Offers no commits: a server would leave out what they reach, which is what is wanted. */
async function download(transfer: Transfer, name: string, wants: Oid[]): Promise<void> {
  const { config } = transfer;
  const source = await openSource(
    transfer,
    namedRemote(config, name) ?? anonymousRemote(config, name),
  );
  await source.download({
    wants,
    shallow: [],
    filter: 'blob:none',
    includesTags: false,
    allowsThin: false,
    nextHaves: () => Promise.resolve([]),
    async receive(pack) {
      await storeFetched(transfer, pack, wants, true);
    },
  });
  await source.close();
}

async function absentOf(handle: RepoHandle, oids: Oid[]): Promise<Oid[]> {
  const present = new Set(await handle.call('presentObjects', oids));
  return oids.filter((oid) => !present.has(oid));
}

interface Outcome {
  absent: Set<Oid>;
  /** Why each remote that was asked did not send them. */
  failures: { remote: string; error: unknown }[];
}

/** Asks the remotes in turn, until nothing is absent. */
async function fetchObjects(
  handle: RepoHandle,
  oids: Oid[],
  options: CheckedTransferOptions,
): Promise<Outcome> {
  const failures: Outcome['failures'] = [];
  let absent = await absentOf(handle, oids);
  // A transfer that has failed is over, so each remote gets its own.
  for (let at = 0, count = 1; absent.length > 0 && at < count; at++) {
    let remote: string | undefined;
    try {
      await Transfer.run(handle, options, async (transfer) => {
        const names = promisorNames(transfer.config);
        [remote, count] = [names[at], names.length];
        if (remote !== undefined) await download(transfer, remote, absent);
      });
    } catch (error) {
      if (remote === undefined || options.signal?.aborted) throw error;
      failures.push({ remote, error });
    }
    absent = await absentOf(handle, absent);
    if (remote !== undefined && absent.length > 0 && failures.at(-1)?.remote !== remote) {
      failures.push({ remote, error: networkError('it did not send them', 'GIT_ENOTFOUND') });
    }
  }
  return { absent: new Set(absent), failures };
}

function textOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** It has the code of what went wrong with the first remote. */
function unfetchedError(oids: Oid[], { failures }: Outcome): GitError {
  const more = oids.length > MOST_NAMED ? ` and ${oids.length - MOST_NAMED} more` : '';
  const reasons = failures.map(({ remote, error }) => `from '${remote}': ${textOf(error)}`);
  const message =
    `the partial clone lacks ${oids.slice(0, MOST_NAMED).join(', ')}${more}, and ` +
    (reasons.length > 0 ? `cannot fetch ${reasons.join('; or ')}` : 'has no promisor remote');
  const cause = failures[0]?.error;
  const usual = { code: cause === undefined ? 'GIT_ENOTFOUND' : 'GIT_EUSER', category: 'odb' };
  const { code, category } = cause instanceof GitError ? cause : usual;
  return withMissing(new GitError(message, { code, category, cause }), oids);
}

interface Waiter {
  lease: RepoHandle;
  oids: readonly Oid[];
  resolve: () => void;
  reject: (reason: unknown) => void;
}

/** Has one request under way at a time. What is asked for meanwhile goes in the next. */
class LazyFetcher implements Supplier {
  readonly #options: CheckedTransferOptions;
  readonly #waiters = new Set<Waiter>();
  #request: { waiters: Waiter[]; stop: AbortController } | undefined;

  constructor(options: CheckedTransferOptions) {
    this.#options = options;
  }

  forAnother(): Supplier {
    return new LazyFetcher(this.#options);
  }

  async supply(lease: RepoHandle, oids: readonly Oid[], signal?: AbortSignal): Promise<boolean> {
    if (isTurnedOff(lease)) return false;
    signal?.throwIfAborted();
    const waiter: Waiter = { lease, oids, resolve: () => undefined, reject: () => undefined };
    const unwatch = onAbort(signal, () => {
      waiter.reject(signal?.reason);
    });
    try {
      await new Promise<void>((resolve, reject) => {
        this.#waiters.add(Object.assign(waiter, { resolve, reject }));
        if (!this.#request) void this.#serve();
      });
      return true;
    } finally {
      unwatch();
      this.#waiters.delete(waiter);
      const isWanted = this.#request?.waiters.some((other) => this.#waiters.has(other));
      if (!isWanted) this.#request?.stop.abort();
    }
  }

  async #serve(): Promise<void> {
    for (;;) {
      const [first] = this.#waiters;
      if (!first) break;
      const { waiters, stop } = (this.#request = {
        waiters: [...this.#waiters],
        stop: new AbortController(),
      });
      const oids = [...new Set(waiters.flatMap((waiter) => waiter.oids))];
      const options = { ...this.#options, signal: stop.signal };
      try {
        const outcome = await first.lease.during((handle) =>
          asFetchFor(handle.root, () => fetchObjects(handle, oids, options)),
        );
        this.#answer(waiters, outcome);
      } catch (error) {
        for (const waiter of waiters) this.#leave(waiter).reject(error);
      }
    }
    this.#request = undefined;
  }

  /** A remote that refuses one object sends none, so those who did not ask for it try again. */
  #answer(waiters: Waiter[], outcome: Outcome): void {
    const words = new Set(outcome.failures.flatMap(({ error }) => textOf(error).split(/\W/)));
    const blamed = new Set(waiters.filter(({ oids }) => oids.some((oid) => words.has(oid))));
    for (const waiter of waiters) {
      const absent = waiter.oids.filter((oid) => outcome.absent.has(oid));
      if (absent.length === 0) this.#leave(waiter).resolve();
      else if (blamed.size === 0 || blamed.has(waiter))
        this.#leave(waiter).reject(unfetchedError(absent, outcome));
    }
  }

  #leave(waiter: Waiter): Waiter {
    this.#waiters.delete(waiter);
    return waiter;
  }
}
