// The user's credential helpers, as gitcredentials(7) and git-credential(1) describe them.
import { isAbsolute } from 'node:path';
import { unescape } from 'node:querystring';
import { booleanOf, type ConfigEntry } from '../../native/config-entries.js';
import { runProgram, shellCommand } from '../../programs/run.js';
import { trustedCommand } from '../../programs/trust.js';
import { askPass } from './askpass.js';
import { sinceLastReset } from './config-view.js';
import { networkError } from './errors.js';
import type { Transfer } from './transfer.js';

/** In the order in which git writes them. */
const FIELDS = [
  ...['authtype', 'credential', 'ephemeral', 'protocol', 'host', 'path', 'username', 'password'],
  ...['oauth_refresh_token', 'password_expiry_utc'],
];
const CAPABILITIES = ['authtype', 'state'];

/** It has a `credential`, or else a `username` and a `password`. */
export type Login = Partial<Record<string, string>>;

type Field = [key: string, value: string];

function isTrue(value = ''): boolean {
  return !/^(|0+|false|no|off)$/i.test(value);
}

/** Up to the first line that is no field. */
function parseFields(text: string): Field[] {
  const fields: Field[] = [];
  for (const line of text.split(/\r?\n/)) {
    const at = line.indexOf('=');
    if (at < 0) break;
    fields.push([line.slice(0, at), line.slice(at + 1)]);
  }
  return fields;
}

/** One login, from the first question to the last word on it. */
export class CredentialHelpers {
  readonly #login: Login;
  /** Those that a helper has said it has too. */
  readonly #capabilities = new Set<string>();
  #state: string[] = [];
  #nextState: string[] = [];
  /** The helper expects another challenge, which is then no refusal. */
  continues = false;

  private constructor(
    private readonly transfer: Transfer,
    private readonly settings: (name: string) => ConfigEntry[],
    login: Login,
  ) {
    this.#login = login;
  }

  static forUrl(transfer: Transfer, url: URL): CredentialHelpers {
    const settings = (name: string): ConfigEntry[] =>
      transfer.config.allForUrl('credential', name, url);
    const usesPath = settings('usehttppath').map(booleanOf).at(-1);
    return new CredentialHelpers(transfer, settings, {
      protocol: url.protocol.slice(0, -1),
      host: url.host,
      path: (usesPath ? unescape(url.pathname).replace(/^\/+|\/+$/g, '') : '') || undefined,
      username: unescape(url.username) || (settings('username').at(-1)?.value ?? undefined),
      password: unescape(url.password) || undefined,
    });
  }

  static forCertificate(transfer: Transfer, path: string): CredentialHelpers {
    const settings = (name: string): ConfigEntry[] =>
      transfer.config.entries.filter((entry) => entry.name === `credential.${name}`);
    return new CredentialHelpers(transfer, settings, {
      protocol: 'cert',
      host: '',
      path,
      username: '',
    });
  }

  /** Asks each in turn until the login is whole. Only one for a server has `challenges`. */
  async get(challenges?: string[]): Promise<Login | null> {
    const login = this.#login;
    if (this.continues) this.#forgetSecrets();
    if (this.#isWhole()) return login;
    [this.#state, this.#nextState, this.continues] = [this.#nextState, [], false];
    for (const helper of sinceLastReset(this.settings('helper'))) {
      const answer = await this.#run(helper, 'get', challenges ? CAPABILITIES : [], challenges);
      for (const field of answer) this.#take(field);
      if (this.#hasExpired()) this.#forgetSecrets();
      if (this.#isWhole()) return login;
      if (answer.some(([key, value]) => key === 'quit' && isTrue(value))) return null;
    }
    await askPass(this.transfer, login, this.settings);
    return this.#isWhole() ? login : null;
  }

  /** Tells them all that the login was accepted, or refused with these challenges. */
  async tell(action: 'store' | 'erase', challenges?: string[]): Promise<void> {
    if (!this.#isWhole() || (action === 'store' && this.#hasExpired())) return;
    this.#state = this.#nextState;
    const capabilities = CAPABILITIES.filter((name) => this.#capabilities.has(name));
    for (const helper of sinceLastReset(this.settings('helper'))) {
      await this.#run(helper, action, capabilities, challenges);
    }
  }

  #isWhole(): boolean {
    const { username, password, credential } = this.#login;
    return credential !== undefined || (username !== undefined && password !== undefined);
  }

  #hasExpired(): boolean {
    return Number(this.#login.password_expiry_utc) < Math.floor(Date.now() / 1000);
  }

  #forgetSecrets(): void {
    this.#login.password = this.#login.credential = this.#login.password_expiry_utc = undefined;
  }

  #take([key, value]: Field): void {
    if (key === 'capability[]') this.#capabilities.add(value);
    else if (key === 'state[]') this.#nextState.push(value);
    else if (key === 'continue') this.continues = isTrue(value);
    else if (key === 'ephemeral') this.#login[key] = isTrue(value) ? '1' : undefined;
    else if (key === 'password_expiry_utc') this.#login[key] = /^0*([1-9]\d*)/.exec(value)?.[1];
    else if (FIELDS.includes(key)) this.#login[key] = value;
  }

  #format(capabilities: string[], challenges: string[] = []): string {
    const each = (key: string, values: string[]): Field[] => values.map((value) => [key, value]);
    const known = FIELDS.slice(capabilities.includes('authtype') ? 0 : FIELDS.indexOf('protocol'));
    const hasState = capabilities.includes('state');
    const fields = [
      ...each('capability[]', capabilities),
      ...known.flatMap((key) => each(key, [this.#login[key] ?? []].flat())),
      ...each('wwwauth[]', challenges),
      ...each('continue', hasState && this.continues ? ['1'] : []),
      ...each('state[]', hasState ? this.#state : []),
    ];
    const protects = this.settings('protectprotocol').map(booleanOf).at(-1) ?? true;
    const lines = fields.map(([key, value]) => {
      // One would let a URL ask for another host's password.
      if (!(protects ? /[\0\r\n]/ : /[\0\n]/).test(value)) return `${key}=${value}\n`;
      throw networkError(`the credential's ${key} holds a line break or NUL`, 'GIT_EINVALID');
    });
    return lines.join('');
  }

  #commandOf(helper: ConfigEntry): string {
    const { handle, config } = this.transfer;
    const line = trustedCommand(handle, helper, config.entries);
    if (line.startsWith('!')) return line.slice(1);
    if (isAbsolute(line)) return line;
    // In place of a helper that is not installed, git runs an alias of its name or of a similar one.
    const alias = config.entry(`alias.credential-${line.replace(/\s.*/s, '').toLowerCase()}`);
    if (alias) trustedCommand(handle, alias, config.entries);
    return `git -c help.autocorrect=0 credential-${line}`;
  }

  /** As in git, a helper that fails has no answer. */
  async #run(
    helper: ConfigEntry,
    action: string,
    capabilities: string[],
    challenges?: string[],
  ): Promise<Field[]> {
    const { handle, signal, programFolder: cwd } = this.transfer;
    // So that git reads the aliases of this repository, and not of one that it finds from `cwd`.
    const env = { GIT_DIR: handle.location.path };
    let line: string;
    try {
      line = this.#commandOf(helper);
    } catch (error) {
      // The call can do without storing and erasing.
      if (action === 'get') throw error;
      return [];
    }
    const input = this.#format(capabilities, challenges);
    const { stdout } = await this.transfer.wait(
      runProgram(shellCommand(line, action), { handle, input, signal, cwd, env }),
    );
    return parseFields(stdout.toString());
  }
}
