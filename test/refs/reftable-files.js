// The files of a reftable, for tests that look at them or lay out what git itself never writes.
const fs = require('node:fs');
const path = require('node:path');
const zlib = require('node:zlib');

const folderOf = (fixture) => path.join(fixture.git('rev-parse', '--absolute-git-dir'), 'reftable');

/** The paths of the tables in a folder's list, oldest first. */
function tablesIn(folder) {
  const names = fs.readFileSync(path.join(folder, 'tables.list'), 'utf8').split('\n');
  return names.filter(Boolean).map((name) => path.join(folder, name));
}

/** What is in the folder, but neither is its list nor is named there. */
function straysIn(folder) {
  const known = ['tables.list', ...tablesIn(folder).map((table) => path.basename(table))];
  return fs.readdirSync(folder).filter((name) => !known.includes(name));
}

const join = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part)));
const number = (value, size) => Buffer.from(value.toString(16).padStart(2 * size, '0'), 'hex');

function varint(value) {
  const bytes = [value & 0x7f];
  while ((value >>= 7) > 0) bytes.unshift(0x80 | (--value & 0x7f));
  return Buffer.from(bytes);
}

/** A gzip stream ends with the CRC of its content. */
const crc32 = (bytes) => zlib.gzipSync(bytes).subarray(-8, -4).reverse();

/** A table with no padding, a block for each `[name, id]`, and one index block. Names are sorted. */
function unalignedTable(refs, { version, update }) {
  const hash = version === 2 ? 'sha1' : '';
  const range = [number(update, 8), number(update, 8)];
  const header = join('REFT', number(version, 1), number(0, 3), range, hash);
  const record = (key, type, value) =>
    join(varint(0), varint((key.length << 3) | type), key, value);
  let file = header;
  const addBlock = (kind, records) => {
    const position = file === header ? 0 : file.length;
    const start = file.length - position + 4;
    const body = join(records, number(start, 3), number(1, 2));
    file = join(file, kind, number(start + body.length, 3), body);
    return position;
  };
  const entries = refs.map(([name, id]) => {
    const position = addBlock('r', [record(name, 1, join(varint(0), Buffer.from(id, 'hex')))]);
    return record(name, 0, varint(position));
  });
  const footer = join(header, number(addBlock('i', entries), 8), Buffer.alloc(32));
  return join(file, footer, crc32(footer));
}

module.exports = { folderOf, straysIn, tablesIn, unalignedTable };
