// Git's text is bytes. Those that are not UTF-8 map to U+DC80..U+DCFF and back, so all round-trip.
import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';

const ESCAPE_BASE = 0xdc00;
const ESCAPES = /([\udc80-\udcff]+)/u;

function sequenceLength(lead: number): number {
  return lead < 0xc0 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

function decodeEscaping(bytes: Buffer): string {
  let text = '';
  let start = 0;
  for (let at = 0; at < bytes.length;) {
    const lead = bytes.readUInt8(at);
    const length = sequenceLength(lead);
    if (lead < 0x80 || isUtf8(bytes.subarray(at, at + length))) {
      at += length;
    } else {
      text += bytes.toString('utf8', start, at) + String.fromCharCode(ESCAPE_BASE + lead);
      start = ++at;
    }
  }
  return text + bytes.toString('utf8', start);
}

/** Decodes UTF-8, keeping every other byte as an escape. */
export function decodeText(bytes: Buffer, start = 0, end = bytes.length): string {
  const text = bytes.toString('utf8', start, end);
  return text.includes('\ufffd') ? decodeEscaping(bytes.subarray(start, end)) : text;
}

/** The reverse of `decodeText`. */
export function encodeText(text: string): Buffer {
  if (!ESCAPES.test(text)) return Buffer.from(text);
  const pieces = text.split(ESCAPES);
  return Buffer.concat(
    pieces.map((piece, index) => Buffer.from(piece, index % 2 ? 'latin1' : 'utf8')),
  );
}

/** Whether an `encoding` header names anything but UTF-8. */
export function isLegacyEncoding(encoding: string | null): encoding is string {
  return encoding !== null && !/^utf-?8$/i.test(encoding);
}

/** Decodes by an `encoding` header. As in git, what cannot be converted is left as it is. */
export function decodeAs(
  encoding: string | null,
  bytes: Buffer,
  start = 0,
  end = bytes.length,
): string {
  if (!isLegacyEncoding(encoding)) return decodeText(bytes, start, end);
  // TextDecoder takes these names to mean Windows-1252.
  if (/^(iso[-_]?8859-?1|latin-?1)$/i.test(encoding)) return bytes.toString('latin1', start, end);
  try {
    const label = encoding.replace(/^euc_?(?=jp$|kr$)/i, 'euc-');
    return new TextDecoder(label, { fatal: true }).decode(bytes.subarray(start, end));
  } catch {
    return decodeText(bytes, start, end);
  }
}
