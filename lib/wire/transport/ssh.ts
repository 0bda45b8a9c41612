// Chooses between the ssh program and SSH in this process, and tries the caller's credentials.
import { shellQuote } from '../../base/environment.js';
import { hasCode } from '../../base/errors.js';
import { trustedCommand } from '../../programs/trust.js';
import { checkSshUser, type HostAddress } from './addresses.js';
import { protocolFor, type Channel, type Service } from './channel.js';
import type { Secret } from './credentials.js';
import { networkError } from './errors.js';
import type { Credential } from './options.js';
import { openWithLibrary } from './ssh-library.js';
import { findSsh, runSsh, sshSettings, type SshRequest } from './ssh-program.js';
import type { Transfer } from './transfer.js';

const SSH_TYPES: Credential['type'][] = ['sshKey', 'sshAgent', 'plaintext'];

export function serverCommand(
  { config, handle }: Transfer,
  service: Service,
  remote: string | null,
): string {
  const variable = service === 'git-upload-pack' ? 'uploadpack' : 'receivepack';
  // Of several, git takes the first.
  const entry = config.entries.find(
    ({ name }) => remote !== null && name === `remote.${remote}.${variable}`,
  );
  return entry ? trustedCommand(handle, entry, config.entries) : service;
}

/** Waits for the server's first bytes, so that a refused login shows here. */
async function greeted(channel: Channel): Promise<Channel> {
  const first = [await channel.greeting()];
  return {
    ...channel,
    greeting: async () => (first.length > 0 ? (first.pop() ?? null) : channel.greeting()),
  };
}

async function attempt(transfer: Transfer, request: SshRequest, secret?: Secret): Promise<Channel> {
  if (secret && !SSH_TYPES.includes(secret.kind)) {
    const message = `SSH does not take credentials of the type '${secret.kind}'`;
    throw networkError(message, 'GIT_EAUTH', 'ssh');
  }
  const username = secret && 'username' in secret ? secret.username : undefined;
  const user = request.address.user ?? (username ? checkSshUser(username) : undefined);
  const address = { ...request.address, user };
  const ssh = await findSsh(transfer, address);
  const isOpenSsh = ssh?.variant === 'ssh';
  const key = secret?.kind === 'sshKey' ? secret : undefined;
  const { certificateCheck, knownHosts } = transfer.options;
  const needsLibrary =
    secret?.kind === 'plaintext' ||
    Boolean(certificateCheck ?? key?.key ?? key?.passphrase) ||
    (!isOpenSsh && Boolean(key ?? knownHosts));
  if (ssh && !needsLibrary)
    return greeted(await runSsh(transfer, ssh, { ...request, address }, key?.path));
  const settings = isOpenSsh ? await sshSettings(transfer, ssh, address) : null;
  return openWithLibrary(transfer, { ...request, address }, settings, secret);
}

export async function openSsh(
  transfer: Transfer,
  url: string,
  address: HostAddress,
  service: Service,
  remote: string | null,
): Promise<Channel> {
  const command = `${serverCommand(transfer, service, remote)} ${shellQuote(address.path)}`;
  const request = { address, command, protocol: protocolFor(transfer, service) };
  let refusal: Error | undefined;
  for await (const secret of transfer.credentials(url, address.user ?? null, () => [
    ...SSH_TYPES,
  ])) {
    try {
      return await attempt(transfer, request, secret);
    } catch (error) {
      if (!hasCode(error, 'GIT_EAUTH')) throw error;
      refusal = error;
    }
  }
  if (refusal) throw refusal;
  return attempt(transfer, request);
}
