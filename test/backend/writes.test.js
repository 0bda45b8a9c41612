const fs = require('node:fs');
const { Readable } = require('node:stream');
const { Blob, Rebase, Repository, Settings } = require('craggy');
const { importRepository } = require('craggy/backend');
const { optimize } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { MemoryBackend } = require('./memory.js');
const { addFile, exported, hold, importFixture, serverOn } = require('./support.js');

let source;
beforeAll(() => {
  source = Fixture.init().importHistory(3);
});

async function opened() {
  const backend = await importFixture(source, new MemoryBackend());
  return { backend, repo: await serverOn(backend) };
}

/** The backend is away for the questions that follow the next write. */
async function failAfterWrite(backend, questions = 1) {
  const { reached, release } = hold(backend, 'write');
  await reached;
  const read = jest.spyOn(backend, 'read');
  for (let count = 0; count < questions; count++) read.mockRejectedValueOnce(new Error('away'));
  release();
}

test('a write that waits behind one which the cache could not follow is not lost', async () => {
  const { backend, repo } = await opened();
  const [tip, parent] = source.lines('rev-parse', 'main', 'main~');
  const move = (to) => repo.references.transaction([{ name: 'refs/heads/main', to }]);
  await Promise.all([failAfterWrite(backend), move(parent), move(tip)]);
  expect(backend.refs.get('refs/heads/main')).toBe(tip);
});

test('a rename that the cache could not follow does not deny that it was stored', async () => {
  const { backend, repo } = await opened();
  void failAfterWrite(backend, 2);
  const renaming = repo.branches.rename('main', 'trunk');
  await expect(renaming).rejects.toMatchObject(gitError('GIT_EINDOUBT', 'stored'));
  expect(await repo.branches.names()).toEqual(['trunk']);
});

test('a name that no cache could hold never reaches the backend', async () => {
  const { backend, repo } = await opened();
  const long = `refs/new/${'é'.repeat(150)}`;
  const packed = source.twin();
  fs.appendFileSync(
    packed.path('.git/packed-refs'),
    `${packed.git('rev-parse', 'main')} ${long}\n`,
  );
  const before = await backend.read(null);
  for (const attempt of [
    () => repo.references.create(long, 'refs/heads/main'),
    () => repo.branches.create('a'.repeat(251), 'main'),
    () => repo.setHead(`refs/heads/${'a'.repeat(300)}`),
    async () => importRepository(await packed.open(), new MemoryBackend()),
    () => Repository.initAt(tempDir(), { bare: true, initialBranch: long, backend }),
  ]) {
    await expect(attempt()).rejects.toMatchObject(gitError('GIT_EINVALIDSPEC', 'too long'));
  }
  expect(await backend.read(null)).toEqual(before);
  await repo.branches.create('a'.repeat(250), 'main');
  expect(await (await serverOn(backend)).branches.names()).toHaveLength(2);
});

test('what a fetch brings is stored, even if no reference names it', async () => {
  const { backend, repo } = await opened();
  const work = source.twin();
  work.commit({ fetched: 'fetched' });
  await repo.fetch(work.dir, { refspecs: 'main' });
  const copy = await exported(backend);
  expect(copy.git('show', `${work.git('rev-parse', 'main')}:fetched`)).toBe('fetched');
});

test('each step of a rebase in memory is stored, and only once', async () => {
  const { backend, repo } = await opened();
  for (const path of 'abcd') await addFile(repo, path, path, { branch: 'b', startPoint: 'main~' });
  const before = backend.packs.size;
  const rebase = await Rebase.create(repo, 'b', 'main', null, { inmemory: true });
  let oid;
  while (await rebase.next()) oid = await rebase.commit();
  expect((await exported(backend)).git('show', `${oid}:a`)).toBe('a');
  await rebase.finish();
  const counts = [...backend.packs.values()].slice(before).map(({ data }) => data.readUInt32BE(8));
  expect(counts).toEqual([3, 3, 3, 3]);
});

test('a small pack of a large object stays a pack, since loosening would hold it whole', async () => {
  const { backend, repo } = await opened();
  const zeros = Array(20).fill(Buffer.alloc(1 << 20));
  const oid = await Blob.fromStream(repo, Readable.from(zeros));
  const copy = await exported(backend);
  expect(fs.existsSync(copy.path('objects', oid.slice(0, 2), oid.slice(2)))).toBe(false);
  expect(copy.git('cat-file', '-s', oid)).toBe(`${20 << 20}`);
});

test('optimize replaces no pack whose objects it has not merged', async () => {
  const { backend, repo } = await opened();
  const random = () => require('node:crypto').randomBytes(200_000);
  await addFile(repo, 'a', Buffer.concat([random(), random()]));
  for (const path of 'bc') await addFile(repo, path, random());
  const [home, before] = [tempDir(), Settings.get('searchPathGlobal')];
  fs.writeFileSync(`${home}/.gitconfig`, '[extensions]\n\tpreciousObjects = true\n');
  Settings.set('searchPathGlobal', home);
  await optimize(repo).finally(() => Settings.set('searchPathGlobal', before));
  expect((await exported(backend)).git('rev-list', '--count', 'main')).toBe('6');
});
