// Putting a signature into a commit, and taking it out. Nothing here signs or verifies.
import { aName, refuse, type Check } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import { withOid } from '../../base/ids.js';
import { decodeText } from '../../base/text.js';
import type { Oid } from '../../base/types.js';
import type { RepoHandle } from '../../native/handle.js';
import { Headers } from './headers.js';

const LINKS = withOid(/^(tree|parent) (OID)$/gm);

/** A commit's signature, and what a verifier checks it against. */
export interface CommitSignature {
  /** The signature, such as an armored PGP or SSH one. */
  readonly signature: string;
  /** The commit's bytes without it. */
  readonly signedData: Buffer;
}

export const aFieldName: Check<string> = (value, name) =>
  /^[!-~]+$/.test(aName(value, name)) ? (value as string) : refuse(name, 'one word', value);

/** The header in which git signs this repository's commits. */
export function signatureField({ objectFormat }: RepoHandle): string {
  return objectFormat === 'sha1' ? 'gpgsig' : `gpgsig-${objectFormat}`;
}

/** Takes out the headers that start with one of these texts, each with the lines that continue it. */
export function takeHeaders(data: Buffer, starts: string[]): { taken: string[]; rest: Buffer } {
  const { raw } = new Headers(data);
  const taken: string[] = [];
  let kept = '';
  let keptFrom = 0;
  for (let at = 0, end = 0; at < raw.length; at = end) {
    do end = raw.indexOf('\n', end) + 1 || raw.length;
    while (raw[end] === ' ');
    if (!starts.some((start) => raw.startsWith(start, at))) continue;
    taken.push(raw.slice(at, end));
    kept += raw.slice(keptFrom, at);
    keptFrom = end;
  }
  return { taken, rest: Buffer.concat([Buffer.from(kept, 'latin1'), data.subarray(keptFrom)]) };
}

export function splitSignature(data: Buffer, field: string): CommitSignature | null {
  // A commit can be signed for both hash functions, and neither signature covers the other.
  const { taken, rest } = takeHeaders(data, [field.startsWith('gpgsig') ? 'gpgsig' : `${field} `]);
  const own = taken.filter((text) => text.startsWith(`${field} `));
  if (own.length === 0) return null;
  const lines = own.map((text) => text.slice(field.length + 1).replaceAll('\n ', '\n')).join('');
  return Object.freeze({
    signature: decodeText(Buffer.from(lines.replace(/\n$/, ''), 'latin1')),
    signedData: rest,
  });
}

export function writeSigned(
  handle: RepoHandle,
  content: Uint8Array,
  signature: Uint8Array,
  field = signatureField(handle),
): Promise<Oid> {
  const data = Buffer.from(content);
  const { raw } = new Headers(data);
  const text = Buffer.from(signature).toString('latin1').replace(/\n$/, '');
  if (text === '' || text.includes('\0')) refuse('signature', 'text', text);
  const header = Buffer.from(`${field} ${text.replaceAll('\n', '\n ')}\n`, 'latin1');
  const signed = Buffer.concat([data.subarray(0, raw.length), header, data.subarray(raw.length)]);
  return handle.during(async (lease) => {
    for (const [, name, oid = ''] of raw.matchAll(LINKS)) {
      const { type } = await lease.call('readHeader', oid);
      if (type === (name === 'tree' ? 'tree' : 'commit')) continue;
      throw new GitError(`the ${name ?? ''} of the commit, ${oid}, is a ${type}`, {
        code: 'GIT_EINVALID',
        category: 'object',
      });
    }
    return lease.call('write', signed, 'commit');
  });
}
