const { Fixture } = require('../../support/git.js');

/** Two branches and their merge, a lightweight and an annotated tag, and a remote branch. */
function sampleRepository() {
  const fixture = Fixture.init();
  fixture.commit({
    'a.txt': 'one\ntwo\n\nthree\n',
    'dir/b.txt': 'b\n',
    'dir/deep/c': Buffer.from([0, 255]),
  });
  fixture.git('tag', 'light');
  fixture.git('switch', '-qc', 'topic');
  fixture.commit({ 'topic.txt': 'topic\n' });
  fixture.git('switch', '-q', 'main');
  fixture.commit({ 'a.txt': 'one\n2\n\nthree\nfour\n' }, 'Change a\n\nWith a body.');
  fixture.git('tag', '-a', '-m', 'First release', 'v1');
  fixture.clock += 60;
  fixture.git('merge', '-q', '--no-edit', 'topic');
  fixture.git('remote', 'add', 'origin', '../elsewhere');
  fixture.git('update-ref', 'refs/remotes/origin/main', 'v1^{}');
  fixture.git('branch', '-q', '--set-upstream-to=origin/main');
  return fixture;
}

module.exports = { sampleRepository };
