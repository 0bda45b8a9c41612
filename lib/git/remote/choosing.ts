// Which remotes a fetch or a push goes to.
import { stat } from 'node:fs/promises';
import { booleanOf } from '../../native/config-entries.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { anonymousRemote, namedRemote, remoteNames, type RemoteDefinition } from './definition.js';
import { branchKey, currentBranch } from './local-state.js';
import { refspecError, type Direction } from './refspecs.js';

/** Before it takes a name for a path, git looks for a remote in two deprecated folders. */
async function refuseOldRemote({ handle }: Transfer, name: string): Promise<void> {
  if (/[/\\]/.test(name)) return;
  for (const file of [`remotes/${name}`, `branches/${name}`]) {
    const found = await stat(handle.location.commonPath + file).catch(() => null);
    if (!found?.isFile() || found.size === 0) continue;
    throw refspecError(
      `the remote '${name}' is in the deprecated file '${file}', which is not supported; ` +
        `\`git remote rename ${name} ${name}\` moves it into the configuration`,
      'GIT_EUNSUPPORTED',
    );
  }
}

async function defaultRemoteName(transfer: Transfer, direction: Direction): Promise<string> {
  const { handle, config } = transfer;
  const branch = await currentBranch(handle);
  const ofBranch = (variable: string): string | undefined =>
    branch === null ? undefined : config.string(branchKey(branch, variable));
  const forPush = ofBranch('pushremote') ?? config.string('remote.pushdefault');
  const chosen = (direction === 'push' ? forPush : undefined) ?? ofBranch('remote');
  const names = remoteNames(config);
  const name = chosen ?? (names.length === 1 ? names[0] : names.find((each) => each === 'origin'));
  if (name) return name;
  await refuseOldRemote(transfer, 'origin');
  throw refspecError(`there is no default remote to ${direction} with; name one`, 'GIT_ENOTFOUND');
}

/** By a name or a URL, or else the current branch's. */
export async function chooseRemote(
  transfer: Transfer,
  direction: Direction,
  given?: string,
): Promise<RemoteDefinition> {
  const text = given ?? (await defaultRemoteName(transfer, direction));
  const named = namedRemote(transfer.config, text);
  if (!named) await refuseOldRemote(transfer, text);
  return named ?? anonymousRemote(transfer.config, text);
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
