import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { aSignal, checkOptions, oneOrMore, someContent } from '../../base/checks.js';
import { GitError } from '../../base/errors.js';
import type { Abortable } from '../../base/types.js';
import {
  signatureField,
  splitSignature,
  takeHeaders,
  type CommitSignature,
} from '../../git/objects/commit-signatures.js';
import { Headers } from '../../git/objects/headers.js';
import { signatureStart } from '../../git/refs/tag.js';
import type { Repository } from '../../git/repository.js';
import type { Revision } from '../../git/revision.js';
import { handleOf, revisionOf } from '../../native/owners.js';
import { dearmor } from './armor.js';
import { Keyring, verifyPgp } from './pgp.js';
import { Malformed } from './reader.js';
import { isRevoked, readAllowedSigners, type AllowedSigner } from './ssh-lists.js';
import { verifySsh } from './ssh.js';

/** Whose signatures count. */
export interface VerifySignatureOptions extends Abortable {
  /**
   * The content of an allowed-signers file of ssh-keygen, OpenPGP public keys, or a list of those.
   * By default the file that `gpg.ssh.allowedSignersFile` names.
   */
  allowedSigners?: string | Uint8Array | readonly (string | Uint8Array)[];
  /** Revoked SSH keys, one to a line or as a KRL. By default the file of `gpg.ssh.revocationFile`. */
  revokedKeys?: string | Uint8Array;
}

/** What `verifySignature` found. */
export interface SignatureVerdict {
  /** `unknown`: it is by no allowed key. `bad`: it does not fit, or its key was not to be used. */
  readonly status: 'good' | 'bad' | 'unknown' | 'unsigned';
  /** The SSH principal or OpenPGP user id, as git's `%GS`. It proves nothing unless `good`. */
  readonly signer: string | null;
}

const LARGEST_OBJECT = 1 << 20;
const LARGEST_HEADERS = 256 << 10;
const LARGEST_SIGNATURE = 64 << 10;
const LARGEST_LIST = 8 << 20;
const LARGEST_KEY_BLOCK = 2 << 20;
const KEY_BLOCK = '-----BEGIN PGP PUBLIC KEY BLOCK-----';

function checkSize(name: string, size: number, most: number): void {
  if (size <= most) return;
  const message = `${name} has ${size} bytes, and the limit is ${most}`;
  throw new GitError(message, { code: 'GIT_ELIMIT', category: 'object' });
}

/** Says which list a fault is in. */
async function reading<T>(name: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (cause) {
    if (!(cause instanceof Malformed)) throw cause;
    const details = { code: 'GIT_EINVALID', category: 'invalid', cause };
    throw new GitError(`cannot read ${name}: ${cause.message}`, details);
  }
}

/** A file that is named and cannot be read is an error, since it may hold a revocation. */
async function configuredFile(repo: Repository, key: string): Promise<Buffer | null> {
  const name = await repo.config.getPath(key);
  if (!name) return null;
  const path = resolve(repo.workdir ?? repo.path, name);
  try {
    const found = await stat(path);
    if (found.isCharacterDevice()) return Buffer.alloc(0);
    if (!found.isFile()) throw new Error('it is no file');
    checkSize(key, found.size, LARGEST_LIST);
    return await readFile(path);
  } catch (cause) {
    if (cause instanceof GitError) throw cause;
    const details = { code: 'GIT_EINVALID', category: 'config', cause };
    throw new GitError(`cannot read ${key}, '${path}': ${(cause as Error).message}`, details);
  }
}

async function addSigners(list: Buffer, ssh: AllowedSigner[], pgp: Keyring): Promise<void> {
  // The first byte of a key's or a revocation's packet, old or new. No UTF-8 text starts so.
  const [first = 0, second = 0] = list;
  const isNew = (first === 0xc2 || first === 0xc6) && second >> 6 !== 2;
  if (isNew || [0x88, 0x89, 0x98, 0x99].includes(first) || (first === 0xc2 && list[2] === 4)) {
    return pgp.add(list);
  }
  for (let at = 0; at < list.length;) {
    const isBlock = list.toString('latin1', at, at + KEY_BLOCK.length) === KEY_BLOCK;
    const mark = list.indexOf(isBlock ? '\n-----END PGP ' : `\n${KEY_BLOCK}`, at);
    const end = (mark < 0 ? 0 : list.indexOf('\n', isBlock ? mark + 1 : mark) + 1) || list.length;
    if (isBlock) checkSize('a block of OpenPGP keys', end - at, LARGEST_KEY_BLOCK);
    const text = list.toString('utf8', at, (at = end));
    if (isBlock) await pgp.add(dearmor(text).bytes);
    else await readAllowedSigners(text, ssh, false);
    if (at < list.length) await setImmediate();
  }
}

function splitTag(data: Buffer): CommitSignature | null {
  const start = signatureStart(data);
  if (start < 0) return null;
  // A header may hold the signature for the other hash function, which this one does not cover.
  const { taken, rest } = takeHeaders(data.subarray(0, start), ['gpgsig ', 'gpgsig-sha256 ']);
  const signedData = taken.length > 2 ? data.subarray(0, start) : rest;
  return { signature: data.toString('utf8', start), signedData };
}

/**
 * Checks the SSH or OpenPGP signature of a commit or an annotated tag, as `git verify-commit` and
 * `git verify-tag` do. It runs no program, and reads the object as stored, never a replacement.
 *
 * - `good`, git's `G` and `Y`: an allowed key signed these bytes, while it was valid.
 * - `bad`, git's `B`, `X` and `R`: the bytes differ, the signature has expired, or the key is
 *   revoked or not for Git.
 * - `unknown`, git's `U` and `E`: the key is not allowed, or as an SSH key was not at the commit's
 *   date.
 *
 * `signer` proves nothing unless the status is `good`, and is not compared with the committer.
 * Whoever makes an OpenPGP key chooses its user id. No keyring of gpg is read.
 *
 * It knows SSH's Ed25519, ECDSA, RSA and hardware keys and certificates, and OpenPGP's version 4
 * with RSA, Ed25519, the NIST curves and secp256k1. A revocation certificate may be among the
 * signers. A key whose revocation cannot be checked is `unknown`. A malformed signer, or a
 * configured file that cannot be read, is `GIT_EINVALID`.
 *
 * The limits are 1 MB for the object, 256 KB for its headers, 64 KB for the signature, 8 MB each
 * for the signers and the revoked keys, and 2 MB for an armored block. OpenPGP keys may have
 * 100,000 packets, and 16 keys may claim one subkey.
 *
 * @example
 * ```js
 * import { verifySignature } from 'craggy/forge';
 *
 * const allowedSigners = []; // lines of an allowed-signers file, or OpenPGP keys
 * await verifySignature(repo, 'main', { allowedSigners }); // => { status: 'unsigned' }
 * ```
 */
export async function verifySignature(
  repo: Repository,
  revision: Revision,
  options?: VerifySignatureOptions,
): Promise<SignatureVerdict> {
  const handle = handleOf(repo);
  const spec = revisionOf(handle, revision);
  const { allowedSigners, revokedKeys, signal } = checkOptions(options, {
    allowedSigners: oneOrMore(someContent),
    revokedKeys: someContent,
    signal: aSignal,
  });
  const size = allowedSigners?.reduce((sum, { length }) => sum + length, 0);
  checkSize('options.allowedSigners', size ?? 0, LARGEST_LIST);
  checkSize('options.revokedKeys', revokedKeys?.length ?? 0, LARGEST_LIST);
  const { isTag, data } = await handle.callUntil(signal, 'signedObject', spec, LARGEST_OBJECT);

  const ssh: AllowedSigner[] = [];
  const pgp = new Keyring();
  for (const list of allowedSigners ?? []) {
    await reading('options.allowedSigners', addSigners(Buffer.from(list), ssh, pgp));
    signal?.throwIfAborted();
  }
  checkSize('the head of the object', new Headers(data).raw.length, LARGEST_HEADERS);
  const signed = isTag ? splitTag(data) : splitSignature(data, signatureField(handle));
  if (!signed) return { status: 'unsigned', signer: null };
  const { signature, signedData } = signed;
  checkSize('the signature', signature.length, LARGEST_SIGNATURE);
  if (/^-----BEGIN PGP (SIGNATURE|MESSAGE)-----/.test(signature)) {
    return verifyPgp(signature, signedData, pgp, signal);
  }
  if (!signature.startsWith('-----BEGIN SSH SIGNATURE-----')) {
    const isX509 = signature.startsWith('-----BEGIN SIGNED MESSAGE-----');
    return { status: isX509 ? 'unknown' : 'bad', signer: null };
  }

  if (!allowedSigners) {
    const file = await configuredFile(repo, 'gpg.ssh.allowedSignersFile');
    await readAllowedSigners(file?.toString() ?? '', ssh, true);
  }
  const maker = new Headers(signedData).line(isTag ? 'tagger' : 'committer') ?? '';
  const seconds =
    Number(/^\s*(\d+)\s*[-+]\d/.exec(maker.slice(maker.lastIndexOf('>') + 1))?.[1] ?? 0) ||
    Date.now() / 1000;
  const verdict = await verifySsh(signature, signedData, seconds, ssh, async (key) => {
    const list = revokedKeys ?? (await configuredFile(repo, 'gpg.ssh.revocationFile'));
    return list !== null && reading('the revoked keys', isRevoked(Buffer.from(list), key));
  });
  signal?.throwIfAborted();
  return verdict;
}
