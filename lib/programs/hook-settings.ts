// The hooks that the configuration names, as git-hook(1) describes them.
import { GitError } from '../base/errors.js';
import { booleanOf, type ConfigEntry } from '../native/config-entries.js';

/** Those of githooks(5). */
const EVENTS = new Set([
  ...['applypatch-msg', 'pre-applypatch', 'post-applypatch', 'pre-commit', 'pre-merge-commit'],
  ...['prepare-commit-msg', 'commit-msg', 'post-commit', 'pre-rebase', 'post-checkout'],
  ...['post-merge', 'pre-push', 'pre-receive', 'update', 'proc-receive', 'post-receive'],
  ...['post-update', 'reference-transaction', 'push-to-checkout', 'pre-auto-gc', 'post-rewrite'],
  ...['sendemail-validate', 'fsmonitor-watchman', 'p4-changelist', 'p4-prepare-changelist'],
  ...['p4-post-changelist', 'p4-pre-submit', 'post-index-change'],
]);

export interface NamedHook {
  event: string;
  /** Its command. */
  entry: ConfigEntry;
}

function settingError(message: string): GitError {
  return new GitError(message, { code: 'GIT_EINVALID', category: 'config' });
}

/** git passes over a value that is no boolean. */
function truthOf(entry: ConfigEntry): boolean | undefined {
  try {
    return booleanOf(entry);
  } catch {
    return undefined;
  }
}

/** Those that are on, in the order in which those of one event run. */
export function namedHooksOf(entries: readonly ConfigEntry[]): NamedHook[] {
  let uses: { name: string; event: string }[] = [];
  const commands = new Map<string, ConfigEntry>();
  const off = new Set<string>();
  for (const entry of entries) {
    const [, name, key] = /^hook\.(.*)\.([^.]+)$/.exec(entry.name) ?? [];
    if (name === undefined) continue;
    const { value } = entry;
    if (value === null) throw settingError(`${entry.name} has no value`);
    if (key === 'command') commands.set(name, entry);
    if (key === 'enabled' && truthOf(entry) === false) off.add(name);
    if (key === 'enabled' && truthOf(entry) === true) off.delete(name);
    if (key !== 'event') continue;
    if (value && EVENTS.has(name)) {
      throw settingError(`${entry.name} is set, but a hook cannot have the name of an event`);
    }
    // An empty value clears the list, and an event that is named again moves to its end.
    uses = uses.filter((use) => use.name !== name || (value !== '' && use.event !== value));
    if (value) uses.push({ name, event: value });
  }
  return uses.flatMap(({ name, event }) => {
    if (off.has(name)) return [];
    const entry = commands.get(name);
    if (!entry) throw settingError(`hook.${name}.event is set, but hook.${name}.command is not`);
    return off.has(event) && !commands.has(event) ? [] : { event, entry };
  });
}
