// What a repository's configuration says about serving it. The keys are git's.
import { booleanOf, integerOf, type ConfigEntry } from '../../native/config-entries.js';
import type { RepoHandle } from '../../native/handle.js';
import type { PushRules } from '../../native/operations/serve.js';
import { combined, parseFilter, type ObjectFilter } from '../../wire/pack/filter.js';
import { networkError } from '../../wire/transport/errors.js';

const SECTIONS = { fetch: 'uploadpack', push: 'receive' };
type Service = keyof typeof SECTIONS;

export class ServingSettings {
  readonly #entries: ConfigEntry[];
  readonly #section: string;
  readonly hideRefs: readonly string[];

  private constructor(entries: ConfigEntry[], service: Service, hideRefs: readonly string[]) {
    this.#entries = entries;
    this.#section = SECTIONS[service];
    const keys = ['transfer.hiderefs', `${this.#section}.hiderefs`];
    const configured = entries.flatMap(({ name, value }) => (keys.includes(name) && value) || []);
    // The owner's come last, so that no repository's own file can undo them.
    this.hideRefs = [...configured, ...hideRefs];
  }

  static async of(
    handle: RepoHandle,
    service: Service,
    hideRefs: readonly string[] = [],
  ): Promise<ServingSettings> {
    const settings = await handle.call('serveSettings', service === 'push' ? 'receive' : 'serve');
    const entries = settings.map((setting) => ({ ...setting, level: 'local' as const }));
    return new ServingSettings(entries, service, hideRefs);
  }

  get keepAliveSeconds(): number {
    return this.#read(integerOf, `${this.#section}.keepalive`) ?? 5;
  }

  get allowsFilter(): boolean | undefined {
    return this.#read(booleanOf, 'uploadpack.allowfilter');
  }

  /** Whether a client is told of a HEAD that has no commit: unasked, when it asks, or never. */
  get unborn(): string {
    return this.#read(({ value }) => value, 'lsrefs.unborn') ?? 'advertise';
  }

  /** The `bundle.*` settings as `key=value`, if clients are told of them. */
  get bundleList(): string[] | null {
    if (!this.#read(booleanOf, 'uploadpack.advertisebundleuris')) return null;
    return this.#entries.flatMap(({ name, value }) =>
      name.startsWith('bundle.') && value ? `${name}=${value}` : [],
    );
  }

  get archivesUnreachable(): boolean {
    return this.#read(booleanOf, 'uploadarchive.allowunreachable') ?? false;
  }

  /** A format with a command of its own is not offered, since no program is run. */
  offersArchive(format: string): boolean {
    if (format === 'tar' || format === 'zip') return true;
    const hasCommand = this.#read(() => true, `tar.${format}.command`);
    return !hasCommand && this.#read(booleanOf, `tar.${format}.remote`) !== false;
  }

  /** The optional capabilities of a push that are not turned off. */
  get pushOffers(): string[] {
    const keys = {
      atomic: 'receive.advertiseatomic',
      'push-options': 'receive.advertisepushoptions',
    };
    return Object.entries(keys).flatMap(([name, key]) =>
      this.#read(booleanOf, key) === false ? [] : name,
    );
  }

  get updatesServerInfo(): boolean {
    return this.#read(booleanOf, 'receive.updateserverinfo') ?? false;
  }

  /** Throws unless a client may ask for this filter. */
  filterOf(spec: string): ObjectFilter {
    const refuse = (problem: string): never => {
      throw networkError(`the filter '${spec.slice(0, 80)}' ${problem}`, 'GIT_EUNSUPPORTED');
    };
    if (this.allowsFilter === false) refuse('is not supported, nor is any other');
    const parts = parseFilter(spec) ?? refuse('is malformed');
    const maxDepth = this.#read(integerOf, 'uploadpackfilter.tree.maxdepth');
    for (const { kind, treeDepth = 0 } of parts) {
      const isImplied = kind === 'tree' && maxDepth !== undefined;
      const isAllowed =
        this.#read(booleanOf, `uploadpackfilter.${kind}.allow`) ??
        (isImplied || (this.#read(booleanOf, 'uploadpackfilter.allow') ?? true));
      if (!isAllowed || kind === 'sparse:oid') refuse('is not supported');
      if (isImplied && treeDepth > maxDepth) refuse(`is deeper than the limit of ${maxDepth}`);
    }
    return combined(parts);
  }

  get unpackLimit(): number {
    return Math.max(0, this.#read(integerOf, 'receive.unpacklimit', 'transfer.unpacklimit') ?? 100);
  }

  get maxInputSize(): number {
    const size = this.#read(integerOf, 'receive.maxinputsize') ?? 0;
    return size > 0 ? size : Infinity;
  }

  checksObjects(byDefault: boolean): boolean {
    return this.#read(booleanOf, 'receive.fsckobjects', 'transfer.fsckobjects') ?? byDefault;
  }

  get pushRules(): PushRules {
    // No work tree is ever changed, so `updateInstead` refuses.
    const denies = (entry: ConfigEntry): boolean =>
      !/^(ignore|warn)$/i.test(entry.value ?? '') &&
      (/^(refuse|updateinstead)$/i.test(entry.value ?? '') || booleanOf(entry));
    return {
      hideRefs: this.hideRefs,
      denyDeletes: this.#read(booleanOf, 'receive.denydeletes') ?? false,
      denyNonFastForwards: this.#read(booleanOf, 'receive.denynonfastforwards') ?? false,
      denyCurrentBranch: this.#read(denies, 'receive.denycurrentbranch') ?? true,
      denyDeleteCurrent: this.#read(denies, 'receive.denydeletecurrent') ?? true,
    };
  }

  /** The value of the first of these keys that is set. */
  #read<T>(parse: (entry: ConfigEntry) => T, ...keys: string[]): T | undefined {
    for (const key of keys) {
      const entry = this.#entries.findLast(({ name }) => name === key);
      if (entry) return parse(entry);
    }
    return undefined;
  }
}
