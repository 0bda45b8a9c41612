// core.ignoreCase, which git sets on macOS and Windows.
const fs = require('node:fs');
const { Fixture } = require('../support/git.js');
const { stateOf } = require('./support.js');

function folding() {
  const fixture = Fixture.init();
  const names = ['README', 'Dir/x', 'Dir/Sub/y', 'a', 'B', 'dir2/z', '_u/v', 'Z/w'];
  fixture.commit({
    ...Object.fromEntries(names.map((name) => [name, name])),
    '.gitignore': '*.LOG\n!Keep.log\n',
  });
  fixture.git('config', 'core.ignoreCase', 'true');
  fixture.git('config', 'core.precomposeUnicode', 'true');
  return fixture;
}

const LETTERS = { new: 'A', modified: 'M', deleted: 'D', renamed: 'R' };

async function expectStatusAsGit(fixture) {
  const repo = await fixture.open();
  for (const untracked of ['normal', 'all']) {
    const { entries } = await repo.status({ untracked, ignored: true, renames: false });
    const lines = entries.map(({ path, index, worktree }) => {
      const letters = `${LETTERS[index] ?? ' '}${LETTERS[worktree] ?? ' '}`;
      return `${{ new: '??', ignored: '!!' }[worktree] ?? letters} ${path}`;
    });
    const flags = ['--porcelain', '--no-renames', '--ignored', `-u${untracked}`];
    const expected = fixture.lines('-c', 'core.quotePath=false', 'status', ...flags);
    expect(lines.sort()).toEqual(expected.sort());
  }
}

test.each([
  ['edits', { B: 'edited', 'Dir/new': '', 'New/f': '', 'x.log': '', 'keep.LOG': '', a: null }],
  ['a file in another case', { README: null, readme: 'README' }],
  ['a folder in another case', { Dir: null, 'dir/x': 'Dir/x', 'dir/new': '', 'dir/SUB/y': '' }],
  ['a second git directory', { '.GIT/HEAD': '', 'Dir/.Git': '' }],
  ['a name that is not ASCII', { é: '' }],
])('status is as in git after %s', async (_, files) => {
  await expectStatusAsGit(folding().write(files));
});

test('a staged change of case shows', async () => {
  const fixture = folding();
  fixture.git('mv', 'README', 'readme');
  fixture.git('mv', 'Dir', 'dIR');
  await expectStatusAsGit(fixture);
});

test('status saves the stat data of touched files', async () => {
  const fixture = folding();
  fs.utimesSync(fixture.path('B'), 1e9, 1e9);
  expect(fixture.lines('diff-files', '--name-only')).toEqual(['B']);
  await (await fixture.open()).status();
  expect(fixture.lines('diff-files', '--name-only')).toEqual([]);
});

test.each([
  ['README', 'readme'],
  ['a', 'A'],
  ['Dir', 'dir'],
])('a switch, a merge and a reset change %s to %s', async (from, to) => {
  const fixture = folding();
  fixture.git('switch', '-q', '-c', 'topic');
  fixture.git('mv', from, to);
  fixture.git('commit', '-q', '-m', 'Change the case');
  const twin = fixture.twin();
  twin.git('update-index', '--refresh');
  const repo = await fixture.open();
  for (const [action, ...args] of [
    [() => repo.switch('main'), 'switch', 'main'],
    [() => repo.merge('topic'), 'merge', 'topic'],
    [() => repo.reset('HEAD~', 'hard'), 'reset', '--hard', 'HEAD~'],
  ]) {
    await action();
    twin.git(...args);
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  }
});

test('a file is tracked whichever spelling of its folder has it', async () => {
  const fixture = folding();
  const entry = `100644,${fixture.store('blob', 'z')},dir/z`;
  fixture.git('update-index', '--add', '--cacheinfo', entry);
  await expectStatusAsGit(fixture.write({ 'Dir/z': 'z' }));
});

test('a stash keeps an untracked file in a folder that is tracked in another case', async () => {
  const fixture = folding().write({ 'dir/new': 'new' });
  const twin = fixture.twin();
  await (await fixture.open()).stashes.save({ includeUntracked: true });
  twin.git('stash', '-u');
  expect(fixture.lines('ls-tree', '-r', 'stash^3')).toEqual(twin.lines('ls-tree', '-r', 'stash^3'));
});

test('a branch is renamed to another case, also beyond ASCII', async () => {
  const fixture = folding();
  const twin = fixture.twin();
  const repo = await fixture.open();
  for (const [from, to] of [
    ['main', 'work/é'],
    ['work/é', 'work/É'],
    ['work/É', 'Work/É'],
  ]) {
    await repo.branches.rename(from, to);
    twin.git('branch', '-M', from, to);
    expect(fixture.lines('branch', '-v')).toEqual(twin.lines('branch', '-v'));
  }
});

test.each([
  ['.g\u200cit/config', 100644],
  ['\ufeff.GIT', 100644],
  ['sub/.gi\u202et\u206f/hooks/x', 100755],
  ['.Git\u200dmodules', 120000],
])('%j, which HFS+ takes for a name of git, is not checked out or added', async (path, mode) => {
  const fixture = folding();
  const [off, on] = ['false', 'true'].map((value) => ['-c', `core.protectHFS=${value}`]);
  fixture.git(
    ...off,
    'update-index',
    '--add',
    '--cacheinfo',
    `${mode},${fixture.store('blob', 'x')},${path}`,
  );
  const tree = fixture.git(...off, 'write-tree');
  fixture.git('read-tree', 'HEAD');
  expect(fixture.attempt([...on, 'read-tree', tree]).status).not.toBe(0);
  const before = stateOf(fixture);
  const repo = await fixture.open();
  const refusal = {
    name: 'GitError',
    message: expect.stringMatching(/spelling of \.git|symbolic link/),
  };
  await expect(repo.checkoutTree(tree, { strategy: 'force' })).rejects.toMatchObject(refusal);
  const entry = { path, oid: fixture.store('blob', 'x'), mode: parseInt(mode, 8) };
  await expect((await repo.index()).add(entry)).rejects.toMatchObject(refusal);
  expect(stateOf(fixture)).toEqual(before);
});
