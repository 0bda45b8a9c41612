// The one place that knows how long an object's id is.
import type { Oid } from './types.js';

/** In bytes. A pack's checksum has as many. */
export const OID_SIZE = 20;
export const OID_DIGITS = 2 * OID_SIZE;

/** Stands for an object or a reference that does not exist. */
export const NO_OID: Oid = '0'.repeat(OID_DIGITS);

/** The pattern with an id in place of each `OID`. */
export function withOid({ source, flags }: RegExp, digit = '[0-9a-f]'): RegExp {
  return new RegExp(source.replaceAll('OID', `${digit}{${OID_DIGITS}}`), flags);
}

const WHOLE_OID = withOid(/^OID$/i);

/** In either case. */
export function isOid(text: string): boolean {
  return WHOLE_OID.test(text);
}

export function oidAt(bytes: Buffer, at: number): Oid {
  return bytes.toString('hex', at, at + OID_SIZE);
}
