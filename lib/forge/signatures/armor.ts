// OpenPGP's ASCII armor, by RFC 9580.
import { Malformed } from './reader.js';

const FRONT = /^-----BEGIN PGP [A-Z ]+-----[ \t\r]*\n(?:[\w-]+:[^\n]*\n){0,64}/;

const CRC_OF_BYTE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 16;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x800000 ? 0x1864cfb : 0);
  return crc;
});

function checksumOf(bytes: Buffer): number {
  let crc = 0xb704ce;
  for (const byte of bytes) crc = ((crc << 8) ^ (CRC_OF_BYTE[(crc >> 16) ^ byte] ?? 0)) & 0xffffff;
  return crc;
}

/** The bytes in one block, and its checksum if it has one. */
export function dearmor(block: string): { bytes: Buffer; checksum: string | undefined } {
  const end = block.indexOf('\n-----END PGP ');
  const inner = block.slice(FRONT.exec(block)?.[0].length ?? 0, end < 0 ? undefined : end).trim();
  // Node passes over what is no base64, so that text could be slipped in.
  if (/[^A-Za-z0-9+/= \t\r\n]/.test(inner)) throw new Malformed('its armor is damaged');
  const checksum = /^=([^=\s]{4})$/.exec(inner.slice(-5))?.[1];
  return { bytes: Buffer.from(checksum ? inner.slice(0, -5) : inner, 'base64'), checksum };
}

/** Keys need no checksum, since their own signatures show damage. As in gpg, a signature's must fit. */
export function dearmorSignature(block: string): Buffer {
  const { bytes, checksum } = dearmor(block);
  if (checksum && Buffer.from(checksum, 'base64').readUIntBE(0, 3) !== checksumOf(bytes)) {
    throw new Malformed('its checksum is wrong');
  }
  return bytes;
}
