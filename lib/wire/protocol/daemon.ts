// git://, which is the protocol on a plain socket after one packet.
import type { HostAddress } from '../transport/addresses.js';
import { protocolFor, streamChannel, type Channel, type Service } from '../transport/channel.js';
import { openSocket } from '../transport/sockets.js';
import type { Transfer } from '../transport/transfer.js';
import { formatPacket } from './packets.js';

const DEFAULT_PORT = 9418;

export async function openDaemon(
  transfer: Transfer,
  { host, port, path }: HostAddress,
  service: Service,
): Promise<Channel> {
  const socket = await openSocket(transfer, host, port ?? DEFAULT_PORT);
  const ended = new Promise((resolve) => socket.on('close', resolve));
  const channel = streamChannel(transfer, socket, socket, ended);
  const place = `${host.includes(':') ? `[${host}]` : host}${port ? `:${port}` : ''}`;
  const protocol = protocolFor(transfer, service);
  const extra = protocol ? `\0${protocol}\0` : '';
  await channel.request(formatPacket(`${service} ${path}\0host=${place}\0${extra}`));
  return channel;
}
