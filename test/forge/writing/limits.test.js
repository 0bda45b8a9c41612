const { listConflicts } = require('craggy/forge');
const { Fixture } = require('../../support/git.js');

test('a merge with ten nested trees that each name the next ten times is GIT_ELIMIT', async () => {
  const fixture = Fixture.init();
  const base = fixture.commit({ a: '1\n' });
  const ours = fixture.commit({ a: '2\n' });
  const mktree = (lines) =>
    fixture
      .raw(['mktree'], { input: `${lines.join('\n')}\n` })
      .toString()
      .trim();
  let entry = `100644 blob ${fixture.git('rev-parse', 'HEAD:a')}`;
  for (let depth = 0; depth < 10; depth++) {
    entry = `040000 tree ${mktree(Array.from({ length: 10 }, (_, n) => `${entry}\t${n}`))}`;
  }
  const tree = mktree([fixture.git('ls-tree', base), `${entry}\tnested`]);
  const theirs = fixture.git('commit-tree', '-p', base, '-m', 'Nest', tree);
  await expect(listConflicts(await fixture.open(), ours, theirs)).rejects.toMatchObject({
    code: 'GIT_ELIMIT',
  });
});
