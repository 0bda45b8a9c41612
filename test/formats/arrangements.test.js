// Repositories that git arranges in its less usual ways.
const fs = require('node:fs');
const { optimize } = require('craggy/forge');
const { asGit } = require('../porcelain/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { diverged, text } = require('../staging/support.js');

describe('work trees with relative paths', () => {
  function inHome() {
    const home = tempDir();
    const fixture = new Fixture(`${home}/main`);
    new Fixture(home).git('init', '-q', 'main');
    fixture.commit({ f: '1' });
    return { home, fixture };
  }

  test('are read, locked and pruned after all have moved together', async () => {
    const { home, fixture } = inHome();
    for (const name of ['kept', 'locked', 'lost']) {
      fixture.git('worktree', 'add', '-q', '--relative-paths', `../deep/${name}`);
    }
    const moved = `${tempDir()}/moved`;
    fs.renameSync(home, moved);
    fixture.dir = `${moved}/main`;
    const repo = await new Fixture(`${moved}/deep/kept`).write({ f: '2' }).open();
    await repo.add();
    expect(await repo.commit('Moved')).toBe(fixture.git('rev-parse', 'kept'));
    await expect((await fixture.open()).switch('kept')).rejects.toThrow(`${moved}/deep/kept`);
    const listed = fixture.git('worktree', 'list', '--porcelain').match(/(?<=^worktree ).*/gm);
    expect((await repo.worktrees.list()).map(({ path }) => path)).toEqual(listed);
    await repo.worktrees.lock(`${moved}/deep/locked`);
    for (const name of ['locked', 'lost']) fs.rmSync(`${moved}/deep/${name}`, { recursive: true });
    expect(await repo.worktrees.prune()).toEqual(['lost']);
  });

  test('are made under worktree.useRelativePaths', async () => {
    const [ours, theirs] = [inHome(), inHome()];
    for (const { fixture } of [ours, theirs])
      fixture.git('config', 'worktree.useRelativePaths', 'true');
    await (await ours.fixture.open()).worktrees.add(`${ours.home}/deep/linked`);
    theirs.fixture.git('worktree', 'add', '-q', '../deep/linked');
    const files = ({ fixture }) =>
      ['../deep/linked/.git', '.git/worktrees/linked/gitdir', '.git/config'].map((name) =>
        fixture.read(name),
      );
    expect(files(ours)).toEqual(files(theirs));
  });

  test('are not made if that would give an unknown extension a say', async () => {
    const { home, fixture } = inHome();
    fixture.git('config', 'worktree.useRelativePaths', 'true');
    fixture.git('config', 'extensions.later', 'true');
    await expect((await fixture.open()).worktrees.add(`${home}/linked`)).rejects.toMatchObject(
      gitError('GIT_EUNSUPPORTED', 'extensions.later'),
    );
    expect(fixture.lines('worktree', 'list')).toHaveLength(1);
  });
});

test.each([
  ['1', 'extensions.later', 'true'],
  ['1', 'extensions.compatobjectformat', 'sha256'],
  ['0', 'extensions.compatobjectformat', 'sha256'],
])('at version %s, %s is refused by name', async (version, key, value) => {
  const fixture = Fixture.init();
  fixture.git('config', 'core.repositoryFormatVersion', version);
  fixture.git('config', key, value);
  await expect(fixture.open()).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', key));
});

describe('core.symlinks=false', () => {
  let base;
  beforeAll(() => {
    const source = Fixture.init();
    const link = (links, files = {}) => {
      for (const [name, target] of Object.entries(links)) {
        fs.symlinkSync(target, source.write({ [name]: null }).path(name));
      }
      source.commit(files);
    };
    link({ a: 'one', b: 'one' }, { f: text(), '.gitattributes': '* text eol=crlf\n' });
    source.git('switch', '-qc', 'topic');
    link({ a: 'two', c: 'line\nend', f: 'was a file' });
    source.git('switch', '-qc', 'clash', 'main');
    link({ b: 'theirs' });
    source.git('switch', '-q', 'main');
    link({ b: 'ours' });
    base = source.clone('-c', 'core.symlinks=false');
  });
  const patch = () => base.raw(['diff', 'main~', 'origin/topic', '--', 'a']);

  test.each([
    [{}, (repo) => repo.switch('topic'), 'switch topic'],
    [{ a: 'edit' }, (repo) => repo.switch('topic').catch(() => null), 'switch topic'],
    [{ a: 'ed\r\nit', new: '' }, (repo) => repo.add(), 'add -A'],
    [{ a: 'edit' }, (repo) => repo.restore('a'), 'restore a'],
    [{ a: 'edit' }, (repo) => repo.stashes.save(), 'stash'],
    [{}, (repo) => repo.merge('origin/topic'), 'merge origin/topic'],
    [{}, (repo) => repo.merge('origin/clash'), 'merge origin/clash'],
  ])('after writing %j: %p as git %s', async (files, call, command) => {
    const fixture = base.twin().write(files);
    await asGit(fixture, call, ...command.split(' '));
  });

  test('a link that is edited, stashed or resolved stays one', async () => {
    const fixture = base.twin().write({ a: 'ed\r\nit' });
    const repo = await fixture.open();
    const diff = () => fixture.raw(['diff']).toString();
    const before = diff();
    expect((await repo.status()).entries).toMatchObject([{ path: 'a', worktree: 'modified' }]);
    expect(await (await (await repo.index()).diff()).patch()).toBe(before);
    expect(await (await repo.diffWorkdir('HEAD')).patch()).toBe(before);
    await repo.stashes.save();
    await repo.stashes.pop();
    expect(diff()).toBe(before);
    await repo.merge('origin/clash');
    fixture.write({ b: 'resolved' });
    await repo.add('b');
    expect(fixture.git('ls-files', '--format=%(objectmode)', 'b')).toBe('120000');
  });

  test('a patch changes a link in the index and the work tree', async () => {
    const fixture = base.twin().write({ '.git/patch': patch() });
    const apply = async (repo) =>
      repo.apply(await repo.diffFromBuffer(patch()), { location: 'both' });
    await asGit(fixture, apply, 'apply', '--index', '.git/patch');
    expect(fixture.read('a')).toBe('two');
  });

  test('and in the work tree alone, where git refuses since it finds a file', async () => {
    const fixture = base.twin();
    const repo = await fixture.open();
    await repo.apply(await repo.diffFromBuffer(patch()), { location: 'workdir' });
    expect([fixture.read('a'), fixture.git('status', '-s')]).toEqual(['two', ' M a']);
  });
});

describe('optimize', () => {
  function withPacks(afterEach) {
    const fixture = diverged({ f: '0' }, { f: '1' }, { g: '2' });
    for (const round of ['a', 'b', 'c']) {
      fixture.commit({ [round]: round });
      fixture.git('repack', '-dq');
      afterEach(fixture);
    }
    for (const round of ['d', 'e']) {
      fixture.commit({ [round]: round });
      fixture.git('repack', '-dq');
    }
    fixture.commit({ loose: '' });
    return fixture;
  }

  test.each([[[]], [['--bitmap']], [['--incremental']], [['--incremental', '--bitmap']]])(
    'keeps a multi-pack-index true that was written with %j',
    async (flags) => {
      const fixture = withPacks((each) => each.git('multi-pack-index', 'write', ...flags));
      const repo = await fixture.open();
      const objects = () =>
        fixture.git('rev-list', '--objects', '--all', '--use-bitmap-index').split('\n').sort();
      const before = objects().map((line) => line.split(' ')[0]);
      expect((await optimize(repo)).packs).toBe(5);
      expect(fixture.attempt(['multi-pack-index', 'verify'])).toMatchObject({ status: 0 });
      expect(objects().map((line) => line.split(' ')[0])).toEqual(before);
      const names = fs.readdirSync(fixture.path('.git/objects/pack'));
      const packsOf = (ending) =>
        names.filter((name) => name.startsWith('pack-') && name.endsWith(ending));
      expect(packsOf('.pack')).toEqual(
        expect.arrayContaining(packsOf('.rev').map((name) => name.replace('.rev', '.pack'))),
      );
      fixture.fsck();
      // git then merges the packs behind the open repository's back.
      fixture.git('repack', '-adq', '--write-midx');
      expect(await repo.walk().oids().toArray()).toEqual(fixture.lines('rev-list', 'HEAD'));
    },
  );

  test.each(['1', '2'])(
    'leaves a chain of commit-graphs that git adds to, in generation version %s',
    async (version) => {
      const addLayer = (each) =>
        each.git('commit-graph', 'write', '--reachable', '--split=no-merge', '--changed-paths');
      const fixture = withPacks(addLayer);
      fixture.git('config', 'commitGraph.generationVersion', version);
      const repo = await fixture.open();
      const layers = () =>
        fixture.read('.git/objects/info/commit-graphs/commit-graph-chain').match(/\w+/g);
      fixture.write({ '.git/objects/info/commit-graphs/commit-graph-chain.lock': '' });
      expect([(await optimize(repo)).hasCommitGraph, layers().length]).toEqual([false, 3]);
      fixture.write({ '.git/objects/info/commit-graphs/commit-graph-chain.lock': null });
      expect([(await optimize(repo)).hasCommitGraph, layers().length]).toEqual([true, 1]);
      const layer = fixture.read(`.git/objects/info/commit-graphs/graph-${layers()[0]}.graph`);
      expect(layer.includes('GDA2')).toBe(version === '2');
      fixture.commit({ later: '' });
      addLayer(fixture);
      fixture.git('commit-graph', 'verify');
      expect(layers()).toHaveLength(2);
      expect(await repo.walk().oids().toArray()).toEqual(fixture.lines('rev-list', 'HEAD'));
    },
  );
});

test('with extensions.submodulePathConfig, git and craggy find the submodules of each other', async () => {
  const inner = Fixture.init();
  const oid = inner.commit({ inner: '' });
  const fixture = Fixture.init();
  fixture.git('config', 'core.repositoryFormatVersion', '1');
  fixture.git('config', 'extensions.submodulePathConfig', 'true');
  fixture.git('submodule', 'add', '-q', inner.dir, 'in/git');
  const repo = await fixture.open();
  for (const path of ['in/ours', 'in/Ours']) await repo.submodules.add(inner.dir, path);
  fixture.git('commit', '-qm', 'Submodules');
  const places = () => fixture.lines('submodule', 'foreach', '-q', 'git rev-parse --git-dir HEAD');
  const before = places();
  expect(before.filter((line) => line === oid)).toHaveLength(3);
  expect(new Set(before.map((line) => line.toLowerCase())).size).toBe(4);
  for (const update of [
    () => repo.submodules.updateAll({ init: true }),
    () => fixture.git('submodule', 'update', '-q', '--init'),
  ]) {
    fixture.write({ in: null });
    await update();
    expect(places()).toEqual(before);
  }
});
