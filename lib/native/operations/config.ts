import type { NativeIdentity } from '../../base/signature.js';
import type { Oid } from '../../base/types.js';
import type { ConfigEntry, ConfigLevel } from '../config-entries.js';
import type { SubmoduleData, SubmoduleStatus } from '../submodule-types.js';
import type { NativeObject } from './core.js';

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

export interface NoteChange {
  ref?: string;
  target: Oid;
  message?: string;
  force?: boolean;
  author: NativeIdentity;
  committer: NativeIdentity;
}

export interface ConfigOperations {
  configEntries(source: ConfigSource, name?: string): ConfigEntry[];
  configEdit(source: ConfigSource, edits: ConfigEdit[], dryRun?: boolean): number[];
  configReplace(source: ConfigSource): null;
  configAsBoolean(entry: ConfigEntry): boolean;
  configAsInteger(entry: ConfigEntry): number;
  configAsPath(entry: ConfigEntry, home: string): string | null;

  giveTrust(): null;
  hasTrust(): boolean;
  checkProgram(entry: ConfigEntry, all: readonly ConfigEntry[]): null;
  /** These two throw if binding/config/known_settings.cc has a refusal for the job. */
  refuseSettings(job: string, subsection?: string): null;
  refuseEntries(entries: readonly ConfigEntry[], job: string, subsection?: string): null;
  knownSettings(): string[][];

  /** The places of those that are. A final slash marks a folder. */
  pathsIgnored(paths: string[], noIndex: boolean): number[];
  pathAttributes(
    path: string,
    isFolder: boolean,
    options: { priority: string[]; source?: string; skipSystem?: boolean },
  ): { name: string; flag: boolean | null; value: string | null }[];

  notesRef(ref?: string): string;
  noteRead(ref: string | undefined, target: Oid): NativeObject | null;
  noteList(ref?: string): Buffer;
  noteChange(change: NoteChange): Oid | null;
  tagPayload(name: string, target: string, tagger: NativeIdentity, message: string): Buffer;

  settingGet(name: string): number;
  settingSet(name: string, value: number): null;
  usedCacheSize(): number;
  searchPathGet(name: string): string;
  searchPathSet(name: string, path: string): null;
  libraryInfo(): {
    version: [number, number, number];
    prerelease: string;
    hasThreads: boolean;
  };
  isDotgitFile(name: string, kind: 'modules' | 'ignore' | 'attributes'): boolean;

  submoduleList(): SubmoduleData[];
  submoduleGet(name: string): SubmoduleData | null;
  submoduleRead(name: string): SubmoduleData;
  submoduleStatus(name: string, placesOnly: boolean): SubmoduleStatus[];
  submoduleResolveUrl(url: string): string;
  submoduleIsShallow(name: string): boolean;
  submoduleIsWanted(name: string, path: string): boolean;
  submodulesCheckedOut(
    withUnlisted: boolean,
  ): { name: string; path: string; fetchRule: string | null }[];
  submoduleSource(name: string, path: string): string | null;
  submoduleInit(name: string, overwrite: boolean): null;
  submodulePlace(path: string): string;
  submoduleSync(name: string): null;
  submoduleConfigure(name: string, edits: ConfigEdit[]): null;
  submoduleStage(name: string, write: boolean, withList: boolean): SubmoduleData;
  submoduleCheckNew(path: string): string;
  submoduleSetUp(
    url: string,
    path: string,
    gitlink: boolean,
    defaultRefFormat?: string,
  ): SubmoduleData;
  submoduleConnect(name: string, path: string): 'checkedOut' | 'empty' | 'absent';
  submoduleAbsorb(name: string, path: string): null;
}
