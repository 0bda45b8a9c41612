// The entries that binding/config reads, and what their values mean.
import { homeFolder } from '../base/platform.js';
import { noRepository, type RepoHandle } from './handle.js';

/**
 * Where a setting comes from, weakest first. `command` is `GIT_CONFIG_COUNT` or `git -c`, and `file`
 * one that was given to `Config.open`.
 */
export type ConfigLevel = 'system' | 'xdg' | 'global' | 'local' | 'worktree' | 'command' | 'file';

/** One line of configuration. */
export interface ConfigEntry {
  /** The key, with its section and its last part in lower case. */
  readonly name: string;
  /** Null for a key without `=`, which counts as true. */
  readonly value: string | null;
  /** The level of its file, or of the file that included that one. */
  readonly level: ConfigLevel;
}

/** All the entries that a repository uses now, weakest first, with includes resolved. */
export function configEntries(handle: RepoHandle): Promise<ConfigEntry[]> {
  return handle.call('configEntries', { kind: 'effective' });
}

/** A key as `ConfigEntry.name` spells it. */
export function canonicalKey(key: string): string {
  const [first, last] = [key.indexOf('.'), key.lastIndexOf('.')];
  return key.slice(0, first).toLowerCase() + key.slice(first, last) + key.slice(last).toLowerCase();
}

export function integerOf(entry: ConfigEntry): number {
  return noRepository.callSync('configAsInteger', entry);
}

export function booleanOf(entry: ConfigEntry): boolean {
  return noRepository.callSync('configAsBoolean', entry);
}

/** Null for a path that is marked `:(optional)` and does not exist. */
export function pathOf(entry: ConfigEntry): string | null {
  return noRepository.callSync('configAsPath', entry, homeFolder());
}
