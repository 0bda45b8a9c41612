// Calls that must not lose the user's work, or write anywhere but in the work tree.
const fs = require('node:fs');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { diverged, filesIn, stateOf } = require('./support.js');

describe('a path means that path', () => {
  const NAMES = ['a', 'a ', ' ', 'a\nb', 'a\r', 'a\tb', 'a\\b', 'ab', '[a]/f', '#a', '!a/f', 'd/f'];

  function edited() {
    const fixture = Fixture.init();
    fixture.commit(Object.fromEntries(NAMES.map((name) => [name, 'old'])), 'All');
    return fixture.write(Object.fromEntries(NAMES.map((name) => [name, 'new work'])));
  }

  test.each(['a ', ' ', 'a\nb', 'a\r', 'a\tb', 'a\\b', '[a]', '#a', '!a', '? '])(
    '%j, in add, unstage, restore and a checkout',
    async (path) => {
      const fixture = edited();
      const twin = fixture.twin();
      const repo = await fixture.open();
      const steps = [
        [() => repo.add(path), 'add'],
        [() => repo.unstage(path), 'reset'],
        [() => repo.restore(path), 'restore'],
      ];
      for (const [action, command] of steps) {
        await action();
        // A tracked file's name discards the changes to that file alone, where git reads a pattern too.
        const isName = command === 'restore' && NAMES.includes(path);
        twin.git(command, '--', isName ? `:(literal)${path}` : path);
        expect(stateOf(fixture)).toEqual(stateOf(twin));
      }
      fixture.write(Object.fromEntries(NAMES.map((name) => [name, 'new work'])));
      await repo.checkoutHead({ strategy: 'force', paths: path.replace(/^!/, '\\!') });
      expect(filesIn(fixture.dir)).toEqual(filesIn(twin.dir));
    },
  );

  test('disablePathspecMatch keeps a name from matching others', async () => {
    const fixture = Fixture.init();
    const names = ['[id].js', 'i.js', ':!x', '!y'];
    fixture.commit(Object.fromEntries(names.map((name) => [name, 'old'])));
    fixture.write(Object.fromEntries(names.map((name) => [name, 'new work'])));
    const twin = fixture.twin();
    const repo = await fixture.open();
    const options = { disablePathspecMatch: true };
    const paths = names.filter((name) => name !== 'i.js');
    const { entries } = await repo.status({ ...options, paths });
    expect(entries.map(({ path }) => path)).toEqual(paths.toSorted());
    for (const [method, command] of [
      ['add', 'add'],
      ['unstage', 'reset'],
      ['restore', 'restore'],
    ]) {
      await repo[method](paths, options);
      twin.git('--literal-pathspecs', command, '--', ...paths);
      expect(stateOf(fixture)).toEqual(stateOf(twin));
    }
    await expect(repo.add('*.js', options)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    await expect(repo.restore('*.js', options)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
  });
});

test('a checkout replaces a file, and does not write into it', async () => {
  const fixture = diverged({ linked: 'old', locked: 'old' }, {}, { linked: 'new', locked: 'new' });
  const outside = `${tempDir()}/copy`;
  fs.linkSync(fixture.path('linked'), outside);
  fs.chmodSync(fixture.path('locked'), 0o444);
  const twin = fixture.twin();
  await (await fixture.open()).switch('topic');
  twin.git('switch', '-q', 'topic');
  expect(stateOf(fixture)).toEqual(stateOf(twin));
  expect(fs.readFileSync(outside, 'utf8')).toBe('old');
  expect(fs.statSync(fixture.path('locked')).mode).toBe(fs.statSync(twin.path('locked')).mode);
});

describe('a conflict stays inside the work tree', () => {
  /** A work tree in a folder that holds nothing else. */
  function housed(fixture) {
    const home = tempDir();
    fs.cpSync(fixture.dir, `${home}/tree`, { recursive: true, verbatimSymlinks: true });
    return [new Fixture(`${home}/tree`), () => fs.readdirSync(home)];
  }

  test("whatever a commit's subject says", async () => {
    const source = diverged({ base: '' }, { 'a/f': 'ours' }, {});
    source.git('switch', '-q', 'topic');
    source.commit({ a: 'theirs' }, 'x/../../outside');
    source.git('switch', '-q', 'main');
    const [fixture, listHome] = housed(source);
    await (await fixture.open()).cherrypick('topic');
    expect(listHome()).toEqual(['tree']);
    source.attempt(['cherry-pick', 'topic']);
    expect(filesIn(fixture.dir)).toEqual(filesIn(source.dir));
  });

  test.each(['main', 'topic'])('when a link on %s has the name for its file', async (branch) => {
    const source = diverged({ base: '' }, { 'a/f': 'ours' }, { a: 'theirs' });
    source.git('switch', '-q', branch);
    fs.symlinkSync('../outside', source.path('a~topic'));
    source.commit();
    source.git('switch', '-q', 'main');
    const [fixture, listHome] = housed(source);
    expect((await (await fixture.open()).merge('topic')).status).toBe('conflicts');
    source.attempt(['merge', 'topic']);
    expect([listHome(), filesIn(fixture.dir)]).toEqual([['tree'], filesIn(source.dir)]);
  });

  test('when our side is a link, and theirs a file', async () => {
    const source = diverged({ a: 'base' }, { a: null }, { a: 'theirs' });
    fs.symlinkSync('../outside', source.path('a'));
    source.commit();
    const [fixture, listHome] = housed(source);
    expect((await (await fixture.open()).merge('topic')).status).toBe('conflicts');
    expect(listHome()).toEqual(['tree']);
  });
});

describe.each(['--assume-unchanged', '--skip-worktree'])('edits to a file with %s', (flag) => {
  function hidden() {
    const fixture = diverged({ f: 'base', g: 'g' }, { g: 'ours' }, { f: 'theirs' });
    fixture.git('update-index', flag, 'f');
    return fixture.write({ f: 'my settings' });
  }

  test('stop a switch and a merge that would change it', async () => {
    const fixture = hidden();
    const repo = await fixture.open();
    for (const command of ['switch', 'merge']) {
      await expect(repo[command]('topic')).rejects.toMatchObject({ paths: ['f'] });
      expect(fixture.twin().attempt([command, 'topic']).status).not.toBe(0);
    }
    expect(fixture.read('f')).toBe('my settings');
  });

  test('outlast a stash', async () => {
    const fixture = hidden().write({ g: 'edited' });
    const flags = fixture.lines('ls-files', '-v');
    const repo = await fixture.open();
    await repo.stashes.save();
    await repo.stashes.pop();
    expect(filesIn(fixture.dir)).toEqual({ f: 'my settings', g: 'edited' });
    expect(fixture.lines('ls-files', '-v')).toEqual(flags);
  });
});

test('git cannot take the lock while the index is being written', async () => {
  const fixture = Fixture.init();
  fixture.commit({ '.gitattributes': 'racy filter=watch\n', racy: 'text' });
  // libgit2 reads a file that is newer than the index just before it writes that.
  fs.utimesSync(fixture.path('racy'), 2e9, 2e9);
  fixture.git('update-index', '--refresh');
  fixture.write({ added: 'new', other: 'new' });
  const script = 'test -e .git/once || { touch .git/once; git add other 2>.git/once; }; cat';
  fixture.git('config', 'filter.watch.clean', script);
  const repo = await fixture.open({ trusted: true });
  fs.utimesSync(fixture.path('racy'), 2e9, 2e9);
  await repo.add('added');
  expect(fixture.read('.git/once')).toMatch('index.lock');
  expect(fs.readdirSync(fixture.path('.git')).filter((name) => /^i.{4}/.test(name))).toEqual([
    'index',
  ]);
  expect(fixture.lines('ls-files')).toContain('added');
});

test('a branch that another work tree is rebasing is in use', async () => {
  const fixture = diverged({ f: 'base' }, { f: 'ours' }, { f: 'theirs' });
  const linked = new Fixture(tempDir());
  fixture.git('worktree', 'add', '-q', linked.dir, 'topic');
  linked.attempt(['rebase', 'main']);
  expect(fixture.attempt(['switch', 'topic']).status).not.toBe(0);
  const repo = await fixture.open();
  await expect(repo.switch('topic')).rejects.toMatchObject(gitError('GIT_ERROR', linked.dir));
});
