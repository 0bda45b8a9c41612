const { applyPatch } = require('craggy/forge');
const { Fixture, gitError } = require('../../support/git.js');
const { openBare, peopleOf, stateOf, textOf } = require('./support.js');

async function diverged(ours) {
  const fixture = Fixture.init();
  fixture.commit({ a: textOf('a'), b: textOf('b') });
  fixture.git('switch', '-qc', 'topic');
  fixture.commit({ b: textOf('b', { 1: 'first' }) });
  fixture.commit({ a: textOf('a', { 10: 'theirs' }) });
  fixture.commit({ a: textOf('a', { 10: 'theirs', 11: 'again' }) });
  fixture.git('switch', '-q', 'main');
  fixture.commit(ours);
  const patch = fixture.raw(['format-patch', '--stdout', 'main..topic']);
  const repo = await openBare(fixture);
  const apply = (options) =>
    applyPatch(repo, { branch: 'main', patch, ...peopleOf(fixture), ...options });
  return { fixture, patch, apply };
}

test.each([
  ['a change nearby', { a: textOf('a', { 8: 'ours' }) }],
  ['a rename', { a: null, moved: textOf('a') }],
  ['a patch that is there already', { b: textOf('b', { 1: 'first' }) }],
])('merges past %s, as git am --3way', async (_, ours) => {
  const { fixture, patch, apply } = await diverged(ours);
  const twin = fixture.twin();
  twin.git('status');
  twin.raw(['am', '--3way'], { input: patch });
  await expect(apply()).rejects.toMatchObject(gitError('GIT_EAPPLYFAIL'));
  expect(await apply({ threeWay: true })).toBe(twin.git('rev-parse', 'HEAD'));
  fixture.fsck();
});

test('a conflict lands nothing, and am.threeWay is obeyed', async () => {
  const { fixture, apply } = await diverged({ a: textOf('a', { 10: 'ours' }) });
  fixture.git('config', 'am.threeWay', 'true');
  const before = stateOf(fixture);
  await expect(apply()).rejects.toMatchObject({
    code: 'GIT_EMERGECONFLICT',
    conflicts: [{ ours: { path: 'a' } }],
  });
  await expect(apply({ threeWay: false })).rejects.toMatchObject(
    gitError('GIT_EAPPLYFAIL', 'patch 2'),
  );
  expect(stateOf(fixture)).toEqual(before);
});
