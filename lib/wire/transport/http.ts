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
import { CookieJar } from './cookies.js';
import { networkError } from './errors.js';
import { HttpClient, type Response } from './http-client.js';
import { HttpLogin } from './http-login.js';
import { waitsToRetry } from './http-pace.js';
import { HttpSettings } from './http-settings.js';
import { isHeader } from './options.js';
import { checkAllowed } from './policy.js';
import { proxyFor, type Proxy } from './proxies.js';
import { plainText } from './server-text.js';
import { isProxyRefusal, proxyHeaders, proxyRefusal } from './sockets.js';
import type { Transfer } from './transfer.js';

// Some hosts serve the smart protocol only to an agent that starts with `git/`.
const USER_AGENT = 'git/2.0 (craggy)';
const MOST_REDIRECTS = 20;
const LARGEST_HELD_BODY = 1024 * 1024;
const SMALLEST_POST_BUFFER = 65520;
const LARGEST_POST_BUFFER = 2 ** 31;
const SMALLEST_GZIPPED_BODY = 1024;
const CODES: Record<number, string> = { 403: 'GIT_EAUTH', 404: 'GIT_ENOTFOUND' };

type Headers = Record<string, string | string[]>;

function httpError(message: string, code?: string): Error {
  return networkError(message, code, 'http');
}

function extraHeaders(settings: HttpSettings): Headers {
  const { transfer, url } = settings;
  const headers = new Map<string, string[]>();
  for (const { name: key, value } of settings.list('extraHeader')) {
    const [, name = '', text = ''] = /^([^:]*):\s*(.*)$/s.exec(value ?? '') ?? [];
    if (!isHeader(name, text)) throw httpError(`${shownUrl(key)} is not a header`, 'GIT_EINVALID');
    headers.set(name.toLowerCase(), [...(headers.get(name.toLowerCase()) ?? []), text]);
  }
  const given = transfer.isMeantFor(url.href) ? transfer.options.headers : undefined;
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
  proxy: Proxy;
}

class HttpChannel implements Channel {
  readonly isStateless = true;
  greeting!: Incoming;
  readonly #transfer: Transfer;
  readonly #service: Service;
  readonly #remote: string | null;
  #base: URL;
  readonly #settings: HttpSettings;
  #site!: Site;
  #cookies: CookieJar | undefined;
  #lastBody: Incoming | undefined;

  constructor(transfer: Transfer, url: URL, service: Service, remote: string | null) {
    this.#transfer = transfer;
    this.#service = service;
    this.#remote = remote;
    this.#base = url;
    this.#settings = new HttpSettings(transfer, url);
  }

  async open(): Promise<this> {
    this.#cookies = await CookieJar.of(this.#settings);
    this.#site = await this.#siteOf(this.#settings);
    await this.#site.login.begin();
    try {
      this.greeting = await this.#exchange();
    } catch (error) {
      if (isProxyRefusal(error)) await this.#site.proxy.helpers?.tell('erase');
      throw error;
    }
    await this.#site.proxy.helpers?.tell('store');
    return this;
  }

  async request(body: Buffer | Producer): Promise<Incoming> {
    if (typeof body !== 'function') return this.#exchange(body);
    const wished = this.#settings.integer('postBuffer') ?? LARGEST_HELD_BODY;
    const held = Math.min(Math.max(wished, SMALLEST_POST_BUFFER), LARGEST_POST_BUFFER);
    return pipeThrough(body, async (incoming) => {
      const [start, isAll] = await readUpTo(incoming, held);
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

  async #siteOf(settings: HttpSettings): Promise<Site> {
    const isCallersOrigin = settings === this.#settings;
    const proxy = await proxyFor(settings, this.#remote);
    return {
      client: new HttpClient({ settings, callers: this.#settings, proxy: proxy.url }),
      login: new HttpLogin(settings, isCallersOrigin),
      headers: isCallersOrigin ? extraHeaders(settings) : {},
      proxy,
    };
  }

  #suffix(isPost: boolean): string {
    return isPost ? `/${this.#service}` : `/info/refs?service=${this.#service}`;
  }

  #root(): string {
    return this.#base.origin + this.#base.pathname.replace(/\/+$/, '');
  }

  #urlFor(body?: Buffer | Producer): URL {
    return new URL(this.#root() + this.#suffix(body !== undefined));
  }

  /** Without a body, asks for the greeting. */
  async #exchange(body?: Buffer | Producer): Promise<Incoming> {
    // Reading the last response to its end frees its connection for this request.
    if (this.#lastBody) await readUpTo(this.#lastBody, LARGEST_HELD_BODY);
    const canRepeat = typeof body !== 'function';
    for (let redirects = 0, tries = 0; ;) {
      const { login } = this.#site;
      const send = (authorization = login.authorization): Promise<Response> =>
        this.#send(body, authorization);
      const response = await (login.negotiator?.request(send, canRepeat) ?? send());
      const { status, headers } = response;
      this.#cookies?.take(this.#urlFor(body), headers['set-cookie']);
      if (status === 200) {
        this.#checkType(response, body ? 'result' : 'advertisement');
        await login.accepted();
        return (this.#lastBody = response.body);
      }
      if (status === 401 && canRepeat) {
        await login.retry(response.challenges);
      } else if (status >= 301 && status <= 308 && headers.location && canRepeat) {
        if (++redirects > MOST_REDIRECTS) throw httpError('the server redirects without end');
        await this.#redirect(headers.location, body !== undefined);
      } else {
        const failure = await this.#failureOf(response);
        if (status !== 429 || !canRepeat) throw failure;
        if (!(await waitsToRetry(this.#settings, ++tries, headers['retry-after']))) throw failure;
      }
    }
  }

  async #send(body: Buffer | Producer | undefined, authorization?: string): Promise<Response> {
    const { client } = this.#site;
    const protocol = protocolFor(this.#transfer, this.#service);
    const url = this.#urlFor(body);
    const cookie = this.#cookies?.headerFor(url);
    const headers: Headers = {
      'user-agent': this.#settings.string('userAgent') ?? USER_AGENT,
      ...(cookie && { cookie }),
      'accept-encoding': 'gzip',
      accept: body ? `application/x-${this.#service}-result` : '*/*',
      ...(body ? { 'content-type': `application/x-${this.#service}-request` } : {}),
      ...(body ? {} : { pragma: 'no-cache' }),
      ...this.#site.headers,
      ...(protocol && { 'git-protocol': protocol }),
      ...(authorization && { authorization }),
    };
    const isFetch = this.#service === 'git-upload-pack';
    if (isFetch && typeof body === 'object' && body.length > SMALLEST_GZIPPED_BODY) {
      const zipped = await promisify(gzip)(body);
      return client.send(url, { ...headers, 'content-encoding': 'gzip' }, zipped);
    }
    return client.send(url, headers, body);
  }

  /** As in git, only the first request may be redirected, unless `http.followRedirects` differs. */
  async #redirect(location: string, isPost: boolean): Promise<void> {
    const setting = this.#settings.entry('followRedirects');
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
      this.#site = await this.#siteOf(new HttpSettings(this.#transfer, base));
    }
    this.#base = base;
  }

  #checkType(response: Response, kind: string): void {
    const type = mediaTypeOf(response);
    if (type === `application/x-${this.#service}-${kind}`) return;
    const guess =
      type === 'text/html'
        ? 'a web page, perhaps to log in on'
        : `${plainText(type)}; the dumb protocol is not supported`;
    throw httpError(`'${this.#root()}' is not a Git server: it answered with ${guess}`);
  }

  async #failureOf(response: Response): Promise<Error> {
    const { status } = response;
    if (status === 407) return proxyRefusal(status);
    let message = `'${this.#root()}' answered with status ${status}`;
    if (mediaTypeOf(response) === 'text/plain') {
      const [text] = await readUpTo(response.body, 1000);
      if (text.length > 0)
        message += `: ${this.#withoutSecrets(plainText(text.toString())).slice(0, 1000)}`;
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
