// Commits and stashes of some files, and the sides of a conflict, beside git.
const fs = require('node:fs');
const { conflicted, diverged, text } = require('../staging/support.js');
const { Fixture } = require('../support/git.js');
const { asGit, refuses, writeHook } = require('./support.js');

const base = Fixture.init();
base.commit(
  Object.fromEntries(
    ['a/edited', 'a/staged', 'a/lost', 'b/edited', 'b/staged', 'same'].map((at) => [
      at,
      text({ 1: at }),
    ]),
  ),
);
for (const folder of ['a', 'b']) {
  const [edited, staged] = [`${folder}/edited`, `${folder}/staged`];
  base
    .write({ [staged]: text({ 3: 'staged' }), [`${folder}/added`]: 'added\n' })
    .git('add', folder);
  base.write({ [staged]: text({ 3: 'staged', 15: 'later' }), [edited]: 'edited\n' });
  base.write({ [`${folder}/stray`]: 'stray\n' });
}
base.write({ 'a/lost': null });

describe('commit', () => {
  const KINDS = [
    [{ all: true }, ['--all']],
    [{ paths: 'a' }, ['a']],
    [{ paths: ['*/edited', 'same'] }, ['*/edited', 'same']],
    [{ paths: 'b/added', amend: true }, ['--amend', 'b/added']],
  ];
  const committing = (options) => (repo) => repo.commit('Some', options);

  test.each(KINDS)('%j', (options, flags) =>
    asGit(base.twin(), committing(options), 'commit', '-m', 'Some', ...flags),
  );

  test.each(KINDS)('%j, with a hook that looks and stages', async (options, flags) => {
    const fixture = base.twin();
    const looks = 'git diff --cached --name-status';
    writeHook(fixture, 'pre-commit', `seen=$(${looks}); echo "$seen" >seen; git add seen`);
    writeHook(fixture, 'post-commit', `${looks} >after`);
    await asGit(fixture, committing({ ...options, hooks: true }), 'commit', '-m', 'Some', ...flags);
    expect(fs.readdirSync(fixture.path('.git')).join()).not.toMatch('.lock');
  });

  test.each(KINDS)('%j stages nothing if a hook or the signer refuses', async (options) => {
    const fixture = base.twin();
    writeHook(fixture, 'commit-msg', 'false');
    await refuses(fixture, committing({ ...options, hooks: true }), { name: 'HookError' });
    const sign = () => Promise.reject(new Error('no key'));
    await refuses(fixture, committing({ ...options, sign }), { message: 'no key' });
    await refuses(fixture, (repo) => repo.commit(' ', options), { code: 'GIT_EINVALID' });
    await committing({
      ...options,
      sign: () => '-----BEGIN PGP SIGNATURE-----\n\nabc\n-----END PGP SIGNATURE-----\n',
    })(await fixture.open());
    const unsigned = base.twin();
    await committing(options)(await unsigned.open());
    expect(fixture.git('status', '--porcelain=v2')).toBe(unsigned.git('status', '--porcelain=v2'));
  });

  test('paths in the first commit, and one that is only marked to be added', async () => {
    const fixture = Fixture.init().write({ a: 'a', b: 'b', c: 'c' });
    fixture.git('add', 'b');
    fixture.git('add', '-N', 'a', 'c');
    await asGit(fixture, committing({ paths: 'a' }), 'commit', '-m', 'Some', 'a');
    await asGit(fixture, committing({ all: true }), 'commit', '-am', 'Some');
  });

  test('tells how many files it has stored', async () => {
    const told = [];
    await committing({ all: true, onProgress: (each) => told.push(each) })(
      await base.twin().open(),
    );
    const count = base.lines('diff', '--name-only').length;
    expect(told.at(-1)).toMatchObject({ completedSteps: count, totalSteps: count });
  });

  test("git's refusals, and `all` concludes a merge", async () => {
    await refuses(base, committing({ paths: 'a/stray' }), { code: 'GIT_ENOTFOUND' });
    await refuses(base, committing({ paths: 'same' }), { code: 'GIT_EUNCHANGED' });
    await refuses(base, committing({ paths: [] }), { name: 'TypeError' });
    await refuses(base, committing({ paths: 'a', all: true }), { name: 'TypeError' });
    const merging = conflicted().write({ f: 'resolved\n' });
    await refuses(merging, committing({ paths: 'f' }), { code: 'GIT_EUNMERGED' });
    await asGit(merging, committing({ all: true }), 'commit', '-am', 'Some');
  });
});

describe('stashes', () => {
  const saving = (options) => (repo) => repo.stashes.save(options);

  test.each([
    [{ paths: 'a' }, ['a']],
    [{ paths: '*/edited', message: 'Mine' }, ['-m', 'Mine', '*/edited']],
    [{ paths: 'a', includeUntracked: true }, ['-u', 'a']],
    [{ paths: 'b/stray', includeUntracked: true }, ['-u', 'b/stray']],
    [{ paths: 'b', keepIndex: true }, ['-k', 'b']],
    [{ paths: 'same' }, ['same']],
    [{ staged: true }, ['--staged']],
  ])('save %j', (options, flags) => asGit(base.twin(), saving(options), 'stash', 'push', ...flags));

  test('refuses an untracked path, and staged lines that were edited again', async () => {
    await refuses(base, saving({ paths: 'a/stray' }), { code: 'GIT_ENOTFOUND' });
    const fixture = base.twin().write({ 'a/staged': text({ 3: 'again' }) });
    await refuses(fixture, saving({ staged: true }), {
      code: 'GIT_ECONFLICT',
      paths: ['a/staged'],
    });
  });

  test('diff is what git stash show has', async () => {
    const fixture = base.twin();
    fixture.git('stash', '-u');
    const { stashes } = await fixture.open();
    const check = async (includeUntracked, ...flags) =>
      expect(await (await stashes.diff(0, { includeUntracked })).patchBytes()).toEqual(
        fixture.raw(['stash', 'show', '-p', '--no-renames', ...flags]),
      );
    await check(undefined);
    await check(true, '-u');
    await check('only', '--only-untracked');
    fixture.git('config', 'stash.showIncludeUntracked', 'true');
    await check(undefined);
    await check(false, '--no-include-untracked');
    await expect(stashes.diff(1)).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
  });

  test('create, store and clear', async () => {
    const fixture = base.twin();
    const oid = await asGit(fixture, (repo) => repo.stashes.create(), 'stash', 'create');
    expect(oid).toBe(fixture.git('stash', 'create'));
    await asGit(fixture, (repo) => repo.stashes.store(oid), 'stash', 'store', oid);
    const head = fixture.git('rev-parse', 'HEAD');
    await refuses(fixture, (repo) => repo.stashes.store(head), { code: 'GIT_EINVALID' });
    await asGit(fixture, (repo) => repo.stashes.clear(), 'stash', 'clear');
  });
});

describe('the sides of a conflict', () => {
  const merging = diverged(
    { f: text(), dropped: text({ 1: 'other' }), calm: 'calm' },
    { f: text({ 5: 'ours' }), dropped: null, added: 'ours\n' },
    { f: text({ 5: 'theirs' }), dropped: text({ 1: 'theirs' }), added: 'theirs\n' },
  );
  merging.attempt(['merge', 'topic']);
  merging.write({ calm: 'edited', f: 'half resolved' });

  test.each(['ours', 'theirs'])('%s', async (side) => {
    const fixture = merging.twin();
    await asGit(
      fixture,
      (repo) => repo.restore('.', { [side]: true }),
      'restore',
      `--${side}`,
      '.',
    );
    const resolved = merging.twin();
    const repo = await resolved.open();
    await repo.restore('.', { [side]: true, staged: true, worktree: true });
    fixture.git('add', '--all');
    expect(resolved.git('status', '--porcelain=v2')).toBe(fixture.git('status', '--porcelain=v2'));
  });

  test('merge writes the markers anew, also once it was resolved', async () => {
    const fixture = merging.twin();
    const action = (repo) => repo.restore(['f', 'added'], { merge: true });
    await asGit(fixture, action, 'restore', '--merge', 'f', 'added');
    fixture.write({ f: 'resolved' }).git('add', 'f', 'added');
    fixture.git('config', 'merge.conflictStyle', 'diff3');
    await asGit(fixture, action, 'restore', '--merge', 'f', 'added');
    await refuses(fixture, (repo) => repo.restore('.', { merge: true }), { code: 'GIT_EUNMERGED' });
    await refuses(fixture, (repo) => repo.restore('f', { ours: true, theirs: true }), {
      name: 'TypeError',
    });
  });
});
