const { Rebase } = require('craggy');
const { diverged, text } = require('../staging/support.js');

test('targetLimit bounds the search for inexact renames', async () => {
  const file = (name, changes) => text(changes).replaceAll('line', name.repeat(9));
  const fixture = diverged(
    { a: file('a'), b: file('b') },
    { a: file('a', { 2: 'ours' }) },
    { a: null, b: null, c: file('a', { 18: 'theirs' }), d: file('b', { 18: 'theirs' }) },
  );
  const repo = await fixture.open();
  for (const targetLimit of [1, 10]) {
    const twin = fixture.twin();
    const { status } = twin.attempt(['-c', `merge.renameLimit=${targetLimit}`, 'merge', 'topic']);
    const index = await repo.mergeCommits('main', 'topic', { targetLimit });
    expect([await index.hasConflicts(), status !== 0]).toEqual([
      targetLimit === 1,
      targetLimit === 1,
    ]);
  }
});

test('rewriteNotesRef carries notes to the rebased commits', async () => {
  const fixture = diverged({ a: '' }, { b: '' }, { c: '' });
  fixture.git('notes', '--ref=review', 'add', '-m', 'Fine', 'topic');
  const options = { rewriteNotesRef: 'refs/notes/review' };
  const rebase = await Rebase.create(await fixture.open(), 'topic', 'main', options);
  while (await rebase.next()) await rebase.commit();
  const tip = await rebase.finish();
  expect(fixture.git('rev-parse', `${tip}^`)).toBe(fixture.git('rev-parse', 'main'));
  expect(fixture.git('notes', '--ref=review', 'show', tip)).toBe('Fine');
});
