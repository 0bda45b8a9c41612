// SSH in this process, for what the ssh program cannot do without a prompt or a file.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import type * as Ssh2 from 'ssh2';
import type { Variables } from '../../base/environment.js';
import { homeFolder } from '../../base/platform.js';
import type { HostAddress } from './addresses.js';
import { streamChannel, type Channel } from './channel.js';
import type { Secret } from './credentials.js';
import { asNetworkError, networkError } from './errors.js';
import { knownKeys, type KnownKey } from './known-hosts.js';
import { exitError } from './program-channel.js';
import { openSocket } from './sockets.js';
import type { SshRequest } from './ssh-program.js';
import type { Transfer } from './transfer.js';

const DEFAULT_KEYS = ['id_ed25519', 'id_ecdsa', 'id_rsa'];
const HOST_KEY_ALGORITHMS: Ssh2.ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
];

function ssh2(): typeof Ssh2 {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- most programs never need it
  return require('../../vendor/ssh2/lib/index.js') as typeof Ssh2;
}

function inHome(env: Variables, path: string): string {
  return path.replace(/^~(?=\/)/, () => env.HOME ?? homeFolder());
}

interface Target {
  host: string;
  port: number;
  username: string;
  known: KnownKey[];
}

/** `settings` are ssh's own for this host, so that aliases and known hosts are the same. */
async function targetOf(
  transfer: Transfer,
  address: HostAddress,
  settings: Map<string, string> | null,
): Promise<Target> {
  if (settings?.has('proxycommand') || settings?.has('proxyjump')) {
    const message = `${address.host} is behind a ProxyJump or ProxyCommand, which needs a key file or an agent`;
    throw networkError(message, 'GIT_EUNSUPPORTED', 'ssh');
  }
  const host = settings?.get('hostname') ?? address.host;
  const port = address.port ?? Number(settings?.get('port') ?? 22);
  const { knownHosts } = transfer.options;
  const files = [
    ...(knownHosts
      ? [knownHosts]
      : (settings?.get('userknownhostsfile') ?? '~/.ssh/known_hosts').split(' ')),
    ...(settings?.get('globalknownhostsfile') ?? '/etc/ssh/ssh_known_hosts').split(' '),
  ];
  const name = settings?.get('hostkeyalias') ?? (port === 22 ? host : `[${host}]:${port}`);
  const username = address.user ?? settings?.get('user') ?? userInfo().username;
  return {
    host,
    port,
    username,
    known: await knownKeys(
      files.map((path) => inHome(transfer.handle.env, path)),
      name,
    ),
  };
}

async function keyOf(secret: Secret & { kind: 'sshKey' }): Promise<Ssh2.ParsedKey> {
  const data =
    secret.key ??
    (await readFile(secret.path ?? '').catch((error: unknown) => {
      throw asNetworkError(error, 'cannot read the private key', 'GIT_EAUTH');
    }));
  const key = ssh2().utils.parseKey(data, secret.passphrase);
  if ('isPrivateKey' in key && key.isPrivateKey()) return key;
  const reason = 'message' in key ? key.message : 'it is a public key';
  throw networkError(`cannot use the private key: ${reason}`, 'GIT_EAUTH', 'ssh');
}

async function methodsFor(
  env: Variables,
  username: string,
  secret?: Secret,
): Promise<Ssh2.AnyAuthMethod[]> {
  if (secret?.kind === 'sshKey') return [{ type: 'publickey', username, key: await keyOf(secret) }];
  if (secret?.kind === 'plaintext')
    return [{ type: 'password', username, password: secret.password }];
  const agent = env.SSH_AUTH_SOCK;
  const methods: Ssh2.AnyAuthMethod[] = agent ? [{ type: 'agent', username, agent }] : [];
  for (const name of secret ? [] : DEFAULT_KEYS) {
    const path = join(inHome(env, '~/.ssh'), name);
    const key = await keyOf({ kind: 'sshKey', path }).catch(() => null);
    if (key) methods.push({ type: 'publickey', username, key });
  }
  return methods;
}

async function checkHostKey(
  transfer: Transfer,
  { host, known }: Target,
  raw: Buffer,
): Promise<void> {
  const same = known.filter(({ key }) => key.equals(raw));
  const isRevoked = same.some((key) => key.isRevoked);
  const valid = same.length > 0 && !isRevoked;
  const hash = createHash('sha256').update(raw).digest('base64');
  const fingerprint = `SHA256:${hash.replace(/=+$/, '')}`;
  if (await transfer.accepts(valid, host, { type: 'hostKey', raw, fingerprint })) return;
  let reason = known.length > 0 ? 'known_hosts lists another' : 'it is not in known_hosts';
  if (same.length > 0) reason = isRevoked ? 'it is revoked' : 'certificateCheck refused it';
  const message = `the host key of ${host}, ${fingerprint}, is not accepted: ${reason}`;
  throw networkError(message, 'GIT_ECERTIFICATE', 'ssh');
}

/** The server picks the first that it has, so those with a known key come first. */
function hostKeyAlgorithms({ known }: Target): Ssh2.ServerHostKeyAlgorithm[] {
  const isKnown = (algorithm: string): number =>
    Number(known.some(({ type }) => type === algorithm.replace(/^rsa-.*/, 'ssh-rsa')));
  return HOST_KEY_ALGORITHMS.toSorted((a, b) => isKnown(b) - isKnown(a));
}

async function logIn(transfer: Transfer, target: Target, secret?: Secret): Promise<Ssh2.Client> {
  const { host, port, username } = target;
  const methods = await methodsFor(transfer.handle.env, username, secret);
  const sock = await openSocket(transfer, host, port);
  const client = new (ssh2().Client)();
  const ready = new Promise<Ssh2.Client>((resolve, reject) => {
    client.on('ready', () => {
      resolve(client);
    });
    client.on('close', () => {
      reject(networkError(`${host} closed the connection`, 'GIT_EEOF', 'ssh'));
    });
    client.on('error', ({ level, message }) => {
      // An agent that cannot be reached is one method less.
      if (level === 'agent') return;
      const isRefusal = level === 'client-authentication';
      const problem = isRefusal ? `${host} refused the credentials` : `SSH failed: ${message}`;
      reject(networkError(problem, isRefusal ? 'GIT_EAUTH' : 'GIT_ERROR', 'ssh'));
    });
    client.connect({
      sock,
      username,
      readyTimeout: 0,
      authHandler: methods,
      algorithms: { serverHostKey: hostKeyAlgorithms(target) },
      hostVerifier(key: Buffer, verify: (isAccepted: boolean) => void) {
        checkHostKey(transfer, target, key)
          .then(() => {
            verify(true);
          })
          .catch(reject);
      },
    });
  });
  return transfer.wait(ready).catch((error: unknown) => {
    sock.destroy();
    throw error;
  });
}

export async function openWithLibrary(
  transfer: Transfer,
  { address, command, protocol }: SshRequest,
  settings: Map<string, string> | null,
  secret?: Secret,
): Promise<Channel> {
  const client = await logIn(transfer, await targetOf(transfer, address, settings), secret);
  const opened = new Promise<Channel>((resolve, reject) => {
    client.exec(command, protocol ? { env: { GIT_PROTOCOL: protocol } } : {}, (error, stream) => {
      if (error) {
        reject(asNetworkError(error, 'the server runs no command'));
        return;
      }
      let stderr = '';
      stream.stderr.on('data', (piece: Buffer) => (stderr = (stderr + String(piece)).slice(-4096)));
      const ended = new Promise<number | null | undefined>((end) => stream.on('close', end)).then(
        (status = null) => {
          if (status !== 0) throw exitError({ status, stderr }, 'ssh');
        },
      );
      resolve(streamChannel(transfer, stream, stream, ended));
    });
  });
  return transfer.wait(opened);
}
