const { asGit } = require('../porcelain/support.js');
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

test.each([
  ['a switch', ['switch', 'main'], (repo) => repo.switch('main')],
  ['a hard reset', ['reset', '--hard', 'main'], (repo) => repo.reset('main', 'hard')],
  ['a merge', ['merge', '--no-ff', 'main'], (repo) => repo.merge('main', { fastForward: 'never' })],
])('%s takes back a submodule whose files have stayed', async (_, args, run) => {
  const fixture = Fixture.init();
  fixture.commit({ a: 'a' });
  fixture.git('branch', 'before');
  fixture.git('init', '-q', 'sub');
  new Fixture(fixture.path('sub')).commit({ work: 'committed' });
  fixture.git('submodule', '-q', 'add', './sub', 'sub');
  fixture.commit();
  fixture.write({ 'sub/work': 'only here' }).git('switch', '-q', 'before');
  await asGit(fixture, run, ...args);
});

test('a hard reset keeps the files of a submodule whose removal is staged', async () => {
  const fixture = Fixture.init();
  fixture.git('init', '-q', 'sub');
  new Fixture(fixture.path('sub')).commit({ work: 'only here' });
  fixture.commit();
  fixture.git('rm', '-q', '--cached', 'sub');
  await asGit(fixture, (repo) => repo.reset('HEAD', 'hard'), 'reset', '--hard', 'HEAD');
});
