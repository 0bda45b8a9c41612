// The ssh program that the user has set up, and how to call it.
import { access, constants } from 'node:fs/promises';
import { basename, delimiter, join } from 'node:path';
import { isWindows } from '../../base/platform.js';
import type { RepoHandle } from '../../native/handle.js';
import { runProgram, shellCommand, type Command } from '../../programs/run.js';
import { trustedCommand } from '../../programs/trust.js';
import { findOnWindows } from '../../programs/windows.js';
import type { HostAddress } from './addresses.js';
import type { Channel } from './channel.js';
import { networkError } from './errors.js';
import { programChannel } from './program-channel.js';
import type { Transfer } from './transfer.js';

export interface SshProgram {
  command(...args: string[]): Command;
  /** Which options it takes, as `ssh.variant` names them. */
  variant: string;
}

/** What to run on the server, and in which version of the protocol. */
export interface SshRequest {
  address: HostAddress;
  command: string;
  protocol: string | undefined;
}

async function isOnPath({ env }: RepoHandle, name: string): Promise<boolean> {
  if (isWindows) return findOnWindows(name, env).file !== null;
  const folders = (env.PATH ?? '').split(delimiter).filter(Boolean);
  const attempts = folders.map((folder) => access(join(folder, name), constants.X_OK));
  return (await Promise.allSettled(attempts)).some(({ status }) => status === 'fulfilled');
}

function targetOf({ user, host, port }: HostAddress, portFlag = '-p'): string[] {
  return [...(port ? [portFlag, String(port)] : []), user ? `${user}@${host}` : host];
}

/** OpenSSH's settings for a host, by their names in lower case. Null if the program is another. */
export async function sshSettings(
  transfer: Transfer,
  ssh: Pick<SshProgram, 'command'>,
  address: HostAddress,
): Promise<Map<string, string> | null> {
  const { handle, signal, programFolder: cwd } = transfer;
  const { status, stdout } = await transfer.wait(
    runProgram(ssh.command('-G', ...targetOf(address)), { handle, signal, cwd }),
  );
  const lines = stdout.toString().matchAll(/^(\S+) (.*)$/gm);
  return status === 0
    ? new Map(Array.from(lines, ([, key = '', value = '']) => [key, value]))
    : null;
}

/** Null on a machine without one. */
export async function findSsh(
  transfer: Transfer,
  address: HostAddress,
): Promise<SshProgram | null> {
  const { config, handle } = transfer;
  const { GIT_SSH_COMMAND, GIT_SSH, GIT_SSH_VARIANT } = handle.env;
  const entry = config.entry('core.sshcommand');
  const line = GIT_SSH_COMMAND ?? (entry && trustedCommand(handle, entry, config.entries));
  if (!line && !GIT_SSH && !(await isOnPath(handle, 'ssh'))) return null;
  const program = GIT_SSH ?? 'ssh';
  const command = (...args: string[]): Command =>
    line ? shellCommand(line, ...args) : [program, ...args];

  let variant = GIT_SSH_VARIANT ?? config.string('ssh.variant') ?? 'auto';
  if (variant === 'auto') {
    const first = line ? (/^\s*(?:"[^"]*"|'[^']*'|\S*)/.exec(line)?.[0] ?? '') : program;
    variant = basename(first.replace(/["']/g, '').trim().toLowerCase(), '.exe');
    if (!['ssh', 'plink', 'tortoiseplink'].includes(variant)) {
      variant = (await sshSettings(transfer, { command }, address)) ? 'ssh' : 'simple';
    }
  } else if (!['plink', 'putty', 'tortoiseplink', 'simple'].includes(variant)) {
    variant = 'ssh';
  }
  return { command, variant };
}

/** In ssh's option syntax, where `%` starts a token. */
function quotedPath(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&').replaceAll('%', '%%')}"`;
}

function optionsFor(transfer: Transfer, { protocol }: SshRequest, keyPath?: string): string[] {
  const { knownHosts } = transfer.options;
  const options = ['BatchMode=yes'];
  if (protocol) options.push('SendEnv=GIT_PROTOCOL');
  if (keyPath) options.push(`IdentityFile=${quotedPath(keyPath)}`, 'IdentitiesOnly=yes');
  if (knownHosts) {
    options.push(`UserKnownHostsFile=${quotedPath(knownHosts)}`, 'StrictHostKeyChecking=yes');
  }
  // A shared connection was made with other keys, and checked against other hosts.
  if (keyPath ?? knownHosts) options.push('ControlPath=none');
  return options.flatMap((option) => ['-o', option]);
}

/** ssh keeps an option's first value, and those in the user's command come before ours. */
async function checkStrictness(
  transfer: Transfer,
  ssh: SshProgram,
  request: SshRequest,
): Promise<void> {
  const { knownHosts } = transfer.options;
  if (!knownHosts) return;
  const command = (...args: string[]): Command =>
    ssh.command(...optionsFor(transfer, request), ...args);
  const settings = await sshSettings(transfer, { command }, request.address);
  // Some versions print the path with its tokens still in it.
  const paths = [knownHosts, knownHosts.replaceAll('%', '%%')];
  const isStrict = settings?.get('stricthostkeychecking') === 'true';
  if (isStrict && paths.includes(settings.get('userknownhostsfile') ?? '')) return;
  throw networkError(
    'the ssh command may overrule options.knownHosts: ' +
      'it must take -G, and set neither StrictHostKeyChecking nor UserKnownHostsFile',
    'GIT_ECERTIFICATE',
    'ssh',
  );
}

export async function runSsh(
  transfer: Transfer,
  ssh: SshProgram,
  request: SshRequest,
  keyPath?: string,
): Promise<Channel> {
  const { address, command, protocol } = request;
  let args: string[];
  if (ssh.variant === 'ssh') {
    await checkStrictness(transfer, ssh, request);
    args = [...optionsFor(transfer, request, keyPath), ...targetOf(address)];
  } else if (ssh.variant !== 'simple') {
    args = ['-batch', ...targetOf(address, '-P')];
  } else if (address.port === undefined) {
    args = targetOf(address);
  } else {
    throw networkError("the ssh variant 'simple' cannot take a port", 'GIT_EUNSUPPORTED', 'ssh');
  }
  const env = { GIT_PROTOCOL: protocol, SSH_ASKPASS_REQUIRE: 'never' };
  return programChannel(transfer, ssh.command(...args, command), env, 'ssh');
}
