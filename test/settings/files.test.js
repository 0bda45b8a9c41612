// The settings that change how files are found, read, staged, patched and archived.
const { buffer } = require('node:stream/consumers');
const fs = require('node:fs');
const { Repository } = require('craggy');
const { applyPatch, archive } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { flagsOf } = require('../support/settings.js');

const lines = (name) => Array.from({ length: 20 }, (_, at) => `${name} ${at}\n`).join('');

describe('applying', () => {
  const before = 'one \n  two\nthree\n';
  const afters = {
    clean: `${before}four\n`,
    trailing: `one \n  two\nnew \t\nthree\n`,
    indented: `${before} \ta\n\t b\n         c\n   \t     d\n`,
    spaces: `${before}        a\n`,
    cr: `${before}four\r\n`,
    blanks: `${before}four\n\n \n`,
    unended: `${before}four`,
    unendedBlank: `${before}four\n `,
  };
  const fix = { 'apply.whitespace': 'fix' };
  let fixture;
  const patches = {};
  beforeAll(() => {
    fixture = Fixture.init();
    fixture.commit({ file: before });
    for (const [name, after] of Object.entries(afters))
      patches[name] = fixture.write({ file: after }).raw(['diff']);
  });

  test.each(
    [
      [fix],
      [{ 'apply.whitespace': 'error' }],
      [{ ...fix, 'core.whitespace': 'indent-with-non-tab, tabwidth=4,-blank-at-eof,cr-at-eol' }],
      [{ ...fix, 'core.whitespace': 'tab-in-indent,-trailing-space,incomplete-line' }],
      [{ 'apply.whitespace': 'error-all' }, before, 'whitespace'],
      [fix, before, '-whitespace'],
      [fix, before, 'whitespace=-space-before-tab'],
      [fix, 'one\n  two  \nthree\n'],
      [{ 'apply.ignoreWhitespace': 'change' }, 'one\t\n\ttwo\nthree\n'],
      [{ 'apply.ignoreWhitespace': 'change' }, 'one \ntwo\nthree\n'],
      [{ 'apply.whitespace': 'mend' }],
    ].map(([config, file = before, attribute = '']) => [config, file, attribute]),
  )('%j on %j %s', async (config, file, attribute) => {
    const repo = await fixture.open({ config });
    const start = () => fixture.write({ file, '.gitattributes': `file ${attribute}\n` });
    for (const [name, input] of Object.entries(patches)) {
      const applies = start().attempt([...flagsOf(config), 'apply'], { input }).status === 0;
      const expected = { name, applies, file: fixture.read('file') };
      start();
      const error = await repo.apply(await repo.diffFromBuffer(input)).catch((thrown) => thrown);
      expect({ name, applies: !error, file: fixture.read('file') }).toEqual(expected);
    }
  });

  test('what a mail needs of git am and craggy lacks is refused by name', async () => {
    const mailed = Fixture.init();
    const base = mailed.commit({ file: 'one\n' });
    mailed.commit({ file: 'two\n' });
    mailed.git('branch', 'topic');
    const plain = `${mailed.raw(['format-patch', '-1', '--stdout'])}`;
    const mails = {
      'am.keepcr': plain.replaceAll('\n', '\r\n'),
      'am.messageId': plain.replace('Subject:', 'Message-ID: <1@example.com>\n$&'),
      'mailinfo.scissors': plain.replace('\n---\n', '\nHello\n-- >8 --\nSubject$&'),
    };
    const repo = await mailed.open({
      config: Object.fromEntries(Object.keys(mails).map((key) => [key, true])),
    });
    for (const [key, patch] of Object.entries(mails)) {
      await expect(applyPatch(repo, { branch: 'topic', patch })).rejects.toMatchObject(
        gitError('GIT_EUNSUPPORTED', `${key} is set`),
      );
    }
    mailed.git('branch', '-f', 'topic', base);
    await applyPatch(repo, { branch: 'topic', patch: plain });
    expect(mailed.git('show', 'topic:file')).toBe('two');
  });
});

test.each([
  [{ 'attr.tree': 'HEAD~' }, {}],
  [{ 'attr.tree': 'absent' }, {}],
  [{ 'attr.tree': 'HEAD' }, { GIT_ATTR_SOURCE: 'HEAD~', GIT_ATTR_NOSYSTEM: '1' }],
])('%j and %j say whose attributes count', async (config, env) => {
  const fixture = Fixture.init();
  fixture.commit({ '.gitattributes': '*.txt text mark=old\n' });
  fixture.commit({ '.gitattributes': '*.txt mark=new\n' });
  const git = (...args) => `${fixture.raw([...flagsOf(config), ...args], { env })}`.trim();
  const repo = await fixture
    .write({ 'a.txt': 'a\r\n' })
    .open({ config, env: { ...process.env, ...env } });
  expect(`a.txt: mark: ${await repo.fetchAttributes('a.txt', 'mark')}`).toBe(
    git('check-attr', 'mark', 'a.txt'),
  );
  expect(await repo.fetchAttributes('a.txt', 'mark', { source: 'HEAD' })).toBe('new');
  await repo.add('a.txt');
  expect(git('rev-parse', ':a.txt')).toBe(git('hash-object', 'a.txt'));
});

test.each([
  'GIT_LITERAL_PATHSPECS',
  'GIT_GLOB_PATHSPECS',
  'GIT_NOGLOB_PATHSPECS',
  'GIT_ICASE_PATHSPECS',
])('%s', async (name) => {
  const fixture = Fixture.init();
  const paths = ['*.js', 'a.js', 'B.JS', 'src/c.js'];
  for (const path of paths) fixture.commit({ [path]: '1' });
  fixture.write(Object.fromEntries(paths.map((path) => [path, '2'])));
  const env = { [name]: '1' };
  const git = (...args) => `${fixture.raw([...args, '--', '*.js'], { env })}`.trim().split('\n');
  const repo = await fixture.open({ env: { ...process.env, ...env } });
  const { entries } = await repo.status({ paths: '*.js' });
  expect(entries.map(({ path }) => path)).toEqual(git('diff', '--name-only'));
  expect(await repo.walk('HEAD', { paths: '*.js' }).oids().toArray()).toEqual(
    git('rev-list', 'HEAD'),
  );
});

test.each([
  { 'status.renames': 'copies' },
  { 'diff.renames': 'Copy' },
  { 'status.renames': false, 'diff.renames': 'copies' },
  { 'status.renameLimit': 1 },
  { 'diff.renameLimit': 1 },
])('%j in a status', async (config) => {
  const fixture = Fixture.init();
  fixture.commit({ a: lines('a'), b: lines('bee'), c: lines('sea') });
  fixture
    .write({
      a: `${lines('a')}+\n`,
      copy: lines('a'),
      b: null,
      c: null,
      b2: `${lines('bee')}+\n`,
      c2: `${lines('sea')}+\n`,
    })
    .git('add', '-A');
  const letters = { new: 'A', modified: 'M', deleted: 'D', renamed: 'R', copied: 'C' };
  const { entries } = await (await fixture.open({ config })).status();
  expect(
    entries.map(
      ({ index, oldPath, path }) => `${letters[index]}  ${oldPath ? `${oldPath} -> ` : ''}${path}`,
    ),
  ).toEqual(fixture.lines(...flagsOf(config), 'status', '--porcelain'));
});

test('log.follow follows one named file, and leaves a folder or a pattern as git does', async () => {
  const fixture = Fixture.init();
  fixture.commit({ old: lines('a'), 'src/other': '1' });
  fixture.commit({ old: null, 'src/new': lines('a') });
  fixture.commit({ unrelated: '1' });
  const config = { 'log.follow': true };
  const repo = await fixture.open({ config });
  const walk = (options) => repo.walk('HEAD', options).oids().toArray();
  const log = (...args) => fixture.lines(...flagsOf(config), 'log', '--format=%H', ...args);
  for (const paths of [['src/new'], ['src'], ['src/'], ['src/new', 'unrelated'], ['src/o*']]) {
    expect(await walk({ paths })).toEqual(log('--', ...paths));
  }
  expect(await walk({ paths: 'src/new', follow: false })).toEqual(
    log('--no-follow', '--', 'src/new'),
  );
});

test('add.ignoreErrors stages what can be staged, and still fails', async () => {
  const fixture = Fixture.init().write({ a: 'a', z: 'z' });
  fixture.git('init', '-q', 'inner');
  const [config, twin] = [{ 'add.ignoreErrors': true }, fixture.twin()];
  expect(twin.attempt([...flagsOf(config), 'add', '.']).status).toBe(1);
  await expect((await fixture.open({ config })).add()).rejects.toThrow(/inner/);
  expect(fixture.lines('ls-files', '-s')).toEqual(twin.lines('ls-files', '-s'));
});

test.each([
  {},
  { 'core.sparseCheckout': false },
  { 'core.sparseCheckoutCone': false },
  { 'sparse.expectFilesOutsideOfPatterns': true },
])('%j in a sparse checkout', async (config) => {
  const fixture = Fixture.init();
  fixture.commit({ top: '1', 'in/a': '1', 'out/b': '1' });
  fixture.git('sparse-checkout', 'set', 'in');
  const twin = fixture.write({ 'out/b': '2', 'out/new': '1', 'in/a': '2' }).twin();
  twin.attempt([...flagsOf(config), 'add', '--all']);
  const repo = await fixture.open({ config });
  await repo.add();
  expect(fixture.lines('ls-files', '-s')).toEqual(twin.lines('ls-files', '-s'));
  const changed = (await repo.status({ untracked: 'no' })).entries.map(({ path }) => path);
  expect(changed).toEqual(
    twin.lines(...flagsOf(config), 'status', '-suno').map((line) => line.slice(3)),
  );
});

test('init.defaultSubmodulePathConfig', async () => {
  const config = { 'init.defaultSubmodulePathConfig': true };
  const [ours, theirs] = [new Fixture(tempDir()), new Fixture(tempDir())];
  await (await Repository.initAt(ours.dir, { config })).close();
  theirs.git(...flagsOf(config), 'init', '-q');
  const settings = (fixture) => fixture.lines('config', '--local', '--list').sort();
  expect(settings(ours)).toEqual(settings(theirs));
});

test('core.ignoreStat is refused where the index is written', async () => {
  const fixture = Fixture.init().write({ a: 'a' });
  const repo = await fixture.open({ config: { 'core.ignoreStat': true } });
  await expect(repo.add()).rejects.toMatchObject(
    gitError('GIT_EUNSUPPORTED', 'core.ignoreStat is set'),
  );
  expect((await repo.status()).entries).toHaveLength(1);
});

test.each([{}, { 'core.checkRoundtripEncoding': 'UTF-16, cp932' }])(
  '%j and a text that changes on its way back',
  async (config) => {
    // Two codes of CP932 stand for this character.
    const fixture = Fixture.init().write({
      '.gitattributes': 'a working-tree-encoding=CP932',
      a: Buffer.from([0x87, 0x90]),
    });
    const adds = fixture.twin().attempt([...flagsOf(config), 'add', 'a']).status === 0;
    expect(adds).toBe(Object.keys(config).length === 0);
    const error = await (await fixture.open({ config })).add('a').catch((thrown) => thrown);
    expect(!error).toBe(adds);
  },
);

test('tar.umask', async () => {
  const fixture = Fixture.init().write({ 'bin/run': '' });
  fs.chmodSync(fixture.path('bin/run'), 0o755);
  fixture.commit({ a: 'a' });
  const tar = async (value) =>
    buffer(
      archive(await fixture.open({ config: { 'tar.umask': value } }), 'HEAD', { format: 'tar' }),
    );
  expect((await tar('0027')).equals(fixture.raw(['-c', 'tar.umask=0027', 'archive', 'HEAD']))).toBe(
    true,
  );
  await expect(tar('user')).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', 'tar.umask'));
});
