// What every store of references must do. Only git's commands set a store up and inspect it.
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { hasSha256 } = require('../support/sha256.js');

/** `flags` go to `git init`, and `settle` runs after git has written references. */
const STORES = [
  { name: 'loose files', flags: [], settle: () => {} },
  { name: 'packed files', flags: [], settle: (fixture) => fixture.git('pack-refs', '--all') },
  { name: 'a reftable', flags: ['--ref-format=reftable'], settle: () => {} },
  {
    name: `a compacted reftable${hasSha256 ? ' of SHA-256 ids' : ''}`,
    flags: ['--ref-format=reftable', ...(hasSha256 ? ['--object-format=sha256'] : [])],
    settle: (fixture) => fixture.git('pack-refs', '--all'),
  },
];

const listed = (fixture, ...patterns) =>
  fixture.lines('for-each-ref', '--format=%(refname) %(objectname) %(symref)', ...patterns);
const asLine = (ref) => `${ref.name} ${ref.targetId} ${ref.symbolicTarget ?? ''}`;
const logOf = (fixture, name) => fixture.lines('reflog', '--format=%H %gs', name, '--');

describe.each(STORES)('in $name', ({ flags, settle }) => {
  let base, fixture, repo, first, second;
  beforeAll(() => {
    base = Fixture.init(...flags);
    first = base.commit();
    second = base.commit();
    base.git('tag', '-a', '-m', 'One', 'v1', first);
    for (const name of ['a/b', 'a-b', 'a0']) base.git('branch', name, first);
  });
  beforeEach(async () => {
    fixture = base.twin();
    settle(fixture);
    repo = await fixture.open();
  });
  afterEach(() => fixture.git('refs', 'verify'));

  test('each of thousands is found and listed, beside newer values', async () => {
    const tag = fixture.git('rev-parse', 'v1');
    const names = Array.from({ length: 1500 }, (_, at) => `refs/many/${at % 7}/n${at}`);
    const input = names.map((name, at) => `create ${name} ${at % 3 ? first : tag}\n`).join('');
    fixture.raw(['update-ref', '--stdin'], { input });
    settle(fixture);
    fixture.git('update-ref', names[10], second);
    fixture.git('update-ref', '-d', names[11]);
    const found = await Promise.all(names.map((name) => repo.ref(name)));
    expect(found.filter(Boolean).map(asLine).sort()).toEqual(listed(fixture, 'refs/many'));
    for (const name of ['refs/a', 'refs/many', 'refs/many/3/n', 'refs/z']) {
      expect(await repo.ref(name)).toBeNull();
    }
    expect((await repo.refs()).map(asLine)).toEqual(listed(fixture));
    expect((await repo.refs('refs/many/3/n1*')).map(asLine)).toEqual(
      listed(fixture, 'refs/many/3/n1*'),
    );

    const gone = [names[0], names[10], names[700], names.at(-1)];
    const kept = listed(fixture).filter((line) => !gone.includes(line.split(' ')[0]));
    await repo.references.transaction(gone.map((name) => ({ name, to: null })));
    expect(listed(fixture)).toEqual(kept);
  });

  test("another process's change is seen at once", async () => {
    for (const oid of [second, first, second]) {
      fixture.git('update-ref', 'refs/heads/a0', oid);
      settle(fixture);
      expect(await repo.revParseOid('a0')).toBe(oid);
    }
  });

  test('a transaction that fails changes nothing', async () => {
    const before = listed(fixture);
    const move = { name: 'refs/heads/a0', to: second };
    for (const [change, code] of [
      [{ name: 'refs/heads/a-b', from: second, to: first }, 'GIT_EMODIFIED'],
      [{ name: 'refs/heads/a', to: first }, 'GIT_EEXISTS'],
      [{ name: 'refs/heads/a/b/c', to: first }, 'GIT_EEXISTS'],
    ]) {
      await expect(repo.references.transaction([move, change])).rejects.toMatchObject(
        gitError(code),
      );
    }
    expect(listed(fixture)).toEqual(before);
    expect(logOf(fixture, 'a0')).toHaveLength(1);
  });

  test("a move is logged as by git, in HEAD's log too, and a log follows its branch", async () => {
    const twin = fixture.twin();
    await repo.references.transaction([{ name: 'HEAD', to: first }], { message: 'back\nagain' });
    twin.git('update-ref', '-m', 'back again', 'HEAD', first);
    await repo.branches.rename('a/b', 'a');
    twin.git('branch', '-m', 'a/b', 'a');
    for (const name of ['HEAD', 'main', 'a']) {
      expect(logOf(fixture, name)).toEqual(logOf(twin, name));
    }
    await repo.branches.delete('a');
    expect(fixture.attempt(['reflog', 'exists', 'refs/heads/a']).status).toBe(1);
  });

  test('after a rename, each place in a log gives the commit that git gives', async () => {
    const twin = fixture.twin();
    await repo.branches.rename('main', 'trunk');
    twin.git('branch', '-m', 'main', 'trunk');
    for (const name of ['HEAD', 'trunk']) {
      const revisions = [0, 1, 2].map((age) => `${name}@{${age}}`);
      const wanted = twin.lines('rev-parse', ...revisions);
      expect(fixture.lines('rev-parse', ...revisions)).toEqual(wanted);
      expect(await Promise.all(revisions.map((each) => repo.revParseOid(each)))).toEqual(wanted);
    }
  });

  test.each([0, 1, 2])('dropping stash %i leaves the log that git would', async (place) => {
    fixture.commit({ file: '' });
    for (const text of ['a', 'b', 'c']) fixture.write({ file: text }).git('stash', '-m', text);
    settle(fixture);
    const twin = fixture.twin();
    for (const age of [place, 0, 0]) {
      await repo.stashes.drop(age);
      twin.git('stash', 'drop', `stash@{${age}}`);
      expect(fixture.lines('stash', 'list')).toEqual(twin.lines('stash', 'list'));
      expect(listed(fixture)).toEqual(listed(twin));
    }
  });

  test('a work tree has some references to itself, and follows a renamed branch', async () => {
    const linked = new Fixture(tempDir());
    fixture.git('worktree', 'add', '-q', linked.dir, 'a0');
    const other = await linked.open();
    for (const kind of ['bisect', 'worktree', 'rewritten', 'shared']) {
      await repo.references.create(`refs/${kind}/here`, first);
      await other.references.create(`refs/${kind}/there`, second);
    }
    settle(fixture);
    expect((await repo.refs()).map(asLine)).toEqual(listed(fixture));
    expect((await other.refs()).map(asLine)).toEqual(listed(linked));
    expect(await other.ref('refs/bisect/here')).toBeNull();
    await repo.branches.rename('a0', 'moved');
    expect(linked.git('symbolic-ref', 'HEAD')).toBe('refs/heads/moved');
  });

  test("a new work tree is git's too, and each can name another's references", async () => {
    const { name, path } = await repo.worktrees.add(tempDir(), { branch: 'a0' });
    const linked = new Fixture(path);
    const other = await linked.open();
    expect(linked.git('status', '-sb')).toBe('## a0');
    expect(await other.worktrees.list()).toMatchObject([
      { branch: 'main', head: second },
      { branch: 'a0', head: first },
    ]);
    await expect(repo.switch('a0')).rejects.toThrow(/checked out/);

    const bad = `worktrees/${name}/refs/bisect/bad`;
    await repo.references.create(`${bad}/below`, first);
    await expect(repo.references.create(bad, first)).rejects.toMatchObject(gitError('GIT_EEXISTS'));
    await other.references.transaction([
      { name: 'main-worktree/refs/worktree/x', to: first },
      { name: `worktrees/${name}/HEAD`, to: second },
    ]);
    expect(linked.lines('rev-parse', 'refs/bisect/bad/below', 'HEAD')).toEqual([first, second]);
    const revisions = ['main-worktree/refs/worktree/x', 'main-worktree/HEAD@{1}', `${bad}/below`];
    for (const revision of [...revisions, `worktrees/${name}/HEAD@{1}`]) {
      for (const each of [repo, other]) {
        expect(await each.revParseOid(revision)).toBe(linked.git('rev-parse', revision));
      }
    }
    const twice = ['refs/worktree/x', revisions[0]].map((each) => ({ name: each, to: second }));
    await expect(repo.references.transaction(twice)).rejects.toThrow(/twice/);
    expect(await repo.ref('worktrees/absent/HEAD')).toBeNull();
    for (const each of ['worktrees/absent/HEAD', 'worktrees/../HEAD', 'main-worktree/config']) {
      await expect(repo.references.create(each, first)).rejects.toMatchObject(
        gitError('GIT_EINVALIDSPEC'),
      );
    }
  });

  test('a namespace has references and a HEAD of its own', async () => {
    const prefix = 'refs/namespaces/x/refs/namespaces/y/';
    fixture.git('update-ref', `${prefix}refs/heads/main`, first);
    settle(fixture);
    repo.setNamespace('x/y');
    expect(await repo.revParseOid('HEAD')).toBe(first);
    await repo.createBranch('a', second);
    await repo.setHead('refs/heads/a');
    expect(await repo.refNames()).toEqual(['refs/heads/a', 'refs/heads/main']);
    expect(fixture.git('symbolic-ref', `${prefix}HEAD`)).toBe(`${prefix}refs/heads/a`);
    expect(fixture.git('symbolic-ref', 'HEAD')).toBe('refs/heads/main');
  });

  test('a date in a revision picks the entry that git picks', async () => {
    const now = Math.floor(Date.now() / 1000);
    // None is near a whole number of hours ago, so the passing of time changes no answer.
    const ages = [800 * 24, 200 * 24, 40 * 24, 10 * 24, 60, 30, 4].map(
      (hours) => hours * 3600 + 1800,
    );
    const times = [1_600_000_000, 1_700_000_000, 1_700_010_000, ...ages.map((age) => now - age)];
    for (const time of times.sort((a, b) => a - b)) {
      const oid = fixture.git('commit-tree', '-m', String(time), 'HEAD^{tree}');
      const env = { GIT_COMMITTER_DATE: `${time} +0000` };
      fixture.raw(['update-ref', 'refs/heads/dated', oid], { env });
    }
    const dates = `now; yesterday; 5 hours ago; 2.days.ago; three days ago; last week; 2 weeks 3 days ago;
      1 month ago; 1.year.ago; last friday; yesterday noon; 2023-11-14 22:13:20 +0000;
      2023-11-14T22:13:19Z; 2023-11-15 02:00:00 +01:00; 2023-11-14 17:13:20 -0500; 2023-11-20;
      Wed, 15 Nov 2023 01:00:00 +0000; Nov 13 2023; 11/20/2023; 13.11.2023; 1700000001; 2001-01-01;
      2023-11-14 17:13:20 EST; 2023-11-14 17:13:19 EST; 
      2023-11-14 23:13:20 +0100 (CET); 2023-11-14 23:13:19 +0100 EST; Tue, 14 Nov 2023 17:00:00 PST`;
    for (const date of dates.split(/;\s+/)) {
      const revision = `dated@{${date}}`;
      expect([date, await repo.revParseOid(revision)]).toEqual([
        date,
        fixture.git('rev-parse', revision),
      ]);
    }
    for (const revision of ['dated@{soon}', 'dated@{2023-11-15 03:00 IST}']) {
      await expect(repo.revParseOid(revision)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    }
  });
});
