// The `http.*` settings that hold for one URL.
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { booleanOf, integerOf, pathOf, type ConfigEntry } from '../../native/config-entries.js';
import { sinceLastReset } from './config-view.js';
import { asNetworkError } from './errors.js';
import type { Transfer } from './transfer.js';

/** The variable that beats each key. */
const VARIABLES: Record<string, string | undefined> = {
  userAgent: 'GIT_HTTP_USER_AGENT',
  lowSpeedLimit: 'GIT_HTTP_LOW_SPEED_LIMIT',
  lowSpeedTime: 'GIT_HTTP_LOW_SPEED_TIME',
  maxRetries: 'GIT_HTTP_MAX_RETRIES',
  maxRetryTime: 'GIT_HTTP_MAX_RETRY_TIME',
  retryAfter: 'GIT_HTTP_RETRY_AFTER',
  proxyAuthMethod: 'GIT_HTTP_PROXY_AUTHMETHOD',
  sslCAInfo: 'GIT_SSL_CAINFO',
  sslCAPath: 'GIT_SSL_CAPATH',
  sslCert: 'GIT_SSL_CERT',
  sslCertType: 'GIT_SSL_CERT_TYPE',
  sslKey: 'GIT_SSL_KEY',
  sslKeyType: 'GIT_SSL_KEY_TYPE',
  sslVersion: 'GIT_SSL_VERSION',
  sslCipherList: 'GIT_SSL_CIPHER_LIST',
  proxySSLCAInfo: 'GIT_PROXY_SSL_CAINFO',
  proxySSLCert: 'GIT_PROXY_SSL_CERT',
  proxySSLKey: 'GIT_PROXY_SSL_KEY',
};

/** Keys are given without `http.`, as git's manual spells them. */
export class HttpSettings {
  constructor(
    readonly transfer: Transfer,
    readonly url: URL,
  ) {}

  entry(key: string): ConfigEntry | undefined {
    const name = VARIABLES[key];
    const value = name && this.transfer.handle.env[name];
    if (name && value !== undefined) return { name, value, level: 'command' };
    const entry = this.#all(key).at(-1);
    return entry && { ...entry, name: `http.${key.toLowerCase()}` };
  }

  string(key: string): string | undefined {
    return this.entry(key)?.value ?? undefined;
  }

  /** Of a list, in which an empty value drops those before it. */
  list(key: string): ConfigEntry[] {
    return sinceLastReset(this.#all(key));
  }

  boolean(key: string): boolean | undefined {
    const entry = this.entry(key);
    return entry && booleanOf(entry);
  }

  integer(key: string): number | undefined {
    const entry = this.entry(key);
    return entry && integerOf(entry);
  }

  /** An empty value names none. */
  path(key: string): string | undefined {
    const entry = this.entry(key);
    const path = entry?.value ? pathOf(entry) : null;
    return path === null ? undefined : resolve(this.transfer.programFolder, path);
  }

  async file(key: string): Promise<Buffer | undefined> {
    const path = this.path(key);
    if (path === undefined) return undefined;
    return readFile(path).catch((error: unknown) => {
      throw asNetworkError(error, `cannot read the file of http.${key}`);
    });
  }

  /** Throws if the table of settings refuses this key's value for the job. */
  async refuse(job: string, key: string): Promise<void> {
    const entry = this.entry(key);
    if (entry) await this.transfer.handle.call('refuseEntries', [entry], job);
  }

  #all(key: string): ConfigEntry[] {
    return this.transfer.config.bestForUrl('http', key.toLowerCase(), this.url);
  }
}
