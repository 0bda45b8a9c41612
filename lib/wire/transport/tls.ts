// How a TLS connection is set up and judged, by git's `http.ssl*` settings.
import { createHash, createPrivateKey, X509Certificate } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import {
  createSecureContext,
  rootCertificates,
  type SecureContext,
  type SecureContextOptions,
  type SecureVersion,
} from 'node:tls';
import { CredentialHelpers } from './credential-helpers.js';
import { asNetworkError, networkError } from './errors.js';
import type { HttpSettings } from './http-settings.js';

/** Each is the oldest version to take. */
const VERSIONS: Record<string, SecureVersion | undefined> = {
  tlsv1: 'TLSv1',
  'tlsv1.0': 'TLSv1',
  'tlsv1.1': 'TLSv1.1',
  'tlsv1.2': 'TLSv1.2',
  'tlsv1.3': 'TLSv1.3',
};

/** The start of the keys for a server, or for a proxy. */
export type TlsPeer = 'ssl' | 'proxySSL';

/** As OpenSSL, it takes only the files that `openssl rehash` has named. */
async function certificatesIn(folder: string): Promise<Buffer[]> {
  const names = await readdir(folder).catch(() => []);
  const hashed = names.filter((name) => /^[\da-f]{8}\.\d+$/.test(name));
  const files = await Promise.allSettled(hashed.map((name) => readFile(join(folder, name))));
  return files.flatMap((file) => (file.status === 'fulfilled' ? file.value : []));
}

async function authorities(
  settings: HttpSettings,
  peer: TlsPeer,
): Promise<SecureContextOptions['ca']> {
  const ofProxy = peer === 'proxySSL' ? await settings.file('proxySSLCAInfo') : undefined;
  const given = ofProxy ?? settings.transfer.options.ca?.map((pem) => Buffer.from(pem));
  if (given) return given;
  const [file, folder] = [await settings.file('sslCAInfo'), settings.path('sslCAPath')];
  if (folder === undefined) return file;
  return [...(file ? [file] : rootCertificates), ...(await certificatesIn(folder))];
}

function typeOf(settings: HttpSettings, key: string, ...known: string[]): string {
  const type = settings.string(key)?.toUpperCase() ?? 'PEM';
  if (known.includes(type)) return type;
  const message = `http.${key} is '${type}', and craggy cannot obey it: it reads ${known.join(', ')}`;
  throw networkError(message, 'GIT_EUNSUPPORTED', 'config');
}

async function identity(
  settings: HttpSettings,
  peer: TlsPeer,
  passphrase: string | undefined,
): Promise<SecureContextOptions> {
  const cert = await settings.file(`${peer}Cert`);
  if (!cert) return {};
  const certType = peer === 'ssl' ? typeOf(settings, 'sslCertType', 'PEM', 'DER', 'P12') : 'PEM';
  if (certType === 'P12') return { pfx: cert, passphrase };
  const keyType = peer === 'ssl' ? typeOf(settings, 'sslKeyType', 'PEM', 'DER') : 'PEM';
  const key = (await settings.file(`${peer}Key`)) ?? cert;
  return {
    cert: certType === 'DER' ? new X509Certificate(cert).toString() : cert,
    key: keyType === 'DER' ? pemKeyOf(key, passphrase) : key,
    passphrase,
  };
}

function pemKeyOf(key: Buffer, passphrase: string | undefined): string | Buffer {
  let failure: unknown;
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    try {
      const read = createPrivateKey({ key, format: 'der', type, passphrase });
      return read.export({ format: 'pem', type: 'pkcs8' });
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure;
}

/** Those that know the passphrase of the client's certificate, if it has one. */
function passphraseHelpers(settings: HttpSettings, peer: TlsPeer): CredentialHelpers | undefined {
  const { transfer } = settings;
  const path = settings.path(`${peer}Cert`);
  const variable = `GIT_${peer === 'ssl' ? '' : 'PROXY_'}SSL_CERT_PASSWORD_PROTECTED`;
  const isProtected =
    variable in transfer.handle.env || settings.boolean(`${peer}CertPasswordProtected`);
  return path !== undefined && isProtected
    ? CredentialHelpers.forCertificate(transfer, path)
    : undefined;
}

/** `identifies` lets it show the user's certificate. */
export async function tlsContext(
  settings: HttpSettings,
  peer: TlsPeer,
  identifies: boolean,
): Promise<SecureContext> {
  const helpers = identifies ? passphraseHelpers(settings, peer) : undefined;
  const login = await helpers?.get();
  try {
    const context = createSecureContext({
      ca: await authorities(settings, peer),
      ...(identifies && (await identity(settings, peer, login?.password))),
      ...(peer === 'ssl' && {
        minVersion: VERSIONS[settings.string('sslVersion') ?? ''],
        ciphers: settings.string('sslCipherList')?.replace(/[, ]+/g, ':'),
      }),
    });
    await helpers?.tell('store');
    return context;
  } catch (error) {
    await helpers?.tell('erase');
    const keys = `http.${peer}Cert, http.${peer}Key or http.sslCipherList`;
    throw asNetworkError(error, `cannot use ${keys}`, 'GIT_ECERTIFICATE');
  }
}

export function verifiesPeer(settings: HttpSettings): boolean {
  const isWaived = 'GIT_SSL_NO_VERIFY' in settings.transfer.handle.env;
  return !isWaived && settings.boolean('sslVerify') !== false;
}

function digestOf(key: Buffer): string {
  return `sha256//${createHash('sha256').update(key).digest('base64')}`;
}

/** Throws unless the certificate has a key that `http.pinnedPubkey` names, if that names any. */
export async function checkPin(settings: HttpSettings, host: string, raw: Buffer): Promise<void> {
  const value = settings.string('pinnedPubkey');
  if (value === undefined) return;
  const spki = { format: 'der', type: 'spki' } as const;
  const actual = digestOf(new X509Certificate(raw).publicKey.export(spki));
  let pins = value.split(';');
  if (!value.startsWith('sha256//')) {
    const file = (await settings.file('pinnedPubkey')) ?? Buffer.alloc(0);
    const base64 = /-----BEGIN PUBLIC KEY-----([^-]*)-----END/.exec(file.toString())?.[1];
    pins = [digestOf(base64 === undefined ? file : Buffer.from(base64, 'base64'))];
  }
  if (pins.includes(actual)) return;
  const message = `the public key of ${host}, ${actual}, is not the one that http.pinnedPubkey pins`;
  throw networkError(message, 'GIT_ECERTIFICATE', 'ssl');
}
