// The module's own functions.
import { types } from 'node:util';
import { aName, anInteger, anOid, aString, refuse, someContent } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { isOid, MOST_OID_DIGITS, oidSize } from '../../base/ids.js';
import { parseSignature, type Signature } from '../../base/signature.js';
import { decodeAs } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import { noRepository } from '../../native/handle.js';

/** Something that a build may be able to do. `shallow` is fetching and cloning with `depth`. */
export type Feature = 'threads' | 'https' | 'ssh' | 'shallow';

/** What this build can do. The network is craggy's own, whatever libgit2 was built with. */
export function features(): Feature[] {
  const { hasThreads } = noRepository.callSync('libraryInfo');
  const present = { threads: hasThreads, https: true, ssh: true, shallow: true };
  return (Object.keys(present) as Feature[]).filter((feature) => present[feature]);
}

/** The version of the libgit2 in use. */
export function libgit2Version(): [major: number, minor: number, patch: number] {
  return noRepository.callSync('libraryInfo').version;
}

/** The libgit2 in use's pre-release label, such as `alpha`. Empty for a release. */
export function libgit2Prerelease(): string {
  return noRepository.callSync('libraryInfo').prerelease;
}

/** Whether this is 40 or 64 hex digits. */
export function isValidFullOid(text: string): boolean {
  return isOid(aString(text, 'text'));
}

/** An id as its 20 or 32 bytes. */
export function hexToRaw(oid: Oid): Buffer {
  return Buffer.from(anOid(oid, 'oid'), 'hex');
}

/** The id that 20 or 32 bytes spell. */
export function rawToHex(raw: Uint8Array): Oid {
  if (!types.isUint8Array(raw) || ![oidSize('sha1'), oidSize('sha256')].includes(raw.length))
    refuse('raw', '20 or 32 bytes', raw);
  return Buffer.from(raw).toString('hex');
}

/** How many digits, and at least `minLength`, it takes to tell these ids apart. */
export function minimizeOid(oids: Iterable<Oid>, minLength = 7): number {
  const given: unknown = oids;
  if (typeof given !== 'object' || given === null || !(Symbol.iterator in given)) {
    refuse('oids', 'an iterable of ids', oids);
  }
  let length = anInteger(0, MOST_OID_DIGITS)(minLength, 'minLength');
  let previous = '';
  for (const oid of Array.from(oids, (each, index) => anOid(each, `oids[${index}]`)).sort()) {
    while (oid !== previous && previous.startsWith(oid.slice(0, length))) length++;
    previous = oid;
  }
  return length;
}

/** Reads `Name <email> seconds zone`, as a commit has it. Bytes are UTF-8 unless told. */
export function signatureFromBuffer(buffer: Uint8Array | string, encoding?: string): Signature {
  const bytes = Buffer.from(someContent(buffer, 'buffer'));
  const charset = encoding === undefined ? null : aName(encoding, 'encoding');
  const line = typeof buffer === 'string' ? buffer : decodeAs(charset, bytes);
  if (!line.includes('<') || !line.includes('>', line.indexOf('<'))) {
    throw new GitError("a signature has the form 'Name <email> seconds zone'", {
      code: 'GIT_EINVALID',
      category: 'invalid',
    });
  }
  return parseSignature(line);
}

/** Whether some file system would take this name for `.gitmodules`. */
export function isDotgitModules(name: string): boolean {
  return noRepository.callSync('isDotgitFile', aName(name, 'name'), 'modules');
}

/** Whether some file system would take this name for `.gitignore`. */
export function isDotgitIgnore(name: string): boolean {
  return noRepository.callSync('isDotgitFile', aName(name, 'name'), 'ignore');
}

/** Whether some file system would take this name for `.gitattributes`. */
export function isDotgitAttributes(name: string): boolean {
  return noRepository.callSync('isDotgitFile', aName(name, 'name'), 'attributes');
}
