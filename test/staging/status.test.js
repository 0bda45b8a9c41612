const fs = require('node:fs');
const { Fixture } = require('../support/git.js');
const { diverged, text } = require('./support.js');

const LETTERS = { new: 'A', modified: 'M', deleted: 'D', renamed: 'R', typechange: 'T', null: ' ' };

/** As `git status --porcelain` has it, sorted. */
function porcelain({ entries }) {
  const lines = entries.flatMap(({ path, oldPath, index, worktree, conflicted }) => {
    const line = (letters) => `${letters} ${oldPath ? `${oldPath} -> ` : ''}${path}`;
    const letters = LETTERS[index] + LETTERS[worktree];
    if (conflicted) return line(letters.replaceAll('M', 'U'));
    if (worktree !== 'new' && worktree !== 'ignored') return line(letters);
    return [...(index ? [line(`${LETTERS[index]} `)] : []), line(worktree === 'new' ? '??' : '!!')];
  });
  return lines.sort();
}

let fixture;
let repo;
beforeAll(async () => {
  fixture = Fixture.init();
  const names = [
    'same',
    'edited',
    'staged',
    'both',
    'deleted',
    'removed',
    'uncached',
    'run',
    'link',
    'd/kept',
  ];
  fixture.commit({
    '.gitignore': '*.log\nout/\n',
    moved: text(),
    ...Object.fromEntries(names.map((name) => [name, name])),
  });
  fixture.write({
    staged: '2',
    both: '2',
    added: 'a',
    removed: null,
    moved: null,
    'd/moved': text({ 3: 'x' }),
  });
  fixture.git('add', '--all');
  fixture.git('rm', '-q', '--cached', 'uncached');
  fixture.write({
    edited: '2',
    both: '3',
    deleted: null,
    link: null,
    loose: '',
    'd/loose.c': '',
    'u/v/w.c': '',
    'u/x.log': '',
    'x.log': '',
    'out/p/o': '',
    'logs/a.log': '',
  });
  fs.symlinkSync('same', fixture.path('link'));
  fs.chmodSync(fixture.path('run'), 0o755);
  fs.mkdirSync(fixture.path('empty'));
  fixture.git('clone', '-q', '.', 'inner');
  repo = await fixture.open();
});

test.each([
  [undefined, []],
  [{ untracked: 'no' }, ['-uno']],
  [{ untracked: 'all' }, ['-uall']],
  [{ ignored: true }, ['--ignored']],
  [{ ignored: true, untracked: 'all' }, ['--ignored', '-uall']],
  [{ renames: false }, ['--no-renames']],
  [{ paths: ['*.c', 'both'] }, ['*.c', 'both']],
  [{ paths: 'd' }, ['d']],
  [{ paths: 'u' }, ['u']],
  [{ paths: ['d', '!*.c'] }, ['d', ':!*.c']],
])('status(%j) is git status %j', async (options, flags) => {
  expect(porcelain(await repo.status(options))).toEqual(
    fixture.lines('status', '--porcelain', ...flags).sort(),
  );
});

test('the configuration gives the defaults', async () => {
  const twin = fixture.twin();
  twin.git('config', 'status.showUntrackedFiles', 'no');
  twin.git('config', 'status.renames', 'false');
  twin.git('config', 'core.fileMode', 'false');
  expect(porcelain(await (await twin.open()).status())).toEqual(
    twin.lines('status', '--porcelain').sort(),
  );
});

test('one file', async () => {
  const expected = {
    same: [],
    both: ['indexModified', 'worktreeModified'],
    uncached: ['indexDeleted', 'worktreeNew'],
    link: ['worktreeTypechange'],
    'd/moved': ['indexNew'],
    'u/v/w.c': ['worktreeNew'],
    'out/p/o': ['ignored'],
    'bot*': null,
    d: null,
  };
  for (const [path, flags] of Object.entries(expected))
    expect([path, await repo.status(path)]).toEqual([path, flags]);
});

test('conflicts', async () => {
  const merging = diverged(
    { uu: 'base', ud: 'base 2', du: 'base 3', renamed: text() },
    { uu: '1', ud: '1', du: null, aa: '1', renamed: null, left: text() },
    { uu: '2', ud: null, du: '2', aa: '2', renamed: null, right: text() },
  );
  merging.attempt(['merge', 'topic']);
  const opened = await merging.open();
  expect(porcelain(await opened.status())).toEqual(merging.lines('status', '--porcelain').sort());
  expect(await opened.status('uu')).toEqual(['conflicted']);
});

test('the branch and its upstream, as git changes them', async () => {
  const origin = diverged({ '.gitignore': '*.log' }, { a: 'a' }, { b: 'b' });
  const clone = origin.clone();
  const opened = await clone.open();
  const clean = {
    branch: 'main',
    upstream: 'origin/main',
    ahead: 0,
    behind: 0,
    isClean: true,
    entries: [],
  };
  expect(await opened.status()).toEqual(clean);
  clone.git('reset', '-q', '--hard', 'origin/topic');
  clone.commit({ c: 'c' });
  expect(await opened.status()).toEqual({ ...clean, ahead: 2, behind: 1 });
  clone.git('update-ref', '-d', 'refs/remotes/origin/main');
  expect(await opened.status()).toEqual(clean);
  clone.write({ 'x.log': '' }).git('checkout', '-q', '--detach');
  expect(await opened.status({ ignored: true })).toMatchObject({
    branch: null,
    upstream: null,
    isClean: true,
  });
});

test('an unborn branch, intent to add, and a bare repository', async () => {
  const fresh = Fixture.init().write({ a: 'a', b: 'b' });
  fresh.git('add', 'a');
  fresh.git('add', '-N', 'b');
  const entry = { oldPath: null, index: null, worktree: null, conflicted: false };
  expect(await (await fresh.open()).status()).toEqual({
    branch: 'main',
    upstream: null,
    ahead: 0,
    behind: 0,
    isClean: false,
    entries: [
      { ...entry, path: 'a', index: 'new' },
      { ...entry, path: 'b', worktree: 'new' },
    ],
  });
  await expect((await Fixture.init('--bare').open()).status()).rejects.toMatchObject({
    code: 'GIT_EBAREREPO',
  });
  await expect(repo.status({ untracked: true })).rejects.toThrow(TypeError);
});

test('GIT_OPTIONAL_LOCKS=0 leaves the index as it is', async () => {
  const touched = Fixture.init();
  touched.commit({ a: '1' });
  fs.utimesSync(touched.path('a'), 1000, 1000);
  const opened = await touched.open();
  const before = fs.readFileSync(touched.path('.git/index'));
  process.env.GIT_OPTIONAL_LOCKS = '0';
  await opened.status().finally(() => delete process.env.GIT_OPTIONAL_LOCKS);
  expect(fs.readFileSync(touched.path('.git/index'))).toEqual(before);
  await (await touched.open()).status();
  expect(fs.readFileSync(touched.path('.git/index'))).not.toEqual(before);
});
