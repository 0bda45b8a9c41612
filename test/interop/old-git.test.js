// craggy answers as the newest git does, and shares its repositories with git 2.39 all the same.
const fs = require('node:fs');
const { Rebase, Repository } = require('craggy');
const { optimize } = require('craggy/forge');
const { pathWithJudge } = require('../../script/judges.js');
const { git, serve } = require('../http/support.js');
const { Fixture, closeLater, tempDir } = require('../support/git.js');

const { PATH } = process.env;
beforeAll(() => void (process.env.PATH = pathWithJudge('old')));
afterAll(() => void (process.env.PATH = PATH));

const EDITOR = { env: { GIT_EDITOR: 'true' } };

/** `main` and `topic` conflict in `f`. */
function diverged() {
  const fixture = Fixture.init();
  fixture.commit({ f: 'base\n', 'dir/g': 'g\n' });
  fixture.git('switch', '-qc', 'topic');
  fixture.commit({ f: 'theirs\n' });
  fixture.commit({ h: 'h\n' });
  fixture.git('switch', '-q', 'main');
  fixture.commit({ f: 'ours\n' });
  return fixture;
}

test('it is the old git that runs', () => {
  expect(Fixture.init().git('version')).toMatch(/^git version 2\.39\./);
});

test('git reads the index, commits, stashes, work trees and packs that craggy wrote', async () => {
  const fixture = diverged();
  fixture.git('gc', '-q');
  const repo = await fixture.open();
  fixture.write({ 'dir/g': null, new: 'new\n' });
  await repo.add();
  expect(fixture.lines('status', '--porcelain')).toEqual(['D  dir/g', 'A  new']);
  const oid = await repo.commit('By craggy');
  fixture.write({ new: 'edited\n', untracked: '' });
  await repo.stashes.save({ includeUntracked: true });
  await repo.worktrees.add(`${tempDir()}/side`, { branch: 'topic' });
  await optimize(repo);
  fixture.fsck();
  fixture.git('commit-graph', 'verify');
  fixture.git('stash', 'pop');
  expect(fixture.git('rev-parse', 'HEAD')).toBe(oid);
  expect(fixture.lines('status', '--porcelain')).toEqual([' M new', '?? untracked']);
  expect(fixture.git('worktree', 'list')).toMatch(/side .*\[topic\]/);
});

test.each([
  ['merge', (repo) => repo.merge('topic'), 5],
  ['cherry-pick', (repo) => repo.cherrypick('topic~'), 3],
  ['rebase', async (repo) => (await Rebase.create(repo, 'topic', 'main')).next(), 4],
])("git concludes craggy's %s", async (command, start, commits) => {
  const fixture = diverged();
  await start(await fixture.open());
  fixture.write({ f: 'both\n' }).git('add', 'f');
  fixture.raw([command, '--continue'], EDITOR);
  expect(fixture.lines('rev-list', 'HEAD')).toHaveLength(commits);
  expect([fixture.git('status', '--porcelain'), fixture.read('f')]).toEqual(['', 'both\n']);
});

test("craggy concludes git's rebase", async () => {
  const fixture = diverged();
  fixture.attempt(['rebase', 'main', 'topic']);
  fixture.write({ f: 'both\n' }).git('add', 'f');
  const rebase = await Rebase.open(await fixture.open());
  do await rebase.commit();
  while (await rebase.next());
  await rebase.finish();
  expect(fixture.lines('rev-list', 'main..topic')).toHaveLength(2);
  expect(fixture.git('status', '--porcelain', '--branch')).toBe('## topic');
});

test.each([0, 2])('git clones from and pushes to craggy, in version %i', async (version) => {
  const origin = diverged().clone('--bare');
  const { url } = await serve(origin);
  const work = new Fixture(tempDir());
  await git(work, '-c', `protocol.version=${version}`, 'clone', url, '.');
  const oid = work.commit({ more: 'more\n' });
  await git(work, 'push');
  expect(origin.git('rev-parse', 'main')).toBe(oid);
  origin.fsck();
});

test("git pulls into craggy's clone", async () => {
  const origin = diverged();
  const work = new Fixture(fs.realpathSync(tempDir()));
  closeLater(await Repository.cloneAt(origin.dir, work.dir));
  const oid = origin.commit({ more: 'more\n' });
  work.git('pull', '-q');
  expect([work.git('rev-parse', 'HEAD'), work.git('status', '--porcelain')]).toEqual([oid, '']);
});
