const { execFileSync } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { PassThrough } = require('node:stream');
const { Blob, Repository } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init().write({
    '.gitattributes': '*.txt text\n',
    'crlf.txt': 'one\r\ntwo\r\n',
    large: randomBytes(2_500_000),
    empty: '',
  });
  repo = await fixture.open();
});

const strayFiles = () =>
  fs.readdirSync(fixture.path('.git/objects')).filter((name) => !/^(..|info|pack)$/.test(name));

test.each(['crlf.txt', 'large', 'empty'])('%s is stored as git stores it', async (name) => {
  const stream = () => fs.createReadStream(fixture.path(name), { highWaterMark: 2 << 20 });
  const filtered = fixture.git('hash-object', name);
  const plain = fixture.git('hash-object', '--no-filters', name);
  expect(await Blob.fromStream(repo, stream())).toBe(plain);
  expect(fixture.raw(['cat-file', 'blob', plain]).equals(fs.readFileSync(fixture.path(name)))).toBe(
    true,
  );
  expect(await Blob.fromBuffer(repo, fs.readFileSync(fixture.path(name)))).toBe(plain);
  expect(await Blob.fromStream(repo, stream(), { hintPath: name })).toBe(filtered);
  expect(await Blob.fromWorkdir(repo, name)).toBe(filtered);
  expect(await Blob.fromDisk(repo, fixture.path(name))).toBe(filtered);
  fixture.fsck();
});

test('write takes a view of a larger buffer, as it is at the call', async () => {
  const bytes = new TextEncoder().encode('..kept..');
  const written = repo.write(bytes.subarray(2, 6), 'blob');
  bytes.fill(0);
  expect(fixture.git('cat-file', 'blob', await written)).toBe('kept');
});

test.each([7999, 8000])('with a NUL at byte %d, isBinary agrees with git diff', async (at) => {
  fixture.write({ sniffed: `${'x'.repeat(at)}\0` });
  const { stdout } = fixture.attempt(['diff', '--no-index', '--numstat', 'empty', 'sniffed']);
  const blob = await repo.lookup(await Blob.fromWorkdir(repo, 'sniffed'));
  expect(blob.isBinary).toBe(stdout.toString().startsWith('-'));
  expect(blob.size).toBe(at + 1);
});

test("a source's failure is the rejection, and leaves no file", async () => {
  const failure = new Error('cut off');
  async function* source() {
    yield 'start';
    throw failure;
  }
  await expect(Blob.fromStream(repo, source())).rejects.toBe(failure);
  expect(strayFiles()).toEqual([]);
  await expect(
    Blob.fromStream(repo, fs.createReadStream(fixture.path('none'))),
  ).rejects.toMatchObject({ code: 'ENOENT' });
  expect(strayFiles()).toEqual([]);
});

test('a silent source holds up no other write, and can be aborted', async () => {
  const source = new PassThrough();
  const controller = new AbortController();
  source.write('start');
  const stored = Blob.fromStream(repo, source, { signal: controller.signal });
  await repo.write('meanwhile', 'blob');
  controller.abort('enough');
  await expect(stored).rejects.toBe('enough');
  expect(source.destroyed).toBe(true);
});

test('a folder, a named pipe and a path outside the work tree are refused', async () => {
  execFileSync('mkfifo', [fixture.path('pipe')]);
  for (const [name, code] of [
    ['pipe', 'GIT_EINVALID'],
    ['.git', 'GIT_EDIRECTORY'],
    ['none', 'GIT_ENOTFOUND'],
  ]) {
    const path = fixture.path(name);
    await expect(Blob.fromDisk(repo, path)).rejects.toMatchObject(gitError(code));
    await expect(Blob.fromWorkdir(repo, name)).rejects.toMatchObject(gitError(code));
    await expect(Repository.hashFile(path, 'blob')).rejects.toMatchObject(gitError(code));
  }
  await expect(Blob.fromWorkdir(repo, '../x')).rejects.toThrow(TypeError);
});

test('setWorkdir applies to the calls that follow it', async () => {
  const own = await fixture.open();
  const other = Fixture.init().write({ empty: 'not here' });
  const before = Blob.fromWorkdir(own, 'empty');
  own.setWorkdir(other.dir);
  expect(await Blob.fromWorkdir(own, 'empty')).toBe(other.git('hash-object', 'empty'));
  expect(await before).toBe(fixture.git('hash-object', 'empty'));
});
