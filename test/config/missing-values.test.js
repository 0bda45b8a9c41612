// Keys without `= value`, on which libgit2 would end the process.
const fs = require('node:fs');
const { Repository } = require('craggy');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');

const refusal = (key) => gitError('GIT_EINVALID', `missing value for '${key}'`);
const expectGitToRefuse = (fixture, key, ...args) =>
  expect(fixture.attempt(args).stderr.toString()).toContain(`'${key}'`);

let base;
beforeAll(() => {
  const origin = Fixture.init();
  origin.commit({ a: '1' });
  origin.git('switch', '-q', '-c', 'topic');
  origin.commit({ b: '1' });
  origin.git('switch', '-q', 'main');
  origin.commit({ a: '2' });
  base = origin.clone();
  base.git('switch', '-q', '-c', 'other');
  base.git('switch', '-q', 'main');
});

describe('in the configuration', () => {
  const rewrite = ['[url "x"]\ninsteadOf', 'url.x.insteadof', ['rev-parse', '@{u}']];
  const merge = ['merge', 'origin/topic'];

  test.each([
    ['a revision', ...rewrite, (repo) => repo.checkout('@{-1}@{u}')],
    ['setupAdd', ...rewrite, (repo) => repo.submodules.setupAdd('/nowhere', 'sub')],
    ['merge', '[merge]\ndefault', 'merge.default', merge, (repo) => repo.merge('origin/topic')],
    [
      'checkout',
      '[merge]\nconflictStyle',
      'merge.conflictstyle',
      merge,
      (repo) => repo.checkoutTree('origin/topic'),
    ],
  ])('%s refuses it, as git does', async (_, text, key, gitArgs, call) => {
    const fixture = base.twin();
    fs.appendFileSync(fixture.path('.git/config'), `${text}\n`);
    await expect(call(await fixture.open())).rejects.toMatchObject(refusal(key));
    if (key !== 'merge.default') expectGitToRefuse(fixture, key, ...gitArgs);
  });
});

test('an upstream is found beside a rewrite that has no value', async () => {
  const fixture = base.twin();
  fs.appendFileSync(fixture.path('.git/config'), '[url "x"]\ninsteadOf\n');
  const repo = await fixture.open();
  expect((await repo.status()).upstream).toBe('origin/main');
  expect(await repo.revParseOid('@{u}')).toBe(base.git('rev-parse', '@{u}'));
});

describe('in .gitmodules', () => {
  const KEY = 'submodule.sub.path';
  const LACKING = '[submodule "sub"]\npath\n';

  /** Its branch `odd` has these files, and a gitlink at `sub`. */
  function withBranch(files) {
    const fixture = base.twin();
    fixture.git('switch', '-q', '-c', 'odd');
    fixture.write(files).git('add', '.');
    const gitlink = `160000,${fixture.git('rev-parse', 'HEAD')},sub`;
    fixture.git('update-index', '--add', '--cacheinfo', gitlink);
    const commit = fixture.git('commit-tree', '-p', 'HEAD', '-m', 'Odd', fixture.git('write-tree'));
    fixture.git('update-ref', 'HEAD', commit);
    return fixture;
  }

  test.each([
    ['itself', { '.gitmodules': LACKING }],
    ['a file that it includes', { '.gitmodules': '[include]\npath = more\n', more: LACKING }],
  ])('a checkout writes it as git does, if it is in %s', async (_, files) => {
    const source = withBranch(files);
    const ours = source.clone('--branch=main');
    const theirs = ours.twin();
    await (await ours.open()).checkoutTree('origin/odd');
    theirs.git('read-tree', '-u', '-m', 'origin/odd');
    expect(ours.git('ls-files', '-s')).toBe(theirs.git('ls-files', '-s'));
    expect(ours.read('.gitmodules')).toBe(files['.gitmodules']);
    const clone = closeLater(await Repository.cloneAt(source.dir, tempDir()));
    await expect(clone.submodules.list()).rejects.toThrow(/\.gitmodules/);
  });

  test.each([
    ['status', (repo) => repo.status()],
    ['a diff', (repo) => repo.diffWorkdir()],
    ['the list of submodules', (repo) => repo.submodules.list()],
    ['adding a folder', async (repo) => (await repo.index()).add('nested')],
    ['a checkout', (repo) => repo.checkoutTree('main')],
  ])('%s refuses it', async (_, call) => {
    const fixture = withBranch({ '.gitmodules': LACKING });
    for (const name of ['sub', 'nested']) fixture.git('clone', '-q', base.dir, name);
    await expect(call(await fixture.open())).rejects.toMatchObject(refusal(KEY));
  });

  test("a status refuses it in a submodule's own", async () => {
    const inner = withBranch({ '.gitmodules': LACKING });
    const fixture = withBranch({ '.gitmodules': '[submodule "sub"]\npath = sub\nurl = ./sub\n' });
    fixture.git('clone', '-q', inner.dir, 'sub');
    await expect((await fixture.open()).status()).rejects.toMatchObject(refusal(KEY));
  });

  test.each([
    ['a status', (repo) => repo.status()],
    ['a diff', (repo) => repo.diffWorkdir()],
    ['a diff past the index', (repo) => repo.diffWorkdir('HEAD', { ignoreIndex: true })],
    ['a hard reset', (repo) => repo.reset('HEAD', 'hard')],
    ['a forced checkout', (repo) => repo.checkoutHead({ strategy: ['force'] })],
    ["a submodule's status", async (repo) => (await repo.submodules.get('deep/outer')).status()],
  ])('%s refuses it in a repository that was added as a plain folder', async (_, call) => {
    const inner = withBranch({ '.gitmodules': LACKING });
    const fixture = base.twin();
    fixture.git('clone', '-q', base.dir, 'deep/outer');
    fixture.git('clone', '-q', inner.dir, 'deep/outer/inner');
    fixture.git('clone', '-q', base.dir, 'deep/outer/inner/sub');
    fixture.git('-C', 'deep/outer', 'add', '--no-warn-embedded-repo', 'inner');
    fixture.git('add', '--no-warn-embedded-repo', 'deep');
    fixture.git('commit', '-q', '-m', 'Nest');
    await expect(call(await fixture.open())).rejects.toMatchObject(refusal(KEY));
  });

  test('a checkout keeps its executable bit', async () => {
    const source = base.twin();
    source.git('switch', '-q', '-c', 'odd');
    fs.chmodSync(source.write({ '.gitmodules': LACKING }).path('.gitmodules'), 0o755);
    source.git('add', '.');
    const commit = source.git('commit-tree', '-p', 'HEAD', '-m', 'Odd', source.git('write-tree'));
    source.git('update-ref', 'HEAD', commit);
    const ours = source.clone('--branch=main');
    await (await ours.open()).checkoutTree('origin/odd');
    expect(fs.statSync(ours.path('.gitmodules')).mode & 0o100).toBe(0o100);
  });
});
