const fs = require('node:fs');
const { deleteRepository, fork, renameRepository } = require('craggy/forge');
const { addFile, serverOn } = require('../backend/support.js');
const { testLife } = require('../hosting/backend-life.js');
const { closeLater, gitError, tempDir } = require('../support/git.js');
const { database } = require('./support.js');

async function storedBytes() {
  const [{ sum }] = await database.sql('select sum(length(data)) from craggy_chunks');
  return Number(sum);
}

beforeEach(async () => {
  await database.backend().read(null);
  await database.sql('truncate craggy_repositories, craggy_packs cascade');
});

testLife(() => database.backend(), storedBytes);

test('shared rows go with the last repository that holds them', async () => {
  const backends = [database.backend(), database.backend(), database.backend()];
  const parent = await serverOn(backends[0]);
  await addFile(parent, 'file');
  for (const backend of backends.slice(1)) closeLater(await fork(parent, tempDir(), { backend }));
  const before = await storedBytes();
  await backends[0].delete();
  expect(await storedBytes()).toBe(before);
  await Promise.all(backends.slice(1).map((backend) => backend.delete()));
  expect([await storedBytes(), await database.sql('select from craggy_packs')]).toEqual([0, []]);
});

test('a repository is renamed and deleted', async () => {
  const [old, taken, renamed] = ['old', 'taken', 'new'].map((repository) =>
    database.backend({ repository }),
  );
  const repo = await serverOn(old);
  const tip = await addFile(repo, 'file');
  await serverOn(taken);
  await expect(renameRepository(repo, 'taken')).rejects.toMatchObject(gitError('GIT_EEXISTS'));
  await renameRepository(repo, 'new');
  const again = await serverOn(renamed, repo.path);
  expect([await old.read(null), await again.revParseOid('main')]).toEqual([null, tip]);
  await deleteRepository(again);
  expect([await renamed.read(null), await storedBytes(), fs.existsSync(repo.path)]).toEqual([
    null,
    0,
    false,
  ]);
});
