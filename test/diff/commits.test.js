const { spawnSync } = require('node:child_process');
const { Commit } = require('craggy');
const { Fixture } = require('../support/git.js');
const { lines, sample, shown } = require('./sample.js');

const formatPatch = (fixture, ...args) =>
  fixture.raw(['format-patch', '--stdout', '--no-signature', ...args]).toString();

describe('toMbox', () => {
  test('is git format-patch, and git am takes it', async () => {
    const fixture = sample();
    const repo = await fixture.open();
    const head = await Commit.lookup(repo, 'HEAD');
    expect(shown(await head.toMboxBytes({ showBinary: false }))).toBe(
      shown(fixture.raw(['format-patch', '--stdout', '--no-signature', '-1', '--no-binary'])),
    );
    const own = fixture.clone('--depth=2');
    own.git('reset', '-q', '--hard', 'HEAD~');
    const input = await head.toMboxBytes();
    own.raw(['am', '--keep-cr'], { input });
    expect(own.git('rev-parse', 'HEAD^{tree}')).toBe(head.treeId);
  });

  test.each([
    ['A U Thor', '+0000', 'Short\n\n\nBody  \n\nmore\n\n'],
    ['Thor, A. "U"', '-0730', `${'A long subject '.repeat(12)}\nof two lines`],
    ['Zoë Ünïcode '.repeat(5), '+0545', `${'Crème brûlée_=? '.repeat(8)}\n\nÉt`],
    ['Zoë', '+1400', 'Plain'],
  ])('headers for %s', async (name, zone, message) => {
    const fixture = Fixture.init();
    fixture.commit({ 'x/a/f': lines(9), 'y/g': lines(9, {}, 'g'), 'h/i': lines(9, {}, 'i') });
    fixture.write({ x: null, y: null, h: null, 'x/f': lines(10), 'z/g': lines(9, {}, 'g') });
    fixture.write({ i: lines(9, {}, 'i') }).git('add', '-A');
    const env = { GIT_AUTHOR_NAME: name, GIT_AUTHOR_DATE: `1699000000 ${zone}` };
    fixture.raw(['commit', '--cleanup=verbatim', '-m', message], { env });
    const commit = await Commit.lookup(await fixture.open(), 'HEAD');
    expect(await commit.toMbox()).toBe(formatPatch(fixture, '-1'));
    expect(await commit.toMbox({ patchNo: 10, totalPatches: 10, renames: false })).toBe(
      formatPatch(fixture, '-1', '-n', '--start-number=10', '--no-renames'),
    );
    expect(await commit.toMbox({ excludeSubjectPatchMarker: true })).toBe(
      formatPatch(fixture, '-1', '--subject-prefix='),
    );
  });

  test('refuses a merge', async () => {
    const fixture = Fixture.init();
    const parents = [fixture.commit(), fixture.commit()];
    const repo = await fixture.open();
    const merge = await repo.lookup(
      await Commit.create(repo, { message: 'm', tree: 'HEAD', parents }),
    );
    await expect(merge.toMbox()).rejects.toThrow(/is a merge/);
  });
});

test('trailers are those that git finds', async () => {
  const fixture = Fixture.init();
  fixture.commit();
  const repo = await fixture.open();
  for (const message of [
    'Subject\n\nBody\n\nA: 1\nB-c :2\n  more\n\tstill\nEmpty:\n\n\n',
    'Key: only a subject\n',
    'Subject\nKey: in the first paragraph\n',
    '\n\nKey: after blank lines\n',
    'Subject\n\nA: 1\nprose\n',
    'Subject\n\nSigned-off-by: X\none\ntwo\nthree\n',
    'Subject\n\nSigned-off-by: X\none\ntwo\nthree\nfour\n',
    'Subject\n\nprose\nA: 1\n(cherry picked from commit 123)\n',
    'Subject\n\nA: 1\n# comment\nB: 2\n\n# end\n',
    'Subject\n\nA: 1\n\nConflicts:\n\tfile\n',
    'Subject\n\nA: 1\n---\nB: 2\n',
    'Subject\n\n indented\nA: 1\n',
    'Subject\n\nTwo words: 1\n',
    'Subject\n\nhttps://example.com\n',
    'Subject\r\n\r\nA: 1\r\nB: 2',
  ]) {
    const commit = await repo.lookup(await Commit.create(repo, { message, tree: 'HEAD' }));
    const expected = fixture.lines('log', '--format=%(trailers:only,unfold)', commit.oid);
    expect([message, commit.trailers.map((pair) => pair.join(': '))]).toEqual([message, expected]);
  }
});

test('a commit that is signed in two steps is the one that git signs', async () => {
  const fixture = Fixture.init();
  const parent = fixture.commit({ a: 'a\n' });
  const key = fixture.path('.git/key');
  spawnSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  const signing = ['-c', 'gpg.format=ssh', '-c', `user.signingkey=${key}`];
  fixture.git(...signing, 'commit', '-S', '--allow-empty', '-m', 'Signed');
  const repo = await fixture.open();
  const signed = await Commit.lookup(repo, 'HEAD');

  const { author, committer, message } = signed;
  const options = { author, committer, message, tree: parent, parents: [parent] };
  const content = await Commit.createToString(repo, options);
  const { stdout } = spawnSync('ssh-keygen', ['-Y', 'sign', '-n', 'git', '-f', key], {
    input: content,
  });
  expect(await Commit.createWithSignature(repo, content, stdout)).toBe(signed.oid);

  const signature = stdout.toString().trimEnd();
  expect(await Commit.extractSignature(repo, 'HEAD')).toEqual({
    signature,
    signedData: Buffer.from(content),
  });
  expect(await Commit.extractSignature(repo, parent)).toBeNull();
  expect(signed.headerField('gpgsig')).toBe(signature);
  expect(['parent', 'encoding', ''].map((name) => signed.hasHeaderField(name))).toEqual([
    true,
    false,
    false,
  ]);
  expect(`${signed.header}\n${message}`).toBe(
    fixture.raw(['cat-file', 'commit', 'HEAD']).toString(),
  );

  const sign = (text, field) => expect(Commit.createWithSignature(repo, text, 's', field)).rejects;
  await sign('nonsense').toMatchObject({ code: 'GIT_EINVALID' });
  await sign(content.replace(parent, '1'.repeat(40))).toMatchObject({ code: 'GIT_ENOTFOUND' });
  await sign(content.replace(parent, signed.treeId)).toThrow(/is a tree/);
  await sign(content, 'two words').toThrow(/field must be one word/);
  fixture.fsck();
});
