// The mathematics of both formats, which node:crypto does off the event loop.
import { createPublicKey, verify, type JsonWebKey, type KeyObject } from 'node:crypto';
import { Malformed } from './reader.js';

export interface PublicKey {
  readonly object: KeyObject;
  /** The bytes in each number of a signature. */
  readonly width: number;
}

export interface Verdict {
  status: 'good' | 'bad' | 'unknown' | 'unsigned';
  signer: string | null;
}

const CURVE_WIDTHS = { 'P-256': 32, 'P-384': 48, 'P-521': 66, secp256k1: 32 };
export type Curve = keyof typeof CURVE_WIDTHS;

function withoutZeros(number: Buffer): Buffer {
  const start = number.findIndex((byte) => byte !== 0);
  return number.subarray(start < 0 ? number.length : start);
}

function keyOf(key: JsonWebKey, width: number): PublicKey {
  try {
    return { object: createPublicKey({ key, format: 'jwk' }), width };
  } catch (cause) {
    throw new Malformed('it holds no valid key', { cause });
  }
}

export function rsaKey(modulus: Buffer, exponent: Buffer): PublicKey {
  const [n, e] = [withoutZeros(modulus), withoutZeros(exponent)];
  if (n.length < 128 || n.length > 2048) throw new Malformed('RSA takes 1,024 to 16,384 bits');
  return keyOf({ kty: 'RSA', n: n.toString('base64url'), e: e.toString('base64url') }, n.length);
}

export function ecdsaKey(crv: Curve, point: Buffer): PublicKey {
  const width = CURVE_WIDTHS[crv];
  const x = point.toString('base64url', 1, 1 + width);
  return keyOf({ kty: 'EC', crv, x, y: point.toString('base64url', 1 + width) }, width);
}

export function ed25519Key(point: Buffer): PublicKey {
  return keyOf({ kty: 'OKP', crv: 'Ed25519', x: point.toString('base64url') }, 32);
}

/** Whether the numbers are the key's signature of `data`. Ed25519 takes no `hash`. */
export async function isSignedBy(
  { object, width }: PublicKey,
  hash: string | null,
  data: Buffer,
  numbers: Buffer[],
): Promise<boolean> {
  const short = numbers.map(withoutZeros);
  if (short.some(({ length }) => length > width)) return false;
  const signature = Buffer.concat(short.flatMap((one) => [Buffer.alloc(width - one.length), one]));
  return new Promise((resolve) => {
    verify(hash, data, { key: object, dsaEncoding: 'ieee-p1363' }, signature, (error, isValid) => {
      resolve(!error && isValid);
    });
  });
}
