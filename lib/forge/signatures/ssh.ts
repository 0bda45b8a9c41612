// SSH signatures, by OpenSSH's PROTOCOL.sshsig.
import { collect } from '../../base/results.js';
import type { Verdict } from './keys.js';
import { Malformed, Reader, withLength } from './reader.js';
import { digest, isSshSigned, readSshKey, type SshKey } from './ssh-keys.js';
import { matchesList, type AllowedSigner } from './ssh-lists.js';

const MAGIC = Buffer.from('SSHSIG');
const ARMOR =
  /^-----BEGIN SSH SIGNATURE-----\n([A-Za-z0-9+/ \t\r\n]*(?:=\s*){0,2})\n-----END SSH SIGNATURE-----/;
const NAMESPACE = 'git';

async function keyThatSigned(armored: string, payload: Buffer): Promise<SshKey | null> {
  const [, body = ''] = ARMOR.exec(armored) ?? [];
  const reader = new Reader(Buffer.from(body, 'base64'));
  if (!reader.take(MAGIC.length).equals(MAGIC) || reader.number(4) > 1) return null;
  const key = readSshKey(reader.field());
  const [namespace, , hash] = [reader.text(), reader.field(), reader.text()];
  const signature = reader.field();
  if (!reader.isDone || namespace !== NAMESPACE || !['sha256', 'sha512'].includes(hash))
    return null;
  const fields = [namespace, '', hash, digest(hash, payload)].map((field) => withLength(field));
  if (!(await isSshSigned(key, Buffer.concat([MAGIC, ...fields]), signature))) return null;
  if (!key.certificate) return key;
  const { authority, signed, signature: seal } = key.certificate;
  return (await isSshSigned(readSshKey(authority), signed, seal)) ? key : null;
}

/** Whom a line takes the key for, at that time. */
function principalsOf(line: AllowedSigner, blob: SshKey, seconds: number): string[] {
  if (seconds < line.validAfter || seconds > line.validBefore) return [];
  const { certificate, plain } = blob;
  if (!certificate) {
    return !line.isAuthority && line.key.equals(plain) ? line.principals.split(',') : [];
  }
  if (!line.isAuthority) {
    const isSame = line.key.subarray(0, certificate.signed.length).equals(certificate.signed);
    return isSame ? line.principals.split(',') : [];
  }
  const isValid = seconds >= certificate.validAfter && seconds < certificate.validBefore;
  if (!isValid || !certificate.isForUser || !line.key.equals(certificate.authority)) return [];
  return certificate.principals.filter((name) => matchesList(name, line.principals));
}

/** `seconds` is when the commit or tag says that it was made. */
export async function verifySsh(
  armored: string,
  payload: Buffer,
  seconds: number,
  allowed: AllowedSigner[],
  isRevoked: (key: SshKey) => Promise<boolean>,
): Promise<Verdict> {
  const key = await keyThatSigned(armored, payload).catch((error: unknown) => {
    if (error instanceof Malformed) return null;
    throw error;
  });
  if (!key) return { status: 'bad', signer: null };
  const lines = await collect(allowed, (line) => {
    const names = principalsOf(line, key, seconds);
    return names.length > 0 ? { line, names } : undefined;
  });
  const [first] = lines;
  if (!first) return { status: 'unknown', signer: null };
  // As in git, the first line says who it is, and any line may let that one sign.
  const forGit = await collect(lines, (one) =>
    matchesList(NAMESPACE, one.line.namespaces) ? one : undefined,
  );
  const signer = first.names.find(
    (name) =>
      name !== '' &&
      forGit.some(
        ({ line, names }) =>
          matchesList(name, line.principals) && (!line.isAuthority || names.includes(name)),
      ),
  );
  if (signer === undefined || (await isRevoked(key))) return { status: 'bad', signer: null };
  return { status: 'good', signer };
}
