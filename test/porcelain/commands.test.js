const { Rebase } = require('craggy');
const { conflicted, diverged, text } = require('../staging/support.js');
const { Fixture, gitError } = require('../support/git.js');
const { asGit, refuses } = require('./support.js');

const apart = () =>
  diverged(
    { f: text(), g: 'g\n' },
    { f: text({ 2: 'ours' }) },
    { f: text({ 18: 'theirs' }), n: 'n\n' },
  );
const clashing = () =>
  diverged(
    { f: text(), g: 'g\n' },
    { f: text({ 5: 'ours' }) },
    { f: text({ 5: 'theirs' }), n: 'n\n' },
  );

function stage(fixture, files) {
  fixture.write(files).git('add', ...Object.keys(files));
  return fixture;
}

describe('commit', () => {
  test('makes a first commit, a second, and amends', async () => {
    const fixture = stage(Fixture.init(), { a: '1' });
    const message = '\n\nFirst  \n\n\n# kept\n\n';
    const oid = await asGit(fixture, (repo) => repo.commit(message), 'commit', '-m', message);
    expect(oid).toBe(fixture.git('rev-parse', 'HEAD'));
    const author = {
      name: 'Other',
      email: 'other@example.com',
      time: new Date(1.6e12),
      offsetMinutes: 60,
    };
    const flags = ['--author=Other <other@example.com>', '--date=1600000000 +0100'];
    await asGit(
      stage(fixture, { a: '2' }),
      (repo) => repo.commit('Two', { author }),
      'commit',
      '-mTwo',
      ...flags,
    );
    await asGit(
      stage(fixture, { b: '' }),
      (repo) => repo.commit(null, { amend: true }),
      'commit',
      '--amend',
    );
    await asGit(
      fixture,
      (repo) => repo.commit('New', { amend: true }),
      'commit',
      '--amend',
      '-mNew',
    );
    await asGit(
      fixture,
      (repo) => repo.commit('No', { allowEmpty: true }),
      'commit',
      '--allow-empty',
      '-mNo',
    );
  });

  test.each([
    ['merge', 'topic'],
    ['cherry-pick', 'topic'],
    ['revert', 'topic'],
  ])('concludes a %s that git began', async (operation, revision) => {
    const fixture = clashing();
    fixture.attempt([operation, revision]);
    const state = await (await fixture.open()).state();
    expect(state).toMatchObject({
      operation,
      heads: [fixture.git('rev-parse', revision)],
      message: fixture.read('.git/MERGE_MSG'),
    });
    await refuses(fixture, (repo) => repo.commit('Early'), {
      code: 'GIT_EUNMERGED',
      conflicts: [{ path: 'f' }],
    });
    await asGit(stage(fixture, { f: 'resolved' }), (repo) => repo.commit(), 'commit');
    expect((await (await fixture.open()).state()).operation).toBeNull();
  });

  test('refuses what git refuses', async () => {
    const fixture = Fixture.init();
    await refuses(fixture, (repo) => repo.commit('x'), gitError('GIT_EUNCHANGED'));
    await refuses(
      fixture,
      (repo) => repo.commit('x', { amend: true }),
      gitError('GIT_EUNBORNBRANCH'),
    );
    stage(fixture, { a: '1' });
    await refuses(
      fixture,
      (repo) => repo.commit(' \n'),
      gitError('GIT_EINVALID', 'message is empty'),
    );
    await refuses(fixture, (repo) => repo.commit('x', { allow_empty: true }), {
      name: 'TypeError',
    });
    await refuses(
      conflicted(),
      (repo) => repo.commit('x', { amend: true }),
      gitError('GIT_EUNMERGED', 'amend'),
    );
    fixture.write({ '.git/index.lock': '' });
    await refuses(fixture, (repo) => repo.commit('x'), gitError('GIT_ELOCKED', 'index.lock'));
    fixture.write({ '.git/index.lock': null }).git('config', 'user.name', '');
    await refuses(fixture, (repo) => repo.commit('x'), {
      message: expect.stringContaining('user.name'),
    });
  });

  test('keeps the order of calls that are not awaited', async () => {
    const fixture = stage(apart(), { g: 'changed' });
    const repo = await fixture.open();
    const [oid] = await Promise.all([
      repo.commit('One'),
      repo.switch('topic'),
      repo.merge('main'),
      repo.close(),
    ]);
    expect(fixture.lines('rev-parse', 'main', 'topic^2')).toEqual([oid, oid]);
  });
});

describe('switch', () => {
  test('carries changes along, creates, goes back and forces', async () => {
    const fixture = apart().write({ g: 'local' });
    await asGit(fixture, (repo) => repo.switch('topic'), 'switch', 'topic');
    await asGit(fixture, (repo) => repo.switch('-'), 'switch', '-');
    await asGit(fixture, (repo) => repo.switch('a/b', { create: true }), 'switch', '-c', 'a/b');
    fixture.write({ f: 'in the way' });
    await refuses(fixture, (repo) => repo.switch('c', { create: true, startPoint: 'topic' }), {
      paths: ['f'],
    });
    await refuses(fixture, (repo) => repo.switch('a', { create: true }), gitError('GIT_EEXISTS'));
    await refuses(fixture, (repo) => repo.switch('HEAD~'), gitError('GIT_ENOTFOUND', 'no branch'));
    await asGit(fixture, (repo) => repo.switch('topic', { force: true }), 'switch', '-f', 'topic');
    await refuses(conflicted(), (repo) => repo.switch('topic'), gitError('GIT_EUNMERGED', 'merge'));
    await asGit(
      Fixture.init(),
      (repo) => repo.switch('first', { create: true }),
      'switch',
      '-c',
      'first',
    );
  });

  test('makes tracking branches', async () => {
    const origin = apart();
    origin.git('branch', 'both');
    const fixture = origin.clone();
    await asGit(fixture, (repo) => repo.switch('topic'), 'switch', 'topic');
    for (const mode of ['true', 'false', 'always', 'inherit', 'simple']) {
      fixture.git('config', 'branch.autoSetupMerge', mode);
      const startPoint = ['always', 'inherit'].includes(mode) ? 'main' : 'origin/main';
      await asGit(
        fixture,
        (repo) => repo.switch(mode, { create: true, startPoint }),
        'switch',
        '-c',
        mode,
        startPoint,
      );
    }
    fixture.git('remote', 'add', '-f', 'second', origin.dir);
    await refuses(fixture, (repo) => repo.switch('both'), gitError('GIT_EAMBIGUOUS'));
    fixture.git('config', 'checkout.defaultRemote', 'second');
    fixture.git('config', 'branch.autoSetupRebase', 'remote');
    await asGit(fixture, (repo) => repo.switch('both'), 'switch', 'both');
  });
});

describe('merge', () => {
  test.each([
    ['topic', {}, [], 'merged'],
    ['topic', { commit: false }, ['--no-commit'], 'uncommitted'],
    ['topic', { message: 'Mine' }, ['-m', 'Mine'], 'merged'],
    ['v1', {}, [], 'merged'],
    ['topic^0', {}, [], 'merged'],
    ['main~', {}, [], 'up-to-date'],
  ])('%s %j', async (revision, options, flags, status) => {
    const fixture = apart().write({ g: 'local' });
    fixture.git('tag', '-a', '-m', 'Release', 'v1', 'topic');
    const result = await asGit(
      fixture,
      (repo) => repo.merge(revision, options),
      'merge',
      ...flags,
      revision,
    );
    expect(result).toEqual({
      status,
      oid: status === 'uncommitted' ? null : fixture.git('rev-parse', 'HEAD'),
      conflicts: [],
    });
  });

  test('fast-forwards, unless told not to', async () => {
    const fixture = apart();
    await refuses(
      fixture,
      (repo) => repo.merge('topic', { fastForward: 'only' }),
      gitError('GIT_ENONFASTFORWARD'),
    );
    fixture.git('reset', '-q', '--hard', 'HEAD~');
    const other = fixture.twin();
    expect(await asGit(fixture, (repo) => repo.merge('topic'), 'merge', 'topic')).toMatchObject({
      status: 'fast-forward',
    });
    other.git('config', 'merge.ff', 'false');
    expect(await asGit(other, (repo) => repo.merge('topic'), 'merge', 'topic')).toMatchObject({
      status: 'merged',
    });
  });

  test('leaves conflicts as git does, and aborts without losing earlier changes', async () => {
    const fixture = clashing().write({ g: 'local' });
    fixture.git('config', 'merge.conflictStyle', 'diff3');
    await refuses(fixture, (repo) => repo.merge('topic', { failOnConflict: true }), {
      name: 'MergeConflictError',
    });
    const result = await asGit(fixture, (repo) => repo.merge('topic'), 'merge', 'topic');
    expect(result).toMatchObject({ status: 'conflicts', oid: null, conflicts: [{ path: 'f' }] });
    await refuses(fixture, (repo) => repo.merge('topic'), gitError('GIT_EUNMERGED'));
    await refuses(fixture.twin().write({ n: 'edited since' }), (repo) => repo.abortMerge(), {
      paths: ['n'],
    });
    await asGit(fixture, (repo) => repo.abortMerge(), 'merge', '--abort');
    expect(fixture.read('g')).toBe('local');
    await refuses(fixture, (repo) => repo.abortMerge(), gitError('GIT_ENOTFOUND'));
    fixture.attempt(['cherry-pick', 'topic']);
    await asGit(fixture, (repo) => repo.abortMerge(), 'cherry-pick', '--abort');
  });

  test('keeps local changes from harm, and unrelated histories apart', async () => {
    await refuses(apart().write({ n: 'untracked' }), (repo) => repo.merge('topic'), {
      paths: ['n'],
    });
    await refuses(stage(apart(), { g: 'staged' }), (repo) => repo.merge('topic'), { paths: ['g'] });
    const fixture = apart();
    fixture.git('switch', '-q', '--orphan', 'alone');
    await asGit(fixture.twin(), (repo) => repo.merge('main'), 'merge', 'main');
    fixture.commit({ own: '' });
    await refuses(fixture, (repo) => repo.merge('main'), gitError('GIT_EINVALID', 'unrelated'));
    await asGit(
      fixture,
      (repo) => repo.merge('main', { allowUnrelatedHistories: true }),
      'merge',
      '--allow-unrelated-histories',
      'main',
    );
  });
});

describe('pull', () => {
  function behind(theirs = { f: text({ 2: 'theirs' }) }) {
    const origin = Fixture.init();
    origin.commit({ f: text() });
    const fixture = origin.clone();
    origin.commit(theirs, 'Theirs');
    return { origin, fixture };
  }

  test('fast-forwards by default, and does no more', async () => {
    const { origin, fixture } = behind();
    const result = await asGit(fixture, (repo) => repo.pull(), 'pull');
    expect(result).toMatchObject({
      status: 'fast-forward',
      fetch: { updates: [{ ref: 'refs/remotes/origin/main' }] },
    });
    origin.commit({ a: '' });
    fixture.commit({ b: '' });
    await asGit(
      fixture,
      (repo) => expect(repo.pull()).rejects.toMatchObject(gitError('GIT_ENONFASTFORWARD')),
      'pull',
      '--ff-only',
    );
    fixture.git('switch', '-q', '-c', 'lone');
    await refuses(fixture, (repo) => repo.pull(), gitError('GIT_ENOTFOUND', 'no upstream'));
    await asGit(
      fixture,
      (repo) => repo.pull({ remote: 'origin', branch: 'main', mode: 'merge' }),
      'pull',
      '--no-rebase',
      'origin',
      'main',
    );
  });

  test.each([
    ['false', 'merged'],
    ['true', 'rebased'],
  ])('follows pull.rebase=%s', async (setting, status) => {
    const { origin, fixture } = behind();
    origin.commit({ f: text({ 2: 'theirs again' }) });
    if (status === 'rebased') fixture.commit({ f: text({ 2: 'theirs' }) }, 'The same patch');
    fixture.commit({ mine: '' });
    fixture.commit({}, 'Empty from the start');
    fixture.git('config', 'pull.rebase', setting);
    expect(await asGit(fixture, (repo) => repo.pull(), 'pull')).toMatchObject({ status });
    expect(await (await fixture.open()).pull()).toMatchObject({ status: 'up-to-date' });
  });

  test('does not bring back what a rewritten upstream dropped', async () => {
    const { origin, fixture } = behind();
    fixture.git('pull', '-q');
    fixture.commit({ mine: '' });
    origin.git('reset', '-q', '--hard', 'HEAD~');
    origin.commit({ other: '' });
    await refuses(fixture.twin().write({ f: 'dirty' }), (repo) => repo.pull({ mode: 'rebase' }), {
      paths: ['f'],
    });
    await asGit(fixture, (repo) => repo.pull({ mode: 'rebase' }), 'pull', '--rebase');
    expect(fixture.read('f')).toBe(text());
  });

  test('stops a rebase at a conflict, from which git or craggy goes on', async () => {
    const { fixture } = behind();
    fixture.commit({ f: text({ 2: 'ours' }) }, 'Ours');
    const repo = await fixture.open();
    expect(await repo.pull({ mode: 'rebase' })).toMatchObject({
      status: 'conflicts',
      conflicts: [{ path: 'f' }],
    });
    expect(await repo.state()).toMatchObject({
      operation: 'rebase',
      branch: 'main',
      step: 1,
      totalSteps: 1,
    });
    const twin = stage(fixture, { f: 'resolved' }).twin();
    twin.raw(['rebase', '--continue'], { env: { GIT_EDITOR: 'true' } });
    const rebase = await Rebase.open(repo);
    await rebase.commit();
    await rebase.finish();
    expect(fixture.lines('log', '--format=%T %s %D')).toEqual(
      twin.lines('log', '--format=%T %s %D'),
    );
  });
});

describe('stashes', () => {
  function dirty() {
    const fixture = stage(apart(), { g: 'staged\n', added: 'added\n' });
    return fixture.write({
      g: 'staged, then edited\n',
      f: null,
      'new/u': 'u',
      'x.log': 'x',
      '.git/info/exclude': '*.log',
    });
  }

  test.each([
    [{}, []],
    [{ message: 'Half done' }, ['-m', 'Half done']],
    [{ includeUntracked: true }, ['-u']],
    [{ includeIgnored: true }, ['-a']],
    [{ keepIndex: true }, ['-k']],
  ])('saves with %j, and brings it back', async (options, flags) => {
    const fixture = dirty();
    const oid = await asGit(
      fixture,
      (repo) => repo.stashes.save(options),
      'stash',
      'push',
      ...flags,
    );
    expect(oid).toBe(fixture.git('rev-parse', 'stash'));
    fixture.git('reset', '-q', '--hard');
    await asGit(
      fixture.twin(),
      (repo) => repo.stashes.apply(0, { index: true }),
      'stash',
      'apply',
      '--index',
    );
    expect(await asGit(fixture, (repo) => repo.stashes.pop(), 'stash', 'pop')).toEqual({
      conflicts: [],
    });
  });

  test('lists and drops, by place or as listed', async () => {
    const fixture = apart();
    const repo = await fixture.open();
    expect(await repo.stashes.save()).toBeNull();
    await refuses(fixture, () => repo.stashes.pop(), gitError('GIT_ENOTFOUND', 'no stash'));
    for (const g of 'abcd') fixture.write({ g }).git('stash', 'push', '-m', g);
    const stashes = await repo.stashes.list();
    expect(
      stashes.map(
        ({ index, oid, message, time }) => `stash@{${index}} ${oid} ${message} ${time / 1000}`,
      ),
    ).toEqual(fixture.lines('stash', 'list', '--format=%gd %H %gs %ct'));
    await asGit(fixture, () => repo.stashes.drop(), 'stash', 'drop');
    await asGit(fixture, () => repo.stashes.drop(stashes[2]), 'stash', 'drop', '1');
    await asGit(fixture, () => repo.stashes.drop(1), 'stash', 'drop', '1');
    await asGit(fixture, () => repo.stashes.drop(stashes[1].oid), 'stash', 'drop');
  });

  test('keeps a stash that conflicts or does not fit', async () => {
    const fixture = clashing();
    fixture.write({ f: text({ 5: 'stashed' }), u: 'u' }).git('stash', '-u');
    await refuses(fixture.twin().write({ f: 'local' }), (repo) => repo.stashes.pop(), {
      paths: ['f'],
    });
    await refuses(fixture.twin().write({ u: 'local' }), (repo) => repo.stashes.pop(), {
      paths: ['u'],
    });
    fixture.git('switch', '-q', 'topic');
    expect(await asGit(fixture, (repo) => repo.stashes.pop(), 'stash', 'pop')).toMatchObject({
      conflicts: [{ path: 'f' }],
    });
    await refuses(fixture, (repo) => repo.stashes.save(), gitError('GIT_EUNMERGED', "'f'"));
  });

  test('does not lose the ignored files or repositories where a file was', async () => {
    const fixture = apart()
      .write({ g: null })
      .write({ 'g/x.log': 'p', '.git/info/exclude': '*.log' });
    fixture.git('init', '-q', 'g/inner');
    fixture.git('-C', 'g/inner', 'commit', '-q', '--allow-empty', '-m', 'Inner');
    const save = (repo) => repo.stashes.save({ includeUntracked: true });
    await refuses(fixture, save, { paths: ['g/inner/', 'g/x.log'] });
  });

  test('does not lose the untracked files of a folder that took the place of a file', async () => {
    const fixture = apart().write({ g: null }).write({ 'g/precious': 'p' });
    await refuses(fixture, (repo) => repo.stashes.save(), { paths: ['g/precious'] });
    const repo = await fixture.open();
    await repo.stashes.save({ includeUntracked: true });
    expect(fixture.read('g')).toBe('g\n');
    await repo.stashes.pop();
    expect(fixture.read('g/precious')).toBe('p');
  });
});
