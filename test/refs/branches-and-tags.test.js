const fs = require('node:fs');
const { Fixture, gitError, tempDir } = require('../support/git.js');

let base, fixture, twin, repo;
beforeAll(() => {
  const origin = Fixture.init().importHistory(3);
  origin.git('branch', 'topic', 'main~');
  base = origin.clone();
  base.git('branch', '-q', '--track', 'topic', 'origin/topic');
  base.git('branch', 'x/y');
  fs.appendFileSync(
    base.path('.git/config'),
    '[branch  "topic"]\n\trebase\n\t# Why\n\tmany = 1\n\tmany = 2\n[branch "topic.2"]\n\trebase\n',
  );
});
beforeEach(async () => {
  fixture = base.twin();
  twin = base.twin();
  repo = await fixture.open();
});

function stateOf(where) {
  const branches = where.lines('for-each-ref', '--format=%(refname)', 'refs/heads');
  return {
    refs: where.lines('for-each-ref', '--format=%(HEAD) %(refname) %(objectname)'),
    logs: branches.map((name) => where.lines('reflog', '--format=%H %gs', name, '--')),
    config: where.lines('config', '--local', '--list'),
  };
}

describe('branches', () => {
  test('are listed and found by short or full names', async () => {
    const names = (...flags) => fixture.lines('branch', '--format=%(refname:lstrip=2)', ...flags);
    expect(await repo.branches.names()).toEqual(names('--all'));
    expect(await repo.branches.names('local')).toEqual(names());
    expect(await repo.branches.names('remote')).toEqual(names('--remotes'));
    expect(await repo.branches.get('origin/topic')).toMatchObject({ isRemote: true });
    expect(await (await repo.branches.get('refs/heads/main')).isHead()).toBe(true);
    expect(await repo.branches.exists('none')).toBe(false);
  });

  test.each([
    ['new main~', (branches) => branches.create('new', 'main~')],
    ['-f topic main', (branches) => branches.create('topic', 'main', { force: true })],
    ['-D topic', (branches) => branches.delete('topic')],
    ['-D -r origin/topic', (branches) => branches.delete('origin/topic')],
    ['-m topic new', (branches) => branches.rename('topic', 'new')],
    ['-m topic a"b', (branches) => branches.rename('topic', 'a"b')],
    ['-m main trunk', (branches) => branches.rename('main', 'trunk')],
    ['-m topic topic/below', (branches) => branches.rename('topic', 'topic/below')],
    ['-m x/y x', (branches) => branches.rename('x/y', 'x')],
    ['-M topic x/y', (branches) => branches.rename('topic', 'x/y', { force: true })],
    ['-u origin/topic x/y', async (all) => (await all.get('x/y')).setUpstream('origin/topic')],
    ['-u main x/y', async (all) => (await all.get('x/y')).setUpstream(await all.get('main'))],
    ['--unset-upstream topic', async (all) => (await all.get('topic')).setUpstream(null)],
  ])('the result is that of git branch %s', async (flags, act) => {
    await act(repo.branches);
    twin.git('branch', ...flags.split(' '));
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    fixture.fsck();
  });

  test.each([
    ['topic', 'GIT_EEXISTS', (branches) => branches.create('topic', 'main')],
    ['HEAD', 'GIT_EINVALIDSPEC', (branches) => branches.create('HEAD', 'main')],
    ['new main:', 'GIT_EPEEL', (branches) => branches.create('new', 'main:')],
    ['-f main topic', 'GIT_ERROR', (all) => all.create('main', 'topic', { force: true })],
    ['-D main', 'GIT_ERROR', (branches) => branches.delete('main')],
    ['-D none', 'GIT_ENOTFOUND', (branches) => branches.delete('none')],
    ['-m topic main', 'GIT_EEXISTS', (branches) => branches.rename('topic', 'main')],
    ['-M topic main', 'GIT_ERROR', (all) => all.rename('topic', 'main', { force: true })],
    ['-m topic x', 'GIT_EEXISTS', (branches) => branches.rename('topic', 'x')],
  ])('git branch %s fails, and so do we with %s', async (flags, code, act) => {
    await expect(act(repo.branches)).rejects.toMatchObject(gitError(code));
    expect(twin.attempt(['branch', ...flags.split(' ')]).status).not.toBe(0);
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });

  test('a branch knows its upstream, also after a rename', async () => {
    await (await repo.branches.get('topic')).upstream();
    fs.chmodSync(fixture.path('.git/config'), 0o600);
    const branch = await repo.branches.rename('topic', 'new');
    expect((await branch.upstream()).name).toBe(
      fixture.git('rev-parse', '--abbrev-ref', 'new@{u}'),
    );
    expect(await branch.remoteName()).toBe('origin');
    expect(await (await repo.branches.get('x/y')).upstream()).toBeNull();
    expect(fs.statSync(fixture.path('.git/config')).mode & 0o777).toBe(0o600);
  });

  test('a negative refspec does not hide an upstream', async () => {
    fixture.git('config', '--add', 'remote.origin.fetch', '^refs/heads/secret');
    const expected = fixture.git('rev-parse', '--abbrev-ref', 'main@{u}');
    expect((await (await repo.branches.get('main')).upstream()).name).toBe(expected);
    expect((await repo.status()).upstream).toBe(expected);
    expect(await (await repo.branches.get(expected)).remoteName()).toBe('origin');
  });

  test('an upstream that two remotes fetch into is refused, as by git', async () => {
    fixture.git('config', 'remote.other.url', 'elsewhere');
    fixture.git('config', 'remote.other.fetch', '+refs/heads/*:refs/remotes/origin/*');
    const setting = (await repo.branches.get('x/y')).setUpstream('origin/topic');
    await expect(setting).rejects.toMatchObject(gitError('GIT_EAMBIGUOUS', 'other'));
    expect(fixture.attempt(['branch', '-u', 'origin/topic', 'x/y']).status).not.toBe(0);
  });

  test("a linked work tree's branch cannot be deleted, and a rename moves its HEAD", async () => {
    const linked = new Fixture(`${tempDir()}/linked`);
    fixture.git('worktree', 'add', '-q', linked.dir, 'topic');
    await expect(repo.branches.delete('topic')).rejects.toMatchObject(
      gitError('GIT_ERROR', linked.dir),
    );
    await repo.branches.rename('topic', 'new');
    expect(linked.git('symbolic-ref', 'HEAD')).toBe('refs/heads/new');
    await (await linked.open()).branches.rename('main', 'trunk');
    twin.git('branch', '-m', 'topic', 'new');
    twin.git('branch', '-m', 'main', 'trunk');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });
});

describe('tags', () => {
  test('have the ids that git tag gives', async () => {
    const time = new Date(fixture.clock * 1000);
    const tagger = { name: 'Test User', email: 'user@example.com', time, offsetMinutes: 0 };
    const light = await repo.tags.create('light', 'main~');
    twin.git('tag', 'light', 'main~');
    const annotated = await repo.tags.create('v1/0', 'main:file', { message: 'One\n', tagger });
    twin.git('tag', '-m', 'One', 'v1/0', 'main:file');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    expect(await repo.tags.names('v*')).toEqual(fixture.lines('tag', '--list', 'v*'));
    expect([await light.isAnnotated(), await annotated.isAnnotated()]).toEqual([false, true]);
    expect(await light.annotation()).toBeNull();
    expect((await annotated.annotation()).tagger).toEqual(tagger);
    expect((await annotated.target()).oid).toBe(fixture.git('rev-parse', 'v1/0^{}'));
    fixture.fsck();
  });

  test('are replaced only by force, and deleted by name', async () => {
    await repo.tags.create('v1', 'main~');
    await expect(repo.tags.create('v1', 'main')).rejects.toMatchObject(gitError('GIT_EEXISTS'));
    await repo.tags.create('v1', 'main', { force: true });
    expect(fixture.git('rev-parse', 'v1')).toBe(fixture.git('rev-parse', 'main'));
    await repo.tags.delete('v1');
    const annotation = await repo.tags.createAnnotation('v2', 'main', { message: 'Two\n' });
    expect(fixture.git('cat-file', '-t', annotation.oid)).toBe('tag');
    expect(fixture.lines('tag')).toEqual([]);
  });

  test('a name cannot forge a header', async () => {
    await expect(
      repo.tags.createAnnotation('v1\ntagger X', 'main', { message: 'A' }),
    ).rejects.toMatchObject(gitError('GIT_EINVALIDSPEC'));
  });
});
