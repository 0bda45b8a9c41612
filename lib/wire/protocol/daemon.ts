// git://, which is the protocol on a plain socket after one packet.
import { trustedCommand } from '../../programs/trust.js';
import type { HostAddress } from '../transport/addresses.js';
import { protocolFor, streamChannel, type Channel, type Service } from '../transport/channel.js';
import { programChannel } from '../transport/program-channel.js';
import { openSocket } from '../transport/sockets.js';
import type { Transfer } from '../transport/transfer.js';
import { formatPacket } from './packets.js';

const DEFAULT_PORT = 9418;

/** The first `core.gitProxy` that is for all hosts, or `for` this one's domain, with any port. */
function proxyProgram({ config, handle }: Transfer, host: string): string | undefined {
  if (handle.env.GIT_PROXY_COMMAND !== undefined) return handle.env.GIT_PROXY_COMMAND;
  for (const entry of config.entries.filter(({ name }) => name === 'core.gitproxy')) {
    const [program, domain] = entry.value?.split(' for ') ?? [];
    if (domain !== undefined && host !== domain && !host.endsWith(`.${domain}`)) continue;
    if (program === 'none') return undefined;
    trustedCommand(handle, entry, config.entries);
    return program;
  }
  return undefined;
}

async function connect(
  transfer: Transfer,
  place: string,
  host: string,
  port: number,
): Promise<Channel> {
  const program = proxyProgram(transfer, place);
  if (program) return programChannel(transfer, [program, host, String(port)], {}, 'network');
  const socket = await openSocket(transfer, host, port);
  const ended = new Promise((resolve) => socket.on('close', resolve));
  return streamChannel(transfer, socket, socket, ended);
}

export async function openDaemon(
  transfer: Transfer,
  { host, port, path }: HostAddress,
  service: Service,
): Promise<Channel> {
  const place = `${host.includes(':') ? `[${host}]` : host}${port ? `:${port}` : ''}`;
  const channel = await connect(transfer, place, host, port ?? DEFAULT_PORT);
  const protocol = protocolFor(transfer, service);
  const extra = protocol ? `\0${protocol}\0` : '';
  await channel.request(formatPacket(`${service} ${path}\0host=${place}\0${extra}`));
  return channel;
}
