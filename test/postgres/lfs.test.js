const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { exportRepository } = require('craggy/backend');
const { fork, renameRepository } = require('craggy/forge');
const { addFile, serverOn } = require('../backend/support.js');
const { idOf, serveAll, testLfs } = require('../http/lfs-suite.js');
const { closeLater, tempDir } = require('../support/git.js');
const { database } = require('./support.js');

testLfs(
  () => ({ backend: database.backend() }),
  () => serverOn(database.backend()),
);

test('every server sees the files, forks share the rows, and the last deletion takes them', async () => {
  const stored = async () =>
    Number((await database.sql('select sum(length(data)) from craggy_lfs_chunks'))[0].sum);
  const [backend, forked, renamed] = ['old', 'fork', 'new'].map((repository) =>
    database.backend({ repository }),
  );
  const repos = { 'app.git': await serverOn(backend), 'second.git': await serverOn(backend) };
  const before = await stored();
  const server = await serveAll(repos);
  const data = randomBytes(5000);
  await Promise.all([server.put(data), server.put(data, { name: 'second.git' })]);
  await server.json('POST', 'locks', { path: 'a.bin' });
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${idOf(data)}\nsize 5000\n`;
  await addFile(repos['app.git'], 'a.bin', pointer);
  closeLater(await fork(repos['second.git'], tempDir(), { backend: forked }));
  await renameRepository(repos['app.git'], 'new');
  repos['app.git'] = await serverOn(renamed);
  expect([await server.has(data), (await server.json('GET', 'locks')).locks.length]).toEqual([
    true,
    1,
  ]);
  expect(await stored()).toBe(before + 5000);
  await renamed.delete();
  const folder = tempDir();
  await exportRepository(forked, folder);
  expect(
    fs.readFileSync(idOf(data).replace(/^(..)(..).*/, `${folder}/lfs/objects/$1/$2/$&`)),
  ).toEqual(data);
  await forked.delete();
  expect(await stored()).toBe(before);
});
