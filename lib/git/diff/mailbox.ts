// Reads patches from an mbox. Text is held as Latin-1, a character for each byte, until it is decoded.
import { parseDate } from '../../base/dates.js';
import { GitError } from '../../base/errors.js';
import { defaultIdentity, type NativeIdentity } from '../../base/signature.js';
import { decodeAs } from '../../base/text.js';
import { prettifyMessage } from '../config/messages.js';
import type { NativeMail } from '../../native/operations/forge-writing.js';

type Headers = Map<string, string>;

/** A line of a message may start with "From " too, but does not end with a time and a year. */
const SEPARATOR = /(?<=^|\n)From [^\n]{0,200}\d:\d\d:\d\d (?:[^\n ]{1,6} )?\d{4}[^\n]{0,8}\n/;
const BEFORE_SEPARATOR = new RegExp(`(?=${SEPARATOR.source})`);
const PATCH_START = /(?<=^|\n)(?:---[ \t\r]*\n|--- \S|diff -|Index: )/;
const ENCODED_WORD = /=\?([^?\s]+)\?([bq])\?([^?\s]*)\?=(?:\s+(?==\?))?/gi;

/** A mail comes from a stranger, and is read on JavaScript's thread. */
const LONGEST_HEADER = 64 << 10;
const LONGEST_NAME = 60;

/** Some mail programs keep a mail of their own at the top of each folder. */
function isFolderData(mail: string): boolean {
  const headers = mail.slice(0, Math.max(0, mail.indexOf('\n\n')));
  return headers.includes('\nFrom: Mail System Internal Data <');
}

function reject(problem: string): never {
  throw new GitError(`the patch is not a mailbox of commits: ${problem}`, {
    code: 'GIT_EINVALID',
    category: 'patch',
  });
}

function decode(charset: string | undefined, text: string): string {
  return decodeAs(charset ?? null, Buffer.from(text, 'latin1'));
}

function unquote(text: string): string {
  return text.replace(/=(?:\r?\n|([0-9a-f]{2}))/gi, (_, digits?: string) =>
    digits ? String.fromCharCode(parseInt(digits, 16)) : '',
  );
}

function fromBase64(text: string): string {
  return Buffer.from(text, 'base64').toString('latin1');
}

/** RFC 2047. */
function decodeHeader(value: string): string {
  const decoded = decode(undefined, value).replace(
    ENCODED_WORD,
    (_, charset: string, kind: string, text: string) =>
      decode(charset, /b/i.test(kind) ? fromBase64(text) : unquote(text.replaceAll('_', ' '))),
  );
  return decoded.includes('\0') ? reject('a header holds a NUL') : decoded.replaceAll('\n', ' ');
}

/** Moves the headers with these names from the start of `text` into `headers`, and gives the rest. */
function takeHeaders(text: string, names: string, headers: Headers): string {
  const start = new RegExp(`(${names}):`, 'iy');
  const lineEnd = /\n(?![ \t])/g;
  let end = 0;
  for (let match; (match = start.exec(text)); end = start.lastIndex = lineEnd.lastIndex) {
    lineEnd.lastIndex = start.lastIndex;
    if (!lineEnd.test(text)) break;
    const value = text.slice(start.lastIndex, lineEnd.lastIndex);
    if (value.length > LONGEST_HEADER) reject(`a header has more than ${LONGEST_HEADER} bytes`);
    headers.set(
      match[1]?.toLowerCase() ?? '',
      value.replace(/[ \t\n]+/g, ' ').replace(/^ | $/g, ''),
    );
  }
  return text.slice(end);
}

function parameterOf(headers: Headers, name: string): string | undefined {
  const match = new RegExp(`${name}=(?:"([^"]*)"|([^\\s;]+))`, 'i').exec(
    headers.get('content-type') ?? '',
  );
  return match?.[1] ?? match?.[2];
}

/** The body without its transfer encoding. The parts of one with attachments follow one another. */
function bodyOf(text: string, headers: Headers, isPart = false): string {
  const body = takeHeaders(text, '[!-9;-~]+', headers).replace(/^\n/, '');
  const boundary = isPart ? undefined : parameterOf(headers, 'boundary');
  if (boundary !== undefined) {
    const parts = `\n${body}`.split(`\n--${boundary}`).slice(1, -1);
    const types: Headers[] = parts.map(() => new Map<string, string>());
    const bodies = parts.map((part, at) =>
      bodyOf(part.slice(part.indexOf('\n') + 1), types[at] ?? headers, true),
    );
    headers.set('content-type', types[0]?.get('content-type') ?? '');
    return bodies.join('\n');
  }
  const encoding = headers.get('content-transfer-encoding')?.toLowerCase();
  if (encoding === 'base64') return fromBase64(body);
  return encoding === 'quoted-printable' ? unquote(body) : body;
}

function momentOf(date: string | undefined): NativeIdentity {
  const now = defaultIdentity({ env: {} }, 'author');
  if (date === undefined) return now;
  return { ...now, ...(parseDate(date) ?? reject(`'${date.slice(0, 200)}' is not a date`)) };
}

function authorOf(headers: Headers): NativeIdentity {
  const from = decodeHeader(headers.get('from') ?? reject('a message has no From line'));
  const open = from.lastIndexOf('<');
  const [email, named] =
    open >= 0
      ? [from.slice(open + 1).replace(/>.*/, ''), from.slice(0, open).trim()]
      : [from.replace(/ .*/, ''), from.slice(from.indexOf(' ') + 1).replace(/^\((.*)\)$/, '$1')];
  if (email === '') reject(`'${from}' has no address`);
  const name = /^"(.*)"$/.exec(named)?.[1]?.replace(/\\(.)/g, '$1') ?? named;
  // git takes nothing longer for a name, and nothing that looks like an address.
  const isName = /^[^@<>]+$/.test(name) && Buffer.byteLength(name) <= LONGEST_NAME;
  return { ...momentOf(headers.get('date')), name: isName ? name : email, email };
}

export function readMail(mail: Buffer): NativeMail {
  const raw = mail.toString('latin1').replace(SEPARATOR, '').trimStart();
  // As in git, line ends that a mail program changed are changed back.
  const text = raw.slice(0, raw.indexOf('\n')).endsWith('\r') ? raw.replaceAll('\r\n', '\n') : raw;
  const headers: Headers = new Map();
  // Whoever sends another's patch repeats these headers at the top of the body.
  const body = takeHeaders(bodyOf(text, headers).replace(/^\n+/, ''), 'from|date|subject', headers);
  const found = body.search(PATCH_START);
  const start = found < 0 ? body.length : found;
  const subject = decodeHeader(headers.get('subject') ?? '').replace(
    /^(?:\s|:|re:|\[[^\]]*\])+/i,
    '',
  );
  const details = decode(parameterOf(headers, 'charset'), body.slice(0, start));
  const message = prettifyMessage(`${subject}\n\n${details}`, false);
  if (message.includes('\0')) reject('a message holds a NUL');
  const traits = {
    'am-crlf': text !== raw,
    'am-message-id': headers.has('message-id'),
    'am-scissors': /- ?(?:>[8%]|[8%]<)|(?:>[8%]|[8%]<) ?-/.test(details),
  };
  return {
    author: authorOf(headers),
    message,
    patch: Buffer.from(body.slice(start), 'latin1'),
    jobs: Object.entries(traits).flatMap(([job, isSo]) => (isSo ? job : [])),
  };
}

/** Each mail, with the line that parts it from the one before. */
export function splitMailbox(bytes: Uint8Array): Buffer[] {
  const mails = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    .toString('latin1')
    .split(BEFORE_SEPARATOR)
    .filter((text) => /\S/.test(text.replace(SEPARATOR, '')) && !isFolderData(text));
  return mails.length > 0
    ? mails.map((text) => Buffer.from(text, 'latin1'))
    : reject('it is empty');
}

export function readMailbox(bytes: Uint8Array): NativeMail[] {
  return splitMailbox(bytes).map(readMail);
}
