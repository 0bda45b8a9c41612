const fs = require('node:fs');
const fc = require('fast-check');
const { Commit, Tree } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

let fixture, repo, tree, blob;
beforeAll(async () => {
  fixture = Fixture.init();
  const many = Array.from({ length: 20 }, (_, index) => [`many/${index}/f`, `${index}`]);
  fixture.write({ 'a/b/c': '1', 'a.b': '2', a0: '3', 'a/*': '4', ...Object.fromEntries(many) });
  fs.symlinkSync('a', fixture.path('link'));
  fs.chmodSync(fixture.path('a0'), 0o755);
  fixture.git('add', '--all');
  fixture.git('update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},module`);
  fixture.git('commit', '-q', '-m', 'All kinds');
  repo = await fixture.open();
  tree = await Tree.lookup(repo, 'HEAD');
  blob = fixture.git('rev-parse', 'HEAD:a.b');
});

const asLine = ({ filemode, type, oid, name, path = name }) =>
  `${filemode.toString(8).padStart(6, '0')} ${type} ${oid}\t${path}`;

const rawEntry = (mode, name, oid = blob) =>
  Buffer.concat([Buffer.from(`${mode} ${name}\0`), Buffer.from(oid, 'hex')]);

describe('reading', () => {
  test('entries and walks are what git ls-tree lists', async () => {
    expect(tree.entries.map(asLine)).toEqual(fixture.lines('ls-tree', 'HEAD'));
    const all = fixture.lines('ls-tree', '-r', '-t', 'HEAD');
    const walked = [];
    for await (const entry of tree.walk()) walked.push(asLine(entry));
    expect(walked).toEqual(all);
    const blobs = all.filter((line) => line.includes(' blob '));
    expect((await tree.walkBlobs().toArray()).map(asLine)).toEqual(blobs);
    expect(await tree.countRecursive()).toBe(blobs.length);
  });

  test('counting stops at the folder that reaches treeLimit', async () => {
    const types = fixture.lines('ls-tree', '-r', '-t', '--format=%(objecttype)', 'HEAD');
    const folders = [...types.keys()].filter((at) => types[at] === 'tree');
    expect(folders.length).toBeGreaterThan(1);
    for (const [met, end] of [0, ...folders, types.length].entries()) {
      const files = types.slice(0, end).filter((type) => type === 'blob');
      expect(await tree.countRecursive({ treeLimit: met })).toBe(files.length);
    }
    expect(await tree.countRecursive({ limit: 1, treeLimit: 99 })).toBe(1);
  });

  test('in postorder a folder follows what it holds', async () => {
    const paths = (await tree.walk({ order: 'postorder' }).toArray()).map(({ path }) => path);
    expect(paths.slice(0, 6)).toEqual(['a.b', 'a/*', 'a/b/c', 'a/b', 'a', 'a0']);
  });

  test('path finds every entry, and nothing through a file, a link or a submodule', async () => {
    for await (const { path, ...entry } of tree.walk())
      expect(await tree.path(path)).toEqual(entry);
    for (const path of ['', 'none', 'a/b/*', 'a0/x', 'link/b', 'module/x']) {
      expect(await tree.path(path)).toBeNull();
    }
  });

  test('old modes are read as git reads them', async () => {
    const bytes = Buffer.concat([rawEntry('100664', 'a'), rawEntry('040000', 'b', tree.oid)]);
    const oid = fixture.store('tree', bytes);
    expect((await repo.lookup(oid)).entries.map(asLine)).toEqual(fixture.lines('ls-tree', oid));
    fs.rmSync(fixture.path('.git/objects', oid.slice(0, 2), oid.slice(2)));
  });

  test('a name with the byte 0xE9 round-trips', async () => {
    const input = Buffer.from(`100644 blob ${blob}\tcaf\xe9\n`, 'latin1');
    const oid = fixture.raw(['mktree'], { input }).toString().trim();
    const [entry] = await repo.lookup(oid);
    expect(entry.name).toBe('caf\udce9');
    expect((await repo.blobAt(oid, entry.name)).oid).toBe(blob);
    expect(await new Tree.Builder(repo).insert(entry).write()).toBe(oid);
  });
});

describe('writing', () => {
  test('a builder writes what git mktree writes', async () => {
    const builder = new Tree.Builder(repo, tree);
    builder.insert({ name: 'a-', oid: await repo.lookup(blob), filemode: 0o100755 });
    builder.insert({ name: 'a.', oid: tree, type: 'tree' });
    expect([builder.remove('link'), builder.remove('link')]).toEqual([true, false]);
    builder.reject(({ name }) => name === 'many');
    const oid = await builder.write();
    const kept = fixture.lines('ls-tree', 'HEAD').filter((line) => !/\t(link|many)$/.test(line));
    const input = [...kept, `100755 blob ${blob}\ta-`, `040000 tree ${tree.oid}\ta.`].join('\n');
    expect(`${oid}\n`).toBe(fixture.raw(['mktree'], { input }).toString());
    expect(await builder.clear().write()).toBe(fixture.git('mktree'));
  });

  test('random updates give the tree that git gives from an index', async () => {
    const folder = fc.constantFrom('a', 'a/b', 'a-', 'new/deep/er', 'many/3');
    const path = fc.tuple(folder, fc.constantFrom('c', 'f', 'b.', 'b0')).map((p) => p.join('/'));
    const change = fc.tuple(path, fc.constantFrom(0, 0, 0o100644, 0o100755, 0o120000));
    const env = { GIT_INDEX_FILE: fixture.path('.git/other-index') };
    const files = fixture.lines('ls-files');
    const property = fc.asyncProperty(fc.array(change, { size: 'medium' }), async (changes) => {
      const present = new Set(files);
      const updates = changes.flatMap(([path, filemode]) => {
        if (filemode === 0) return present.delete(path) ? [{ action: 'remove', path }] : [];
        present.add(path);
        return [{ action: 'upsert', path, oid: blob, filemode }];
      });
      const oid = await tree.update(updates);
      const input = changes
        .map(([path, mode]) => `${mode.toString(8)} ${blob}\t${path}\n`)
        .join('');
      fixture.raw(['read-tree', 'HEAD'], { env });
      fixture.raw(['update-index', '--index-info'], { input, env });
      expect(`${oid}\n`).toBe(fixture.raw(['write-tree'], { env }).toString());
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
    fixture.fsck();
  });

  test('an entry that holds the empty tree is sound', async () => {
    const other = Fixture.init();
    const own = await other.open();
    const entry = { name: 'empty', oid: Tree.empty(own), type: 'tree' };
    const oid = await new Tree.Builder(own).insert(entry).write();
    await Commit.create(own, { message: 'A\n', tree: oid, updateRef: 'HEAD' });
    other.fsck();
  });

  test.each([
    ['GIT_ENOTFOUND', { action: 'remove', path: 'none' }],
    ['GIT_ENOTFOUND', { path: 'new', oid: '2'.repeat(40) }],
    ['GIT_EEXISTS', { path: 'a0/x' }],
    ['GIT_EINVALID', { path: 'new', filemode: 0o40000 }],
    ['GIT_EINVALID', { path: 'a//b' }],
    ['GIT_EINVALID', { path: '/a' }],
    ['GIT_EINVALID', { path: '.gitmodules', filemode: 0o120000 }],
    ['GIT_ELIMIT', { path: 'd/'.repeat(3000) + 'f' }],
  ])('an impossible update is %s (%#)', async (code, change) => {
    await expect(tree.update([{ action: 'upsert', oid: blob, ...change }])).rejects.toMatchObject(
      gitError(code),
    );
  });

  test.each([
    ...['.git', '.GIT', '.git.', '.git . ', 'git~1', 'GIT~1', '.git::$INDEX_ALLOCATION', 'a\\.git'],
    ...['.g\u200cit', '\ufeff.Git', '..', '.', 'a/../b'],
  ])('the name %j is refused, as git fsck refuses it', async (name) => {
    const judge = Fixture.init();
    judge.store('tree', rawEntry('100644', name, judge.store('blob', '')));
    expect(() => judge.fsck()).toThrow(/hasDot|fullPathname/);

    const refused = gitError('GIT_EINVALID', 'tree entry name');
    expect(() => new Tree.Builder(repo).insert({ name, oid: blob })).toThrow(
      expect.objectContaining(refused),
    );
    await expect(repo.write(rawEntry('100644', name), 'tree')).rejects.toMatchObject(refused);
    for (const path of [name, `a/${name}/config`]) {
      await expect(tree.update([{ action: 'upsert', path, oid: blob }])).rejects.toMatchObject(
        refused,
      );
    }
  });

  test('names that only resemble .git are fine', async () => {
    const builder = new Tree.Builder(repo);
    for (const name of ['.gitignore', '.git2', 'git~2', '...']) builder.insert({ name, oid: blob });
    expect(fixture.lines('ls-tree', await builder.write())).toHaveLength(4);
    fixture.fsck();
  });

  test('write refuses malformed objects, and a tree with one name twice', async () => {
    const twice = Buffer.concat([rawEntry('120000', 'a'), rawEntry('40000', 'a', tree.oid)]);
    await expect(repo.write(twice, 'tree')).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'twice'),
    );
    for (const type of ['tree', 'commit', 'tag']) {
      await expect(repo.write('junk', type)).rejects.toMatchObject(gitError('GIT_EINVALID'));
    }
  });
});
