// The remotes of a partial clone, which have promised to send what they left out.
import { aName, refuse, type Check } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { ConfigEdit } from '../../native/operations/config.js';
import { booleanOf } from '../../native/config-entries.js';
import { expandedFilter, parseFilter } from '../../wire/pack/filter.js';
import type { ConfigView } from '../../wire/transport/config-view.js';
import { keyOf, type RemoteDefinition } from './definition.js';

/** How a fetch from such a remote differs. */
export interface Promisor {
  filter?: string;
}

export const aFilter: Check<string> = (value, name) =>
  parseFilter(aName(value, name))
    ? expandedFilter(value as string)
    : refuse(name, "a filter such as 'blob:none', 'blob:limit=1m' or 'tree:0'", value);

/** In the order in which git asks them. */
export function promisorNames(config: ConfigView): string[] {
  const named = config
    .subsections('remote')
    .filter(
      ([, entry]) =>
        entry.name.endsWith('.partialclonefilter') ||
        (entry.name.endsWith('.promisor') && booleanOf(entry)),
    )
    .map(([name]) => name);
  const last = config.string('extensions.partialclone');
  return [...new Set(named.filter((name) => name !== last)), ...(last ? [last] : [])];
}

export function promisorOf(config: ConfigView, remote: RemoteDefinition): Promisor | undefined {
  if (remote.name === null || !promisorNames(config).includes(remote.name)) return undefined;
  const key = keyOf(remote, 'partialclonefilter');
  const filter = config.string(key);
  if (filter === undefined) return {};
  if (parseFilter(filter)) return { filter: expandedFilter(filter) };
  const message = `${key} is '${filter}', which is not a filter that craggy knows`;
  throw new GitError(message, { code: 'GIT_EINVALID', category: 'config' });
}

/** Whether all that the repository lacks was promised by the repository at this URL. */
export function isOnlyPromisor(config: ConfigView, remote: RemoteDefinition, url: string): boolean {
  const names = promisorNames(config);
  return names.length === 1 && names[0] === remote.name && url === remote.url;
}

export function promisorSettings(remote: string, filter: string): ConfigEdit[] {
  return Object.entries({
    'core.repositoryformatversion': '1',
    [`remote.${remote}.promisor`]: 'true',
    [`remote.${remote}.partialclonefilter`]: filter,
  }).map(([key, value]) => ({ key, values: [value], removes: 'all' }));
}
