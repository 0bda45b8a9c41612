// Small objects that stand for far more than a machine can hold. Each maker gives a line of mktree.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const zlib = require('node:zlib');

const ZEROS_ID = '4fce05a4e4ed8cefef2d99f32c519b2fd7841b74';

/** The id of a tree with these entries, each by name and such as `100644 blob ID`. */
function treeOf(fixture, entries) {
  const input = Object.entries(entries).map(([name, entry]) => `${entry}\t${name}\n`);
  return fixture
    .raw(['mktree'], { input: input.join('') })
    .toString()
    .trim();
}

const fileOf = (fixture, content) => `100644 blob ${fixture.store('blob', content)}`;
const folderOf = (fixture, entries) => `040000 tree ${treeOf(fixture, entries)}`;

/** A tree 10,000 levels deep, in which each folder is named `d`. */
function deepTree(fixture) {
  let tree = treeOf(fixture, { f: fileOf(fixture, 'x\n') });
  const pack = [Buffer.from('PACK\0\0\0\x02\0\0\x27\x10', 'latin1')];
  for (let level = 0; level < 10_000; level++) {
    const data = Buffer.concat([Buffer.from('40000 d\0'), Buffer.from(tree, 'hex')]);
    pack.push(Buffer.from([0xac, 0x01]), zlib.deflateSync(data));
    tree = createHash('sha1').update('tree 28\0').update(data).digest('hex');
  }
  const body = Buffer.concat(pack);
  fixture.raw(['index-pack', '--stdin'], {
    input: Buffer.concat([body, createHash('sha1').update(body).digest()]),
  });
  return `040000 tree ${tree}`;
}

/** Nested trees that each name the next ten times, from `0` to `9`. */
function repeatedTree(fixture, levels = 10, leaf = fileOf(fixture, 'x\n')) {
  let entry = leaf;
  for (let level = 0; level < levels; level++) entry = folderOf(fixture, Array(10).fill(entry));
  return entry;
}

/** A loose blob of 1 GB of zeros. One deflated megabyte is repeated, which spares deflating all. */
function hugeBlob(fixture) {
  const header = Buffer.from(`blob ${2 ** 30}\0`);
  const piece = (data) => zlib.deflateRawSync(data, { finishFlush: zlib.constants.Z_FULL_FLUSH });
  const adler = zlib.deflateSync(header).subarray(-4);
  adler.writeUInt16BE((adler.readUInt16BE(0) + adler.readUInt16BE(2) * 2 ** 30) % 65521);
  const zeros = Array(1024).fill(piece(Buffer.alloc(1 << 20)));
  const folder = fixture.path(fixture.git('rev-parse', '--git-path', 'objects/4f'));
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(
    `${folder}/${ZEROS_ID.slice(2)}`,
    Buffer.concat([Buffer.from([0x78, 0x9c]), piece(header), ...zeros, Buffer.from([3, 0]), adler]),
  );
  return `100644 blob ${ZEROS_ID}`;
}

const idOf = (entry) => entry.slice(-40);

/**
 * Branches around a bomb. From `base`, `main` changes the files `a` and `z`. `hostile` deletes `old`
 * and puts the bomb at `z`; `after` then replaces it with the file `new`, and `mended` with a file `z`.
 * `cross-1` and `cross-2` each merge `main` and `hostile`, so they have two merge bases.
 */
function plantBomb(fixture, bomb) {
  const branch = (name, entries, ...parents) => {
    const links = parents.flatMap((parent) => ['-p', parent]);
    const commit = fixture.git('commit-tree', ...links, '-m', name, treeOf(fixture, entries));
    fixture.git('update-ref', `refs/heads/${name}`, commit);
  };
  const [a, old, z, changed] = ['a', 'old', 'z', 'changed'].map((text) =>
    fileOf(fixture, `${text}\n`),
  );
  branch('base', { a, old, z });
  branch('main', { a: changed, old, z: changed }, 'base');
  branch('hostile', { a, z: bomb }, 'base');
  branch('after', { a, new: changed }, 'hostile');
  branch('mended', { a, z: changed }, 'hostile');
  branch('cross-1', { a: changed }, 'main', 'hostile');
  branch('cross-2', { a }, 'hostile', 'main');
}

module.exports = { deepTree, fileOf, folderOf, hugeBlob, idOf, plantBomb, repeatedTree, treeOf };
