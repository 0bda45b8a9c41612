// What the configuration says of a remote.
import type { ConfigView } from '../../wire/transport/config-view.js';

export interface RemoteDefinition {
  /** Null for one that is only a URL. */
  name: string | null;
  /** Its name, or else its URL as given, which is how a branch's settings refer to it. */
  label: string;
  /** After `insteadOf`. */
  url: string | null;
  /** Those that `pushurl` or `pushInsteadOf` give. */
  pushUrls: string[];
  /** Every `url`: a fetch uses the first, and a push all, unless there are `pushUrls`. */
  urls: string[];
  fetchRefspecs: string[];
  pushRefspecs: string[];
}

/** The URL with its longest configured prefix replaced, if it has one. */
function rewritten(config: ConfigView, url: string, variable: string): string | undefined {
  let best: { base: string; prefix: string } | undefined;
  for (const [base, { value: prefix }] of config.subsections('url', variable)) {
    if (prefix === null || !url.startsWith(prefix)) continue;
    if (!best || prefix.length > best.prefix.length) best = { base, prefix };
  }
  return best && best.base + url.slice(best.prefix.length);
}

function withUrls(config: ConfigView, name: string | null, given: string[]): RemoteDefinition {
  const list = (variable: string): string[] =>
    name === null ? [] : config.strings(`remote.${name}.${variable}`);
  const rewrite = (url: string): string => rewritten(config, url, 'insteadof') ?? url;
  const urls = given.map(rewrite);
  const pushUrls = (name === null ? [] : config.list(`remote.${name}.pushurl`)).map(rewrite);
  if (pushUrls.length === 0) {
    pushUrls.push(...given.flatMap((url) => rewritten(config, url, 'pushinsteadof') ?? []));
  }
  const [fetchRefspecs, pushRefspecs] = [list('fetch'), list('push')];
  const label = name ?? given[0] ?? '';
  return { name, label, url: urls[0] ?? null, urls, pushUrls, fetchRefspecs, pushRefspecs };
}

export function namedRemote(config: ConfigView, name: string): RemoteDefinition | null {
  const remote = withUrls(config, name, config.list(`remote.${name}.url`));
  return remote.url === null && remote.pushUrls.length === 0 ? null : remote;
}

/** Also one whose URLs are all empty, which `git remote` lists and nothing can connect to. */
export function listedRemote(config: ConfigView, name: string): RemoteDefinition | null {
  const remote = namedRemote(config, name);
  return remote ?? (remoteNames(config).includes(name) ? withUrls(config, name, []) : null);
}

export function anonymousRemote(config: ConfigView, url: string): RemoteDefinition {
  return withUrls(config, null, [url]);
}

export function remoteNames(config: ConfigView): string[] {
  const entries = config.subsections('remote').filter(([, { name }]) => /\.(push)?url$/.test(name));
  return [...new Set(entries.map(([name]) => name))].sort();
}

/** The remote whose tracking branches a push moves: for a URL, the only one that pushes there. */
export function trackingRemote(config: ConfigView, remote: RemoteDefinition): RemoteDefinition {
  if (remote.name !== null) return remote;
  const [only, another] = remoteNames(config)
    .flatMap((name) => namedRemote(config, name) ?? [])
    .filter(({ pushUrls, urls }) => (pushUrls.length > 0 ? pushUrls : urls).includes(remote.label));
  return only && !another ? only : remote;
}

/** `remote.NAME.variable`, as a key. No key has the name of a remote without one. */
export function keyOf({ name }: RemoteDefinition, variable: string): string {
  return name === null ? '' : `remote.${name}.${variable}`;
}
