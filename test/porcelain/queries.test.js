const fs = require('node:fs');
const { Mailmap } = require('craggy');
const { diverged } = require('../staging/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');

describe('worktrees', () => {
  const sample = () => diverged({ 'a/f': 'a', 'b/f': 'b' }, { ours: '' }, { theirs: '' });

  /** As `git worktree list --porcelain`. */
  function printed({ path, head, branch, isBare, lockReason, isPrunable }) {
    const place = isBare
      ? ['bare']
      : [`HEAD ${head}`, branch ? `branch refs/heads/${branch}` : 'detached'];
    const locked = lockReason === null ? [] : [`locked ${lockReason}`.trim()];
    return [`worktree ${path}`, ...place, ...locked, ...(isPrunable ? ['prunable'] : [])];
  }

  async function expectList(repo, fixture) {
    const lines = fixture.lines('worktree', 'list', '--porcelain');
    expect((await repo.worktrees.list()).flatMap(printed)).toEqual(
      lines.map((line) => line.replace(/^(prunable).*/, '$1')),
    );
  }

  test('adds, opens, locks and prunes', async () => {
    const [fixture, folder] = [sample(), tempDir()];
    const repo = await fixture.open();
    const topic = await repo.worktrees.add(`${folder}/deep/one`, { branch: 'topic' });
    await repo.worktrees.add(`${folder}/one`);
    await repo.worktrees.add(`${folder}/two words`, { detach: true, startPoint: 'main~' });
    fixture.git('worktree', 'add', '-q', `${folder}/z`);
    expect((await repo.worktrees.list()).map(({ name }) => name)).toEqual([
      null,
      'one',
      'one1',
      'two-words',
      'z',
    ]);
    const there = new Fixture(topic.path);
    expect(there.lines('status', '--short', '--branch')).toEqual(['## topic']);

    const linked = closeLater(await repo.worktrees.open('one'));
    expect(await linked.commit('There', { allowEmpty: true })).toBe(
      fixture.git('rev-parse', 'topic'),
    );
    await expect(repo.switch('topic')).rejects.toThrow('is checked out at');
    await expectList(linked, fixture);

    await repo.worktrees.lock(topic, { reason: 'on a stick' });
    await expect(repo.worktrees.lock(topic.path)).rejects.toMatchObject(gitError('GIT_ELOCKED'));
    for (const name of ['deep', 'z']) fs.rmSync(`${folder}/${name}`, { recursive: true });
    await expectList(repo, fixture);
    expect(await repo.worktrees.prune()).toEqual(['z']);
    await repo.worktrees.unlock(topic);
    expect(await repo.worktrees.prune()).toEqual(['one']);
    await expectList(repo, fixture);
    fixture.git('worktree', 'remove', `${folder}/one`);
    fixture.fsck();
  });

  test('refuses a folder or a branch that is in use, and leaves nothing', async () => {
    const [fixture, folder] = [sample(), tempDir()];
    const { worktrees } = await fixture.open();
    await expect(worktrees.add(fixture.path('a'))).rejects.toMatchObject(gitError('GIT_EEXISTS'));
    await expect(worktrees.add(`${folder}/x`, { branch: 'main' })).rejects.toThrow(
      'is checked out at',
    );
    await expect(worktrees.add(`${folder}/x`, { branch: 'none' })).rejects.toMatchObject(
      gitError('GIT_ENOTFOUND'),
    );
    await expect(worktrees.open('none')).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    expect([fs.readdirSync(folder), (await worktrees.list()).length]).toEqual([[], 1]);
  });

  test('gives a folder to one of two calls that race for it', async () => {
    const [fixture, folder] = [sample(), tempDir()];
    const { worktrees } = await fixture.open();
    const ends = await Promise.allSettled(
      [1, 2].map(() => worktrees.add(folder, { detach: true })),
    );
    expect(ends.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect(new Fixture(folder).git('status', '--short')).toBe('');
  });

  test('adds to a bare repository', async () => {
    const fixture = sample().clone('--bare');
    const repo = await fixture.open();
    const { path } = await repo.worktrees.add(tempDir(), { branch: 'main' });
    expect(new Fixture(path).lines('status', '--short', '--branch')).toEqual(['## main']);
    await expectList(repo, fixture);
  });
});

test('describes every commit as git does', async () => {
  const fixture = diverged({ a: '' }, { b: '' }, { c: '' });
  const tag = (...args) => {
    fixture.clock += 60;
    fixture.git('tag', ...args);
  };
  tag('-am.', 'v1', 'main');
  tag('-am.', 'v1-again', 'main');
  tag('light', 'main');
  fixture.git('switch', '-q', 'topic');
  fixture.commit({ d: '' });
  tag('-am.', 'side');
  fixture.git('switch', '-q', 'main');
  fixture.git('merge', '-q', 'topic');
  fixture.commit({ e: '' });
  tag('late');
  fixture.commit({ f: '' });
  const repo = await fixture.open();
  const variants = [
    [{}],
    [{ tags: true, long: true }, '--tags', '--long'],
    [{ firstParent: true, abbrev: 10 }, '--first-parent', '--abbrev=10'],
    [
      { match: 'v*', exclude: '*again', always: true },
      '--match=v*',
      '--exclude=*again',
      '--always',
    ],
    [{ abbrev: 0 }, '--abbrev=0'],
  ];
  for (const oid of fixture.lines('rev-list', '--all')) {
    for (const [options, ...flags] of variants) {
      const expected = fixture
        .attempt(['describe', ...flags, oid])
        .stdout.toString()
        .trim();
      expect([flags, await repo.describe(oid, options)]).toEqual([flags, expected || null]);
    }
  }
  for (const f of ['', 'edited']) {
    fixture.write({ f, untracked: '' });
    expect(await repo.describe('HEAD', { dirty: true })).toBe(fixture.git('describe', '--dirty'));
  }
});

test('maps people as git does', async () => {
  const fixture = Fixture.init();
  const rules = 'Proper <proper@example.com> <OLD@example.com>\nNamed <plain@example.com>\n';
  fixture.commit({ '.mailmap': rules });
  const mailmap = await (await fixture.open()).mailmap();
  for (const email of ['old@example.com', 'plain@example.com', 'else@example.com']) {
    const proper = mailmap.resolve({ name: 'Given', email });
    expect(`${proper.name} <${proper.email}>`).toBe(
      fixture.git('check-mailmap', `Given <${email}>`),
    );
    expect(Mailmap.parse(rules).resolve({ name: 'Given', email })).toEqual(proper);
  }
  expect(() => mailmap.resolve(null)).toThrow('person.name');
});
