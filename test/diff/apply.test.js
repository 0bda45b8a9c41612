const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { Fixture, tempDir } = require('../support/git.js');
const { lines, sample, shown } = require('./sample.js');

const FLAGS = { workdir: [], index: ['--cached'], both: ['--index'] };

/** The index, and every path of the work tree with its mode and content. */
function stateOf(fixture) {
  const read = (folder) =>
    fs.readdirSync(fixture.path(folder)).flatMap((name) => {
      const path = `${folder}/${name}`;
      const stat = fs.lstatSync(fixture.path(path));
      if (name === '.git') return [];
      if (stat.isDirectory()) return [path, ...read(path)];
      const content = (stat.isSymbolicLink() ? fs.readlinkSync : fs.readFileSync)(
        fixture.path(path),
      );
      return [`${path} ${stat.mode.toString(8)} ${shown(content)}`];
    });
  return { index: fixture.git('ls-files', '--stage'), files: read('.') };
}

/** Expects the outcome of `git apply`, and gives the error, if any. */
async function applyAsGit(fixture, patch, location = 'workdir') {
  const [ours, theirs] = [fixture.twin(), fixture.twin()];
  theirs.attempt(['update-index', '-q', '--refresh']);
  const { status } = theirs.attempt(['apply', ...FLAGS[location]], { input: patch });
  const repo = await ours.open();
  const error = await repo
    .diffFromBuffer(patch)
    .then((diff) => repo.apply(diff, { location }))
    .catch((thrown) => thrown);
  if (status === 0) expect(error).toBeUndefined();
  else expect(error).toMatchObject({ category: 'patch' });
  expect(stateOf(ours)).toEqual(stateOf(status === 0 ? theirs : fixture));
  ours.fsck();
  return error;
}

const modify = (path, hunks) => `--- a/${path}\n+++ b/${path}\n${hunks}`;
const create = (path, mode = '100644') =>
  `diff --git a/${path} b/${path}\nnew file mode ${mode}\n--- /dev/null\n+++ b/${path}\n@@ -0,0 +1 @@\n+new\n`;
const FIVE = modify('a', '@@ -4,3 +4,3 @@\n line 4\n-line 5\n+five\n line 6\n');

describe('every kind of change', () => {
  let fixture, tree;
  beforeAll(() => {
    fixture = sample();
    tree = fixture.git('rev-parse', 'main^{tree}');
    fixture.git('switch', '-q', '--detach', 'HEAD~');
  });

  test.each(Object.keys(FLAGS))('from git, to %s', async (location) => {
    const patch = fixture.raw(['diff', '--binary', '-M', 'HEAD', 'main']);
    expect(await applyAsGit(fixture, patch, location)).toBeUndefined();
  });

  test.each([
    {},
    { contextLines: 0 },
    { includeTypechange: true, oldPrefix: '', newPrefix: 'x/y' },
  ])('from a diff made with %j', async (options) => {
    const own = fixture.twin();
    const repo = await own.open();
    const diff = await (await repo.diff('HEAD', 'main', options)).findSimilar();
    expect(await repo.applyToTree(diff, 'HEAD')).toBe(tree);
    expect(await repo.applyToTree(diff, 'HEAD', { hunkCallback: () => true })).toBe(tree);
    own.git('update-index', '--refresh');
    await repo.apply(diff, { location: 'both' });
    expect([own.git('write-tree'), own.git('diff-files', '--name-only')]).toEqual([tree, '']);
    await repo.apply(await repo.diff('HEAD', 'main', { reverse: true }), { location: 'both' });
    expect(stateOf(own)).toEqual(stateOf(fixture));
    own.fsck();
  });

  test('git applies ours, binary files included, in both directions', async () => {
    const diff = await (await fixture.open()).diff('HEAD', 'main', { showBinary: true });
    const input = await diff.patchBytes();
    const own = fixture.clone('--depth=1');
    own.raw(['apply', '--cached'], { input });
    expect(own.git('write-tree')).toBe(tree);
    own.raw(['apply', '--cached', '-R'], { input });
    expect(own.git('diff', '--cached')).toBe('');
  });

  test('from another repository, which has the blobs', async () => {
    const diff = await (await fixture.open()).diff('HEAD', 'main');
    const own = fixture.clone('--depth=1');
    const repo = await own.open();
    await expect(repo.apply(await repo.diffFromBuffer(await diff.patch()))).rejects.toThrow(
      /'big.bin': the patch has no binary data/,
    );
    expect(await repo.applyToTree(diff, 'HEAD')).toBe(tree);
    own.fsck();
  });

  test('a failure while writing puts every file back', async () => {
    const own = fixture.twin();
    const repo = await own.open();
    const patch = fixture.raw(['diff', '--binary', 'HEAD', 'main']);
    const tooLong = Buffer.from(create(`zz/${'z'.repeat(300)}`));
    const diff = await repo.diffFromBuffer(Buffer.concat([patch, tooLong]));
    await expect(repo.apply(diff, { location: 'both' })).rejects.toThrow(/cannot write the work/);
    expect(stateOf(own)).toEqual(stateOf(fixture));
    own.write({ '.git/index.lock': '' });
    await expect(
      repo.apply(await repo.diffFromBuffer(patch), { location: 'both' }),
    ).rejects.toMatchObject({ code: 'GIT_ELOCKED' });
    expect(stateOf(own)).toEqual(stateOf(fixture));
  });

  test('a patch that is cut or damaged anywhere is applied or refused', async () => {
    const repo = await fixture.twin().open();
    const patch = fixture.raw(['diff', '--binary', '-M', 'HEAD', 'main']);
    const outcomes = new Set();
    for (let at = 0; at < patch.length; at += 37) {
      const damaged = Buffer.from(patch);
      damaged[at] = Buffer.from('\n9 \\"/\0@')[at % 8];
      for (const text of [patch.subarray(0, at), damaged]) {
        const attempt = async () => {
          const diff = await repo.diffFromBuffer(text);
          await diff.lines().toArray();
          await repo.applyToTree(diff, 'HEAD');
        };
        outcomes.add(await attempt().catch((error) => error.code ?? error));
      }
    }
    expect(outcomes).toEqual(new Set([undefined, 'GIT_EINVALID', 'GIT_EAPPLYFAIL']));
  });
});

describe('one file', () => {
  let fixture;
  beforeAll(() => {
    fixture = Fixture.init();
    fs.symlinkSync('dir', fixture.path('link'));
    fixture.commit({
      a: lines(30),
      'dir/b': 'b\n\nc\n',
      dos: 'one\r\ntwo\r\n',
      latin: Buffer.from('caf\xe9\n', 'latin1'),
    });
  });

  const dos = modify('dos', '@@ -1,2 +1,2 @@\n one\n-two\n+2\n').replaceAll('\n', '\r\n');
  test.each([
    ['a hunk that has moved', FIVE.replace('-4,3 +4,3', '-20,3 +20,3')],
    ['two patches to one file', FIVE + FIVE.replace('-line 5\n+five', '-five\n+5')],
    ['a byte-order mark', `\ufeffdiff --git a/a b/a\n${FIVE}`],
    ['CRLF, to a file with CRLF', dos],
    ['Latin-1', Buffer.from(modify('latin', '@@ -1 +1 @@\n-caf\xe9\n+th\xe9\n'), 'latin1')],
    ['a stripped line of context', modify('dir/b', '@@ -1,3 +1,3 @@\n b\n\n-c\n+C\n')],
    ['text around it', `Hello,\n--- not yet\n\n${FIVE}-- \nRegards\n`],
    ['names without folders', FIVE.replace('a/a', 'a.orig\t2020-01-01').replace('b/a', 'a')],
    ['a new file that diff -u does not mark', modify('fresh', '@@ -0,0 +1 @@\n+new\n')],
  ])('applies with %s', async (_, patch) => {
    expect(await applyAsGit(fixture, patch)).toBeUndefined();
  });

  test.each([
    [/hunk at line 4 does not match/, create('first') + FIVE.replace('line 4', 'other')],
    [/hunk at line 4/, FIVE.replaceAll('\n', '\r\n')],
    [/hunk at line 1/, modify('a', '@@ -1,2 +1,2 @@\n-line 5\n+five\n line 6\n')],
    [/hunk at line 4/, modify('a', '@@ -4,2 +4,2 @@\n line 4\n-line 5\n+five\n')],
    [/line 7 of the patch: the last line has no newline/, FIVE.trimEnd()],
    [/line 8 of the patch: the patch ends inside/, FIVE.replace('-4,3 +4,3', '-4,4 +4,4')],
    [/a hunk has no file header/, '@@ -1 +1 @@\n-a\n+b\n'],
    [/UTF-16/, Buffer.from(`\ufeff${FIVE}`, 'utf16le')],
    [/holds no patch/, 'Hello\n'],
    [/'none': it is not in/, FIVE.replaceAll('/a\n', '/none\n')],
    [/'a': it is in .* already/, create('a')],
    [/'link' is a file or a link/, create('link/x')],
    [/'up' is a file or a link/, create('up', '120000') + create('up/x')],
    [/'..\/x'/, create('../x')],
    [/'.git\/hooks\/x'/, create('.git/hooks/x')],
    [/'.gitmodules'/, create('.gitmodules', '120000')],
    [/holds 'dir\/b'/, create('dir')],
  ])('is refused: %s', async (message, patch) => {
    for (const location of ['workdir', 'index']) {
      expect((await applyAsGit(fixture, patch, location)).message).toMatch(message);
    }
  });

  test('local changes stay, but both needs the work tree to match the index', async () => {
    const own = fixture.twin().write({ a: lines(30, { 20: 'mine' }) });
    expect(await applyAsGit(own, FIVE)).toBeUndefined();
    expect((await applyAsGit(own, FIVE, 'both')).message).toMatch(/does not match the index/);
  });

  test('a file that is only intended for the index can be added to it', async () => {
    const own = fixture.twin().write({ soon: 'new\n' });
    own.git('add', '-N', 'soon');
    expect(await applyAsGit(own, create('soon'), 'index')).toBeUndefined();
  });

  test('line endings are converted', async () => {
    const own = fixture.twin().write({ '.gitattributes': 'a eol=crlf\n', a: null });
    own.git('checkout', 'a');
    expect(await applyAsGit(own, FIVE, 'both')).toBeUndefined();
  });

  test('the output of diff -ruN, with strip', async () => {
    const cwd = tempDir();
    new Fixture(cwd).write({ 'x/old/a': lines(30), 'x/old/dir/b': 'b\n\nc\n' });
    new Fixture(cwd).write({ 'x/new/a': lines(31), 'x/new/two words': 'new\n' });
    const { stdout } = spawnSync('diff', ['-ruN', 'x/old', 'x/new'], { cwd });
    const own = fixture.twin();
    const repo = await own.open();
    await repo.apply(await repo.diffFromBuffer(stdout, { strip: 2 }), { location: 'index' });
    expect(own.lines('diff', '--cached', '--name-status')).toEqual([
      'M\ta',
      'D\tdir/b',
      'A\ttwo words',
    ]);
  });

  test('a series, and a patch without context', async () => {
    const own = fixture.twin();
    own.commit({ a: lines(30, { 1: 'first' }), brief: 'x\n' });
    own.commit({ a: null, moved: lines(30, { 1: 'first', 9: 'line 9\nmore' }), brief: null });
    const repo = await own.open();
    const series = await repo.diffFromBuffer(own.raw(['format-patch', '--stdout', '-2']));
    expect(await repo.applyToTree(series, 'HEAD~2')).toBe(own.git('rev-parse', 'HEAD^{tree}'));
    const bare = (at) => repo.diffFromBuffer(own.raw(['diff', '-U0', `${at}~`, at]));
    expect(await repo.applyToTree(await bare('HEAD'), 'HEAD~')).toBe(own.git('write-tree'));
    await expect(repo.applyToTree(await bare('HEAD~'), 'HEAD~2')).rejects.toThrow(/line 1/);
    expect(await repo.applyToTree(await bare('HEAD~'), 'HEAD~2', { unidiffZero: true })).toBe(
      own.git('rev-parse', 'HEAD~^{tree}'),
    );
    await expect(series.findSimilar()).rejects.toThrow(/parsed patch/);
  });

  test('callbacks choose, may be async, and may write to the repository', async () => {
    const changed = { 2: 'two\nmore', 15: 'fifteen', 29: null };
    const own = fixture.twin().write({ a: lines(30, changed), 'dir/b': null, dos: 'x\n' });
    const repo = await own.open();
    await repo.apply(await repo.diffWorkdir(), {
      location: 'index',
      deltaCallback: async (delta) => {
        await repo.write(delta.newFile.path, 'blob');
        return delta.newFile.path !== 'dos';
      },
      hunkCallback: (hunk) => hunk.hunkIndex > 0,
    });
    expect(own.lines('diff', '--cached', '--name-only')).toEqual(['a']);
    expect(`${own.git('show', ':a')}\n`).toBe(lines(30, { 15: 'fifteen', 29: null }));
  });

  test('check, an abort and a callback that gives up change nothing', async () => {
    const own = fixture.twin();
    const repo = await own.open();
    const diff = await repo.diffFromBuffer(create('first') + FIVE);
    const reason = new Error('no');
    const failing = (options) => expect(repo.apply(diff, options)).rejects;
    for (const location of Object.keys(FLAGS)) await repo.apply(diff, { check: true, location });
    await failing({ signal: AbortSignal.abort(reason) }).toBe(reason);
    await failing({ hunkCallback: () => Promise.reject(reason) }).toBe(reason);
    await failing({ deltaCallback: (delta) => delta.isAdded || null }).toThrow(/gave up/);
    await failing({ deltaCallback: () => {} }).toThrow(/result of deltaCallback must be/);
    await expect(repo.apply(FIVE)).rejects.toThrow(/diff must be a Diff/);
    expect(stateOf(own)).toEqual(stateOf(fixture));
  });

  test('calls keep their order, and a bare repository takes the index', async () => {
    const own = fixture.clone('--bare');
    const repo = await own.open();
    const steps = [create('x'), modify('x', '@@ -1 +1 @@\n-new\n+newer\n')];
    const diffs = await Promise.all(steps.map((step) => repo.diffFromBuffer(step)));
    await Promise.all(diffs.map((diff) => repo.apply(diff)));
    expect(own.git('show', ':x')).toBe('newer');
    await expect(repo.apply(diffs[0], { location: 'workdir' })).rejects.toThrow(/bare/);
  });
});
