// Git's smart HTTP, as gitprotocol-http(5) describes it.
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { booleanOf } from '../../native/config-entries.js';
import { shownUrl } from './addresses.js';
import {
  pipeThrough,
  protocolFor,
  type Channel,
  type Incoming,
  type Producer,
  type Service,
} from './channel.js';
import { sinceLastReset } from './config-view.js';
import { networkError } from './errors.js';
import { HttpClient, type Response } from './http-client.js';
import { HttpLogin } from './http-login.js';
import { negotiatedRequest } from './http-negotiate.js';
import { isHeader } from './options.js';
import { checkAllowed } from './policy.js';
import { proxyFor } from './proxies.js';
import { proxyHeaders, proxyRefusal } from './sockets.js';
import type { Transfer } from './transfer.js';

// Some hosts serve the smart protocol only to an agent that starts with `git/`.
const USER_AGENT = 'git/2.0 (craggy)';
const MOST_REDIRECTS = 20;
const LARGEST_HELD_BODY = 1024 * 1024;
const SMALLEST_GZIPPED_BODY = 1024;
const CODES: Record<number, string> = { 403: 'GIT_EAUTH', 404: 'GIT_ENOTFOUND' };

type Headers = Record<string, string | string[]>;

function httpError(message: string, code?: string): Error {
  return networkError(message, code, 'http');
}

function extraHeaders(transfer: Transfer, url: URL): Headers {
  const { config, options } = transfer;
  const headers = new Map<string, string[]>();
  for (const { name: key, value } of sinceLastReset(
    config.bestForUrl('http', 'extraheader', url),
  )) {
    const [, name = '', text = ''] = /^([^:]*):\s*(.*)$/s.exec(value ?? '') ?? [];
    if (!isHeader(name, text)) throw httpError(`${shownUrl(key)} is not a header`, 'GIT_EINVALID');
    headers.set(name.toLowerCase(), [...(headers.get(name.toLowerCase()) ?? []), text]);
  }
  const given = transfer.isMeantFor(url.href) ? options.headers : undefined;
  for (const [name, text] of Object.entries(given ?? {})) {
    headers.set(name.toLowerCase(), [text]);
  }
  return Object.fromEntries(headers);
}

/** Reads until the end or the limit, and says whether the end came. */
async function readUpTo(incoming: Incoming, limit: number): Promise<[Buffer, boolean]> {
  const pieces: Buffer[] = [];
  for (let size = 0; size <= limit;) {
    const piece = await incoming();
    if (piece === null) return [Buffer.concat(pieces), true];
    pieces.push(piece);
    size += piece.length;
  }
  return [Buffer.concat(pieces), false];
}

function mediaTypeOf({ headers }: Response): string {
  return headers['content-type']?.replace(/\s*;.*/s, '').toLowerCase() ?? 'no type';
}

/** What belongs to one origin, and is left behind by a redirect to another. */
interface Site {
  client: HttpClient;
  login: HttpLogin;
  headers: Headers;
}

class HttpChannel implements Channel {
  readonly isStateless = true;
  greeting!: Incoming;
  readonly #transfer: Transfer;
  readonly #service: Service;
  readonly #remote: string | null;
  #base: URL;
  #site: Site;
  #lastBody: Incoming | undefined;

  constructor(transfer: Transfer, url: URL, service: Service, remote: string | null) {
    this.#transfer = transfer;
    this.#service = service;
    this.#remote = remote;
    this.#base = url;
    this.#site = this.#siteOf(url, true);
  }

  async open(): Promise<this> {
    this.greeting = await this.#exchange();
    return this;
  }

  async request(body: Buffer | Producer): Promise<Incoming> {
    if (typeof body !== 'function') return this.#exchange(body);
    return pipeThrough(body, async (incoming) => {
      const [start, isAll] = await readUpTo(incoming, LARGEST_HELD_BODY);
      if (isAll) return this.#exchange(start);
      // A stream cannot be sent twice, so an empty request meets any challenge first.
      await this.#exchange(Buffer.from('0000'));
      return this.#exchange(async (write) => {
        for (let piece: Buffer | null = start; piece; piece = await incoming()) await write(piece);
      });
    });
  }

  /** HTTP has no goodbye. */
  close(): Promise<void> {
    return Promise.resolve();
  }

  #siteOf(url: URL, isCallersOrigin: boolean): Site {
    const transfer = this.#transfer;
    const proxy = proxyFor(transfer, url, this.#remote);
    return {
      client: new HttpClient(transfer, url, proxy, isCallersOrigin),
      login: new HttpLogin(transfer, url, isCallersOrigin),
      headers: isCallersOrigin ? extraHeaders(transfer, url) : {},
    };
  }

  #setting(name: string): ReturnType<Transfer['config']['entry']> {
    return this.#transfer.config.bestForUrl('http', name, this.#base).at(-1);
  }

  #suffix(isPost: boolean): string {
    return isPost ? `/${this.#service}` : `/info/refs?service=${this.#service}`;
  }

  #root(): string {
    return this.#base.origin + this.#base.pathname.replace(/\/+$/, '');
  }

  /** Without a body, asks for the greeting. */
  async #exchange(body?: Buffer | Producer): Promise<Incoming> {
    // Reading the last response to its end frees its connection for this request.
    if (this.#lastBody) await readUpTo(this.#lastBody, LARGEST_HELD_BODY);
    const canRepeat = typeof body !== 'function';
    for (let redirects = 0; ;) {
      const { login } = this.#site;
      if (login.negotiates) return (this.#lastBody = await this.#negotiate(body));
      const response = await this.#send(body);
      const { status, headers } = response;
      if (status === 200) {
        this.#checkType(response, body ? 'result' : 'advertisement');
        await login.accepted();
        return (this.#lastBody = response.body);
      }
      if (status === 401 && canRepeat) {
        await login.retry(headers['www-authenticate']);
      } else if (status >= 301 && status <= 308 && headers.location && canRepeat) {
        if (++redirects > MOST_REDIRECTS) throw httpError('the server redirects without end');
        this.#redirect(headers.location, body !== undefined);
      } else {
        throw await this.#failureOf(response);
      }
    }
  }

  #protocolHeaders(): Headers {
    const protocol = protocolFor(this.#transfer, this.#service);
    return { ...this.#site.headers, ...(protocol && { 'git-protocol': protocol }) };
  }

  async #send(body?: Buffer | Producer): Promise<Response> {
    const { client, login } = this.#site;
    const agent =
      this.#transfer.handle.env.GIT_HTTP_USER_AGENT ?? this.#setting('useragent')?.value;
    const headers: Headers = {
      'user-agent': agent ?? USER_AGENT,
      'accept-encoding': 'gzip',
      accept: body ? `application/x-${this.#service}-result` : '*/*',
      ...(body ? { 'content-type': `application/x-${this.#service}-request` } : {}),
      ...(body ? {} : { pragma: 'no-cache' }),
      ...this.#protocolHeaders(),
      ...(login.authorization && { authorization: login.authorization }),
    };
    const url = new URL(this.#root() + this.#suffix(body !== undefined));
    const isFetch = this.#service === 'git-upload-pack';
    if (isFetch && typeof body === 'object' && body.length > SMALLEST_GZIPPED_BODY) {
      const zipped = await promisify(gzip)(body);
      return client.send(url, { ...headers, 'content-encoding': 'gzip' }, zipped);
    }
    return client.send(url, headers, body);
  }

  #negotiate(body?: Buffer | Producer): Promise<Incoming> {
    const headers = Object.entries(this.#protocolHeaders()).flatMap(([name, values]) =>
      [values].flat().map((value) => `${name}: ${value}`),
    );
    const isPush = this.#service === 'git-receive-pack';
    const proxyUrl = this.#site.client.proxy?.href;
    return negotiatedRequest(
      this.#transfer,
      { url: this.#root(), isPush, headers, proxyUrl },
      body,
    );
  }

  /** As in git, only the first request may be redirected, unless `http.followRedirects` differs. */
  #redirect(location: string, isPost: boolean): void {
    const setting = this.#setting('followredirects');
    const follows = !setting || setting.value === 'initial' ? !isPost : booleanOf(setting);
    const suffix = this.#suffix(isPost);
    const from = this.#root() + suffix;
    if (!URL.canParse(location, from)) throw httpError('the server redirects to a malformed URL');
    const target = new URL(location, from);
    // Without its query, which may hold a token.
    const shown = `${target.protocol}//${target.host}${target.pathname}`;
    if (!follows) throw httpError(`http.followRedirects does not allow the redirect to '${shown}'`);
    if (!/^https?:$/.test(target.protocol) || !target.href.endsWith(suffix)) {
      throw httpError(`the server redirects to '${shown}', which is not a Git repository`);
    }
    const base = new URL(target.href.slice(0, -suffix.length));
    if (base.origin !== this.#base.origin) {
      checkAllowed(this.#transfer, base.protocol.slice(0, -1), true);
      this.#site = this.#siteOf(base, false);
    }
    this.#base = base;
  }

  #checkType(response: Response, kind: string): void {
    const type = mediaTypeOf(response);
    if (type === `application/x-${this.#service}-${kind}`) return;
    const guess =
      type === 'text/html'
        ? 'a web page, perhaps to log in on'
        : `${type}; the dumb protocol is not supported`;
    throw httpError(`'${this.#root()}' is not a Git server: it answered with ${guess}`);
  }

  async #failureOf(response: Response): Promise<Error> {
    const { status } = response;
    if (status === 407) return proxyRefusal(status);
    let message = `'${this.#root()}' answered with status ${status}`;
    if (mediaTypeOf(response) === 'text/plain') {
      const [text] = await readUpTo(response.body, 1000);
      if (text.length > 0) message += `: ${this.#withoutSecrets(text.toString()).slice(0, 1000)}`;
    }
    return httpError(message.trimEnd(), status === 401 ? 'GIT_EAUTH' : CODES[status]);
  }

  /** An error page may repeat the request. */
  #withoutSecrets(text: string): string {
    const { client, headers, login } = this.#site;
    const forProxy = client.proxy ? Object.values(proxyHeaders(client.proxy)) : [];
    const values = [...Object.values(headers).flat(), ...forProxy, login.authorization ?? ''];
    const secrets = values.map((value) => value.replace(/^(Basic|Bearer) /i, '')).filter(Boolean);
    return secrets.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
  }
}

export function openHttp(
  transfer: Transfer,
  url: URL,
  service: Service,
  remote: string | null,
): Promise<Channel> {
  return new HttpChannel(transfer, url, service, remote).open();
}
