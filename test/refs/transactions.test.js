const fs = require('node:fs');
const { setTimeout } = require('node:timers/promises');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { leftovers } = require('./support.js');

let base, fixture, repo, head, parent;
beforeAll(() => {
  base = Fixture.init();
  parent = base.commit();
  head = base.commit();
  for (const name of ['a/b', 'one', 'two']) base.git('branch', name, parent);
  base.git('tag', '-a', '-m', 'One', 'v1', parent);
  base.git('tag', '-a', '-m', 'Two', 'v2');
});

/** The references, and every reflog without its dates. */
function stateOf(where) {
  const logs = fs
    .readdirSync(where.path('.git'), { recursive: true })
    .filter((name) => /(^|\/)logs\//.test(name) && fs.statSync(where.path('.git', name)).isFile())
    .sort()
    .map((name) => [name, where.read(`.git/${name}`).replace(/> \d+ [+-]\d+/g, '>')]);
  return { refs: where.lines('show-ref', '--head', '--dereference'), logs };
}

function byGit(where, changes, message) {
  const zero = '0'.repeat(40);
  const input = changes
    .map(({ name, from, to }) => {
      return `update ${name} ${to ?? zero}${from === undefined ? '' : ` ${from ?? zero}`}\n`;
    })
    .join('');
  return where.attempt(['update-ref', ...(message ? ['-m', message] : []), '--stdin'], { input });
}

describe.each(['loose', 'packed'])('a transaction on %s references', (storage) => {
  beforeEach(async () => {
    fixture = base.twin();
    if (storage === 'packed') fixture.git('pack-refs', '--all');
    repo = await fixture.open({ fsync: storage === 'packed' });
  });

  test.each(['true', 'false', 'always'])('is git update-ref --stdin, logging %s', async (logs) => {
    fixture.git('config', 'core.logAllRefUpdates', logs);
    const twin = fixture.twin();
    const changes = [
      { name: 'refs/heads/new/deep/branch', from: null, to: head },
      { name: 'HEAD', from: head, to: 'HEAD~' },
      { name: 'refs/heads/one', to: head },
      { name: 'refs/heads/two', from: parent, to: parent },
      { name: 'refs/heads/a/b', from: parent, to: null },
      { name: 'refs/heads/absent', from: null, to: null },
      { name: 'refs/tags/v1', to: '0'.repeat(40) },
      { name: 'refs/tags/tree', to: 'HEAD^{tree}' },
    ];
    await repo.references.transaction(changes, { message: 'Many\nat once' });
    expect(byGit(twin, changes, 'Many\nat once').status).toBe(0);
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    expect(leftovers(fixture.path('.git'))).toEqual([]);
    fixture.fsck();
  });

  test('changes nothing if git would refuse its third change of five', async () => {
    const before = stateOf(fixture);
    for (const [code, change] of [
      ['GIT_EMODIFIED', { name: 'refs/heads/main', from: parent, to: parent }],
      ['GIT_EMODIFIED', { name: 'refs/heads/main', from: null, to: parent }],
      ['GIT_EMODIFIED', { name: 'refs/heads/none', from: head, to: null }],
      ['GIT_ENOTFOUND', { name: 'refs/heads/none', to: '1'.repeat(40) }],
      ['GIT_EINVALID', { name: 'refs/heads/none', to: 'HEAD^{tree}' }],
      ['GIT_EINVALID', { name: 'refs/heads/one', to: head }],
      ['GIT_EINVALIDSPEC', { name: 'refs/heads/a..b', to: head }],
      ['GIT_EEXISTS', { name: 'refs/heads/main/x', to: head }],
      ['GIT_EEXISTS', { name: 'refs/heads/a', to: head }],
      ['GIT_EEXISTS', { name: 'refs/heads/fresh', to: head }],
    ]) {
      const changes = [
        { name: 'refs/heads/fresh/branch', to: head },
        { name: 'refs/heads/one', to: head },
        change,
        { name: 'refs/heads/two', to: null },
        { name: 'refs/tags/v1', to: null },
      ];
      await expect(repo.references.transaction(changes)).rejects.toMatchObject(
        gitError(code, change.name),
      );
      expect(leftovers(fixture.path('.git'))).toEqual([]);
      expect(fs.existsSync(fixture.path('.git/refs/heads/fresh'))).toBe(false);
      expect(byGit(fixture, changes).status).not.toBe(0);
      fs.rmSync(fixture.path('.git/refs/heads/fresh'), { recursive: true, force: true });
    }
    expect(stateOf(fixture)).toEqual(before);
  });
});

describe('a transaction', () => {
  const moves = () => [
    { name: 'refs/heads/added', to: head },
    { name: 'refs/heads/one', from: parent, to: head },
    { name: 'refs/heads/two', to: null },
  ];
  beforeEach(async () => {
    fixture = base.twin();
    repo = await fixture.open();
  });

  test("waits for git's lock, and then compares with what git wrote", async () => {
    fixture.write({ '.git/refs/heads/one.lock': `${head}\n` });
    const outcome = repo.references.transaction(moves());
    await setTimeout(30);
    fs.renameSync(fixture.path('.git/refs/heads/one.lock'), fixture.path('.git/refs/heads/one'));
    await expect(outcome).rejects.toMatchObject(gitError('GIT_EMODIFIED', 'refs/heads/one'));
  });

  test('that is aborted while it waits leaves only the lock that is not its own', async () => {
    const before = stateOf(fixture);
    fixture.write({ '.git/packed-refs.lock': '' });
    const controller = new AbortController();
    const outcome = repo.references.transaction(moves(), { signal: controller.signal });
    while (!fs.existsSync(fixture.path('.git/refs/heads/two.lock'))) await setTimeout(1);
    await fixture.open();
    expect(byGit(fixture, [{ name: 'refs/heads/two', to: head }]).stderr.toString()).toMatch(
      'two.lock',
    );
    controller.abort(new Error('enough'));
    await expect(outcome).rejects.toThrow('enough');
    expect(leftovers(fixture.path('.git'))).toEqual(['packed-refs.lock']);
    expect(stateOf(fixture)).toEqual(before);
  });

  test.each([
    ['a reflog', '.git/logs/refs/heads/zone/file'],
    ['a reference', '.git/refs/heads/zone/other.lock'],
  ])('is undone, reflogs too, if a folder is in the way of %s', async (_, file) => {
    fixture.write({ [file]: '' });
    const before = stateOf(fixture);
    await expect(
      repo.references.transaction([...moves(), { name: 'refs/heads/zone', to: head }]),
    ).rejects.toThrow('refs/heads/zone');
    expect(stateOf(fixture)).toEqual(before);
    expect(leftovers(fixture.path('.git')).filter((name) => !file.endsWith(name))).toEqual([]);
  });

  test("in a linked work tree keeps that tree's own references apart", async () => {
    const twin = fixture.twin();
    const [ours, theirs] = [fixture, twin].map((where) => {
      const linked = new Fixture(`${tempDir()}/linked`);
      where.git('worktree', 'add', '-q', linked.dir, 'one');
      return linked;
    });
    const changes = ['HEAD', 'ORIG_HEAD', 'refs/bisect/bad', 'refs/worktree/x', 'refs/shared'].map(
      (name) => ({ name, to: head }),
    );
    const linked = await ours.open();
    await linked.references.transaction(changes, { message: 'Move' });
    byGit(theirs, changes, 'Move');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    expect(ours.lines('show-ref', '--head')).toEqual(theirs.lines('show-ref', '--head'));
    await linked.references.transaction([{ name: 'refs/worktree/x', from: head, to: null }]);
    expect(await linked.references.names()).toEqual(
      ours.lines('for-each-ref', '--format=%(refname)'),
    );
  });

  test('in a namespace touches nothing outside it', async () => {
    const twin = fixture.twin();
    const inside = (changes) =>
      changes.map((change) => ({ ...change, name: `refs/namespaces/team/${change.name}` }));
    repo.setNamespace('team');
    for (const changes of [
      ['one', 'two'].map((name) => ({ name: `refs/heads/${name}`, from: null, to: parent })),
      moves(),
    ]) {
      await repo.references.transaction(changes);
      expect(byGit(twin, inside(changes)).status).toBe(0);
      for (const where of [fixture, twin]) where.git('pack-refs', '--all');
    }
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });

  test('refuses arguments that could be a mistake', async () => {
    const name = 'refs/heads/one';
    for (const [changes, message] of [
      [{ name, to: head }, 'changes must be an array'],
      [[{ name }], 'changes[0].to is required'],
      [[{ to: head }], 'changes[0].name is required'],
      [[{ name, old: parent, to: head }], "unknown key 'old'"],
      [[{ name, from: 'main', to: head }], 'changes[0].from must be an object id'],
    ]) {
      await expect(repo.references.transaction(changes)).rejects.toThrow(message);
    }
    await expect(repo.references.transaction([])).resolves.toBeUndefined();
  });
});
