const fs = require('node:fs');
const { buffer } = require('node:stream/consumers');
const { Blob, Tree } = require('craggy');
const { archive, changedPaths, grep } = require('craggy/forge');
const bombs = require('../../support/bombs.js');
const { Fixture, gitError } = require('../../support/git.js');

const { fileOf, folderOf, idOf, repeatedTree, treeOf } = bombs;
const LIMIT = gitError('GIT_ELIMIT');
let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ a: '1\n2\n', 'b/c': '3\n', 'b/d/e': '4\n', f: '5\n' });
  repo = await fixture.open();
});

async function expectEveryWalkToStop(tree) {
  const root = await Tree.lookup(repo, tree);
  await expect(root.countRecursive()).rejects.toMatchObject(LIMIT);
  await expect(repo.diff(null, tree)).rejects.toMatchObject(LIMIT);
  await expect(repo.diff(null, tree, { ignoreCase: true })).rejects.toMatchObject(LIMIT);
  await expect(grep(repo, tree, 'x').toArray()).rejects.toMatchObject(LIMIT);
  await expect(buffer(archive(repo, tree))).rejects.toMatchObject(LIMIT);
}

test('a tree 10,000 levels deep', async () => {
  await expectEveryWalkToStop(idOf(bombs.deepTree(fixture)));
});

test('ten nested trees that each name the next ten times', async () => {
  const tree = idOf(repeatedTree(fixture));
  await expectEveryWalkToStop(tree);
  expect(await repo.diff(null, tree, { maxFiles: 5, truncate: true })).toMatchObject({
    size: 5,
    isTruncated: true,
  });
  expect(await grep(repo, tree, 'x', { paths: '1/2/3/4/5/6/7/8/9' }).toArray()).toHaveLength(10);
  await expect(buffer(archive(repo, tree, { paths: '1/2' }))).rejects.toMatchObject(LIMIT);
});

test('history that passes such trees', async () => {
  const hostile = Fixture.init('--bare');
  bombs.plantBomb(hostile, repeatedTree(hostile));
  const repo = await hostile.open();
  for (const call of [
    () => repo.walk('after', { paths: '*.js' }).toArray(),
    () => repo.walk('after', { paths: 'new', follow: true }).toArray(),
    () => repo.blame('new', { newestCommit: 'after' }),
  ]) {
    await expect(call()).rejects.toMatchObject(LIMIT);
  }
});

test('history that passes a blob of 1 GB', async () => {
  const hostile = Fixture.init('--bare');
  bombs.plantBomb(hostile, bombs.hugeBlob(hostile));
  const repo = await hostile.open();
  for (const newestCommit of ['hostile', 'mended']) {
    await expect(repo.blame('z', { newestCommit })).rejects.toMatchObject(LIMIT);
  }
  const changes = await changedPaths(repo, 'after', { findRenames: true }).toArray();
  expect(changes.map(({ status, path }) => `${status[0].toUpperCase()}\t${path}`)).toEqual(
    hostile.lines('diff', '--no-renames', '--name-status', 'hostile', 'after'),
  );
});

test('an archive counts what keywords expand to, before its first byte', async () => {
  const tree = treeOf(fixture, {
    '.gitattributes': fileOf(fixture, 'f export-subst ident\n'),
    f: fileOf(fixture, '$Format:%B$ $Id$\n'.repeat(1000)),
  });
  const commitWith = (input) => fixture.raw(['commit-tree', tree], { input }).toString().trim();
  const first = (commit, caps) => archive(repo, commit, caps)[Symbol.asyncIterator]().next();
  await expect(first(commitWith('m'.repeat(1 << 20)))).rejects.toMatchObject(LIMIT);

  const commit = commitWith('a longer message');
  const size = 1000 * `a longer message $Id: ${commit} $\n`.length;
  await expect(first(commit, { maxFileSize: size - 1 })).rejects.toMatchObject(LIMIT);
  await expect(first(commit, { maxBytes: size })).rejects.toMatchObject(LIMIT);
  const tar = await buffer(archive(repo, commit, { maxFileSize: size }));
  expect(tar.equals(fixture.raw(['archive', commit]))).toBe(true);
});

test('an archive stops at one large .gitattributes that is at every depth, or in every folder', async () => {
  const rules = { '.gitattributes': fileOf(fixture, `#${'-'.repeat(1000)}\n`.repeat(1000)) };
  let nested = folderOf(fixture, rules);
  const wide = repeatedTree(fixture, 2, nested);
  for (let level = 0; level < 4; level++) nested = folderOf(fixture, { ...rules, d: nested });
  for (const entry of [nested, wide]) {
    await expect(buffer(archive(repo, idOf(entry)))).rejects.toMatchObject(
      gitError('GIT_ELIMIT', '.gitattributes'),
    );
  }
});

test('a search reads no file past maxBytes', async () => {
  const tree = fixture.store(
    'tree',
    Buffer.concat([
      Buffer.from('100644 a\0'),
      Buffer.from(fixture.git('rev-parse', 'HEAD:a'), 'hex'),
      Buffer.from('100644 missing\0'),
      Buffer.alloc(20, 1),
    ]),
  );
  await expect(grep(repo, tree, 'x', { maxBytes: 3 }).toArray()).rejects.toMatchObject(LIMIT);
  expect(await grep(repo, 'HEAD', '.', { maxBytes: 10 }).toArray()).toHaveLength(5);
});

test('a blob of 1 GB of zeros', async () => {
  const blob = bombs.hugeBlob(fixture);
  const [oid, tree] = [idOf(blob), treeOf(fixture, { z: blob })];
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

  // With its start damaged, any attempt to inflate it shows as another error.
  const file = fixture.path('.git/objects', oid.slice(0, 2), oid.slice(2));
  fs.writeFileSync(file, fs.readFileSync(file).fill(0xff, 2000, 4000));
  for (const read of [
    () => repo.blobAt(oid, 'z'),
    () => repo.revParseOid(`${oid}^`),
    () => grep(repo, oid, 'x').toArray(),
  ]) {
    await expect(read()).rejects.toMatchObject(gitError('GIT_EPEEL', 'is a blob'));
  }
  expect(await repo.revParseOid(`${oid}^{blob}`)).toBe(oid);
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
