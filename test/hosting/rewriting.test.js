const fs = require('node:fs');
const { prune, rewriteHistory } = require('craggy/forge');
const { noise } = require('../packs/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');

let work, base;
beforeAll(() => {
  work = Fixture.init();
  base = work.commit({ kept: 'kept\n' });
  work.commit({ 'keys/a': 'a\n', 'keys.txt': 'not a key\n', 'd/secret': 'token=hunter2\n' });
  work.git('switch', '-qc', 'topic');
  work.commit({ 'keys/deep/b': 'b\n' });
  work.commit({ large: Buffer.concat([noise((1 << 20) - 3), Buffer.from('hunter2'), noise(99)]) });
  work.git('switch', '-q', 'main');
  work.commit(
    { 'd/secret': 'token=hunter2\nmore\n', copy: 'token=hunter2\n' },
    'Set it to hunter2',
  );
  work.git('merge', '-q', 'topic');
  work.git('tag', '-a', '-m', 'With hunter2', 'v1');
  work.git('tag', '-a', '-m', 'Of a tag', 'outer', 'v1');
  work.git('tag', '-a', '-m', 'Before', 'v0', base);
  work.git('tag', 'blob', 'main:copy');
});

function mirror(...flags) {
  const copy = new Fixture(tempDir());
  copy.git('clone', '-q', '--mirror', '--no-local', ...flags, work.dir, '.');
  return copy;
}
const everything = (fixture) => fixture.raw(['cat-file', '--batch-all-objects', '--batch']);

test('removed paths give the commits of git filter-branch, and untouched ones keep their ids', async () => {
  const [ours, gits] = [mirror(), mirror()];
  const before = ours.lines('rev-list', '--all');
  const phases = new Set();
  const onProgress = ({ phase }) => phases.add(phase);
  const commits = await rewriteHistory(await ours.open(), {
    removePaths: ['keys/', 'd/secret', 'absent'],
    onProgress,
  });
  const filter = ['--index-filter', 'git rm -rq --cached --ignore-unmatch keys d/secret'];
  gits.raw(['filter-branch', ...filter, 'main', 'topic'], {
    env: { FILTER_BRANCH_SQUELCH_WARNING: '1' },
  });
  expect(ours.lines('rev-parse', 'main', 'topic', 'outer^{}')).toEqual(
    gits.lines('rev-parse', 'main', 'topic', 'main'),
  );
  expect(before.map((oid) => commits.get(oid) ?? oid)).toEqual(ours.lines('rev-list', '--all'));
  expect(JSON.parse(JSON.stringify(commits))).toEqual(Object.fromEntries(commits));
  expect([commits.has(base), ours.git('rev-parse', 'v0'), [...phases]]).toEqual([
    false,
    work.git('rev-parse', 'v0'),
    ['commits'],
  ]);
  ours.fsck();
  expect((await rewriteHistory(await ours.open(), { removePaths: 'keys' })).size).toBe(0);
});

test('a removed blob goes under every name, with the references to it', async () => {
  const fixture = mirror();
  const [repo, oid] = [await fixture.open(), fixture.git('rev-parse', 'blob')];
  await rewriteHistory(repo, { removeBlobs: [oid] });
  await prune(repo, { olderThan: new Date() });
  expect([await repo.exists(oid), fixture.lines('tag')]).toEqual([false, ['outer', 'v0', 'v1']]);
  expect(fixture.git('show', 'main:d/secret')).toBe('token=hunter2\nmore');
  fixture.fsck();
});

test.each(['files', 'reftable'])(
  'replaced text is in no object after a prune, and reflogs follow: %s',
  async (format) => {
    const fixture = mirror(`--ref-format=${format}`, '-c', 'core.logAllRefUpdates=always');
    const dropped = fixture.git(
      'commit-tree',
      '-p',
      'main',
      '-m',
      'Only logged: hunter2',
      'main^{tree}',
    );
    for (const to of [dropped, 'main~'])
      fixture.git('update-ref', '-m', 'hunter2 moved', 'HEAD', to);
    fixture.git('replace', 'topic', 'main~');
    const repo = await fixture.open();
    const [topic, length] = [
      fixture.git('rev-parse', 'topic'),
      fixture.lines('reflog', 'main').length,
    ];
    const commits = await rewriteHistory(repo, { replaceText: ['hunter2', ['more', 'less']] });
    await prune(repo, { olderThan: new Date() });
    expect(everything(fixture).includes('hunter2')).toBe(false);
    expect(fixture.git('show', 'main:d/secret')).toBe('token=***REMOVED***\nless');
    expect(fixture.git('replace')).toBe(commits.get(topic));
    for (const name of ['main', 'HEAD']) {
      expect(fixture.git('rev-parse', `${name}@{1}`)).toBe(commits.get(dropped));
      expect(fixture.git('reflog', '--format=%gs', '-1', name)).toBe('***REMOVED*** moved');
    }
    expect(fixture.lines('reflog', 'main')).toHaveLength(length);
    fixture.fsck();
  },
);

test('no table of a reftable keeps the old message of a reflog', async () => {
  const fixture = mirror('--ref-format=reftable', '-c', 'core.logAllRefUpdates=always');
  fixture.git('update-ref', '-m', 'swordfish', 'HEAD', 'main~');
  // Large enough that no write merges it with the next.
  const lines = Array.from({ length: 500 }, (_, at) => `create refs/tags/t${at} ${base}\n`);
  fixture.raw(['update-ref', '--stdin'], { input: lines.join('') });
  const repo = await fixture.open();
  await rewriteHistory(repo, { replaceText: ['swordfish'] });
  await prune(repo, { olderThan: new Date() });
  const tables = fs.readdirSync(fixture.path('reftable')).filter((name) => name.endsWith('.ref'));
  expect(tables).toHaveLength(1);
  expect(fixture.git('reflog', '--format=%gs', '-1', 'main')).toBe('***REMOVED***');
});

test('what a prune with no grace takes from it meanwhile is made again', async () => {
  const fixture = mirror();
  const [repo, other] = [await fixture.open(), await fixture.open()];
  let pruned;
  const onProgress = async ({ phase }) => {
    if (phase === 'commits') await (pruned ??= prune(other, { olderThan: new Date() }));
  };
  await rewriteHistory(repo, { replaceText: ['hunter2'], onProgress });
  expect((await pruned).objects).toBeGreaterThan(0);
  fixture.fsck();
  expect(fixture.git('show', 'main:copy')).toBe('token=***REMOVED***');
});

test('a changed commit or tag loses its signature, and one that is written meanwhile is purged too', async () => {
  const fixture = mirror();
  const signed = (name) =>
    fixture.store(
      'commit',
      `${fixture.git('cat-file', 'commit', name)}\n`.replace('\n\n', '\ngpgsig a\n b\n\n'),
    );
  const untouched = signed(base);
  fixture.git('branch', 'untouched', untouched);
  fixture.git('branch', 'signed', signed('main'));
  const tag = `${fixture.git('cat-file', 'tag', 'v1')}\n-----BEGIN SSH SIGNATURE-----\nx\n-----END SSH SIGNATURE-----\n`;
  fixture.git('update-ref', 'refs/tags/signed-tag', fixture.store('tag', tag));
  const late = fixture.git('commit-tree', '-p', 'main', '-m', 'Late', 'main^{tree}');
  const onProgress = () => fixture.git('branch', '-f', 'late', late);
  const commits = await rewriteHistory(await fixture.open(), { removePaths: 'keys', onProgress });
  expect(fixture.lines('rev-parse', 'untouched', 'signed', 'signed-tag', 'late')).toEqual([
    untouched,
    ...fixture.lines('rev-parse', 'main', 'v1'),
    commits.get(late),
  ]);
});

test('what it cannot do changes no reference', async () => {
  const detached = mirror();
  detached.git('worktree', 'add', '-q', '--detach', `${tempDir()}/linked`, 'main');
  const refusals = [
    [detached, { removePaths: 'keys' }, gitError('GIT_EINVALID', 'checked out')],
    [work, { removePaths: 'keys' }, gitError('GIT_EINVALID', 'checked out')],
    [mirror('--depth=1'), { removePaths: 'keys' }, gitError('GIT_EUNSUPPORTED', 'shallow')],
    [work, { removeBlobs: base }, gitError('GIT_EINVALID', 'not a blob')],
    ...[{}, { removePaths: '../a' }, { replaceText: [''] }, { replaceText: [/a/] }].map(
      (options) => [work, options, { name: 'TypeError' }],
    ),
  ];
  for (const [fixture, options, error] of refusals) {
    const before = fixture.git('show-ref');
    await expect(rewriteHistory(await fixture.open(), options)).rejects.toMatchObject(error);
    expect(fixture.git('show-ref')).toBe(before);
  }
});
