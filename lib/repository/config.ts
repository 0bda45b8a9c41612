import { refuse } from '../base/checks.js';
import { HANDLE } from '../base/owners.js';
import { Config, ORIGIN } from '../config/config.js';
import { RepositoryMerging } from './merging.js';

/** A repository's configuration, attributes, ignore rules, notes and submodules. */
export abstract class RepositoryConfig extends RepositoryMerging {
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
}
