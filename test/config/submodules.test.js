const fs = require('node:fs');
const { Fixture, closeLater, tempDir } = require('../support/git.js');

/** A project whose submodule `lib/outer`, named `outer`, has a submodule of its own. */
function family() {
  const [leaf, library, project] = [Fixture.init(), Fixture.init(), Fixture.init()];
  leaf.commit({ leaf: 'leaf\n' });
  library.git('submodule', '-q', 'add', leaf.dir, 'inner');
  library.commit({ a: 'one\n' });
  project.git('submodule', '-q', 'add', '--name', 'outer', library.dir, 'lib/outer');
  project.commit();
  return { library, project };
}

function stateOf(fixture) {
  return {
    submodules: fixture.git('submodule', 'status', '--recursive'),
    status: fixture.git('status', '--porcelain=2'),
    config: `${fixture.attempt(['config', '--get-regexp', '^submodule']).stdout}`
      .split('\n')
      .sort(),
    insides: fixture.git(
      'submodule',
      'foreach',
      '--recursive',
      'cat .git; git status -sb; git ls-files -s',
    ),
  };
}

let shared;
beforeAll(() => {
  shared = family();
});

test('update clones recursively, skips what is not initialized, and reuses a repository', async () => {
  const ours = shared.project.clone();
  const theirs = ours.twin();
  const { submodules } = await ours.open();
  await submodules.updateAll();
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  await submodules.updateAll({ init: true, recursive: true });
  theirs.git('submodule', '-q', 'update', '--init', '--recursive');
  expect(stateOf(ours)).toEqual(stateOf(theirs));

  ours.git('submodule', '-q', 'deinit', '--all');
  const outer = await (
    await submodules.get('lib/outer')
  ).update({ init: true, recursive: true, fetch: false });
  expect(outer.workdirOid).toBe(outer.indexOid);
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  new Fixture(ours.path('lib/outer')).fsck();
});

test.each([
  ['submodule.outer.active', 'false', false],
  ['submodule.outer.active', 'false', true],
  ['submodule.active', 'lib', false],
  ['submodule.active', ':!lib', true],
])('update with %s = %s and init %s does as git', async (key, value, init) => {
  const ours = shared.project.clone();
  if (key !== 'submodule.active') ours.git('submodule', '-q', 'init');
  ours.git('config', key, value);
  const theirs = ours.twin();
  theirs.git('submodule', '-q', 'update', ...(init ? ['--init'] : []));
  await (await ours.open()).submodules.updateAll({ init });
  expect(stateOf(ours)).toEqual(stateOf(theirs));
});

describe('when the recorded commit has moved on', () => {
  let behind;
  beforeAll(() => {
    const { library, project } = family();
    behind = project.clone('--recurse-submodules');
    behind.git('-C', 'lib/outer', 'switch', '-q', 'main');
    const oid = library.commit({ a: 'two\n' });
    behind.git('update-index', '--cacheinfo', `160000,${oid},lib/outer`);
  });

  async function prepare(rule, files) {
    const ours = behind.twin();
    ours.git('config', 'submodule.outer.update', rule);
    const inside = new Fixture(ours.path('lib/outer'));
    if (files) inside.commit(files);
    return { ours, inside, outer: await (await ours.open()).submodules.get('outer') };
  }

  test.each([
    ['checkout', { b: 'mine\n' }],
    ['merge', undefined],
    ['merge', { b: 'mine\n' }],
    ['rebase', { b: 'mine\n' }],
    ['none', undefined],
  ])('the rule %s, with own commit %j, does as git', async (rule, files) => {
    const { ours, inside, outer } = await prepare(rule, files);
    const theirs = ours.twin();
    theirs.raw(['submodule', '-q', 'update'], { env: { GIT_MERGE_AUTOEDIT: 'no' } });
    await outer.update();
    const view = (fixture) => [
      fixture.git('-C', 'lib/outer', 'status', '-sb'),
      fixture.lines('-C', 'lib/outer', 'log', '--format=%T %s').sort(),
    ];
    expect(view(ours)).toEqual(view(theirs));
    inside.fsck();
  });

  test.each(['merge', 'rebase'])('a conflict under %s changes nothing', async (rule) => {
    const { inside, outer } = await prepare(rule, { a: 'mine\n' });
    await expect(outer.update()).rejects.toMatchObject({ name: 'MergeConflictError' });
    expect([inside.git('rev-parse', 'HEAD'), inside.git('status', '-s')]).toEqual([
      outer.workdirOid,
      '',
    ]);
  });

  test('a command as the rule is refused, and not taken for checkout', async () => {
    const { inside, outer } = await prepare('!true');
    await expect(outer.update()).rejects.toMatchObject({ code: 'GIT_EUNSUPPORTED' });
    expect(inside.git('symbolic-ref', 'HEAD')).toBe('refs/heads/main');
  });

  test('a local change stays unless forced, and fetching can be refused', async () => {
    const { inside, outer } = await prepare('checkout');
    await expect(outer.update({ fetch: false })).rejects.toThrow(/does not have the commit/);
    inside.write({ a: 'local\n' });
    await expect(outer.update()).rejects.toMatchObject({ code: 'GIT_ECONFLICT' });
    expect(inside.read('a')).toBe('local\n');
    await outer.update({ force: true });
    expect(inside.read('a')).toBe('two\n');
  });
});

test('add does as git, with a relative URL and a branch', async () => {
  const ours = shared.project.clone();
  const theirs = ours.twin();
  const url = `../${shared.library.dir.split('/').at(-1)}`;
  theirs.git('submodule', '-q', 'add', '-b', 'main', url, 'more/two');
  const { submodules } = await ours.open();
  const added = await submodules.add(url, 'more/two/', { branch: 'main' });
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  expect(await added.status()).toEqual(['inIndex', 'inConfig', 'inWorkdir', 'addedToIndex']);
  const embedded = await submodules.add(url, 'three', { gitlink: false });
  expect(closeLater(await embedded.repository()).path).toBe(ours.path('three/.git/'));
  ours.commit();
  ours.fsck();
});

test('an add that fails leaves nothing', async () => {
  const fixture = shared.project.clone();
  const { submodules } = await fixture.open();
  const before = stateOf(fixture);
  await expect(submodules.add(fixture.path('absent'), 'new')).rejects.toThrow(/absent/);
  for (const path of ['lib', 'lib/outer', 'lib/outer/in', 'outer']) {
    await expect(submodules.add(shared.library.dir, path)).rejects.toMatchObject({
      code: 'GIT_EEXISTS',
    });
  }
  await expect(submodules.add(shared.library.dir, '../out')).rejects.toThrow(
    /inside the work tree/,
  );
  await expect(submodules.add(shared.library.dir, '.git/hooks')).rejects.toThrow(/\.git/);
  expect(stateOf(fixture)).toEqual(before);
  expect(fs.existsSync(fixture.path('new'))).toBe(false);
});

test('update writes neither through a link nor over files', async () => {
  const fixture = shared.project.clone().write({ 'lib/outer/mine': 'mine' });
  const { submodules } = await fixture.open();
  await expect(submodules.updateAll({ init: true })).rejects.toThrow(/holds files/);
  const outside = tempDir();
  fs.symlinkSync(outside, fixture.write({ lib: null }).path('lib'));
  await expect(submodules.updateAll()).rejects.toThrow(/symbolic link/);
  expect(fs.readdirSync(outside)).toEqual([]);
});

test('odd names, a damaged .gitmodules and a bare repository', async () => {
  const fixture = shared.project.clone();
  const { submodules } = await fixture.open();
  for (const name of ['', '/', 'absent']) expect(await submodules.get(name)).toBeNull();
  fixture.write({ '.gitmodules': `\ufeff${fixture.read('.gitmodules').replaceAll('\n', '\r\n')}` });
  expect((await submodules.get('outer')).url).toBe(shared.library.dir);
  fixture.write({ '.gitmodules': '[submodule "outer"\n' });
  await expect(submodules.list()).rejects.toThrow(/line 1 of .*gitmodules/);
  const bare = await shared.project.clone('--bare').open();
  await expect(bare.submodules.list()).rejects.toMatchObject({ code: 'GIT_EBAREREPO' });
});
