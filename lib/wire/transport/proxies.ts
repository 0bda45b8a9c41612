// Which proxy a URL goes through, as git and curl choose it.
import { BlockList, isIP } from 'node:net';
import { hostOf, portOf, shownUrl } from './addresses.js';
import { CredentialHelpers } from './credential-helpers.js';
import { networkError } from './errors.js';
import type { HttpSettings } from './http-settings.js';
import type { Transfer } from './transfer.js';

function isInSubnet(host: string, pattern: string): boolean {
  const [network = '', bits = ''] = pattern.split('/');
  const version = isIP(network);
  if (version === 0 || version !== isIP(host) || !/^\d+$/.test(bits)) return false;
  if (Number(bits) > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const subnet = new BlockList();
  subnet.addSubnet(network, Number(bits), family);
  return subnet.check(host, family);
}

function isExempt({ handle: { env } }: Transfer, url: URL): boolean {
  const host = hostOf(url);
  const list = env.no_proxy ?? env.NO_PROXY ?? '';
  return list
    .toLowerCase()
    .split(/[\s,]+/)
    .some((pattern) => {
      const name = pattern.replace(/^\*?\./, '');
      if ([host, url.hostname, `${url.hostname}:${portOf(url)}`, '*'].includes(name)) return true;
      return isIP(host) ? isInSubnet(host, name) : name !== '' && host.endsWith(`.${name}`);
    });
}

function configuredProxy(
  { config, handle }: Transfer,
  url: URL,
  remote: string | null,
): string | undefined {
  const { env } = handle;
  // Never HTTP_PROXY, which a CGI program gets from its request's Proxy header.
  const variable =
    url.protocol === 'https:' ? (env.https_proxy ?? env.HTTPS_PROXY) : env.http_proxy;
  return (
    (remote === null ? undefined : config.string(`remote.${remote}.proxy`)) ??
    config.bestForUrl('http', 'proxy', url).at(-1)?.value ??
    variable ??
    env.all_proxy ??
    env.ALL_PROXY
  );
}

function proxyUrlFor(transfer: Transfer, url: URL, remote: string | null): URL | null {
  let text = transfer.options.proxyUrl;
  if (text === undefined && !isExempt(transfer, url)) text = configuredProxy(transfer, url, remote);
  if (!text) return null;
  if (!text.includes('://')) text = `http://${text}`;
  if (!URL.canParse(text)) {
    throw networkError(`the proxy '${shownUrl(text)}' is not a valid URL`, 'GIT_EINVALID');
  }
  if (!/^https?:/i.test(text)) {
    throw networkError(`the proxy '${shownUrl(text)}' is not HTTP or HTTPS`, 'GIT_EUNSUPPORTED');
  }
  return new URL(text);
}

export interface Proxy {
  url: URL | null;
  /** Those that gave its password, and are to hear whether it was right. */
  helpers?: CredentialHelpers;
}

/** As in git, the helpers are asked for the password of a proxy's URL that has only a user. */
export async function proxyFor(settings: HttpSettings, remote: string | null): Promise<Proxy> {
  const { transfer } = settings;
  const url = proxyUrlFor(transfer, settings.url, remote);
  if (!url?.username) return { url };
  const general = settings.entry('proxyAuthMethod');
  const own =
    remote === null ? undefined : transfer.config.entry(`remote.${remote}.proxyauthmethod`);
  const method = general?.name.startsWith('GIT_') ? general : (own ?? general);
  if (method) {
    // The process's own variable counts too, which the addon does not see.
    const entry = method === own ? method : { ...method, name: 'http.proxyauthmethod' };
    await transfer.handle.call('refuseEntries', [entry], 'proxy-login', remote ?? '');
  }
  if (url.password !== '') return { url };
  const helpers = CredentialHelpers.forUrl(transfer, url);
  url.password = encodeURIComponent((await helpers.get())?.password ?? '');
  return { url, helpers };
}
