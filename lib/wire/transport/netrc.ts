// ~/.netrc, which git reads through curl.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { homeFolder } from '../../base/platform.js';
import type { Transfer } from './transfer.js';

interface Account {
  /** Null for the `default`. */
  machine: string | null;
  login?: string;
  password?: string;
}

const ESCAPES: Record<string, string | undefined> = { n: '\n', r: '\r', t: '\t' };

function parseNetrc(text: string): Account[] {
  const plain = text.replace(/^\s*#.*$/gm, '#').replace(/(^|\s)macdef\s[^]*?(\n\r?\n|$)/g, '\n');
  const words = Array.from(plain.matchAll(/"((?:\\.|[^"\\])*)"|\S+/g), ([word, quoted]) =>
    quoted === undefined
      ? word
      : quoted.replace(/\\(.)/g, (_, each: string) => ESCAPES[each] ?? each),
  );
  const accounts: Account[] = [];
  for (let at = 0; at < words.length; at++) {
    const [word, account] = [words[at], accounts.at(-1)];
    if (word === 'default') accounts.push({ machine: null });
    else if (word === 'machine') accounts.push({ machine: words[++at]?.toLowerCase() ?? '' });
    else if (account && (word === 'login' || word === 'password')) account[word] = words[++at];
  }
  return accounts;
}

/** `username` is empty if the URL has none. */
export async function netrcLogin(
  { handle }: Transfer,
  host: string,
  username: string,
): Promise<{ username: string; password: string } | undefined> {
  const text = await readFile(join(handle.env.HOME ?? homeFolder(), '.netrc'), 'utf8').catch(
    () => '',
  );
  const { login = username, password } =
    parseNetrc(text).find(
      (each) => (each.machine ?? host) === host && [each.login ?? username, ''].includes(username),
    ) ?? {};
  return password === undefined ? undefined : { username: login, password };
}
