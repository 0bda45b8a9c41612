const { randomBytes } = require('node:crypto');
const { Blob, Commit, Repository, TagAnnotation, Tree } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

const ABSENT = '1'.repeat(40);

let loose;
beforeAll(() => {
  loose = Fixture.init();
  loose.commit({ 'a/f': 'one\n', empty: '', large: randomBytes(3 << 20) });
  loose.commit({ 'a/f': 'two\n', middling: randomBytes(40_000) }, 'Two\nlines\n\nAnd a body.');
  loose.git('tag', '-a', '-m', 'Release', 'v1');
  loose.git('tag', '-a', '-m', 'Of a tag', 'nested', 'v1');
});

describe.each(['loose', 'packed'])('%s objects', (storage) => {
  let fixture, repo, all;
  beforeAll(async () => {
    fixture = loose.twin();
    if (storage === 'packed') fixture.git('gc', '-q');
    repo = await fixture.open();
    all = fixture.lines('cat-file', '--batch-all-objects', '--batch-check').map((line) => {
      const [oid, type, len] = line.split(' ');
      return { oid, type, len: Number(len), data: fixture.raw(['cat-file', type, oid]) };
    });
  });

  test('each is what git cat-file gives', async () => {
    expect(await repo.ids().toArray()).toEqual(all.map(({ oid }) => oid));
    const classes = { commit: Commit, tree: Tree, blob: Blob, tag: TagAnnotation };
    for (const { oid, type, len, data } of all) {
      expect(await repo.exists(oid)).toBe(true);
      expect(await repo.readHeader(oid)).toEqual({ type, len });
      expect((await repo.read(oid)).data.equals(data)).toBe(true);
      expect(await repo.lookup(oid.slice(0, 12).toUpperCase())).toBeInstanceOf(classes[type]);
      expect(repo.lookupSync(oid).oid).toBe(oid);
      expect(Repository.hashData(data, type)).toBe(oid);
    }
  });

  test('lookupMany keeps the order, with repeats and objects of every size', async () => {
    const small = all.filter(({ len }) => len < 1000);
    const wanted = [...all, ...Array(900).fill(small).flat(), ...all.toReversed()];
    const objects = await repo.lookupMany(wanted.map(({ oid }) => oid));
    const differs = ({ oid, type, data }, index) =>
      objects[index].oid !== oid ||
      objects[index].type !== type ||
      (type === 'blob' && !objects[index].content.equals(data));
    expect(objects).toHaveLength(wanted.length);
    expect(wanted.findIndex(differs)).toBe(-1);
    expect(await repo.lookupMany([])).toEqual([]);
  });

  test('an absent id is false, or GIT_ENOTFOUND', async () => {
    expect(await repo.exists(ABSENT)).toBe(false);
    expect(await repo.exists('0'.repeat(40))).toBe(false);
    for (const method of ['read', 'readHeader', 'lookup', 'revParse', 'revParseOid']) {
      await expect(repo[method](ABSENT)).rejects.toMatchObject(gitError('GIT_ENOTFOUND', ABSENT));
    }
    await expect(repo.lookupMany([all[0].oid, ABSENT])).rejects.toMatchObject({
      ...gitError('GIT_ENOTFOUND', ABSENT),
      category: 'odb',
    });
  });

  test('blobAt takes a literal path', async () => {
    expect((await repo.blobAt('v1~', 'a/f')).content).toEqual(fixture.raw(['show', 'v1~:a/f']));
    expect(repo.blobAtSync(await repo.head(), 'a/f').text()).toBe('two\n');
    for (const path of ['a', 'a/*', 'a/f/', 'a/f/g', '', '/a/f', 'a/../a/f']) {
      expect(await repo.blobAt('HEAD', path)).toBeNull();
    }
    await expect(repo.blobAt('none', 'a/f')).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
  });

  test('a blob streams out whole', async () => {
    for (const name of ['HEAD:large', 'HEAD:empty']) {
      const chunks = await Blob.createReadStream(repo, name).toArray();
      expect(Buffer.concat(chunks).equals(fixture.raw(['show', name]))).toBe(true);
    }
    await expect(Blob.createReadStream(repo, 'HEAD').toArray()).rejects.toMatchObject(
      gitError('GIT_EPEEL'),
    );
  });
});

test('a typed lookup peels', async () => {
  const repo = await loose.open();
  expect((await Commit.lookup(repo, 'nested')).oid).toBe(loose.git('rev-parse', 'HEAD'));
  expect((await Tree.lookup(repo, 'nested')).oid).toBe(loose.git('rev-parse', 'HEAD:'));
  await expect(Blob.lookup(repo, 'HEAD')).rejects.toMatchObject(
    gitError('GIT_EPEEL', 'is a commit, not a blob'),
  );
});

test('an annotation has the fields that git shows', async () => {
  const tag = await TagAnnotation.lookup(await loose.open(), 'nested');
  const format = '%(tag)|%(object)|%(type)|%(taggername)|%(taggerdate:unix)|%(contents)';
  const { name, targetId, targetType, tagger, message } = tag;
  expect([name, targetId, targetType, tagger.name, tagger.time / 1000, message].join('|')).toBe(
    loose.git('for-each-ref', `--format=${format}`, 'refs/tags/nested'),
  );
  expect((await tag.target()).name).toBe('v1');
});

test('a short id that two objects share is ambiguous', async () => {
  const fixture = Fixture.init();
  const seen = new Map();
  let content = 0;
  const prefixOf = (number) => Repository.hashData(`${number}`, 'blob').slice(0, 4);
  while (!seen.has(prefixOf(content))) seen.set(prefixOf(content), content++);
  const prefix = prefixOf(content);
  const first = fixture.store('blob', `${seen.get(prefix)}`);
  fixture.store('blob', `${content}`);
  expect(fixture.lines('rev-parse', `--disambiguate=${prefix}`)).toHaveLength(2);

  const repo = await fixture.open();
  await expect(repo.lookup(prefix)).rejects.toMatchObject(gitError('GIT_EAMBIGUOUS'));
  const short = first.slice(0, 9);
  expect(await repo.expandOids([prefix, short, '1111111'])).toEqual({ [short]: first });
  expect(await repo.expandOids([short], { type: 'commit' })).toEqual({});
});

test('hashFile is git hash-object', async () => {
  expect(await Repository.hashFile(loose.path('large'), 'blob')).toBe(
    loose.git('hash-object', 'large'),
  );
  await expect(Repository.hashFile(loose.path('none'), 'blob')).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND'),
  );
});

test('replace refs apply as in git, loose or packed, and not to the stored form', async () => {
  const fixture = Fixture.init().importHistory(4);
  const repo = await fixture.open();
  const head = fixture.git('rev-parse', 'HEAD');
  const stored = fixture.raw(['cat-file', 'commit', head]);
  const agree = async () => {
    expect((await repo.lookup(head)).parentIds).toEqual(fixture.lines('rev-parse', 'HEAD^@'));
    expect(await repo.revParseOid('HEAD^')).toBe(fixture.git('rev-parse', 'HEAD^'));
    expect((await repo.blobAt(head, 'file')).content).toEqual(fixture.raw(['show', 'HEAD:file']));
    expect((await repo.read(head)).data).toEqual(stored);
  };
  await agree();
  fixture.git('replace', '--graft', 'HEAD', 'HEAD~3');
  fixture.git('replace', 'HEAD:file', fixture.store('blob', 'replaced\n'));
  await agree();
  fixture.git('pack-refs', '--all');
  await agree();
  fixture.git('replace', '-d', head);
  await agree();
  fixture.git('config', 'core.useReplaceRefs', 'false');
  await agree();
});
