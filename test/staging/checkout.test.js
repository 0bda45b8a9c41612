const fs = require('node:fs');
const { CheckoutConflictError, Index } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { conflicted, filesIn, staged, stateOf } = require('./support.js');

let sample;
beforeAll(() => {
  sample = Fixture.init();
  sample.commit({
    '.gitignore': '*.log\n',
    same: 's',
    changed: '1',
    gone: 'g',
    'dir/a': 'a',
    'dir/b': 'b',
    toDir: 'f',
    'toFile/x': 'x',
    toLink: 't',
    run: 'r',
  });
  sample.git('checkout', '-q', '-b', 'topic');
  sample.write({ toLink: null, toDir: null });
  fs.symlinkSync('same', sample.path('toLink'));
  fs.chmodSync(sample.path('run'), 0o755);
  sample.commit({
    changed: '2',
    gone: null,
    added: 'n',
    'dir/a': 'A',
    'new/deep/n': 'n',
    'toDir/y': 'y',
    toFile: 'f',
  });
  sample.git('tag', '-a', '-m', 'One', 'v1');
  sample.git('checkout', '-q', 'main');
});

const stage = (files) => (fixture) => fixture.write(files).git('add', '--all');
const edit = (files) => (fixture) => fixture.write(files);
const hidden = (files, back) => (fixture) => {
  stage(files)(fixture);
  fixture.write(back);
};

/** What a user may have done before leaving `main` for `topic`, and the paths then in the way. */
const SITUATIONS = [
  ['nothing', edit({}), []],
  ['an unrelated edit', edit({ same: 'mine', extra: 'e', 'x.log': 'l' }), []],
  ['an unrelated staged change', stage({ same: 'mine', extra: 'e', 'dir/b': null }), []],
  [
    'deleted files',
    edit({ changed: null, gone: null, toLink: null, toFile: null, toDir: null }),
    [],
  ],
  ["the target's content, staged", stage({ changed: '2', added: 'n', gone: null }), []],
  ['edits', edit({ changed: 'mine', gone: 'mine', same: 'mine' }), ['changed', 'gone']],
  ['a staged edit', stage({ changed: 'mine' }), ['changed']],
  [
    'a staged edit that the file no longer has',
    hidden({ changed: 'mine' }, { changed: '1' }),
    ['changed'],
  ],
  ['a staged file that is not on disk', hidden({ added: 'mine' }, { added: null }), ['added']],
  ['a staged file above a new one', hidden({ new: 'mine' }, { new: null }), ['new/deep/n']],
  ['a staged deletion', stage({ changed: null }), ['changed']],
  ['an untracked file', edit({ added: 'mine' }), ['added']],
  ['an untracked folder', edit({ 'added/mine': 'm' }), ['added']],
  ['an untracked file above a new one', edit({ new: 'mine' }), ['new/deep/n']],
  ['an untracked file in a folder that goes', edit({ 'toFile/mine': 'm' }), ['toFile']],
  ['an edit in a folder that goes', edit({ 'toFile/x': 'mine' }), ['toFile/x']],
  ['an edit of a file that becomes a folder', edit({ toDir: 'mine' }), ['toDir']],
];

async function twins(prepare = () => undefined) {
  const fixture = sample.twin();
  prepare(fixture);
  const twin = fixture.twin();
  twin.attempt(['update-index', '-q', '--refresh']);
  return { fixture, twin, repo: await fixture.open() };
}

describe.each(SITUATIONS)('after %s', (_name, prepare, blocked) => {
  test('checkout does as git does', async () => {
    const { fixture, twin, repo } = await twins(prepare);
    const before = stateOf(twin);
    const error = await repo.checkout('topic').catch((thrown) => thrown);
    expect(error?.paths ?? error ?? []).toEqual(blocked);
    if (blocked.length === 0) twin.git('checkout', '-q', 'topic');
    expect(stateOf(fixture)).toEqual(blocked.length === 0 ? stateOf(twin) : before);
  });

  test('a forced checkout and a hard reset do as git does', async () => {
    const forced = await twins(prepare);
    await forced.repo.checkout('topic', { strategy: 'force' });
    forced.twin.git('checkout', '-q', '--force', 'topic');
    expect(stateOf(forced.fixture)).toEqual(stateOf(forced.twin));
    const { fixture, twin, repo } = await twins(prepare);
    await repo.reset('HEAD', 'hard');
    twin.git('reset', '-q', '--hard');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });
});

describe('checkout', () => {
  test("HEAD and its reflog are git's", async () => {
    const { fixture, twin, repo } = await twins();
    for (const revision of ['topic', 'v1', 'main', 'topic~1', 'main', 'topic', '@{-1}']) {
      await repo.checkout(revision);
      twin.git('checkout', '-q', revision);
      expect(stateOf(fixture)).toEqual(stateOf(twin));
    }
    await repo.checkout(await repo.branches.get('topic'));
    twin.git('checkout', '-q', 'topic');
    expect(fixture.lines('reflog')).toEqual(twin.lines('reflog'));
    fixture.fsck();
  });

  test('the error lists the paths', async () => {
    const { repo } = await twins(edit({ changed: 'mine', added: 'mine' }));
    const error = await repo.checkout('topic').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(CheckoutConflictError);
    expect(error).toMatchObject({
      code: 'GIT_ECONFLICT',
      message: "local changes would be overwritten: 'added', 'changed'",
    });
  });

  test('a link in place of a folder is never followed', async () => {
    const outside = new Fixture(tempDir()).write({ a: 'a', b: 'theirs' });
    const { fixture, repo } = await twins(edit({ dir: null }));
    fs.symlinkSync(outside.dir, fixture.path('dir'));
    fs.symlinkSync(outside.dir, fixture.path('new'));
    await expect(repo.checkout('topic')).rejects.toMatchObject({ paths: ['dir/a', 'new/deep/n'] });
    await repo.checkoutHead({ strategy: ['recreateMissing', 'allowConflicts'] });
    await repo.checkout('topic', { strategy: 'force' });
    expect(filesIn(outside.dir)).toEqual({ a: 'a', b: 'theirs' });
    expect(fixture.git('status', '--porcelain')).toBe('');
  });

  test('a link in place of a file is never followed', async () => {
    const outside = new Fixture(tempDir()).write({ file: 'theirs' });
    const { fixture, repo } = await twins(edit({ same: null, '.git/info/exclude': 'added' }));
    for (const name of ['same', 'added']) fs.symlinkSync(outside.path('file'), fixture.path(name));
    await expect(repo.checkout('topic')).rejects.toMatchObject({ paths: ['added'] });
    await repo.checkout('topic', { strategy: 'force' });
    expect(outside.read('file')).toBe('theirs');
    expect(fixture.git('status', '--porcelain')).toBe('');
  });

  test('a lock, a conflict or a branch in use stops it before any change', async () => {
    const { fixture, twin, repo } = await twins();
    fixture.write({ '.git/index.lock': '' });
    await expect(repo.checkout('topic')).rejects.toMatchObject({ code: 'GIT_ELOCKED' });
    fixture.write({ '.git/index.lock': null }).git('worktree', 'add', '-q', tempDir(), 'topic');
    await expect(repo.checkout('topic')).rejects.toThrow("'topic' is checked out at");
    await expect(repo.checkout('v1', { signal: AbortSignal.abort('stop') })).rejects.toBe('stop');
    await expect(repo.checkout('nothing')).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
    await expect(repo.checkout('v1', { paths: 'same' })).rejects.toThrow("unknown key 'paths'");
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    await expect((await conflicted().open()).checkout('topic')).rejects.toMatchObject({
      paths: ['f'],
    });
    await expect((await sample.clone('--bare').open()).checkout('topic')).rejects.toMatchObject({
      code: 'GIT_EBAREREPO',
    });
    await expect((await Fixture.init().open()).checkoutHead()).rejects.toMatchObject({
      code: 'GIT_EUNBORNBRANCH',
    });
  });

  test('a clone that has no files yet gets them', async () => {
    const fixture = sample.clone('--no-checkout');
    await (await fixture.open()).checkoutHead();
    expect([filesIn(fixture.dir), staged(fixture)]).toEqual([filesIn(sample.dir), staged(sample)]);
  });
});

describe('options', () => {
  test('paths', async () => {
    const { fixture, twin, repo } = await twins();
    await repo.checkoutTree('topic', { paths: ['dir', 'ad*'] });
    await repo.checkoutTree('topic', { paths: ['ch*'], strategy: 'disablePathspecMatch' });
    twin.git('checkout', '-q', 'topic', '--', 'dir', 'ad*');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });

  test('strategies', async () => {
    const { fixture, twin, repo } = await twins(
      edit({ changed: 'mine', same: null, extra: 'e', 'x.log': 'l' }),
    );
    await repo.checkout('topic', { strategy: ['none', 'force'] });
    await expect(repo.checkout('topic', { strategy: 'none' })).rejects.toMatchObject({
      paths: ['changed'],
    });
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    await repo.checkoutHead({ strategy: ['recreateMissing', 'removeUntracked'] });
    expect(fixture.lines('status', '--porcelain', '--ignored')).toEqual([' M changed', '!! x.log']);
    await repo.checkout('topic', { strategy: ['allowConflicts', 'removeIgnored'] });
    expect(fixture.lines('status', '--porcelain', '--ignored')).toEqual(['MM changed']);
    expect(fixture.read('changed')).toBe('mine');
    await expect(repo.checkoutHead({ strategy: 'updateSubmodules' })).rejects.toThrow(TypeError);
  });

  test('updateOnly, dontUpdateIndex and baseline', async () => {
    const { fixture, repo } = await twins();
    const paths = ['changed', 'added', 'gone'];
    await repo.checkoutTree('topic', { paths, strategy: ['updateOnly', 'dontUpdateIndex'] });
    expect(fixture.lines('status', '--porcelain')).toEqual([' M changed']);
    await repo.checkoutTree('main', { paths: 'changed', baseline: 'topic' });
    expect(fixture.lines('status', '--porcelain')).toEqual([]);
  });

  test('targetDirectory exports a tree, from a bare repository too', async () => {
    const repo = await sample.clone('--bare').open();
    const targetDirectory = `${tempDir()}/a/b`;
    await repo.checkoutTree('main', { targetDirectory });
    expect(filesIn(targetDirectory)).toEqual(filesIn(sample.dir));
    fs.writeFileSync(`${targetDirectory}/changed`, 'x');
    await expect(
      repo.checkoutTree('topic', { targetDirectory, baseline: 'main' }),
    ).rejects.toMatchObject({ paths: ['changed'] });
    fs.writeFileSync(`${targetDirectory}/changed`, '1');
    await repo.checkoutTree('topic', { targetDirectory, baseline: 'main' });
    expect(filesIn(targetDirectory)).toEqual(filesIn(sample.clone('-b', 'topic').dir));
    expect(fs.existsSync(`${repo.path}index`)).toBe(false);
  });

  test('modes, open flags and filters', async () => {
    const fixture = Fixture.init();
    fixture.commit({ '.gitattributes': '*.txt eol=crlf\n', 'd/a.txt': 'a\n' });
    const repo = await fixture.write({ d: null }).open();
    await repo.checkoutHead({ strategy: 'force', dirMode: 0o700, fileMode: 0o600 });
    expect(['d', 'd/a.txt'].map((name) => fs.statSync(fixture.path(name)).mode & 0o777)).toEqual([
      0o700, 0o600,
    ]);
    expect(fixture.read('d/a.txt')).toBe('a\r\n');
    const fileOpenFlags = fs.constants.O_WRONLY | fs.constants.O_APPEND;
    fixture.write({ 'd/a.txt': 'first\n' });
    await repo.checkoutHead({ strategy: 'force', disableFilters: true, fileOpenFlags });
    expect(fixture.read('d/a.txt')).toBe('first\na\n');
  });

  test('notify is told first, may call the repository, and may refuse', async () => {
    const { fixture, twin, repo } = await twins(edit({ same: 'mine', extra: 'e', 'x.log': 'l' }));
    const refusal = new Error('no');
    await expect(repo.checkout('topic', { notify: () => Promise.reject(refusal) })).rejects.toBe(
      refusal,
    );
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    const notices = {};
    const steps = [];
    await repo.checkout('topic', {
      notify: async (notice) =>
        (notices[notice.path] = { ...notice, status: await repo.status('changed') }),
      onProgress: (progress) => steps.push(progress),
    });
    expect(notices).toMatchObject({
      same: { reason: 'dirty' },
      extra: { reason: 'untracked', baseline: null, target: null },
      'x.log': { reason: 'ignored' },
      changed: {
        reason: 'updated',
        status: [],
        baseline: { oid: twin.git('rev-parse', 'main:changed'), mode: 0o100644 },
        target: { oid: twin.git('rev-parse', 'topic:changed') },
      },
    });
    expect(steps[0]).toMatchObject({ path: null, completedSteps: 0 });
    expect(steps.at(-1).completedSteps).toBe(steps[0].totalSteps);
    const dirty = [];
    await repo.checkoutHead({ notifyFlags: 'dirty', notify: ({ path }) => dirty.push(path) });
    expect(dirty).toEqual(['same']);
  });
});

describe('checkoutIndex', () => {
  test("another index, or the repository's own", async () => {
    const { fixture, twin, repo } = await twins();
    const index = new Index();
    await index.readTree(await repo.revParse('topic'));
    await repo.checkoutIndex(index);
    twin.git('read-tree', '-m', '-u', 'main', 'topic');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    fixture.write({ changed: 'mine', added: null });
    await repo.checkoutIndex(null, { strategy: 'force' });
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });

  test.each([
    ['useOurs', 'main:f'],
    ['useTheirs', 'topic:f'],
  ])('%s writes one side of a conflict', async (strategy, blob) => {
    const fixture = conflicted();
    const repo = await fixture.open();
    await repo.checkoutIndex(await repo.index(), { strategy: ['force', strategy] });
    expect(fixture.git('hash-object', 'f')).toBe(fixture.git('rev-parse', blob));
    expect(fixture.lines('status', '--porcelain')).toEqual(['UU f']);
  });

  test('skipUnmerged leaves the file of a conflict alone', async () => {
    const fixture = conflicted().write({ f: 'half resolved', g: 'mine' });
    await (await fixture.open()).checkoutIndex(null, { strategy: ['force', 'skipUnmerged'] });
    expect(filesIn(fixture.dir)).toEqual({ f: 'half resolved', g: 'g' });
    expect(fixture.lines('status', '--porcelain')).toEqual(['UU f']);
  });
});

describe('reset', () => {
  test.each(['soft', 'mixed', 'hard'])('%s', async (mode) => {
    const { fixture, twin, repo } = await twins(
      hidden({ extra: 'e', same: '1' }, { changed: 'mine', loose: 'l' }),
    );
    await repo.reset('v1', mode);
    twin.git('reset', '-q', `--${mode}`, 'v1');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    for (const args of [['reflog'], ['reflog', 'main'], ['rev-parse', 'ORIG_HEAD']]) {
      expect(fixture.git(...args)).toBe(twin.git(...args));
    }
    fixture.fsck();
  });

  test.each(['mixed', 'hard'])('%s ends a merge, and soft refuses to', async (mode) => {
    const fixture = conflicted();
    const twin = fixture.twin();
    const repo = await fixture.open();
    await expect(repo.reset('HEAD', 'soft')).rejects.toMatchObject({ code: 'GIT_EUNMERGED' });
    await repo.reset('HEAD', mode);
    twin.git('reset', '-q', `--${mode}`);
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    expect(fixture.git('status')).toBe(twin.git('status'));
  });

  test('a bare repository takes only a soft one', async () => {
    const fixture = sample.clone('--bare');
    const repo = await fixture.open();
    await expect(repo.reset('topic', 'mixed')).rejects.toMatchObject({ code: 'GIT_EBAREREPO' });
    await expect(repo.reset('topic')).rejects.toThrow('mode must be');
    await repo.reset('topic', 'soft');
    expect(fixture.git('rev-parse', 'main')).toBe(fixture.git('rev-parse', 'topic'));
  });

  test('resetPath', async () => {
    const { fixture, twin, repo } = await twins(stage({ extra: 'e', same: '1', 'dir/b': null }));
    await repo.resetPath(['ex*', 'dir', 'toFile', 'toDir'], 'topic');
    await repo.resetPath('run');
    twin.git('reset', '-q', 'topic', '--', 'ex*', 'dir', 'toFile', 'toDir');
    twin.git('rm', '-q', '--cached', 'run');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    await expect(repo.resetPath([])).rejects.toThrow(TypeError);
  });
});
