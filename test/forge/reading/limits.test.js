const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { buffer } = require('node:stream/consumers');
const zlib = require('node:zlib');
const { Blob, Tree } = require('craggy');
const { archive, grep } = require('craggy/forge');
const { Fixture, gitError } = require('../../support/git.js');

const LIMIT = gitError('GIT_ELIMIT');
let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ a: '1\n2\n', 'b/c': '3\n', 'b/d/e': '4\n', f: '5\n' });
  repo = await fixture.open();
});

function mktree(kind, oid, names) {
  const input = Array.from(names, (name) => `${kind} ${oid}\t${name}\n`).join('');
  return fixture.raw(['mktree'], { input }).toString().trim();
}

async function expectEveryWalkToStop(tree) {
  const root = await Tree.lookup(repo, tree);
  await expect(root.countRecursive()).rejects.toMatchObject(LIMIT);
  await expect(repo.diff(null, tree)).rejects.toMatchObject(LIMIT);
  await expect(repo.diff(null, tree, { ignoreCase: true })).rejects.toMatchObject(LIMIT);
  await expect(grep(repo, tree, 'x').toArray()).rejects.toMatchObject(LIMIT);
  await expect(buffer(archive(repo, tree))).rejects.toMatchObject(LIMIT);
}

test('a tree 10,000 levels deep', async () => {
  const blob = fixture.store('blob', 'x\n');
  let tree = mktree('100644 blob', blob, 'f');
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
  await expectEveryWalkToStop(tree);
});

test('ten nested trees that each name the next ten times', async () => {
  let tree = mktree('100644 blob', fixture.store('blob', 'x\n'), '0123456789');
  for (let level = 1; level < 10; level++) tree = mktree('040000 tree', tree, '0123456789');
  await expectEveryWalkToStop(tree);
  expect(await repo.diff(null, tree, { maxFiles: 5, truncate: true })).toMatchObject({
    size: 5,
    isTruncated: true,
  });
  expect(await grep(repo, tree, 'x', { paths: '1/2/3/4/5/6/7/8/9' }).toArray()).toHaveLength(10);
});

test('a blob of 1 GB of zeros', async () => {
  // One deflated megabyte is repeated, which spares deflating them all.
  const oid = '4fce05a4e4ed8cefef2d99f32c519b2fd7841b74';
  const header = Buffer.from(`blob ${2 ** 30}\0`);
  const piece = (data) => zlib.deflateRawSync(data, { finishFlush: zlib.constants.Z_FULL_FLUSH });
  const adler = zlib.deflateSync(header).subarray(-4);
  adler.writeUInt16BE((adler.readUInt16BE(0) + adler.readUInt16BE(2) * 2 ** 30) % 65521);
  const zeros = Array(1024).fill(piece(Buffer.alloc(1 << 20)));
  fs.mkdirSync(fixture.path('.git/objects/4f'), { recursive: true });
  fs.writeFileSync(
    fixture.path('.git/objects/4f', oid.slice(2)),
    Buffer.concat([Buffer.from([0x78, 0x9c]), piece(header), ...zeros, Buffer.from([3, 0]), adler]),
  );
  const tree = mktree('100644 blob', oid, 'z');
  for (const read of [
    () => repo.lookup(oid),
    () => repo.lookupMany([oid]),
    () => repo.read(oid),
    () => Blob.lookup(repo, `${tree}:z`),
    () => repo.blobAt(tree, 'z'),
    () => grep(repo, tree, 'x').toArray(),
    () => buffer(archive(repo, tree)),
    async () => (await repo.diff(null, tree, { forceText: true })).patch(),
  ]) {
    await expect(read()).rejects.toMatchObject(gitError('GIT_ELIMIT', `${2 ** 30} bytes`));
  }
  expect(await (await repo.diff(null, tree)).patch()).toContain('Binary files');
  expect(await Blob.toBuffer(repo, oid, 4)).toEqual({ content: Buffer.alloc(4), size: 2 ** 30 });
});

test.each([
  [{ maxFiles: 2 }, ['a', 'b/c']],
  [{ maxLines: 3 }, ['a', 'b/c']],
  [{ maxBytes: 150 }, ['a']],
])('a diff with %j fails, or cuts and says so', async (caps, kept) => {
  await expect(repo.diff(null, 'HEAD', caps).then((diff) => diff.patch())).rejects.toMatchObject(
    LIMIT,
  );
  const diff = await repo.diff(null, 'HEAD', { ...caps, truncate: true });
  expect(await diff.patch()).toBe(fixture.raw(['show', '--format=', '--', ...kept]).toString());
  expect(diff.isTruncated).toBe(true);
});

test.each([
  [{ maxEntries: 3 }, ['a', 'b', 'b/c']],
  [{ maxDepth: 1 }, ['a', 'b', 'b/c', 'b/d', 'f']],
])('a walk with %j fails, or cuts and says so', async (caps, kept) => {
  const tree = await Tree.lookup(repo, 'HEAD');
  await expect(tree.walk(caps).toArray()).rejects.toMatchObject(LIMIT);
  const walk = tree.walk({ ...caps, truncate: true });
  expect((await walk.toArray()).map(({ path }) => path)).toEqual(kept);
  expect(walk.isTruncated).toBe(true);
});

test('what just fits is whole', async () => {
  const diff = await repo.diff(null, 'HEAD', { maxFiles: 4, maxLines: 5, truncate: true });
  const walk = (await Tree.lookup(repo, 'HEAD')).walk({
    maxEntries: 6,
    maxDepth: 2,
    truncate: true,
  });
  await Promise.all([diff.patch(), walk.toArray()]);
  expect([diff.isTruncated, walk.isTruncated]).toEqual([false, false]);
  expect((await repo.blobAt('HEAD', 'a', { maxBytes: 4 })).size).toBe(4);
  await expect(repo.blobAt('HEAD', 'a', { maxBytes: 3 })).rejects.toMatchObject(LIMIT);
  await expect(Blob.lookup(repo, 'HEAD:a', { maxBytes: 3 })).rejects.toMatchObject(LIMIT);
});
