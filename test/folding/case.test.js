// Names that differ only in case, on a file system that takes them for one.
const fs = require('node:fs');
const { Repository } = require('craggy');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');
const { gitStatusOf, link, origin, stateOf, statusOf, succeeds } = require('./support.js');

/** Gives each step to craggy in one clone and to git in another. A function edits both. */
async function expectAsGit(source, steps) {
  const [ours, theirs] = [source.clone(), source.clone()];
  const repo = await ours.open();
  for (const step of steps) {
    if (typeof step === 'function') {
      [ours, theirs].forEach(step);
      continue;
    }
    const [words, call] = step;
    theirs.attempt(['update-index', '-q', '--refresh']);
    const isDone = theirs.attempt(words.split(' ')).status === 0;
    const actual = { words, isDone: await succeeds(call(repo)), ...stateOf(ours) };
    expect(actual).toEqual({ words, isDone, ...stateOf(theirs) });
    expect(await statusOf(repo)).toEqual(gitStatusOf(theirs));
  }
}

const write = (files) => (fixture) => fixture.write(files);
const edit = (path) => (fixture) => fs.appendFileSync(fixture.path(path), 'edited');
const rename = (from, to) => (fixture) => {
  fs.renameSync(fixture.path(from), fixture.path('between'));
  fs.renameSync(fixture.path('between'), fixture.path(to));
};
const switchTo = (branch) => [`switch ${branch}`, (repo) => repo.switch(branch)];
const resetTo = (revision) => [`reset --hard ${revision}`, (repo) => repo.reset(revision, 'hard')];
const merge = ['merge origin/topic', (repo) => repo.merge('origin/topic')];
const add = (path) => [`add ${path}`, (repo) => repo.add(path)];
const restore = (path) => [`restore ${path}`, (repo) => repo.restore(path)];
const look = ['status', (repo) => repo.status()];

test('init and clone find out about the file system what git does', async () => {
  const traits = ({ dir }) =>
    new Fixture(dir).lines('config', '--local', '--get-regexp', 'ignorecase|symlinks|filemode');
  const expected = traits(Fixture.init()).sort();
  expect(expected).toContain('core.ignorecase true');
  const [made, bare, cloned] = [tempDir(), tempDir(), tempDir()];
  closeLater(await Repository.initAt(made));
  closeLater(await Repository.initAt(bare, { bare: true }));
  closeLater(await Repository.cloneAt(origin({ a: 'a' }).dir, cloned));
  for (const dir of [made, bare, cloned]) expect(traits({ dir }).sort()).toEqual(expected);
});

describe('files that the disk spells otherwise', () => {
  const files = { README: 'r', 'Dir/x': 'x', 'Dir/Sub/y': 'y', '.gitignore': '*.LOG\nBuild/\n' };
  const cases = {
    'a file': [rename('README', 'readme'), look, edit('readme'), look, add('.')],
    'a file, by either name': [
      rename('README', 'readme'),
      edit('readme'),
      add('readme'),
      add('README'),
    ],
    'a folder': [rename('Dir', 'dir'), write({ 'dir/sub/new': '' }), edit('dir/x'), look, add('.')],
    'a new file, by its folder': [rename('Dir', 'dir'), write({ 'dir/new': '' }), add('dir/new')],
    'ignored files': [write({ 'a.log': '', 'build/out': '' }), look, add('a.log'), add('.')],
    'the git directory': [rename('.git', '.GIT'), look, add('.')],
    'one that is restored': [
      rename('README', 'readme'),
      edit('readme'),
      restore('readme'),
      restore('README'),
    ],
    'a stash': [
      rename('Dir', 'dir'),
      edit('dir/x'),
      write({ 'dir/new': 'new' }),
      ['stash -u', (repo) => repo.stashes.save({ includeUntracked: true })],
      ['stash pop', (repo) => repo.stashes.pop()],
    ],
    'a staged rename': [
      (fixture) => fixture.git('mv', 'README', 'readme'),
      look,
      edit('readme'),
      ['stash', (repo) => repo.stashes.save()],
      ['stash pop', (repo) => repo.stashes.pop()],
      resetTo('HEAD'),
    ],
    'a staged rename that is taken back': [
      (fixture) => fixture.git('mv', 'README', 'readme'),
      ['reset -- .', (repo) => repo.unstage('.')],
      add('.'),
    ],
    'a clean': [
      rename('Dir', 'dir'),
      rename('README', 'readme'),
      write({ 'dir/new': '' }),
      ['clean -fd', (repo) => repo.checkoutHead({ strategy: ['safe', 'removeUntracked'] })],
    ],
  };
  test.each(Object.keys(cases))('%s', (name) => expectAsGit(origin(files), cases[name]));
});

describe.each([
  ['a file is renamed', { name: 'one' }, { NAME: 'one' }, 'name'],
  ['a file is renamed and changed', { NAME: 'one' }, { name: 'two!' }, 'NAME'],
  [
    'a folder is renamed',
    { 'Dir/Sub/x': 'x', 'Dir/y': 'y' },
    { 'dir/sub/x': 'x', 'dir/y': 'y' },
    'Dir/y',
  ],
  ['a file becomes a folder', { a: 'file' }, { 'A/x': 'inner' }, 'a'],
  ['a link becomes a folder', { a: link('t'), 't/y': 'y' }, { 'A/x': 'x', 't/y': 'y' }, 't/y'],
  ['a file gets an earlier twin', { a: 'one' }, { A: 'two!', a: 'one' }, 'a'],
  ['a file gets a later twin', { A: 'one' }, { A: 'one', a: 'two!' }, 'A'],
  ['a file changes and gets a twin', { a: 'one' }, { A: 'two!', a: 'three' }, 'a'],
  ['twins change', { A: 'one', a: 'one' }, { A: 'two!', a: 'three' }, 'a'],
  ['twins that are not ASCII change', { É: 'one', é: 'one' }, { É: 'two!', é: 'three' }, 'é'],
  ['a name that is not ASCII is renamed', { É: 'one' }, { é: 'one' }, 'É'],
])('where %s', (_, main, topic, edited) => {
  let source;
  beforeAll(() => (source = origin(main, topic)));
  test('there and back', () => expectAsGit(source, [switchTo('topic'), switchTo('main')]));
  test('a merge and a reset', () => expectAsGit(source, [merge, resetTo('origin/main')]));
  test('an edit is safe', () =>
    expectAsGit(source, [edit(edited), switchTo('topic'), merge, resetTo('origin/topic')]));
});

test.each([
  ['file', { new: 'theirs' }, { NEW: 'mine' }],
  ['file for a folder', { 'new/x': 'theirs' }, { NEW: 'mine' }],
  ['folder for a file', { new: 'theirs' }, { 'NEW/x': 'mine' }],
  ['file that is not ASCII', { é: 'theirs' }, { É: 'mine' }],
])('an untracked %s in another case is in the way', (_, added, untracked) =>
  expectAsGit(origin({ a: 'a' }, { a: 'a', ...added }), [
    write(untracked),
    switchTo('topic'),
    merge,
  ]),
);

describe('paths that collide in a clone', () => {
  const many = Array.from({ length: 40 }, (_, at) => [
    [`É${at}`, 'first'],
    [`é${at}`, 'later'],
  ]);
  const commit = '1'.repeat(40);
  test.each([
    ['files', { AB: '1', Ab: '2', ab: '3' }],
    ['files that are not ASCII', Object.fromEntries(many.flat())],
    ['folders', { 'D/x': '1', 'D/y': '2', 'd/X': '3', 'd/z': '4' }],
    ['a file, then a folder', { A: 'file', 'a/x': 'inner' }],
    ['a folder, then a file', { 'A/b/x': 'inner', 'A/l': link('b'), a: 'file' }],
    ['a link, then a file', { A: link('t'), a: 'file', t: 'target' }],
    ['a file, then a link', { A: 'file', a: link('t'), t: 'target' }],
    ['a link, then a folder', { A: link('t'), 'a/x': 'inner', 't/y': 'y' }],
    ['a folder, then a link', { 'A/x': 'inner', a: link('t'), 't/y': 'y' }],
    ['a file, then a submodule', { A: 'file', a: { commit } }],
    ['a submodule, then a file', { A: { commit }, a: 'file' }],
  ])('%s', async (_, files) => {
    const source = origin(files);
    const ours = new Fixture(tempDir());
    const repo = closeLater(await Repository.cloneAt(source.dir, ours.dir));
    const theirs = source.clone();
    expect(stateOf(ours)).toEqual(stateOf(theirs));
    expect(await statusOf(repo)).toEqual(gitStatusOf(theirs));
  });

  test.each([
    ['A', 'a'],
    ['a', 'A'],
    ['É', 'é'],
  ])('nothing is written or removed through the link %s by %s/', async (linked, folder) => {
    const outside = new Fixture(tempDir()).write({ kept: 'kept' });
    const onlyLink = { [linked]: link(outside.dir) };
    const both = { ...onlyLink, [`${folder}/kept`]: 'other', [`${folder}/sub/new`]: 'new' };
    for (const [main, topic] of [
      [onlyLink, both],
      [both, onlyLink],
    ]) {
      const repo = closeLater(await Repository.cloneAt(origin(main, topic).dir, tempDir()));
      for (const [, call] of [
        switchTo('topic'),
        resetTo('origin/topic'),
        restore('.'),
        resetTo('HEAD'),
        resetTo('origin/main'),
        resetTo('HEAD'),
      ]) {
        await succeeds(call(repo));
        expect([fs.readdirSync(outside.dir), outside.read('kept')]).toEqual([['kept'], 'kept']);
      }
    }
  });

  test('no submodule is cloned through a link', async () => {
    const inner = origin({ file: 'inner' });
    const outside = tempDir();
    const source = origin({
      '.gitmodules': `[submodule "s"]\npath = A/s\nurl = ${inner.dir}\n`,
      'A/s': { commit: inner.git('rev-parse', 'main') },
      a: link(outside),
    });
    const ours = new Fixture(tempDir());
    const repo = closeLater(await Repository.cloneAt(source.dir, ours.dir));
    fs.rmSync(ours.path('A'), { recursive: true });
    fs.symlinkSync(outside, ours.path('a'));
    await expect(repo.submodules.updateAll({ init: true })).rejects.toMatchObject({
      message: expect.stringMatching(/link/),
    });
    expect(fs.readdirSync(outside)).toEqual([]);
  });
});

describe('references', () => {
  const refsOf = (fixture) => fixture.lines('for-each-ref', '--format=%(HEAD) %(refname)');

  test.each([
    ['topic', 'Topic'],
    ['é', 'É'],
  ])('the branch %s is not replaced by a new %s', async (name, twin) => {
    const fixture = origin({ a: 'a' }, { a: 'b' }).clone();
    fixture.git('branch', name, 'origin/topic');
    const repo = await fixture.open();
    expect(fixture.attempt(['branch', twin]).status).not.toBe(0);
    await expect(repo.branches.create(twin, 'main')).rejects.toMatchObject(gitError('GIT_EEXISTS'));
    expect(fixture.git('rev-parse', name)).toBe(fixture.git('rev-parse', 'origin/topic'));
  });

  test.each([
    ['main', 'Main'],
    ['work/a', 'Work/a'],
    ['é', 'É'],
  ])('the branch %s is renamed to %s', async (from, to) => {
    const source = origin({ a: 'a' });
    const [ours, theirs] = [source.clone(), source.clone()];
    for (const fixture of [ours, theirs]) fixture.git('switch', '-q', '-C', from);
    await (await ours.open()).branches.rename(from, to, { force: true });
    theirs.git('branch', '-M', from, to);
    expect(refsOf(ours)).toEqual(refsOf(theirs));
    expect(ours.git('rev-parse', 'HEAD')).toBe(theirs.git('rev-parse', 'HEAD'));
  });

  test('a clone keeps branches that differ only in case', async () => {
    const source = origin({ a: 'a' }, { a: 'b' });
    source.git('pack-refs', '--all');
    const packed = `${source.git('rev-parse', 'main')} refs/heads/Topic\n`;
    source.write({ 'packed-refs': source.read('packed-refs').replace(/^#.*\n/, packed) });
    const ours = new Fixture(tempDir());
    closeLater(await Repository.cloneAt(source.dir, ours.dir));
    expect(ours.lines('for-each-ref')).toEqual(source.clone().lines('for-each-ref'));
  });
});
