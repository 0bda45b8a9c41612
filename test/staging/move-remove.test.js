// `move` and `remove`, beside git.
const fs = require('node:fs');
const { asGit, refuses, snapshot } = require('../porcelain/support.js');
const { Fixture } = require('../support/git.js');
const { conflicted } = require('./support.js');

const base = Fixture.init();
base.commit(
  Object.fromEntries(
    ['f', 'g', 'edited', 'staged', 'both', 'lost', 'd/a', 'd/sub/b', 'e/a'].map((at) => [at, at]),
  ),
);
base.write({ staged: 'new', both: 'new', added: 'added', intended: 'soon' });
base.git('add', 'staged', 'both', 'added');
base.git('add', '-N', 'intended');
base.write({ edited: 'new', both: 'newer', lost: null, stray: 'stray', 'd/stray': 'stray' });

/** git refuses it too. */
async function bothRefuse(fixture, action, args, error) {
  expect(fixture.twin().attempt(args).status).not.toBe(0);
  await refuses(fixture, action, error);
}

function withSubmodule() {
  const [outer, middle, inner] = [Fixture.init(), Fixture.init(), Fixture.init()];
  const submodule = (fixture, ...args) =>
    fixture.git('-c', 'protocol.file.allow=always', 'submodule', '-q', ...args);
  inner.commit({ deep: 'deep' });
  submodule(middle, 'add', inner.dir, 'inner');
  middle.commit({ file: 'file' });
  submodule(outer, 'add', middle.dir, 'lib/sub');
  submodule(outer, 'update', '--init', '--recursive');
  outer.commit({ 'other/f': 'f' });
  return outer;
}
const nested = withSubmodule();

function sparse(...flags) {
  const fixture = Fixture.init();
  fixture.commit({ f: 'f', 'in/a': 'a', 'out/deep/b': 'b' });
  fixture.git('sparse-checkout', 'set', ...flags, 'in');
  return fixture;
}

describe('remove', () => {
  test.each([
    [['f', 'lost'], {}, []],
    [['d'], {}, ['-r']],
    [['*/a'], {}, []],
    [['edited', 'staged', 'added', 'intended'], { cached: true }, ['--cached']],
    [['both', 'added', 'intended', 'e'], { force: true }, ['-rf']],
    [['f', 'stray'], { ignoreUnmatch: true }, ['--ignore-unmatch']],
    [['f'], { dryRun: true }, ['-n']],
  ])('%j %j', async (paths, options, flags) => {
    const printed = base.twin().lines('rm', ...flags, ...paths);
    const action = (repo) => repo.remove(paths, options);
    const removed = await asGit(base.twin(), action, 'rm', ...flags, ...paths);
    expect(removed.map((path) => `rm '${path}'`)).toEqual(printed);
  });

  const loses = (...paths) => ({ name: 'CheckoutConflictError', paths });
  test.each([
    [['.'], {}, ['-r'], loses('added', 'both', 'edited', 'intended', 'staged')],
    [['.'], { cached: true }, ['-r', '--cached'], loses('both')],
    [['f', 'stray'], {}, [], { code: 'GIT_ENOTFOUND' }],
    [['d'], { recursive: false }, [], { code: 'GIT_EDIRECTORY' }],
  ])('refuses %j %j', (paths, options, flags, error) =>
    bothRefuse(base, (repo) => repo.remove(paths, options), ['rm', ...flags, ...paths], error),
  );

  test.each(['--assume-unchanged', '--skip-worktree'])('keeps an edit hidden by %s', (flag) => {
    const fixture = base.twin();
    fixture.git('update-index', flag, 'f', 'edited');
    return refuses(
      fixture,
      (repo) => repo.remove(['f', 'edited'], { sparse: true }),
      loses('edited'),
    );
  });

  test('resolves a conflict', () => asGit(conflicted(), (repo) => repo.remove('f'), 'rm', 'f'));

  test.each(['--sparse-index', '--no-sparse-index'])('with %s', async (flag) => {
    const fixture = sparse(flag);
    const error = { code: 'GIT_EINVALIDSPEC' };
    await bothRefuse(fixture, (repo) => repo.remove('out'), ['rm', '-r', 'out'], error);
    // Not with asGit, since git's fsck fails on a sparse index after a removal, even its own.
    const twin = fixture.twin();
    twin.git('update-index', '--refresh');
    const repo = await fixture.open();
    await repo.remove('.');
    twin.git('rm', '-r', '.');
    expect(snapshot(fixture)).toEqual(snapshot(twin));
    await repo.remove('out', { sparse: true });
    twin.git('rm', '-r', '--sparse', 'out');
    expect(snapshot(fixture)).toEqual(snapshot(twin));
  });

  test('a submodule goes with its section, unless it has changes', async () => {
    const fixture = nested.twin();
    const action = (repo) => repo.remove('lib/sub');
    fixture.write({ 'lib/sub/inner/stray': 'x' });
    await bothRefuse(fixture, action, ['rm', 'lib/sub'], loses('lib/sub'));
    fixture.write({ 'lib/sub/inner/stray': null });
    fs.appendFileSync(fixture.path('.gitmodules'), '# Mine\n');
    await bothRefuse(fixture, action, ['rm', 'lib/sub'], loses('.gitmodules'));
    fixture.git('restore', '.gitmodules');
    await asGit(fixture, action, 'rm', 'lib/sub');
    expect(fs.existsSync(fixture.path('lib'))).toBe(false);
  });

  test("a submodule's own repository is kept, and another in it stops even force", async () => {
    const fixture = Fixture.init();
    fixture.git('clone', '-q', base.dir, 'sub');
    fixture.git('submodule', '-q', 'add', base.dir, 'sub');
    fixture.commit();
    fixture.git('init', 'sub/mine');
    await refuses(fixture, (repo) => repo.remove('sub', { force: true }), loses('sub/mine/'));
    fixture.write({ 'sub/mine': null });
    await asGit(fixture, (repo) => repo.remove('sub'), 'rm', 'sub');
    expect(fs.existsSync(fixture.path('.git/modules/sub/HEAD'))).toBe(true);
  });
});

describe('move', () => {
  test.each([
    [['both'], 'd/new', []],
    [['f', 'intended', 'e'], 'd', []],
    [['d'], 'new/', []],
    [['d/sub/b'], '.', []],
    [['f'], 'F', []],
    [['f'], 'lost', []],
    [['f'], 'stray', ['--force']],
    [['f'], 'g', ['--force']],
    [['f'], 'new', ['--dry-run']],
  ])('%j to %s %j', (from, to, flags) => {
    const options = { force: flags.includes('--force'), dryRun: flags.includes('--dry-run') };
    return asGit(base.twin(), (repo) => repo.move(from, to, options), 'mv', ...flags, ...from, to);
  });

  test.each([
    [['f'], 'g', 'GIT_EEXISTS'],
    [['f'], 'stray', 'GIT_EEXISTS'],
    [['d'], 'f', 'GIT_EEXISTS'],
    [['stray'], 'new', 'GIT_ENOTFOUND'],
    [['lost'], 'new', 'GIT_ENOTFOUND'],
    [['f'], 'no/such', 'GIT_ENOTFOUND'],
    [['f'], 'no/', 'GIT_ENOTFOUND'],
    [['f', 'g'], 'new', 'GIT_ENOTFOUND'],
    [['d'], 'd/sub', 'GIT_EINVALID'],
    [['d/a', 'e/a'], '.', 'GIT_EINVALID'],
    [['d/a', 'd'], 'e/', 'GIT_EEXISTS'],
    [['d/sub', 'd'], 'e/', 'GIT_EINVALID'],
  ])('refuses %j to %s', (from, to, code) =>
    bothRefuse(base, (repo) => repo.move(from, to), ['mv', ...from, to], { code }),
  );

  test('refuses a conflict, a way out of the work tree, and paths outside a cone', async () => {
    const moving = (from, to) => (repo) => repo.move(from, to);
    await bothRefuse(conflicted(), moving('f', 'h'), ['mv', 'f', 'h'], { code: 'GIT_EUNMERGED' });
    const linked = base.twin();
    fs.symlinkSync('d', linked.path('link'));
    await refuses(linked, moving('f', 'link/f'), { code: 'GIT_ENOTFOUND' });
    await refuses(linked, moving('f', '.git/f'), { name: 'GitError' });
    for (const fixture of [sparse(), sparse('--sparse-index')]) {
      for (const pair of [
        ['out/deep/b', 'b'],
        ['out', 'in'],
        ['in', 'new'],
      ])
        await bothRefuse(fixture, moving(...pair), ['mv', ...pair], { code: 'GIT_EINVALIDSPEC' });
      await asGit(fixture, moving('f', 'in'), 'mv', 'f', 'in');
    }
  });

  test.each([
    ['lib/sub', 'top', 'top'],
    ['lib', 'other', 'other/lib/sub'],
  ])('a submodule in %s works at its new place', async (from, to, place) => {
    const fixture = nested.twin();
    await asGit(fixture, (repo) => repo.move(from, to), 'mv', from, to);
    const top = fixture.git('-C', `${place}/inner`, 'rev-parse', '--show-toplevel');
    expect(top).toBe(fixture.path(place, 'inner'));
  });
});
