// What requests to Git and to Git LFS share: who may, which repository, and how a failure is told.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerResponse } from 'node:http2';
import { refuse } from '../base/checks.js';
import type { Repository } from '../git/repository.js';
import { handleOf } from '../native/owners.js';
import { Tally } from '../serve/metrics.js';
import type { Service } from '../serve/options.js';
import type { HandlerOptions, RequestContext } from './options.js';
import { credentialsNeeded, credentialsOf, HttpRefusal } from './routes.js';

/** HTTP/2's response shows it only on its stream. */
function hasLeft(response: ServerResponse | Http2ServerResponse): boolean {
  return ('stream' in response ? response.stream : response).destroyed;
}

export class Exchange {
  readonly tally = new Tally();

  constructor(
    readonly options: HandlerOptions,
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {}

  contextOf(name: string, service: Service): RequestContext {
    const { request } = this;
    return { name, service, credentials: credentialsOf(request), request };
  }

  /** Throws unless the client may, and gives its user's name. */
  async admit(context: RequestContext): Promise<string | null> {
    const { authorize } = this.options;
    const byDefault = context.service === 'fetch' || 'forbidden';
    const answer: unknown = authorize ? await authorize(context) : byDefault;
    if (answer === true) return context.credentials?.username ?? null;
    if (answer === 'forbidden') throw new HttpRefusal(403, `You may not ${context.service} here.`);
    if (!answer) throw credentialsNeeded();
    // A user's record or a string must not pass for consent.
    const { allowAs } = answer as { allowAs?: unknown };
    if (typeof allowAs === 'string' && allowAs !== '') return allowAs;
    return refuse("authorize's result", "a boolean or 'forbidden', or { allowAs: name }", answer);
  }

  checkUnread(): void {
    if (!this.request.readableDidRead) return;
    throw new TypeError("a body parser has read Git's request; mount the handler before it");
  }

  async withRepository(name: string, steps: (repo: Repository) => Promise<void>): Promise<void> {
    const { options, request, tally } = this;
    const repo = await options.resolve(name, request);
    if (repo === null || repo === undefined) throw new HttpRefusal(404, 'Repository not found.');
    tally.path = handleOf(repo, "resolve's result").location.path;
    try {
      if (hasLeft(this.response)) tally.outcome = 'aborted';
      else await steps(repo);
    } finally {
      try {
        await options.release?.(repo, request);
      } catch (error) {
        this.report(error);
      }
    }
  }

  /** Notes a failure, and gives what the client is told of it. */
  refusalFor(error: unknown, isDeparture = false): HttpRefusal {
    const isRefusal = error instanceof HttpRefusal;
    this.tally.fail(error, isRefusal ? 'refused' : isDeparture ? 'aborted' : 'failed');
    if (isRefusal) return error;
    if (!isDeparture) this.report(error);
    return new HttpRefusal(500, 'Internal server error.');
  }

  /** Cuts off a client that is still sending. */
  end(hasNoBody: boolean): void {
    const { request, response } = this;
    if (hasNoBody || request.complete) response.end();
    else response.end(() => request.destroy());
  }

  report(error: unknown): void {
    const { onError } = this.options;
    // An `onError` that fails, at once or later, must not end the process.
    new Promise((resolve) => {
      if (onError) resolve(onError(error, this.request));
      else console.error(error);
    }).catch(console.error);
  }
}
