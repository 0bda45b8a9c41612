// The program that git asks for a name and a password when no helper has them.
import { booleanOf, pathOf, type ConfigEntry } from '../../native/config-entries.js';
import { runProgram } from '../../programs/run.js';
import { trustedCommand } from '../../programs/trust.js';
import type { Transfer } from './transfer.js';

/** Not the process's own variables: an editor's terminal sets them, and a call would wait on a dialog. */
function programOf({ handle, config }: Transfer): string | undefined {
  const { GIT_ASKPASS, SSH_ASKPASS } = handle.surroundings.env ?? {};
  const entry = config.entry('core.askpass');
  if (GIT_ASKPASS !== undefined || !entry) return GIT_ASKPASS ?? SSH_ASKPASS;
  return trustedCommand(handle, entry, config.entries) && (pathOf(entry) ?? undefined);
}

/** What to add to a failure for want of credentials. */
export function askPassHint({ handle }: Transfer): string {
  const name = ['GIT_ASKPASS', 'SSH_ASKPASS'].find((each) => handle.env[each]);
  if (name === undefined || handle.surroundings.env?.[name]) return '';
  return `; ${name} is set, and runs only if it is given in the env option`;
}

/** Fills in what the login lacks, as far as there is an answer. */
export async function askPass(
  transfer: Transfer,
  login: Partial<Record<string, string>>,
  settings: (name: string) => ConfigEntry[],
): Promise<void> {
  const isOn = (name: string): boolean => {
    const entry = settings(name).at(-1);
    return (
      !entry ||
      (entry.value !== 'never' && (/^(auto|always)$/.test(entry.value ?? '') || booleanOf(entry)))
    );
  };
  const program = isOn('interactive') ? programOf(transfer) : undefined;
  if (!program) return;
  const { handle, signal, programFolder: cwd } = transfer;
  const shown = (text: string): string =>
    isOn('sanitizeprompt') ? encodeURIComponent(text) : text;
  for (const field of ['Username', 'Password']) {
    if (login[field.toLowerCase()] !== undefined) continue;
    const { protocol = '', username, host = '', path } = login;
    const user = username ? `${shown(username)}@` : '';
    const place = `${protocol}://${user}${host}${path ? `/${path.split('/').map(shown).join('/')}` : ''}`;
    // A person may answer, so the timeout does not count.
    const { status, stdout } = await transfer.ask(() =>
      runProgram([program, `${field} for '${place}': `], { handle, signal, cwd }),
    );
    if (status !== 0) return;
    login[field.toLowerCase()] = stdout.toString().replace(/[\r\n].*/s, '');
  }
}
