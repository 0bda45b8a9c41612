import type { ConfigEntry, ConfigLevel } from '../../config/entries.js';

export interface ConfigSource {
  kind: 'repository' | 'effective' | 'global' | 'files';
  files?: string[];
  localFile?: string;
  level?: ConfigLevel;
}

export interface ConfigEdit {
  key: string;
  values: string[];
  removes: 'none' | 'one' | 'all';
  only?: string;
}

export interface ConfigOperations {
  configEntries(source: ConfigSource, name?: string): ConfigEntry[];
  configEdit(source: ConfigSource, edits: ConfigEdit[], dryRun?: boolean): number[];
  configReplace(source: ConfigSource): null;
}
