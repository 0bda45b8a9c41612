// `apply` in reverse and three-way, beside git.
const fs = require('node:fs');
const { asGit, refuses } = require('../porcelain/support.js');
const { Fixture, tempDir } = require('../support/git.js');
const { diverged, text } = require('./support.js');

function patchOf(fixture, ...range) {
  const file = `${tempDir()}/patch`;
  fs.writeFileSync(file, fixture.raw(['diff', '--binary', '-M', ...range]));
  return file;
}

const applying = (file, options) => async (repo) =>
  repo.apply(await repo.diffFromBuffer(fs.readFileSync(file)), options);

const LOCATIONS = [
  ['workdir', []],
  ['index', ['--cached']],
  ['both', ['--index']],
];

test.each(LOCATIONS)('reverse undoes every kind of change in %s', async (location, flags) => {
  const fixture = Fixture.init();
  const moved = text({ 1: 'moved', 2: 'far' });
  fixture.commit({ f: text(), gone: 'gone\n', old: moved, bin: '\0one', end: 'a\nb', x: 'x\n' });
  fs.chmodSync(fixture.path('x'), 0o755);
  fixture.commit({
    f: text({ 2: 'two\nmore', 19: 'nineteen' }),
    gone: null,
    old: null,
    'new/name': `${moved}more\n`,
    fresh: 'fresh\n',
    bin: '\0two',
    end: 'a\nb\n',
  });
  const file = patchOf(fixture, 'HEAD~', 'HEAD');
  const action = applying(file, { reverse: true, location });
  expect(await asGit(fixture, action, 'apply', '-R', ...flags, file)).toBeUndefined();
  await refuses(fixture, action, { code: 'GIT_EAPPLYFAIL' });
  const repo = await fixture.open();
  expect(await repo.applyToTree(await repo.diff('HEAD~', 'HEAD'), 'HEAD', { reverse: true })).toBe(
    fixture.git('rev-parse', 'HEAD~^{tree}'),
  );
});

const contested = () =>
  diverged(
    {
      clean: text(),
      clash: text(),
      bin: '\0',
      union: text(),
      '.gitattributes': 'union merge=union',
    },
    {
      clean: text({ 5: 'ours' }),
      clash: text({ 5: 'ours' }),
      bin: '\0ours',
      union: text({ 5: 'ours' }),
      added: 'ours\n',
    },
    {
      clean: text({ 7: 'theirs' }),
      clash: text({ 5: 'theirs' }),
      bin: '\0theirs',
      union: text({ 5: 'theirs' }),
      added: 'theirs\n',
      fresh: 'fresh\n',
    },
  );

test.each([
  [undefined, [], 'merge'],
  [undefined, [], 'zdiff3'],
  ['index', ['--cached'], 'merge'],
])('threeWay in %s %j, in the style %s', async (location, flags, style) => {
  const fixture = contested();
  fixture.git('config', 'merge.conflictStyle', style);
  const file = patchOf(fixture, 'main...topic');
  await refuses(fixture, applying(file), { code: 'GIT_EAPPLYFAIL' });
  const action = applying(file, { threeWay: true, location });
  const { conflicts } = await asGit(fixture, action, 'apply', '--3way', ...flags, file);
  expect(conflicts.map(({ path }) => path)).toEqual(['added', 'bin', 'clash']);
});

test('threeWay gives a tree, or the work tree alone, the files that git writes', async () => {
  const fixture = contested();
  const twin = fixture.twin();
  twin.git('update-index', '--refresh');
  twin.attempt(['apply', '--3way', patchOf(fixture, 'main...topic')]);
  twin.git('add', '--all');
  const repo = await fixture.open();
  const diff = await repo.diff('topic~', 'topic');
  const { oid, conflicts } = await repo.applyToTree(diff, 'main', { threeWay: true });
  expect([oid, conflicts.length]).toEqual([twin.git('write-tree'), 3]);
  expect(await repo.apply(diff, { threeWay: true, check: true })).toEqual({ conflicts });
  expect(fixture.git('status', '--short')).toBe('');
  expect(await repo.apply(diff, { threeWay: true, location: 'workdir' })).toEqual({ conflicts });
  expect(fixture.git('diff', '--cached')).toBe('');
  fixture.git('add', '--all');
  expect(fixture.git('write-tree')).toBe(oid);
});

test('threeWay works in reverse, refuses local changes, and needs the blob', async () => {
  const fixture = Fixture.init();
  for (const changes of [{}, { 5: 'five' }, { 5: 'five', 7: 'seven' }])
    fixture.commit({ f: text(changes) });
  const file = patchOf(fixture, 'HEAD~2', 'HEAD~');
  const action = applying(file, { threeWay: true, reverse: true });
  fixture.write({ f: 'mine\n' });
  await refuses(fixture, action, { code: 'GIT_EAPPLYFAIL', message: expect.stringMatching("'f'") });
  fixture.git('restore', 'f');
  expect(await asGit(fixture, action, 'apply', '-3', '-R', file)).toEqual({ conflicts: [] });
  const other = Fixture.init();
  other.commit({ f: text({ 5: 'five', 7: 'seven' }) });
  await refuses(other, action, { code: 'GIT_EAPPLYFAIL' });
});
