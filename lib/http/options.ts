import type { IncomingMessage, ServerResponse } from 'node:http';
import { aFunction, aString, checkOptions, refuse, required, type Check } from '../base/checks.js';
import type { LfsStorage } from '../base/lfs.js';
import type { Repository } from '../git/repository.js';
import { SERVE_OPTIONS, type ServeOptions, type Service } from '../serve/options.js';

/** What a request to Git LFS does. `download` and `list-locks` are fetches, and the rest pushes. */
export type LfsAction =
  'download' | 'upload' | 'list-locks' | 'verify-locks' | 'lock' | 'unlock' | 'force-unlock';

/**
 * Keeps the large files of all of a server's repositories.
 *
 * craggy checks the bytes. Forking, pruning, backing up and deleting the files are yours.
 *
 * @example
 * ```js
 * import { buffer } from 'node:stream/consumers';
 * import { createHandler } from 'craggy/http';
 *
 * const files = new Map();
 * const open = (name) => ({
 *   async find(oids) {
 *     const held = oids.filter((oid) => files.has(`${name}/${oid}`));
 *     return held.map((oid) => ({ oid, size: files.get(`${name}/${oid}`).length }));
 *   },
 *   async *read(oid, start, end) {
 *     yield files.get(`${name}/${oid}`).subarray(start, end);
 *   },
 *   async write({ oid }, data) {
 *     files.set(`${name}/${oid}`, await buffer(data));
 *   },
 * });
 * createHandler({ resolve: () => repo, lfs: { open } });
 * ```
 */
export interface LfsStore {
  /**
   * The part that is this repository's alone. It runs for each request that needs it, after
   * `authorize` and `resolve`, so it should be cheap. If `resolve` takes several names for one
   * repository, they must all lead to the same part.
   */
  open(name: string, repo: Repository): LfsStorage | Promise<LfsStorage>;
}

/**
 * What `authorize` decides. `allowAs` allows, and names the user, who owns the locks that it takes.
 * With `true`, the name in the credentials owns them, so check that name as well as the password.
 */
export type Authorization = boolean | 'forbidden' | { allowAs: string };

/** Who asks for what. */
export interface RequestContext<Request extends IncomingMessage = IncomingMessage> {
  /**
   * The URL's path below the prefix, decoded, such as `team/app.git`. Empty at the prefix itself.
   *
   * One with `..`, a backslash, a control character, an empty part or a second layer of encoding
   * gets a 400 before `authorize` or `resolve` sees it.
   */
  readonly name: string;
  /** What the client has come for. */
  readonly service: Service;
  /** Only in a request to Git LFS. */
  readonly lfs?: LfsAction;
  /** From HTTP's Basic scheme. Null until the client sends any; `request` has other schemes. */
  readonly credentials: { readonly username: string; readonly password: string } | null;
  /** The request, as the handler got it. */
  readonly request: Request;
}

/** How repositories are served over HTTP. */
export interface HandlerOptions<
  Request extends IncomingMessage = IncomingMessage,
> extends ServeOptions<RequestContext<Request>> {
  /** Gives the repository of this name, or null for a 404. The handler never closes it. */
  resolve: (
    name: string,
    request: Request,
  ) => Repository | null | undefined | Promise<Repository | null | undefined>;
  /**
   * Runs once for each repository that `resolve` gave, when its request has no more use for it.
   *
   * `close()` waits for the requests that are under way, and refuses the pushes among them whose
   * references have not begun to move.
   */
  release?: (repo: Repository, request: Request) => unknown;
  /**
   * Runs before `resolve`. False is a 401, on which git asks for credentials or forgets the ones it
   * sent; `forbidden` is a 403. Without it, anyone may fetch and no one may push.
   */
  authorize?: (context: RequestContext<Request>) => Authorization | Promise<Authorization>;
  /**
   * Serves Git LFS too. With `true`, each repository keeps its own files: on disk, or in its backend.
   *
   * An upload cannot be seen until its size and SHA-256 have proved right. A download takes a
   * `Range`, and a whole one is hashed. With `true`, a repository with a namespace gets a 501, and
   * so does one on a backend that has no `lfs`. A lock holds for every branch, and its path may
   * have 2,048 bytes. A page has at most 1,000 locks.
   */
  lfs?: boolean | LfsStore;
  /**
   * The URL that clients know the prefix by, for Git LFS's links. By default the request's headers say.
   *
   * Those are `Forwarded`, or `X-Forwarded-Proto` and `X-Forwarded-Host`, or else `Host`, and then
   * `X-Forwarded-Prefix` and the path that Express mounts the handler at. Each link passes
   * `authorize` again.
   */
  publicUrl?: string;
  /** The path that names start below, such as `/git`, unless a framework has removed it already. */
  prefix?: string;
  /** Gets each failure that is the server's own, which no client is shown. By default `console.error`. */
  onError?: (error: unknown, request: Request) => unknown;
}

/** Answers Git's requests. Others go to `next`, or else get a 404. It never rejects. */
export type Handler<Request extends IncomingMessage = IncomingMessage> = (
  request: Request,
  response: ServerResponse,
  next?: () => void,
) => Promise<void>;

const aPrefix: Check<string> = (value, name) =>
  /^(\/|$)/.test(aString(value, name))
    ? (value as string).replace(/\/$/, '')
    : refuse(name, "a path that starts with '/'", value);

const aPublicUrl: Check<string> = (value, name) =>
  /^https?:\/\/[^?#\s]+$/i.test(aString(value, name)) && URL.canParse(value as string)
    ? (value as string).replace(/\/$/, '')
    : refuse(name, 'an http or https URL with no query', value);

const anLfsChoice: Check<boolean | LfsStore> = (value, name) =>
  typeof value === 'boolean' ||
  (typeof value === 'object' && typeof (value as Partial<LfsStore> | null)?.open === 'function')
    ? (value as boolean | LfsStore)
    : refuse(name, 'a boolean, or an LfsStore with the method open', value);

export function checkHandlerOptions(options: unknown): HandlerOptions {
  type Given = Required<HandlerOptions>;
  const checked = checkOptions(options, {
    ...SERVE_OPTIONS,
    resolve: aFunction<Given['resolve']>(),
    release: aFunction<Given['release']>(),
    authorize: aFunction<Given['authorize']>(),
    prefix: aPrefix,
    lfs: anLfsChoice,
    publicUrl: aPublicUrl,
    onError: aFunction<Given['onError']>(),
  });
  return { ...checked, resolve: required(checked.resolve, 'options.resolve') };
}
