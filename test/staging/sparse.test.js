const { Fixture, gitError } = require('../support/git.js');
const { stateOf, text } = require('./support.js');

const BOTH = { staged: true, worktree: true };
const whole = (fixture) => ({ ...stateOf(fixture), flags: fixture.lines('ls-files', '-t') });

describe.each([
  ['cone', ['a']],
  ['non-cone', ['--no-cone', '/a/', '/top', '!/a/*.log']],
])('a %s sparse checkout', (_mode, patterns) => {
  let base;
  beforeAll(() => {
    base = Fixture.init();
    base.commit({
      top: '1',
      'a/f': '1',
      'a/x.log': '1',
      'b/f': text(),
      'b/gone': '1',
      'c/d/f': '1',
    });
    base.git('checkout', '-q', '-b', 'topic');
    base.commit({
      'a/f': '2',
      'a/x.log': '2',
      'b/f': text({ 1: 'topic' }),
      'b/gone': null,
      'e/new': '2',
    });
    base.git('checkout', '-q', 'main');
    base.commit({ top: 'main' });
    base.git('sparse-checkout', 'set', ...patterns);
  });

  test('shows nothing as deleted', async () => {
    const repo = await base.twin().open();
    expect((await repo.status()).entries).toEqual([]);
    expect((await (await repo.index()).diff()).deltas).toHaveLength(0);
    expect((await repo.diffWorkdir('HEAD')).deltas).toHaveLength(0);
  });

  const addAll = async (repo) => {
    const index = await repo.index();
    await index.addAll();
    await index.write();
  };
  test.each([
    ['add -A', { 'a/f': 'edit' }, (repo) => repo.add()],
    ['add .', { 'a/new': 'new', 'z/out': 'out' }, addAll],
    ['add --sparse b/f', { 'b/f': 'edit' }, (repo) => repo.add('b/f', { sparse: true })],
    ['checkout topic', {}, (repo) => repo.checkout('topic')],
    ['checkout topic', { 'c/d/f': 'edit' }, (repo) => repo.checkout('topic')],
    ['reset --hard topic', { 'a/f': 'edit' }, (repo) => repo.reset('topic', 'hard')],
    ['reset --hard', { 'b/f': 'edit' }, (repo) => repo.reset('HEAD', 'hard')],
    ['reset topic', {}, (repo) => repo.reset('topic', 'mixed')],
    ['restore .', { 'a/f': 'edit' }, (repo) => repo.restore('.')],
    ['restore -SW -s topic .', {}, (repo) => repo.restore('.', { source: 'topic', ...BOTH })],
    ['stash', { 'a/f': 'edit', 'b/f': 'edit' }, (repo) => repo.stashes.save()],
  ])('git %s, after writing %j', async (command, files, call) => {
    const [ours, theirs] = [base.twin().write(files), base.twin().write(files)];
    await call(await ours.open());
    theirs.attempt(command.split(' '));
    expect(whole(ours)).toEqual(whole(theirs));
  });

  test('a stashed change outside it comes back', async () => {
    const fixture = base.twin().write({ 'b/f': 'edit' });
    const repo = await fixture.open();
    await repo.stashes.save();
    await repo.stashes.pop();
    expect(fixture.read('b/f')).toBe('edit');
    expect(fixture.lines('status', '--short')).toEqual([' M b/f']);
  });

  test('a change outside it stops a checkout, and is not added unasked', async () => {
    const fixture = base.twin().write({ 'b/f': 'edit' });
    const repo = await fixture.open();
    const before = whole(fixture);
    await expect(repo.checkout('topic')).rejects.toMatchObject({ paths: ['b/f'] });
    await expect(repo.add('b/f')).rejects.toMatchObject(gitError('GIT_EINVALIDSPEC', 'sparse'));
    expect(whole(fixture)).toEqual(before);
  });
});

test('a hard reset leaves a file that is marked skip-worktree', async () => {
  const fixture = Fixture.init();
  fixture.commit({ settings: 'shared', f: '1' });
  fixture.git('update-index', '--skip-worktree', 'settings');
  await (await fixture.write({ settings: 'mine', f: '2' }).open()).reset('HEAD', 'hard');
  expect([fixture.read('settings'), fixture.read('f')]).toEqual(['mine', '1']);
  expect(fixture.lines('ls-files', '-t')).toEqual(['H f', 'S settings']);
});
