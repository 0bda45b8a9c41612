// Settings on how files in the git directory are written.
const fs = require('node:fs');
const { Fixture, gitError } = require('../support/git.js');

test.each([
  ['core.filesRefLockTimeout', 'refs/heads/topic.lock'],
  ['core.packedRefsTimeout', 'packed-refs.lock'],
])('%s says how long %s is waited for', async (key, name) => {
  const fixture = Fixture.init();
  fixture.commit({ a: 'a' });
  fixture.git('branch', 'topic');
  fixture.git('pack-refs', '--all');
  fixture.write({ [`.git/${name}`]: '' });
  const remove = async (timeout) =>
    (await fixture.open({ config: { [key]: timeout } })).branches.delete('topic');
  expect(fixture.attempt(['-c', `${key}=0`, 'branch', '-D', 'topic']).status).not.toBe(0);
  await expect(remove(0)).rejects.toMatchObject(gitError('GIT_ELOCKED'));
  // Later than we would give up by ourselves.
  setTimeout(() => fs.rmSync(fixture.path('.git', name)), 1500);
  await remove(-1);
  expect(fixture.lines('branch', '--list', 'topic')).toEqual([]);
});

test('GIT_INDEX_VERSION beats index.version', async () => {
  const ours = Fixture.init().write({ a: 'a' });
  ours.git('config', 'index.version', '2');
  const [theirs, env] = [ours.twin(), { GIT_INDEX_VERSION: '4' }];
  await (await ours.open({ env })).add('a');
  theirs.raw(['add', 'a'], { env });
  const versions = [ours, theirs].map((each) => each.git('update-index', '--show-index-version'));
  expect(versions).toEqual(['4', '4']);
});
