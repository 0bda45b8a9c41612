// What a remote's URL means, by the rules in git-fetch(1).
import { unescape } from 'node:querystring';
import type { GitError } from '../../base/errors.js';
import { isWindowsPath, pathOfFileUrl } from '../../base/platform.js';
import { networkError } from './errors.js';

export interface HostAddress {
  protocol: 'ssh' | 'git';
  user?: string;
  host: string;
  port?: number;
  path: string;
}

export type Address =
  | HostAddress
  | { protocol: 'http' | 'https'; url: URL }
  | { protocol: 'file'; path: string; isPlainPath: boolean };

/** The URL without its user and password, either of which may be a token. */
export function shownUrl(url: string): string {
  // Up to the last `@` if there is a colon, since a password may hold an unescaped slash.
  return url.replace(/^([a-z][a-z\d+.:-]*:\/\/)(?:[^/]*@|[^/:[]*:(?!\d*\/).*@)/is, '$1');
}

function invalid(url: string, problem: string): GitError {
  return networkError(`'${shownUrl(url)}' is not a valid URL: ${problem}`, 'GIT_EINVALID');
}

// ssh can put a host or a user into a ProxyCommand, which a shell reads.
const SAFE_HOST = /^(?!-)[\p{L}\p{N}_.:%+-]+$/u;
const SAFE_USER = /^(?!-)[\p{L}\p{N}_.@+=,/-]+$/u;

export function checkSshUser(user: string): string {
  if (SAFE_USER.test(user)) return user;
  throw networkError("an SSH user cannot start with '-' or hold shell characters", 'GIT_EINVALID');
}

function hostAddress(
  url: string,
  protocol: HostAddress['protocol'],
  authority: string,
  path: string,
): HostAddress {
  const at = authority.lastIndexOf('@');
  const user = at < 0 ? undefined : checkSshUser(authority.slice(0, at).replace(/^\[/, ''));
  const place = authority.slice(at + 1);
  const [, host = '', digits] =
    /^\[?([^:\]]*)(?::(\d*))?\]?$/.exec(place) ?? /^\[?(.*)\](?::(\d*))?$/.exec(place) ?? [];
  const port = digits ? Number(digits) : undefined;
  if (!SAFE_HOST.test(host)) throw invalid(url, 'its host is not a host name');
  if (port !== undefined && (port < 1 || port > 65535)) throw invalid(url, 'its port is too high');
  if (path === '') throw invalid(url, 'it has no path');
  if (/^-|[\0\n]/.test(path)) throw invalid(url, "its path starts with '-' or holds a line break");
  return { protocol, user, host, port, path: path.replace(/^\/~/, '~') };
}

export function parseAddress(url: string): Address {
  if (url === '') throw invalid(url, 'it is empty');
  if (isWindowsPath(url)) return { protocol: 'file', path: url, isPlainPath: true };
  const [, scheme, authority = '', path = ''] =
    /^([a-z][a-z\d+.-]*):(?:\/\/|:(?![\d:]))([^/]*)(.*)$/is.exec(url) ?? [];
  if (scheme === undefined) {
    const [, scpHost, scpPath = ''] = /^([^/:[]*\[[^/\]]*\]|[^/:]+):(.*)$/s.exec(url) ?? [];
    if (scpHost !== undefined) return hostAddress(url, 'ssh', scpHost, scpPath);
    return { protocol: 'file', path: url, isPlainPath: true };
  }
  const protocol = url.startsWith('//', scheme.length + 1) ? scheme.toLowerCase() : 'helper';
  switch (protocol) {
    case 'http':
    case 'https':
      if (!URL.canParse(url)) throw invalid(url, 'its host or port is malformed');
      return { protocol, url: new URL(url) };
    case 'ssh':
    case 'git+ssh':
    case 'ssh+git':
      return hostAddress(url, 'ssh', unescape(authority), unescape(path));
    case 'git':
      return hostAddress(url, 'git', unescape(authority), unescape(path));
    case 'file': {
      const named = pathOfFileUrl(authority, path);
      if (named === '' || named.includes('%00')) throw invalid(url, 'it has no usable path');
      return { protocol: 'file', path: unescape(named), isPlainPath: false };
    }
    default:
      throw networkError(
        `the protocol '${scheme}' is not supported; http, https, ssh, git and file are`,
        'GIT_EUNSUPPORTED',
      );
  }
}

/** The protocol, host and port, which say who receives what is sent. */
export function originOf(url: string): string {
  const address = parseAddress(url);
  if ('url' in address) return address.url.origin;
  return 'host' in address
    ? `${address.protocol}://${address.host}:${address.port ?? ''}`
    : 'file:';
}

/** A URL's host without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}

export function portOf(url: URL): number {
  return Number(url.port || (url.protocol === 'https:' ? 443 : 80));
}

export function basicAuthorization(username: string, password: string): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}
