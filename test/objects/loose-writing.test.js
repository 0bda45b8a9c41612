const fs = require('node:fs');
const { Blob } = require('craggy');
const { optimize } = require('craggy/forge');
const { noise } = require('../packs/support.js');
const { Fixture } = require('../support/git.js');

const MB = 1 << 20;
/** Stretches that deflate and stretches that do not, which end anywhere in a piece. */
const mixed = (size) =>
  Buffer.alloc(size, Buffer.concat([noise(1_300_000), Buffer.alloc(900_001, 'some text\n')]));
const placeOf = (fixture, oid) => fixture.path(`.git/objects/${oid.replace(/^../, '$&/')}`);

test('ids are right wherever the content ends in a block', async () => {
  const fixture = Fixture.init();
  const sizes = [0, 1, 47, 48, 55, 56, 57, 438, 439, 494, 495, 502, 503, 504, 1014, 1015, 1024];
  fixture.write(Object.fromEntries(sizes.map((size) => [size, mixed(2000).subarray(0, size)])));
  await (await fixture.open()).add();
  const names = sizes.map(String);
  expect(fixture.git('rev-parse', ...names.map((name) => `:${name}`))).toBe(
    fixture.git('hash-object', ...names),
  );
  fixture.fsck();
});

test.each([4 * MB + 1, 8 * MB, 9 * MB + 5])('git reads a blob of %i bytes', async (size) => {
  const content = mixed(size);
  const fixture = Fixture.init().write({ file: content, other: content.subarray(1) });
  const repo = await fixture.open();
  await repo.add('file');
  const oid = await Blob.fromBuffer(repo, content.subarray(1));
  expect(fixture.git('rev-parse', ':file')).toBe(fixture.git('hash-object', 'file'));
  expect(oid).toBe(fixture.git('hash-object', 'other'));
  const { mode, size: stored } = fs.statSync(placeOf(fixture, oid));
  expect(mode & 0o222).toBe(0);
  expect(stored).toBeLessThan(0.7 * size);
  fixture.fsck();
  fixture.git('commit', '-qm', 'Add');
  await optimize(repo);
  fixture.fsck();
});

describe('a large blob that is stored already', () => {
  let fixture, repo, place;
  beforeEach(async () => {
    fixture = Fixture.init();
    fixture.commit({ file: Buffer.alloc(5 * MB, 'a'), other: Buffer.alloc(5 * MB, 'b') });
    repo = await fixture.open();
    place = placeOf(fixture, fixture.git('rev-parse', ':file'));
  });

  test('is freshened, and leaves no draft', async () => {
    fs.utimesSync(place, 1, 1);
    const [{ ino }, names] = [fs.statSync(place), fs.readdirSync(fixture.path('.git/objects'))];
    await Blob.fromWorkdir(repo, 'file');
    expect(fs.statSync(place).ino).toBe(ino);
    expect(fs.statSync(place).mtimeMs).toBeGreaterThan(1000);
    expect(fs.readdirSync(fixture.path('.git/objects'))).toEqual(names);
  });

  test("is not checked out if its file has another's content", async () => {
    fs.renameSync(placeOf(fixture, fixture.git('rev-parse', ':other')), place);
    fs.rmSync(fixture.path('file'));
    await expect(repo.restore('file')).rejects.toThrow(/corrupt: its content has the id/);
    expect(fs.existsSync(fixture.path('file'))).toBe(false);
  });

  test('is checked out as its replacement', async () => {
    fixture.git('replace', ...fixture.git('rev-parse', ':file', ':other').split('\n'));
    fs.rmSync(fixture.path('file'));
    await repo.restore('file');
    expect(fixture.git('hash-object', 'file')).toBe(fixture.git('rev-parse', ':other'));
  });
});
