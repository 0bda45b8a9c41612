// Whether an OpenPGP signature is by one of some keys, and whether that key may sign.
import { GitError } from '../../base/errors.js';
import { collect, each } from '../../base/results.js';
import { dearmorSignature } from './armor.js';
import type { Verdict } from './keys.js';
import {
  endOf,
  isPgpSigned,
  keyIdOf,
  packetsOf,
  readKey,
  readSignature,
  SUBPACKET,
  TAG,
  typeOfSignature,
  type PgpKey,
  type PgpSignature,
} from './pgp-packets.js';
import { Malformed, parsed, withLength } from './reader.js';

const TYPE = {
  binary: [0x00],
  text: [0x01],
  user: [0x10, 0x11, 0x12, 0x13],
  subkey: [0x18],
  backToPrimary: [0x19],
  direct: [0x1f],
  keyRevoked: [0x20],
  subkeyRevoked: [0x28],
  userRevoked: [0x30],
};
const MAY_SIGN = 2;
const MOST_CLAIMS = 16;
const MOST_PACKETS = 100_000;

/** A key, a user id or a subkey, with the signatures that follow it. */
interface Part {
  readonly tag: number;
  readonly body: Buffer;
  readonly signatures: Buffer[];
}

export class Keyring {
  /** The parts of each key, by its packet. Copies are merged, so that an old one hides no revocation. */
  readonly keys = new Map<string, Map<string, Part>>();
  /** Of whole keys. Each counts wherever it stands, since it is often kept apart or appended. */
  readonly revocations: Buffer[] = [];
  #packets = 0;

  async add(bytes: Buffer): Promise<void> {
    let parts: Map<string, Part> | undefined;
    let part: Part | undefined;
    const known = this.revocations.length;
    await each(packetsOf(bytes), ({ tag, body }) => {
      if (++this.#packets > MOST_PACKETS) {
        const details = { code: 'GIT_ELIMIT', category: 'object' };
        throw new GitError(`the OpenPGP keys have more than ${MOST_PACKETS} packets`, details);
      }
      if (tag === TAG.signature) {
        part?.signatures.push(body);
        if (TYPE.keyRevoked.includes(typeOfSignature(body))) this.revocations.push(body);
      }
      if (![TAG.key, TAG.user, TAG.subkey, TAG.attribute].includes(tag)) return;
      const name = `${tag} ${body.toString('latin1')}`;
      if (tag === TAG.key) {
        this.keys.set(name, (parts = this.keys.get(name) ?? new Map<string, Part>()));
      }
      if (!parts) throw new Malformed('it holds no public key');
      parts.set(name, (part = parts.get(name) ?? { tag, body, signatures: [] }));
    });
    if (!parts && this.revocations.length === known) throw new Malformed('it holds no public key');
  }
}

/** The newest signature of these types that the primary key made on one of its parts. */
async function newest(
  primary: PgpKey,
  part: Part,
  types: number[],
  signal?: AbortSignal,
): Promise<PgpSignature | undefined> {
  const covered = [primary.framed];
  if (part.tag === TAG.user) covered.push(Buffer.from([0xb4]), withLength(part.body));
  if (part.tag === TAG.subkey) covered.push(Buffer.from([0x99]), withLength(part.body, 2));
  const own = await collect(part.signatures, (body) => {
    const one = parsed(() => readSignature(body));
    return one && types.includes(one.type) && (one.issuer ?? primary.id) === primary.id
      ? one
      : undefined;
  });
  for (const one of own.reverse().sort((a, b) => b.created - a.created)) {
    signal?.throwIfAborted();
    if (await isPgpSigned(primary, covered, one)) return one;
  }
  return undefined;
}

/** The primary user id, with the signature that binds it. One that is revoked comes last. */
async function userOf(
  primary: PgpKey,
  parts: Part[],
  signal?: AbortSignal,
): Promise<{ name: string; binding: PgpSignature } | undefined> {
  const users = [];
  for (const part of parts.filter(({ tag, signatures }) => tag === TAG.user && signatures[0])) {
    const binding = await newest(primary, part, TYPE.user, signal);
    if (!binding) continue;
    const revocation = await newest(primary, part, TYPE.userRevoked, signal);
    const isGone = revocation !== undefined && revocation.created >= binding.created;
    const rank = isGone ? -1 : binding.covered.get(SUBPACKET.primaryUser)?.[0] ? 1 : 0;
    users.push({ name: part.body.toString(), binding, rank });
  }
  return users.sort((a, b) => b.rank - a.rank || b.binding.created - a.binding.created)[0];
}

/** Without the subkey's own consent, anyone could claim another's subkey and its signatures. */
async function consents(
  subkey: PgpKey,
  primary: PgpKey,
  { embedded }: PgpSignature,
): Promise<boolean> {
  const back = embedded && parsed(() => readSignature(embedded));
  if (!back || !TYPE.backToPrimary.includes(back.type)) return false;
  return isPgpSigned(subkey, [primary.framed, subkey.framed], back);
}

/** Whether there is a revocation that cannot be checked here: unreadable, or a designated revoker's. */
async function mayBeRevoked(primary: PgpKey, parts: Part[]): Promise<boolean> {
  const issuers = new Set<string | undefined>();
  const suspects = new Set<string | undefined>([undefined]);
  for (const { signatures } of parts) {
    await each(signatures, (body) => {
      const type = typeOfSignature(body);
      const one = parsed(() => readSignature(body));
      const revoker = one?.covered.get(SUBPACKET.revoker);
      if (revoker) suspects.add(revoker.subarray(-8).toString('hex'));
      if (TYPE.keyRevoked.includes(type) || TYPE.subkeyRevoked.includes(type)) {
        issuers.add(one ? (one.issuer ?? primary.id) : undefined);
      }
    });
  }
  return [...issuers].some((issuer) => suspects.has(issuer));
}

/** Null if `part` is no signing key of this owner. */
async function verdictOf(
  { revocations }: Keyring,
  parts: Part[],
  part: Part,
  signature: PgpSignature,
  data: Buffer,
  signal?: AbortSignal,
): Promise<Verdict | null> {
  const [top = part] = parts;
  const [primary, key] = [readKey(top.body), readKey(part.body)];
  const user = primary && (await userOf(primary, parts, signal));
  if (!user || !key) return null;
  const direct = await newest(primary, top, TYPE.direct, signal);
  const ofPrimary = (type: number): Buffer | undefined =>
    direct?.covered.get(type) ?? user.binding.covered.get(type);
  let expires = endOf(primary.created, ofPrimary(SUBPACKET.keyLifetime));
  let flags = ofPrimary(SUBPACKET.keyFlags);
  let revocation = await newest(
    primary,
    { ...top, signatures: revocations },
    TYPE.keyRevoked,
    signal,
  );
  if (part !== top) {
    const binding = await newest(primary, part, TYPE.subkey, signal);
    if (!binding || !(await consents(key, primary, binding))) return null;
    if (binding.expires <= Date.now() / 1000) return null;
    const ends = endOf(key.created, binding.covered.get(SUBPACKET.keyLifetime));
    expires = Math.min(expires, ends);
    flags = binding.covered.get(SUBPACKET.keyFlags);
    revocation ??= await newest(primary, part, TYPE.subkeyRevoked, signal);
  }
  if (flags && !((flags[0] ?? 0) & MAY_SIGN)) return null;
  const { created } = signature;
  const isInTime =
    created >= key.created && created < expires && Date.now() / 1000 < signature.expires;
  const isGood = !revocation && isInTime && (await isPgpSigned(key, [data], signature));
  if (
    isGood &&
    (await mayBeRevoked(
      primary,
      parts.filter(({ signatures }) => signatures[0]),
    ))
  )
    return null;
  return { status: isGood ? 'good' : 'bad', signer: user.name };
}

function* partsIn({ keys }: Keyring): Generator<{ owner: Map<string, Part>; part: Part }> {
  for (const owner of keys.values()) for (const part of owner.values()) yield { owner, part };
}

export async function verifyPgp(
  armored: string,
  payload: Buffer,
  ring: Keyring,
  signal?: AbortSignal,
): Promise<Verdict> {
  const [packet, another] = parsed(() => [...packetsOf(dearmorSignature(armored))]) ?? [];
  const isOne =
    packet?.tag === TAG.signature && !another && armored.lastIndexOf('-----BEGIN') === 0;
  const read = isOne ? parsed(() => ({ signature: readSignature(packet.body) })) : null;
  if (!read) return { status: 'bad', signer: null };
  const { signature } = read;
  if (!signature) return { status: 'unknown', signer: null };
  const isText = TYPE.text.includes(signature.type);
  if (!isText && !TYPE.binary.includes(signature.type)) return { status: 'bad', signer: null };
  const data = isText
    ? Buffer.from(payload.toString('latin1').replace(/\r?\n/g, '\r\n'), 'latin1')
    : payload;
  const isIssuer = ({ tag, body }: Part): boolean =>
    (tag === TAG.key || tag === TAG.subkey) && parsed(() => keyIdOf(body)) === signature.issuer;
  const candidates = await collect(partsIn(ring), (one) => (isIssuer(one.part) ? one : undefined));
  if (candidates.length > MOST_CLAIMS) {
    const details = { code: 'GIT_ELIMIT', category: 'object' };
    throw new GitError(`more than ${MOST_CLAIMS} OpenPGP keys claim the one that signed`, details);
  }
  for (const { owner, part } of candidates) {
    const parts = [...owner.values()];
    const verdict = await verdictOf(ring, parts, part, signature, data, signal);
    if (verdict) return verdict;
  }
  return { status: 'unknown', signer: null };
}
