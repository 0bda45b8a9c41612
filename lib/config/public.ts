export { Config, type ConfigValue } from './config.js';
export type { ConfigEntry, ConfigLevel } from './entries.js';
export { prettifyMessage } from './messages.js';
