// The user's credential helpers, as gitcredentials(7) describes them.
import { isAbsolute } from 'node:path';
import { unescape } from 'node:querystring';
import { booleanOf, type ConfigEntry } from '../../native/config-entries.js';
import { runProgram, shellCommand } from '../../programs/run.js';
import { trustedCommand } from '../../programs/trust.js';
import { sinceLastReset } from './config-view.js';
import { networkError } from './errors.js';
import type { Transfer } from './transfer.js';

export interface Login {
  username: string;
  password: string;
}

type Fields = Record<string, string | undefined>;

function formatFields(fields: Fields): string {
  const lines = Object.entries(fields).map(([key, value]) => {
    if (value === undefined) return '';
    // One would let a URL ask for another host's password.
    if (!/[\0\r\n]/.test(value)) return `${key}=${value}\n`;
    throw networkError(`the credential's ${key} holds a line break or NUL`, 'GIT_EINVALID');
  });
  return lines.join('');
}

export class CredentialHelpers {
  readonly #transfer: Transfer;
  readonly #helpers: ConfigEntry[];
  readonly #context: Fields;

  constructor(transfer: Transfer, url: URL) {
    const settings = (name: string): ConfigEntry[] =>
      transfer.config.allForUrl('credential', name, url);
    const usesPath = settings('usehttppath').map(booleanOf).at(-1);
    this.#transfer = transfer;
    this.#helpers = sinceLastReset(settings('helper'));
    this.#context = {
      protocol: url.protocol.slice(0, -1),
      host: url.host,
      path: usesPath ? unescape(url.pathname).replace(/^\/+|\/+$/g, '') : undefined,
      username: unescape(url.username) || (settings('username').at(-1)?.value ?? undefined),
    };
  }

  /** Asks each in turn, until they have given a name and a password. */
  async get(): Promise<Login | null> {
    let { username } = this.#context;
    let password: string | undefined;
    for (const helper of this.#helpers) {
      const answer = await this.#run(helper, 'get', { username, password });
      username = answer.username ?? username;
      password = answer.password ?? password;
      if (username !== undefined && password !== undefined) return { username, password };
      if (/^(1|true)$/.test(answer.quit ?? '')) break;
    }
    return null;
  }

  /** Tells them all that the server accepted a login, or refused it. */
  async tell(action: 'store' | 'erase', login: Login): Promise<void> {
    for (const helper of this.#helpers) await this.#run(helper, action, { ...login });
  }

  #commandOf(helper: ConfigEntry): string {
    const { handle, config } = this.#transfer;
    const line = trustedCommand(handle, helper, config.entries);
    if (line.startsWith('!')) return line.slice(1);
    if (isAbsolute(line)) return line;
    // In place of a helper that is not installed, git runs an alias of its name or of a similar one.
    const alias = config.entry(`alias.credential-${line.replace(/\s.*/s, '').toLowerCase()}`);
    if (alias) trustedCommand(handle, alias, config.entries);
    return `git -c help.autocorrect=0 credential-${line}`;
  }

  /** As in git, a helper that fails has no answer. */
  async #run(helper: ConfigEntry, action: string, fields: Fields): Promise<Fields> {
    const { handle, signal, programFolder: cwd } = this.#transfer;
    // So that git reads the aliases of this repository, and not of one that it finds from `cwd`.
    const env = { GIT_DIR: handle.location.path };
    let line: string;
    try {
      line = this.#commandOf(helper);
    } catch (error) {
      // The call can do without storing and erasing.
      if (action === 'get') throw error;
      return {};
    }
    const input = formatFields({ ...this.#context, ...fields });
    const { stdout } = await this.#transfer.wait(
      runProgram(shellCommand(line, action), {
        handle: this.#transfer.handle,
        input,
        signal,
        cwd,
        env,
      }),
    );
    const pairs = stdout.toString().matchAll(/^(username|password|quit)=(.*)$/gm);
    return Object.fromEntries(Array.from(pairs, ([, key = '', value]) => [key, value]));
  }
}
