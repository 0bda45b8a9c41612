import {
  aBoolean,
  aName,
  checkOptions,
  oneOf,
  orNull,
  refuse,
  type Check,
} from '../base/checks.js';
import { checkOwner } from '../base/owners.js';
import { pathInWorkTree } from '../config/attributes.js';
import type { RepoHandle } from '../native/handle.js';
import { iterateList } from '../refs/records.js';
import { Submodule } from './submodule.js';
import type { SubmoduleIgnoreRule, SubmoduleUpdateRule } from './types.js';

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

/** git ignores a URL or path that a program could take for an option. */
const aUrl: Check<string> = (value, name) =>
  /^(-|$)|\n/.test(aName(value, name)) ? refuse(name, 'a URL', value) : (value as string);

/** A repository's submodules: `repo.submodules`. */
export class SubmoduleCollection implements AsyncIterable<Submodule> {
  readonly #handle: RepoHandle;

  /** @internal */
  constructor(handle: RepoHandle) {
    this.#handle = handle;
  }

  /** The submodule with this name or path. A repository that is only lying there is `GIT_EEXISTS`. */
  async get(name: string): Promise<Submodule | null> {
    const data = await this.#handle.call('submoduleGet', aName(name, 'name'));
    return data && new Submodule(this.#handle, data);
  }

  /** All that `.gitmodules`, the index or HEAD has, by name. */
  async list(): Promise<Submodule[]> {
    const records = await this.#handle.call('submoduleList');
    return records.map((data) => new Submodule(this.#handle, data));
  }

  /** The names of what `list` gives. */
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
   * The first half of `add`: notes the submodule in `.gitmodules` and makes an empty repository
   * whose `origin` is `url`. Fill that, then call `finalizeAdd`.
   */
  async setupAdd(url: string, path: string, options?: SetupAddOptions): Promise<Submodule> {
    const { gitlink = true } = checkOptions(options, { gitlink: aBoolean });
    const handle = this.#handle;
    const data = await handle.call(
      'submoduleSetUp',
      aUrl(url, 'url'),
      this.#newPath(path),
      gitlink,
    );
    return new Submodule(handle, data);
  }

  /** Changes what `.gitmodules` says of one. To check it out, see `Submodule.update`. */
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
