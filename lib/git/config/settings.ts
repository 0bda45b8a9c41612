import {
  aBoolean,
  aCount,
  aName,
  anInteger,
  oneOf,
  refuse,
  type Check,
} from '../../base/checks.js';
import { noRepository } from '../../native/handle.js';

/** The options that hold for the whole process, worker threads included. Sizes are in bytes. */
export interface SettingValues {
  /** Changes nothing, since a pack is mapped whole. It must be a multiple of 8,192. */
  mwindowSize: number;
  /** How much of all packs stays mapped. Past it, only the last four that were read do. */
  mwindowMappedLimit: number;
  /** Changes nothing, since a mapped pack holds no descriptor. */
  mwindowFileLimit: number;
  /**
   * The one budget for all that the process keeps between calls to be faster: 128 MB at first.
   *
   * A quarter, and at least 4 MB, holds the bases of deltas. The rest holds commit graphs, idle
   * handles and what a server has searched. What was used longest ago goes first.
   */
  maxCacheSize: number;
  /**
   * The most that one repository's commit graph keeps between calls, within that budget: 256 MB at
   * first.
   */
  graphMemoryLimit: number;
  /** The folders that may hold `.gitconfig`, separated as in `PATH`. `$PATH` is the present list. */
  searchPathGlobal: string;
  /** Likewise for XDG's `config`, `ignore` and `attributes`. */
  searchPathXdg: string;
  /** Likewise for the system's `gitconfig` and `gitattributes`. */
  searchPathSystem: string;
  /**
   * Whether `Index.writeTree`, `Tree.Builder` and `tree.update` check that each entry's object
   * exists. On at first.
   */
  strictObjectCreation: boolean;
  /** Whether packed objects are hashed again on every read. Off at first. */
  strictHashVerification: boolean;
  /** Whether objects and references are flushed to the disk as they are written. Off at first. */
  fsyncGitdir: boolean;
  /**
   * Whether another user's repository is refused unless `safe.directory` names it. On at first.
   *
   * craggy checks owners itself, on opening, and turns libgit2's check off for all that use the
   * same copy of libgit2. As in git, the submodules that a status enters are not checked.
   */
  ownerValidation: boolean;
}

/** Windows start at multiples of half their size, and the system maps whole pages. */
const aWindowSize: Check<number> = (value, name) =>
  anInteger(8192)(value, name) % 8192 === 0
    ? (value as number)
    : refuse(name, 'a multiple of 8192', value);

const CHECKS: { [K in keyof SettingValues]: Check<SettingValues[K]> } = {
  mwindowSize: aWindowSize,
  mwindowMappedLimit: aCount,
  mwindowFileLimit: aCount,
  maxCacheSize: aCount,
  graphMemoryLimit: aCount,
  searchPathGlobal: aName,
  searchPathXdg: aName,
  searchPathSystem: aName,
  strictObjectCreation: aBoolean,
  strictHashVerification: aBoolean,
  fsyncGitdir: aBoolean,
  ownerValidation: aBoolean,
};

const aSettingName = oneOf(...(Object.keys(CHECKS) as (keyof SettingValues)[]));

/** Options for the whole process. Set them before opening repositories. */
export const Settings = Object.freeze({
  /** An option's value. */
  get<K extends keyof SettingValues>(name: K): SettingValues[K] {
    const check: Check<unknown> = CHECKS[aSettingName(name, 'name')];
    if (check === aName) return noRepository.callSync('searchPathGet', name) as SettingValues[K];
    const value = noRepository.callSync('settingGet', name);
    return (check === aBoolean ? value !== 0 : value) as SettingValues[K];
  },

  /**
   * Changes an option.
   *
   * @example
   * ```js
   * Settings.set('maxCacheSize', 64 * 2 ** 20);
   * ```
   */
  set<K extends keyof SettingValues>(name: K, value: SettingValues[K]): void {
    const checked = CHECKS[aSettingName(name, 'name')](value, name);
    if (typeof checked === 'string') noRepository.callSync('searchPathSet', name, checked);
    else noRepository.callSync('settingSet', name, Number(checked));
  },

  /**
   * The most bytes that the process's caches may take.
   * @deprecated Use `Settings.get('maxCacheSize')`.
   */
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- this is its declaration
  get maxCacheSize(): number {
    return noRepository.callSync('settingGet', 'maxCacheSize');
  },

  /**
   * The bytes that the process's caches take now. Running calls, mapped files and the indexes of
   * open repositories do not count.
   */
  get usedCacheSize(): number {
    return noRepository.callSync('usedCacheSize');
  },
});
