// Single HTTP requests to one origin, on a connection that is kept between them.
import { Agent, request, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { hostOf, portOf } from './addresses.js';
import {
  incomingFrom,
  ReaderGone,
  sendBody,
  writeTo,
  type Incoming,
  type Producer,
} from './channel.js';
import { asNetworkError } from './errors.js';
import { watchSpeed } from './http-pace.js';
import { openHttpSocket, proxyHeaders, type Route } from './sockets.js';
import type { Transfer } from './transfer.js';

export interface Response {
  status: number;
  headers: IncomingMessage['headers'];
  /** Each WWW-Authenticate header. */
  challenges: string[];
  body: Incoming;
}

export class HttpClient {
  readonly #transfer: Transfer;
  readonly #agent = new Agent({ keepAlive: true });
  #last: IncomingMessage | undefined;
  #isSending = false;
  readonly proxy: URL | null;

  constructor(route: Route) {
    this.#transfer = route.settings.transfer;
    this.proxy = route.proxy;
    const open = async (): Promise<Socket> => {
      const socket = await openHttpSocket(route);
      watchSpeed(route.callers, socket, () => this.#isSending || this.#last?.complete === false);
      return socket;
    };
    this.#agent.createConnection = (_options, done) => {
      open().then((socket) => done?.(null, socket), done as (error: unknown) => void);
      return undefined;
    };
  }

  /** A GET, or with a body a POST. It ends the response before it. */
  async send(url: URL, headers: OutgoingHttpHeaders, body?: Buffer | Producer): Promise<Response> {
    const transfer = this.#transfer;
    if (!this.#last?.readableEnded) this.#last?.destroy();
    const relay = url.protocol === 'http:' ? this.proxy : null;
    const outgoing = request({
      agent: this.#agent,
      host: hostOf(url),
      port: portOf(url),
      method: body ? 'POST' : 'GET',
      path: `${relay ? url.origin : ''}${url.pathname}${url.search}`,
      headers: {
        ...headers,
        ...(relay && proxyHeaders(relay)),
        ...(typeof body === 'object' && { 'content-length': body.length }),
        host: url.host,
      },
    });
    const answered = new Promise<IncomingMessage>((resolve, reject) => {
      outgoing.on('response', resolve).on('error', reject);
    });
    // A server may refuse a body before it has it all, and then stop reading.
    let refused = false;
    let interrupt: ((reason: ReaderGone) => void) | undefined;
    const refuse = (): void => {
      refused = true;
      interrupt?.(new ReaderGone());
    };
    answered.then(({ statusCode }) => {
      if (statusCode !== 200) refuse();
    }, refuse);
    const write = (piece: Buffer): Promise<void> =>
      new Promise((resolve, reject) => {
        interrupt = reject;
        if (refused) reject(new ReaderGone());
        else writeTo(outgoing, piece).then(resolve, reject);
      });
    this.#isSending = true;
    if (body) await sendBody(transfer, body, write);
    outgoing.end();
    try {
      this.#last = await transfer.wait(answered);
      this.#isSending = false;
      return this.#responseOf(this.#last);
    } catch (error) {
      transfer.signal.throwIfAborted();
      // The server had closed the kept connection.
      const wasIdle = outgoing.reusedSocket && (error as { code?: string }).code === 'ECONNRESET';
      if (wasIdle && typeof body !== 'function') return this.send(url, headers, body);
      const isTooLong = (error as { code?: string }).code === 'HPE_HEADER_OVERFLOW';
      throw asNetworkError(
        error,
        `the request to ${url.host} failed`,
        isTooLong ? 'GIT_ELIMIT' : undefined,
      );
    }
  }

  #responseOf(message: IncomingMessage): Response {
    const { statusCode: status = 0, headers } = message;
    const isGzip = /^(x-)?gzip$/i.test(headers['content-encoding'] ?? '');
    const stream = isGzip ? pipeline(message, createGunzip(), () => undefined) : message;
    const challenges = message.headersDistinct['www-authenticate'] ?? [];
    return { status, headers, challenges, body: incomingFrom(this.#transfer, stream) };
  }
}
