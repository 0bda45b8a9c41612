const fs = require('node:fs');
const { Commit, Diff, Tree } = require('craggy');
const { Fixture } = require('../support/git.js');
const { lines, sample, shown } = require('./sample.js');

let fixture, repo;
beforeAll(async () => {
  fixture = sample();
  repo = await fixture.open();
});

const gitDiff = (where, ...args) => shown(where.raw(['diff', '--no-renames', ...args]));
const textOf = async (diff, options) => shown(await (await diff).patchBytes(options));
const listOf = (diff) => diff.deltas.map((delta) => `${delta.statusChar} ${delta.newFile.path}`);

describe('between trees', () => {
  test.each([
    [{}, []],
    [{ reverse: true }, ['-R']],
    [{ contextLines: 0 }, ['-U0']],
    [{ contextLines: 2 ** 40 }, ['-U1000']],
    [{ contextLines: 1, interhunkLines: 8 }, ['-U1', '--inter-hunk-context=8']],
    [{ ignoreWhitespace: true }, ['-w']],
    [{ ignoreWhitespaceChange: true }, ['-b']],
    [{ ignoreWhitespaceEol: true }, ['--ignore-space-at-eol']],
    [{ ignoreBlankLines: true }, ['--ignore-blank-lines']],
    [{ patience: true }, ['--patience']],
    [{ minimal: true }, ['--minimal']],
    [{ indentHeuristic: false }, ['--no-indent-heuristic']],
    [{ idAbbrev: 12 }, ['--abbrev=12']],
    [{ oldPrefix: 'x', newPrefix: 'y/' }, ['--src-prefix=x/', '--dst-prefix=y/']],
    [{ oldPrefix: '', newPrefix: '' }, ['--no-prefix']],
    [{ ignoreSubmodules: true }, ['--ignore-submodules']],
    [{ includeTypechange: true }, []],
    [{ includeUnmodified: true }, []],
    [{ paths: './src/' }, ['--', 'src']],
    [{ paths: ['*.txt', 'link'] }, ['--', '*.txt', 'link']],
    [{ paths: ['src', '!src/new'] }, ['--', 'src', ':!src/new']],
    [{ paths: ['!*.txt'] }, ['--', ':!*.txt']],
    [{ paths: '.' }, []],
    [{ paths: ['*.txt', 'src/new'], disablePathspecMatch: true }, ['--', 'src/new']],
  ])('%j is git diff %j', async (options, flags) => {
    const diff = await repo.diff('HEAD~', 'HEAD', options);
    expect(await textOf(diff)).toBe(gitDiff(fixture, 'HEAD~', 'HEAD', ...flags));
    const [totals] = gitDiff(fixture, '--shortstat', 'HEAD~', 'HEAD', ...flags).split('\n');
    const count = (noun) => Number(new RegExp(`(\\d+) ${noun}`).exec(totals)?.[1] ?? 0);
    expect(await diff.stat()).toEqual({
      files: count('file'),
      additions: count('insertion'),
      deletions: count('deletion'),
    });
  });

  test.each([
    ['raw', '--raw'],
    ['nameOnly', '--name-only'],
    ['nameStatus', '--name-status'],
  ])('the format %s', async (format, flag) => {
    const diff = await repo.diff('HEAD~', 'HEAD', { includeTypechange: true });
    await diff.findSimilar();
    expect(await textOf(diff, { format })).toBe(gitDiff(fixture, '-M', flag, 'HEAD~', 'HEAD'));
  });

  test('commits and trees are sides too, and null is the empty tree', async () => {
    const [head, root] = await Promise.all(['HEAD', 'HEAD~'].map((at) => Commit.lookup(repo, at)));
    const empty = Tree.empty(repo).oid;
    const forwards = gitDiff(fixture, 'HEAD~', 'HEAD');
    expect(await textOf(head.diff())).toBe(forwards);
    expect(await textOf(head.diff({ contextLines: 0 }))).toBe(gitDiff(fixture, '-U0', 'HEAD~'));
    expect(await textOf(root.diff(head))).toBe(forwards);
    expect(await textOf((await root.tree()).diff(await head.tree()))).toBe(forwards);
    expect(await textOf(Tree.diff(repo, root, await repo.head()))).toBe(forwards);
    expect(await textOf(root.diff())).toBe(gitDiff(fixture, empty, 'HEAD~'));
    expect(await textOf(root.diff(null))).toBe(gitDiff(fixture, 'HEAD~', empty));
    expect(await textOf(repo.diff(head, head))).toBe('');
  });

  test('forceText is git diff --text', async () => {
    expect(await textOf(repo.diff('HEAD~', 'HEAD', { forceText: true }))).toBe(
      gitDiff(fixture, '--text', 'HEAD~', 'HEAD'),
    );
  });

  test('options that git has no flag for', async () => {
    const only = (paths, options) => repo.diff('HEAD~', 'HEAD', { paths, ...options });
    expect((await only('run.sh', { ignoreFilemode: true })).size).toBe(0);
    expect(listOf(await only('becomes-link'))).toEqual(['D becomes-link', 'A becomes-link']);
    expect(listOf(await only('becomes-f*', { includeTypechangeTrees: true }))).toContain(
      'T becomes-folder',
    );
    expect(await textOf(only('same.txt', { showUnmodified: true }), { compact: true })).toBe(
      ' \tsame.txt\n',
    );
    for (const options of [{ maxSize: 100 }, { forceBinary: true }]) {
      expect(await textOf(only('src/long.txt', options))).toMatch(/\nBinary files .* differ\n$/);
    }
    expect((await only('big.bin')).deltas[0].isBinary).toBeNull();
    expect((await only('big.bin', { skipBinaryCheck: false })).deltas[0]).toMatchObject({
      isBinary: true,
      newFile: { size: 3205, oid: fixture.git('rev-parse', 'HEAD:big.bin') },
    });
  });

  test('ignoreCase pairs and sorts paths', async () => {
    const own = Fixture.init();
    own.commit({ README: '1\n' });
    own.commit({ README: null, readme: '2\n', a: '', Z: '' });
    const diff = await (await own.open()).diff('HEAD~', 'HEAD', { ignoreCase: true });
    expect([diff.isSortedIcase, ...listOf(diff)]).toEqual([true, 'A a', 'M README', 'A Z']);
  });

  test('attributes and configuration count', async () => {
    const own = fixture.twin();
    own.write({ '.gitattributes': '*.c -diff\n*.bin diff\nlong.txt diff=mine\nextra -diff\n' });
    own.write({ extra: 'text\n' }).git('add', 'extra');
    own.write({ extra: 'other text\n' });
    own.git('config', 'diff.mine.xfuncname', '^line [0-9]*5$');
    own.git('config', 'core.abbrev', '9');
    own.git('config', 'core.quotePath', 'false');
    expect(await textOf((await own.open()).diffWorkdir('HEAD~'))).toBe(gitDiff(own, 'HEAD~'));
  });

  test('a printed id is never ambiguous', async () => {
    const own = Fixture.init();
    // These two blobs' ids both start with 6bb2f.
    own.commit({ a: '195\n' });
    own.commit({ a: '389\n' });
    const text = await textOf((await own.open()).diff('HEAD~', 'HEAD', { idAbbrev: 4 }));
    expect(text).toMatch(/index \w{6}\.\.\w{6} /);
    expect(text).toBe(gitDiff(own, '--abbrev=4', 'HEAD~', 'HEAD'));
  });

  test('a commit that libgit2 refuses, and a shallow boundary', async () => {
    const tree = fixture.git('rev-parse', 'HEAD^{tree}');
    const parent = fixture.git('rev-parse', 'HEAD~');
    const odd = fixture.store(
      'commit',
      `tree ${tree}\nparent ${parent}\nauthor X\ncommitter X\n\nm\n`,
    );
    expect(await textOf((await repo.lookup(odd)).diff())).toBe(gitDiff(fixture, 'HEAD~', 'HEAD'));
    const shallow = fixture.clone('--depth=1');
    expect(await textOf((await Commit.lookup(await shallow.open(), 'HEAD')).diff())).toBe(
      shown(shallow.raw(['show', '--format='])),
    );
  });

  test('an index that libgit2 cannot read is no obstacle', async () => {
    const own = fixture.twin();
    own.git('update-index', '--split-index');
    const diff = await (await own.open()).diff('HEAD~', 'HEAD');
    expect(await textOf(diff)).toBe(gitDiff(own, 'HEAD~', 'HEAD'));
    expect(await diff.stat()).toEqual(await (await repo.diff('HEAD~', 'HEAD')).stat());
  });

  test('a missing blob is an error, not an empty patch', async () => {
    const own = Fixture.init();
    own.commit({ a: 'a\n' });
    const oid = own.git('rev-parse', 'HEAD:a');
    fs.rmSync(own.path('.git/objects', oid.slice(0, 2), oid.slice(2)));
    const diff = await (await own.open()).diff(null, 'HEAD');
    const error = { code: 'GIT_ENOTFOUND', message: expect.stringContaining(oid) };
    await expect(diff.patch()).rejects.toMatchObject(error);
    await expect(diff.stat()).rejects.toMatchObject(error);
    await expect(diff.createReadStream().toArray()).rejects.toMatchObject(error);
  });
});

describe('with the work tree', () => {
  test('is git diff <revision>', async () => {
    const own = fixture.twin();
    own.write({ staged: 'new\n', 'same.txt': 'staged\n', 'run.sh': 'staged\n', brief: 'x\n' });
    own.git('add', '.');
    own.write({ intended: 'soon\n' }).git('add', '-N', 'intended');
    own.git('rm', '-q', '--cached', 'crlf.txt');
    own.write({ 'same.txt': lines(20, {}, 'same'), brief: null, link: 'a file\n', loose: 'x\n' });
    own.write({ 'src/code.c': null, 'src/long.txt': lines(60), 'big.bin': Buffer.alloc(9) });
    const opened = await own.open();
    for (const from of ['HEAD', 'HEAD~']) {
      expect(await textOf(opened.diffWorkdir(from))).toBe(gitDiff(own, from));
    }
    const head = await Commit.lookup(opened, 'HEAD');
    expect(await textOf(head.diffWorkdir({ reverse: true }))).toBe(gitDiff(own, '-R', 'HEAD'));
    const ignoring = await (await head.tree()).diffWorkdir({ ignoreIndex: true });
    expect(listOf(ignoring)).not.toContain('A staged');
    expect(listOf(ignoring)).not.toContain('D crlf.txt');
  });

  test('untracked and ignored files', async () => {
    const own = Fixture.init();
    own.commit({ '.gitignore': 'out/\n*.o\n' });
    own.write({ 'new/a': 'a\n', 'out/b': 'b\n', 'objects/c.o': '', d: 'd\n' });
    const opened = await own.open();
    const list = async (options) => listOf(await opened.diffWorkdir('HEAD', options));
    expect(await list()).toEqual([]);
    expect(await list({ includeUntracked: true })).toEqual(['? d', '? new/']);
    expect(await list({ includeUntracked: true, fastUntrackedDirs: true })).toContain('? objects/');
    expect(await list({ includeIgnored: true })).toContain('I out/');
    expect(await list({ includeIgnored: true, recurseIgnoredDirs: true })).toContain('I out/b');
    expect(await textOf(opened.diffWorkdir('HEAD', { includeUntracked: true }))).toBe('');
    const options = { showUntrackedContent: true, recurseUntrackedDirs: true };
    const text = await textOf(opened.diffWorkdir('HEAD', options));
    own.git('add', '.');
    expect(text).toBe(gitDiff(own, 'HEAD'));
  });

  test('line endings, a sparse checkout, a conflict and a dirty submodule', async () => {
    const inner = Fixture.init();
    inner.commit({ a: 'a\n' });
    const own = Fixture.init();
    own.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', inner.dir, 'sub');
    own.commit({
      '.gitattributes': '*.txt text\n',
      'a.txt': 'a\n',
      'b.txt': 'b\n',
      'out/f': 'f\n',
    });
    own.git('switch', '-q', '-c', 'side');
    own.commit({ both: 'theirs\n' });
    own.git('switch', '-q', '-');
    own.commit({ both: 'ours\n' });
    own.attempt(['merge', 'side']);
    own.git('update-index', '--skip-worktree', 'out/f');
    own.write({ 'a.txt': 'a\r\n', 'b.txt': 'b\r\nc\r\n', out: null, 'sub/a': 'changed\n' });
    expect(await textOf((await own.open()).diffWorkdir())).toBe(gitDiff(own, 'HEAD'));
  });

  test('a file that goes before it is read, and a bare repository', async () => {
    const own = fixture.twin().write({ emptied: 'again\n' });
    const diff = await (await own.open()).diffWorkdir();
    own.write({ emptied: null });
    await expect(diff.patch()).rejects.toThrow(/'emptied' has left the work tree/);
    const bare = await fixture.clone('--bare').open();
    await expect(bare.diffWorkdir()).rejects.toMatchObject({ code: 'GIT_EBAREREPO' });
  });
});

test('to an index is git diff --cached', async () => {
  const own = fixture.twin().write({ staged: 'new\n', link: 'a file\n', emptied: null });
  own.git('add', '.');
  own.write({ intended: 'soon\n', staged: 'more\n' }).git('add', '-N', 'intended');
  const opened = await own.open();
  const index = await opened.index();
  const staged = await opened.diff('HEAD~', index);
  expect(await textOf(staged)).toBe(gitDiff(own, '--cached', 'HEAD~'));
  expect(await textOf(staged.merge(await index.diff()))).toBe(gitDiff(own, 'HEAD~'));
});

test('merge joins two steps', async () => {
  const own = fixture.twin();
  own.commit({ 'gone.txt': 'gone\n', 'new-empty': null, 'same.txt': 'x\n', 'becomes-link': 'y\n' });
  const opened = await own.open();
  for (const [options, flags] of [
    [{}, []],
    [{ reverse: true }, ['-R']],
  ]) {
    const diff = await opened.diff('HEAD~2', 'HEAD~', options);
    expect(await diff.merge(await opened.diff('HEAD~', 'HEAD', options))).toBe(diff);
    expect(await textOf(diff)).toBe(gitDiff(own, ...flags, 'HEAD~2', 'HEAD'));
  }
  const diff = await opened.diff('HEAD~', 'HEAD');
  await expect(diff.merge(await repo.diff('HEAD~', 'HEAD'))).rejects.toThrow(/another repository/);
  await expect(diff.merge(await opened.diff('HEAD~', 'HEAD', { reverse: true }))).rejects.toThrow(
    /reversed/,
  );
});

test('bad arguments reject with their cause', async () => {
  await expect(repo.diff('HEAD', 'nope')).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
  await expect(repo.diff('HEAD', 'HEAD:run.sh')).rejects.toThrow(/is a blob, not a tree/);
  await expect(repo.diff(null, null)).rejects.toThrow(/both be null/);
  await expect(repo.diff('HEAD')).rejects.toThrow(/^to must be/);
  await expect(repo.diff('HEAD', null, { context_lines: 1 })).rejects.toThrow(/'context_lines'/);
  await expect(repo.diff('HEAD', null, { contextLines: -1 })).rejects.toThrow(/contextLines/);
  await expect(repo.diff('HEAD', null, { paths: '../x' })).rejects.toThrow(/inside the repository/);
  await expect(repo.diff('HEAD', null, { ignoreIndex: true })).rejects.toThrow(/'ignoreIndex'/);
  expect(() => new Diff()).toThrow(/use repo.diff/);
});
