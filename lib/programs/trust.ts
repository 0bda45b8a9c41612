// Whether a program that the configuration names may run. A repository's own configuration may be a
// stranger's, so opening and reading it executes nothing.
import { GitError } from '../base/errors.js';
import { isFromRepository, type ConfigEntry } from '../config/entries.js';
import type { RepoHandle } from '../native/handle.js';

const trusted = new WeakSet<RepoHandle>();

/** For a repository that was opened with `{ trusted: true }`. */
export function trust(handle: RepoHandle): void {
  trusted.add(handle.root);
}

export function isTrusted(handle: RepoHandle): boolean {
  return trusted.has(handle.root);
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
  const usersOwn = entries.some(
    (other) => !isFromRepository(other) && other.name === name && other.value === value,
  );
  if (usersOwn || isTrusted(handle)) return value;
  // The command is left out, since a credential helper's can hold a password.
  throw new GitError(
    `the repository's own configuration names a program in ${name}; ` +
      'open it with { trusted: true } to let that run',
    { code: 'GIT_EUNTRUSTED', category: 'config' },
  );
}
