import { aName, listOf, refuse, signalOf } from '../../base/checks.js';
import { HANDLE } from '../../native/owners.js';
import type { Results } from '../../base/results.js';
import type { Abortable } from '../../base/types.js';
import { pathInWorkTree, readAttributes } from '../config/attributes.js';
import type { AttributeOptions, Attributes, AttributeValue } from '../config/attributes.js';
import { Config, ORIGIN } from '../config/config.js';
import { chosenRef, listNotes, type NoteEntry } from '../objects/notes.js';
import { SubmoduleCollection } from '../submodules/submodules.js';
import { RepositoryMerging } from './merging.js';

/** A repository's configuration, attributes, ignore rules, notes and submodules. */
export abstract class RepositoryConfig extends RepositoryMerging {
  /** Its submodules. */
  readonly submodules = new SubmoduleCollection(this[HANDLE]);
  #config = new Config({ handle: this[HANDLE], source: { kind: 'repository' } });

  /** Its configuration, with the user's and the system's beneath it. */
  get config(): Config {
    return this.#config;
  }

  /** Makes the calls that follow use another configuration in place of its own. */
  async setConfig(config: Config): Promise<void> {
    if (!(config instanceof Config)) refuse('config', 'a Config', config);
    const { handle, source, frozen } = config[ORIGIN];
    if (frozen || source.level) {
      throw new TypeError('config must be whole: not a snapshot, a transaction or one level');
    }
    const isForeign = source.kind === 'repository' && handle !== this[HANDLE];
    await this[HANDLE].call(
      'configReplace',
      isForeign ? { kind: 'global', localFile: `${handle.location.commonPath}config` } : source,
    );
    this.#config = config;
  }

  /** A path's attributes, as `git check-attr --all`. A final slash marks a folder. */
  attributes(path: string, options?: AttributeOptions): Promise<Attributes> {
    return readAttributes(this[HANDLE], path, options);
  }

  /** One attribute of a path. Null if it is unspecified. */
  fetchAttributes(
    path: string,
    name: string,
    options?: AttributeOptions,
  ): Promise<AttributeValue | null>;
  /** These attributes of a path, or all that it has, by name. */
  fetchAttributes(
    path: string,
    names?: readonly string[] | null,
    options?: AttributeOptions,
  ): Promise<Record<string, AttributeValue | null>>;
  async fetchAttributes(
    path: string,
    names?: string | readonly string[] | null,
    options?: AttributeOptions,
  ): Promise<unknown> {
    if (typeof names === 'string') return (await this.attributes(path, options)).get(names);
    const wanted = names === undefined || names === null ? null : listOf(aName)(names, 'names');
    const all = await this.attributes(path, options);
    return wanted ? Object.fromEntries(wanted.map((name) => [name, all.get(name)])) : all.toJSON();
  }

  /** Whether the ignore rules cover a path, tracked or not, as `git check-ignore --no-index`. */
  async isPathIgnored(path: string): Promise<boolean> {
    return this[HANDLE].call('pathIgnored', ...pathInWorkTree(this[HANDLE], path));
  }

  /** Where notes go by default: `GIT_NOTES_REF`, `core.notesRef`, or `refs/notes/commits`. */
  defaultNotesRef(): Promise<string> {
    return this[HANDLE].call('notesRef', chosenRef());
  }

  /** Every note under a reference, as `git notes list`. */
  notes(ref?: string, options?: Abortable): Results<NoteEntry> {
    return listNotes(this[HANDLE], chosenRef(ref), signalOf(options));
  }
}
