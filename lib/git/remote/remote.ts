import { inspect, type InspectOptions } from 'node:util';
import { aName, checkOptions, oneOf, oneOrMore, type Check } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { collect, setOf } from '../../base/results.js';
import type { Oid } from '../../base/types.js';
import { RepoHandle } from '../../native/handle.js';
import { inParts } from '../../native/long-lists.js';
import { HANDLE } from '../../native/owners.js';
import { shownUrl } from '../../wire/transport/addresses.js';
import { aSecret } from '../../wire/transport/credentials.js';
import { CONNECTION_OPTIONS, type ConnectionOptions } from '../../wire/transport/options.js';
import { Transfer } from '../../wire/transport/transfer.js';
import { openDestination, openSource, pushUrlsOf } from './connect.js';
import type { RemoteDefinition } from './definition.js';
import {
  FETCH_OPTIONS,
  fetchFrom,
  fetchRefspecsOf,
  type FetchOptions,
  type FetchResult,
} from './fetch.js';
import { LIST_OPTIONS, listLines, type RemoteListOptions } from './listing.js';
import { readRefs } from './local-state.js';
import type { PushResult } from './push-results.js';
import { PUSH_OPTIONS, type PushOptions } from './push-options.js';
import { pushTo } from './push.js';
import { trackingName } from './refspecs.js';

/** One line of `git ls-remote`. */
export interface RemoteHead {
  /** The reference's full name. An annotated tag has a second line, whose name ends in `^{}`. */
  readonly name: string;
  /** The object that it points to. */
  readonly oid: Oid;
  /** For HEAD, the default branch's full name. */
  readonly symbolicTarget: string | null;
  /** Whether this repository has the object. */
  readonly isLocal: boolean;
  /** Where its remote-tracking branch is, if it has one. */
  readonly loid: Oid | null;
}

export const DEFINITION = Symbol('definition');

/** Its errors do not show the value, which may hold a password. */
export const aUrl: Check<string> = (value, name) => {
  if (aSecret(value, name) === '') throw new TypeError(`${name} must not be empty`);
  return value as string;
};

export function someRefspecs(value: unknown): string[] {
  return value === undefined || value === null ? [] : oneOrMore(aName)(value, 'refspecs');
}

/** Another repository, as the configuration described it when this object was made. */
export class Remote {
  readonly #handle: RepoHandle;
  #definition: RemoteDefinition;

  /** @internal */
  constructor(handle: RepoHandle, definition: RemoteDefinition) {
    if (!(handle instanceof RepoHandle)) throw new TypeError('a Remote comes from repo.remotes');
    this.#handle = handle.root;
    this.#definition = definition;
  }

  /** @internal */
  get [HANDLE](): RepoHandle {
    return this.#handle;
  }

  /** @internal */
  get [DEFINITION](): RemoteDefinition {
    return this.#definition;
  }

  /** Null for an anonymous remote. */
  get name(): string | null {
    return this.#definition.name;
  }

  /** Where it fetches from, after `url.BASE.insteadOf`. Null if it has no such URL. */
  get url(): string | null {
    return this.#definition.url;
  }

  /** Where it pushes to, if that is set apart from `url`. */
  get pushUrl(): string | null {
    return this.#definition.pushUrls[0] ?? null;
  }

  /** Makes this object push to another URL. To save one, see `repo.remotes.setPushUrl`. */
  setPushUrl(url: string): void {
    this.#definition = { ...this.#definition, pushUrls: [aUrl(url, 'url')] };
  }

  /** What a fetch takes by default. */
  get fetchRefspecs(): string[] {
    return [...this.#definition.fetchRefspecs];
  }

  /** What a push sends by default. */
  get pushRefspecs(): string[] {
    return [...this.#definition.pushRefspecs];
  }

  /**
   * Its references, as `git ls-remote --symref`.
   *
   * @example
   * ```js
   * const origin = await repo.remotes.get('origin');
   * await origin.ls({ branches: true, glob: 'topic' }); // => [{ name: 'refs/heads/topic' }]
   * ```
   */
  async ls(options?: RemoteListOptions): Promise<RemoteHead[]> {
    const remote = this.#definition;
    const settings = checkOptions(options, LIST_OPTIONS);
    return Transfer.run(this.#handle, settings, async (transfer) => {
      const { handle, signal } = transfer;
      const source = await openSource(transfer, remote);
      const lines = await listLines(handle, source, { ...settings, signal });
      await source.close();
      const stored = await inParts(lines, (part) =>
        handle.callUntil(
          signal,
          'presentObjects',
          part.map(({ oid }) => oid),
        ),
      );
      const present = await setOf(stored, (oid) => oid);
      const [local, refspecs] = [await readRefs(handle), fetchRefspecsOf(remote.fetchRefspecs)];
      return collect(lines, ({ name, oid, symbolicTarget = null }) => ({
        name,
        oid,
        symbolicTarget,
        isLocal: present.has(oid),
        loid: local.get(trackingName(refspecs, name) ?? '')?.oid ?? null,
      }));
    });
  }

  /** The full name of the branch that its HEAD is on, if it tells. */
  async defaultBranch(options?: ConnectionOptions): Promise<string | null> {
    return Transfer.run(
      this.#handle,
      checkOptions(options, CONNECTION_OPTIONS),
      async (transfer) => {
        const source = await openSource(transfer, this.#definition);
        const { refs, unbornHead } = await source.list(['HEAD']);
        await source.close();
        return refs.find(({ name }) => name === 'HEAD')?.symbolicTarget ?? unbornHead ?? null;
      },
    );
  }

  /** Whether it lets us in, for fetching or for pushing. To learn why not, call `ls`. */
  async checkConnection(
    direction: 'fetch' | 'push',
    options?: ConnectionOptions,
  ): Promise<boolean> {
    const isFetch = oneOf('fetch', 'push')(direction, 'direction') === 'fetch';
    const remote = this.#definition;
    return Transfer.run(
      this.#handle,
      checkOptions(options, CONNECTION_OPTIONS),
      async (transfer) => {
        try {
          if (isFetch) await (await openSource(transfer, remote)).close();
          for (const url of isFetch ? [] : pushUrlsOf(remote)) {
            await (await openDestination(transfer, remote, url, 'unneeded')).close();
          }
          return true;
        } catch (error) {
          const wasStopped = transfer.signal.aborted && transfer.signal.reason === error;
          if (error instanceof GitError && (!wasStopped || error.code === 'GIT_ETIMEOUT'))
            return false;
          throw error;
        }
      },
    );
  }

  /**
   * Downloads objects and moves references: all of them, or after a failure none.
   *
   * @example
   * ```js
   * const origin = await repo.remotes.get('origin');
   * await origin.fetch('topic:review'); // => { updates: [{ ref: 'refs/heads/review' }] }
   * ```
   */
  async fetch(
    refspecs?: string | readonly string[] | null,
    options?: Omit<FetchOptions, 'refspecs' | 'all'>,
  ): Promise<FetchResult> {
    const { refspecs: misplaced, ...rest } = checkOptions(options, FETCH_OPTIONS);
    if (misplaced) throw new TypeError('refspecs are the first argument of Remote.fetch');
    if (rest.all) throw new TypeError('options.all is for repo.fetch');
    const settings = { ...rest, refspecs: someRefspecs(refspecs) };
    const remote = this.#definition;
    return Transfer.run(this.#handle, settings, async (transfer) => {
      return (await fetchFrom(transfer, remote, settings)).result;
    });
  }

  /**
   * Pushes, by default the current branch. Any refusal is a `PushRejectedError`.
   *
   * @example
   * ```js
   * const origin = await repo.remotes.get('origin');
   * await origin.push('main'); // => { results: [{ status: 'fast-forward' }] }
   * ```
   */
  async push(
    refspecs?: string | readonly string[] | null,
    options?: PushOptions,
  ): Promise<PushResult> {
    const [given, settings] = [someRefspecs(refspecs), checkOptions(options, PUSH_OPTIONS)];
    const remote = this.#definition;
    return Transfer.run(this.#handle, settings, (transfer) =>
      pushTo(transfer, remote, given, settings),
    );
  }

  /** As plain data, without any credentials that its URLs hold. */
  toJSON(): Pick<Remote, 'name' | 'url' | 'pushUrl' | 'fetchRefspecs' | 'pushRefspecs'> {
    const { name, url, pushUrl, fetchRefspecs, pushRefspecs } = this;
    const [shown = null, shownPush = null] = [url, pushUrl].map((each) => each && shownUrl(each));
    return { name, url: shown, pushUrl: shownPush, fetchRefspecs, pushRefspecs };
  }

  /** @internal */
  [inspect.custom](_depth: number, options: InspectOptions): string {
    return `Remote ${inspect(this.toJSON(), options)}`;
  }
}
