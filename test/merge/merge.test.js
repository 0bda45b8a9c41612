const { Blob, Commit, MergeConflictError } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { diverged, listing, staged, stateOf, text } = require('../staging/support.js');

const CASES = [
  [
    'different lines',
    { f: text() },
    { f: text({ 2: 'ours' }) },
    { f: text({ 18: 'theirs' }), n: 'n' },
  ],
  ['a rename and an edit', { f: text() }, { f: null, g: text() }, { f: text({ 9: 'theirs' }) }],
  [
    'the same line',
    { f: text() },
    { f: text({ 5: 'ours' }) },
    { f: text({ 5: 'theirs' }), n: 'n' },
  ],
  ['an edit and a deletion', { f: text(), g: 'g' }, { f: text({ 5: 'ours' }) }, { f: null }],
  ['a deletion and an edit', { f: text(), g: 'g' }, { f: null }, { f: text({ 5: 'theirs' }) }],
  ['two additions', { g: 'g' }, { f: 'ours\n' }, { f: 'theirs\n' }],
  ['a binary file', { f: '\0base' }, { f: '\0ours' }, { f: '\0theirs' }],
];

describe.each(CASES)('%s', (_name, ...files) => {
  let sample;
  beforeAll(() => {
    sample = diverged(...files);
  });

  test('mergeCommits, cherrypickCommit and revertCommit give the index that git does', async () => {
    const repo = await sample.open();
    const before = stateOf(sample);
    for (const [index, command] of [
      [await repo.mergeCommits('main', 'topic'), 'merge'],
      [await repo.cherrypickCommit('topic', 'main'), 'cherry-pick'],
      [await repo.revertCommit('topic', 'main'), 'revert'],
    ]) {
      const twin = sample.twin();
      twin.git('reset', '-q', '--hard');
      twin.attempt([command, '--no-commit', 'topic']);
      expect(await listing(index)).toEqual(staged(twin));
    }
    expect(stateOf(sample)).toEqual(before);
    sample.fsck();
  });

  test('git concludes a cherrypick as it would its own', async () => {
    const [fixture, twin] = [sample.twin(), sample.twin()];
    await (await fixture.open()).cherrypick('topic');
    twin.git('reset', '-q', '--hard');
    const { status } = twin.attempt(['cherry-pick', 'topic']);
    if (status !== 0) {
      expect(stateOf(fixture)).toEqual(stateOf(twin));
      expect(fixture.read('.git/MERGE_MSG')).toBe(twin.read('.git/MERGE_MSG'));
    }
    for (const each of status === 0 ? [fixture] : [fixture, twin]) {
      each.git('add', '--all');
      each.raw(['commit', '--allow-empty'], { env: { GIT_EDITOR: 'true' } });
    }
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    fixture.fsck();
  });
});

const clashing = () => diverged(...CASES[2].slice(1));

test('mergeAnalysis', async () => {
  const fixture = clashing();
  const repo = await fixture.open();
  expect(await repo.mergeAnalysis('topic')).toEqual(['normal']);
  expect(await repo.mergeAnalysis('main')).toEqual(['upToDate']);
  expect(await repo.mergeAnalysis('main~1')).toEqual(['upToDate']);
  fixture.git('checkout', '-q', 'main~1');
  expect(await repo.mergeAnalysis('topic')).toEqual(['normal', 'fastforward']);
  fixture.git('checkout', '-q', '--orphan', 'fresh');
  expect(await repo.mergeAnalysis('topic')).toEqual(['fastforward', 'unborn']);
  await expect(repo.mergeAnalysis('main:f')).rejects.toMatchObject({ name: 'GitError' });
});

test.each(['ours', 'theirs'])('favor %s is git merge -X', async (favor) => {
  const fixture = clashing();
  const index = await (await fixture.open()).mergeCommits('main', 'topic', { favor });
  fixture.git('merge', '-X', favor, 'topic');
  expect(await index.writeTree()).toBe(fixture.git('write-tree'));
});

test('renames can be turned off, or asked to be closer', async () => {
  const repo = await diverged(
    { f: text() },
    { f: null, g: text({ 1: 'x', 2: 'y' }) },
    { f: text({ 9: 'z' }) },
  ).open();
  const conflicts = async (options) =>
    (await repo.mergeCommits('main', 'topic', options)).hasConflicts();
  expect([
    await conflicts(),
    await conflicts({ renames: false }),
    await conflicts({ renameThreshold: 99 }),
  ]).toEqual([false, true, true]);
});

test('failOnConflict gives the conflicts, and changes nothing', async () => {
  const fixture = clashing();
  const repo = await fixture.open();
  const before = stateOf(fixture);
  const conflicts = await (await repo.mergeCommits('main', 'topic')).conflicts();
  const options = { failOnConflict: true };
  await expect(repo.mergeCommits('main', 'topic', options)).rejects.toBeInstanceOf(
    MergeConflictError,
  );
  await expect(repo.cherrypick('topic', options)).rejects.toMatchObject({
    code: 'GIT_EMERGECONFLICT',
    message: "the merge has conflicts: 'f'",
    conflicts,
  });
  expect(stateOf(fixture)).toEqual(before);
});

test('several merge bases are merged first', async () => {
  const fixture = diverged({ f: text() }, { f: text({ 2: 'a' }) }, { f: text({ 18: 'b' }) });
  fixture.git('merge', '-q', 'topic');
  fixture.commit({ f: text({ 2: 'a2', 18: 'b' }) });
  fixture.git('checkout', '-q', 'topic');
  fixture.git('merge', '-q', 'main~2');
  fixture.commit({ f: text({ 2: 'a', 18: 'b2' }) });
  expect(fixture.lines('merge-base', '--all', 'main', 'topic')).toHaveLength(2);
  const repo = await fixture.open();
  expect(await (await repo.mergeCommits('main', 'topic')).writeTree()).toBe(
    fixture.git('merge-tree', '--write-tree', 'main', 'topic'),
  );
  expect(
    await (await repo.mergeCommits('main', 'topic', { noRecursive: true })).hasConflicts(),
  ).toBe(true);
});

test('a shallow clone, an odd signature and unrelated histories', async () => {
  const origin = Fixture.init();
  origin.commit({ f: 'old' });
  const base = origin.commit({ f: text() });
  origin.commit({ f: text({ 2: 'a' }) });
  const fixture = origin.clone('--depth', '2');
  fixture.git('checkout', '-q', base);
  fixture.commit({ f: text({ 18: 'b' }) });
  const tree = fixture.git('rev-parse', 'HEAD^{tree}');
  const odd = fixture.store(
    'commit',
    `tree ${tree}\nparent ${base}\nauthor Nobody\ncommitter Nobody\n\nOdd\n`,
  );
  const repo = await fixture.open();
  const expected = fixture.git('merge-tree', '--write-tree', 'main', odd);
  expect(await (await repo.mergeCommits('main', odd)).writeTree()).toBe(expected);
  expect(await (await repo.cherrypickCommit(odd, 'main')).writeTree()).toBe(expected);
  await repo.checkout(odd);
  expect(await repo.mergeAnalysis('main')).toEqual(['normal']);
  expect((await repo.status()).isClean).toBe(true);
  const root = await Commit.create(repo, { message: 'Root', tree });
  const [conflict] = await (await repo.mergeCommits('main', root)).conflicts();
  expect(conflict).toMatchObject({ path: 'f', ancestor: null });
});

test('a merge commit needs a mainline', async () => {
  const fixture = diverged({ a: 'a' }, { b: 'b' }, { c: 'c' });
  fixture.git('merge', '-q', 'topic');
  const repo = await fixture.open();
  await expect(repo.revertCommit('main', 'main')).rejects.toThrow('mainline');
  await expect(repo.cherrypick('main', { mainline: 3 })).rejects.toThrow('has no parent 3');
  const index = await repo.revertCommit('main', 'main', { mainline: 2 });
  fixture.git('revert', '--no-commit', '-m', '2', 'main');
  expect(await listing(index)).toEqual(staged(fixture));
});

test('cherrypick keeps local changes, or else refuses', async () => {
  const fixture = diverged(
    { f: text(), g: 'g', h: text({ 1: 'h' }) },
    { h: null },
    { f: text({ 2: 'x' }), h: 'edited' },
  );
  const repo = await fixture.open();
  fixture.write({ f: 'mine' });
  await expect(repo.cherrypick('topic')).rejects.toMatchObject({ paths: ['f'] });
  fixture.write({ f: text(), h: 'mine' });
  await expect(repo.cherrypick('topic')).rejects.toMatchObject({ paths: ['h'] });
  fixture.write({ h: null, g: 'mine' }).git('add', 'g');
  await expect(repo.cherrypick('topic')).rejects.toMatchObject({ paths: ['g'] });
  fixture.git('reset', '-q');
  await repo.cherrypick('topic');
  expect(fixture.lines('status', '--porcelain')).toEqual(['M  f', ' M g', 'DU h']);
  fixture.git('cherry-pick', '--abort');
  expect(fixture.lines('status', '--porcelain')).toEqual([' M g']);
});

test('a conflict of renames can be resolved in memory and checked out', async () => {
  const fixture = diverged({ f: text() }, { f: null, left: text() }, { f: null, right: text() });
  const repo = await fixture.open();
  const index = await repo.mergeCommits('main', 'topic');
  const { theirs } = await index.conflictGet('right');
  await index.add({ ...theirs, stage: 0 });
  await index.removeAll(['f', 'left']);
  await repo.checkoutIndex(index);
  expect(fixture.lines('status', '--porcelain')).toEqual(['R  left -> right']);
});

describe('one file', () => {
  const contents = {
    base: text(),
    ours: text({ 2: 'a', 9: 'x' }),
    theirs: text({ 9: 'y', 18: 'b' }),
  };
  const sides = Object.entries(contents).map(([path, content]) => ({ path, content }));

  test.each([
    [{}, []],
    [{ style: 'diff3' }, ['--diff3']],
    [{ style: 'zdiff3' }, ['--zdiff3']],
    [{ favor: 'union' }, ['--union']],
    [
      { style: 'diff3', ourLabel: 'A', ancestorLabel: 'B', theirLabel: 'C' },
      ['--diff3', '-LA', '-LB', '-LC'],
    ],
  ])('%j is git merge-file %j', async (options, flags) => {
    const { stdout, status } = new Fixture(tempDir())
      .write(contents)
      .attempt(['merge-file', '-p', ...flags, 'ours', 'base', 'theirs']);
    expect(await Blob.mergeFiles(null, ...sides, options)).toMatchObject({
      data: stdout,
      automergeable: status === 0,
    });
  });

  test('binary, empty and missing sides', async () => {
    const merge = (...given) =>
      Blob.mergeFiles(null, ...given.map((content) => (content === null ? null : { content })));
    expect(await merge('\0a', '\0b', '\0c')).toMatchObject({
      automergeable: false,
      data: Buffer.from('\0b'),
    });
    expect(await merge('a\n', 'a\n', '')).toMatchObject({
      automergeable: true,
      data: Buffer.alloc(0),
    });
    expect(await merge(null, null, 'new\n')).toMatchObject({
      automergeable: true,
      data: Buffer.from('new\n'),
    });
    await expect(Blob.mergeFiles(null, null, {}, null)).rejects.toThrow('content or oid');
    await expect(Blob.mergeFiles(null, null, { oid: '1'.repeat(40) }, null)).rejects.toThrow(
      'needs a repository',
    );
  });
});
