// A sparse index stays sparse, and a job opens only the folders that it needs.
const fs = require('node:fs');
const { Index } = require('craggy');
const { snapshot, useClockOf } = require('../porcelain/support.js');
const { Fixture, gitError } = require('../support/git.js');
const { diverged, listing, staged, text } = require('./support.js');

const entriesOf = (fixture) => fixture.lines('ls-files', '--sparse', '--stage', '-t');
/** From the bytes, since git would close the folders as it reads them. */
const namesIn = (fixture, ...names) =>
  names.filter((name) => fs.readFileSync(fixture.path('.git/index')).includes(`${name}\0`));

let base;
beforeAll(() => {
  const far = (name) => text().replaceAll('line', name);
  base = diverged(
    {
      top: '1',
      'in/deep/a': text(),
      'in/side/s': '1',
      'out/b': text(),
      'out/far/c': far('c'),
      'out/far/.gitattributes': 'c mark\n',
      'out/near/n': '1',
      'gone/g': far('g'),
      'shape/x': far('x'),
      'swapped/y/z': '1',
      'still/t/u': '1',
    },
    { top: '2', 'out/b': text({ 1: 'ours' }) },
    {
      'in/deep/a': text({ 5: 'theirs' }),
      'in/side/s': '2',
      'out/b': text({ 20: 'theirs' }),
      gone: null,
      'new/deep/n': 'new',
      'swapped/y/z': '2',
    },
  );
  base.git('switch', '-qc', 'clash', 'main~');
  base.commit({ 'out/b': text({ 1: 'clash' }), shape: 'a file', 'out/near': 'a file' });
  base.git('switch', '-q', 'main');
  base.git('sparse-checkout', 'set', '--sparse-index', 'in/deep');
});

const edit = (files) => (fixture) => fixture.write(files);
const git =
  (...args) =>
  (fixture) =>
    fixture.git(...args);
const SWITCH = (name) => [(repo) => repo.switch(name), 'switch', name];
const RESET = (name, mode) => [(repo) => repo.reset(name, mode), 'reset', `--${mode}`, name];
const MERGE = (name) => [(repo) => repo.merge(name), 'merge', name];
const ADD = [(repo) => repo.add(), 'add', '-A'];
const COMMIT = [(repo) => repo.commit('Work'), 'commit', '-m', 'Work'];
const STASH = [(repo) => repo.stashes.save({ includeUntracked: true }), 'stash', '-u'];
const POP = [(repo) => repo.stashes.pop(), 'stash', 'pop'];

test.each([
  ['switches', [SWITCH('topic'), SWITCH('clash'), SWITCH('main')]],
  ['resets', [RESET('topic', 'mixed'), RESET('clash', 'hard'), RESET('topic', 'hard')]],
  ['a clean merge', [MERGE('topic')]],
  ['a conflict outside', [MERGE('clash'), RESET('HEAD', 'hard')]],
  ['a staged change outside', [RESET('topic', 'soft'), SWITCH('clash'), COMMIT]],
  ['one that is carried along', [git('rm', '-q', '--sparse', 'still/t/u'), SWITCH('topic')]],
  ['one that is stashed', [git('rm', '-q', '--sparse', 'still/t/u'), STASH]],
  ['a stash', [edit({ top: '3', 'in/new': '', 'still/new': '' }), STASH, SWITCH('clash'), ADD]],
  ['a stash that comes back', [edit({ 'in/deep/a': '3', 'still/t/new': '' }), STASH, POP]],
  [
    'a file that appears outside',
    [edit({ 'out/b': 'mine' }), SWITCH('topic'), RESET('HEAD', 'hard')],
  ],
  [
    'paths outside',
    [
      [(repo) => repo.resetPath('out/b', 'topic'), 'reset', 'topic', '--', 'out/b'],
      [(repo) => repo.unstage('out'), 'reset', '--', 'out'],
      [(repo) => repo.add('out/far/c'), 'add', 'out/far/c'],
    ],
  ],
  [
    'index.sparse turned off',
    [git('config', '--worktree', 'index.sparse', 'false'), SWITCH('topic')],
  ],
  ['a wider cone', [edit({ '.git/info/sparse-checkout': '/*\n!/*/\n/out/\n' }), SWITCH('topic')]],
])('%s: all is as in git with a full index', async (_, steps) => {
  const [ours, theirs] = [base.twin(), base.twin()];
  for (const twin of [ours, theirs]) twin.git('update-index', '--refresh');
  theirs.git('sparse-checkout', 'reapply', '--no-sparse-index');
  const repo = await ours.open();
  useClockOf(ours);
  for (const step of steps) {
    if (!Array.isArray(step)) {
      [ours, theirs].forEach(step);
      continue;
    }
    const [call, ...args] = step;
    await call(repo).catch((error) => expect(error.code).toMatch(/CONFLICT|INVALIDSPEC/));
    theirs.attempt(args, { env: { GIT_EDITOR: 'true' } });
    const paths = (await repo.status({ untracked: 'all', renames: false })).entries.map(
      ({ path }) => path,
    );
    const lines = theirs.lines('--no-optional-locks', 'status', '-s', '-uall', '--no-renames');
    expect({ args, paths, ...snapshot(ours) }).toEqual({
      args,
      paths: [...new Set(lines.map((line) => line.slice(3)))].sort(),
      ...snapshot(theirs),
    });
  }
  const closed = namesIn(ours, 'swapped/', 'swapped/y/z');
  expect(closed).toEqual(
    ours.git('config', 'index.sparse') === 'true' ? ['swapped/'] : ['swapped/y/z'],
  );
});

test('a day of work reads no tree outside the cone that it leaves as it is or replaces whole', async () => {
  const fixture = base.twin();
  const twin = fixture.twin();
  for (const tree of ['main:still', 'main:swapped', 'topic:swapped', 'main:gone', 'topic:new']) {
    fs.rmSync(fixture.path('.git/objects', fixture.git('rev-parse', tree).replace(/^../, '$&/')));
  }
  const repo = await fixture.open();
  expect((await repo.status()).isClean).toBe(true);
  await repo.switch('topic');
  fixture.write({ 'in/deep/a': 'edit', 'in/deep/new': '' });
  expect(await (await (await repo.index()).diff()).patch()).toContain('+edit');
  await repo.stashes.save({ includeUntracked: true });
  await repo.stashes.pop();
  await repo.restore('in/deep/a');
  await repo.add('in');
  await repo.commit('Work');
  await repo.merge('HEAD~');
  await repo.switch('side', { create: true, startPoint: 'topic~' });
  fixture.write({ top: 'side' });
  await repo.add();
  await repo.commit('Side');
  expect((await repo.merge('topic')).status).toBe('merged');
  await repo.reset('main', 'mixed');
  await repo.reset('topic', 'hard');
  await repo.reset('main', 'hard');
  expect(namesIn(fixture, 'still/', 'swapped/', 'gone/', 'new/')).toEqual([
    'still/',
    'swapped/',
    'gone/',
  ]);
  expect(await (await repo.index()).writeTree()).toBe(twin.git('write-tree'));
});

test('calls that name a file outside see it, and the index is written sparse again', async () => {
  const fixture = base.twin();
  const repo = await fixture.open();
  expect(await repo.revParseOid(':out/far/c')).toBe(fixture.git('rev-parse', 'HEAD:out/far/c'));
  expect((await repo.attributes('out/far/c')).get('mark')).toBe(true);
  await expect(repo.add('out/far/c')).rejects.toMatchObject(gitError('GIT_EINVALIDSPEC', 'sparse'));
  const index = await repo.index();
  expect(await listing(index)).toEqual(staged(fixture));
  await index.remove('out/far/c');
  // git writes the file meanwhile, and the edit that is only in memory stays.
  fixture.write({ top: 'git' }).git('add', 'top');
  await index.write();
  expect(fixture.lines('status', '-s')).toEqual(['D  out/far/c', 'M  top']);
  expect(namesIn(fixture, 'out/', 'out/b', 'still/')).toEqual(['out/', 'still/']);
});

test.each([
  ['index.sparse closes the folders of a full index', true, '/*\n!/*/\n/in/\n', ['out/']],
  ['patterns that are no cone keep it full', true, '/*\n!/*/\n/i*/\n', ['out/b']],
  ['it stays full without index.sparse', false, '/*\n!/*/\n/in/\n', ['out/b']],
])('%s', async (_, isOn, patterns, names) => {
  const fixture = base.twin();
  fixture.git('sparse-checkout', 'set', '--no-sparse-index', 'in');
  fixture.git('config', '--worktree', 'index.sparse', `${isOn}`);
  await (await fixture.write({ '.git/info/sparse-checkout': patterns }).open()).switch('topic');
  expect(namesIn(fixture, 'out/', 'out/b')).toEqual(names);
  expect(fixture.git('write-tree')).toBe(fixture.git('rev-parse', 'topic^{tree}'));
});

test('a new work tree starts sparse', async () => {
  const fixture = base.twin();
  const { path } = await (
    await fixture.open()
  ).worktrees.add(fixture.path('linked'), { branch: 'topic' });
  fixture.git('worktree', 'add', '-q', '--detach', 'twin', 'topic');
  expect(entriesOf(new Fixture(path))).toEqual(entriesOf(new Fixture(fixture.path('twin'))));
  expect(fs.readFileSync(fixture.path('.git/worktrees/linked/index')).includes('out/b')).toBe(
    false,
  );
});

test('Index.open gives every file of a sparse index, from the repository that it is in', async () => {
  const fixture = base.twin();
  fixture.git('update-index', '--refresh');
  fixture.git('sparse-checkout', 'set', '--sparse-index', 'in');
  const index = await Index.open(fixture.path('.git/index'));
  expect((await index.entries()).map(({ path }) => path)).toEqual(fixture.lines('ls-files'));
  fs.copyFileSync(fixture.path('.git/index'), fixture.path('in/copy'));
  await expect(Index.open(fixture.path('in/copy'))).rejects.toMatchObject(
    gitError('GIT_EUNSUPPORTED', /sparse index/),
  );
});
