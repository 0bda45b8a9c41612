// Keys and values, as git reads them.
import { homedir } from 'node:os';
import { aName, refuse, type Check } from '../base/checks.js';
import { GitError } from '../base/errors.js';
import type { RepoHandle } from './handle.js';

/**
 * Where a setting comes from, weakest first. `command` is `GIT_CONFIG_COUNT`, and `file` one that was
 * given to `Config.open`.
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

export const aConfigKey: Check<string> = (value, name) =>
  /^[a-z0-9-]+\.([^\n]*\.)?[a-z][a-z0-9-]*$/i.test(aName(value, name))
    ? (value as string)
    : refuse(name, "a key such as 'section.name' or 'section.subsection.name'", value);

/** A key as `ConfigEntry.name` spells it. */
export function canonicalKey(key: string): string {
  const [first, last] = [key.indexOf('.'), key.lastIndexOf('.')];
  return key.slice(0, first).toLowerCase() + key.slice(first, last) + key.slice(last).toLowerCase();
}

function badValue({ name, value }: ConfigEntry, expected: string): GitError {
  const given = value === null ? 'has no value' : `is '${value}'`;
  return new GitError(`${name} must be ${expected}, but ${given}`, {
    code: 'GIT_EINVALID',
    category: 'config',
  });
}

function parseInteger(text: string): number | undefined {
  const match = /^\s*([+-]?)(0x[0-9a-f]+|0[0-7]*|[1-9]\d*)([kmg]?)$/i.exec(text);
  if (!match) return undefined;
  const [, sign, digits = '', unit = ''] = match;
  const size = Number(digits.replace(/^0(?=\d)/, '0o'));
  const scaled = size * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  if (!Number.isSafeInteger(scaled)) return undefined;
  return sign === '-' ? 0 - scaled : scaled;
}

export function integerOf(entry: ConfigEntry): number {
  const number = parseInteger(entry.value ?? '');
  if (number === undefined) throw badValue(entry, 'an integer below 2 ** 53');
  return number;
}

export function booleanOf(entry: ConfigEntry): boolean {
  if (entry.value === null || /^(true|yes|on)$/i.test(entry.value)) return true;
  if (/^(false|no|off|)$/i.test(entry.value)) return false;
  const number = parseInteger(entry.value);
  if (number === undefined) throw badValue(entry, 'a boolean');
  return number !== 0;
}

export function pathOf(entry: ConfigEntry): string {
  if (entry.value === null) throw badValue(entry, 'a path');
  if (/^~[^/]/.test(entry.value)) throw badValue(entry, "a path outside other users' homes");
  return entry.value.startsWith('~') ? homedir() + entry.value.slice(1) : entry.value;
}
