// TCP and TLS connections, directly or through a proxy.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { request, type IncomingMessage } from 'node:http';
import { connect, isIP, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectTls, type ConnectionOptions, type TLSSocket } from 'node:tls';
import { booleanOf, pathOf } from '../../native/config-entries.js';
import { basicAuthorization, hostOf, portOf } from './addresses.js';
import { asNetworkError, networkError } from './errors.js';
import type { Transfer } from './transfer.js';

async function established<S extends Socket>(
  transfer: Transfer,
  socket: S,
  event: string,
  place: string,
): Promise<S> {
  socket.on('error', () => undefined);
  // Later, since this can run inside OpenSSL's handshake, where Node 20 crashes on a freed socket.
  transfer.onEnd(() => setImmediate(() => socket.destroy()));
  try {
    await transfer.wait(once(socket, event));
  } catch (error) {
    transfer.signal.throwIfAborted();
    throw asNetworkError(error, `cannot connect to ${place}`);
  }
  return socket;
}

export function openSocket(transfer: Transfer, host: string, port: number): Promise<Socket> {
  const socket = connect({ host, port, noDelay: true, keepAlive: true, autoSelectFamily: true });
  return established(transfer, socket, 'connect', `${host}:${port}`);
}

async function fileNamedBy(
  transfer: Transfer,
  url: URL,
  variable: string,
  key: string,
): Promise<Buffer | undefined> {
  const entry = transfer.config.bestForUrl('http', key.toLowerCase(), url).at(-1);
  const path = transfer.handle.env[variable] ?? (entry && pathOf(entry));
  if (!path) return undefined;
  return readFile(path).catch((error: unknown) => {
    throw asNetworkError(error, `cannot read the file of http.${key}`);
  });
}

async function tlsSettings(
  transfer: Transfer,
  url: URL,
  identifies: boolean,
): Promise<ConnectionOptions> {
  const ca =
    transfer.options.ca?.map((pem) => Buffer.from(pem)) ??
    (await fileNamedBy(transfer, url, 'GIT_SSL_CAINFO', 'sslCAInfo'));
  if (!identifies) return { ca };
  const cert = await fileNamedBy(transfer, url, 'GIT_SSL_CERT', 'sslCert');
  const key = (await fileNamedBy(transfer, url, 'GIT_SSL_KEY', 'sslKey')) ?? cert;
  return { ca, cert, key };
}

function verifiesPeer(transfer: Transfer, url: URL): boolean {
  const entry = transfer.config.bestForUrl('http', 'sslverify', url).at(-1);
  return transfer.handle.env.GIT_SSL_NO_VERIFY === undefined && (!entry || booleanOf(entry));
}

/** The peer is judged here, before any request is written. */
async function secure(
  transfer: Transfer,
  socket: Socket,
  url: URL,
  identifies: boolean,
): Promise<TLSSocket> {
  const host = hostOf(url);
  const tls = connectTls({
    ...(await tlsSettings(transfer, url, identifies)),
    socket,
    host,
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: false,
  });
  await established(transfer, tls, 'secureConnect', url.host);
  const { raw, fingerprint256: fingerprint } = tls.getPeerCertificate();
  const waived = !transfer.options.certificateCheck && !verifiesPeer(transfer, url);
  if (
    waived ||
    (await transfer.accepts(tls.authorized, host, { type: 'x509', raw, fingerprint }))
  ) {
    return tls;
  }
  const reason = tls.authorized ? 'certificateCheck refused it' : String(tls.authorizationError);
  const message = `the certificate of ${host} is not accepted: ${reason}`;
  throw networkError(message, 'GIT_ECERTIFICATE', 'ssl');
}

export function proxyHeaders({ username, password }: URL): Record<string, string> {
  if (username === '') return {};
  return { 'proxy-authorization': basicAuthorization(unescape(username), unescape(password)) };
}

export function proxyRefusal(status: number | undefined): Error {
  if (status === 407) return networkError('the proxy wants other credentials', 'GIT_EAUTH', 'http');
  return networkError(`the proxy answered with status ${String(status)}`, 'GIT_ERROR', 'http');
}

async function tunnel(transfer: Transfer, socket: Socket, proxy: URL, url: URL): Promise<void> {
  const place = `${url.hostname}:${portOf(url)}`;
  const asking = request({
    method: 'CONNECT',
    path: place,
    headers: { host: place, ...proxyHeaders(proxy) },
    createConnection: () => socket,
  });
  asking.on('error', () => undefined);
  const [response] = (await transfer.wait(once(asking.end(), 'connect'))) as [IncomingMessage];
  if (response.statusCode !== 200) throw proxyRefusal(response.statusCode);
}

/** A connection on which to write requests for `url`. `identifies` lets it show a certificate. */
export async function openHttpSocket(
  transfer: Transfer,
  url: URL,
  proxy: URL | null,
  identifies: boolean,
): Promise<Socket> {
  const first = proxy ?? url;
  let socket = await openSocket(transfer, hostOf(first), portOf(first));
  if (proxy?.protocol === 'https:') socket = await secure(transfer, socket, proxy, false);
  if (url.protocol === 'http:') return socket;
  if (proxy) await tunnel(transfer, socket, proxy, url);
  return secure(transfer, socket, url, identifies);
}
