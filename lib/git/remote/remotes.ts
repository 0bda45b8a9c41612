import { aFunction, aName, checkOptions, orNull } from '../../base/checks.js';
import { defaultIdentity } from '../../base/signature.js';
import type { RepoHandle } from '../../native/handle.js';
import type { ConfigEdit } from '../../native/operations/config.js';
import { checkOwner } from '../../native/owners.js';
import { ConfigView } from '../../wire/transport/config-view.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { iterateList } from '../refs/records.js';
import { chooseRemote } from './choosing.js';
import { anonymousRemote, listedRemote, remoteNames, type RemoteDefinition } from './definition.js';
import { readRefs } from './local-state.js';
import { parseRefspec, refspecError, sourceOf, type Direction } from './refspecs.js';
import { aUrl, DEFINITION, Remote } from './remote.js';

/** How a remote is renamed. */
export interface RemoteRenameOptions {
  /** Is given each fetch refspec that stays as it is, since it is not of the usual form. */
  onProblem?: (refspec: string) => unknown;
}

export function setting(key: string, ...values: string[]): ConfigEdit {
  return { key, values, removes: 'all' };
}

/** A Remote, a name or a URL, checked now and looked up once the transfer has begun. */
export function aRemoteOf(
  handle: RepoHandle,
  value: unknown,
  direction: Direction,
): (transfer: Transfer) => Promise<RemoteDefinition> {
  if (value instanceof Remote) {
    checkOwner(handle, value, 'remote');
    const definition = value[DEFINITION];
    return async () => definition;
  }
  const given = value === undefined || value === null ? undefined : aUrl(value, 'remote');
  return (transfer) => chooseRemote(transfer, direction, given);
}

/** A repository's remotes: `repo.remotes`. */
export class RemoteCollection implements AsyncIterable<Remote> {
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /**
   * The remote of this name, if there is one.
   *
   * @example
   * ```js
   * await repo.remotes.get('origin'); // => { name: 'origin', url: 'http…', pushUrl: null }
   * ```
   */
  async get(name: string): Promise<Remote | null> {
    aName(name, 'name');
    const definition = listedRemote(await ConfigView.of(this.#handle), name);
    return definition && new Remote(this.#handle, definition);
  }

  /**
   * Whether there is a remote of this name.
   *
   * @example
   * ```js
   * await repo.remotes.exists('upstream'); // => false
   * ```
   */
  async exists(name: string): Promise<boolean> {
    return (await this.get(name)) !== null;
  }

  /**
   * All the remotes, sorted by name.
   *
   * @example
   * ```js
   * await repo.remotes.list(); // => [{ name: 'origin' }]
   * ```
   */
  async list(): Promise<Remote[]> {
    const config = await ConfigView.of(this.#handle);
    const definitions = remoteNames(config).flatMap((name) => listedRemote(config, name) ?? []);
    return definitions.map((definition) => new Remote(this.#handle, definition));
  }

  /**
   * The names of what `list` gives.
   *
   * @example
   * ```js
   * await repo.remotes.names(); // => ['origin']
   * ```
   */
  async names(): Promise<string[]> {
    return remoteNames(await ConfigView.of(this.#handle));
  }

  /** All the remotes. */
  [Symbol.asyncIterator](): AsyncIterator<Remote> {
    return iterateList(() => this.list());
  }

  /**
   * Adds a remote that fetches every branch, as `git remote add`.
   *
   * The URL is saved as it is given, with any password.
   *
   * @example
   * ```js
   * const remote = await repo.remotes.create('upstream', 'https://git.example.com/team/app.git');
   * await remote.fetch();
   * ```
   */
  async create(name: string, url: string): Promise<Remote> {
    const edits = [
      setting(`remote.${aName(name, 'name')}.url`, aUrl(url, 'url')),
      setting(`remote.${name}.fetch`, `+refs/heads/*:refs/remotes/${name}/*`),
    ];
    return this.#handle.during(async (lease) => {
      await lease.call('remoteCreate', name, edits);
      return readRemote(lease, name);
    });
  }

  /**
   * A remote that is only a URL, and is not saved.
   *
   * @example
   * ```js
   * const remote = await repo.remotes.createAnonymous('https://git.example.com/team/app.git');
   * await remote.defaultBranch(); // => 'refs/heads/main'
   * ```
   */
  async createAnonymous(url: string): Promise<Remote> {
    aUrl(url, 'url');
    return new Remote(this.#handle, anonymousRemote(await ConfigView.of(this.#handle), url));
  }

  /**
   * Renames a remote, with its remote-tracking branches and the settings that name it.
   *
   * @example
   * ```js
   * await repo.remotes.rename('origin', 'team');
   * ```
   */
  async rename(
    remote: string | Remote,
    newName: string,
    options?: RemoteRenameOptions,
  ): Promise<Remote> {
    const { onProblem } = checkOptions(options, {
      onProblem: aFunction<(text: string) => unknown>(),
    });
    const [from, to] = [this.#nameOf(remote), aName(newName, 'newName')];
    return this.#handle.during(async (lease) => {
      const who = defaultIdentity(lease, 'committer');
      for (const refspec of await lease.call('remoteRename', from, to, who)) {
        await lease.askUser(() => onProblem?.(refspec));
      }
      return readRemote(lease, to);
    });
  }

  /**
   * Removes a remote, with its remote-tracking branches and the settings that name it.
   *
   * @example
   * ```js
   * await repo.remotes.delete('origin');
   * ```
   */
  async delete(remote: string | Remote): Promise<void> {
    const name = this.#nameOf(remote);
    await this.#handle.during(async (lease) => {
      const config = await ConfigView.of(lease);
      const isFetchedBy = (each: string, ref: string): boolean =>
        config.strings(`remote.${each}.fetch`).some((text) => {
          const [source = '', destination = ''] = text.split(':');
          const refspec = {
            source,
            destination,
            force: false,
            isNegative: false,
            isPattern: false,
          };
          return sourceOf(refspec, ref) !== null;
        });
      const others = remoteNames(config).filter((each) => each !== name);
      const refs = [...(await readRefs(lease, 'refs/remotes/*')).keys()].filter(
        (ref) => isFetchedBy(name, ref) && !others.some((other) => isFetchedBy(other, ref)),
      );
      await lease.call('remoteDelete', name, refs);
    });
  }

  /**
   * Saves a new URL. `Remote` objects that exist keep the old one.
   *
   * @example
   * ```js
   * await repo.remotes.setUrl('origin', 'https://git.example.com/team/moved.git');
   * ```
   */
  async setUrl(remote: string | Remote, url: string): Promise<void> {
    await this.#change(remote, 'url', [aUrl(url, 'url')], 'all');
  }

  /**
   * Saves a URL for pushing, or with null removes it.
   *
   * @example
   * ```js
   * await repo.remotes.setPushUrl('origin', 'git@git.example.com:team/app.git');
   * ```
   */
  async setPushUrl(remote: string | Remote, url: string | null): Promise<void> {
    const checked = orNull(aUrl)(url, 'url');
    await this.#change(remote, 'pushurl', checked === null ? [] : [checked], 'all');
  }

  /**
   * Adds to what it fetches by default.
   *
   * @example
   * ```js
   * await repo.remotes.addFetchRefspec('origin', '+refs/notes/*:refs/notes/*');
   * ```
   */
  async addFetchRefspec(remote: string | Remote, refspec: string): Promise<void> {
    parseRefspec(aName(refspec, 'refspec'), 'fetch');
    await this.#change(remote, 'fetch', [refspec], 'none');
  }

  /**
   * Adds to what it pushes by default.
   *
   * @example
   * ```js
   * await repo.remotes.addPushRefspec('origin', 'refs/heads/main:refs/for/main');
   * ```
   */
  async addPushRefspec(remote: string | Remote, refspec: string): Promise<void> {
    parseRefspec(aName(refspec, 'refspec'), 'push');
    await this.#change(remote, 'push', [refspec], 'none');
  }

  async #change(
    remote: unknown,
    variable: string,
    values: string[],
    removes: ConfigEdit['removes'],
  ): Promise<void> {
    const name = this.#nameOf(remote);
    await this.#handle.call('remoteChange', name, {
      key: `remote.${name}.${variable}`,
      values,
      removes,
    });
  }

  #nameOf(remote: unknown): string {
    if (!(remote instanceof Remote)) return aName(remote, 'remote');
    checkOwner(this.#handle, remote, 'remote');
    if (remote.name === null) throw new TypeError('an anonymous remote has no settings to change');
    return remote.name;
  }
}

async function readRemote(handle: RepoHandle, name: string): Promise<Remote> {
  const definition = listedRemote(await ConfigView.of(handle), name);
  if (!definition) throw refspecError(`the remote '${name}' has no URL`, 'GIT_ENOTFOUND');
  return new Remote(handle, definition);
}
