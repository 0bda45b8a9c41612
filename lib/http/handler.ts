// Git's smart HTTP, on Node's request and response.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { refuse } from '../base/checks.js';
import type { Repository } from '../git/repository.js';
import { handleOf } from '../native/owners.js';
import { isClientsFault } from '../serve/refusals.js';
import { converse, versionFor } from '../serve/serve.js';
import { FLUSH, formatLines } from '../wire/protocol/packets.js';
import {
  checkHandlerOptions,
  type Handler,
  type HandlerOptions,
  type RequestContext,
} from './options.js';
import { credentialsOf, HttpRefusal, PROGRAMS, routeOf, type Route } from './routes.js';

const NO_CACHE = 'no-cache, no-store, max-age=0, must-revalidate';

/** HTTP/2's response shows it only on its stream. */
function hasLeft(response: ServerResponse | Http2ServerResponse): boolean {
  return ('stream' in response ? response.stream : response).destroyed;
}

function sendRefusal(response: ServerResponse, { status, message, headers }: HttpRefusal): void {
  const plain = { 'Content-Type': 'text/plain; charset=utf-8', 'Cache-Control': NO_CACHE };
  if (response.headersSent) response.destroy();
  else response.writeHead(status, { ...plain, ...headers }).end(`${message}\n`);
}

async function checkAccess({ authorize }: HandlerOptions, context: RequestContext): Promise<void> {
  const byDefault = context.service === 'fetch' || 'forbidden';
  const answer: unknown = authorize ? await authorize(context) : byDefault;
  if (answer === true) return;
  if (answer === 'forbidden') throw new HttpRefusal(403, `You may not ${context.service} here.`);
  // A user's record or a string must not pass for consent.
  if (answer) refuse("authorize's result", "a boolean or 'forbidden'", answer);
  throw new HttpRefusal(401, 'Valid credentials are needed.', {
    'WWW-Authenticate': 'Basic realm="Git", charset="UTF-8"',
  });
}

class Exchange {
  constructor(
    private readonly options: HandlerOptions,
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
  ) {}

  /** False if the request is not one of Git's. */
  async run(): Promise<boolean> {
    try {
      const route = routeOf(this.request, this.options.prefix);
      if (!route) return false;
      await this.#answer(route);
    } catch (error) {
      const isRefusal = error instanceof HttpRefusal;
      sendRefusal(
        this.response,
        isRefusal ? error : new HttpRefusal(500, 'Internal server error.'),
      );
      if (!isRefusal) this.#report(error);
    }
    return true;
  }

  async #answer(route: Route): Promise<void> {
    const { options, request } = this;
    const { name, service } = route;
    const context = { name, service, credentials: credentialsOf(request), request };
    await checkAccess(options, context);
    if (!route.isAdvertisement && request.readableDidRead) {
      throw new TypeError("a body parser has read Git's request; mount the handler before it");
    }
    const repo = await options.resolve(name, request);
    if (repo === null || repo === undefined) throw new HttpRefusal(404, 'Repository not found.');
    handleOf(repo, "resolve's result");
    try {
      if (!hasLeft(this.response)) await this.#serve(repo, route, context);
    } finally {
      await this.#release(repo);
    }
  }

  async #release(repo: Repository): Promise<void> {
    try {
      await this.options.release?.(repo, this.request);
    } catch (error) {
      this.#report(error);
    }
  }

  async #serve(repo: Repository, route: Route, context: RequestContext): Promise<void> {
    const { request, response } = this;
    const { hideRefs, limits, preReceive, postReceive } = this.options;
    const { service, isAdvertisement, isGzipped } = route;
    const program = PROGRAMS[service];
    const protocol = request.headers['git-protocol']?.toString();
    const namesService = isAdvertisement && versionFor(service, protocol) !== 2;
    try {
      const kind = isAdvertisement ? 'advertisement' : 'result';
      response.setHeader('Content-Type', `application/x-${program}-${kind}`);
      response.setHeader('Cache-Control', NO_CACHE);
      await converse(repo, {
        service,
        protocol,
        hideRefs,
        limits,
        isGzipped,
        input: request,
        output: response,
        stateless: isAdvertisement ? 'advertisement' : 'request',
        prelude: namesService ? formatLines([`# service=${program}`, FLUSH]) : undefined,
        preReceive: preReceive && ((push) => preReceive({ ...context, ...push })),
        postReceive: postReceive && ((push) => postReceive({ ...context, ...push })),
        onFailure(error) {
          // git shows the reason for a refusal only if the status is 200.
          if (!isClientsFault(error) && !response.headersSent) response.statusCode = 500;
        },
        onStuck: () => response.destroy(),
      });
    } catch (error) {
      if (!isClientsFault(error)) this.#report(error);
    }
    if (isAdvertisement || request.complete) response.end();
    else response.end(() => request.destroy());
  }

  #report(error: unknown): void {
    const { onError } = this.options;
    // An `onError` that fails, at once or later, must not end the process.
    new Promise((resolve) => {
      if (onError) resolve(onError(error, this.request));
      else console.error(error);
    }).catch(console.error);
  }
}

/** Makes a request handler that Git's clients can clone from, fetch from and push to. */
export function createHandler<Request extends IncomingMessage = IncomingMessage>(
  options: HandlerOptions<Request>,
): Handler<Request> {
  const checked = checkHandlerOptions(options);
  return async (request, response, next) => {
    if (await new Exchange(checked, request, response).run()) return;
    if (next) next();
    else sendRefusal(response, new HttpRefusal(404, 'Not found.'));
  };
}
