// OpenPGP's keys and signatures of version 4, by RFC 9580.
import { createHash } from 'node:crypto';
import { ecdsaKey, ed25519Key, isSignedBy, rsaKey, type Curve, type PublicKey } from './keys.js';
import { Malformed, parsed, Reader, withLength } from './reader.js';

export const TAG = { signature: 2, key: 6, user: 13, subkey: 14, attribute: 17 };
export const SUBPACKET = {
  created: 2,
  lifetime: 3,
  keyLifetime: 9,
  revoker: 12,
  issuer: 16,
  primaryUser: 25,
  keyFlags: 27,
  embedded: 32,
  issuerFingerprint: 33,
};
/** Preferences and remarks, which may be marked critical and still change no verdict. */
const HARMLESS = [4, 5, 7, 11, 21, 22, 23, 26, 28, 29, 30, 34, 39];
const UNDERSTOOD = new Set([...Object.values(SUBPACKET), ...HARMLESS]);

const ALGORITHM = { rsa: 1, rsaToSign: 3, ecdsa: 19, eddsa: 22, ed25519: 27 };
const HASHES = new Map([
  [2, 'sha1'],
  [8, 'sha256'],
  [9, 'sha384'],
  [10, 'sha512'],
  [11, 'sha224'],
]);
const ED25519 = '2b06010401da470f01';
const CURVES = new Map<string, Curve>([
  ['2a8648ce3d030107', 'P-256'],
  ['2b81040022', 'P-384'],
  ['2b81040023', 'P-521'],
  ['2b8104000a', 'secp256k1'],
]);

export interface Packet {
  readonly tag: number;
  readonly body: Buffer;
}

function lengthOf(reader: Reader, longestPair: number): number {
  const first = reader.number(1);
  if (first < 192) return first;
  if (first <= longestPair) return ((first - 192) << 8) + reader.number(1) + 192;
  if (first === 255) return reader.number(4);
  throw new Malformed('a packet comes in parts');
}

export function* packetsOf(bytes: Buffer): Generator<Packet> {
  for (const reader = new Reader(bytes); !reader.isDone;) {
    const first = reader.number(1);
    if (first < 0x80) throw new Malformed('it holds no OpenPGP packet');
    const size = ([1, 2, 4] as const)[first & 3];
    if (first & 0x40) yield { tag: first & 0x3f, body: reader.take(lengthOf(reader, 223)) };
    else
      yield {
        tag: (first >> 2) & 15,
        body: size ? reader.take(reader.number(size)) : reader.rest(),
      };
  }
}

export interface PgpSignature {
  readonly type: number;
  readonly algorithm: number;
  readonly hash: string;
  readonly created: number;
  /** In seconds, or Infinity. */
  readonly expires: number;
  /** The last eight bytes of the key's fingerprint, in hex. Only a hint. */
  readonly issuer: string | undefined;
  /** The subpackets that the signature covers. */
  readonly covered: Map<number, Buffer>;
  readonly embedded: Buffer | undefined;
  readonly trailer: Buffer;
  readonly numbers: Buffer[];
}

function subpacketsOf(reader: Reader): Map<number, Buffer> {
  const found = new Map<number, Buffer>();
  for (const area = new Reader(reader.take(reader.number(2))); !area.isDone;) {
    const one = new Reader(area.take(lengthOf(area, 254)));
    const type = one.number(1);
    if (type >= 0x80 && !UNDERSTOOD.has(type - 0x80)) throw new Malformed('a critical subpacket');
    found.set(type & 0x7f, one.rest());
  }
  return found;
}

/** When a lifetime that began at `start` ends. */
export function endOf(start: number, lifetime: Buffer | undefined): number {
  const seconds = lifetime?.length === 4 ? lifetime.readUInt32BE() : 0;
  return seconds === 0 ? Infinity : start + seconds;
}

/** It can be told even of a signature that cannot be read. */
export function typeOfSignature(body: Buffer): number {
  return body[(body[0] ?? 0) < 4 ? 2 : 1] ?? -1;
}

/** Null for a version or a hash that is not known here. */
export function readSignature(body: Buffer): PgpSignature | null {
  const reader = new Reader(body);
  if (reader.number(1) !== 4) return null;
  const [type, algorithm, hash] = [
    reader.number(1),
    reader.number(1),
    HASHES.get(reader.number(1)),
  ];
  if (!hash) return null;
  const covered = subpacketsOf(reader);
  const trailer = Buffer.concat([body.subarray(0, reader.at), Buffer.from([4, 255, 0, 0, 0, 0])]);
  trailer.writeUInt32BE(reader.at, trailer.length - 4);
  const all = new Map([...subpacketsOf(reader), ...covered]);
  reader.take(2);
  const numbers = algorithm === ALGORITHM.ed25519 ? [reader.take(32), reader.take(32)] : [];
  while (!reader.isDone) numbers.push(reader.integer());
  const created = new Reader(covered.get(SUBPACKET.created) ?? Buffer.alloc(0)).number(4);
  const issuer = all.get(SUBPACKET.issuerFingerprint) ?? all.get(SUBPACKET.issuer);
  return {
    type,
    algorithm,
    hash,
    created,
    expires: endOf(created, covered.get(SUBPACKET.lifetime)),
    issuer: issuer?.subarray(-8).toString('hex'),
    covered,
    embedded: all.get(SUBPACKET.embedded),
    trailer,
    numbers,
  };
}

/** A key's packet as signatures and fingerprints cover it. */
export function framedKey(body: Buffer): Buffer {
  if (body.length > 0xffff) throw new Malformed('a key is too long');
  return Buffer.concat([Buffer.from([0x99]), withLength(body, 2)]);
}

export function keyIdOf(body: Buffer): string {
  return createHash('sha1').update(framedKey(body)).digest('hex').slice(-16);
}

export interface PgpKey {
  readonly id: string;
  readonly framed: Buffer;
  readonly created: number;
  readonly algorithm: number;
  readonly key: PublicKey;
}

function readNumbers(algorithm: number, reader: Reader): PublicKey | null {
  if (algorithm === ALGORITHM.rsa || algorithm === ALGORITHM.rsaToSign) {
    return rsaKey(reader.integer(), reader.integer());
  }
  if (algorithm === ALGORITHM.ed25519) return ed25519Key(reader.take(32));
  if (algorithm !== ALGORITHM.ecdsa && algorithm !== ALGORITHM.eddsa) return null;
  const name = reader.take(reader.number(1)).toString('hex');
  if (algorithm === ALGORITHM.eddsa) {
    return name === ED25519 ? ed25519Key(reader.integer().subarray(1)) : null;
  }
  const curve = CURVES.get(name);
  return curve ? ecdsaKey(curve, reader.integer()) : null;
}

/** Null for a key that cannot be used here. */
export function readKey(body: Buffer): PgpKey | null {
  return parsed(() => {
    const reader = new Reader(body);
    if (reader.number(1) !== 4) return null;
    const [created, algorithm] = [reader.number(4), reader.number(1)];
    const key = readNumbers(algorithm, reader);
    return key && { id: keyIdOf(body), framed: framedKey(body), created, algorithm, key };
  });
}

export async function isPgpSigned(
  { key, algorithm }: PgpKey,
  parts: Buffer[],
  signature: PgpSignature,
): Promise<boolean> {
  if (signature.algorithm !== algorithm) return false;
  const { hash, trailer, numbers } = signature;
  // A hash that is shorter than the curve would be the weaker of the two.
  const leastBytes = algorithm === ALGORITHM.ecdsa ? Math.min(key.width, 64) : 0;
  if (createHash(hash).digest().length < leastBytes) return false;
  const data = Buffer.concat([...parts, trailer]);
  return key.object.asymmetricKeyType === 'ed25519'
    ? isSignedBy(key, null, createHash(hash).update(data).digest(), numbers)
    : isSignedBy(key, hash, data, numbers);
}
