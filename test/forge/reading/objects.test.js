const { changedPaths, listBlobs, listRefs, objectInfo, readBlobs } = require('craggy/forge');
const { Fixture, gitError } = require('../../support/git.js');
const { textOf } = require('../writing/support.js');

let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ a: textOf('a'), b: 'b\n', gone: 'gone\n' });
  fixture.git('tag', '-m', 'One', 'v1');
  fixture.git('branch', 'old');
  fixture.commit({ a: null, 'in/a folder/moved': textOf('a', { 3: 'x' }) });
  fixture.commit({ b: 'longer\n', gone: null });
  repo = await fixture.open();
});

test('changedPaths compares two commits or trees, with sizes', async () => {
  const sizeOf = (oid) => (/^0+$/.test(oid) ? 0 : Number(fixture.git('cat-file', '-s', oid)));
  const expected = fixture.lines('diff', '--raw', '--no-abbrev', '-M', 'v1', 'main').map((line) => {
    const [front, oldPath, path = oldPath] = line.split('\t');
    const [, , oldOid, oid] = front.split(' ');
    return { oldPath, path, oldOid, oid, size: sizeOf(oid), oldSize: sizeOf(oldOid) };
  });
  for (const to of ['main', 'main^{tree}']) {
    const changes = changedPaths(repo, to, { base: 'v1^{tree}', sizes: true, findRenames: true });
    expect(await changes.toArray()).toMatchObject(expected);
  }
  expect(() => changedPaths(repo, 'old..main', { base: 'v1' })).toThrow('range');
});

test('objectInfo is git cat-file --batch-check', async () => {
  const names = ['main', 'v1', 'main:b', 'main:in', 'main:none', 'none', '1'.repeat(40), 'main~9'];
  const lines = fixture.raw(['cat-file', '--batch-check'], { input: names.join('\n') }).toString();
  const expected = lines
    .trim()
    .split('\n')
    .map((line) => {
      const [oid, type, size] = line.split(' ');
      return type === 'missing' ? null : { oid, type, size: Number(size) };
    });
  expect(await objectInfo(repo, names)).toEqual(expected);
  await expect(objectInfo(repo, Array(100_001).fill('main'))).rejects.toMatchObject(
    gitError('GIT_ELIMIT'),
  );
});

test('listBlobs is git rev-list --objects', async () => {
  const listed = fixture.raw(['rev-list', '--objects', 'old..main']);
  const format = '--batch-check=%(objecttype) %(objectname) %(objectsize) %(rest)';
  const expected = fixture
    .raw(['cat-file', format], { input: listed })
    .toString()
    .replace('in/a folder/', '')
    .match(/^blob .*/gm);
  const blobs = await listBlobs(repo, 'old..main').toArray();
  expect(blobs.map(({ oid, size, name }) => `blob ${oid} ${size} ${name}`).sort()).toEqual(
    expected.sort(),
  );
  await expect(listBlobs(repo, 'main', { maxFiles: 1 }).toArray()).rejects.toMatchObject(
    gitError('GIT_ELIMIT'),
  );
});

test('listRefs finds those that point at an object', async () => {
  const { refs } = await listRefs(repo, { pointsAt: 'old' });
  expect(refs.map(({ name }) => name)).toEqual(
    fixture.lines('for-each-ref', '--format=%(refname)', '--points-at=old'),
  );
});

test('readBlobs gives the start of each file, in order', async () => {
  const startOf = (name) => {
    const whole = fixture.raw(['cat-file', 'blob', name]);
    return {
      oid: fixture.git('rev-parse', name),
      size: whole.length,
      content: whole.subarray(0, 5),
    };
  };
  const blobs = readBlobs(repo, ['old:a', 'main:none', 'main:in', 'old:b'], { maxBytes: 5 });
  expect(await blobs.toArray()).toEqual([startOf('old:a'), null, null, startOf('old:b')]);
  expect(() => readBlobs(repo, 'main:b')).toThrow('an array');
});
