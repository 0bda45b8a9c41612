// What an HTTP request asks of Git, as gitprotocol-http(5) describes it.
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { RequestContext } from './options.js';

export const PROGRAMS = {
  fetch: 'git-upload-pack',
  push: 'git-receive-pack',
  archive: 'git-upload-archive',
};
export const NO_CACHE = 'no-cache, no-store, max-age=0, must-revalidate';

/** An answer in plain text, which git shows its user. */
export class HttpRefusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(message);
  }
}

export function credentialsNeeded(): HttpRefusal {
  return new HttpRefusal(401, 'Valid credentials are needed.', {
    'WWW-Authenticate': 'Basic realm="Git", charset="UTF-8"',
  });
}

export interface Route {
  name: string;
  service: keyof typeof PROGRAMS;
  isAdvertisement: boolean;
  isGzipped: boolean;
}

/** Whether it could leave a folder that it is joined to, even after more decoding or normalising. */
function isUnsafe(name: string): boolean {
  const plain = name.normalize('NFKC');
  if (/\.\.|[\\\p{Cc}\p{Cf}]|%[\da-f]{2}|^[a-z]:/iu.test(plain)) return true;
  return plain !== '' && plain.split('/').some((part) => part === '' || part === '.');
}

export function nameOf(encoded: string): string {
  try {
    const name = decodeURIComponent(encoded);
    if (!isUnsafe(name)) return name;
  } catch {
    // Bytes that are not UTF-8 are refused with the rest.
  }
  throw new HttpRefusal(400, 'That is not a valid name for a repository.');
}

export function checkMethod({ method = '' }: IncomingMessage, ...allowed: string[]): void {
  if (allowed.includes(method)) return;
  throw new HttpRefusal(405, 'That method is not allowed.', { Allow: allowed.join(', ') });
}

/** Not through `URL`, which would resolve `..` in silence. */
export function targetOf({ url = '' }: IncomingMessage): { path: string; query: string } {
  const [path = '', query = ''] = url.replace(/^https?:\/\/[^/?]*/i, '').split('?', 2);
  return { path, query };
}

/** Null if the URL is not one of Git's. */
export function routeOf(request: IncomingMessage, prefix = ''): Route | null {
  const { path, query } = targetOf(request);
  if (!path.startsWith(`${prefix}/`)) return null;
  const ending = /\/(info\/refs|git-upload-(?:pack|archive)|git-receive-pack)$/.exec(
    path.slice(prefix.length),
  );
  if (!ending) return null;
  const name = nameOf(path.slice(prefix.length + 1, prefix.length + ending.index));
  const isAdvertisement = ending[1] === 'info/refs';
  checkMethod(request, ...(isAdvertisement ? ['GET', 'HEAD'] : ['POST']));
  const program = isAdvertisement ? new URLSearchParams(query).get('service') : ending[1];
  const isArchive = program === PROGRAMS.archive && !isAdvertisement;
  if (!isArchive && program !== PROGRAMS.fetch && program !== PROGRAMS.push) {
    throw new HttpRefusal(403, "Only the fetch and push of Git's smart protocol are served.");
  }
  const service = isArchive ? 'archive' : program === PROGRAMS.fetch ? 'fetch' : 'push';
  if (isAdvertisement) return { name, service, isAdvertisement, isGzipped: false };

  // A page of another site cannot make a browser send this type.
  const type = `application/x-${program}-request`;
  if (request.headers['content-type']?.split(';')[0]?.trim().toLowerCase() !== type) {
    throw new HttpRefusal(415, `The content type must be ${type}.`);
  }
  const encoding = request.headers['content-encoding']?.toLowerCase() ?? 'identity';
  if (!/^(identity|(x-)?gzip)$/.test(encoding)) {
    throw new HttpRefusal(415, 'The content encoding must be gzip or none.');
  }
  return { name, service, isAdvertisement, isGzipped: encoding !== 'identity' };
}

export function credentialsOf({ headers }: IncomingMessage): RequestContext['credentials'] {
  const encoded = /^basic +([\w+/]+=*)$/i.exec(headers.authorization ?? '')?.[1];
  const text = Buffer.from(encoded ?? '', 'base64').toString();
  const colon = text.indexOf(':');
  return colon < 0 ? null : { username: text.slice(0, colon), password: text.slice(colon + 1) };
}
