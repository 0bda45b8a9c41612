export { Config, type ConfigValue } from './config.js';
export type { ConfigEntry, ConfigLevel } from '../../native/config-entries.js';
export { prettifyMessage } from './messages.js';
export { Attributes, type AttributeOptions, type AttributeValue } from './attributes.js';
export {
  features,
  hexToRaw,
  isDotgitAttributes,
  isDotgitIgnore,
  isDotgitModules,
  isValidFullOid,
  libgit2Prerelease,
  libgit2Version,
  minimizeOid,
  rawToHex,
  signatureFromBuffer,
  type Feature,
} from './library.js';
export { Settings, type SettingValues } from './settings.js';
export type { CreateNoteOptions, Note, NoteEntry, RemoveNoteOptions } from '../objects/notes.js';
export { Submodule } from '../submodules/submodule.js';
export {
  SubmoduleCollection,
  type AddSubmoduleOptions,
  type SetupAddOptions,
  type SubmoduleSettings,
} from '../submodules/submodules.js';
export type {
  SubmoduleData,
  SubmoduleIgnoreRule,
  SubmoduleStatus,
  SubmoduleUpdateRule,
} from '../../native/submodule-types.js';
export type { TagChanges } from '../objects/tag-annotation.js';
export type { SubmoduleUpdateOptions } from '../submodules/updating.js';
export type { CheckIgnoreOptions } from './rules.js';
