// The configuration as it was when a call began.
import { GitError } from '../../base/errors.js';
import { booleanOf, type ConfigEntry } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';

/** How closely a URL in a key fits: nothing if it does not, and else the higher the closer. */
function closeness(pattern: string, url: URL): number | undefined {
  const text = pattern.includes('://') ? pattern : `${url.protocol}//${pattern}`;
  if (!URL.canParse(text)) return undefined;
  const { protocol, username, hostname, port, pathname } = new URL(text);
  const labels = hostname.split('.');
  const actualLabels = url.hostname.split('.');
  const path = pathname.replace(/\/$/, '');
  const fits =
    protocol === url.protocol &&
    port === url.port &&
    (username === '' || username === url.username) &&
    labels.length === actualLabels.length &&
    labels.every((label, index) => label === '*' || label === actualLabels[index]) &&
    `${url.pathname}/`.startsWith(`${path}/`);
  return fits ? hostname.length * 2 ** 20 + path.length * 2 + Number(username !== '') : undefined;
}

export function badValue({ name, value }: ConfigEntry, wanted: string): GitError {
  const message = `${name} is '${value ?? ''}', and must be one of: ${wanted}`;
  return new GitError(message, { code: 'GIT_EINVALID', category: 'config' });
}

/** Keys are spelled as `ConfigEntry.name` is. */
export class ConfigView {
  private constructor(readonly entries: readonly ConfigEntry[]) {}

  static async of(handle: RepoHandle, signal?: AbortSignal): Promise<ConfigView> {
    return new ConfigView(await handle.callUntil(signal, 'configEntries', { kind: 'effective' }));
  }

  entry(name: string): ConfigEntry | undefined {
    return this.entries.findLast((entry) => entry.name === name);
  }

  string(name: string): string | undefined {
    return this.entry(name)?.value ?? undefined;
  }

  strings(name: string): string[] {
    return this.entries.flatMap((entry) => (entry.name === name ? (entry.value ?? []) : []));
  }

  boolean(name: string): boolean | undefined {
    const entry = this.entry(name);
    return entry && booleanOf(entry);
  }

  /** The values of a list, in which an empty one drops those before it. */
  list(name: string): string[] {
    const values = this.strings(name);
    return values.slice(values.lastIndexOf('') + 1);
  }

  /** One of these words, in any case. */
  choice<W extends string>(name: string, ...words: W[]): W | undefined {
    const entry = this.entry(name);
    const word = words.find((each) => each === entry?.value?.toLowerCase());
    if (word !== undefined || !entry) return word;
    throw badValue(entry, words.join(', '));
  }

  /** Each `section.NAME.variable`, with its NAME. Without `variable`, all of them. */
  subsections(section: string, variable?: string): [string, ConfigEntry][] {
    return this.entries.flatMap((entry): [string, ConfigEntry][] => {
      const end = entry.name.lastIndexOf('.');
      const fits =
        entry.name.startsWith(`${section}.`) &&
        end > section.length &&
        (variable === undefined || entry.name.slice(end + 1) === variable);
      return fits ? [[entry.name.slice(section.length + 1, end), entry]] : [];
    });
  }

  /** Every `section.variable`, and every `section.URL.variable` that fits the URL. */
  allForUrl(section: string, variable: string, url: URL): ConfigEntry[] {
    return [...this.#fitting(section, variable, url).keys()];
  }

  /** As `allForUrl`, without those that fit less closely than an earlier one. The last wins. */
  bestForUrl(section: string, variable: string, url: URL): ConfigEntry[] {
    let best = 0;
    return [...this.#fitting(section, variable, url)]
      .filter(([, score]) => score === (best = Math.max(best, score)))
      .map(([entry]) => entry);
  }

  #fitting(section: string, variable: string, url: URL): Map<ConfigEntry, number> {
    const patterns = new Map(this.subsections(section, variable).map(([name, e]) => [e, name]));
    const scores = new Map<ConfigEntry, number>();
    for (const entry of this.entries) {
      const pattern = patterns.get(entry);
      // As in git, only a credential's URL may go without its scheme.
      const isUrl = pattern !== undefined && (section === 'credential' || pattern.includes('://'));
      const score = isUrl ? closeness(pattern, url) : undefined;
      if (entry.name === `${section}.${variable}`) scores.set(entry, 0);
      else if (score !== undefined) scores.set(entry, score);
    }
    return scores;
  }
}

/** The values of a list, in which an empty one drops those before it. */
export function sinceLastReset(entries: ConfigEntry[]): ConfigEntry[] {
  return entries.slice(entries.findLastIndex(({ value }) => value === '') + 1);
}
