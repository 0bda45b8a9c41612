const { fork, fsck, prune } = require('craggy/forge');
const { MemoryBackend, PruningMemoryBackend } = require('../backend/memory.js');
const { addFile, exported, serverOn } = require('../backend/support.js');
const { closeLater, gitError, tempDir } = require('../support/git.js');
const { testLife } = require('./backend-life.js');

testLife(
  () => new PruningMemoryBackend(),
  (backends) => {
    const contents = new Set(
      backends.flatMap(({ packs }) => Array.from(packs.values(), (pack) => pack.data)),
    );
    return [...contents].reduce((sum, data) => sum + data.length, 0);
  },
);

test('a backend with only five methods refuses to prune, and is forked by copying', async () => {
  const repo = await serverOn(new MemoryBackend());
  const tip = await addFile(repo, 'file');
  await expect(prune(repo)).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED'));
  const backend = new MemoryBackend();
  closeLater(await fork(repo, tempDir(), { backend }));
  expect((await exported(backend)).git('rev-parse', 'HEAD')).toBe(tip);
});

test("fsck finds a backend's damage, which a sound cache hides", async () => {
  const backend = new MemoryBackend();
  const repo = await serverOn(backend);
  const [first, tip] = [await addFile(repo, 'first'), await addFile(repo, 'second')];
  const [older, newer] = backend.packs.values();
  const found = async () => (await fsck(repo).toArray()).map(({ problem, oid }) => [problem, oid]);
  older.data[20] ^= 1;
  expect(await found()).toEqual(
    expect.arrayContaining([
      ['badPack', null],
      ['missing', first],
    ]),
  );
  newer.data[20] ^= 1;
  expect(await found()).toContainEqual(['badRefOid', tip]);
});
