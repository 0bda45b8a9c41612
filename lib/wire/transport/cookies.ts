// The cookies of `http.cookieFile`, and those that a server sets during one call.
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { hostOf } from './addresses.js';
import type { HttpSettings } from './http-settings.js';
import { isHeader } from './options.js';

interface Cookie {
  /** Empty for any. */
  domain: string;
  coversSubdomains: boolean;
  path: string;
  isSecure: boolean;
  /** In milliseconds. */
  expires: number;
  name: string;
  value: string;
}

const MOST_SET = 3000;

function isFor({ domain, coversSubdomains }: Cookie, host: string): boolean {
  return (
    [host, ''].includes(domain) || (coversSubdomains && !isIP(host) && host.endsWith(`.${domain}`))
  );
}

/** A line in Netscape's format. */
function parseLine(line: string): Cookie | undefined {
  const [domain = '', covers, path = '', secure, expires, name, value = ''] = line
    .replace(/^#HttpOnly_/, '')
    .split('\t');
  if (name === undefined || domain.startsWith('#')) return undefined;
  return {
    domain: domain.replace(/^\./, '').toLowerCase(),
    coversSubdomains: covers?.toUpperCase() === 'TRUE',
    path,
    isSecure: secure?.toUpperCase() === 'TRUE',
    expires: Number(expires) * 1000 || Infinity,
    name,
    value,
  };
}

/** The value of a Set-Cookie header. */
function parseHeader(text: string, from?: URL): Cookie {
  const [[name, value] = ['', ''], ...rest] = text.split(';').map((part): [string, string] => {
    const [key = '', ...others] = part.split('=');
    return [key.trim(), others.join('=').trim()];
  });
  const fields = new Map(rest.map(([key, each]) => [key.toLowerCase(), each]));
  const [domain, age] = [fields.get('domain'), fields.get('max-age')];
  const expires = age ? Date.now() + Number(age) * 1000 : Date.parse(fields.get('expires') ?? '');
  return {
    domain: domain ? domain.replace(/^\./, '').toLowerCase() : from ? hostOf(from) : '',
    coversSubdomains: Boolean(domain),
    path: fields.get('path') ?? from?.pathname.replace(/\/[^/]*$/, '') ?? '/',
    isSecure: fields.has('secure'),
    expires: Number.isNaN(expires) ? Infinity : expires,
    name,
    value,
  };
}

export class CookieJar {
  readonly #cookies = new Map<string, Cookie>();
  #set = 0;

  /** As in git, there are no cookies without the setting, and an absent file is an empty one. */
  static async of(settings: HttpSettings): Promise<CookieJar | undefined> {
    if (!settings.entry('cookieFile')) return undefined;
    const jar = new CookieJar();
    const path = settings.path('cookieFile');
    if (path === undefined) return jar;
    await settings.refuse('cookies', 'saveCookies');
    for (const line of (await readFile(path, 'latin1').catch(() => '')).split(/\r?\n/)) {
      const header = /^set-cookie:(.*)$/i.exec(line)?.[1];
      jar.#add(header === undefined ? parseLine(line) : parseHeader(header));
    }
    return jar;
  }

  take(from: URL, headers: string[] = []): void {
    for (const cookie of headers.map((text) => parseHeader(text, from))) {
      const isOwn = cookie.domain !== '' && isFor(cookie, hostOf(from));
      if (isOwn && ++this.#set <= MOST_SET) this.#add(cookie);
    }
  }

  /** The Cookie header. Empty if there is none to send. */
  headerFor(url: URL): string {
    const fits = (cookie: Cookie): boolean =>
      isFor(cookie, hostOf(url)) &&
      `${url.pathname}/`.startsWith(cookie.path.replace(/\/?$/, '/')) &&
      (!cookie.isSecure || url.protocol === 'https:') &&
      cookie.expires > Date.now();
    const cookies = [...this.#cookies.values()].filter(fits);
    cookies.sort((a, b) => b.path.length - a.path.length);
    return cookies.map(({ name, value }) => `${name}=${value}`).join('; ');
  }

  #add(cookie: Cookie | undefined): void {
    if (!cookie?.name || !isHeader('cookie', cookie.name + cookie.value)) return;
    this.#cookies.set([cookie.domain, cookie.path, cookie.name].join('\n'), cookie);
  }
}
