// Which remotes a fetch or a push goes to.
import { booleanOf } from '../../native/config-entries.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { anonymousRemote, namedRemote, remoteNames, type RemoteDefinition } from './definition.js';
import { branchKey, currentBranch } from './local-state.js';
import { refspecError, type Direction } from './refspecs.js';

async function defaultRemoteName(
  { handle, config }: Transfer,
  direction: Direction,
): Promise<string> {
  const branch = await currentBranch(handle);
  const ofBranch = (variable: string): string | undefined =>
    branch === null ? undefined : config.string(branchKey(branch, variable));
  const forPush = ofBranch('pushremote') ?? config.string('remote.pushdefault');
  const chosen = (direction === 'push' ? forPush : undefined) ?? ofBranch('remote');
  const names = remoteNames(config);
  const name = chosen ?? (names.length === 1 ? names[0] : names.find((each) => each === 'origin'));
  if (name) return name;
  throw refspecError(`there is no default remote to ${direction} with; name one`, 'GIT_ENOTFOUND');
}

/** By a name or a URL, or else the current branch's. */
export async function chooseRemote(
  transfer: Transfer,
  direction: Direction,
  given?: string,
): Promise<RemoteDefinition> {
  const text = given ?? (await defaultRemoteName(transfer, direction));
  return namedRemote(transfer.config, text) ?? anonymousRemote(transfer.config, text);
}

/** The remotes that `fetch.all` or a group's name stands for. Null if neither applies. */
export function severalRemotes(
  config: ConfigView,
  given: string | undefined,
  all?: boolean,
): string[] | null {
  if (given !== undefined) {
    const lists = config.strings(`remotes.${given.toLowerCase()}`);
    return lists.length > 0 ? (lists.join(' ').match(/\S+/g) ?? []) : null;
  }
  if (!(all ?? config.boolean('fetch.all'))) return null;
  const isSkipped = (name: string): boolean => {
    const keys = ['skipfetchall', 'skipdefaultupdate'].map((key) => `remote.${name}.${key}`);
    const entry = config.entries.findLast((each) => keys.includes(each.name));
    return entry !== undefined && booleanOf(entry);
  };
  const inOrder = new Set(config.subsections('remote', 'url').map(([name]) => name));
  return [...inOrder].filter((name) => namedRemote(config, name) && !isSkipped(name));
}
