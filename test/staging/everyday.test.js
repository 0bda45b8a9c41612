const fs = require('node:fs');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { stateOf, text } = require('./support.js');

let base;
beforeAll(() => {
  base = Fixture.init();
  base.commit({ '.gitignore': '*.log\n', f: 'old', 'd/gone': '1', 'd/kept': '1' });
  base.commit({ f: 'head', later: '1', 'd/.gitignore': '!n.log\n' });
  base.write({ f: 'staged', added: '1' }).git('add', '.');
  base.write({ f: 'edited', 'd/gone': null, 'd/new': '1', 'd/n.log': '1', 'x.log': '1' });
});

test.each([
  ['add -A', (repo) => repo.add()],
  ['add d', (repo) => repo.add('d')],
  ['add -u', (repo) => repo.add('.', { update: true })],
  ['add -f x.log', (repo) => repo.add('x.log', { force: true })],
  ['reset', (repo) => repo.unstage()],
  ['reset added', (repo) => repo.unstage('added')],
  ['restore .', (repo) => repo.restore('.')],
  ['restore -S f', (repo) => repo.restore('f', { staged: true })],
  ['restore -SW .', (repo) => repo.restore('.', { staged: true, worktree: true })],
  ['restore -s HEAD~ .', (repo) => repo.restore('.', { source: 'HEAD~' })],
])('git %s', async (command, call) => {
  const [ours, theirs] = [base.twin(), base.twin()];
  await call(await ours.open());
  theirs.git(...command.split(' '));
  expect(stateOf(ours)).toEqual(stateOf(theirs));
});

test('mistakes change nothing', async () => {
  const fixture = base.twin();
  const repo = await fixture.open();
  await expect(repo.add(['f', 'typo'])).rejects.toMatchObject(gitError('GIT_ENOTFOUND', 'typo'));
  await expect(repo.restore(['f', 'd/new'])).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND', 'd/new'),
  );
  await expect(repo.add('x.log')).rejects.toMatchObject(gitError('GIT_EINVALIDSPEC', 'ignored'));
  await expect(repo.restore([])).rejects.toThrow('at least one path');
  fixture.write({ '.git/index.lock': '' });
  for (const call of [() => repo.add(), () => repo.unstage(), () => repo.restore('f')]) {
    await expect(call()).rejects.toMatchObject(
      gitError('GIT_ELOCKED', fixture.path('.git/index.lock')),
    );
  }
  expect((await repo.status()).isClean).toBe(false);
  expect(stateOf(fixture)).toEqual(stateOf(base));
});

test('restore does not write through a link', async () => {
  const [fixture, outside] = [base.twin().write({ d: null }), tempDir()];
  fs.writeFileSync(`${outside}/kept`, 'theirs');
  fs.symlinkSync(outside, fixture.path('d'));
  await (await fixture.open()).restore('.');
  expect(fs.readdirSync(outside)).toEqual(['kept']);
  expect([fs.readFileSync(`${outside}/kept`, 'utf8'), fixture.read('d/kept')]).toEqual([
    'theirs',
    '1',
  ]);
});

test('status saves the stat data of touched files', async () => {
  const fixture = Fixture.init();
  fixture.commit({ f: '1', 'd/g': '2' });
  fs.utimesSync(fixture.path('d/g'), 1e9, 1e9);
  expect(fixture.lines('diff-files', '--name-only')).toEqual(['d/g']);
  expect((await (await fixture.open()).status()).entries).toEqual([]);
  expect(fixture.lines('diff-files', '--name-only')).toEqual([]);
});

test.each([3, 0])('single hunks, with %i lines of context', async (contextLines) => {
  const name = process.platform === 'win32' ? 'a b é' : 'a "b" é';
  const fixture = Fixture.init();
  fixture.commit({ [name]: text() });
  const [first, second] = [{ 2: 'line 2\nmore\nstill more' }, { 17: 'line 17\nlast' }];
  const repo = await fixture.write({ [name]: text({ ...first, ...second }) }).open();
  const index = await repo.index();
  const hunksOf = async (diff) => (await (await diff).patches().toArray())[0].hunks;
  const inIndex = () => `${fixture.git('show', `:${name}`)}\n`;

  const unstaged = await hunksOf(index.diff({ contextLines }));
  await repo.stageHunks(unstaged[1]);
  expect(inIndex()).toBe(text(second));
  await expect(repo.stageHunks(unstaged[1])).rejects.toMatchObject(gitError('GIT_EAPPLYFAIL'));
  await repo.add();
  const inStage = await hunksOf(index.diff('HEAD', { reverse: true, contextLines }));
  await repo.unstageHunks(inStage[1]);
  expect(inIndex()).toBe(text(first));
  expect(fixture.read(name)).toBe(text({ ...first, ...second }));
});

test.each(['#notes#', '!todo', '#d', '!d'])('the path %s means that path alone', async (path) => {
  const start = Fixture.init();
  const names = ['#notes#', '!todo', '#d/f', '!d/f', 'other'];
  const files = (content) => Object.fromEntries(names.map((name) => [name, content]));
  start.commit(files('old'), 'Start');
  start.write(files('staged')).git('add', '.');
  start.write(files('edited again'));
  for (const [method, command] of Object.entries({
    restore: 'restore',
    add: 'add',
    unstage: 'reset',
  })) {
    const [ours, theirs] = [start.twin(), start.twin()];
    await (await ours.open())[method](path);
    theirs.git(command, '--', path);
    expect(stateOf(ours)).toEqual(stateOf(theirs));
  }
});
