const fs = require('node:fs');
const { refuses, writeHook } = require('../porcelain/support.js');
const { gitError } = require('../support/git.js');
const { diverged, editorsFor, Twins } = require('./support.js');

let base;
let ids;
beforeAll(() => {
  base = diverged();
  const [A, B, F, D] = base.lines('rev-list', '--reverse', 'main..topic');
  ids = { A, B, F, D };
});

const done = { status: 'done', conflicts: [] };
const conflicted = { status: 'conflicts', conflicts: [{ path: 'f' }] };
const CONTINUE = [['rebase', '--continue'], (repo) => repo.continue()];

/** From words such as `pick A, reword B: New, break`. */
function stepsOf(list) {
  return list.split(', ').map((words) => {
    const [, action, name, message] = /^(\w+) ?(\w)?(?:: (.*))?$/s.exec(words);
    return { action, ...(name && { commit: ids[name] }), ...(message && { message }) };
  });
}

test.each([
  ['calm', 'calm', {}],
  ['--onto calm topic~2', 'topic~2', { onto: 'calm' }],
  ['topic~4', 'topic~4', {}],
  ['--force-rebase topic~2', 'topic~2', { forceRebase: true }],
  ['--signoff calm', 'calm', { signoff: true }],
  ['-Xtheirs main', 'main', { favor: 'theirs' }],
  ['-Xours main', 'main', { favor: 'ours' }],
  ['-Xours --empty=keep main', 'main', { favor: 'ours', empty: 'keep' }],
  ['--keep-base --force-rebase main', 'main', { keepBase: true, forceRebase: true }],
  ['main calm', 'main', { branch: 'calm' }],
  ['calm main', 'calm', { branch: 'main' }],
  ['--root --force-rebase', null, { root: true, forceRebase: true }],
  ['--root', null, { root: true }],
  ['--root --onto calm', null, { root: true, onto: 'calm' }],
])('rebase %s', async (args, upstream, options) => {
  const twins = new Twins(base);
  const action = (repo) => repo.rebase(upstream, options);
  expect(await twins.step(['rebase', ...args.split(' ')], action)).toMatchObject(done);
});

describe.each([
  ['craggy', 'craggy'],
  ['craggy', 'git'],
  ['git', 'craggy'],
])('begun by %s, and taken up by %s', (first, second) => {
  const by = (who, action) => (who === 'git' ? null : action);

  test.each(['continue', 'skip', 'abort'])('a conflict, and %s', async (verb) => {
    const twins = new Twins(base).both((twin) => twin.write({ other: 'local\n' }));
    const start = async (repo) => {
      expect(await repo.rebase('main', { autostash: true })).toMatchObject(conflicted);
    };
    await twins.step(['rebase', '--autostash', 'main'], by(first, start));
    if (verb === 'continue') twins.resolve();
    await twins.step(
      ['rebase', `--${verb}`],
      by(second, (repo) => repo[verb]()),
    );
    expect(twins.ours.read('other')).toBe('local\n');
    twins.ours.fsck();
  });

  test('flags last across a stop', async () => {
    const twins = new Twins(base);
    const steps = stepsOf('break, pick A, pick F');
    const options = { favor: 'theirs', renameThreshold: 60, signoff: true, todo: () => steps };
    const args = ['rebase', '-i', '-Xtheirs', '-Xfind-renames=60%', '--signoff', 'main'];
    const start = (repo) => repo.rebase('main', options);
    await twins.step(args, by(first, start), { env: editorsFor(steps) });
    await twins.step(CONTINUE[0], by(second, CONTINUE[1]));
    expect(twins.ours.git('log', '-1', '--format=%B')).toMatch(/^F\n\nSigned-off-by/);
  });

  test('a new root', async () => {
    const twins = new Twins(base);
    const steps = stepsOf('break, pick D, pick A');
    const start = (repo) => repo.rebase(null, { root: true, todo: () => steps });
    await twins.step(['rebase', '-i', '--root'], by(first, start), { env: editorsFor(steps) });
    await twins.step(CONTINUE[0], by(second, CONTINUE[1]));
    expect(twins.ours.lines('log', '--format=%s')).toEqual(['A', 'D']);
  });

  test.each([
    ['pick A, fixup B, squash F, fixup D', 'continue'],
    ['pick A, squash B, fixup F, pick D', 'skip'],
    ['pick A, fixup B, fixup F, squash D', 'skip'],
    ['edit A, squash B, break, edit F, drop D', 'continue continue continue'],
  ])('%s', async (list, verbs) => {
    const twins = new Twins(base);
    const steps = stepsOf(list);
    const start = (repo) => repo.rebase('main', { todo: () => steps });
    await twins.step(['rebase', '-i', 'main'], by(first, start), { env: editorsFor(steps) });
    for (const [at, verb] of verbs.split(' ').entries()) {
      if (!list.includes('break') || at !== 1)
        twins.resolve(at === 0 && list.includes('edit') ? 'amended\n' : undefined);
      await twins.step(
        ['rebase', `--${verb}`],
        by(second, (repo) => repo[verb]()),
      );
    }
    expect(twins.ours.git('branch', '--show-current')).toBe('topic');
  });
});

test.each([
  ['pick D, pick A, drop B, pick F', 'calm'],
  ['reword A: New A\n\nWith a body\n, pick B, reword D: New D', 'calm'],
  ['pick A, reword B: New B, pick F, pick D', 'topic~4'],
  ['pick A, fixup D, pick B, squash F: Both', 'topic~4'],
])('a to-do list: %j', async (list, upstream) => {
  const steps = stepsOf(list);
  const todo = jest.fn(async () => steps);
  const action = (repo) => repo.rebase(upstream, { todo });
  const env = editorsFor(steps);
  expect(await new Twins(base).step(['rebase', '-i', upstream], action, { env })).toMatchObject(
    done,
  );
  expect(todo.mock.calls).toEqual([[stepsOf('pick A, pick B, pick F, pick D')]]);
});

test('the messages of a to-do list outlast a stop, and the Repository', async () => {
  const fixture = base.twin();
  const todo = () => stepsOf('reword F: #1 is fixed, reword D: Last');
  expect(await (await fixture.open()).rebase('main', { todo })).toMatchObject(conflicted);
  fixture.write({ f: 'resolved\n' }).git('add', 'f');
  expect(await (await fixture.open()).continue()).toMatchObject(done);
  expect(fixture.lines('log', '--format=%s', 'main..')).toEqual(['Last', '#1 is fixed']);
});

test.each([
  [[]],
  [['core.commentChar', ';']],
  [['commit.cleanup', 'strip']],
  [['rebase.abbreviateCommands', 'true']],
])('autosquash, with other branches and notes in tow, under %j', async (setting) => {
  const fixture = base.twin();
  if (setting.length > 0) fixture.git('config', ...setting);
  fixture.git('config', 'notes.rewriteRef', 'refs/notes/commits');
  fixture.git('config', 'rebase.updateRefs', 'true');
  fixture.git('notes', 'add', '-m', 'A note', ids.D);
  fixture.git('branch', 'at-a', ids.A);
  fixture.commit({ a: 'a2\n' }, 'fixup! A');
  fixture.git('branch', 'at-fixup');
  fixture.commit({ 'dir/b': 'b2\n' }, `squash! ${ids.B.slice(0, 8)}\n\nMore`);
  fixture.commit({ d: 'd2\n' }, 'amend! D\n\nBetter D\n\nWhy');
  fixture.commit({ a: 'a3\n' }, 'fixup! fixup! A');
  fixture.commit({}, 'Empty from the start');
  fixture.commit({ e: 'e\n' }, 'fixup! nothing');
  const action = (repo) => repo.rebase('calm', { autosquash: true });
  expect(await new Twins(fixture).step(['rebase', '--autosquash', 'calm'], action)).toMatchObject(
    done,
  );
});

test('commits that the upstream has, or once had, are left out', async () => {
  const fixture = base.twin();
  fixture.git('switch', '-q', 'calm');
  fixture.git('cherry-pick', ids.B);
  fixture.commit({ 'dir/b': 'later\n' });
  fixture.git('switch', '-q', '--track', '-c', 'follower');
  fixture.commit({ own: 'own\n' });
  fixture.git('branch', '-f', 'calm', 'calm~');
  const plain = new Twins(fixture).both((twin) => twin.git('config', 'rebase.forkPoint', 'false'));
  await plain.step(['rebase'], (repo) => repo.rebase());
  expect(plain.ours.git('rev-list', '--count', 'calm..follower')).toBe('2');
  const twins = new Twins(fixture);
  await twins.step(['rebase'], (repo) => repo.rebase());
  await twins.step(['rebase', 'calm', 'topic'], (repo) => repo.rebase('calm', { branch: 'topic' }));
  expect(twins.ours.lines('log', '--format=%s', 'calm..')).toEqual(['D', 'F', 'A']);
  expect(twins.ours.git('rev-list', '--count', 'calm..follower')).toBe('1');
});

test('a commit that becomes empty stops a rebase that has a to-do list', async () => {
  const twins = new Twins(base);
  const action = (repo) => repo.rebase('main', { favor: 'ours', todo: (steps) => steps });
  const env = { GIT_SEQUENCE_EDITOR: 'true' };
  const outcome = await twins.step(['rebase', '-i', '-Xours', 'main'], action, { env });
  expect(outcome).toMatchObject({ status: 'stopped', conflicts: [] });
  expect(await twins.step(...CONTINUE)).toMatchObject(done);
});

test("merges go by the new base's attributes", async () => {
  const fixture = base.twin();
  fixture.git('switch', '-q', 'main');
  fixture.commit({ '.gitattributes': 'f merge=union\n' });
  fixture.git('switch', '-q', 'topic');
  expect(
    await new Twins(fixture).step(['rebase', 'main'], (repo) => repo.rebase('main')),
  ).toMatchObject(done);
});

test.each([['--object-format=sha256'], ['--ref-format=reftable']])('with %s', async (flag) => {
  const twins = new Twins(diverged(flag));
  await twins.step(['rebase', 'main'], (repo) => repo.rebase('main'));
  expect(await twins.resolve().step(...CONTINUE)).toMatchObject(done);
});

test('a resolution is recorded, and used again', async () => {
  const twins = new Twins(base).both((twin) => twin.git('config', 'rerere.enabled', 'true'));
  const start = [['rebase', 'main'], (repo) => repo.rebase('main')];
  await twins.step(...start);
  await twins.resolve().step(...CONTINUE);
  twins.both((twin) => twin.git('reset', '-q', '--hard', ids.D));
  expect(await twins.step(...start)).toMatchObject(conflicted);
  expect(twins.ours.read('f')).toBe('resolved\n');
});

test("hooks are called as git calls them, and see each step's files", async () => {
  const fixture = base.twin();
  const names = 'pre-rebase post-checkout pre-commit prepare-commit-msg commit-msg post-commit';
  const seen = '$(git rev-parse HEAD) $(git status --porcelain) $(ls)';
  for (const name of names.split(' '))
    writeHook(fixture, name, `echo ${name} $* ${seen} >>.git/log`);
  writeHook(fixture, 'post-rewrite', 'echo post-rewrite $* $(cat) >>.git/log');
  const twins = new Twins(fixture);
  const steps = stepsOf('reword A: New, fixup B, pick F, pick D');
  const action = (repo) => repo.rebase('main', { hooks: true, todo: () => steps });
  await twins.step(['rebase', '-i', 'main'], action, { env: editorsFor(steps) });
  await twins.resolve().step(CONTINUE[0], (repo) => repo.continue({ hooks: true }));
  expect(twins.ours.read('.git/log')).toBe(twins.theirs.read('.git/log'));
});

test('a hook that refuses stops it, unless it is left out', async () => {
  const fixture = base.twin();
  for (const name of ['pre-rebase', 'commit-msg']) writeHook(fixture, name, 'exit 1');
  const repo = await fixture.open({ hooks: true });
  const todo = () => stepsOf('reword A: New');
  await refuses(fixture, () => repo.rebase('calm', { todo }), { hook: 'pre-rebase' });
  fixture.write({ '.git/hooks/pre-rebase': null });
  await expect(repo.rebase('calm', { todo })).rejects.toMatchObject({ hook: 'commit-msg' });
  await expect(repo.continue()).rejects.toMatchObject({ hook: 'commit-msg' });
  expect(await repo.continue({ noVerify: true })).toMatchObject(done);
  expect(fixture.lines('log', '--format=%s', 'calm..')).toEqual(['New']);
});

test('signs each commit, and can go on after the signer has failed', async () => {
  const fixture = base.twin();
  const repo = await fixture.open();
  const signature = '-----BEGIN SSH SIGNATURE-----\nx\n-----END SSH SIGNATURE-----\n';
  const sign = jest.fn(() => signature);
  sign.mockReturnValueOnce(signature).mockRejectedValueOnce(new Error('no key'));
  await expect(repo.rebase('calm', { sign })).rejects.toThrow('no key');
  const onProgress = jest.fn();
  expect(await repo.continue({ sign, onProgress })).toMatchObject(done);
  expect(onProgress).toHaveBeenLastCalledWith({ commit: ids.D, completedSteps: 4, totalSteps: 4 });
  expect(fixture.git('log', '--format=raw', 'calm..').match(/^gpgsig /gm)).toHaveLength(4);
  expect(fixture.lines('log', '--format=%s', 'calm..')).toEqual(['D', 'F', 'B', 'A']);
});

test('refusals change nothing', async () => {
  const fixture = base.twin();
  const rebase = (options) => (repo) => repo.rebase('calm', options);
  const listed = (list) => rebase({ todo: () => stepsOf(list) });
  await refuses(fixture, (repo) => repo.continue(), gitError('GIT_ENOTFOUND', 'to continue'));
  await refuses(fixture, (repo) => repo.abort(), gitError('GIT_ENOTFOUND', 'to abort'));
  await refuses(fixture, (repo) => repo.rebase(), gitError('GIT_ENOTFOUND', 'upstream'));
  await refuses(fixture, listed('fixup A'), gitError('GIT_EINVALID', 'without a commit before'));
  await refuses(fixture, listed('pick A: Words'), { name: 'TypeError' });
  await refuses(fixture, rebase({ todo: () => [] }), { name: 'TypeError' });
  await refuses(fixture, rebase({ signal: AbortSignal.abort() }), { name: 'AbortError' });
  fixture.git('config', 'rebase.missingCommitsCheck', 'error');
  await refuses(
    fixture,
    listed('pick A, drop B, pick F'),
    gitError('GIT_EINVALID', /: \w+ \(D\)$/),
  );
  fixture.write({ u: 'untracked\n' });
  await refuses(fixture, rebase(), { code: 'GIT_ECONFLICT', paths: ['u'] });
  fixture.write({ other: 'local\n' });
  await refuses(fixture, rebase(), { code: 'GIT_ECONFLICT', paths: ['other'] });
  await expect(rebase({ autostash: true })(await fixture.open())).rejects.toMatchObject({
    paths: ['u'],
  });
  expect(fixture.read('other')).toBe('local\n');
  expect(fs.existsSync(fixture.path('.git/rebase-merge'))).toBe(false);
});

test.each([
  ['--exec=true', "'exec'"],
  ['--committer-date-is-author-date', 'cdate_is_adate'],
  ['--apply', 'apply backend'],
])("git's rebase %s can only be aborted", async (flag, name) => {
  const twins = new Twins(base);
  await twins.step(['rebase', flag, 'main'], null);
  twins.resolve();
  for (const verb of ['continue', 'skip']) {
    await refuses(twins.ours, (repo) => repo[verb](), gitError('GIT_EUNSUPPORTED', name));
  }
  await twins.step(['rebase', '--abort'], (repo) => repo.abort());
});

test('continue gives unresolved conflicts again, and refuses unstaged changes', async () => {
  const fixture = base.twin();
  const repo = await fixture.open();
  const outcome = await repo.rebase('main');
  expect(await repo.continue()).toEqual(outcome);
  await refuses(fixture, () => repo.rebase('calm'), gitError('GIT_EEXISTS'));
  fixture.git('add', 'f');
  fixture.write({ a: 'more\n' });
  await refuses(fixture, () => repo.continue(), { code: 'GIT_ECONFLICT', paths: ['a'] });
});

test('an autostash that conflicts leaves what git leaves', async () => {
  const fixture = diverged();
  fixture.git('reset', '-q', '--hard', 'topic~2');
  const outcome = await new Twins(fixture.write({ f: 'local\n' })).step(
    ['rebase', '--autostash', 'main'],
    (repo) => repo.rebase('main', { autostash: true }),
  );
  expect(outcome).toMatchObject({ status: 'done', conflicts: [{ path: 'f' }] });
});
