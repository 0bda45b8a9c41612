const fs = require('node:fs');
const { inspect } = require('node:util');
const { Commit, Repository, Tree } = require('craggy');
const { Fixture, closeLater, gitError, tempDir } = require('./support/git.js');

test('a commit written into a new repository is what git reads', async () => {
  const fixture = new Fixture(tempDir());
  const repo = closeLater(await Repository.initAt(fixture.dir, { initialBranch: 'trunk' }));
  expect(await repo.head()).toBeNull();
  const oid = await repo.write('hello\n', 'blob');
  const tree = await Tree.empty(repo).update([{ action: 'upsert', path: 'a/b.txt', oid }]);
  const id = await Commit.create(repo, { message: 'First\n', tree, updateRef: 'HEAD' });

  expect(fixture.git('rev-parse', 'trunk')).toBe(id);
  expect(fixture.git('show', 'HEAD:a/b.txt')).toBe('hello');
  expect(fixture.git('reflog', '--format=%gs')).toBe('commit (initial): First');
  expect((await repo.blobAt('HEAD', 'a/b.txt')).text()).toBe('hello\n');
  expect((await repo.lookup(id)).author.name).toBe('Test User');
  expect(await repo.branches.names()).toEqual(['trunk']);
  fixture.fsck();
});

describe('opening', () => {
  let fixture;
  beforeAll(() => {
    fixture = Fixture.init();
    fixture.commit({ 'a/b/f': 'one\n' });
  });

  const placeOf = (repo) => ({ ...closeLater(repo).toJSON(), isBare: repo.isBare });
  const expected = () => ({
    path: `${fixture.git('rev-parse', '--absolute-git-dir')}/`,
    workdir: `${fixture.git('rev-parse', '--show-toplevel')}/`,
    isBare: false,
  });

  test('open takes a work tree or a git directory, and discover any folder inside', async () => {
    expect(placeOf(await Repository.open(fixture.dir))).toEqual(expected());
    expect(placeOf(await Repository.open(fixture.path('.git')))).toEqual(expected());
    expect(placeOf(Repository.openSync(fixture.dir))).toEqual(expected());
    expect(placeOf(await Repository.discover(fixture.path('a/b')))).toEqual(expected());
    expect(placeOf(Repository.discoverSync(fixture.path('a/b')))).toEqual(expected());
    expect(inspect(await fixture.open())).toContain(fixture.dir);
  });

  test('bare leaves the work tree out', async () => {
    const repo = await Repository.bare(fixture.path('.git'));
    expect(placeOf(repo)).toEqual({ ...expected(), workdir: null, isBare: true });
    expect((await fixture.clone('--bare').open()).isBare).toBe(true);
  });

  test('where there is no repository, it is GIT_ENOTFOUND', async () => {
    const absent = gitError('GIT_ENOTFOUND');
    await expect(Repository.open(fixture.path('a'))).rejects.toMatchObject(absent);
    await expect(Repository.open(fixture.path('none'))).rejects.toMatchObject(absent);
    await expect(Repository.discover(tempDir())).rejects.toMatchObject(absent);
    expect(() => Repository.openSync(tempDir())).toThrow(expect.objectContaining(absent));
  });

  test('a linked work tree has its own HEAD', async () => {
    const main = fixture.twin();
    const linked = new Fixture(`${tempDir()}/linked`);
    main.git('worktree', 'add', '-q', '-b', 'side', linked.dir);
    const oid = linked.commit({ g: 'two\n' });
    const repo = await linked.open();
    expect(repo.workdir).toBe(`${linked.dir}/`);
    expect(await repo.head()).toMatchObject({ name: 'refs/heads/side', targetId: oid });
  });

  test('a git directory kept elsewhere is found from its work tree', async () => {
    const apart = Fixture.init(`--separate-git-dir=${tempDir()}/git`);
    const oid = apart.commit({ f: 'one\n' });
    const repo = await apart.open();
    expect(repo.workdir).toBe(`${apart.dir}/`);
    const reads = Array.from({ length: 20 }, () => repo.revParseOid('HEAD'));
    expect(new Set(await Promise.all(reads))).toEqual(new Set([oid]));
  });

  test('alternates come from the option, and from the file even if it appears later', async () => {
    const oid = fixture.git('rev-parse', 'HEAD');
    const objects = fixture.path('.git/objects');
    const empty = Fixture.init();
    expect(await (await empty.open({ alternates: [objects] })).exists(oid)).toBe(true);
    await expect(empty.open({ alternates: [`${objects}/none`] })).rejects.toMatchObject(
      gitError('GIT_ENOTFOUND', 'alternate'),
    );
    const repo = await empty.open();
    expect(await repo.exists(oid)).toBe(false);
    empty.write({ '.git/objects/info/alternates': `${objects}\n` });
    expect((await repo.blobAt(oid, 'a/b/f')).text()).toBe(empty.git('show', `${oid}:a/b/f`) + '\n');
  });
});

describe('initAt', () => {
  test('makes a bare repository and the folders above it', async () => {
    const fixture = new Fixture(`${tempDir()}/a/b.git`);
    closeLater(await Repository.initAt(fixture.dir, { bare: true }));
    expect(fixture.git('rev-parse', '--is-bare-repository')).toBe('true');
    expect(fixture.git('symbolic-ref', 'HEAD')).toBe(Fixture.init().git('symbolic-ref', 'HEAD'));
    fixture.fsck();
  });

  test('changes nothing in a repository that is there', async () => {
    const fixture = Fixture.init();
    fixture.commit();
    const config = fixture.read('.git/config');
    closeLater(await Repository.initAt(fixture.dir, { initialBranch: 'other' }));
    closeLater(await Repository.initAt(fixture.path('.git'), { bare: true }));
    expect(fixture.read('.git/config')).toBe(config);
    expect(fixture.git('symbolic-ref', 'HEAD')).toBe('refs/heads/main');
  });

  test('refuses a bad branch name before it makes anything', async () => {
    const dir = `${tempDir()}/new`;
    await expect(Repository.initAt(dir, { initialBranch: 'a..b' })).rejects.toMatchObject(
      gitError('GIT_EINVALIDSPEC'),
    );
    expect(fs.existsSync(dir)).toBe(false);
  });
});

describe('state', () => {
  const stateOf = async (repo) => ({
    empty: await repo.isEmpty(),
    unborn: await repo.isHeadUnborn(),
    detached: await repo.isHeadDetached(),
    head: (await repo.head())?.name,
    last: (await repo.lastCommit())?.oid,
  });

  test('follows what git does to an open repository', async () => {
    const fixture = Fixture.init();
    const repo = await fixture.open();
    expect(await stateOf(repo)).toEqual({ empty: true, unborn: true, detached: false });
    const last = fixture.commit();
    const born = { empty: false, unborn: false, last };
    expect(await stateOf(repo)).toEqual({ ...born, detached: false, head: 'refs/heads/main' });
    fixture.git('switch', '-q', '--detach');
    expect(await stateOf(repo)).toEqual({ ...born, detached: true, head: 'HEAD' });
    expect(repo.headSync().targetId).toBe(last);
    fixture.git('switch', '-q', '--orphan', 'new');
    expect(await stateOf(repo)).toEqual({ empty: false, unborn: true, detached: false });
    expect(repo.headSync()).toBeNull();
  });

  test('a shallow clone ends where git says, until it is deepened', async () => {
    const clone = Fixture.init().importHistory(4).clone('--depth=2');
    const repo = await clone.open();
    expect(await repo.isShallow()).toBe(true);
    expect((await repo.revParse('HEAD~1')).parentIds).toEqual([]);
    expect(await repo.revParseOid(':/Commit 2')).toBe(clone.git('rev-parse', ':/Commit 2'));
    await expect(repo.revParse('HEAD~2')).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    clone.git('fetch', '-q', '--unshallow');
    expect(await repo.isShallow()).toBe(false);
    expect(await repo.revParseOid('HEAD~3')).toBe(clone.git('rev-parse', 'HEAD~3'));
  });

  test('defaultSignature is the committer that git would use', async () => {
    const fixture = Fixture.init();
    const repo = await fixture.open();
    await repo.defaultSignature();
    fixture.git('config', 'committer.name', 'Someone Else');
    const { name, email } = await repo.defaultSignature();
    expect(fixture.git('var', 'GIT_COMMITTER_IDENT')).toContain(`${name} <${email}> `);
  });
});
