// Walks that choose commits by their changes and their place, and short ids.
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { PATHS, someHistories } = require('../support/histories.js');

const filler = Array.from({ length: 30 }, (_, at) => `line ${at}\n`).join('');
const idsOf = (repo, from, options) => repo.walk(from, options).oids().toArray();

let fixture, repo;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ 'a.txt': `${filler}needle\n`, 'dir/b.txt': 'é\r\n' });
  fixture.commit({ 'a.txt': `needle\n${filler}` }, 'Move the line');
  fixture.commit({ 'a.txt': null, 'dir/moved.txt': `needle\n${filler}` }, 'Rename');
  fixture.commit({ binary: '\0needle', 'dir/b.txt': 'aaa\n' });
  fixture.git('switch', '-qc', 'topic');
  fixture.commit({ 'topic.txt': 'Needle 12\nneedle' });
  fixture.git('switch', '-q', 'main');
  fixture.commit({ 'dir/moved.txt': `needle needle\n${filler}`, 'dir/b.txt': 'aa\n' });
  fixture.git('merge', '-q', 'topic');
  fixture.commit({ 'topic.txt': null });
  repo = await fixture.open();
});

test.each([
  [{ pickaxe: 'needle' }, '-Sneedle'],
  [{ pickaxe: 'aa' }, '-Saa'],
  [{ pickaxe: 'é\r\n' }, '-Sé\r\n'],
  [{ pickaxe: 'needle', firstParent: true }, '-Sneedle', '--first-parent'],
  [{ pickaxe: 'needle', paths: 'dir' }, '-Sneedle', '--', 'dir'],
  [
    { pickaxe: 'needle', paths: 'dir/moved.txt', follow: true },
    '-Sneedle',
    '--follow',
    '--',
    'dir/moved.txt',
  ],
  [{ pickaxe: 'needle', limit: 2 }, '-Sneedle', '-2'],
  [{ pickaxe: 'needle', diffFilter: 'M' }, '-Sneedle', '--diff-filter=M'],
  [{ pickaxe: /needle/g }, '-Gneedle'],
  [{ pickaxe: /^needle$/, reverse: true }, '-G^needle$', '--reverse'],
  [{ pickaxe: /needle(?= \d+)/i, limit: 1 }, '-Gneedle [0-9]+', '-i', '-1'],
  [{ pickaxe: /needle/, message: 'Move' }, '-Gneedle', '--grep=Move'],
  [{ diffFilter: 'A' }, '--diff-filter=A'],
  [{ diffFilter: 'RD' }, '--diff-filter=RD'],
  [{ diffFilter: 'A', paths: 'dir/moved.txt' }, '--diff-filter=A', '--', 'dir/moved.txt'],
  [{ minParents: 2 }, '--merges'],
  [{ maxParents: 0 }, '--max-parents=0'],
])('%p', async (options, ...flags) => {
  const expected = fixture.lines('log', '--format=%H', ...flags);
  expect(expected).not.toEqual([]);
  const walk = repo.walk('HEAD', options);
  expect(await walk.oids().toArray()).toEqual(expected);
  expect(walk.toArraySync().map(({ oid }) => oid)).toEqual(expected);
  expect(await walk.count()).toBe(expected.length);
});

test('the pickaxe obeys diff.renames, and works in a partial clone', async () => {
  const source = fixture.twin();
  source.git('config', 'uploadpack.allowFilter', 'true');
  const clone = source.clone('--filter=blob:none', '--config=diff.renames=false');
  const found = await idsOf(await clone.open({ lazyFetch: true }), 'HEAD', { pickaxe: 'needle' });
  expect(found).toEqual(clone.lines('log', '--format=%H', '-Sneedle'));
});

test('random histories are searched and sorted as by git', async () => {
  for (const { fixture: built } of someHistories(Number(process.env.CRAGGY_RUNS ?? 4))) {
    const opened = await built.open();
    const tips = built.lines('for-each-ref', '--format=%(refname)', 'refs/heads');
    const range = [...tips.slice(1), `^${tips[0]}`];
    for (const [from, options, ...flags] of [
      [undefined, { all: true }, '--all'],
      [undefined, { all: true, sort: 'authorDate' }, '--all', '--author-date-order'],
      [undefined, { all: true, pickaxe: '1' }, '--all', '-S1'],
      [undefined, { all: true, pickaxe: /[25]/ }, '--all', '-G[25]'],
      [range, { ancestryPath: true }, '--ancestry-path', ...range],
      [range, { ancestryPath: true, paths: PATHS[0] }, '--ancestry-path', ...range, '--', PATHS[0]],
    ]) {
      const expected = built.lines('log', '--format=%H', ...flags);
      expect([flags, await idsOf(opened, from, options)]).toEqual([flags, expected]);
    }
  }
});

test("authorDate goes by the author's date", async () => {
  const twin = fixture.twin();
  twin.git('switch', '-q', 'topic');
  twin.clock += 600;
  twin.git('commit', '-q', '--allow-empty', '--date=2001-01-01T00:00Z', '-mOld');
  const expected = twin.lines('rev-list', '--all', '--author-date-order');
  expect(expected).not.toEqual(twin.lines('rev-list', '--all', '--date-order'));
  expect(await idsOf(await twin.open(), [], { all: true, sort: 'authorDate' })).toEqual(expected);
});

test.each(['files', 'reftable'])('all has every head and no tree, with %s', async (format) => {
  const main = Fixture.init(`--ref-format=${format}`);
  expect(await idsOf(await main.open(), undefined, { all: true })).toEqual([]);
  main.commit({ a: '' });
  main.git('tag', '-am', 'Tree', 'tree', 'HEAD^{tree}');
  main.git('tag', 'blob', 'HEAD:a');
  const linked = new Fixture(tempDir());
  main.git('worktree', 'add', '-q', '--detach', linked.dir);
  linked.commit({ linked: '' });
  main.git('switch', '-q', '--detach');
  main.commit({ detached: '' });
  for (const each of [main, linked]) {
    const found = await idsOf(await each.open(), undefined, { all: true });
    expect(found).toEqual(each.lines('rev-list', '--all'));
    expect(found).toHaveLength(3);
  }
});

test('what makes no sense is refused', async () => {
  for (const options of [{ pickaxe: '' }, { pickaxe: 1 }, { diffFilter: 'Z' }])
    expect(() => repo.walk('HEAD', options)).toThrow(TypeError);
  await expect(idsOf(repo, 'HEAD', { ancestryPath: true })).rejects.toThrow(/needs a range/);
});

test('shortId is as git rev-parse --short', async () => {
  const many = Fixture.init().importHistory(400);
  const ids = many.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
  const clashing = ids.filter((id, at) => ids[at + 1]?.startsWith(id.slice(0, 4)));
  expect(clashing).not.toEqual([]);
  const opened = await many.open();
  expect(await opened.shortId('HEAD', { length: 12 })).toBe(
    many.git('rev-parse', '--short=12', '@'),
  );
  for (const abbrev of ['auto', '4', 'no']) {
    many.git('config', 'core.abbrev', abbrev);
    for (const id of ['HEAD', clashing[0]])
      expect(await opened.shortId(id)).toBe(many.git('rev-parse', '--short', id));
  }
  await expect(opened.shortId('nothing')).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
});

test('decorations are those of git log', async () => {
  const clone = fixture.clone();
  clone.git('tag', '-am', 'One', 'v1', 'HEAD~2');
  clone.git('tag', 'a,b');
  clone.git('update-ref', 'refs/pull/1/head', 'HEAD');
  clone.write({ binary: '' }).git('stash', '-q');
  const format = '--format=%H %(decorate:prefix=,suffix=,separator= ,pointer= ,tag=)';
  const expected = clone
    .lines('log', '--all', '--decorate=full', format)
    .map((line) => line.trim().split(' '))
    .flatMap(([oid, ...names]) => (names.length > 0 ? [[oid, names.sort()]] : []));
  expect(await (await clone.open()).decorations()).toEqual(Object.fromEntries(expected));
});
