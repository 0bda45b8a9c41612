// Whether an OpenPGP signature is by one of some keys, and whether that key may sign.
import { collect, each } from '../../base/results.js';
import type { Verdict } from './keys.js';
import {
  dearmor,
  endOf,
  isPgpSigned,
  keyIdOf,
  packetsOf,
  readKey,
  readSignature,
  SUBPACKET,
  TAG,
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

/** A key, a user id or a subkey, with the signatures that follow it. */
interface Part {
  readonly tag: number;
  readonly body: Buffer;
  readonly signatures: Buffer[];
}

/** The parts of each key, by its packet. Copies are merged, so that an old one hides no revocation. */
export type Keyring = Map<string, Map<string, Part>>;

export async function addKeys(ring: Keyring, bytes: Buffer): Promise<void> {
  let parts: Map<string, Part> | undefined;
  let part: Part | undefined;
  await each(packetsOf(bytes), ({ tag, body }) => {
    if (tag === TAG.signature && part) part.signatures.push(body);
    if (![TAG.key, TAG.user, TAG.subkey, TAG.attribute].includes(tag)) return;
    const name = `${tag} ${body.toString('latin1')}`;
    if (tag === TAG.key) ring.set(name, (parts = ring.get(name) ?? new Map<string, Part>()));
    if (!parts) throw new Malformed('it holds no public key');
    parts.set(name, (part = parts.get(name) ?? { tag, body, signatures: [] }));
  });
  if (!parts) throw new Malformed('it holds no public key');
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
  for (const part of parts.filter(({ tag }) => tag === TAG.user)) {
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

/** Null if `part` is no signing key of this owner. */
async function verdictOf(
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
  let revocation = await newest(primary, top, TYPE.keyRevoked, signal);
  if (part !== top) {
    const binding = await newest(primary, part, TYPE.subkey, signal);
    if (!binding || !(await consents(key, primary, binding))) return null;
    const ends = endOf(key.created, binding.covered.get(SUBPACKET.keyLifetime));
    expires = Math.min(expires, ends, binding.expires);
    flags = binding.covered.get(SUBPACKET.keyFlags);
    revocation ??= await newest(primary, part, TYPE.subkeyRevoked, signal);
  }
  if (flags && !((flags[0] ?? 0) & MAY_SIGN)) return null;
  const { created } = signature;
  const isInTime =
    created >= key.created && created < expires && Date.now() / 1000 < signature.expires;
  const isGood = !revocation && isInTime && (await isPgpSigned(key, [data], signature));
  return { status: isGood ? 'good' : 'bad', signer: user.name };
}

export async function verifyPgp(
  armored: string,
  payload: Buffer,
  ring: Keyring,
  signal?: AbortSignal,
): Promise<Verdict> {
  const [packet, another] = parsed(() => [...packetsOf(dearmor(armored))]) ?? [];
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
  const owners = await collect(ring.values(), (byName) => {
    const parts = [...byName.values()];
    const part = parts.find(isIssuer);
    return part && { parts, part };
  });
  for (const { parts, part } of owners) {
    const verdict = await verdictOf(parts, part, signature, data, signal);
    if (verdict) return verdict;
  }
  return { status: 'unknown', signer: null };
}
