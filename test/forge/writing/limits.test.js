const forge = require('craggy/forge');
const bombs = require('../../support/bombs.js');
const { Fixture, gitError } = require('../../support/git.js');
const { textOf } = require('./support.js');

const { applyPatch, cherryPick, listConflicts, mergeBranch, resolveConflicts } = forge;
const { fileOf, idOf, treeOf } = bombs;
const LIMIT = gitError('GIT_ELIMIT');

async function planted(make) {
  const fixture = Fixture.init('--bare');
  const bomb = make(fixture);
  bombs.plantBomb(fixture, bomb);
  return { fixture, bomb, repo: await fixture.open() };
}

test.each(['deepTree', 'repeatedTree'])('every merge with a %s is GIT_ELIMIT', async (kind) => {
  const { fixture, repo } = await planted(bombs[kind]);
  const refs = fixture.git('show-ref');
  const patch = 'From: a@example.com\n\n--- /dev/null\n+++ b/z\n@@ -0,0 +1 @@\n+1\n';
  for (const call of [
    () => listConflicts(repo, 'main', 'hostile'),
    () => mergeBranch(repo, { branch: 'main', source: 'hostile' }),
    () => mergeBranch(repo, { branch: 'cross-1', source: 'cross-2', dryRun: true }),
    () => cherryPick(repo, { branch: 'main', commit: 'hostile' }),
    () => applyPatch(repo, { branch: 'hostile', patch }),
    () => repo.mergeCommits('main', 'hostile'),
    () => repo.mergeCommits('hostile', 'main'),
  ]) {
    await expect(call()).rejects.toMatchObject(LIMIT);
  }
  expect(fixture.git('show-ref')).toBe(refs);
});

test('a blob of 1 GB is in conflict as a binary file is, and can be chosen', async () => {
  const { fixture, bomb, repo } = await planted(bombs.hugeBlob);
  expect(await listConflicts(repo, 'main', 'hostile')).toMatchObject([
    { path: 'z', theirs: { oid: idOf(bomb) }, content: null },
  ]);
  const resolutions = [{ path: 'z', take: 'theirs' }];
  await resolveConflicts(repo, { branch: 'main', source: 'hostile', resolutions });
  expect(fixture.git('rev-parse', 'main:z')).toBe(idOf(bomb));
});

/** Commits of these trees, of which the last two start from the first. */
function forked(fixture, base, ours, theirs) {
  const commit = (entries, ...flags) =>
    fixture.git('commit-tree', ...flags, '-m', 'Change', treeOf(fixture, entries));
  const start = commit(base);
  return [commit(ours, '-p', start), commit(theirs, '-p', start)];
}

test('a blob of 1 GB is no obstacle to finding renames', async () => {
  const fixture = Fixture.init('--bare');
  const huge = bombs.hugeBlob(fixture);
  const text = (changes) => fileOf(fixture, textOf('text', changes));
  const [ours, source] = forked(
    fixture,
    { old: text() },
    { old: text({ 1: 'ours' }) },
    { huge, new: text({ 18: 'theirs' }) },
  );
  const options = { branch: 'main', startPoint: ours, source, dryRun: true };
  expect((await mergeBranch(await fixture.open(), options)).treeId).toBe(
    treeOf(fixture, { huge, new: text({ 1: 'ours', 18: 'theirs' }) }),
  );
});

test('a file of too many lines is GIT_ELIMIT wherever lines are compared', async () => {
  const { repo } = await planted((fixture) => fileOf(fixture, '\n'.repeat(10_000_001)));
  for (const call of [
    () => listConflicts(repo, 'main', 'hostile'),
    () => repo.blame('z', { newestCommit: 'mended' }),
    async () => (await repo.diff('base', 'hostile')).patch(),
  ]) {
    await expect(call()).rejects.toMatchObject(gitError('GIT_ELIMIT', '10000000 lines'));
  }
});
