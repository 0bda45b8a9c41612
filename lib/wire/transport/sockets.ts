// TCP and TLS connections, directly or through a proxy.
import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { connect as connectTls, type TLSSocket } from 'node:tls';
import { hasCode } from '../../base/errors.js';
import { isTrusted } from '../../programs/trust.js';
import { basicAuthorization, hostOf, portOf } from './addresses.js';
import { badValue } from './config-view.js';
import { asNetworkError, networkError } from './errors.js';
import { HttpSettings } from './http-settings.js';
import { checkPin, tlsContext, verifiesPeer, type TlsPeer } from './tls.js';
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

/** `addresses` stand in for those that the host's name has. */
export function openSocket(
  transfer: Transfer,
  host: string,
  port: number,
  addresses: string[] = [],
): Promise<Socket> {
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  const lookup: LookupFunction = (_name, _options, done) => {
    process.nextTick(done, null, found);
  };
  const socket = connect({
    ...{ host, port, noDelay: true, keepAlive: true, autoSelectFamily: true },
    ...(found.length > 0 && { lookup }),
  });
  return established(transfer, socket, 'connect', `${host}:${port}`);
}

/** What `http.curloptResolve` says of a URL's host. */
function givenAddresses(settings: HttpSettings, url: URL): string[] {
  const byPlace = new Map<string, string[]>();
  const { handle, options } = settings.transfer;
  // A caller who chooses the route is not led elsewhere by a stranger's repository.
  const heedsRepository = options.proxyUrl === undefined || isTrusted(handle);
  for (const entry of settings.list('curloptResolve')) {
    if (!heedsRepository && (entry.level === 'local' || entry.level === 'worktree')) continue;
    const [, sign, place, list = ''] =
      /^([+-]?)([^:]+:\d+)(?::(.+))?$/.exec(entry.value ?? '') ?? [];
    const addresses = list.split(',').map((address) => address.replace(/^\[|\]$/g, ''));
    if (place === undefined || (sign !== '-' && !addresses.every((address) => isIP(address)))) {
      throw badValue(entry, 'HOST:PORT:ADDRESS, -HOST:PORT');
    }
    if (sign === '-') byPlace.delete(place.toLowerCase());
    else byPlace.set(place.toLowerCase(), addresses);
  }
  return byPlace.get(`${url.hostname}:${portOf(url)}`) ?? byPlace.get(`*:${portOf(url)}`) ?? [];
}

/** Where HTTP requests go, and by which settings. */
export interface Route {
  /** Those of the origin that is asked. */
  settings: HttpSettings;
  /** Those of the URL that the caller gave, which are others after a redirect to another origin. */
  callers: HttpSettings;
  proxy: URL | null;
}

/** The peer is judged here, before any request is written. */
async function secure(
  { settings, callers }: Route,
  socket: Socket,
  url: URL,
  peer: TlsPeer,
): Promise<TLSSocket> {
  const { transfer } = settings;
  const host = hostOf(url);
  const tls = connectTls({
    secureContext: await tlsContext(settings, peer, peer === 'proxySSL' || settings === callers),
    socket,
    host,
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: false,
  });
  await established(transfer, tls, 'secureConnect', url.host);
  const { raw, fingerprint256: fingerprint } = tls.getPeerCertificate();
  // A redirect is no way around a pin.
  for (const each of peer === 'ssl' ? new Set([callers, settings]) : [])
    await checkPin(each, host, raw);
  const waived = !transfer.options.certificateCheck && !verifiesPeer(settings);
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

const PROXY_REFUSAL = 'the proxy wants other credentials';

export function isProxyRefusal(error: unknown): boolean {
  return hasCode(error, 'GIT_EAUTH') && error.message === PROXY_REFUSAL;
}

export function proxyRefusal(status: number | undefined): Error {
  if (status === 407) return networkError(PROXY_REFUSAL, 'GIT_EAUTH', 'http');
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

/** A connection on which to write requests for the route's origin. */
export async function openHttpSocket(route: Route): Promise<Socket> {
  const { settings, callers, proxy } = route;
  const { transfer, url } = settings;
  const first = proxy ?? url;
  let socket = await openSocket(
    transfer,
    hostOf(first),
    portOf(first),
    givenAddresses(callers, first),
  );
  if (proxy?.protocol === 'https:') {
    // The settings for a proxy's own URL count where the caller's say nothing of proxies.
    const isSet = ['proxySSLCAInfo', 'proxySSLCert'].some((key) => callers.entry(key));
    const own = isSet ? callers : new HttpSettings(transfer, proxy);
    socket = await secure({ ...route, settings: own }, socket, proxy, 'proxySSL');
  }
  if (url.protocol === 'http:') return socket;
  if (proxy) await tunnel(transfer, socket, proxy, url);
  return secure(route, socket, url, 'ssl');
}
