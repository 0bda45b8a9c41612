// The allowed signers and the revoked keys of ssh-keygen(1).
import { each } from '../../base/results.js';
import { Malformed, parsed, Reader } from './reader.js';
import { digest, readSshKey, type SshKey } from './ssh-keys.js';

export interface AllowedSigner {
  principals: string;
  key: Buffer;
  isAuthority: boolean;
  namespaces: string;
  validAfter: number;
  validBefore: number;
}

const LONGEST_LINE = 65_536;
const KEY = String.raw`((?:ssh|ecdsa|sk)-\S+)[ \t]+(AAAA[A-Za-z0-9+/=]+)(?:\s|$)`;
const SIGNER = new RegExp(
  String.raw`^("[^"]+"|[^\s"]+)[ \t]+(?:((?:"[^"]*"|[^\s"])+)[ \t]+)??${KEY}`,
);
const KEY_ALONE = new RegExp(`^${KEY}`);

/** Gives each line that is no comment. An error gains the line's number. */
async function eachLine(text: string, visit: (line: string) => void): Promise<void> {
  let number = 0;
  await each(text.matchAll(/[^\n]*\n?/g), ([whole]) => {
    const line = whole.trim();
    number++;
    try {
      if (line.length > LONGEST_LINE) throw new Malformed('is too long');
      if (line !== '' && !line.startsWith('#')) visit(line);
    } catch (cause) {
      throw new Malformed(`line ${number} ${(cause as Error).message}`, { cause });
    }
  });
}

function secondsOf(text: string): number {
  const found = /^(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d)?)?(Z|UTC)?$/i.exec(text);
  const [, year, month, day, hour = '00', minute = '00', second = '00', zone] = found ?? [];
  const time = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}${zone ? 'Z' : ''}`);
  if (!found || Number.isNaN(time)) throw new Malformed(`has the invalid time '${text}'`);
  return time / 1000;
}

function signerOf(line: string): AllowedSigner {
  const [, principals, options = '', type, key] = SIGNER.exec(line) ?? [];
  if (!principals || !key) throw new Malformed("is not 'principals [options] type key'");
  const signer = {
    principals: principals.replaceAll('"', ''),
    key: Buffer.from(key, 'base64'),
    isAuthority: false,
    namespaces: '*',
    validAfter: -Infinity,
    validBefore: Infinity,
  };
  if (parsed(() => new Reader(signer.key).text()) !== type) {
    throw new Malformed('has a key of another type than it says');
  }
  if (options.endsWith(',')) throw new Malformed('has an empty option');
  const seen = new Set<string>();
  for (const [option] of options.matchAll(/(?:"[^"]*"|[^,"])+/g)) {
    const [, given = option, value = ''] = /^([^=]+=)"(.*)"$/.exec(option) ?? [];
    const name = given.toLowerCase();
    if (seen.has(name)) throw new Malformed('has an option twice');
    seen.add(name);
    if (name === 'cert-authority') signer.isAuthority = true;
    else if (name === 'namespaces=') signer.namespaces = value;
    else if (name === 'valid-after=') signer.validAfter = secondsOf(value);
    else if (name === 'valid-before=') signer.validBefore = secondsOf(value);
    else throw new Malformed('has an unknown option');
  }
  return signer;
}

/** With `skipsFaults` a malformed line allows no one, as in ssh-keygen. */
export function readAllowedSigners(
  text: string,
  into: AllowedSigner[],
  skipsFaults: boolean,
): Promise<void> {
  return eachLine(text, (line) => {
    try {
      into.push(signerOf(line));
    } catch (error) {
      if (!skipsFaults) throw error;
    }
  });
}

function matchesGlob(text: string, glob: string): boolean {
  let [at, place, star, resume] = [0, 0, -1, 0];
  while (at < text.length) {
    if (glob[place] === '*') [star, resume] = [place++, at];
    else if (glob[place] === '?' || glob[place] === text[at]) [at, place] = [at + 1, place + 1];
    else if (star < 0) return false;
    else [at, place] = [++resume, star + 1];
  }
  return /^\**$/.test(glob.slice(place));
}

/** The pattern lists of ssh_config(5). */
export function matchesList(text: string, list: string): boolean {
  const matching = list.split(',').filter((glob) => matchesGlob(text, glob.replace(/^!/, '')));
  return matching.length > 0 && !matching.some((glob) => glob.startsWith('!'));
}

const KRL = 'SSHKRL\n\0';
const KRL_SECTION = { certificates: 1, keys: 2, sha1: 3, signature: 4, sha256: 5 };
const KRL_CERTIFICATES = { serials: 0x20, range: 0x21, bitmap: 0x22, ids: 0x23 };

function* sectionsOf(reader: Reader): Generator<[number, Reader]> {
  while (!reader.isDone) yield [reader.number(1), new Reader(reader.field())];
}

function* fieldsOf(reader: Reader): Generator<Buffer> {
  while (!reader.isDone) yield reader.field();
}

/** Whether each entry of a section names the key's certificate. */
function* certificateHits(section: Reader, { certificate }: SshKey): Generator<boolean> {
  const authority = section.field();
  section.field();
  if (!certificate || (authority.length > 0 && !authority.equals(certificate.authority))) return;
  const { serial, id } = certificate;
  for (const [type, part] of sectionsOf(section)) {
    if (type === KRL_CERTIFICATES.serials) {
      while (!part.isDone) yield part.long() === serial;
    } else if (type === KRL_CERTIFICATES.range) {
      yield part.long() <= serial && serial <= part.long();
    } else if (type === KRL_CERTIFICATES.bitmap) {
      const [bit, bits] = [Number(serial - part.long()), part.field()];
      yield bit >= 0 && ((bits.at(-1 - Math.floor(bit / 8)) ?? 0) & (1 << (bit % 8))) !== 0;
    } else if (type === KRL_CERTIFICATES.ids) {
      for (const one of fieldsOf(part)) yield one.equals(id);
    } else throw new Malformed(`it has a section of the unknown type ${type}`);
  }
}

/** The same for a whole list in the format of PROTOCOL.krl. */
function* krlHits(list: Buffer, key: SshKey, blobs: Buffer[]): Generator<boolean> {
  const reader = new Reader(list);
  reader.take(KRL.length);
  if (reader.number(4) !== 1) throw new Malformed('its version is unknown');
  // Its own version, date and flags, a reserved field and a comment.
  reader.take(24);
  reader.field();
  reader.field();
  const sought = new Map([
    [KRL_SECTION.keys, blobs],
    [KRL_SECTION.sha1, blobs.map((blob) => digest('sha1', blob))],
    [KRL_SECTION.sha256, blobs.map((blob) => digest('sha256', blob))],
  ]);
  for (const [type, section] of sectionsOf(reader)) {
    const names = sought.get(type);
    // After the signer's key comes the signature. Neither is checked, and more sections may follow.
    if (type === KRL_SECTION.signature) reader.field();
    else if (type === KRL_SECTION.certificates) yield* certificateHits(section, key);
    else if (!names) throw new Malformed(`it has a section of the unknown type ${type}`);
    else for (const one of fieldsOf(section)) yield names.some((name) => name.equals(one));
  }
}

/** `list` is a KRL, or public keys one to a line. */
export async function isRevoked(list: Buffer, key: SshKey): Promise<boolean> {
  const blobs = key.certificate ? [key.plain, key.certificate.authority] : [key.plain];
  let isListed = false;
  if (list.toString('latin1', 0, KRL.length) === KRL) {
    await each(krlHits(list, key, blobs), (isHit) => (isListed ||= isHit));
    return isListed;
  }
  await eachLine(list.toString(), (line) => {
    const [, , text] = KEY_ALONE.exec(line) ?? [];
    if (!text) throw new Malformed('is no public key');
    const listed = Buffer.from(text, 'base64');
    const plain = line.includes('-cert-v01@') ? readSshKey(listed).plain : listed;
    isListed ||= blobs.some((blob) => blob.equals(plain));
  });
  return isListed;
}
