// Revisions, reflogs and notes where git's rules are easy to miss.
const crypto = require('node:crypto');
const { Fixture, gitError } = require('../support/git.js');

/** Git's answer, or null where it has none. */
function gitsId(fixture, revision, ...settings) {
  const { status, stdout } = fixture.attempt([...settings, 'rev-parse', '--verify', revision]);
  return status === 0 ? stdout.toString().trim() : null;
}

async function expectSameIds(fixture, revisions) {
  const repo = await fixture.open();
  const ours = await Promise.all(revisions.map((each) => repo.revParseOid(each).catch(() => null)));
  expect(ours).toEqual(revisions.map((each) => gitsId(fixture, each)));
  return ours;
}

describe('@{push}', () => {
  let start;
  beforeAll(() => {
    start = Fixture.init();
    for (const name of ['origin/main', 'origin/work', 'fork/work', 'fork/for/work'])
      start.git('update-ref', `refs/remotes/${name}`, start.commit({}, name));
    for (const name of ['origin', 'fork']) start.git('remote', 'add', name, `../${name}`);
    start.git('switch', '-q', '-c', 'work', '--track', 'origin/main');
  });

  test.each([
    [{}, false],
    [{ 'branch.work.merge': 'refs/heads/work' }, true],
    [{ 'push.default': 'nothing' }, false],
    [{ 'push.default': 'upstream' }, true],
    [{ 'push.default': 'current', 'remote.pushDefault': 'fork' }, true],
    [{ 'push.default': 'matching', 'branch.work.pushRemote': '../fork' }, true],
    [{ 'remote.pushDefault': 'fork', 'remote.fork.push': 'refs/heads/*:refs/heads/for/*' }, true],
    [{ 'remote.origin.push': 'refs/heads/main:refs/heads/main' }, false],
    [{ 'remote.origin.mirror': 'true' }, true],
  ])('with %j', async (settings, resolves) => {
    const fixture = start.twin();
    for (const entry of Object.entries(settings)) fixture.git('config', ...entry);
    const [id] = await expectSameIds(fixture, ['@{push}', 'work@{PUSH}~0', 'main@{push}']);
    expect(id !== null).toBe(resolves);
  });

  test('and @{upstream} can name a new upstream', async () => {
    const fixture = start.twin();
    await (await (await fixture.open()).branches.get('main')).setUpstream('work@{u}');
    expect(fixture.git('rev-parse', '--abbrev-ref', 'main@{u}')).toBe('origin/main');
  });
});

test('the kind of object that is needed settles an ambiguous short id', async () => {
  const fixture = Fixture.init();
  const commit = fixture.commit({ file: 'one\n' });
  const short = commit.slice(0, 4);
  const idOf = (text) =>
    crypto
      .createHash(commit.length === 40 ? 'sha1' : 'sha256')
      .update(`blob ${text.length}\0${text}`)
      .digest('hex');
  let number = 0;
  while (!idOf(`${number}`).startsWith(short)) number++;
  const blob = fixture.store('blob', `${number}`);
  const revisions = ['', '^{commit}', '~0', '^{tree}', ':file', '^{blob}'].map((s) => short + s);
  expect((await expectSameIds(fixture, [...revisions, `v1-2-g${short}`]))[1]).toBe(commit);
  const repo = await fixture.open();
  expect(await repo.walk(short).oids().toArray()).toEqual([commit]);
  await expect(repo.revParse(short)).rejects.toMatchObject(gitError('GIT_EAMBIGUOUS'));
  fixture.git('config', 'core.disambiguate', 'blob');
  expect(await expectSameIds(fixture, [short])).toEqual([blob]);
});

test('a branch that moved without a log entry is where it is now', async () => {
  const fixture = Fixture.init();
  const first = fixture.commit({ file: 'one\n' });
  fixture.commit({ file: 'two\n' });
  fixture.write({ '.git/refs/heads/main': `${first}\n` });
  const revisions = ['main@{0}', 'main@{2030-01-01}', ':./file', ':0:./file'];
  expect((await expectSameIds(fixture, revisions))[1]).toBe(first);
});

test('renames, symbolic references and notes are recorded as by git', async () => {
  const ours = Fixture.init();
  ours.commit({ file: 'one\n' });
  ours.git('remote', 'add', 'origin', '.');
  ours.git('fetch', '-q');
  ours.git('-c', 'core.logAllRefUpdates=false', 'update-ref', 'refs/remotes/origin/quiet', 'HEAD');
  const theirs = ours.twin();
  const env = {
    ...process.env,
    GIT_COMMITTER_NAME: 'Only In The Environment',
    GIT_COMMITTER_DATE: '1800000000 +0100',
    GIT_AUTHOR_DATE: '1800000000 +0100',
  };
  for (const command of [
    'branch -m main trunk',
    'symbolic-ref refs/heads/alias refs/heads/trunk',
    'remote rename origin hub',
    'notes add -m Seen',
    'notes remove',
  ])
    theirs.raw(command.split(' '), { env });
  const repo = await ours.open({ env });
  await repo.branches.rename('main', 'trunk');
  await repo.references.create('refs/heads/alias', 'refs/heads/trunk');
  await repo.remotes.rename('origin', 'hub');
  await (await repo.lastCommit()).createNote({ message: 'Seen\n' });
  await (await repo.lastCommit()).removeNote();
  const logsOf = (fixture) =>
    fixture.lines('reflog', '--all', '--date=raw', '--format=%gD %H %gn %gs').sort();
  expect(logsOf(ours)).toEqual(logsOf(theirs));
});

test.each(['main', 'side'])('the upstream %s is saved as git saves it', async (upstream) => {
  const ours = Fixture.init();
  ours.commit();
  ours.git('branch', 'side');
  ours.git('config', 'branch.autoSetupRebase', 'local');
  const theirs = ours.twin();
  theirs.git('branch', '-u', upstream, 'side');
  await (await (await ours.open()).branches.get('side')).setUpstream(upstream);
  expect(ours.read('.git/config')).toBe(theirs.read('.git/config'));
});

test.each([
  ['one', 'two'],
  ['two', 'one'],
])('a rename that finds the HEAD of %s locked still moves that of %s', async (locked, free) => {
  const fixture = Fixture.init();
  fixture.commit();
  fixture.git('branch', 'old');
  for (const name of [locked, free]) fixture.git('worktree', 'add', '-q', '-f', name, 'old');
  fixture.write({ [`.git/worktrees/${locked}/HEAD.lock`]: '' });
  await expect((await fixture.open()).branches.rename('old', 'new')).rejects.toMatchObject(
    gitError('GIT_ELOCKED'),
  );
  expect(fixture.git('-C', free, 'branch', '--show-current')).toBe('new');
});

test('no tag can be called HEAD', async () => {
  const fixture = Fixture.init();
  fixture.commit();
  await expect((await fixture.open()).tags.create('HEAD', 'main')).rejects.toMatchObject(
    gitError('GIT_EINVALIDSPEC'),
  );
  expect(fixture.attempt(['tag', 'HEAD']).status).not.toBe(0);
});

test('describe gives the name in an annotation whose reference has another', async () => {
  const fixture = Fixture.init();
  fixture.commit();
  fixture.git('tag', '-a', '-m', 'Release', 'v1');
  fixture.git('update-ref', 'refs/tags/renamed', 'refs/tags/v1');
  fixture.git('tag', '-d', 'v1');
  expect(await (await fixture.open()).describe()).toBe(fixture.git('describe'));
});

test('a branch can start at the merge base that three dots name', async () => {
  const fixture = Fixture.init();
  const base = fixture.commit();
  fixture.git(
    'branch',
    'side',
    fixture.git('commit-tree', '-p', base, '-m', 'Side', 'HEAD^{tree}'),
  );
  fixture.commit({ file: 'one\n' });
  await (await fixture.open()).branches.create('ours', 'side...');
  fixture.git('branch', 'theirs', 'side...');
  const logOf = (name) => fixture.git('reflog', '--format=%H %gs', name);
  expect(logOf('ours')).toBe(logOf('theirs'));
});

test("a tag's reflog says what was tagged", async () => {
  const fixture = Fixture.init();
  fixture.commit({ file: 'one\n' }, 'First line\nand second');
  fixture.git('config', 'core.logAllRefUpdates', 'always');
  fixture.git('tag', '-a', '-m', 'Release', 'v1');
  const repo = await fixture.open();
  const messageOf = (name) => fixture.read(`.git/logs/refs/tags/${name}`).split('\t')[1];
  for (const [at, target] of ['main', 'main^{tree}', 'main:file', 'v1'].entries()) {
    await repo.tags.create(`plain${at}`, target);
    await repo.tags.create(`annotated${at}`, target, { message: 'Note\n' });
    fixture.git('tag', '-m', 'Note', `theirs${at}`, target);
    expect(messageOf(`plain${at}`)).toBe(messageOf(`theirs${at}`));
    expect(messageOf(`annotated${at}`)).toBe(messageOf(`theirs${at}`));
  }
});

test('a note goes into the folder that fits, and leaves no commit dangling', async () => {
  const fixture = Fixture.init();
  const oid = fixture.commit();
  fixture.git('switch', '-q', '--orphan', 'notes');
  const neighbour = `${oid.slice(0, 2)}/${'1'.repeat(oid.length - 2)}`;
  fixture.git('update-ref', 'refs/notes/commits', fixture.commit({ [neighbour]: 'Other\n' }));
  const commit = await (await fixture.open()).lookup(oid);
  const paths = () => fixture.lines('ls-tree', '-r', '--name-only', 'refs/notes/commits');
  for (const message of ['One\n', 'Two\n']) await commit.createNote({ message, force: true });
  expect(fixture.git('notes', 'show', oid)).toBe('Two');
  expect(paths()).toEqual([neighbour, `${oid.slice(0, 2)}/${oid.slice(2)}`].sort());
  await commit.removeNote();
  expect(paths()).toEqual([neighbour]);
  expect(fixture.git('fsck', '--dangling')).toBe('');
});
