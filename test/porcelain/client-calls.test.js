// Smaller things that clients ask of git about branches, tags and commits.
const { diverged } = require('../staging/support.js');
const { tempDir } = require('../support/git.js');
const { asGit, refuses, writeHook } = require('./support.js');

const origin = diverged({ f: 'base' }, { f: 'ours' }, { g: 'theirs' });
origin.git('tag', '-am', 'Old', 'old', 'main~');
origin.git('tag', 'aside', 'topic');
origin.git('tag', 'tree', 'main^{tree}');
const base = origin.clone();
base.git('branch', 'tracking', 'origin/topic');
base.git('branch', '--no-track', 'alone', 'origin/topic');
base.git('branch', 'merged', 'old');

test('tags that are merged, and branches at a commit', async () => {
  const { tags, branches } = await base.open();
  const names = (refs) => refs.map(({ canonicalName }) => canonicalName);
  const format = '--format=%(refname)';
  for (const at of ['main', 'aside']) {
    expect(names(await tags.mergedInto(at))).toEqual(base.lines('tag', format, '--merged', at));
    expect(names(await branches.pointingAt(at))).toEqual(
      base.lines('branch', format, '--all', '--points-at', at),
    );
  }
});

test('a branch is deleted without force only if it is merged', async () => {
  const fixture = base.twin();
  const deleting = (name) => (repo) => repo.branches.delete(name, { force: false });
  for (const name of ['tracking', 'merged'])
    await asGit(fixture, deleting(name), 'branch', '-d', name);
  expect(fixture.attempt(['branch', '-d', 'alone']).status).toBe(1);
  await refuses(fixture, deleting('alone'), { code: 'GIT_EUNMERGED' });
});

test('a new branch that tracks nothing', async () => {
  const fixture = base.twin();
  const options = { create: true, startPoint: 'origin/topic', noTrack: true };
  const args = ['switch', '--no-track', '-c', 'new', 'origin/topic'];
  await asGit(fixture, (repo) => repo.switch('new', options), ...args);
  await (await fixture.open()).worktrees.add(tempDir(), { ...options, branch: 'side' });
  expect(fixture.attempt(['config', 'branch.side.remote']).status).toBe(1);
});

test('a commit with no message, and one that is not verified', async () => {
  const fixture = base.twin().write({ f: 'edited' });
  const empty = (repo) => repo.commit('', { all: true, allowEmptyMessage: true });
  await asGit(fixture, empty, 'commit', '--allow-empty-message', '-am', '');
  for (const name of ['pre-commit', 'commit-msg']) writeHook(fixture, name, 'false');
  writeHook(fixture, 'prepare-commit-msg', 'echo Prepared >"$1"');
  const unverified = (repo) => repo.commit('Mine', { amend: true, hooks: true, noVerify: true });
  await asGit(fixture, unverified, 'commit', '--amend', '--no-verify', '-m', 'Mine');
});

test('a sign-off, once, and before the hooks add theirs', async () => {
  const fixture = base.twin();
  const amending = (message, hooks) => (repo) =>
    repo.commit(message, { amend: true, signoff: true, hooks });
  for (let times = 0; times < 2; times++)
    await asGit(fixture, amending(null), 'commit', '--amend', '--no-edit', '-s');
  await refuses(fixture, amending(''), { code: 'GIT_EINVALID' });
  writeHook(fixture, 'commit-msg', 'echo "Change-Id: 1" >>"$1"');
  const message = 'Mine\n\nFixes: that';
  await asGit(fixture, amending(message, true), 'commit', '--amend', '-sm', message);
});
