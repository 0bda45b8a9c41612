// What checkouts, stashes and restores do about files that seem unchanged, or that are not there.
const fs = require('node:fs');
const { Twins } = require('../sequencer/support.js');
const { Fixture, gitError } = require('../support/git.js');

const failure = (action) => (repo) => action(repo).catch((error) => error);

describe('with submodule.recurse', () => {
  let base;
  beforeAll(() => {
    const inner = Fixture.init();
    inner.commit({ own: '1' });
    inner.commit({ own: '2' });
    base = Fixture.init();
    base.git('-c', 'protocol.file.allow=always', 'submodule', 'add', '-q', inner.dir, 'lib');
    base.commit();
    base.git('branch', 'still');
    base.git('branch', 'unrelated', base.git('commit-tree', '-m', 'Anew', 'HEAD^{tree}'));
    base.git('switch', '-qc', 'older');
    base.git('-C', 'lib', 'checkout', '-q', 'HEAD~');
    base.commit();
    base.git('config', 'submodule.recurse', 'true');
    base.git('switch', '-q', 'main');
    base.commit({ plain: 'plain\n' });
  });
  const force = (name) => (repo) => repo.checkout(name, { strategy: 'force' });

  test("a forced checkout of HEAD discards a submodule's changes", async () => {
    const twins = new Twins(base).both((twin) => twin.write({ 'lib/own': 'edited' }));
    await twins.step(['checkout', '-f', 'HEAD'], force('HEAD'));
    twins.both((twin) => expect(twin.read('lib/own')).toBe('2'));
  });

  test('only a forced checkout mends a `.git` file that leads nowhere', async () => {
    const twins = new Twins(base).both((twin) => twin.write({ 'lib/.git': 'gitdir: nowhere\n' }));
    const safe = (await twins.ours.open()).checkout('older');
    await expect(safe).rejects.toMatchObject(gitError('GIT_ENOTFOUND', 'names no repository'));
    expect(twins.theirs.attempt(['checkout', 'older']).status).not.toBe(0);
    await twins.step(['checkout', '-f', 'older'], force('older'));
    twins.both((twin) => expect(twin.read('lib/own')).toBe('1'));
  });

  test.each([
    ['older', gitError('GIT_EINVALID', "changes the submodule 'lib'")],
    ['unrelated', { status: 'rebased' }],
    ['still', { status: 'fast-forward' }],
  ])('a pull rebases no commit that moves a submodule: %s', async (branch, expected) => {
    const twins = new Twins(base).both((twin) => twin.git('switch', '-qf', branch));
    const pull = failure((repo) => repo.pull({ remote: '.', branch: 'main', mode: 'rebase' }));
    const env = { GIT_REFLOG_ACTION: 'pull' };
    const result = await twins.step(['pull', '--rebase', '.', 'main'], pull, { env });
    expect(result).toMatchObject(expected);
  });
});

test('a hard reset writes a touched file anew, and no other', async () => {
  const fixture = Fixture.init();
  fixture.write({ touched: 'a\n', still: 'a\n', run: 'a\n' }).git('add', '.');
  fixture.git('config', 'core.fileMode', 'false');
  fixture.git('update-index', '--chmod=+x', 'run');
  fixture.git('commit', '-qm', 'Files');
  const twins = new Twins(fixture).both((twin) => {
    fs.utimesSync(twin.path('still'), 1000, 1000);
    twin.git('update-index', '--refresh');
    twin.write({ '.git/info/attributes': 'touched eol=crlf\nstill eol=crlf\n' });
    for (const name of ['touched', 'run']) fs.utimesSync(twin.path(name), 1000, 1000);
  });
  await twins.step(['reset', '--hard', 'HEAD'], (repo) => repo.reset('HEAD', 'hard'));
  expect([twins.ours.read('touched'), twins.ours.read('still')]).toEqual(['a\r\n', 'a\n']);
  const modeIn = (twin) => fs.statSync(twin.path('run')).mode;
  expect(modeIn(twins.ours)).toBe(modeIn(twins.theirs));
});

test('a checkout of paths leaves a touched file that its tree lacks', async () => {
  const fixture = Fixture.init();
  fixture.commit({ 'dir/old': 'a\n' });
  fixture.write({ 'dir/new': 'a\n' }).git('add', '.');
  const twins = new Twins(fixture).both((twin) => {
    twin.write({ '.git/info/attributes': 'new eol=crlf\n' });
    fs.utimesSync(twin.path('dir/new'), 1000, 1000);
  });
  const checkout = (repo) => repo.checkoutTree('HEAD', { paths: ['dir'], strategy: 'force' });
  await twins.step(['checkout', 'HEAD', '--', 'dir'], checkout);
  twins.both((twin) => expect(twin.read('dir/new')).toBe('a\n'));
});

test.each([
  ['-u', { includeUntracked: true }, ['ignored', 'kept', 'other']],
  ['-a', { includeUntracked: true, includeIgnored: true }, ['kept', 'other']],
])('stash %s takes empty folders away', async (flag, options, left) => {
  const fixture = Fixture.init();
  fixture.commit({ 'kept/file': 'a\n' });
  fixture.write({ 'new/file': 'b\n', 'kept/file': null, '.git/info/exclude': 'ignored\n' });
  fixture.git('init', '-q', 'other');
  const twins = new Twins(fixture).both((twin) => {
    for (const folder of ['new/empty', 'empty/deeper', 'kept/empty', 'ignored', 'other/empty'])
      fs.mkdirSync(twin.path(folder), { recursive: true });
  });
  await twins.step(['stash', flag], (repo) => repo.stashes.save(options));
  twins.both((twin) => {
    expect(fs.readdirSync(twin.dir).sort()).toEqual(['.git', ...left]);
    expect(fs.readdirSync(twin.path('kept'))).toEqual(['file']);
    expect(fs.existsSync(twin.path('other/empty'))).toBe(true);
  });
});

describe('in a sparse checkout', () => {
  let base;
  beforeAll(() => {
    base = Fixture.init();
    base.commit({ 'in/a': '1\n', 'out/same': '1\n', 'out/changed': '1\n', 'out/gone': 'gone\n' });
    base.git('switch', '-qc', 'other');
    base.commit({ 'in/a': '2\n', 'out/changed': '2\n', 'out/gone': null, 'out/new': 'new\n' });
    base.git('switch', '-q', 'main');
    base.git('sparse-checkout', 'set', 'in');
  });
  const expectSameBits = ({ ours, theirs }) =>
    expect(ours.lines('ls-files', '-t')).toEqual(theirs.lines('ls-files', '-t'));

  test('restoring the index stages no deletion of a hidden file', async () => {
    const twins = new Twins(base);
    const restore = (repo) => repo.restore('.', { source: 'other', staged: true });
    await twins.step(['restore', '--staged', '--source=other', '.'], restore);
    expectSameBits(twins);
    expect(twins.ours.lines('ls-files', '-t')).toContain('S out/gone');
  });

  test('restoring a sparse index takes the hidden folders whole', async () => {
    const fixture = base.twin();
    fixture.git('sparse-checkout', 'reapply', '--sparse-index');
    const twins = new Twins(fixture);
    const restore = (repo) => repo.restore('.', { source: 'other', staged: true });
    await twins.step(['restore', '--staged', '--source=other', '.'], restore);
    expectSameBits(twins);
  });

  describe('a stash that is applied with its index', () => {
    const apply = (repo) => repo.stashes.apply(0, { index: true });
    function stashed(edits) {
      const fixture = base.twin();
      fixture.git('reset', '-q', 'other', '--', 'out');
      fixture.write(edits).git('stash', '-q');
      fixture.git('sparse-checkout', 'reapply');
      return fixture;
    }

    test('shows no file whose change is staged', async () => {
      const twins = new Twins(stashed({ 'in/a': 'edited\n' }));
      await twins.step(['stash', 'apply', '--index'], apply);
      expectSameBits(twins);
      expect(fs.existsSync(twins.ours.path('out'))).toBe(false);
    });

    test('loses no change that is not', async () => {
      const fixture = stashed({ 'out/same': 'edited\n' });
      await apply(await fixture.open());
      expect(fixture.read('out/same')).toBe('edited\n');
    });
  });

  test.each(['/\\*/\n', '/in/\n!/in/*/\n/in/\\*/\n'])('lists %j as git does', async (more) => {
    const fixture = base.twin().write({ '.git/info/sparse-checkout': `/*\n!/*/\n${more}` });
    const listed = await (await fixture.open()).sparse.list();
    expect(listed).toEqual(fixture.lines('sparse-checkout', 'list'));
  });
});
