// For a build over a libgit2 that lacks SHA-256: `npm run test:libgit2`.
const fs = require('node:fs');
const { Repository } = require('craggy');
const { Fixture, gitError, tempDir } = require('../support/git.js');

const refusal = gitError('GIT_EUNSUPPORTED', /SHA-256.*prebuild.*EXPERIMENTAL_SHA256/);

test('opening, making and cloning say what to install, and leave nothing', async () => {
  await expect(Fixture.init('--object-format=sha256').open()).rejects.toMatchObject(refusal);
  const folder = tempDir();
  await expect(Repository.initAt(folder, { objectFormat: 'sha256' })).rejects.toMatchObject(
    refusal,
  );
  const origin = Fixture.init('--object-format=sha256');
  origin.commit({ a: 'a' });
  origin.git('bundle', 'create', '-q', 'all.bundle', '--all');
  await expect(Repository.cloneAt(origin.path('all.bundle'), folder)).rejects.toMatchObject(
    refusal,
  );
  expect(fs.readdirSync(folder)).toEqual([]);
});
