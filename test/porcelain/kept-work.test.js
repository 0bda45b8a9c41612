// Stashes, branches, commits and messages that git keeps, and so craggy must.
const fs = require('node:fs');
const { Readable } = require('node:stream');
const { Blob } = require('craggy');
const { commitFiles } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { refuses, snapshot, useClockOf } = require('./support.js');

const EDITOR = { env: { GIT_EDITOR: 'true' } };
const MESSAGE = 'Subject\n\n#42 is fixed\n; so is this\n';

/** `main` and `topic` conflict in `f`. */
function diverged() {
  const fixture = Fixture.init();
  fixture.commit({ f: 'base\n', mine: 'saved\n' });
  fixture.git('switch', '-qc', 'topic');
  fixture.commit({ f: 'theirs\n' }, MESSAGE);
  fixture.git('switch', '-q', 'main');
  fixture.commit({ f: 'ours\n' });
  return fixture;
}

function workOf(fixture) {
  const { status, index, files, state } = snapshot(fixture, ['MERGE_AUTOSTASH']);
  return {
    status,
    index,
    files,
    state,
    stashes: fixture.lines('stash', 'list', '--format=%gs %T'),
  };
}

/** Does one thing with craggy, and with git to a twin, and expects the same work to be left. */
async function keepsAsGit(fixture, action, ...commands) {
  const twin = fixture.twin();
  twin.attempt(['update-index', '--refresh', '--unmerged']);
  useClockOf(fixture);
  await action(await fixture.open());
  for (const args of commands) twin.attempt(args, EDITOR);
  expect(workOf(fixture)).toEqual(workOf(twin));
}

describe("the autostash of git's merge", () => {
  function stopped() {
    const fixture = diverged().write({ mine: 'unsaved\n' });
    fixture.attempt(['merge', '--autostash', 'topic']);
    fixture.write({ f: 'both\n' }).git('add', 'f');
    expect(fixture.read('mine')).toBe('saved\n');
    return fixture;
  }

  test.each([
    ['commit', (repo) => repo.commit()],
    ['commit', (repo) => repo.commit(null, { hooks: true })],
    ['merge --abort', (repo) => repo.abortMerge()],
    ['reset --hard', (repo) => repo.reset('HEAD', 'hard')],
    ['reset', (repo) => repo.reset('HEAD', 'mixed')],
    ['checkout -f topic', (repo) => repo.checkout('topic', { strategy: 'force' })],
    ['stash', (repo) => repo.stashes.save()],
  ])('is kept as by git %s', async (command, action) => {
    await keepsAsGit(stopped(), action, command.split(' '));
  });

  test('comes back after a signed commit', async () => {
    const fixture = stopped();
    await (
      await fixture.open()
    ).commit(null, {
      sign: () => '-----BEGIN SSH SIGNATURE-----\nAAAA\n-----END SSH SIGNATURE-----\n',
    });
    expect([fixture.read('mine'), fixture.git('stash', 'list')]).toEqual(['unsaved\n', '']);
  });

  test.each([[[]], [['mine']]])('stays in the list beside a new edit, adding %j', async (paths) => {
    const fixture = stopped().write({ mine: 'other\n' });
    fixture.git('add', 'f', ...paths);
    await keepsAsGit(fixture, (repo) => repo.commit(), ['commit']);
    expect(fixture.git('show', 'stash:mine')).toBe('unsaved');
  });
});

describe("a picked commit's message", () => {
  function picking(setting) {
    const fixture = diverged();
    if (setting) fixture.git('config', ...setting.split('='));
    const pick = async (repo, resolve) => {
      await repo.cherrypick('topic');
      await resolve?.();
      await repo.commit();
    };
    return { fixture, pick };
  }

  test.each(['', 'commit.cleanup=strip', 'commit.cleanup=whitespace', 'core.commentChar=;'])(
    "is git's, with the setting %j",
    async (setting) => {
      const { fixture, pick } = picking(setting);
      fixture.commit({ f: 'base\n' });
      await keepsAsGit(fixture, pick, ['cherry-pick', 'topic']);
    },
  );

  test('keeps every byte', async () => {
    const { fixture, pick } = picking();
    fixture.git('switch', '-q', 'topic');
    fixture.git('commit', '-q', '--amend', '--cleanup=verbatim', '-m', '#1  \n\n\n# two\n\n');
    fixture.git('switch', '-q', 'main');
    fixture.commit({ f: 'base\n' });
    await keepsAsGit(fixture, pick, ['cherry-pick', 'topic']);
  });

  test.each(['', 'core.commentChar=;', 'core.commentString=//'])(
    "loses the list of conflicts as in git's editor, with the setting %j",
    async (setting) => {
      const { fixture } = picking(setting);
      fixture.attempt(['cherry-pick', 'topic']);
      fixture.write({ f: 'both\n' }).git('add', 'f');
      await keepsAsGit(fixture, (repo) => repo.commit(), ['cherry-pick', '--continue']);
    },
  );
});

test('pop keeps a stash whose untracked file is there already', async () => {
  const fixture = diverged().write({ mine: 'edit\n', new: 'new\n' });
  fixture.git('stash', '-u');
  fixture.commit({ new: 'new\n' });
  await keepsAsGit(fixture, (repo) => repo.stashes.pop(), ['stash', 'pop']);
  expect(fixture.lines('stash', 'list')).toHaveLength(1);
});

describe.each([
  ['a rebase', ['rebase main topic']],
  ['a rebase that applies patches', ['rebase --apply main topic']],
  ['a bisection', ['switch topic', 'bisect start', 'switch --detach']],
  ['a bisection that is on another branch', ['switch topic', 'bisect start', 'checkout main']],
  [
    'a rebase that updates it',
    ['switch -c up topic', 'commit --allow-empty -m up', 'rebase --update-refs main'],
  ],
])('a branch under %s', (_name, commands) => {
  const force = { force: true };
  const ACTIONS = {
    'branch -D topic': (repo) => repo.branches.delete('topic'),
    'branch -m topic new': (repo) => repo.branches.rename('topic', 'new'),
    'branch -f topic other': (repo) => repo.branches.create('topic', 'other', force),
    'branch -M other topic': (repo) => repo.branches.rename('other', 'topic', force),
    'fetch . +other:topic': (repo) => repo.fetch('.', { refspecs: ['+other:topic'] }),
    'push . +other:topic': (repo) => repo.push('.', '+other:topic'),
    'push . :topic': (repo) => repo.push('.', ':topic'),
    'worktree add @ topic': (repo) => repo.worktrees.add(tempDir(), { branch: 'topic' }),
  };

  function busy(isLinked) {
    const fixture = diverged();
    fixture.git('branch', 'other');
    const user = isLinked ? new Fixture(tempDir()) : fixture;
    if (isLinked) fixture.git('switch', '-q', '--detach');
    if (isLinked) fixture.git('worktree', 'add', '-q', user.dir, 'main');
    for (const command of commands) user.attempt(command.split(' '));
    return fixture;
  }

  test.each([false, true])('is as safe as in git; linked: %s', async (isLinked) => {
    const base = busy(isLinked);
    for (const [command, action] of Object.entries(ACTIONS)) {
      const [fixture, twin] = [base.twin(), base.twin()];
      const args = command.split(' ').map((word) => (word === '@' ? tempDir() : word));
      const isAllowed = twin.attempt(args).status === 0;
      const outcome = await action(await fixture.open()).then(
        () => true,
        (error) => (error.code?.startsWith('GIT_') ? false : error),
      );
      const refsOf = (each) => each.git('for-each-ref');
      expect([command, outcome, refsOf(fixture)]).toEqual([command, isAllowed, refsOf(twin)]);
    }
  });

  test('takes no commit from the forge', async () => {
    const write = (repo) =>
      commitFiles(repo, {
        branch: 'topic',
        message: 'More',
        actions: [{ action: 'create', path: 'more', content: '' }],
      });
    await refuses(busy(false), write, gitError('GIT_EINVALID', /being (rebased|bisected) at/));
  });
});

describe('push.useForceIfIncludes', () => {
  const lease = { forceWithLease: true };
  const seen = ['rebase origin/main', 'reset --hard ORIG_HEAD'];

  test.each([
    ['a commit that was only fetched', false, [], 'main', lease],
    ['a deletion', false, [], ':main', lease],
    ['a commit that the branch once had', true, seen, 'main', lease],
    ['a commit that the branch once built on', true, ['merge origin/main', seen[1]], 'main', lease],
    ['a commit that only another branch had', false, ['switch -c x', ...seen], 'x:main', lease],
    ['a forced refspec', true, [], '+main', lease],
    ['force', true, [], 'main', { ...lease, force: true }],
    ['the setting turned off', true, ['config push.useForceIfIncludes false'], 'main', lease],
  ])('judges %s as git does', async (_name, isAllowed, commands, refspec, options) => {
    const origin = diverged().clone('--bare');
    origin.git('config', 'receive.denyDeleteCurrent', 'ignore');
    const [fixture, other] = [origin.clone(), origin.clone()];
    const theirs = other.commit({ theirs: '' });
    other.git('push', '-q');
    fixture.git('config', 'push.useForceIfIncludes', 'true');
    fixture.commit({ own: '' });
    for (const command of ['fetch', ...commands]) fixture.raw(command.split(' '), EDITOR);
    const flags = ['--dry-run', '--force-with-lease', ...(options.force ? ['--force'] : [])];
    expect(fixture.attempt(['push', ...flags, 'origin', refspec]).status === 0).toBe(isAllowed);

    const pushing = (await fixture.open()).push('origin', refspec, options);
    const { results } = await pushing.catch((error) => error);
    expect(results[0].reason).toBe(isAllowed ? null : 'remote ref updated since checkout');
    expect(origin.git('rev-parse', 'main') === theirs).toBe(!isAllowed);
  });
});

test.each([
  ['write', (repo) => repo.write('again\n', 'blob')],
  ['a stream', (repo) => Blob.fromStream(repo, Readable.from(['again\n']))],
  ['a file', (repo, file) => Blob.fromDisk(repo, file)],
])('an object that %s stores again outlives its old cruft pack', async (_name, write) => {
  const fixture = diverged();
  const oid = fixture.store('blob', 'again\n');
  fs.utimesSync(fixture.path('.git/objects', oid.slice(0, 2), oid.slice(2)), 1000, 1000);
  fixture.git('gc', '-q', '--cruft', '--prune=never');
  const file = `${tempDir()}/file`;
  fs.writeFileSync(file, 'again\n');
  expect(await write(await fixture.open(), file)).toBe(oid);
  fixture.git('gc', '-q');
  expect(fixture.git('cat-file', 'blob', oid)).toBe('again');
});

test('a branch that HEAD reaches through a symbolic reference is not deleted', async () => {
  const fixture = diverged();
  fixture.git('symbolic-ref', 'refs/heads/alias', 'refs/heads/main');
  fixture.git('symbolic-ref', 'HEAD', 'refs/heads/alias');
  expect(fixture.attempt(['branch', '-D', 'main']).status).not.toBe(0);
  const remove = (repo) => repo.branches.delete('main');
  await refuses(fixture, remove, gitError('GIT_ERROR', /checked out/));
});

test('renaming a remote replaces no reference', async () => {
  const fixture = diverged().clone();
  fixture.git('update-ref', 'refs/remotes/new/main', fixture.commit({ only: 'here' }));
  expect(fixture.twin().attempt(['remote', 'rename', 'origin', 'new']).status).not.toBe(0);
  const rename = (repo) => repo.remotes.rename('origin', 'new');
  await refuses(fixture, rename, gitError('GIT_EEXISTS', /new\/main/));
  expect(fixture.git('remote')).toBe('origin');
});

test.each(['true', 'false'])('notes follow an amended commit: %s', async (setting) => {
  const fixture = diverged();
  fixture.git('config', 'notes.rewrite.amend', setting);
  for (const ref of ['one', 'two', 'three']) fixture.git('notes', `--ref=${ref}`, 'add', '-m', ref);
  for (const ref of ['one', 'tw*'])
    fixture.git('config', '--add', 'notes.rewriteRef', `refs/notes/${ref}`);
  const twin = fixture.twin();
  await (await fixture.open()).commit('Amended', { amend: true });
  twin.git('commit', '--amend', '-m', 'Amended');
  const notesOf = (each) => each.git('log', '-1', '--notes=*', '--format=%N');
  expect(notesOf(fixture)).toBe(notesOf(twin));
});

test.each([
  ['topic~', 'topic'],
  ['topic', 'topic~'],
])("a reset ends git's picks of %s and %s only at the last", async (...commits) => {
  const fixture = diverged();
  fixture.git('switch', '-q', 'topic');
  fixture.commit({ more: '' });
  fixture.git('switch', '-q', 'main');
  fixture.attempt(['cherry-pick', ...commits]);
  const twin = fixture.twin();
  await (await fixture.open()).reset('HEAD', 'hard');
  twin.git('reset', '--hard');
  expect(fixture.git('status')).toBe(twin.git('status'));
});

test('prune keeps a work tree whose path is not UTF-8, or whose .git is a broken link', async () => {
  const fixture = diverged();
  const home = tempDir();
  for (const name of ['latin', 'link', 'gone']) fixture.git('worktree', 'add', `${home}/${name}`);
  const latin = Buffer.from(`${home}/caf\xe9`, 'latin1');
  fs.renameSync(`${home}/latin`, latin);
  fixture.write({ '.git/worktrees/latin/gitdir': Buffer.concat([latin, Buffer.from('/.git\n')]) });
  for (const name of ['link', 'gone']) fs.rmSync(`${home}/${name}/.git`);
  fs.symlinkSync('unmounted', `${home}/link/.git`);
  expect(String(fixture.attempt(['worktree', 'prune', '-n']).stderr)).toMatch(/^.*gone.*\n$/);
  expect(await (await fixture.open()).worktrees.prune()).toEqual(['gone']);
});

test('a submodule in the middle of a merge is left as it is', async () => {
  const outer = Fixture.init();
  outer.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', diverged().dir, 's');
  outer.git('config', 'submodule.s.update', 'merge');
  const inner = new Fixture(outer.path('s'));
  inner.commit({ recorded: '' });
  outer.commit();
  inner.git('reset', '-q', '--hard', 'HEAD~');
  inner.git('merge', '--no-commit', '--strategy=ours', 'origin/topic');
  expect(outer.twin().attempt(['submodule', 'update']).status).not.toBe(0);
  const update = async () => (await outer.open()).submodules.updateAll();
  await refuses(inner, update, gitError('GIT_EUNMERGED', /middle of a merge/));
});

test('a stash that has been applied is not popped on top of itself', async () => {
  const fixture = Fixture.init();
  fixture.commit({ f: '1' });
  fixture.write({ f: '2' }).git('stash', '-q');
  fixture.git('stash', 'apply', '-q');
  expect(fixture.attempt(['stash', 'pop']).stderr.toString()).toContain('overwritten');
  await expect((await fixture.open()).stashes.pop()).rejects.toMatchObject({
    code: 'GIT_ECONFLICT',
  });
  expect(fixture.lines('stash', 'list')).toHaveLength(1);
});
