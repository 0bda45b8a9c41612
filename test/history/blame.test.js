const { execFileSync } = require('node:child_process');
const { Blame, Settings } = require('craggy');
const { Fixture } = require('../support/git.js');
const { blamedLines, gitBlame } = require('../support/histories.js');

let fixture;
let first;

beforeAll(() => {
  fixture = Fixture.init();
  const long = 'a line that makes the file long\n'.repeat(100);
  first = fixture.commit({ f: `a\nb\n${long}`, empty: '', binary: 'a\0\nb\r\nc' }, 'Start');
  fixture.git('config', 'user.name', 'Other Name');
  fixture.git('config', 'user.email', 'Other@Example.com');
  fixture.commit({ f: `a\nB\nC\n${long}`, binary: 'a\0\nb\nc\n' }, 'Second');
});

test('hunks have the fields of Rugged, and are found by line', async () => {
  const blame = await Blame.create(await fixture.open(), 'f');
  expect([...blame].map((hunk) => [hunk.finalStartLineNumber, hunk.linesInHunk])).toEqual([
    [1, 1],
    [2, 2],
    [4, 100],
  ]);
  expect(blame.forLine(103)).toMatchObject({
    finalCommitId: first,
    origCommitId: first,
    origPath: 'f',
    origStartLineNumber: 3,
    boundary: true,
    summary: 'Start',
  });
  expect([blame.forLine(0), blame.forLine(104), blame.get(3), blame.count]).toEqual([
    null,
    null,
    null,
    3,
  ]);
});

test.each(['empty', 'binary', 'f'])(
  'the file %s is blamed as by git, also with strict hashes',
  async (path) => {
    const repo = await fixture.open();
    const expected = gitBlame(fixture, 'HEAD', '--', path);
    expect(blamedLines(await repo.blame(path))).toEqual(expected);
    Settings.set('strictHashVerification', true);
    const strict = await repo
      .blame(path)
      .finally(() => Settings.set('strictHashVerification', false));
    expect(blamedLines(strict)).toEqual(expected);
  },
);

test.each([
  ['a name', 'Proper <other@example.com>\n'],
  ['an address', '<proper@example.com> <OTHER@example.com>\n'],
  ['both, on two lines', 'Proper <other@example.com>\n<p@example.com> <other@example.com>'],
  [
    'by name too',
    '# note\nP <p@x> other name <other@example.com>\nQ <q@x> Nobody <user@example.com>\n',
  ],
  ['CRLF', 'Proper <other@example.com>\r\nP <p@x> Test User <user@example.com>\r\n'],
  ['a byte-order mark', '\ufeffProper <other@example.com>\n'],
  ['broken lines', 'Proper <other@example.com\n<>\nP <> <user@example.com>\n'],
])('a mailmap with %s applies as in git', async (_, text) => {
  const copy = fixture.twin().write({ '.mailmap': text });
  const repo = await copy.open();
  expect(blamedLines(await repo.blame('f'))).toEqual(gitBlame(copy, 'HEAD', '--', 'f'));
  expect(blamedLines(await repo.blame('f', { useMailmap: false }))).toEqual(
    gitBlame(fixture, 'HEAD', '--', 'f'),
  );
});

test("a bare repository uses HEAD's mailmap, and mailmap.file wins", async () => {
  const copy = fixture.twin();
  copy.commit({ '.mailmap': 'Tracked <other@example.com>\nTracked <user@example.com>\n' });
  const bare = copy.clone('--bare').write({ map: 'Configured <user@example.com>\n' });
  bare.git('config', 'mailmap.file', bare.path('map'));
  const lines = blamedLines(await (await bare.open()).blame('f'));
  expect(lines).toEqual(gitBlame(bare, 'HEAD', '--', 'f'));
  expect(lines.join()).toMatch(/Configured.*Tracked/);
});

test.each(['HEAD', 'HEAD:none', 'HEAD^{bad}'])('mailmap.blob %s is passed over', async (spec) => {
  const copy = fixture.twin();
  copy.git('config', 'mailmap.blob', spec);
  const blame = await (await copy.open()).blame('f');
  expect(blamedLines(blame)).toEqual(gitBlame(copy, 'HEAD', '--', 'f'));
});

test('a file that had 2,000 names is blamed in little memory', () => {
  const moved = Fixture.init('--bare');
  const commits = Array.from({ length: 2000 }, (_, n) => {
    const change = n ? `R f${n - 1} f${n}` : 'M 644 inline f0\ndata 2\na\n';
    return `commit refs/heads/main\ncommitter A <a> ${1e9 + n} +0000\ndata 0\n${change}\n`;
  });
  moved.raw(['fast-import', '--quiet'], { input: commits.join('') });
  const script = `require('craggy').Repository.open(process.argv[1]).then(async (repo) => {
    const before = process.resourceUsage().maxRSS;
    const [hunk] = await repo.blame('f1999');
    console.log(JSON.stringify([hunk.origPath, process.resourceUsage().maxRSS - before]));
  })`;
  const [path, kilobytes] = JSON.parse(
    execFileSync(process.execPath, ['-e', script, moved.dir], { cwd: __dirname }),
  );
  expect(path).toBe('f0');
  expect(kilobytes).toBeLessThan(200 << 10);
});
