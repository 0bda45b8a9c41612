// Keeps `refs/remotes/NAME/HEAD` after a fetch, as `followRemoteHEAD` says.
import { defaultIdentity } from '../../base/signature.js';
import type { RemoteRef } from '../../wire/protocol/peers.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { keyOf, type RemoteDefinition } from './definition.js';

const HEADS = 'refs/heads/';

type HeadRule = 'never' | 'create' | 'always';

/** Where git also warns, this only creates. As in git, a word that is not known is passed over. */
export function headRuleFor(config: ConfigView, remote: RemoteDefinition): HeadRule {
  const rule = [keyOf(remote, 'followremotehead'), 'fetch.followremotehead']
    .map((key) => config.string(key) ?? '')
    .find((word) => /^(never|create|always|warn(-if-not-.+)?)$/.test(word));
  return rule === 'never' || rule === 'always' ? rule : 'create';
}

/** The branch that the remote names, or else the only one that is where its HEAD is. */
function branchOfHead(refs: RemoteRef[]): string | undefined {
  const head = refs.find(({ name }) => name === 'HEAD');
  const fitting = refs.filter(({ name, oid }) =>
    head?.symbolicTarget ? name === head.symbolicTarget : oid === head?.oid,
  );
  const [branch, another] = fitting.filter(({ name }) => name.startsWith(HEADS));
  return another ? undefined : branch?.name;
}

export async function followRemoteHead(
  { handle, config }: Transfer,
  remote: RemoteDefinition,
  refs: RemoteRef[],
  rule: HeadRule,
): Promise<void> {
  const branch = rule === 'never' ? undefined : branchOfHead(refs);
  if (branch === undefined || remote.name === null) return;
  const isMirror = !handle.location.workdir && config.boolean(keyOf(remote, 'mirror')) === true;
  const folder = `refs/remotes/${remote.name}/`;
  const [name, symbolicTarget] = isMirror
    ? ['HEAD', branch]
    : [`${folder}HEAD`, folder + branch.slice(HEADS.length)];
  try {
    const current = await handle.call('referenceGet', name);
    if (current && (current.symbolicTarget === symbolicTarget || (rule === 'create' && !isMirror)))
      return;
    if (!isMirror && !(await handle.call('referenceGet', symbolicTarget))) return;
    const who = defaultIdentity(handle, 'committer');
    await handle.call('referencesSet', {
      moves: [{ name, symbolicTarget }],
      message: 'fetch',
      who,
    });
  } catch {
    // The fetch has happened, and as in git this cannot fail it.
  }
}
