// What an HTTP request asks of Git LFS, as its API describes it.
import type { IncomingMessage } from 'node:http';
import { checkMethod, HttpRefusal, nameOf, targetOf } from '../routes.js';

export const LFS_TYPE = 'application/vnd.git-lfs+json';

const ENDING =
  /\/info\/lfs\/(?:objects\/(batch|verify|[\da-f]{64})|locks(?:\/(verify)|\/([\w-]{1,100})\/unlock)?)$/;

export interface LfsRoute {
  name: string;
  /** The URL's path as it came, up to and with `/info/lfs`. */
  base: string;
  kind: 'batch' | 'verify' | 'get' | 'put' | 'list-locks' | 'verify-locks' | 'lock' | 'unlock';
  /** Of the object or the lock. */
  id: string;
  query: URLSearchParams;
}

function kindOf(request: IncomingMessage, [, object, verify, lock]: string[]): LfsRoute['kind'] {
  const { method } = request;
  if (object && object !== 'batch' && object !== 'verify') {
    checkMethod(request, 'GET', 'HEAD', 'PUT');
    return method === 'PUT' ? 'put' : 'get';
  }
  checkMethod(request, ...((object ?? verify ?? lock) ? ['POST'] : ['GET', 'POST']));
  if (method === 'GET') return 'list-locks';
  // A page of another site cannot make a browser send this type.
  if (request.headers['content-type']?.split(';')[0]?.trim().toLowerCase() !== LFS_TYPE) {
    throw new HttpRefusal(415, `The content type must be ${LFS_TYPE}.`);
  }
  if (object === 'batch' || object === 'verify') return object;
  return verify ? 'verify-locks' : lock ? 'unlock' : 'lock';
}

/** Null if the URL is not one of Git LFS's. */
export function lfsRouteOf(request: IncomingMessage, prefix = ''): LfsRoute | null {
  const { path, query } = targetOf(request);
  const ending = path.startsWith(`${prefix}/`) ? ENDING.exec(path.slice(prefix.length)) : null;
  if (!ending) return null;
  const end = prefix.length + ending.index;
  return {
    name: nameOf(path.slice(prefix.length + 1, end)),
    base: `${path.slice(0, end)}/info/lfs`,
    kind: kindOf(request, ending),
    id: ending[3] ?? ending[1] ?? '',
    query: new URLSearchParams(query),
  };
}

/**
 * The URL by which the client reached `route.base`. A client can forge these headers, but the
 * answer goes only to itself, and is not cached.
 */
export function publicBaseOf(
  request: IncomingMessage,
  { base }: LfsRoute,
  { prefix = '', publicUrl }: { prefix?: string; publicUrl?: string },
): string {
  if (publicUrl !== undefined) return publicUrl + base.slice(prefix.length);
  const header = (name: string): string | undefined =>
    request.headers[name]?.toString().split(',', 1)[0]?.trim() || undefined;
  const forwarded = (key: string): string | undefined =>
    new RegExp(`(?:^|;)\\s*${key}="?([^";]+)`, 'i').exec(header('forwarded') ?? '')?.[1] ??
    header(`x-forwarded-${key}`);
  const scheme = forwarded('proto') ?? ('encrypted' in request.socket ? 'https' : 'http');
  const host = forwarded('host') ?? header(':authority') ?? header('host');
  // Express takes the path that it mounts a handler at out of the URL.
  const { baseUrl } = request as { baseUrl?: unknown };
  const above = (header('x-forwarded-prefix') ?? '').replace(/\/$/, '');
  const url = `${scheme}://${host ?? ''}${above}${typeof baseUrl === 'string' ? baseUrl : ''}${base}`;
  if (host && /^https?:/i.test(url) && URL.canParse(url)) return url;
  throw new HttpRefusal(400, "The request's headers do not say what this server's URL is.");
}
