// Diffs, statuses and settings where git's rules are easy to miss.
const fs = require('node:fs');
const { Config } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

const TEXT = Array.from({ length: 20 }, (_, index) => `line ${index}\n`).join('');

function withSubmodule() {
  const inner = Fixture.init();
  inner.commit({ file: 'one\n' });
  const outer = Fixture.init();
  outer.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', inner.dir, 'inner');
  outer.commit();
  return outer;
}

test("a diff's paths take git's magic", async () => {
  const fixture = Fixture.init();
  fixture.commit();
  fixture.commit({ 'a.md': '1', 'B.js': '2', 'docs/c.md': '3' });
  const repo = await fixture.open();
  for (const paths of [[':!*.md'], [':(glob)*.md'], [':(icase)b.js'], [':/docs', ':^a.md']]) {
    const { deltas } = await repo.diff('HEAD~', 'HEAD', { paths });
    expect(deltas.map(({ newFile }) => newFile.path)).toEqual(
      fixture.lines('diff', '--name-only', 'HEAD~', 'HEAD', '--', ...paths),
    );
  }
});

test('a file that changes type can be the source of a copy', async () => {
  const fixture = Fixture.init();
  fixture.commit({ source: TEXT });
  fixture.write({ source: null, copy: TEXT });
  fs.symlinkSync('copy', fixture.path('source'));
  fixture.commit();
  const diff = await (await fixture.open()).diff('HEAD~', 'HEAD', { includeTypechange: true });
  await diff.findSimilar({ copies: true });
  expect((await diff.patch({ format: 'nameStatus' })).trim()).toBe(
    fixture.git('diff', '-C', '--name-status', 'HEAD~', 'HEAD'),
  );
});

test('a threshold keeps the copies that status.renames asks for', async () => {
  const fixture = Fixture.init();
  fixture.commit({ source: TEXT });
  fixture.git('config', 'status.renames', 'copies');
  fixture.write({ source: `${TEXT}more\n`, copy: TEXT }).git('add', '.');
  const { entries } = await (await fixture.open()).status({ renameThreshold: 70 });
  expect(fixture.lines('status', '-s', '-M70%')[0]).toBe('C  source -> copy');
  expect(entries[0]).toMatchObject({ index: 'copied', oldPath: 'source' });
});

test.each([[[]], [['diff.ignoreSubmodules', 'none']], [['submodule.inner.ignore', 'none']]])(
  "a submodule's untracked file shows in a diff as in git's, with %j",
  async (setting) => {
    const outer = withSubmodule().write({ 'inner/stray': 'new\n' });
    if (setting.length > 0) outer.git('config', ...setting);
    const diff = await (await outer.open()).diffWorkdir('HEAD');
    expect(await diff.patch()).toBe(outer.raw(['diff', 'HEAD']).toString());
  },
);

test('a status works while .gitmodules has a conflict', async () => {
  const outer = withSubmodule();
  const listed = outer.read('.gitmodules');
  outer.git('branch', 'side');
  outer.commit({ '.gitmodules': `${listed}\tbranch = ours\n` });
  outer.git('switch', '-q', 'side');
  outer.commit({ '.gitmodules': `${listed}\tbranch = theirs\n` });
  outer.attempt(['merge', 'main']);
  expect(outer.lines('status', '-s')).toEqual(['UU .gitmodules']);
  const { entries } = await (await outer.open()).status();
  expect(entries).toMatchObject([{ path: '.gitmodules', conflicted: true }]);
});

test('the start of a name will do in core.whitespace', async () => {
  const fixture = Fixture.init();
  fixture.commit({ file: '' });
  fixture.write({ file: '\tindented \n' }).git('config', 'core.whitespace', '-trail,tab');
  const found = await (await (await fixture.open()).diffWorkdir('HEAD')).check().toArray();
  expect(fixture.attempt(['diff', '--check']).stdout.toString()).toMatch('file:1: tab in indent.');
  expect(found).toEqual([{ path: 'file', lineNumber: 1, problem: 'tab-in-indent' }]);
});

test('the attribute that git computes is refused, and not called unspecified', async () => {
  const repo = await Fixture.init().write({ file: '' }).open();
  await expect(repo.fetchAttributes('file', 'builtin_objectmode')).rejects.toMatchObject(
    gitError('GIT_EUNSUPPORTED', 'builtin_objectmode'),
  );
});

test("a commit's encoding may have iconv's spelling", async () => {
  const fixture = Fixture.init();
  fixture.raw(['-c', 'i18n.commitEncoding=eucJP', 'commit', '--allow-empty', '-F-'], {
    input: Buffer.from([0xc6, 0xfc, 0xcb, 0xdc]),
  });
  const { summary } = await (await fixture.open()).lastCommit();
  expect(summary).toBe(fixture.git('log', '--format=%s'));
});

describe('a configuration file', () => {
  test('is written through a link to a file that is not there yet', async () => {
    const fixture = Fixture.init();
    fs.symlinkSync('real', fixture.path('link'));
    await (await Config.open(fixture.path('link'))).set('a.b', 'c');
    expect(fixture.git('config', '-f', 'real', 'a.b')).toBe('c');
  });

  test('loses each header that a deletion leaves empty', async () => {
    const text = '[a]\n\tb = 1\n[a]\n\tb = 2\n[c]\n\td = 3\n';
    const fixture = Fixture.init().write({ ours: text, theirs: text });
    await (await Config.open(fixture.path('ours'))).deleteAll('a.b');
    fixture.git('config', '-f', 'theirs', '--unset-all', 'a.b');
    expect(fixture.read('ours')).toBe(fixture.read('theirs'));
  });

  test('gives the path before an optional one that is absent', async () => {
    const fixture = Fixture.init();
    fixture.git('config', 'a.path', 'first');
    fixture.git('config', '--add', 'a.path', ':(optional)absent');
    const { config } = await fixture.open();
    expect(await config.getPath('a.path')).toBe(fixture.git('config', '--path', 'a.path'));
  });
});

test.each([
  ['leads nowhere', { 'inner/.git': 'gitdir: ../gone\n' }],
  ['is garbled', { 'inner/.git': 'garbled\n' }],
  ['is a folder with no repository', { 'inner/.git/stray': '' }],
])('a submodule whose .git %s does not pass for unchanged', async (_, files) => {
  const outer = withSubmodule();
  fs.rmSync(outer.path('inner/.git'));
  outer.write(files);
  const repo = await outer.open();
  const refusal = { code: 'GIT_EINVALID', message: expect.stringMatching('inner/.git') };
  for (const command of ['status', 'diff']) expect(outer.attempt([command]).status).toBe(128);
  await expect(repo.status()).rejects.toMatchObject(refusal);
  await expect(repo.diffWorkdir('HEAD')).rejects.toMatchObject(refusal);
  outer.git('config', 'submodule.inner.ignore', 'dirty');
  expect(outer.git('status', '--porcelain')).toBe('');
  expect((await repo.status()).isClean).toBe(true);
});

test('a final slash fits a folder or a submodule, and no file', async () => {
  const outer = withSubmodule();
  const change = (text) => {
    new Fixture(outer.path('inner')).commit({ file: text });
    outer.write({ file: text, 'folder/file': text });
  };
  change('committed');
  outer.commit();
  change('edited');
  const repo = await outer.open();
  const namesIn = ({ deltas }) => deltas.map(({ newFile }) => newFile.path);
  for (const paths of [
    ['file/', 'folder/', 'inner/'],
    [':/inner/'],
    ['.', ':!file/', ':!inner/'],
  ]) {
    const gits = (...sides) => outer.lines('diff', '--name-only', ...sides, '--', ...paths);
    expect(namesIn(await repo.diff('HEAD~', 'HEAD', { paths }))).toEqual(gits('HEAD~', 'HEAD'));
    expect(namesIn(await repo.diffWorkdir('HEAD~', { paths }))).toEqual(gits('HEAD~'));
    expect((await repo.status({ paths })).entries.map(({ path }) => path)).toEqual(gits());
  }
});

test('mergeBase refuses to choose among several', async () => {
  const fixture = Fixture.init();
  const commit = (message, ...parents) =>
    fixture.git(
      'commit-tree',
      '-m',
      message,
      ...parents.flatMap((oid) => ['-p', oid]),
      'HEAD^{tree}',
    );
  const root = fixture.commit();
  const bases = [commit('a', root), commit('b', root)];
  const sides = [commit('c', ...bases), commit('d', ...bases)];
  expect(fixture.attempt(['diff', '--merge-base', ...sides]).status).toBe(128);
  await expect((await fixture.open()).diff(...sides, { mergeBase: true })).rejects.toMatchObject(
    gitError('GIT_EAMBIGUOUS'),
  );
});

test.each(['a', '*', '*/', '/*', '.*'])(
  'checkIgnore takes the top folder, under %s',
  async (rule) => {
    const fixture = Fixture.init();
    fixture.commit({ file: 'one\n' });
    fixture.write({ '.gitignore': `${rule}\n` });
    const repo = await fixture.open();
    for (const noIndex of [false, true]) {
      const { stdout } = fixture.attempt([
        'check-ignore',
        ...(noIndex ? ['--no-index'] : []),
        '.',
        './',
        'a',
      ]);
      expect(await repo.checkIgnore(['.', './', 'a'], { noIndex })).toEqual(
        stdout.toString().match(/.+/g) ?? [],
      );
    }
  },
);
