const { Fixture } = require('../support/git.js');

test.each([
  ['a checkout', true, ['checkout', '-q', 'before'], (repo) => repo.checkout('before')],
  ['a hard reset', true, ['reset', '--hard', 'before'], (repo) => repo.reset('before', 'hard')],
  ['undoing its staging', false, ['reset', '--hard'], (repo) => repo.reset('HEAD', 'hard')],
])('%s keeps the files and the repository of a submodule', async (_, isCommitted, args, run) => {
  const fixture = Fixture.init();
  fixture.commit({ a: 'a' });
  fixture.git('branch', 'before');
  fixture.git('init', '-q', 'lib/sub');
  const tip = new Fixture(fixture.path('lib/sub')).commit({ work: 'only here' });
  fixture.git('submodule', '-q', 'add', './lib/sub', 'lib/sub');
  if (isCommitted) fixture.commit({ a: 'b' });
  const twin = fixture.twin();
  twin.git(...args);
  await run(await fixture.open());
  expect(fixture.read('lib/sub/work')).toBe('only here');
  expect(fixture.git('-C', 'lib/sub', 'rev-parse', 'HEAD')).toBe(tip);
  expect(fixture.git('status', '-s')).toBe(twin.git('status', '-s'));
});
