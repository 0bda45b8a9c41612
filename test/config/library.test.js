const fc = require('fast-check');
const craggy = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');

const { Settings } = craggy;

test('prettifyMessage is git stripspace', () => {
  const fixture = new Fixture(tempDir());
  const unit = fc.constantFrom('a', 'é', ' ', '\t', '\r', '\n', '\n', '#', ';');
  for (const input of fc.sample(fc.string({ unit, maxLength: 40, size: 'max' }), {
    numRuns: 15,
    seed: 1,
  })) {
    const git = (...args) => fixture.raw(args, { input }).toString();
    expect(craggy.prettifyMessage(input)).toBe(git('stripspace', '-s'));
    expect(craggy.prettifyMessage(input, false)).toBe(git('stripspace'));
    expect(craggy.prettifyMessage(input, ';')).toBe(
      git('-c', 'core.commentChar=;', 'stripspace', '-s'),
    );
  }
  expect(() => craggy.prettifyMessage('a', '//')).toThrow(/one character/);
});

test("the network's features do not depend on libgit2", () => {
  expect(craggy.features()).toEqual(expect.arrayContaining(['https', 'ssh', 'shallow']));
});

test('minimizeOid counts a repeated id once', () => {
  const [a, b] = [`${'1'.repeat(39)}a`, `${'1'.repeat(39)}b`];
  expect([[], [a, a], new Set([a, b])].map((oids) => craggy.minimizeOid(oids))).toEqual([7, 7, 40]);
});

test.each([
  ['mwindowSize', 8192],
  ['mwindowMappedLimit', 1],
  ['mwindowFileLimit', 1],
  ['maxCacheSize', 0],
  ['graphMemoryLimit', 1],
  ['searchPathXdg', '/a:/b'],
  ['strictObjectCreation', false],
  ['strictHashVerification', true],
  ['fsyncGitdir', true],
  ['ownerValidation', false],
])('a repository works with %s set to %p', async (name, value) => {
  const fixture = Fixture.init();
  const content = require('node:crypto').randomBytes(50_000);
  fixture.commit({ content });
  fixture.git('repack', '-adq');
  const before = Settings.get(name);
  expect(before).not.toBe(value);
  Settings.set(name, value);
  try {
    expect(Settings.get(name)).toBe(value);
    const repo = await fixture.open();
    expect((await repo.blobAt('HEAD', 'content')).content.equals(content)).toBe(true);
    expect(await repo.walk().count()).toBe(1);
    await repo.tags.create('v1', 'HEAD', { message: 'One\n' });
    await repo.close();
  } finally {
    Settings.set(name, before);
  }
});

test('the system’s search path holds its configuration and attributes', async () => {
  const system = new Fixture(tempDir()).write({
    gitconfig: '[a]\nb = c\n',
    gitattributes: '* x\n',
  });
  Settings.set('searchPathSystem', '/absent');
  Settings.set('searchPathSystem', `$PATH:${system.dir}`);
  try {
    const repo = await Fixture.init().open();
    expect(await repo.config.list('a.b')).toEqual([{ name: 'a.b', value: 'c', level: 'system' }]);
    expect(await repo.fetchAttributes('f', 'x')).toBe(true);
    expect(await repo.fetchAttributes('f', 'x', { skipSystem: true })).toBeNull();
  } finally {
    Settings.set('searchPathSystem', '');
  }
});

test('a setting that libgit2 would crash on is refused', () => {
  expect(() => Settings.set('mwindowSize', 0)).toThrow(/mwindowSize must be/);
  expect(() => Settings.set('searchPathXdg', 'x'.repeat(5000))).toThrow(/4096/);
  expect(() => Settings.get('mwindow_size')).toThrow(/must be one of/);
});

test('without strictObjectCreation, a tree can name what is absent, as in git mktree --missing', async () => {
  const fixture = Fixture.init();
  const commit = fixture.commit({ a: 'a\n' });
  const repo = await fixture.open();
  const oid = 'ab'.repeat(commit.length / 2);
  const empty = craggy.Tree.empty(repo);
  const build = () => new craggy.Tree.Builder(repo).insert({ name: 'later', oid }).write();
  const update = (id) => empty.update([{ action: 'upsert', path: 'later', oid: id }]);
  await expect(build()).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
  Settings.set('strictObjectCreation', false);
  try {
    const input = `100644 blob ${oid}\tlater\n`;
    const made = [await build(), await update(oid)];
    const expected = fixture.attempt(['mktree', '--missing'], { input }).stdout.toString().trim();
    expect(made).toEqual([expected, expected]);
    await expect(update(commit)).rejects.toMatchObject({ code: 'GIT_EINVALID' });
  } finally {
    Settings.set('strictObjectCreation', true);
  }
});
