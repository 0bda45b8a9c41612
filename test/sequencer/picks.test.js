const { refuses, writeHook } = require('../porcelain/support.js');
const { Fixture, gitError } = require('../support/git.js');
const { diverged, Twins } = require('./support.js');

let base;
beforeAll(() => {
  base = diverged();
  base.git('switch', '-q', '-c', 'merged', 'calm');
  base.git('merge', '-q', '--no-edit', 'topic~2');
  base.commit({}, 'Nothing');
  base.git('switch', '-q', 'main');
});

test.each([
  ['cherry-pick topic', 'topic', {}],
  ['cherry-pick topic^!', 'topic^!', {}],
  ['cherry-pick topic^-', 'topic^-', {}],
  ['cherry-pick topic topic~3', ['topic', 'topic~3'], {}],
  ['cherry-pick -x main..topic~2', 'main..topic~2', { recordOrigin: true }],
  ['cherry-pick -s -x main..topic~2', 'main..topic~2', { recordOrigin: true, signoff: true }],
  ['cherry-pick -m1 merged~', 'merged~', { mainline: 1 }],
  ['cherry-pick -n main..topic~2', 'main..topic~2', { commit: false }],
  ['cherry-pick -Xtheirs ..topic', '..topic', { favor: 'theirs' }],
  ['cherry-pick --empty=drop calm topic', ['calm', 'topic'], { empty: 'drop' }],
  ['cherry-pick --empty=keep calm merged', ['calm', 'merged'], { empty: 'keep' }],
  ['cherry-pick --allow-empty merged', 'merged', { allowEmpty: true }],
  ['cherry-pick merged', 'merged', {}, 'stopped'],
  ['cherry-pick calm topic', ['calm', 'topic'], {}, 'stopped'],
  ['cherry-pick topic~', 'topic~', {}, 'conflicts'],
  ['revert HEAD', 'HEAD', {}],
  ['revert HEAD~2..', 'HEAD~2..', {}],
  ['revert -n HEAD~2..', 'HEAD~2..', { commit: false }],
  ['revert --reference HEAD', 'HEAD', { reference: true }],
  ['revert topic', 'topic', {}, 'stopped'],
  ['revert topic~', 'topic~', {}, 'conflicts'],
])('%s', async (args, revisions, options, status = 'done') => {
  const twins = new Twins(base).both((twin) => twin.write({ other: 'local\n' }));
  const action = (repo) => repo[args.startsWith('revert') ? 'revert' : 'pick'](revisions, options);
  const env = { GIT_EDITOR: ':' };
  expect(await twins.step(args.split(' '), action, { env })).toMatchObject({ status });
});

test('reverting a merge, and then that revert; picking by a fast-forward', async () => {
  const twins = new Twins(base).both((twin) => twin.git('switch', '-q', '--detach', 'merged~'));
  const ff = (repo) => repo.pick('merged', { fastForward: true });
  await twins.step(['cherry-pick', '--ff', 'merged'], ff);
  await twins.step(['revert', '-m1', 'HEAD~'], (repo) => repo.revert('HEAD~', { mainline: 1 }));
  await twins.step(['revert', 'HEAD'], (repo) => repo.revert('HEAD'));
  expect(twins.ours.git('log', '-1', '--format=%s')).toMatch(/^Reapply/);
});

describe.each([
  ['craggy', 'craggy'],
  ['craggy', 'git'],
  ['git', 'craggy'],
])('begun by %s, and taken up by %s', (first, second) => {
  const by = (who, action) => (who === 'git' ? null : action);
  const starts = {
    'cherry-pick -x ..topic': (repo) => repo.pick('..topic', { recordOrigin: true }),
    'revert calm topic~': (repo) => repo.revert(['calm', 'topic~']),
  };
  const cases = Object.keys(starts).flatMap((args) =>
    ['continue', 'skip', 'abort'].map((verb) => [args, verb]),
  );

  test.each(cases)('%s, and %s', async (args, verb) => {
    const twins = new Twins(base).both((twin) => twin.write({ other: 'local\n' }));
    await twins.step(args.split(' '), by(first, starts[args]));
    expect(twins.ours.git('ls-files', '--unmerged')).toMatch(/\tf$/);
    if (verb === 'continue') twins.resolve();
    await twins.step(
      [args.split(' ')[0], `--${verb}`],
      by(second, (repo) => repo[verb]()),
    );
    expect(await (await twins.ours.open()).state()).toMatchObject({ operation: null });
  });
});

test('revert.reference', async () => {
  const twins = new Twins(base).both((twin) => twin.git('config', 'revert.reference', 'true'));
  await twins.step(['revert', 'HEAD'], (repo) => repo.revert('HEAD'));
  expect(twins.ours.git('log', '-1', '--format=%b')).toMatch(/\(M, 2023-11-14\)/);
});

test('goes on from a commit that a hook has amended', async () => {
  const fixture = base.twin();
  const amend = 'git -c core.hooksPath=/dev/null commit -q --amend -m "$(git log -1 --format=%s)!"';
  writeHook(fixture, 'post-commit', amend);
  await (await fixture.open()).pick('..topic~2', { hooks: true });
  expect(fixture.lines('log', '-3', '--format=%s')).toEqual(['B!', 'A!', 'M']);
});

test('a commit made by hand is gone on from, and is not taken back by an abort', async () => {
  for (const verb of ['continue', 'abort']) {
    const twins = new Twins(base);
    await twins.step(['cherry-pick', '..topic'], (repo) => repo.pick('..topic'));
    await twins.resolve().step(['commit', '-m', 'Mine'], (repo) => repo.commit('Mine'));
    await refuses(twins.ours, (repo) => repo.skip(), gitError('GIT_EINVALID', 'nothing to skip'));
    await twins.step(['cherry-pick', `--${verb}`], (repo) => repo[verb]());
  }
});

test('picks onto a branch that has no commit', async () => {
  const fixture = Fixture.init();
  fixture.git('fetch', '-q', base.dir, 'topic:topic');
  const outcome = await (await fixture.open()).pick(['topic~4', 'topic'], { mainline: 1 });
  expect(outcome.status).toBe('done');
  expect(fixture.lines('log', '--format=%s')).toEqual(['D', 'Base']);
  expect(fixture.git('status', '--porcelain')).toBe('');
});

test('a pick that is resolved to nothing says how to go on', async () => {
  const twins = new Twins(base);
  await twins.step(['cherry-pick', '..topic'], (repo) => repo.pick('..topic'));
  twins.resolve('main\n');
  await refuses(twins.ours, (repo) => repo.continue(), gitError('GIT_EUNCHANGED', '`skip` it'));
  await twins.step(['cherry-pick', '--skip'], (repo) => repo.skip());
});

test('refusals change nothing', async () => {
  const fixture = base.twin();
  await refuses(fixture, (repo) => repo.pick('main..main'), gitError('GIT_EINVALID', 'no commit'));
  await refuses(fixture, (repo) => repo.pick('..merged'), gitError('GIT_EINVALID', 'mainline'));
  await refuses(fixture, (repo) => repo.pick([]), { name: 'TypeError' });
  fixture.write({ f: 'local\n' });
  await refuses(fixture, (repo) => repo.pick('..topic'), { code: 'GIT_ECONFLICT', paths: ['f'] });
  fixture.git('add', 'f');
  await refuses(fixture, (repo) => repo.pick('topic'), { code: 'GIT_ECONFLICT', paths: ['f'] });
});

describe('merges', () => {
  test.each(['continue', 'abort'])('%s', async (verb) => {
    const twins = new Twins(base);
    await twins.step(['merge', 'topic'], (repo) => repo.merge('topic'));
    await refuses(twins.ours, (repo) => repo.skip(), gitError('GIT_EINVALID', 'no step'));
    await twins.resolve().step(['merge', `--${verb}`], (repo) => repo[verb]());
  });

  test.each([
    ['main', 'topic', 'conflicts'],
    ['main', 'merged', 'uncommitted'],
    ['calm', 'main', 'uncommitted'],
  ])('on %s, a squash of %s', async (branch, other, status) => {
    const twins = new Twins(base).both((twin) => twin.git('switch', '-q', branch));
    const squash = (repo) => repo.merge(other, { squash: true });
    expect(await twins.step(['merge', '--squash', other], squash)).toMatchObject({ status });
    await twins.resolve().step(['commit'], (repo) => repo.commit());
  });

  test('a squash can be aborted', async () => {
    const fixture = base.twin();
    const repo = await fixture.open();
    await repo.merge('topic', { squash: true });
    await repo.abort();
    expect(fixture.git('status', '--porcelain')).toBe('');
  });
});
