const fs = require('node:fs');
const { SORT_DATE, SORT_REVERSE, SORT_TOPO, Walker } = require('craggy');
const { Fixture } = require('../support/git.js');
const { blamedLines, gitBlame, linearHistory } = require('../support/histories.js');

const oids = (walker) => walker.oids().toArray();
let fixture;
let repo;

beforeAll(async () => {
  fixture = Fixture.init();
  for (const n of [1, 2, 3]) fixture.commit({ 'a/f': `one\n${n}\n`, [`b/${n}`]: '' });
  fixture.git('switch', '-qc', 'topic', 'HEAD~');
  fixture.commit({ topic: '' });
  fixture.git('switch', '-q', 'main');
  fixture.git('merge', '-q', '--no-edit', 'topic');
  fixture.commit({ 'a/f': 'one\n3\nlast' });
  repo = await fixture.open();
});

test("Rugged's spelling gives git's lists", async () => {
  const walker = new Walker(repo);
  expect(await walker.toArray()).toEqual([]);
  walker
    .push(await repo.head())
    .hide('main~3')
    .sorting(SORT_TOPO | SORT_REVERSE);
  expect(await oids(walker)).toEqual(
    fixture.lines('rev-list', '--topo-order', '--reverse', 'main~3..'),
  );
  walker.reset().pushRange('topic..main').sorting(SORT_DATE).simplifyFirstParent();
  expect(await oids(walker)).toEqual(
    fixture.lines('rev-list', '--date-order', '--first-parent', 'topic..main'),
  );
});

test.each([
  ['topic...main~2'],
  ['..topic'],
  ['main~^@'],
  ['main~^!'],
  ['main~^-'],
  ['main~^-2'],
  ['main', '^topic'],
  ['HEAD^{/b/2..?|a/f}'],
])('starts from %s', async (...from) => {
  expect(await oids(repo.walk(from))).toEqual(fixture.lines('rev-list', ...from, '--'));
});

test('bad arguments are named', async () => {
  expect(() => repo.walk('HEAD', { max_count: 1 })).toThrow(/max_count/);
  expect(() => repo.walk('HEAD', { limit: -1 })).toThrow(/options.limit/);
  expect(() => repo.walk('HEAD', { follow: true })).toThrow(/exactly one path/);
  expect(() => repo.walk(7)).toThrow(TypeError);
  await expect(repo.walk('nowhere').toArray()).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
  await expect(repo.walk('HEAD:a').count()).rejects.toMatchObject({ code: 'GIT_EPEEL' });
  for (const paths of ['', '../x', '/a', ':(attr:x)a', ':(literal,glob)a']) {
    await expect(repo.walk('HEAD', { paths }).count()).rejects.toMatchObject({
      code: 'GIT_EINVALIDSPEC',
    });
  }
  await expect(repo.mergeBase('HEAD')).rejects.toThrow(/two revisions/);
  await expect(repo.blame('a')).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
  await expect(repo.blame('a/f', { minLine: 9 })).rejects.toThrow(/has only 3 lines/);
  await expect(repo.blame('a/f', { minLine: 2, maxLine: 1 })).rejects.toThrow(/maxLine/);
});

test('follow takes a name with brackets, and refuses a pattern', async () => {
  const copy = fixture.twin();
  copy.commit({ 'a/f': null, 'pages/[id].js': copy.read('a/f') });
  const opened = await copy.open();
  const follow = (paths) => oids(opened.walk('HEAD', { paths, follow: true }));
  expect(await follow('pages/[id].js')).toEqual(
    copy.lines('log', '--format=%H', '--follow', '--', 'pages/[id].js'),
  );
  await expect(follow('pages/*.js')).rejects.toThrow(/not a pattern/);
  await expect(follow(':!a')).rejects.toThrow(/not a pattern/);
});

test('a pattern for the message is anchored at each line', async () => {
  const copy = fixture.twin();
  const oid = copy.commit({}, 'Subject\n\nFixes it\nfor good');
  expect(copy.lines('rev-list', '--grep=^Fixes it$', 'HEAD')).toEqual([oid]);
  expect(await oids((await copy.open()).walk('HEAD', { message: /^Fixes it$/ }))).toEqual([oid]);
});

test('a reference to a missing object is left out of the lists', async () => {
  const gone = `${'2'.repeat(40)}\n`;
  const copy = fixture.twin().write({ '.git/refs/heads/gone': gone, '.git/refs/tags/gone': gone });
  copy.git('tag', 'sound');
  const { branches, tags } = await copy.open();
  const names = async (list) => (await list).map(({ name }) => name);
  const ask = (command, flag) => copy.lines(command, '--format=%(refname:short)', flag, 'main');
  expect(await names(branches.containing('main'))).toEqual(ask('branch', '--contains'));
  expect(await names(branches.mergedInto('main'))).toEqual(ask('branch', '--merged'));
  expect(await names(tags.containing('main'))).toEqual(ask('tag', '--contains'));
});

test('every question takes a signal', async () => {
  const signal = AbortSignal.abort('stop');
  const calls = [
    repo.walk('HEAD', { signal }).count(),
    repo.mergeBase('main', 'topic', { signal }),
    repo.aheadBehind('main', 'topic', { signal }),
    repo.isDescendantOf('main', 'topic', { signal }),
    repo.lastCommitsFor('main', ['a'], { signal }),
    repo.tags.containing('main', { signal }),
    repo.branches.mergedInto('main', { signal }),
    repo.blame('a/f', { signal }),
  ];
  expect(await Promise.allSettled(calls)).toEqual(
    calls.map(() => ({ status: 'rejected', reason: 'stop' })),
  );
});

async function expectAsGit(judge, opened) {
  const parents = (await opened.walk().toArray()).map(({ oid, parentIds }) =>
    [oid, ...parentIds].join(' '),
  );
  expect(parents).toEqual(judge.lines('rev-list', '--parents', 'HEAD'));
  expect(await oids(opened.walk('HEAD', { sort: 'topo', paths: 'a' }))).toEqual(
    judge.lines('rev-list', '--topo-order', 'HEAD', '--', 'a'),
  );
  expect(blamedLines(await opened.blame('a/f'))).toEqual(gitBlame(judge, 'HEAD', '--', 'a/f'));
  expect(opened.lastCommitsForSync('HEAD', ['b/1']).get('b/1').oid).toBe(
    judge.git('rev-list', '-1', 'HEAD', '--', 'b/1'),
  );
  expect((await opened.aheadBehind('HEAD', 'HEAD~')).ahead).toBe(
    Number(judge.git('rev-list', '--count', 'HEAD~..')),
  );
}

test('a shallow clone is followed as it is deepened, fetched into and made whole', async () => {
  const origin = fixture.twin();
  const clone = origin.clone('--depth=2');
  const opened = await clone.open();
  await expectAsGit(clone, opened);
  clone.git('fetch', '-q', '--deepen=1');
  await expectAsGit(clone, opened);
  origin.commit({ 'a/f': 'new\n' });
  clone.git('pull', '-q', '--unshallow');
  await expectAsGit(clone, opened);
});

test('replace refs and grafts win over a commit-graph, and stop when they are removed', async () => {
  const copy = fixture.twin();
  copy.git('commit-graph', 'write', '--reachable', '--changed-paths');
  const opened = await copy.open();
  const merge = copy.git('rev-parse', 'HEAD~');
  await expectAsGit(copy, opened);
  copy.git('replace', '--graft', merge, 'topic');
  await expectAsGit(copy, opened);
  copy.git('replace', '-d', merge);
  await expectAsGit(copy, opened);
  copy.write({ '.git/info/grafts': `${merge}\n` });
  await expectAsGit(copy, opened);
});

test('a circle of grafts ends in an error', async () => {
  const copy = fixture.twin();
  copy.write({ '.git/info/grafts': `${copy.lines('rev-parse', 'HEAD~', 'HEAD').join(' ')}\n` });
  const opened = await copy.open();
  expect(await oids(opened.walk())).toEqual(copy.lines('rev-list', 'HEAD'));
  await expect(opened.lastCommitsFor('HEAD', ['topic'])).rejects.toThrow(/circle/);
  await expect(opened.blame('a/f')).rejects.toThrow(/circle/);
});

test('odd signatures are walked in the order of git', async () => {
  const copy = fixture.twin();
  const commit = (parents, who) =>
    copy.store(
      'commit',
      `tree ${copy.git('rev-parse', 'HEAD:')}\n${parents.map((oid) => `parent ${oid}\n`).join('')}author ${who}\ncommitter ${who}\n\nOdd\n`,
    );
  const head = copy.git('rev-parse', 'HEAD');
  const odd = [
    'No Email 1700009999 +0000',
    `A <a> ${'9'.repeat(25)} +0000`,
    'A <a>',
    'A <a> -5 +0000',
    '<> 5 +0000',
  ].map((who) => commit([head], who));
  const tip = commit(odd, 'A <a> 1800000000 +0000');
  expect(await oids((await copy.open()).walk(tip))).toEqual(copy.lines('rev-list', tip));
});

test('a walk reads no further than it is asked to, and names what is missing', async () => {
  const copy = fixture.twin();
  const root = copy.git('rev-list', '--max-parents=0', 'HEAD');
  fs.rmSync(copy.path('.git/objects', root.slice(0, 2), root.slice(2)));
  const opened = await copy.open();
  expect(await oids(opened.walk('HEAD', { limit: 2 }))).toEqual(
    copy.lines('rev-list', '-2', 'HEAD'),
  );
  expect(await opened.aheadBehind('main~2', 'topic')).toEqual({ ahead: 1, behind: 1 });
  expect((await opened.blame('a/f', { minLine: 3 })).count).toBe(1);
  await expect(opened.walk().toArray()).rejects.toThrow(root);
  await expect(opened.blame('a/f')).rejects.toThrow(root);
});

test('a history 20,000 commits deep needs no deep stack', async () => {
  const deep = linearHistory(20_000);
  const opened = await deep.open();
  const all = deep.lines('rev-list', 'HEAD');
  const seen = [];
  for await (const commit of opened.walk()) seen.push(commit.oid);
  expect(seen).toEqual(all);
  expect(await oids(opened.walk('HEAD', { paths: 'd/f', sort: 'topo' }))).toEqual(
    deep.lines('rev-list', 'HEAD', '--', 'd/f'),
  );
  expect((await opened.lastCommitsFor('HEAD', ['d/first', 'd/f'])).get('d/first').oid).toBe(
    all.at(-1),
  );
  expect(await opened.aheadBehind(all[0], all.at(-1))).toEqual({ ahead: 19_999, behind: 0 });
  expect(blamedLines(await opened.blame('d/f'))).toEqual(gitBlame(deep, 'HEAD', '--', 'd/f'));
});
