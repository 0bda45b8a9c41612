import {
  aDiskPath,
  aFunction,
  aName,
  oneOf,
  oneOrMore,
  listOf,
  refuse,
} from '../../base/checks.js';
import type { Check } from '../../base/checks.js';
import { aConfigKey } from '../../base/environment.js';
import { GitError } from '../../base/errors.js';
import { booleanOf, canonicalKey, integerOf, pathOf } from '../../native/config-entries.js';
import type { ConfigEntry, ConfigLevel } from '../../native/config-entries.js';
import { noRepository, RepoHandle } from '../../native/handle.js';
import type { ConfigEdit, ConfigSource } from '../../native/operations/config.js';
import { iterateList } from '../refs/records.js';

/** What can be stored. A number must be an integer. */
export type ConfigValue = string | boolean | number | bigint;

/** The key under which a Config says which files it stands for. */
export const ORIGIN = Symbol('origin');

interface Origin {
  handle: RepoHandle;
  source: ConfigSource;
  /** In a snapshot or a transaction, what reads see. */
  frozen?: readonly ConfigEntry[];
  /** In a transaction, the changes so far. */
  draft?: { edits: ConfigEdit[]; isOpen: boolean };
}

const LEVELS: Record<ConfigSource['kind'], ConfigLevel[]> = {
  repository: ['system', 'xdg', 'global', 'local', 'worktree'],
  effective: [],
  global: ['system', 'xdg', 'global'],
  files: ['file'],
};

const aValue: Check<string> = (value, name) => {
  if (typeof value === 'string') return aName(value, name);
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && Number.isSafeInteger(value)) return String(value);
  return refuse(name, 'a string, a boolean or an integer', value);
};

function readOnly(reason: string): GitError {
  return new GitError(reason, { code: 'GIT_EREADONLY', category: 'config' });
}

/**
 * Git's configuration: `repo.config`, the user's, or any files. Each read sees the files as they
 * are then, and each change is written at once, to the repository's own file or the last one given.
 *
 * A change takes git's lock, and keeps the file's comments and permissions. Files may have a
 * byte-order mark, CRLF, or no final newline. Bytes that are not UTF-8 come back as U+DC80 to
 * U+DCFF. A configuration may include 10,000 files, ten deep. A line that git refuses is an error
 * that names its file and number.
 */
export class Config implements AsyncIterable<ConfigEntry> {
  readonly #origin: Origin;

  /** @internal */
  constructor(origin: Origin) {
    if (!((origin as Origin | undefined)?.handle instanceof RepoHandle)) {
      throw new TypeError('a Config comes from repo.config, Config.open or Config.global');
    }
    this.#origin = origin;
  }

  /**
   * Opens a file, or several, of which later ones win. A file is made when it is first written.
   *
   * @example
   * ```js
   * await fs.writeFile('app.config', '[server]\nport = 8080\n');
   * await (await Config.open('app.config')).getInteger('server.port'); // => 8080
   * ```
   */
  static async open(paths: string | readonly string[]): Promise<Config> {
    const files = oneOrMore(aDiskPath)(paths, 'paths');
    if (files.length === 0) refuse('paths', 'at least one path', paths);
    return Config.#opened({ kind: 'files', files });
  }

  /**
   * Opens what applies outside any repository: the system's files and the user's.
   *
   * @example
   * ```js
   * await (await Config.global()).get('user.name'); // => 'Test User'
   * ```
   */
  static global(): Promise<Config> {
    return Config.#opened({ kind: 'global' });
  }

  static async #opened(source: ConfigSource): Promise<Config> {
    // No entry has this name: the call only finds out whether the files can be read.
    await noRepository.call('configEntries', source, '');
    return new Config({ handle: noRepository, source });
  }

  /** @internal */
  get [ORIGIN](): Origin {
    return this.#origin;
  }

  /**
   * A view that reads and writes one level only, such as `global`.
   *
   * @example
   * ```js
   * await repo.config.level('local').get('user.name'); // => null
   * ```
   */
  level(level: ConfigLevel): Config {
    const { source, frozen, draft } = this.#origin;
    if (draft) throw new TypeError('a transaction has one file: choose the level before it starts');
    oneOf(...(source.level ? [source.level] : LEVELS[source.kind]))(level, 'level');
    return new Config({
      ...this.#origin,
      source: { ...source, level },
      frozen: frozen?.filter((entry) => entry.level === level),
    });
  }

  /**
   * All the entries, or those of one key, weakest first, as `git config --list`.
   *
   * @example
   * ```js
   * await repo.config.list('core.bare'); // => [{ value: 'false', level: 'local' }]
   * ```
   */
  async list(key?: string): Promise<ConfigEntry[]> {
    const { handle, source, frozen } = this.#origin;
    const name = key === undefined ? undefined : canonicalKey(aConfigKey(key, 'key'));
    if (!frozen) return handle.call('configEntries', source, name);
    return frozen.filter((entry) => name === undefined || entry.name === name);
  }

  /** All the entries. */
  [Symbol.asyncIterator](): AsyncIterator<ConfigEntry> {
    return iterateList(() => this.list());
  }

  /** The key of each entry. A key with several values comes as many times. */
  async keys(): Promise<string[]> {
    return (await this.list()).map((entry) => entry.name);
  }

  /** The value that wins, for each key. */
  async toObject(): Promise<Record<string, string | null>> {
    return Object.fromEntries((await this.list()).map(({ name, value }) => [name, value]));
  }

  async #last<T>(key: string, read: (entry: ConfigEntry) => T): Promise<T | null> {
    const entry = (await this.list(aConfigKey(key, 'key'))).at(-1);
    return entry ? read(entry) : null;
  }

  /**
   * The value that wins, or null if the key is not set. A key without `=` gives `''`.
   *
   * @example
   * ```js
   * await repo.config.get('branch.main.remote'); // => 'origin'
   * ```
   */
  get(key: string): Promise<string | null> {
    return this.#last(key, (entry) => entry.value ?? '');
  }

  /**
   * Every value of a key, weakest first. Empty if it is not set.
   *
   * @example
   * ```js
   * await repo.config.getAll('remote.origin.fetch'); // => ['+refs/heads/*:refs/remotes/origin/*']
   * ```
   */
  async getAll(key: string): Promise<string[]> {
    return (await this.list(aConfigKey(key, 'key'))).map((entry) => entry.value ?? '');
  }

  /**
   * As `git config --type=bool`: `yes`, `on`, `1` and a key without `=` are true.
   *
   * @example
   * ```js
   * await repo.config.getBoolean('core.bare'); // => false
   * ```
   */
  getBoolean(key: string): Promise<boolean | null> {
    return this.#last(key, booleanOf);
  }

  /** As `git config --type=int`: the suffixes `k`, `m` and `g` count. */
  getInteger(key: string): Promise<number | null> {
    return this.#last(key, integerOf);
  }

  /**
   * As `git config --type=path`: a leading `~/` is the home folder.
   *
   * `~user` is expanded too, and an `:(optional)` path that does not exist gives null.
   * `%(prefix)/`, which stands for git's own folder, stays as it is.
   */
  async getPath(key: string): Promise<string | null> {
    // An optional path that does not exist gives way to the value before it.
    for (const entry of (await this.list(aConfigKey(key, 'key'))).reverse()) {
      const path = pathOf(entry);
      if (path !== null) return path;
    }
    return null;
  }

  /**
   * Sets a key. One that has several values in the file is `GIT_EAMBIGUOUS`: see `setAll`.
   *
   * @example
   * ```js
   * await repo.config.set('pack.windowMemory', '100m');
   * await repo.config.getInteger('pack.windowMemory'); // => 104857600
   * ```
   */
  async set(key: string, value: ConfigValue): Promise<void> {
    await this.#edit({ key, values: [aValue(value, 'value')], removes: 'one' });
  }

  /**
   * Adds a value to those that a key has.
   *
   * @example
   * ```js
   * await repo.config.add('remote.origin.fetch', '+refs/notes/*:refs/notes/*');
   * (await repo.config.getAll('remote.origin.fetch')).length; // => 2
   * ```
   */
  async add(key: string, value: ConfigValue): Promise<void> {
    await this.#edit({ key, values: [aValue(value, 'value')], removes: 'none' });
  }

  /** Replaces all the values that a key has in the file. */
  async setAll(key: string, values: readonly ConfigValue[]): Promise<void> {
    await this.#edit({ key, values: listOf(aValue)(values, 'values'), removes: 'all' });
  }

  /**
   * Removes a key from the file, and says whether it was there. Several values are an error.
   *
   * @example
   * ```js
   * await repo.config.delete('branch.main.remote'); // => true
   * ```
   */
  async delete(key: string): Promise<boolean> {
    return (await this.#edit({ key, values: [], removes: 'one' })) > 0;
  }

  /** Removes a key's values from the file, or only those equal to `value`, and counts them. */
  async deleteAll(key: string, value?: ConfigValue): Promise<number> {
    const only = value === undefined ? undefined : aValue(value, 'value');
    return this.#edit({ key, values: [], removes: 'all', only });
  }

  async #edit(edit: ConfigEdit): Promise<number> {
    const { handle, source, frozen, draft } = this.#origin;
    aConfigKey(edit.key, 'key');
    if (!draft) {
      if (frozen) throw readOnly('a snapshot cannot be changed');
      return (await handle.call('configEdit', source, [edit]))[0] ?? 0;
    }
    if (!draft.isOpen) throw readOnly('the transaction has ended');
    const edits = [...draft.edits, edit];
    draft.edits.push(edit);
    if (edit.values.length > 0) return 0;
    return (await handle.call('configEdit', source, edits, true)).at(-1) ?? 0;
  }

  /** A read-only copy of this moment. It stays readable after the repository closes. */
  async snapshot(): Promise<Config> {
    const frozen = (await this.list()).map((entry) => Object.freeze(entry));
    return new Config({ handle: this.#origin.handle.root, source: this.#origin.source, frozen });
  }

  /**
   * Gathers the changes that `steps` makes through the Config that it is given, and writes them all
   * at once when it ends, or none if it throws. Until then, reads give the values from before.
   *
   * @example
   * ```js
   * await repo.config.transaction(async (config) => {
   *   await config.set('user.name', 'Release Bot');
   *   await config.set('user.email', 'bot@example.com');
   * });
   * ```
   */
  async transaction<T>(steps: (config: Config) => T | Promise<T>): Promise<T> {
    aFunction()(steps, 'steps');
    const { handle, source } = this.#origin;
    if (this.#origin.frozen) throw readOnly('a snapshot or a transaction cannot start another');
    return handle.during(async (lease) => {
      const frozen = await lease.call('configEntries', source);
      const draft = { edits: [], isOpen: true };
      try {
        const config = new Config({ handle: lease, source, frozen, draft });
        const result = await lease.askUser(() => steps(config));
        draft.isOpen = false;
        if (draft.edits.length > 0) await lease.call('configEdit', source, draft.edits);
        return result;
      } finally {
        draft.isOpen = false;
      }
    });
  }
}

/** Makes a repository use another configuration in place of its own. */
export async function replaceConfig(repo: RepoHandle, config: unknown): Promise<void> {
  if (!(config instanceof Config)) refuse('config', 'a Config', config);
  const { handle, source, frozen } = config[ORIGIN];
  if (frozen || source.level) {
    throw new TypeError('config must be whole: not a snapshot, a transaction or one level');
  }
  const isForeign = source.kind === 'repository' && handle !== repo;
  await repo.call(
    'configReplace',
    isForeign ? { kind: 'global', localFile: `${handle.location.commonPath}config` } : source,
  );
}
