// OpenSSH's public keys and certificates, by its PROTOCOL.certkeys and PROTOCOL.u2f.
import { createHash } from 'node:crypto';
import { ecdsaKey, ed25519Key, isSignedBy, rsaKey, type PublicKey } from './keys.js';
import { Malformed, Reader, withLength } from './reader.js';

export interface SshKey {
  readonly type: string;
  /** The key alone, without any certificate. */
  readonly plain: Buffer;
  readonly key: PublicKey;
  readonly hash: string | null;
  /** What a hardware key is bound to. */
  readonly application: Buffer | null;
  readonly certificate: SshCertificate | null;
}

export interface SshCertificate {
  readonly serial: bigint;
  readonly isForUser: boolean;
  readonly id: Buffer;
  readonly principals: string[];
  readonly validAfter: bigint;
  readonly validBefore: bigint;
  readonly authority: Buffer;
  readonly signed: Buffer;
  readonly signature: Buffer;
}

const CERTIFIED = '-cert-v01@openssh.com';
const CURVES = new Map<string, readonly ['P-256' | 'P-384' | 'P-521', string]>([
  ['nistp256', ['P-256', 'sha256']],
  ['nistp384', ['P-384', 'sha384']],
  ['nistp521', ['P-521', 'sha512']],
]);
const RSA_HASHES = new Map([
  ['rsa-sha2-256', 'sha256'],
  ['rsa-sha2-512', 'sha512'],
]);

function readNumbers(type: string, reader: Reader): Pick<SshKey, 'key' | 'hash'> {
  if (/^(sk-)?ssh-ed25519(@|$)/.test(type)) return { key: ed25519Key(reader.field()), hash: null };
  if (type === 'ssh-rsa') {
    const exponent = reader.field();
    return { key: rsaKey(reader.field(), exponent), hash: null };
  }
  const curve = /^(sk-)?ecdsa-sha2-/.test(type) && CURVES.get(reader.text());
  if (!curve) throw new Malformed(`a key of the type ${type}`);
  return { key: ecdsaKey(curve[0], reader.field()), hash: curve[1] };
}

function readCertificate(reader: Reader): SshCertificate {
  const front = {
    serial: reader.long(),
    isForUser: reader.number(4) === 1,
    id: reader.field(),
    principals: new Reader(reader.field()).fields().map(String),
    validAfter: reader.long(),
    validBefore: reader.long(),
  };
  // Options, extensions and a reserved field, none of which bears on signing.
  for (let skipped = 0; skipped < 3; skipped++) reader.field();
  const authority = reader.field();
  const signed = reader.bytes.subarray(0, reader.at);
  return { ...front, authority, signed, signature: reader.field() };
}

export function readSshKey(blob: Buffer): SshKey {
  const reader = new Reader(blob);
  const name = reader.text();
  const isCertified = name.endsWith(CERTIFIED);
  const isHardware = name.startsWith('sk-');
  const type = name.replace(CERTIFIED, isHardware ? '@openssh.com' : '');
  if (isCertified) reader.field();
  const start = reader.at;
  const numbers = readNumbers(type, reader);
  const application = isHardware ? reader.field() : null;
  const plain = Buffer.concat([withLength(type), blob.subarray(start, reader.at)]);
  const certificate = isCertified ? readCertificate(reader) : null;
  if (!reader.isDone) throw new Malformed('bytes follow the key');
  return { type, plain, ...numbers, application, certificate };
}

export function digest(hash: string, data: Buffer): Buffer {
  return createHash(hash).update(data).digest();
}

export async function isSshSigned(by: SshKey, data: Buffer, signature: Buffer): Promise<boolean> {
  const reader = new Reader(signature);
  const [type, value] = [reader.text(), reader.field()];
  const signed = by.application
    ? Buffer.concat([digest('sha256', by.application), reader.take(5), digest('sha256', data)])
    : data;
  if (!reader.isDone) return false;
  if (by.type === 'ssh-rsa') {
    const hash = RSA_HASHES.get(type);
    return hash !== undefined && isSignedBy(by.key, hash, signed, [value]);
  }
  if (type !== by.type || (!by.hash && value.length !== 64)) return false;
  const numbers = by.hash
    ? new Reader(value).fields()
    : [value.subarray(0, 32), value.subarray(32)];
  return isSignedBy(by.key, by.hash, signed, numbers);
}
