const fs = require('node:fs');
const { setTimeout } = require('node:timers/promises');
const fc = require('fast-check');
const { Reference } = require('craggy');
const { Fixture, gitError, tempDir } = require('../support/git.js');

let base, fixture, repo, head, parent;
beforeAll(() => {
  base = Fixture.init();
  parent = base.commit();
  head = base.commit();
  for (const name of ['a/b', 'a-b', 'zé']) base.git('branch', name, parent);
  base.git('tag', '-a', '-m', 'One', 'v1.0', parent);
  base.git('tag', '-a', '-m', 'Two', 'v2.0');
  base.git('symbolic-ref', 'refs/alias', 'refs/heads/main');
});

const listed = (where = fixture) => where.lines('show-ref', '--head', '--dereference');
const logOf = (name, where = fixture) => where.lines('reflog', '--format=%H %gs', name);

describe.each(['loose', 'packed'])('%s references', (storage) => {
  beforeEach(async () => {
    fixture = base.twin();
    if (storage === 'packed') fixture.git('pack-refs', '--all');
    repo = await fixture.open();
  });

  test('are listed as git for-each-ref lists them', async () => {
    fixture.git('branch', '-f', 'a-b', head);
    const asLine = (ref) => `${ref.name} ${ref.targetId} ${ref.symbolicTarget ?? ''}`;
    const byGit = (...patterns) =>
      fixture.lines('for-each-ref', '--format=%(refname) %(objectname) %(symref)', ...patterns);
    expect((await repo.references.list()).map(asLine)).toEqual(byGit());
    expect(repo.references.listSync('refs/tags/v1*').map(asLine)).toEqual(byGit('refs/tags/v1*'));
    expect((await repo.refs('refs/heads/*')).map(asLine)).toEqual(byGit('refs/heads'));
    expect((await repo.refs('*/v?.[0-9]')).map(asLine)).toEqual(byGit('refs/tags'));
    expect(await repo.refNames('refs/heads/main')).toEqual(['refs/heads/main']);
    for (const glob of ['', 'heads/*', 'refs/../*', 'refs/heads/main/*']) {
      expect(await repo.refNames(glob)).toEqual([]);
    }
    const looped = [];
    for await (const ref of repo.references) looped.push(ref.name);
    expect(looped).toEqual(await repo.references.names());
  });

  test('lead to their targets', async () => {
    const alias = repo.references.getSync('refs/alias');
    expect(alias).toMatchObject({ type: 'symbolic', targetId: head });
    expect((await alias.resolve()).name).toBe('refs/heads/main');
    expect((await alias.target()).oid).toBe(head);
    expect(await alias.peel()).toBeNull();
    expect(await (await repo.ref('refs/tags/v1.0')).peel()).toBe(parent);
    for (const name of ['main', 'refs/heads/a', 'refs/heads/main/x', 'config', 'refs/../HEAD']) {
      expect(await repo.references.get(name)).toBeNull();
    }
  });

  test('are created, moved and deleted as git update-ref does it', async () => {
    const twin = fixture.twin();
    const message = ' Two\t lines\nx';
    await repo.references.create('refs/heads/new', 'HEAD~', { message });
    twin.git('update-ref', '-m', message, 'refs/heads/new', 'HEAD~');
    await repo.references.update('refs/heads/main', parent, { message: 'Back' });
    twin.git('update-ref', '-m', 'Back', 'refs/heads/main', parent);
    await repo.references.create('refs/alias', 'refs/heads/new', { force: true });
    twin.git('symbolic-ref', 'refs/alias', 'refs/heads/new');
    for (const name of ['refs/tags/v1.0', 'refs/heads/a/b']) {
      await repo.references.delete(name);
      twin.git('update-ref', '-d', name);
    }
    expect(listed()).toEqual(listed(twin));
    for (const name of ['new', 'main', 'HEAD']) expect(logOf(name)).toEqual(logOf(name, twin));
    expect(fs.readdirSync(fixture.path('.git/logs/refs/heads'))).not.toContain('a');
    fixture.fsck();
  });

  test('a write that git would refuse changes nothing', async () => {
    const before = listed();
    for (const [code, name, target] of [
      ['GIT_EEXISTS', 'refs/heads/main', parent],
      ['GIT_EEXISTS', 'refs/heads/main/x', head],
      ['GIT_EEXISTS', 'refs/heads/a', head],
      ['GIT_ENOTFOUND', 'refs/heads/new', '1'.repeat(40)],
      ['GIT_EINVALID', 'refs/heads/new', 'HEAD^{tree}'],
      ['GIT_EINVALIDSPEC', 'hooks/pre-commit', head],
      ['GIT_EINVALIDSPEC', 'refs/../config', head],
    ]) {
      await expect(repo.references.create(name, target)).rejects.toMatchObject(gitError(code));
    }
    const absent = gitError('GIT_ENOTFOUND');
    await expect(repo.references.update('refs/heads/none', head)).rejects.toMatchObject(absent);
    await expect(repo.references.delete('refs/heads/none')).rejects.toMatchObject(absent);
    await expect(repo.references.delete('HEAD')).rejects.toMatchObject(gitError('GIT_EINVALID'));
    expect(listed()).toEqual(before);
  });

  test("a deletion waits for git's lock on packed-refs, and keeps what git wrote", async () => {
    const twin = fixture.twin();
    twin.git('tag', 'packed-meanwhile');
    twin.git('pack-refs', '--all');
    const lock = fixture.path('.git/packed-refs.lock');
    fs.copyFileSync(twin.path('.git/packed-refs'), lock);
    const deleted = repo.references.delete('refs/heads/a-b');
    await setTimeout(30);
    fs.renameSync(lock, fixture.path('.git/packed-refs'));
    await deleted;
    twin.git('update-ref', '-d', 'refs/heads/a-b');
    expect(listed()).toEqual(listed(twin));
  });
});

describe('any reference', () => {
  beforeEach(async () => {
    fixture = base.twin();
    repo = await fixture.open();
  });

  test('under a lock that stays, writes are GIT_ELOCKED and the lock is left', async () => {
    const before = [listed(), logOf('a-b'), logOf('zé')];
    fixture.write({ '.git/refs/heads/main.lock': '', '.git/packed-refs.lock': '' });
    const results = await Promise.allSettled([
      repo.references.update('refs/heads/main', parent),
      (await fixture.open()).references.delete('refs/heads/a/b'),
      (await fixture.open()).references.rename('refs/heads/a-b', 'refs/heads/new'),
      (await fixture.open()).references.rename('refs/heads/zé', 'refs/heads/zé/below'),
    ]);
    expect(results.map(({ reason }) => reason?.code)).toEqual(Array(4).fill('GIT_ELOCKED'));
    expect([listed(), logOf('a-b'), logOf('zé')]).toEqual(before);
    expect(fs.existsSync(fixture.path('.git/packed-refs.lock'))).toBe(true);
  });

  test('the reflog is what git shows, oldest first', async () => {
    repo.setIdent({ name: 'Deploy Bot', email: 'bot@example.com' });
    const ref = await repo.references.update('refs/heads/main', parent, { message: 'Back' });
    const log = await ref.log();
    const asLine = ({ idNew, committer, message }) =>
      `${idNew} ${committer.name} ${committer.email} ${message}`;
    expect(log.map(asLine).reverse()).toEqual(
      fixture.lines('reflog', '--format=%H %gn %ge %gs', 'main'),
    );
    expect(log.at(-1)).toMatchObject({ idOld: head, committer: { name: 'Deploy Bot' } });
    expect(await (await repo.ref('refs/tags/v1.0')).hasLog()).toBe(false);
  });

  test('setHead moves HEAD as git switch does', async () => {
    const twin = fixture.twin();
    await repo.setHead('refs/heads/a/b');
    twin.git('switch', '-q', 'a/b');
    expect(logOf('HEAD')).toEqual(logOf('HEAD', twin));
    await repo.setHead(await repo.tags.get('v2.0'));
    expect(fixture.read('.git/HEAD')).toBe(`${head}\n`);
    await repo.setHead('refs/heads/unborn');
    expect(fixture.git('symbolic-ref', 'HEAD')).toBe('refs/heads/unborn');
  });

  test('a name with the byte 0xE9 round-trips', async () => {
    const input = Buffer.from(`create refs/heads/caf\xe9 ${head}\n`, 'latin1');
    fixture.raw(['update-ref', '--stdin'], { input });
    const [branch] = await repo.references.list('refs/heads/caf*');
    expect(branch.name).toBe('refs/heads/caf\udce9');
    expect(await repo.revParseOid('caf\udce9')).toBe(head);
    await repo.references.rename(branch, 'refs/heads/th\udce9');
    expect(fixture.raw(['show-ref']).toString('latin1')).toContain(`${head} refs/heads/th\xe9\n`);
  });

  test('a damaged reference is an error, and no circle or forged line gets into a list', async () => {
    const names = await repo.references.names();
    fixture.write({
      '.git/refs/heads/junk': 'junk\n',
      '.git/refs/heads/forged': `ref: refs/heads/main\n${head} refs/heads/other\n`,
    });
    await expect(repo.ref('refs/heads/junk')).rejects.toMatchObject(
      gitError('GIT_ERROR', 'corrupt'),
    );
    expect(await repo.references.names()).toEqual(names);
    fixture.write({ '.git/refs/heads/circle': 'ref: refs/heads/circle\n' });
    await expect(repo.revParse('circle')).rejects.toMatchObject(
      gitError('GIT_ERROR', 'never ends'),
    );
  });

  test('a damaged packed-refs is an error, and not a shorter list', async () => {
    fixture.git('pack-refs', '--all');
    fs.appendFileSync(fixture.path('.git/packed-refs'), 'junk\n');
    await expect(repo.refs()).rejects.toMatchObject(gitError('GIT_ERROR', 'packed-refs.*corrupt'));
  });

  test("in a linked work tree, a deletion leaves the main one's own references", async () => {
    const linked = new Fixture(`${tempDir()}/linked`);
    fixture.git('worktree', 'add', '-q', linked.dir, 'a-b');
    for (const where of [fixture, linked]) where.git('update-ref', 'ORIG_HEAD', 'HEAD');
    const own = await linked.open();
    await own.references.delete('ORIG_HEAD');
    expect(await own.ref('ORIG_HEAD')).toBeNull();
    expect(fixture.git('rev-parse', 'ORIG_HEAD')).toBe(head);
  });

  test.each(['team', 'team/app'])('the namespace %s is what git serves for it', async (name) => {
    const served = () =>
      fixture.raw(['ls-remote', '--refs', '.'], { env: { GIT_NAMESPACE: name } }).toString();
    const ours = async () =>
      (await repo.refs()).map((ref) => `${ref.targetId}\t${ref.name}\n`).join('');
    const outside = repo.references.names();
    repo.setNamespace(name);
    expect(repo.namespace).toBe(name);
    expect(await outside).toContain('refs/heads/main');
    for (const branch of ['main', 'one', 'two']) await repo.branches.create(branch, parent);
    fixture.git('pack-refs', '--all');
    await repo.branches.delete('one');
    await repo.branches.rename('two', 'three');
    expect(await Promise.all(Array.from({ length: 8 }, ours))).toEqual(Array(8).fill(served()));
    expect(await repo.branches.names()).toEqual(['main', 'three']);
    repo.setNamespace(null);
    expect(await repo.revParseOid('main')).toBe(head);
    fixture.fsck();
  });
});

test('isValidName agrees with git check-ref-format', () => {
  const piece = fc.constantFrom(...'a a é / / . .lock @ { * ~ \\ \x7f \t - HEAD'.split(' '));
  for (const pieces of fc.sample(fc.array(piece, { maxLength: 4 }), { seed: 1, numRuns: 150 })) {
    const name = `refs/${pieces.join('')}`;
    const isValid = base.attempt(['check-ref-format', name]).status === 0;
    expect([name, Reference.isValidName(name)]).toEqual([name, isValid]);
  }
});
