// Pulls from elsewhere than a named remote's branch, and merges that git does not begin.
const { Twins } = require('../sequencer/support.js');
const { edited, history } = require('../settings/twins.js');
const { Fixture, gitError } = require('../support/git.js');

const env = { GIT_REFLOG_ACTION: 'pull' };
const failure = (action) => (repo) => action(repo).catch((error) => error);

describe('a branch that follows a local one', () => {
  const following = (name) =>
    history({ 'branch.main.remote': '.', 'branch.main.merge': `refs/heads/${name}` });

  test.each([
    ['ahead', '--ff-only', 'fast-forward', 'fast-forward'],
    ['topic', '--no-rebase', 'merge', 'merged'],
    ['topic', '--rebase', 'rebase', 'rebased'],
  ])('pulls %s with %s', async (name, flag, mode, status) => {
    const twins = new Twins(following(name));
    const result = await twins.step(['pull', flag], (repo) => repo.pull({ mode }), { env });
    expect(result.status).toBe(status);
  });

  test('does not replay what that one has dropped', async () => {
    const fixture = following('part');
    fixture.git('switch', '-q', 'part');
    fixture.write({ f: edited(10, 'amended') }).git('commit', '-qa', '--amend', '--no-edit');
    fixture.git('switch', '-q', 'main');
    const pull = (repo) => repo.pull({ mode: 'rebase' });
    const result = await new Twins(fixture).step(['pull', '--rebase'], pull, { env });
    expect(result.status).toBe('rebased');
  });

  test('is not up to date with one that is gone', async () => {
    const pull = failure((repo) => repo.pull());
    const error = await new Twins(following('gone')).step(['pull'], pull, { env });
    expect(error).toMatchObject(gitError('GIT_ENOTFOUND', 'refs/heads/gone'));
  });
});

test('a URL, with no branch and no upstream, gives its HEAD', async () => {
  const remote = history().dir;
  const twins = new Twins(Fixture.init());
  const result = await twins.step(['pull', remote], (repo) => repo.pull({ remote }), { env });
  expect(result.status).toBe('fast-forward');
});

test('a pull with no upstream fetches before it fails', async () => {
  const fixture = history();
  fixture.git('switch', '-q', 'topic');
  const pull = failure((repo) => repo.pull());
  const error = await new Twins(fixture).step(['pull'], pull, { env });
  expect(error).toMatchObject(gitError('GIT_ENOTFOUND', 'no upstream'));
});

test('a pull that rebases refuses what is staged before the first commit', async () => {
  const remote = history().dir;
  const twins = new Twins(Fixture.init()).both((twin) => twin.write({ x: 'x' }).git('add', 'x'));
  const pull = failure((repo) => repo.pull({ remote, branch: 'main', mode: 'rebase' }));
  const error = await twins.step(['pull', '--rebase', remote, 'main'], pull, { env });
  expect(error).toMatchObject({ code: 'GIT_ECONFLICT', paths: ['x'] });
});

test('a refused fast-forward sets ORIG_HEAD in a merge, and not in a pull', async () => {
  const twins = new Twins(history());
  const pull = failure((repo) => repo.pull({ mode: 'fast-forward' }));
  const merge = failure((repo) => repo.merge('topic', { fastForward: 'only' }));
  const refusal = gitError('GIT_ENONFASTFORWARD');
  expect(await twins.step(['pull', '--ff-only'], pull, { env })).toMatchObject(refusal);
  expect(await twins.step(['merge', '--ff-only', 'topic'], merge)).toMatchObject(refusal);
});

test('a merge refuses an edit that it would make too, which its abort would discard', async () => {
  const fixture = history().write({ f: edited(10, 'main').replace('\n2\n', '\ntopic\n') });
  const merge = (await fixture.open()).merge('topic', { commit: false });
  await expect(merge).rejects.toMatchObject({ code: 'GIT_ECONFLICT', paths: ['f'] });
  expect(fixture.attempt(['merge', '--no-commit', 'topic']).stderr.toString()).toMatch(/overwr/);
});

test('a squash in conflict keeps its autostash until the commit', async () => {
  const twins = new Twins(history({ 'merge.autoStash': 'true' }).write({ g: 'local\n' }));
  await twins.step(['merge', '--squash', 'clash'], (repo) => repo.merge('clash', { squash: true }));
  await twins.resolve().step(['commit', '-m', 'Both'], (repo) => repo.commit('Both'));
  expect(twins.ours.read('g')).toBe('local\n');
});

test('a size for markers that is no number counts for nothing', async () => {
  const twins = new Twins(history().write({ '.gitattributes': 'f conflict-marker-size=12px\n' }));
  await twins.step(['merge', 'clash'], (repo) => repo.merge('clash'));
  expect(twins.ours.read('f')).toContain('\n=======\n');
});
