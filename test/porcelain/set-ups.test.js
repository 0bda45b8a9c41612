// The porcelain in repositories with filters, attributes and signing, and in sparse and partial clones.
const { execFileSync } = require('node:child_process');
const { Rebase } = require('craggy');
const { diverged, stateOf, text } = require('../staging/support.js');
const { Fixture, gitError } = require('../support/git.js');
const { asGit, refuses, snapshot, useClockOf } = require('./support.js');

const ROT13 = 'tr a-z n-za-m';

describe('a filter', () => {
  function filtered(theirs = { 18: 'theirs' }) {
    const fixture = Fixture.init();
    for (const key of ['clean', 'smudge']) fixture.git('config', `filter.x.${key}`, ROT13);
    fixture.git('config', 'filter.x.required', 'true');
    fixture.commit({ '.gitattributes': '*.s filter=x\n', 'f.s': text(), 'g.s': 'secret\n' });
    fixture.git('switch', '-q', '-c', 'topic');
    fixture.commit({ 'f.s': text(theirs), 'new.s': 'added\n' });
    fixture.git('switch', '-q', 'main');
    fixture.commit({ 'f.s': text({ 2: 'ours' }) });
    fixture.open = () => Fixture.prototype.open.call(fixture, { trusted: true });
    return fixture;
  }

  test('runs in a merge, and on its conflicts', async () => {
    await asGit(filtered(), (repo) => repo.merge('topic'), 'merge', 'topic');
    const fixture = filtered({ 2: 'theirs' });
    await asGit(fixture, (repo) => repo.merge('topic'), 'merge', 'topic');
    await asGit(fixture, (repo) => repo.abortMerge(), 'merge', '--abort');
  });

  test('runs in a stash, for untracked files too', async () => {
    const fixture = filtered().write({ 'g.s': 'edited\n', 'loose.s': 'untracked\n' });
    await asGit(fixture, (repo) => repo.stashes.save({ includeUntracked: true }), 'stash', '-u');
    await asGit(fixture, (repo) => repo.stashes.pop(), 'stash', 'pop');
  });

  test('runs in apply, and under the hunks that are staged', async () => {
    const fixture = filtered();
    const patch = fixture.raw(['diff', 'main...topic']);
    const twin = fixture.twin();
    const repo = await fixture.open();
    await repo.apply(await repo.diffFromBuffer(patch));
    twin.raw(['apply'], { input: patch });
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    const [{ hunks }] = await (await (await repo.index()).diff()).patches().toArray();
    await repo.stageHunks(hunks);
    twin.git('add', 'f.s');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
  });

  test('that fails to clean stops a stash, and one that may not run stops a merge', async () => {
    const fixture = filtered().write({ 'g.s': 'edited\n' });
    const before = snapshot(fixture);
    const untrusted = await Fixture.prototype.open.call(fixture);
    await expect(untrusted.merge('topic')).rejects.toMatchObject(gitError('GIT_EUNTRUSTED'));
    fixture.git('config', 'filter.x.clean', 'false');
    await expect((await fixture.open()).stashes.save()).rejects.toMatchObject(
      gitError('GIT_ERROR', 'clean filter'),
    );
    fixture.git('config', 'filter.x.clean', ROT13);
    expect(snapshot(fixture)).toEqual(before);
  });

  test.each([
    ['switch', (repo) => repo.switch('topic')],
    ['merge', (repo) => repo.merge('topic')],
  ])('that fails to smudge fails a %s, which git can undo', async (_, action) => {
    const fixture = filtered();
    const before = snapshot(fixture);
    fixture.git('config', 'filter.x.smudge', 'echo no key >&2; false');
    await expect(action(await fixture.open())).rejects.toMatchObject(
      gitError('GIT_ERROR', /smudge filter 'x' failed on 'f.s': no key/),
    );
    const { refs, index, state } = before;
    expect(snapshot(fixture)).toMatchObject({ refs, index, state });
    fixture.git('config', 'filter.x.smudge', ROT13);
    fixture.git('reset', '-q', '--hard');
    expect(snapshot(fixture)).toEqual(before);
  });

  test('that fails to smudge keeps the stash that is popped', async () => {
    const fixture = filtered().write({ 'g.s': 'edited\n' });
    fixture.git('stash');
    fixture.git('config', 'filter.x.smudge', 'false');
    await expect((await fixture.open()).stashes.pop()).rejects.toMatchObject(gitError('GIT_ERROR'));
    expect(fixture.lines('stash', 'list')).toHaveLength(1);
  });
});

test.each(['binary', '-merge', 'merge=binary'])(
  'a conflict in a file with %s leaves our side whole',
  async (attribute) => {
    const base = { '.gitattributes': `f ${attribute}\n`, f: text(), g: text() };
    const side = (line, word) => ({ f: text({ [line]: word }), g: text({ 5: word }) });
    const fixture = diverged(base, side(2, 'ours'), side(18, 'theirs'));
    await asGit(fixture, (repo) => repo.merge('topic'), 'merge', 'topic');
  },
);

test('merge.verifySignatures is not passed over', async () => {
  const fixture = diverged({ base: '' }, { ours: '' }, { theirs: '' });
  fixture.git('config', 'merge.verifySignatures', 'true');
  expect(fixture.twin().attempt(['merge', 'topic']).status).not.toBe(0);
  const error = gitError('GIT_EUNSUPPORTED', 'merge.verifySignatures');
  await refuses(fixture, (repo) => repo.merge('topic'), error);
});

test('a sparse and partial clone commits, stashes, switches and merges', async () => {
  const source = Fixture.init();
  source.git('config', 'uploadpack.allowFilter', 'true');
  source.commit({ 'a/f': text(), 'b/f': 'b', 'b/c/g': 'g', top: 'top' });
  source.git('switch', '-q', '-c', 'topic');
  source.commit({ 'b/f': 'changed', 'b/new': 'new' });
  source.git('switch', '-q', 'main');
  const fixture = source.clone('--filter=blob:none', '--sparse');
  fixture.git('sparse-checkout', 'set', 'a');
  fixture.write({ 'a/f': text({ 1: 'edited' }), 'a/new': 'new file' });
  await asGit(fixture, (repo) => repo.add(), 'add', '--all');
  await asGit(fixture, (repo) => repo.commit('Edit'), 'commit', '-m', 'Edit');
  fixture.write({ top: 'edited' });
  await asGit(fixture, (repo) => repo.stashes.save(), 'stash');
  await asGit(fixture, (repo) => repo.stashes.pop(), 'stash', 'pop');
  await asGit(fixture, (repo) => repo.switch('topic'), 'switch', 'topic');
  await asGit(fixture, (repo) => repo.switch('main'), 'switch', 'main');
  await asGit(fixture, (repo) => repo.merge('topic'), 'merge', 'topic');
  await asGit(fixture, (repo) => repo.reset('HEAD~', 'hard'), 'reset', '--hard', 'HEAD~');
  const missing = fixture.lines('rev-list', '--objects', '--missing=print', 'HEAD');
  expect(missing.filter((line) => line.startsWith('?'))).toHaveLength(2);
});

describe('commit.gpgSign', () => {
  function signing(fixture) {
    const key = fixture.path('.git/key');
    execFileSync('ssh-keygen', ['-qt', 'ed25519', '-N', '', '-f', key]);
    fixture.write({ '.git/signers': `user@example.com ${fixture.read('.git/key.pub')}` });
    fixture.git('config', 'gpg.format', 'ssh');
    fixture.git('config', 'user.signingKey', key);
    fixture.git('config', 'gpg.ssh.allowedSignersFile', fixture.path('.git/signers'));
    fixture.git('config', 'commit.gpgSign', 'true');
    useClockOf(fixture);
    return fixture;
  }
  const pull = (repo) => repo.pull({ remote: '.', branch: 'topic', mode: 'rebase' });

  test("signs the commits of a pull's rebase", async () => {
    const fixture = signing(diverged({ f: 'base' }, { ours: '' }, { theirs: '' }));
    expect((await pull(await fixture.open())).status).toBe('rebased');
    expect(fixture.git('log', '--format=%G?', 'topic..')).toBe('G');
  });

  test.each([
    ['craggy', 'craggy'],
    ['craggy', 'git'],
    ['git', 'craggy'],
  ])('signs after a conflict, when %s pulls and %s goes on', async (starter, finisher) => {
    const fixture = diverged({ f: 'base' }, { f: 'ours' }, { f: 'theirs' });
    fixture.commit({ later: '' });
    const repo = await signing(fixture).open();
    if (starter === 'git') fixture.attempt(['pull', '--rebase', '.', 'topic']);
    else await pull(repo);
    fixture.write({ f: 'both' }).git('add', 'f');
    if (finisher === 'git') {
      fixture.git('-c', 'core.editor=true', 'rebase', '--continue');
    } else {
      const rebase = await Rebase.open(repo);
      do await rebase.commit();
      while (await rebase.next());
      await rebase.finish();
    }
    expect(fixture.lines('log', '--format=%G?', 'topic..main')).toEqual(['G', 'G']);
  });
});

test('an annotated tag keeps its place among calls that are not awaited', async () => {
  const fixture = Fixture.init();
  const first = fixture.commit({ f: 'first' });
  const repo = await fixture.open();
  const [, annotation] = await Promise.all([
    repo.tags.create('v1', 'HEAD', { message: 'One' }),
    repo.tags.createAnnotation('v2', 'HEAD', { message: 'Two' }),
    repo.commit('Second', { allowEmpty: true }),
  ]);
  expect(fixture.lines('rev-parse', 'v1^{}', `${annotation.oid}^{}`)).toEqual([first, first]);
});
