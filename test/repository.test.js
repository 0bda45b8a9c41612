const { Commit, Repository, Tree } = require('craggy');
const { Fixture, closeLater, tempDir } = require('./support/git.js');

test('a commit written into a new repository is what git reads', async () => {
  const fixture = new Fixture(tempDir());
  const repo = closeLater(await Repository.initAt(fixture.dir, { initialBranch: 'trunk' }));
  expect(await repo.head()).toBeNull();
  const oid = await repo.write('hello\n', 'blob');
  const tree = await Tree.empty(repo).update([{ action: 'upsert', path: 'a/b.txt', oid }]);
  const id = await Commit.create(repo, { message: 'First\n', tree, updateRef: 'HEAD' });

  expect(fixture.git('rev-parse', 'trunk')).toBe(id);
  expect(fixture.git('show', 'HEAD:a/b.txt')).toBe('hello');
  expect(fixture.git('reflog', '--format=%gs')).toBe('commit (initial): First');
  expect((await repo.blobAt('HEAD', 'a/b.txt')).text()).toBe('hello\n');
  expect((await repo.lookup(id)).author.name).toBe('Test User');
  expect(await repo.branches.names()).toEqual(['trunk']);
  fixture.fsck();
});
