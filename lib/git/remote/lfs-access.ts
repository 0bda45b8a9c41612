// Git LFS makes its own requests, from a filter or a hook. It is told how the caller's call gets in.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ENVIRONMENT_OPTIONS } from '../../base/environment.js';
import type { RepoHandle } from '../../native/handle.js';
import { secretOf } from '../../wire/transport/credentials.js';
import type { Transfer } from '../../wire/transport/transfer.js';
import { onDisk } from './local-state.js';

// The password stays in the environment: anyone can read a command line.
const HELPER = '!f() { test "$1" != get || git config craggy.login; }; f';

async function authoritiesFile(transfer: Transfer, pems: (string | Uint8Array)[]): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), 'craggy-ca-'));
  transfer.atLast(() => rm(folder, { recursive: true, force: true }));
  const path = join(folder, 'ca.pem');
  await writeFile(path, pems.map((pem) => Buffer.from(pem).toString()).join('\n'));
  return path;
}

/** Until the transfer ends, the programs of `handle`'s calls have its options for this URL's origin. */
export async function lendToLfs(
  transfer: Transfer,
  url: string,
  handle: RepoHandle = transfer.handle,
): Promise<void> {
  const usesLfs = transfer.config.entries.some(({ name }) => name.startsWith('filter.lfs.'));
  if (!usesLfs || !/^https?:/i.test(url) || !URL.canParse(url)) return;
  const { origin } = new URL(url);
  const { credentials, headers, proxyUrl, ca } = transfer.options;
  const isMeant = transfer.isMeantFor(url);
  const secret = transfer.logins.get(origin) ?? (isMeant ? secretOf(credentials) : undefined);
  const login =
    secret?.kind === 'plaintext' && !/[\r\n]/.test(secret.username + secret.password)
      ? secret
      : undefined;
  const lines = Object.entries((isMeant && headers) || {}).map((header) => header.join(': '));
  if (secret?.kind === 'bearer') lines.push(`Authorization: Bearer ${secret.token}`);
  const settings = {
    [`http.${origin}.extraHeader`]: lines,
    [`http.${origin}.proxy`]: proxyUrl === null ? '' : proxyUrl,
    [`http.${origin}.sslCAInfo`]: ca && (await onDisk(authoritiesFile(transfer, ca))),
    [`credential.${origin}.helper`]: login && ['', HELPER],
    'craggy.login': login && `username=${login.username}\npassword=${login.password}`,
  };
  handle.lentConfig = ENVIRONMENT_OPTIONS.config(settings, 'settings') || undefined;
  transfer.onEnd(() => (handle.lentConfig = undefined));
}
