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
  /** How much of a pack is mapped at a time: a multiple of 8,192. */
  mwindowSize: number;
  /** How much of all packs may be mapped before the least used parts are let go. */
  mwindowMappedLimit: number;
  /** How many packs may be open, 256 at first. Zero is no limit. */
  mwindowFileLimit: number;
  /** The one budget for all that the process keeps between calls to be faster: 128 MB at first. */
  maxCacheSize: number;
  /** The most that one repository's commit graph keeps between calls, within that budget. */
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
  /** Whether libgit2 flushes objects and references to the disk as it writes. Off at first. */
  fsyncGitdir: boolean;
  /** Whether another user's repository is refused unless `safe.directory` names it. On at first. */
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

  /** Changes an option. */
  set<K extends keyof SettingValues>(name: K, value: SettingValues[K]): void {
    const checked = CHECKS[aSettingName(name, 'name')](value, name);
    if (typeof checked === 'string') noRepository.callSync('searchPathSet', name, checked);
    else noRepository.callSync('settingSet', name, Number(checked));
  },

  /** The most bytes that the process's caches may take. */
  get maxCacheSize(): number {
    return noRepository.callSync('settingGet', 'maxCacheSize');
  },

  /** The bytes that they take now. */
  get usedCacheSize(): number {
    return noRepository.callSync('usedCacheSize');
  },
});
