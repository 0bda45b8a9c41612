const fs = require('node:fs');
const { Fixture, gitError } = require('../support/git.js');
const { writeHook } = require('./support.js');

function pair() {
  const origin = Fixture.init('--bare');
  const fixture = origin.clone();
  fixture.commit({ a: '' });
  fixture.git('push', '-q', 'origin', 'main', 'main:old');
  return { origin, fixture };
}

test('pre-push hears what it hears from git, and can refuse', async () => {
  const { origin, fixture } = pair();
  const before = origin.git('for-each-ref');
  fixture.commit({ b: '' });
  writeHook(fixture, 'pre-push', 'echo "$@"; sort; exit 1');
  const refspecs = ['main', 'main:refs/heads/new', ':old'];
  const output = fixture.attempt(['push', 'origin', ...refspecs]).stdout.toString();
  const repo = await fixture.open();
  await expect(repo.push('origin', refspecs, { hooks: true })).rejects.toMatchObject({
    code: 'GIT_EHOOK',
    output,
  });
  expect(origin.git('for-each-ref')).toBe(before);
  await repo.push('origin', refspecs);
  expect(origin.git('rev-parse', 'new')).toBe(fixture.git('rev-parse', 'main'));
});

test('a push uploads the objects of Git LFS, or says that it would not', async () => {
  const { origin, fixture } = pair();
  fixture.git('lfs', 'install', '--local');
  fixture.git('lfs', 'track', '*.bin');
  fixture.commit({ 'large.bin': 'content' });
  const id = fixture.git('lfs', 'ls-files', '--long').slice(0, 64);
  const repo = await fixture.open();
  await expect(repo.push()).rejects.toMatchObject(gitError('GIT_EUNTRUSTED', 'large.bin'));
  const bare = fixture.twin().write({ '.git/hooks': null });
  await expect((await bare.open()).push(null, null, { hooks: true })).rejects.toMatchObject(
    gitError('GIT_EHOOK', 'git lfs install'),
  );
  await (await bare.open()).push(Fixture.init('--bare').dir, 'main', { skipLfsCheck: true });

  await repo.push(null, null, { hooks: true });
  expect(
    fs.readFileSync(origin.path('lfs/objects', id.slice(0, 2), id.slice(2, 4), id), 'utf8'),
  ).toBe('content');
  fixture.commit({ plain: '' });
  await repo.push();
  expect(origin.git('rev-parse', 'main')).toBe(fixture.git('rev-parse', 'main'));
});
