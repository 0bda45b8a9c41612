// What the tests of packs share.
const { createCipheriv } = require('node:crypto');
const fs = require('node:fs');
const { HANDLE } = require('../../dist/native/owners.js');
const { packStream } = require('../../dist/wire/pack/stream.js');
const { Fixture, tempDir } = require('../support/git.js');

/** Bytes that do not shrink, the same for the same seed. */
function noise(size, seed = 0) {
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16));
  return cipher.update(Buffer.alloc(size));
}

/** A bare repository in one pack, whose `main` edits 12 files of text again and again. */
function editedHistory(count) {
  const line = (seed) => `${noise(20, seed % 251).toString('hex')} ${seed}\n`;
  const files = Array.from({ length: 12 }, (_, file) =>
    Array.from({ length: 80 }, (_, index) => line(file * 80 + index)),
  );
  const commits = Array.from({ length: count }, (_, index) => {
    const file = index % files.length;
    files[file].splice((index * 7) % 80, index % 3, line(1000 + index));
    return (
      `commit refs/heads/main\ncommitter A <a@example.com> ${1_700_000_000 + index} +0000\n` +
      `data <<.\nEdit ${index}\n.\nM 644 inline d${file % 3}/f${file}\n` +
      `data <<.\n${files[file].join('')}.\n`
    );
  });
  const fixture = Fixture.init('--bare', '--template=');
  fixture.raw(['fast-import', '--quiet'], { input: commits.join('') });
  fixture.git('repack', '-adfq', '--no-write-bitmap-index');
  return fixture;
}

/** Every stored object, reachable or not. */
function allObjects(fixture) {
  return fixture.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
}

function packFolder(fixture) {
  return fixture.path(fixture.git('rev-parse', '--git-path', 'objects/pack'));
}

/** The paths of its packs, without the extension, and the largest first. */
function packsOf(fixture) {
  const folder = packFolder(fixture);
  return fs
    .readdirSync(folder)
    .filter((name) => name.endsWith('.pack'))
    .map((name) => `${folder}/${name}`)
    .sort((a, b) => fs.statSync(b).size - fs.statSync(a).size)
    .map((path) => path.replace(/\.pack$/, ''));
}

/** Turns every pack into loose objects. */
function loosen(fixture) {
  for (const base of packsOf(fixture)) {
    const input = fs.readFileSync(`${base}.pack`);
    for (const extension of ['pack', 'idx', 'rev'])
      fs.rmSync(`${base}.${extension}`, { force: true });
    fixture.raw(['unpack-objects', '-q'], { input });
  }
  return fixture;
}

function piecesOf(repo, request) {
  return packStream(repo[HANDLE], request);
}

async function packOf(repo, request) {
  const pieces = [];
  for await (const piece of piecesOf(repo, request)) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** What git finds in a pack that needs no other. */
function entriesOf(fixture, pack) {
  const path = `${tempDir()}/a.pack`;
  fs.writeFileSync(path, pack);
  fixture.git('index-pack', path);
  const rows = fixture.git('verify-pack', '-v', path).matchAll(/^[\da-f]{40} .*/gm);
  return Array.from(rows, ([row]) => {
    const [oid, type, , , , depth = 0] = row.split(/ +/);
    return { oid, type, depth: Number(depth) };
  });
}

function flipByte(path, position) {
  const bytes = fs.readFileSync(path);
  bytes[position] ^= 0x55;
  fs.chmodSync(path, 0o644);
  fs.writeFileSync(path, bytes);
}

module.exports = {
  allObjects,
  editedHistory,
  entriesOf,
  flipByte,
  loosen,
  noise,
  packFolder,
  packOf,
  packsOf,
  piecesOf,
};
