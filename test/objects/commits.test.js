const { Commit, Tree } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

const person = { name: 'Zoë', email: 'z@example.com', time: new Date(1e12), offsetMinutes: -210 };
const personEnv = (role) => ({
  [`GIT_${role}_NAME`]: person.name,
  [`GIT_${role}_EMAIL`]: person.email,
  [`GIT_${role}_DATE`]: '1000000000 -0330',
});
const env = { ...personEnv('AUTHOR'), ...personEnv('COMMITTER') };

let base, fixture, repo;
beforeAll(() => {
  base = Fixture.init();
  for (const text of ['one', 'two', 'three']) base.commit({ f: text });
});
beforeEach(async () => {
  fixture = base.twin();
  repo = await fixture.open();
});

/** Stores a commit on HEAD with these headers and message, one byte for each character. */
function storeCommit(rest) {
  const [tree, parent] = fixture.lines('rev-parse', 'HEAD^{tree}', 'HEAD');
  return fixture.store('commit', Buffer.from(`tree ${tree}\nparent ${parent}\n${rest}`, 'latin1'));
}

async function expectAsGit(oid) {
  const { treeId, parentIds, author, committer, summary, message } = await repo.lookup(oid);
  const ours = [treeId, parentIds.join(' '), author.name, author.email, committer.name];
  const format = '--format=%T%x00%P%x00%an%x00%ae%x00%cn%x00%s%x00%B';
  expect([...ours, summary, message]).toEqual(fixture.git('log', '-1', format, oid).split('\0'));
}

describe('reading', () => {
  const plain = 'A <a@example.com> 1 +0000';

  test.each([
    ['no email', 'Nobody 1700000000 +0000', 0],
    ['no name', '<a@example.com> 1700000000 +0000', 1700000000],
    ['an empty email', 'A <> 1700000000 +0000', 1700000000],
    ['two emails', 'A <a@example.com> <b@example.com> 1700000000 +0000', 1700000000],
    ['no time', 'A <a@example.com>', 0],
    ['a time past 64 bits', 'A <a@example.com> 99999999999999999999999 +0000', 0],
    ['an impossible zone', 'A <a@example.com> 1700000000 +051800', 1700000000],
  ])('a signature with %s is read as git reads it', async (_, line, seconds) => {
    const oid = storeCommit(`author ${line}\ncommitter ${line}\n\nOdd\n`);
    await expectAsGit(oid);
    expect((await repo.lookup(oid)).epochTime).toBe(seconds);
    expect(await repo.revParseOid(`${oid}^{/Change}`)).toBe(fixture.git('rev-parse', 'HEAD'));

    // It can be built on, too.
    await repo.references.update('refs/heads/main', oid);
    const options = { message: 'Next\n', tree: oid, parents: [oid], updateRef: 'HEAD' };
    expect(await Commit.create(repo, options)).toBe(fixture.git('rev-parse', 'HEAD'));
    expect(await repo.revParseOid('main@{1}')).toBe(oid);
  });

  test.each(['', 'No newline', '\n\nLate\n', 'Two  \nlines\r\n\r\nBody\n'])(
    'the message %j',
    (message) => expectAsGit(storeCommit(`author ${plain}\ncommitter ${plain}\n\n${message}`)),
  );

  test('Latin-1 is decoded by the encoding header', async () => {
    const latin = 'Ren\xe9 <r@example.com> 1 +0000';
    const oid = storeCommit(
      `author ${latin}\ncommitter ${latin}\nencoding ISO-8859-1\n\nCaf\xe9\n`,
    );
    await expectAsGit(oid);
    const amended = await (await repo.lookup(oid)).amend({ message: 'Th€\n' });
    expect(fixture.git('log', '-1', '--format=%an %s', amended)).toBe('René Th€');
  });

  test('bytes that are not UTF-8, with no header to explain them, round-trip', async () => {
    const latin = 'Ren\xe9 <r@example.com> 1 +0000';
    const oid = storeCommit(`author ${latin}\ncommitter ${latin}\n\nCaf\xe9\n`);
    const { message, treeId: tree, parentIds: parents, author, committer } = await repo.lookup(oid);
    expect(message).toBe('Caf\udce9\n');
    expect(await Commit.create(repo, { message, tree, parents, author, committer })).toBe(oid);
  });

  test('a commit leads to its tree and parents', async () => {
    const commit = await repo.lastCommit();
    const [parent] = await commit.parents();
    expect([(await commit.tree()).oid, parent.oid]).toEqual(
      fixture.lines('rev-parse', 'HEAD:', 'HEAD^'),
    );
    expect(Object.isFrozen(commit)).toBe(true);
  });
});

describe('create', () => {
  test.each([[[]], [['HEAD']], [['HEAD', 'HEAD~2', 'HEAD~']], [['HEAD', 'main']]])(
    'with the parents %j, it gives the id that git commit-tree gives',
    async (parents) => {
      const message = 'Subject\n\nBödy\n';
      const options = { message, tree: 'HEAD~', parents, author: person, committer: person };
      const oid = await Commit.create(repo, options);
      const args = ['commit-tree', 'HEAD~:', ...parents.flatMap((parent) => ['-p', parent])];
      expect(`${oid}\n`).toBe(fixture.raw(args, { input: message, env }).toString());
      expect((await repo.lookup(oid)).author).toEqual(person);
    },
  );

  test('the identity comes from the environment, as in git', async () => {
    Object.assign(process.env, env);
    try {
      const oid = await Commit.create(repo, { message: 'A\n', tree: 'HEAD' });
      expect(`${oid}\n`).toBe(fixture.raw(['commit-tree', '-mA', 'HEAD:'], { env }).toString());
    } finally {
      for (const name of Object.keys(env)) delete process.env[name];
    }
  });

  test('a commit of the empty tree is sound', async () => {
    const options = { message: 'A\n', tree: Tree.empty(repo), updateRef: 'refs/heads/new' };
    await Commit.create(repo, options);
    fixture.fsck();
  });

  test('updateRef never drops commits', async () => {
    const head = fixture.git('rev-parse', 'HEAD');
    for (const parents of [[], ['HEAD~']]) {
      await expect(
        Commit.create(repo, { message: 'A\n', tree: head, parents, updateRef: 'HEAD' }),
      ).rejects.toMatchObject(gitError('GIT_EMODIFIED', head));
    }
    expect(fixture.git('rev-parse', 'HEAD')).toBe(head);
  });

  test('of writers that race from one parent, exactly one wins', async () => {
    const head = fixture.git('rev-parse', 'HEAD');
    const repos = await Promise.all(Array.from({ length: 8 }, () => fixture.open()));
    const results = await Promise.allSettled(
      repos.map((each, index) =>
        Commit.create(each, {
          message: `${index}`,
          tree: head,
          parents: [head],
          updateRef: 'HEAD',
        }),
      ),
    );
    expect(results.map(({ value, reason }) => value ?? reason.code).sort()).toEqual(
      [fixture.git('rev-parse', 'HEAD'), ...Array(7).fill('GIT_EMODIFIED')].sort(),
    );
  });

  test('nothing new can point to a commit that git has pruned', async () => {
    const gone = await Commit.create(repo, { message: 'Gone\n', tree: 'HEAD' });
    const child = { message: 'Child\n', tree: 'HEAD', parents: [gone] };
    await Commit.create(repo, child);
    await repo.lookup(gone);
    fixture.git('prune', '--expire=now');
    expect(await repo.exists(gone)).toBe(false);
    await expect(Commit.create(repo, child)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    await expect(repo.branches.create('b', gone)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    fixture.fsck();
  });

  test.each([
    { name: 'A\ncommitter B' },
    { name: 'A <b@example.com> 1 +0000' },
    { email: 'a> 1 +0000\nparent' },
    { email: '<' },
    { name: ' ' },
    { name: 'A\0' },
    { time: new Date(NaN) },
    { time: new Date(-1000) },
    { offsetMinutes: 1.5 },
  ])('the identity %j is refused', async (change) => {
    const author = { ...person, ...change };
    await expect(Commit.create(repo, { message: 'A', tree: 'HEAD', author })).rejects.toThrow(
      TypeError,
    );
    await expect(repo.tags.create('t', 'HEAD', { message: 'A', tagger: author })).rejects.toThrow(
      TypeError,
    );
  });

  test('a configured name cannot forge a header either', async () => {
    fixture.git('config', 'user.name', 'A <x>\nparent B');
    const oid = await Commit.create(repo, { message: 'A\n', tree: 'HEAD' });
    const { name, email } = (await repo.lookup(oid)).author;
    expect(fixture.git('var', 'GIT_AUTHOR_IDENT')).toContain(`${name} <${email}> `);
    fixture.fsck();
  });
});

describe('amend', () => {
  test('gives the id and the reflog that git commit --amend gives', async () => {
    const twin = fixture.twin();
    twin.raw(['commit', '-q', '--amend', '-m', 'Better'], { env: personEnv('COMMITTER') });
    const commit = await repo.lastCommit();
    await commit.amend({ message: 'Better\n', committer: person, updateRef: 'HEAD' });
    expect(fixture.read('.git/logs/HEAD')).toBe(twin.read('.git/logs/HEAD'));
    expect(fixture.git('rev-parse', 'HEAD')).toBe(twin.git('rev-parse', 'HEAD'));
    await expect(commit.amend({ updateRef: 'HEAD' })).rejects.toMatchObject(
      gitError('GIT_EMODIFIED'),
    );
  });

  test('drops a signature, which no longer holds, and keeps other headers', async () => {
    const people = 'author A <a@example.com> 1 +0000\ncommitter A <a@example.com> 1 +0000\n';
    const signed = await repo.lookup(storeCommit(`${people}extra a\n b\ngpgsig c\n d\n\nOld\n`));
    expect(await signed.amend({ message: 'New\n' })).toBe(
      storeCommit(`${people}extra a\n b\n\nNew\n`),
    );
  });
});
