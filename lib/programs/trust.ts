// Whether a program that the configuration names may run. binding/config/trust.cc has the rule.
import { GitError } from '../base/errors.js';
import type { ConfigEntry } from '../native/config-entries.js';
import type { RepoHandle } from '../native/handle.js';

/** For a repository that was opened with `{ trusted: true }`. */
export function trust(handle: RepoHandle): void {
  handle.callSync('giveTrust');
}

export function isTrusted(handle: RepoHandle): boolean {
  return handle.callSync('hasTrust');
}

/**
 * The command that `entry` names, for a call that is about to run it. It is `GIT_EUNTRUSTED` if only
 * the repository names it, among all the `entries`, and the repository is not trusted.
 */
export function trustedCommand(
  handle: RepoHandle,
  entry: ConfigEntry,
  entries: readonly ConfigEntry[],
): string {
  const { name, value } = entry;
  if (value === null) {
    throw new GitError(`${name} must be a command, but has no value`, {
      code: 'GIT_EINVALID',
      category: 'config',
    });
  }
  const sameName = entries.filter((other) => other.name === name);
  handle.callSync('checkProgram', entry, sameName);
  return value;
}
