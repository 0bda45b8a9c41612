const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { Readable } = require('node:stream');
const fc = require('fast-check');
const { Blob } = require('craggy');
const forge = require('craggy/forge');
const { inProcess } = require('../../runtime/support.js');
const { Fixture, gitError, tempDir } = require('../../support/git.js');
const { openBare, peopleOf, stateOf } = require('./support.js');

const { commitFiles, updateSubmodule } = forge;
const MODULE = '1'.repeat(40);
let base, fixture, repo, head;
const commit = (actions, options) =>
  commitFiles(repo, { branch: 'main', message: 'Edit', ...peopleOf(fixture), actions, ...options });
const create = (path, content = path) => ({ action: 'create', path, content });

beforeAll(() => {
  base = Fixture.init();
  base.write({ 'a/one': '1', 'a/two': '2', 'b/c/deep': 'deep', top: 'top' });
  fs.symlinkSync('top', base.path('link'));
  fs.mkdirSync(base.path('module'));
  base.git('update-index', '--add', '--cacheinfo', `160000,${MODULE},module`);
  head = base.commit();
});
beforeEach(async () => {
  fixture = base.twin();
  repo = await openBare(fixture);
});

test('commitFiles makes the commit that git makes of the same changes', async () => {
  const large = Buffer.alloc(5 << 20, 'large');
  const twin = fixture.twin();
  twin.git('mv', 'b', 'moved');
  twin.write({ 'a/one': 'new', 'a/two': null, top: null, empty: '', large });
  twin.write({ 'top/in folder': 'top', 'x/é': 'streamed' });
  for (const path of ['a/one', 'moved/c/deep']) fs.chmodSync(twin.path(path), 0o755);
  const wanted = twin.commit({}, 'Edit');
  fixture.clock = twin.clock;
  const oid = await commit([
    { action: 'move', previousPath: 'b', path: 'moved' },
    { action: 'chmod', path: 'moved/c/deep', executable: true },
    { action: 'chmod', path: 'a/one', executable: true },
    { action: 'update', path: 'a/one', content: 'new' },
    { action: 'delete', path: 'a/two' },
    { action: 'move', previousPath: 'top', path: 'top/in folder' },
    { action: 'create', path: 'empty' },
    create('x/é', Readable.from(['stre', Buffer.from('amed')])),
    create('large', large),
    create('passing/file'),
    { action: 'delete', path: 'passing/file' },
  ]);
  expect([oid, fixture.git('rev-parse', 'main')]).toEqual([wanted, wanted]);
  expect(fixture.git('reflog', '-1', '--format=%gs', 'main')).toBe('commit: Edit');
  fixture.fsck();
});

test('any sequence of creations and deletions acts as it does on a list of paths', async () => {
  const path = fc.array(fc.constantFrom('p', 'p-q'), { minLength: 1, maxLength: 3 });
  const step = fc.tuple(
    fc.boolean(),
    path.map((parts) => parts.join('/')),
  );
  const runs = fc.sample(fc.array(step, { minLength: 6, maxLength: 14 }), { seed: 1, numRuns: 40 });
  for (const [run, steps] of runs.entries()) {
    let files = [];
    const within = (inner, outer) => `${inner}/`.startsWith(`${outer}/`);
    const actions = steps.flatMap(([deletes, name]) => {
      if (deletes && files.some((file) => within(file, name))) {
        files = files.filter((file) => !within(file, name));
        return { action: 'delete', path: name };
      }
      if (files.some((file) => within(file, name) || within(name, file))) return [];
      files.push(name);
      return create(name);
    });
    const oid = await commit(actions, { branch: `run-${run}`, expectedOid: null });
    expect(fixture.lines('ls-tree', '-r', '--name-only', oid).sort()).toEqual(files.sort());
  }
  fixture.fsck();
});

test('a refused commit leaves no object, and a good one only those on its paths', async () => {
  const before = stateOf(fixture);
  for (const [error, action, options] of [
    [gitError('GIT_EEXISTS', 'a/one'), create('a/one')],
    [gitError('GIT_EEXISTS', "'a'"), create('a')],
    [gitError('GIT_EEXISTS', 'top'), create('top/below')],
    [gitError('GIT_EEXISTS', 'top'), { action: 'move', previousPath: 'a/one', path: 'top' }],
    [gitError('GIT_ENOTFOUND', 'none'), { action: 'update', path: 'none', content: '' }],
    [gitError('GIT_ENOTFOUND', 'none'), { action: 'delete', path: 'a/none' }],
    [gitError('GIT_EINVALID', 'regular'), { action: 'update', path: 'a', content: '' }],
    [gitError('GIT_EINVALID', 'regular'), { action: 'chmod', path: 'link', executable: true }],
    [gitError('GIT_EINVALID', '.git'), create('a/.git/config')],
    [gitError('GIT_EINVALID', '.gitmodules'), create('a/.GitModules/x')],
    [
      gitError('GIT_EINVALID', '.gitmodules'),
      { action: 'move', previousPath: 'a', path: '.gitmodules' },
    ],
    [gitError('GIT_EINVALID', '..'), create('../outside')],
    [gitError('GIT_EMODIFIED', 'refs/heads/main'), create('x'), { expectedOid: MODULE }],
    [gitError('GIT_EMODIFIED', 'refs/heads/main'), create('x'), { expectedOid: null }],
    [gitError('GIT_ENOTFOUND', 'startPoint'), create('x'), { branch: 'mian' }],
    [gitError('GIT_EINVALIDSPEC'), create('x'), { branch: 'a..b' }],
    [{ name: 'TypeError' }, create('/absolute')],
    [{ name: 'TypeError' }, { action: 'update', path: 'top' }],
    [{ name: 'TypeError' }, { action: 'delete', path: 'top', content: '' }],
    [{ name: 'TypeError' }, create('x'), { message: undefined }],
  ]) {
    await expect(commit([create('fine'), action], options)).rejects.toMatchObject(error);
  }
  expect(stateOf(fixture)).toEqual(before);
  const count = () => parseInt(fixture.git('count-objects'));
  const old = count();
  await commit([create('b/c/new')], { expectedOid: head });
  expect(count() - old).toBe(5);
});

test('other writes go to the disk as usual afterwards', async () => {
  await commit([create('x')]);
  const oids = [await Blob.fromStream(repo, Readable.from(['a'])), await repo.write('b', 'blob')];
  expect(oids.map((oid) => fixture.git('cat-file', 'blob', oid))).toEqual(['a', 'b']);
});

test('a stream that fails fails the commit, even before its turn', async () => {
  const files = [
    create('x', Readable.from(['x'])),
    create('y', fs.createReadStream(fixture.path('no'))),
  ];
  await expect(commit(files)).rejects.toMatchObject({ code: 'ENOENT' });
  expect(fixture.git('rev-parse', 'main')).toBe(head);
});

test('a branch starts at startPoint, and an empty repository at a first commit', async () => {
  await commit([create('x')], { branch: 'topic', startPoint: 'main' });
  expect(fixture.lines('rev-parse', 'topic^', 'main')).toEqual([head, head]);
  const empty = Fixture.init('--bare');
  empty.git('config', 'user.name', '');
  const author = { name: 'Web User', email: 'web@example.com' };
  const options = { branch: 'first', message: 'First', author, actions: [create('x')] };
  await commitFiles(await empty.open(), options);
  expect(empty.git('log', '--format=%P|%an|%cn|%s', 'first')).toBe('|Web User|Web User|First');
  empty.fsck();
});

test('a branch that is checked out is refused', async () => {
  repo = await fixture.open();
  await expect(commit([create('x')])).rejects.toMatchObject(
    gitError('GIT_EINVALID', 'checked out'),
  );
});

test('without expectedOid, the commits of 3 processes all land, signed or not', async () => {
  const writer = async ({ Repository }, library, dir, name, signs) => {
    const repo = await Repository.bare(dir);
    const write = (_, at) =>
      require(library).commitFiles(repo, {
        branch: 'main',
        message: name,
        actions: [{ action: 'create', path: `race/${name}${at}` }],
        sign: signs ? async () => 'signature' : undefined,
      });
    await Promise.all(Array.from({ length: 20 }, write));
  };
  const library = require.resolve('craggy/forge');
  await Promise.all(
    ['a', 'b', 'c'].map((name) => inProcess(writer, library, repo.path, name, name === 'c')),
  );
  expect(fixture.lines('ls-tree', 'main:race')).toHaveLength(60);
  expect(fixture.git('rev-list', '--count', 'main')).toBe('61');
  fixture.fsck();
});

describe('sign', () => {
  test('gives a commit that git verify-commit accepts', async () => {
    const key = `${tempDir()}/key`;
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
    fs.writeFileSync(`${key}.allowed`, `* ${fs.readFileSync(`${key}.pub`)}`);
    const sign = async (input) =>
      execFileSync('ssh-keygen', ['-q', '-Y', 'sign', '-n', 'git', '-f', key], { input });
    const oid = await commit([create('x')], { sign });
    const verify = ['-c', `gpg.ssh.allowedSignersFile=${key}.allowed`, 'verify-commit', 'main'];
    expect([fixture.attempt(verify).status, fixture.git('rev-parse', 'main')]).toEqual([0, oid]);
  });

  test('may write to the branch itself, which with expectedOid is GIT_EMODIFIED', async () => {
    let calls = 0;
    const sign = async () => (calls++ % 2 === 0 ? commit([create(`inner${calls}`)]) : 'signature');
    const oid = await commit([create('outer', Readable.from(['once']))], { sign });
    expect(fixture.lines('diff', '--name-only', head, 'main')).toEqual(['inner1', 'outer']);
    await expect(commit([create('y')], { sign, expectedOid: oid })).rejects.toMatchObject(
      gitError('GIT_EMODIFIED'),
    );
  });

  test('that fails or is aborted leaves the branch', async () => {
    const controller = new AbortController();
    const stall = () => new Promise(() => controller.abort(new Error('enough')));
    await expect(commit([], { sign: stall, signal: controller.signal })).rejects.toThrow('enough');
    await expect(commit([], { sign: () => Promise.reject(new Error('no key')) })).rejects.toThrow(
      'no key',
    );
    await expect(commit([], { sign: () => undefined })).rejects.toThrow('result of options.sign');
    expect(fixture.git('rev-parse', 'main')).toBe(head);
  });
});

test('updateSubmodule moves only a submodule', async () => {
  const update = (path, commit) => updateSubmodule(repo, { branch: 'main', path, commit });
  await expect(update('top', head)).rejects.toMatchObject(gitError('GIT_EINVALID', 'submodule'));
  await expect(update('none', head)).rejects.toMatchObject(gitError('GIT_ENOTFOUND', 'none'));
  await expect(update('module', MODULE)).rejects.toMatchObject(gitError('GIT_EAPPLIED'));
  const oid = await update('module', '2'.repeat(40));
  expect(fixture.git('diff-tree', head, oid)).toBe(
    `:160000 160000 ${MODULE} ${'2'.repeat(40)} M\tmodule`,
  );
  fixture.fsck();
});
