// The one reader and the one writer of configuration, beside git's.
const fs = require('node:fs');
const os = require('node:os');
const fc = require('fast-check');
const { Config, Repository } = require('craggy');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');

const asText = (entries) =>
  entries.map(({ name, value }) => `${name}${value === null ? '' : `\n${value}`}\0`).join('');

test('any text is read as git reads it, or refused as git refuses it', async () => {
  const fixture = new Fixture(tempDir());
  const line = fc.constantFrom(
    ...[
      '[a]',
      '[A.b]',
      '[a "B\\"\\x"]',
      '[a\t"b"] k',
      '[ "b"]',
      '[a ]',
      '[]',
      '[a"b"]',
      '[a "b" ]',
    ],
    ...['k', 'K-1 = v', 'k=', 'k = a  b ', 'k = "a', 'k = ', 'k = \\', '1k = v', '# c'],
  );
  const piece = fc.constantFrom(
    ...' \t\r;#"\\=xé',
    '\\n',
    '\\t',
    '\\b',
    '\\"',
    '\\\n',
    '\\\r\n',
    '""',
  );
  const lines = fc.tuple(
    line,
    fc.array(piece, { maxLength: 3 }),
    fc.constantFrom('\n', '\r\n', ''),
  );
  const texts = fc.tuple(
    fc.constantFrom('', '[s]\n', '\ufeff[s]'),
    fc.array(lines, { maxLength: 3 }),
  );
  const agrees = fc.asyncProperty(texts, async (parts) => {
    fixture.write({ file: parts.flat(3).join('') });
    const { status, stdout } = fixture.attempt(['config', '--file', 'file', '--list', '--null']);
    const ours = await Config.open(fixture.path('file')).then(
      async (config) => asText(await config.list()),
      (error) => /^line \d+ of/.test(error.message) && 'refused',
    );
    expect(ours).toBe(status === 0 ? String(stdout) : 'refused');
  });
  await fc.assert(agrees, { numRuns: Number(process.env.CRAGGY_CONFIG_RUNS ?? 400) });
});

describe('includes', () => {
  async function expectAsGit(fixture, repo) {
    expect(asText(await repo.config.list())).toBe(
      String(fixture.raw(['config', '--list', '--null'])),
    );
  }

  test('apply under each kind of condition as in git', async () => {
    const fixture = Fixture.init().write({ '.git/more': '[seen]\nhere\n' });
    fixture.commit();
    fixture.git('remote', 'add', 'origin', 'https://example.com/team/x');
    const linked = new Fixture(tempDir());
    fixture.git('worktree', 'add', '-q', '-b', 'topic/one', linked.dir);
    const folders = [fixture.dir, `${fixture.dir}/`, `${fixture.dir.toUpperCase()}/`, linked.dir];
    const patterns = [...folders, '.git', './', './worktrees/', 'worktrees/*', '~/', '*', ''];
    const conditions = [
      ...['gitdir', 'gitdir/i', 'worktree', 'worktree/i'].flatMap((kind) =>
        patterns.map((pattern) => `${kind}:${pattern}`),
      ),
      ...['main', 'topic/', 'topic', '*', '**'].map((pattern) => `onbranch:${pattern}`),
      ...['**', '*', 'team/x'].map((end) => `hasconfig:remote.*.url:https://example.com/${end}`),
      'unknown:x',
    ];
    const text = conditions.map((condition) => `[includeIf "${condition}"]\npath = more\n`);
    fs.appendFileSync(fixture.path('.git/config'), `${text.join('')}[include]\npath = absent\n`);
    for (const each of [fixture, linked]) await expectAsGit(each, await each.open());
  });

  test('reach every operation, and follow the branch and the included file', async () => {
    const fixture = Fixture.init().write({ '.git/more': '[user]\nname = One\n' });
    fixture.commit();
    fixture.git('config', 'includeIf.onbranch:work.path', 'more');
    const repo = await fixture.open();
    const name = async () => (await repo.defaultSignature()).name;
    expect(await name()).toBe(fixture.git('config', 'user.name'));
    fixture.git('switch', '-q', '-c', 'work');
    expect(await name()).toBe('One');
    fixture.write({ '.git/more': '[user]\nname = Two\n' });
    expect(await name()).toBe('Two');
  });

  test('match the link through which the repository was opened', async () => {
    const fixture = Fixture.init().write({ '.git/more': '[seen]\nhere\n' });
    const link = `${tempDir()}/link`;
    fs.symlinkSync(fixture.dir, link);
    fixture.git('config', `includeIf.gitdir:${link}/.path`, 'more');
    expect(fixture.git(`--git-dir=${link}/.git`, 'config', '--bool', 'seen.here')).toBe('true');
    expect(await closeLater(await Repository.open(link)).config.getBoolean('seen.here')).toBe(true);
  });

  test.each([
    ['[include]\npath = config\n', /circle/],
    ['[include]\npath\n', /missing value for 'include.path' in '.*config'/],
    ['[includeIf "hasconfig:remote.*.url:x"]\npath = more\n', /more' is included by hasconfig/],
  ])('%j is refused, as by git', async (text, message) => {
    const fixture = Fixture.init().write({ '.git/more': '[remote "r"]\nurl = x\n' });
    const repo = await fixture.open();
    fs.appendFileSync(fixture.path('.git/config'), text);
    expect(fixture.attempt(['config', '--list']).status).not.toBe(0);
    await expect(repo.config.list()).rejects.toThrow(message);
  });
});

test("a path may be in another user's home, or optional", async () => {
  const fixture = Fixture.init();
  const { config } = await fixture.open();
  for (const value of [`~${os.userInfo().username}/x`, `:(optional)${fixture.dir}`]) {
    await config.set('a.path', value);
    expect(await config.getPath('a.path')).toBe(fixture.git('config', '--type=path', 'a.path'));
  }
  await config.set('a.path', ':(optional)/absent/file');
  expect(await config.getPath('a.path')).toBeNull();
});

test('a bad value is named with its file', async () => {
  const fixture = Fixture.init().write({ '.git/more': '[tag]\ngpgSign = perhaps\n' });
  fixture.commit();
  fixture.git('config', 'include.path', 'more');
  await expect(
    (await fixture.open()).tags.create('v1', 'HEAD', { message: 'One' }),
  ).rejects.toMatchObject(gitError('GIT_EINVALID', `'perhaps' in '${fixture.path('.git/more')}'`));
});

test.each([
  '[a]\n\tk = 1\n[b]\n\tk = 2\n',
  '[b]\n\tk = 2\n[a]\n\tk = 1\n',
  '# About a\n[a]\n\tk = 1\n',
  '[a]\n\t# About k\n\tk = 1\n',
  '[a]\n\tk = 1\n\tother\n',
])('removing a key from %j leaves what git leaves', async (text) => {
  const fixture = new Fixture(tempDir()).write({ ours: text, theirs: text });
  await (await Config.open(fixture.path('ours'))).delete('a.k');
  fixture.git('config', '--file', 'theirs', '--unset', 'a.k');
  expect(fixture.read('ours')).toBe(fixture.read('theirs'));
});

test("a branch's settings move with it, however its section is spelled", async () => {
  const fixture = Fixture.init();
  fixture.commit();
  fixture.git('branch', 'old');
  const text = '[Branch "old"] a = "x\\\n[branch \\"old\\"]"\n[branch.old]\n\tb\n[c]\n\td\n';
  fs.appendFileSync(fixture.path('.git/config'), text);
  const before = fixture.git('config', '--list');
  const repo = await fixture.open();
  await repo.branches.rename('old', 'new');
  expect(fixture.git('config', '--list')).toBe(before.replaceAll('branch.old.', 'branch.new.'));
  await repo.branches.delete('new');
  expect(fixture.git('config', '--list')).toBe(before.replace(/^branch\.old\..*\n/gm, ''));
});
