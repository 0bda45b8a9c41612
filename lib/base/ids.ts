// The one place that knows how long an object's id is.
import { GitError } from './errors.js';
import type { Oid } from './types.js';

/**
 * The hash that names a repository's objects. Its ids have 40 digits, or 64 for `sha256`.
 *
 * By default `GIT_DEFAULT_HASH` decides, and then `init.defaultObjectFormat`. Nothing passes
 * between the two. A fetch, a push, a bundle or a backend of the other format is
 * `GIT_EUNSUPPORTED`, and a submodule of it `GIT_EINVALID`.
 */
export type ObjectFormat = 'sha1' | 'sha256';

const EMPTY_TREES = {
  sha1: '4b825dc642cb6eb9a060e54bf8d69288fbee4904',
  sha256: '6ef19b41225c5369f1c104d45d8d85efa9b057b53b14b4b9b939dd74decc5321',
};

export function isObjectFormat(name: unknown): name is ObjectFormat {
  return name === 'sha1' || name === 'sha256';
}

export function emptyTreeId(format: ObjectFormat): Oid {
  return EMPTY_TREES[format];
}

export function oidDigits(format: ObjectFormat): number {
  return EMPTY_TREES[format].length;
}

/** In bytes. A pack's checksum has as many. */
export function oidSize(format: ObjectFormat): number {
  return oidDigits(format) / 2;
}

export const MOST_OID_DIGITS = oidDigits('sha256');

export function formatOfOid(oid: Oid): ObjectFormat {
  return oid.length === MOST_OID_DIGITS ? 'sha256' : 'sha1';
}

/** Stands for an object or a reference that does not exist. */
export function zeroOid(format: ObjectFormat): Oid {
  return '0'.repeat(oidDigits(format));
}

/** The same for the addon, which takes it in a repository of either format. */
export const NO_OID = zeroOid('sha1');

export function isZeroOid(oid: Oid): boolean {
  return /^0+$/.test(oid);
}

/** The pattern with an id of either format in place of each `OID`. */
export function withOid({ source, flags }: RegExp, digit = '[0-9a-f]'): RegExp {
  const either = `(?:${digit}{${MOST_OID_DIGITS}}|${digit}{${oidDigits('sha1')}})`;
  return new RegExp(source.replaceAll('OID', either), flags);
}

const WHOLE_OID = withOid(/^OID$/i);

/** In either case. With no format, of either. */
export function isOid(text: string, format?: ObjectFormat): boolean {
  return WHOLE_OID.test(text) && (!format || formatOfOid(text) === format);
}

export function oidAt(bytes: Buffer, at: number, size: number): Oid {
  return bytes.toString('hex', at, at + size);
}

/** Of what `appendOidField` in binding/format/oid.h writes. */
export const OID_FIELD_SIZE = 1 + oidSize('sha256');

export function oidInField(bytes: Buffer, at: number): Oid {
  return oidAt(bytes, at + 1, bytes.readUInt8(at));
}

/** Objects cannot pass between the two formats. `other` is who has `theirs`, such as "the remote". */
export function formatMismatch(other: string, theirs: string, ours: ObjectFormat): GitError {
  const message = `the object format of ${other} is ${theirs}, and this repository's is ${ours}`;
  return new GitError(message, { code: 'GIT_EUNSUPPORTED', category: 'repository' });
}
