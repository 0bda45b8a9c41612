// What a checkout removes or overwrites, beside git: nothing that git keeps may be gone.
const fs = require('node:fs');
const { sep } = require('node:path');
const { Rebase } = require('craggy');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { diverged, filesIn, staged, stateOf } = require('./support.js');

function nest(fixture, path) {
  fixture.git('init', '-q', path);
  return new Fixture(fixture.path(path)).commit({ work: 'only here' });
}

const foldersIn = (fixture) =>
  fs
    .readdirSync(fixture.dir, { recursive: true })
    .map((name) => name.replaceAll(sep, '/'))
    .filter((path) => !/(^|\/)\.git(\/|$)/.test(path))
    .filter((path) => fs.lstatSync(fixture.path(path)).isDirectory())
    .sort();

describe('removeUntracked and removeIgnored', () => {
  let littered;
  beforeAll(() => {
    littered = Fixture.init();
    littered.commit({
      '.gitignore': '*.log\nout/\n.env\n',
      'd/.gitignore': '!keep.log\n',
      'd/tracked': 't',
    });
    littered.write({
      junk: '',
      'x.log': '',
      'd/keep.log': 'kept by a rule',
      'd/junk.log': '',
      'new/.env': 'key',
      'new/deep/junk': '',
      'only/a.log': '',
      'out/built': '',
      'own/.gitignore': '*\n',
      'own/hidden': '',
    });
    fs.mkdirSync(littered.path('empty/inner'), { recursive: true });
    fs.symlinkSync('d', littered.path('link'));
    nest(littered, 'vendor/lib');
    nest(littered, 'out/cloned');
    littered.git('init', '-q', 'unborn');
    littered.git('worktree', 'add', '-q', 'trees/side');
    littered.write({ 'trees/side/notes': 'draft', 'vendor/junk': '', 'unborn/notes': 'draft' });
  });

  test.each([
    [['removeUntracked'], [], ['-fd']],
    [['removeUntracked', 'removeIgnored'], [], ['-fdx']],
    [['removeUntracked'], ['new'], ['-fd', 'new']],
    [['removeUntracked', 'removeIgnored'], ['*.log'], ['-fdx', '*.log']],
  ])('%j of %j is git clean %j', async (strategy, paths, args) => {
    const [ours, theirs] = [littered.twin(), littered.twin()];
    await (await ours.open()).checkoutHead({ strategy, ...(paths.length > 0 && { paths }) });
    theirs.git('clean', '-q', ...args);
    expect(filesIn(ours.dir)).toEqual(filesIn(theirs.dir));
    if (paths.length === 0) expect(foldersIn(ours)).toEqual(foldersIn(theirs));
  });

  test('removeIgnored is git clean -fdX', async () => {
    const [ours, theirs] = [littered.twin(), littered.twin()];
    await (await ours.open()).checkoutHead({ strategy: ['force', 'removeIgnored'] });
    theirs.git('clean', '-qfdX');
    expect(filesIn(ours.dir)).toEqual(filesIn(theirs.dir));
  });

  test('spare what the rules that the checkout brings back ignore', async () => {
    const fixture = littered.twin().write({ '.gitignore': null });
    await (await fixture.open()).checkoutHead({ strategy: ['force', 'removeUntracked'] });
    expect(filesIn(fixture.dir)).toMatchObject({ 'new/.env': 'key', 'x.log': '' });
    expect(filesIn(fixture.dir)).not.toHaveProperty('junk');
  });

  test('spare a folder with any .git, even a tracked one', async () => {
    const files = { 'broken/.git': 'gitdir', 'broken/f': '1', 'd/.git/x': '', 'd/mine': '2' };
    const fixture = littered.twin().write(files);
    await (await fixture.open()).checkoutHead({ strategy: ['removeUntracked', 'removeIgnored'] });
    expect(filesIn(fixture.dir)).toMatchObject({ 'broken/f': '1', 'd/mine': '2' });
  });

  test('spare a staged file, and remove nothing if the checkout is refused', async () => {
    const fixture = diverged({ f: 'base' }, {}, { f: 'theirs' });
    fixture.write({ added: 'new' }).git('add', 'added');
    const repo = await fixture.write({ f: 'mine', junk: '' }).open();
    const strategy = 'removeUntracked';
    await expect(repo.checkout('topic', { strategy })).rejects.toMatchObject({ paths: ['f'] });
    expect(fixture.read('junk')).toBe('');
    await repo.checkoutHead({ strategy });
    expect(filesIn(fixture.dir)).toEqual({ f: 'mine', added: 'new' });
  });
});

describe('a forced checkout of paths', () => {
  test.each([
    ['a staged new file', (it) => it.write({ 'd/b': 'new' }).git('add', 'd/b')],
    ['one only marked to be added', (it) => it.write({ 'd/b': 'new' }).git('add', '-N', 'd/b')],
    ['a staged rename', (it) => it.git('mv', 'd/c', 'd/moved')],
    ['a staged new submodule', (it) => nest(it, 'd/sub') && it.git('add', 'd/sub')],
    ['a file that is no longer tracked', (it) => it.git('rm', '-q', '--cached', 'd/c')],
  ])('is git checkout, after %s', async (_, prepare) => {
    for (const paths of ['d', '.', 'd/*']) {
      const fixture = Fixture.init();
      fixture.commit({ 'd/a': '1', 'd/c': '2' });
      prepare(fixture.write({ 'd/a': 'edited' }));
      const twin = fixture.twin();
      await (await fixture.open()).checkoutTree('HEAD', { paths, strategy: 'force' });
      twin.git('checkout', '-q', 'HEAD', '--', paths);
      expect(stateOf(fixture)).toEqual(stateOf(twin));
    }
  });

  test('removes a file that the target lacks only if it is as HEAD has it', async () => {
    const base = { 'd/a': '1', 'd/clean': '2', 'd/edited': '3', 'd/staged': '4' };
    const fixture = diverged(base, {}, { d: null, 'd/a': '5' });
    fixture.write({ 'd/staged': 'mine' }).git('add', 'd');
    const repo = await fixture.write({ 'd/edited': 'mine' }).open();
    await repo.checkoutTree('topic', { paths: 'd', strategy: 'force' });
    expect(filesIn(fixture.dir)).toEqual({ 'd/a': '5', 'd/edited': 'mine', 'd/staged': 'mine' });
    expect(fixture.lines('ls-files')).toEqual(['d/a', 'd/edited', 'd/staged']);
  });
});

describe('another repository', () => {
  const CALLS = [
    ['a switch', (repo) => repo.switch('topic')],
    ['a forced checkout', (repo) => repo.checkout('topic', { strategy: 'force' })],
    ['a hard reset', (repo) => repo.reset('topic', 'hard')],
    ['a merge', (repo) => repo.merge('topic')],
    ['a restore', (repo) => repo.restore('place', { source: 'topic' })],
  ];

  describe.each([
    ['in the place of a file', { place: 'file' }, 'place'],
    ['deep in the place of a file', { place: 'file' }, 'place/deep/inner'],
    ['with a file that is to be written', { 'place/work': 'theirs' }, 'place'],
  ])('%s', (_, theirs, path) => {
    test.each(CALLS)('stops %s, even if it is ignored', async (_name, call) => {
      const fixture = diverged({ f: 'base' }, { g: 'ours' }, { ...theirs, f: 'theirs' });
      nest(fixture.write({ '.git/info/exclude': 'place\n' }), path);
      const before = stateOf(fixture);
      await expect(call(await fixture.open())).rejects.toMatchObject({ code: 'GIT_ECONFLICT' });
      expect(stateOf(fixture)).toEqual(before);
    });
  });

  test.each(['s.txt', 's-docs/a', 's0', 'r'])('in conflict beside %s stays', async (neighbour) => {
    const fixture = Fixture.init();
    const base = nest(fixture, 's');
    const inner = new Fixture(fixture.path('s'));
    fixture.commit({ [neighbour]: '1' });
    fixture.git('switch', '-q', '-c', 'topic');
    inner.commit({ work: 'theirs' });
    fixture.commit();
    fixture.git('switch', '-q', 'main');
    inner.git('switch', '-q', '--detach', base);
    const tip = inner.commit({ work: 'ours' });
    fixture.commit();
    const twin = inner.write({ notes: 'draft' }) && fixture.twin();
    const repo = await fixture.open();
    await repo.merge('topic');
    twin.attempt(['merge', 'topic']);
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    await repo.abortMerge();
    await repo.cherrypick('topic');
    await repo.reset('HEAD', 'hard');
    expect([inner.read('notes'), inner.git('rev-parse', 'HEAD')]).toEqual(['draft', tip]);
  });
});

describe('a file against a folder', () => {
  test.each([
    ['ours is the folder', { 'a/f': 'ours' }, { a: 'theirs' }],
    ['theirs is the folder', { a: 'ours' }, { 'a/f': 'theirs' }],
  ])('is merged whole or not at all, when %s', async (_, ours, theirs) => {
    const source = diverged({ z: 'base', A: 'base' }, ours, { ...theirs, z: '2', A: '2' });
    const [fixture, twin] = [source.twin(), source.twin()];
    await (await fixture.open()).merge('topic');
    twin.git('update-index', '--refresh');
    twin.attempt(['merge', 'topic']);
    expect(filesIn(fixture.dir)).toEqual(filesIn(twin.dir));
    const aside = Object.keys(filesIn(twin.dir)).find((path) => path.includes('~'));
    const before = stateOf(source.write({ [aside]: 'mine' }));
    await expect((await source.open()).merge('topic')).rejects.toMatchObject({ paths: [aside] });
    expect(stateOf(source)).toEqual(before);
  });
});

test.each([
  ['a file', { added: 'ignored' }],
  ['a folder of files', { 'added/deep/x': 'ignored' }],
  ['a file above', { new: 'ignored' }],
])('%s that is ignored gives way, as in git', async (_, files) => {
  const fixture = diverged({ f: '' }, {}, { added: 'a', 'new/n': 'n' });
  const twin = fixture.write({ ...files, '.git/info/exclude': 'added\nnew\n' }).twin();
  await (await fixture.open()).switch('topic');
  twin.git('switch', '-q', 'topic');
  expect(stateOf(fixture)).toEqual(stateOf(twin));
});

test.each(['--assume-unchanged', '--skip-worktree'])(
  'a hard reset that would change a file with %s keeps its edit, as git does',
  async (flag) => {
    const fixture = diverged({ f: 'base' }, {}, { f: 'theirs' });
    fixture.git('update-index', flag, 'f');
    const twin = fixture.write({ f: 'my settings' }).twin();
    await expect((await fixture.open()).reset('topic', 'hard')).rejects.toMatchObject({
      paths: ['f'],
    });
    twin.attempt(['reset', '--hard', 'topic']);
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  },
);

test('aborting a rebase keeps an untracked file, as git does', async () => {
  const fixture = diverged({ f: 'base' }, { f: 'ours' }, { f: 'theirs' });
  fixture.git('switch', '-q', 'topic');
  fixture.commit({ later: 'committed' });
  fixture.attempt(['rebase', 'main']);
  const before = stateOf(fixture.write({ later: 'mine' }));
  expect(fixture.twin().attempt(['rebase', '--abort']).status).not.toBe(0);
  const rebase = await Rebase.open(await fixture.open());
  await expect(rebase.abort()).rejects.toMatchObject({ paths: ['later'] });
  expect(stateOf(fixture)).toEqual(before);
  fixture.write({ later: null });
  await rebase.abort();
  expect(filesIn(fixture.dir)).toEqual({ f: 'theirs', later: 'committed' });
});

test('a switch goes through when a file has given way to its folder already', async () => {
  const fixture = diverged({ a: 'file' }, {}, { a: null, 'a/x': 'inside' });
  fixture.git('read-tree', '-mu', 'topic');
  await (await fixture.open()).switch('topic');
  expect(fixture.lines('status', '--porcelain', '--branch')).toEqual(['## topic']);
});

test('a patch whose last file cannot be written puts the others back', async () => {
  const files = { a: '2\n', gone: null, 'gone/d/new': 'new\n', 'was/deep': null, z: '2\n' };
  const fixture = diverged({ a: '1\n', gone: '1\n', 'was/deep': '1\n', z: '1\n' }, {}, files);
  for (const [key, value] of Object.entries({ clean: 'cat', smudge: 'false', required: 'true' }))
    fixture.git('config', `filter.x.${key}`, value);
  const before = stateOf(fixture.write({ '.git/info/attributes': 'z filter=x\n' }));
  const repo = await fixture.open({ trusted: true });
  await expect(repo.apply(await repo.diff('main', 'topic'))).rejects.toThrow("filter 'x' failed");
  expect([stateOf(fixture), foldersIn(fixture)]).toEqual([before, ['was']]);
});

describe('a tree that git would not make', () => {
  /** A commit on top of `safe`, from `[mode, name, id]` in the order given. */
  function crafted(entriesOf) {
    const fixture = Fixture.init();
    fixture.commit({ safe: 'safe' });
    const blob = (content) => fixture.store('blob', content);
    const tree = (...entries) =>
      fixture.store(
        'tree',
        Buffer.concat(
          entries.flatMap(([mode, name, id]) => [
            Buffer.from(`${mode} ${name}\0`),
            Buffer.from(id, 'hex'),
          ]),
        ),
      );
    const top = tree(['100644', '!first', blob('first')], ...entriesOf(blob, tree));
    return [fixture, fixture.git('commit-tree', '-p', 'HEAD', '-m', 'Crafted', top)];
  }

  async function expectRefusal([fixture, commit], code = 'GIT_EINVALID') {
    const before = stateOf(fixture);
    const repo = await fixture.open();
    await expect(repo.checkout(commit)).rejects.toMatchObject(gitError(code));
    await expect(repo.reset(commit, 'hard')).rejects.toMatchObject(gitError(code));
    expect(stateOf(fixture)).toEqual(before);
  }

  test.each(['.git', '.GIT', 'git~1', '.git ', '.g\u200cit', '.git:x', '..', '.', 'a/../b'])(
    'with a folder %j is refused whole',
    (name) =>
      expectRefusal(crafted((blob, tree) => [['40000', name, tree(['100644', 'f', blob('x')])]])),
  );

  test('with a link and a folder of one name is refused whole', async () => {
    const outside = tempDir();
    await expectRefusal(
      crafted((blob, tree) => [
        ['120000', 'a', blob(outside)],
        ['40000', 'a', tree(['100644', 'f', blob('x')])],
      ]),
    );
    expect(fs.readdirSync(outside)).toEqual([]);
  });

  test('with a blob that is missing is refused whole', () =>
    expectRefusal(
      crafted(() => [['100644', 'z', '1'.repeat(40)]]),
      'GIT_ENOTFOUND',
    ));

  test('with a name that is too long is refused whole', () =>
    expectRefusal(
      crafted((blob, tree) => [['40000', 'new', tree(['100644', 'n'.repeat(5000), blob('x')])]]),
      'GIT_ERROR',
    ));

  test('out of order is checked out, and left again', async () => {
    const [fixture, commit] = crafted((blob) =>
      ['z', 'safe', 'b'].map((name) => ['100644', name, blob(name)]),
    );
    const before = staged(fixture);
    const repo = await fixture.open();
    await repo.checkout(commit);
    expect(fixture.lines('ls-files')).toEqual(['!first', 'b', 'safe', 'z']);
    expect((await repo.status()).entries).toEqual([]);
    await repo.checkout('main');
    expect([staged(fixture), filesIn(fixture.dir)]).toEqual([before, { safe: 'safe' }]);
  });
});

test('an abort that comes once files are being written lets the checkout end', async () => {
  const files = Array.from({ length: 600 }, (_, at) => [`d${at % 7}/f${at}`, `${at}`]);
  const fixture = diverged({ f: '' }, {}, Object.fromEntries(files));
  const controller = new AbortController();
  await (
    await fixture.open()
  ).checkout('topic', { signal: controller.signal, onProgress: () => controller.abort() });
  expect(fixture.lines('status', '--porcelain', '--branch')).toEqual(['## topic']);
  expect(fixture.git('diff-files')).toBe('');
});
