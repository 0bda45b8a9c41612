const { mergeBranch } = require('craggy/forge');
const { Fixture } = require('../../support/git.js');
const { openBare, peopleOf } = require('./support.js');

test.each(['merge', 'rebase'])('force renews a trial %s from its start point', async (strategy) => {
  const fixture = Fixture.init();
  fixture.commit({ a: 'a\n' });
  fixture.git('switch', '-qc', 'topic');
  fixture.commit({ b: 'b\n' });
  fixture.git('switch', '-q', 'main');
  const repo = await openBare(fixture);
  const trial = {
    branch: 'refs/trials/1',
    source: 'topic',
    strategy,
    force: true,
    ...peopleOf(fixture),
  };
  for (const a of ['one\n', 'two\n']) {
    const tip = fixture.commit({ a });
    await mergeBranch(repo, { ...trial, startPoint: 'main' });
    expect(fixture.lines('rev-parse', 'refs/trials/1^', 'refs/trials/1^{tree}')).toEqual([
      tip,
      fixture.git('merge-tree', '--write-tree', 'main', 'topic'),
    ]);
  }
  await expect(mergeBranch(repo, trial)).rejects.toThrow('startPoint');
});
