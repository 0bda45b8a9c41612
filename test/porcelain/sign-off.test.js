// Where a sign-off goes in a message that ends oddly.
const { Twins } = require('../sequencer/support.js');
const { Fixture } = require('../support/git.js');

const MESSAGES = [
  'Title\n\nBody\n\nConflicts:\n\tfile\n',
  'Title\n\nConflicts:\n\tfile\nMore\n',
  'Title\n\nKey: value\n\n# Aside\n',
  'Title\n\nBody\n# ------------------------ >8 ------------------------\nCut\n',
  'Title\n\nhttps://example.com\n',
  'Title\n\nBody\n \nKey: value\n',
  'Title\n\nProse\nticket: 1\n',
  'Title\n\nProse\nSeen-by: Someone\n',
  'Title\n\nBug #1\n',
  '# Aside\n',
];

test.each(MESSAGES)('a commit and a pick sign off %j as git does', async (message) => {
  const fixture = Fixture.init();
  fixture.git('config', 'commit.cleanup', 'verbatim');
  fixture.git('config', 'trailer.Ticket.ifExists', 'add');
  fixture.git('config', 'trailer.seen.key', 'Seen-by');
  fixture.git('config', 'trailer.separators', ':#');
  fixture.commit({ file: '1' });
  fixture.write({ file: '2' }).git('commit', '-qam', message);
  const original = fixture.git('rev-parse', 'HEAD');
  const twins = new Twins(fixture);
  const commit = (repo) => repo.commit(message, { signoff: true, amend: true });
  await twins.step(['commit', '-s', '--amend', '-m', message], commit);
  twins.both((twin) => twin.git('reset', '-q', '--hard', 'HEAD~'));
  await twins.step(['cherry-pick', '-s', original], (repo) =>
    repo.pick(original, { signoff: true }),
  );
  expect(twins.ours.git('log', '-1', '--format=%B')).toContain('Signed-off-by');
});
