import {
  aBoolean,
  aName,
  checkOptions,
  oneOf,
  orNull,
  refuse,
  type Check,
} from '../../base/checks.js';
import type { RepoHandle } from '../../native/handle.js';
import { checkOwner } from '../../native/owners.js';
import type { SubmoduleIgnoreRule, SubmoduleUpdateRule } from '../../native/submodule-types.js';
import { TRANSFER_OPTIONS, type TransferOptions } from '../../wire/transport/options.js';
import { pathInWorkTree } from '../config/attributes.js';
import { iterateList } from '../refs/records.js';
import { cloneRepository } from '../remote/clone.js';
import { Submodule } from './submodule.js';
import { UPDATE_OPTIONS, updateSubmodules, type SubmoduleUpdateOptions } from './updating.js';

/** What `.gitmodules` says of a submodule. */
export interface SubmoduleSettings {
  /** Where it is cloned from. One that starts with `./` or `../` is relative to the remote's. */
  url?: string;
  /** The branch that it follows. Null removes the setting. */
  branch?: string | null;
  /** Which changes its status counts. */
  ignoreRule?: SubmoduleIgnoreRule;
  /** How it is updated. */
  updateRule?: SubmoduleUpdateRule;
  /** Whether `git fetch` also fetches it. */
  fetchRecurseSubmodules?: boolean;
}

/** Where a new submodule's repository goes. */
export interface SetupAddOptions {
  /** False keeps it in the submodule's folder. By default it is in `.git/modules`, as in git. */
  gitlink?: boolean;
}

/** How a new submodule is cloned. */
export interface AddSubmoduleOptions extends SetupAddOptions, TransferOptions {
  /** The branch to check out and to note in `.gitmodules`. By default the remote's HEAD. */
  branch?: string;
}

/** git ignores a URL or path that a program could take for an option. */
const aUrl: Check<string> = (value, name) =>
  /^(-|$)|\n/.test(aName(value, name)) ? refuse(name, 'a URL', value) : (value as string);

/**
 * A repository's submodules: `repo.submodules`.
 *
 * Its calls are `GIT_EUNSUPPORTED` while `.gitmodules` has an `include`. While a `path` or `url`
 * there has no value they are `GIT_EINVALID`, as are a status and a checkout that meet a submodule.
 * Remove the line to go on.
 */
export class SubmoduleCollection implements AsyncIterable<Submodule> {
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /**
   * The submodule with this name or path. A repository that is only lying there is `GIT_EEXISTS`.
   *
   * @example
   * ```js
   * await repo.submodules.get('vendor/app'); // => null
   * ```
   */
  async get(name: string): Promise<Submodule | null> {
    const data = await this.#handle.call('submoduleGet', aName(name, 'name'));
    return data && new Submodule(this.#handle, data);
  }

  /**
   * All that `.gitmodules`, the index or HEAD has, by name.
   *
   * @example
   * ```js
   * for (const submodule of await repo.submodules.list()) {
   *   console.log(submodule.path, submodule.url, await submodule.status());
   * }
   * ```
   */
  async list(): Promise<Submodule[]> {
    const records = await this.#handle.call('submoduleList');
    return records.map((data) => new Submodule(this.#handle, data));
  }

  /**
   * The names of what `list` gives.
   *
   * @example
   * ```js
   * await repo.submodules.names(); // => []
   * ```
   */
  async names(): Promise<string[]> {
    return (await this.list()).map((submodule) => submodule.name);
  }

  /** All the submodules. */
  [Symbol.asyncIterator](): AsyncIterator<Submodule> {
    return iterateList(() => this.list());
  }

  #newPath(given: unknown): string {
    const [path] = pathInWorkTree(this.#handle, given);
    return /^-|\n/.test(path) ? refuse('path', "one line that starts with no '-'", given) : path;
  }

  /**
   * Clones a repository into the work tree and stages it, as `git submodule add`.
   *
   * @example
   * ```js
   * const url = 'https://git.example.com/team/app.git';
   * await repo.submodules.add(url, 'vendor/app');
   * await repo.submodules.get('vendor/app'); // => { path: 'vendor/app', indexOid: 'd41a…' }
   * ```
   */
  async add(url: string, path: string, options?: AddSubmoduleOptions): Promise<Submodule> {
    const [source, name] = [aUrl(url, 'url'), this.#newPath(path)];
    const schema = { ...TRANSFER_OPTIONS, gitlink: aBoolean, branch: aName };
    const { gitlink = true, ...settings } = checkOptions(options, schema);
    return this.#handle.during(async (lease) => {
      const place = await lease.call('submoduleCheckNew', name);
      const resolved = await lease.call('submoduleResolveUrl', source);
      const inner = await cloneRepository(resolved, place, { ...settings, ...lease.surroundings });
      await inner.close();
      if (gitlink) await lease.call('submoduleAbsorb', name, name);
      await lease.call('submoduleSetUp', source, name, gitlink);
      if (settings.branch !== undefined) {
        await lease.call('submoduleConfigure', name, [
          { key: 'branch', values: [settings.branch], removes: 'all' },
        ]);
      }
      return new Submodule(lease, await lease.call('submoduleStage', name, true, true));
    });
  }

  /**
   * `Submodule.update` for each of them, as `git submodule update` with no path.
   *
   * The URLs come from `.gitmodules`, and every one gets `headers` and fixed `credentials`. So give
   * `credentials` as a function that looks at the URL. As in git, a submodule at a local path needs
   * `protocol.file.allow` to be `always`.
   *
   * @example
   * ```js
   * await repo.submodules.updateAll({ init: true, recursive: true });
   * ```
   */
  async updateAll(options?: SubmoduleUpdateOptions): Promise<void> {
    const settings = checkOptions(options, UPDATE_OPTIONS);
    return this.#handle.during((lease) => updateSubmodules(lease, settings));
  }

  /**
   * The first half of `add`: notes the submodule in `.gitmodules` and makes an empty repository
   * whose `origin` is `url`. Fill that, then call `finalizeAdd`.
   *
   * @example
   * ```js
   * const url = 'https://git.example.com/team/app.git';
   * const submodule = await repo.submodules.setupAdd(url, 'vendor/app');
   * const inner = await submodule.repository();
   * await inner.fetch('origin');
   * await inner.checkout('origin/main');
   * await submodule.finalizeAdd();
   * ```
   */
  async setupAdd(url: string, path: string, options?: SetupAddOptions): Promise<Submodule> {
    const { gitlink = true } = checkOptions(options, { gitlink: aBoolean });
    const handle = this.#handle;
    const data = await handle.call(
      'submoduleSetUp',
      aUrl(url, 'url'),
      this.#newPath(path),
      gitlink,
      this.#handle.env.GIT_DEFAULT_REF_FORMAT,
    );
    return new Submodule(handle, data);
  }

  /**
   * Changes what `.gitmodules` says of one. To check it out, see `Submodule.update`.
   *
   * @example
   * ```js
   * await repo.submodules.add('https://git.example.com/team/app.git', 'vendor/app');
   * await repo.submodules.update('vendor/app', { branch: 'topic' });
   * ```
   */
  async update(submodule: string | Submodule, settings: SubmoduleSettings): Promise<void> {
    if (submodule instanceof Submodule) checkOwner(this.#handle, submodule, 'submodule');
    const name = submodule instanceof Submodule ? submodule.name : aName(submodule, 'submodule');
    const schema = {
      url: aUrl,
      branch: orNull(aName),
      ignoreRule: oneOf('none', 'untracked', 'dirty', 'all'),
      updateRule: oneOf('checkout', 'rebase', 'merge', 'none'),
      fetchRecurseSubmodules: aBoolean,
    };
    const edits = Object.entries(checkOptions(settings, schema, 'settings')).map(
      ([key, value]) => ({
        key: key.replace(/Rule$/, ''),
        values: value === null ? [] : [String(value)],
        removes: 'all' as const,
      }),
    );
    await this.#handle.call('submoduleConfigure', name, edits);
  }
}
