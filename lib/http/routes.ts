// What an HTTP request asks of Git, as gitprotocol-http(5) describes it.
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { Service } from '../serve/options.js';
import type { RequestContext } from './options.js';

export const PROGRAMS = { fetch: 'git-upload-pack', push: 'git-receive-pack' };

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

export interface Route {
  name: string;
  service: Service;
  isAdvertisement: boolean;
  isGzipped: boolean;
}

/** Whether it could leave a folder that it is joined to, even after more decoding or normalising. */
function isUnsafe(name: string): boolean {
  const plain = name.normalize('NFKC');
  if (/\.\.|[\\\p{Cc}\p{Cf}]|%[\da-f]{2}|^[a-z]:/iu.test(plain)) return true;
  return plain !== '' && plain.split('/').some((part) => part === '' || part === '.');
}

function nameOf(encoded: string): string {
  try {
    const name = decodeURIComponent(encoded);
    if (!isUnsafe(name)) return name;
  } catch {
    // Bytes that are not UTF-8 are refused with the rest.
  }
  throw new HttpRefusal(400, 'That is not a valid name for a repository.');
}

function checkMethod({ method = '' }: IncomingMessage, ...allowed: string[]): void {
  if (allowed.includes(method)) return;
  throw new HttpRefusal(405, 'That method is not allowed.', { Allow: allowed.join(', ') });
}

/** Null if the URL is not one of Git's. */
export function routeOf(request: IncomingMessage, prefix = ''): Route | null {
  // Not through `URL`, which would resolve `..` in silence.
  const target = (request.url ?? '').replace(/^https?:\/\/[^/?]*/i, '');
  const [path = '', query = ''] = target.split('?', 2);
  if (!path.startsWith(`${prefix}/`)) return null;
  const ending = /\/(info\/refs|git-upload-pack|git-receive-pack)$/.exec(path.slice(prefix.length));
  if (!ending) return null;
  const name = nameOf(path.slice(prefix.length + 1, prefix.length + ending.index));
  const isAdvertisement = ending[1] === 'info/refs';
  checkMethod(request, ...(isAdvertisement ? ['GET', 'HEAD'] : ['POST']));
  const program = isAdvertisement ? new URLSearchParams(query).get('service') : ending[1];
  if (program !== PROGRAMS.fetch && program !== PROGRAMS.push) {
    throw new HttpRefusal(403, "Only the fetch and push of Git's smart protocol are served.");
  }
  const service = program === PROGRAMS.fetch ? 'fetch' : 'push';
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
