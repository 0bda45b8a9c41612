// Git's smart HTTP, on Node's request and response.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Repository } from '../git/repository.js';
import { isClientsFault } from '../serve/refusals.js';
import { converse, versionFor } from '../serve/serve.js';
import { FLUSH, formatLines } from '../wire/protocol/packets.js';
import { Exchange } from './exchange.js';
import { lfsRouteOf } from './lfs/routes.js';
import { serveLfs } from './lfs/serving.js';
import { openStore, usageOf } from './lfs/stores.js';
import {
  checkHandlerOptions,
  type Handler,
  type HandlerOptions,
  type RequestContext,
} from './options.js';
import { HttpRefusal, NO_CACHE, PROGRAMS, routeOf, type Route } from './routes.js';

function sendRefusal(response: ServerResponse, { status, message, headers }: HttpRefusal): void {
  const plain = { 'Content-Type': 'text/plain; charset=utf-8', 'Cache-Control': NO_CACHE };
  if (response.headersSent) response.destroy();
  else response.writeHead(status, { ...plain, ...headers }).end(`${message}\n`);
}

async function serveGit(
  exchange: Exchange,
  repo: Repository,
  route: Route,
  context: RequestContext,
): Promise<void> {
  const { options, request, response, tally } = exchange;
  const { hideRefs, limits, preReceive, postReceive, quota, bundleUris } = options;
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
      tally,
      input: request,
      output: response,
      stateless: isAdvertisement ? 'advertisement' : 'request',
      prelude: namesService ? formatLines([`# service=${program}`, FLUSH]) : undefined,
      preReceive: preReceive && ((push) => preReceive({ ...context, ...push })),
      postReceive: postReceive && ((push) => postReceive({ ...context, ...push })),
      quota: typeof quota === 'function' ? () => quota({ ...context, repo }) : quota,
      bundleUris:
        typeof bundleUris === 'function' ? () => bundleUris({ ...context, repo }) : bundleUris,
      bytesElsewhere: async () => usageOf(await openStore(options, route.name, repo)),
      onFailure(error) {
        // git shows the reason for a refusal only if the status is 200.
        if (!isClientsFault(error) && !response.headersSent) response.statusCode = 500;
      },
      onStuck: () => response.destroy(),
    });
  } catch (error) {
    if (!isClientsFault(error)) exchange.report(error);
  }
  exchange.end(isAdvertisement);
}

/** False if the request is not one of Git's. */
async function answer(exchange: Exchange): Promise<boolean> {
  const { options, request, response, tally } = exchange;
  let route: Route | null = null;
  try {
    const lfsRoute = options.lfs ? lfsRouteOf(request, options.prefix) : null;
    if (lfsRoute) return await serveLfs(exchange, lfsRoute).then(() => true);
    const found = (route = routeOf(request, options.prefix));
    if (!found) return false;
    const context = exchange.contextOf(found.name, found.service === 'push' ? 'push' : 'fetch');
    await exchange.admit(context);
    if (!found.isAdvertisement) exchange.checkUnread();
    await exchange.withRepository(found.name, (repo) => serveGit(exchange, repo, found, context));
  } catch (error) {
    sendRefusal(response, exchange.refusalFor(error));
  }
  if (route) tally.publish(route.service, route.name);
  return true;
}

/**
 * Makes a request handler that Git's clients can clone from, fetch from and push to.
 *
 * It speaks versions 2, 1 and 0 of the protocol, with shallow and filtered fetches, `--atomic` and
 * push options. A client may ask for any object that a visible reference leads to. A hidden object
 * gets the same answer as an absent one, and a push cannot name it. A repository with a namespace
 * serves only that namespace.
 *
 * `git archive --remote` is a fetch to `authorize`. It takes a visible reference or `REF:FOLDER`,
 * `--format`, `--prefix`, `-0` to `-9`, `--list` and paths, in up to 64 arguments. With
 * `uploadArchive.allowUnreachable` it takes any object's id, hidden or not.
 *
 * The handler also takes the request and response of `node:http2`, though its types do not say so.
 *
 * @example
 * ```js
 * import { createServer } from 'node:http';
 * import { createHandler } from 'craggy/http';
 *
 * const handler = createHandler({ resolve: (name) => (name === 'app.git' ? repo : null) });
 * const server = createServer(handler); // and then: server.listen(8080)
 * ```
 */
export function createHandler<Request extends IncomingMessage = IncomingMessage>(
  options: HandlerOptions<Request>,
): Handler<Request> {
  const checked = checkHandlerOptions(options);
  return async (request, response, next) => {
    if (await answer(new Exchange(checked, request, response))) return;
    if (next) next();
    else sendRefusal(response, new HttpRefusal(404, 'Not found.'));
  };
}
