// `repo.sparse`, beside `git sparse-checkout`.
const fs = require('node:fs');
const { asGit, refuses, snapshot } = require('../porcelain/support.js');
const { Fixture, tempDir } = require('../support/git.js');

const base = Fixture.init();
base.commit({
  '.gitignore': '*.o\n',
  ...Object.fromEntries(
    ['top', 'a/f', 'a/x/f', 'a/y/f', 'a-b/f', 'b/f', 'b/g', 'c/d/f', '[e]/f'].map((at) => [at, at]),
  ),
});

function stateOf(fixture) {
  return {
    ...snapshot(fixture, ['config', 'config.worktree', 'info/sparse-checkout']),
    stored: fixture.lines('ls-files', '--sparse'),
    names: fs.readdirSync(fixture.dir).sort(),
  };
}

/** Each step is craggy's call and git's arguments. */
async function inStep(fixture, ...steps) {
  const twin = fixture.twin();
  twin.attempt(['update-index', '--refresh']);
  const repo = await fixture.open();
  const results = [];
  for (const [action, ...args] of steps) {
    results.push(await action(repo.sparse));
    twin.git('sparse-checkout', ...args);
    expect({ args, ...stateOf(fixture) }).toEqual({ args, ...stateOf(twin) });
    const listed = args[0] === 'disable' ? null : twin.lines('sparse-checkout', 'list');
    expect(await repo.sparse.list()).toEqual(listed);
  }
  return results;
}

test.each([true, false])('a cone, with sparseIndex %s', (sparseIndex) => {
  const flag = sparseIndex ? '--sparse-index' : '--no-sparse-index';
  return inStep(
    base.twin(),
    [(sparse) => sparse.set(['./a/x/', 'a-b'], { sparseIndex }), 'set', flag, './a/x/', 'a-b'],
    [(sparse) => sparse.add(['c/d', 'a']), 'add', 'c/d', 'a'],
    [(sparse) => sparse.set('[e]'), 'set', '--skip-checks', '[e]'],
    [(sparse) => sparse.reapply({ sparseIndex: true }), 'reapply', '--sparse-index'],
    [(sparse) => sparse.set([]), 'set'],
    [(sparse) => sparse.disable(), 'disable'],
    [(sparse) => sparse.set('b'), 'set', 'b'],
  );
});

test('patterns', () =>
  inStep(
    base.twin(),
    [(sparse) => sparse.set(['f', '!/a/x/f'], { cone: false }), 'set', '--no-cone', 'f', '!/a/x/f'],
    [(sparse) => sparse.add('/top'), 'add', '/top'],
    [(sparse) => sparse.set('/b/'), 'set', '/b/'],
    [(sparse) => sparse.set('c', { cone: true }), 'set', '--cone', 'c'],
  ));

test('edits and untracked files stay, and a folder with only ignored ones goes', async () => {
  const fixture = base.twin().write({ 'b/f': 'mine', 'c/d/x.o': '', 'a-b/new': '', 'a-b/x.o': '' });
  expect(await inStep(fixture, [(sparse) => sparse.set('a'), 'set', 'a'])).toEqual([['b/f']]);
  fixture.write({ 'b/f': 'b/f' });
  expect(await inStep(fixture, [(sparse) => sparse.reapply(), 'reapply'])).toEqual([[]]);
  fixture.write({ 'b/g': 'in the way' });
  await inStep(fixture, [(sparse) => sparse.disable(), 'disable']);
});

test('refuses a file, a way out, and adding to a work tree that is whole', async () => {
  await refuses(base, (repo) => repo.sparse.set('a/f'), { code: 'GIT_EINVALID' });
  await refuses(base, (repo) => repo.sparse.add('a'), { code: 'GIT_EINVALID' });
  for (const path of ['../a', '/a', 'a\nb'])
    await expect((await base.open()).sparse.set(path)).rejects.toThrow();
  expect(await (await base.open()).sparse.list()).toBeNull();
});

test('a linked work tree of a bare repository has its own settings', async () => {
  const bare = base.clone('--bare');
  const linked = new Fixture(tempDir());
  bare.git('worktree', 'add', '-q', linked.dir);
  await (await linked.open()).sparse.set('b');
  expect(linked.lines('sparse-checkout', 'list')).toEqual(['b']);
  expect(linked.git('status', '--short')).toBe('');
  expect(bare.git('rev-parse', '--is-bare-repository')).toBe('true');
  expect(bare.attempt(['config', 'core.sparseCheckout']).status).toBe(1);
});

test('a partial clone fetches the files that come in', async () => {
  base.git('config', 'uploadpack.allowFilter', 'true');
  const clone = base.clone('--filter=blob:none', '--sparse');
  const action = async () => (await clone.open({ lazyFetch: true })).sparse.add('a');
  await asGit(clone, action, 'sparse-checkout', 'add', 'a');
});
