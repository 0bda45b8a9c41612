const fs = require('node:fs');
const { Rebase } = require('craggy');
const { diverged, stateOf, text } = require('../staging/support.js');

const EDITOR = { env: { GIT_EDITOR: 'true' } };
let sample;
let committer;

/** `topic` has three commits. The second is in conflict with `clash`, and with nothing on `main`. */
beforeAll(() => {
  sample = diverged({ f: text() }, { main: 'm' }, { one: '1' });
  sample.git('checkout', '-q', '-b', 'clash');
  sample.commit({ f: text({ 5: 'clash' }) });
  sample.git('checkout', '-q', 'topic');
  sample.write({ f: text({ 5: 'topic' }) });
  sample.git(
    'commit',
    '-qa',
    '-m',
    'Second\n\nWith a body.',
    '--author',
    "Ann O'Neil! <ann@example.com>",
  );
  sample.commit({ three: '3' });
  committer = {
    name: 'Test User',
    email: 'user@example.com',
    time: new Date(sample.clock * 1000),
    offsetMinutes: 0,
  };
});

async function twins() {
  const [fixture, twin] = [sample.twin(), sample.twin()];
  twin.git('reset', '-q', '--hard');
  return { fixture, twin, repo: await fixture.open() };
}

async function runToEnd(rebase) {
  while (await rebase.next()) await rebase.commit({ committer });
  return rebase.finish(committer);
}

/** Stopped at the conflict. */
async function stopped() {
  const { fixture, twin, repo } = await twins();
  const rebase = await Rebase.create(repo, 'topic', 'clash');
  await rebase.next();
  await rebase.commit({ committer });
  expect(await rebase.next()).toEqual({ type: 'pick', id: sample.git('rev-parse', 'topic~1') });
  twin.attempt(['rebase', 'clash']);
  return { fixture, twin, repo, rebase };
}

function expectSame(fixture, twin) {
  expect(stateOf(fixture)).toEqual(stateOf(twin));
  expect(fixture.git('for-each-ref')).toBe(twin.git('for-each-ref'));
  expect(fs.existsSync(fixture.path('.git/rebase-merge'))).toBe(
    fs.existsSync(twin.path('.git/rebase-merge')),
  );
  fixture.fsck();
}

test.each([
  [
    ['topic', 'main'],
    ['main', 'topic'],
  ],
  [['HEAD', 'main'], ['main']],
  [
    ['topic~1', 'main'],
    ['main', 'topic~1'],
  ],
  [
    ['main', 'topic'],
    ['topic', 'main'],
  ],
  [
    ['topic', 'topic~2', 'main'],
    ['--onto', 'main', 'topic~2', 'topic'],
  ],
])('%j is git rebase %j, down to the reflog', async (args, flags) => {
  const { fixture, twin, repo } = await twins();
  const before = fixture.lines('reflog').length;
  const tip = await runToEnd(await Rebase.create(repo, ...args));
  twin.git('rebase', '-q', ...flags);
  expect(tip).toBe(twin.git('rev-parse', 'HEAD'));
  expectSame(fixture, twin);
  const log = ['reflog', '--format=%H %gs', `-${fixture.lines('reflog').length - before}`];
  expect(fixture.lines(...log)).toEqual(twin.lines(...log));
});

test('merges are left out, and a commit that is upstream already is dropped', async () => {
  const { fixture, repo } = await twins();
  fixture.git('checkout', '-q', '-b', 'side', 'topic~2');
  fixture.commit({ main: 'm' }, 'As on main');
  fixture.commit({ side: 's' });
  fixture.git('checkout', '-q', 'topic');
  fixture.git('merge', '-q', 'side');
  fixture.clock = sample.clock;
  const twin = fixture.twin();
  twin.git('reset', '-q', '--hard');
  await runToEnd(await Rebase.create(repo, 'topic', 'main'));
  twin.git('rebase', '-q', 'main');
  expectSame(fixture, twin);
});

describe('at a conflict', () => {
  test.each(['--continue', '--skip', '--abort'])('git rebase %s takes over', async (flag) => {
    const { fixture, twin, rebase } = await stopped();
    expectSame(fixture, twin);
    expect(fixture.git('status')).toBe(twin.git('status'));
    for (const each of [fixture, twin]) {
      each.write({ f: 'resolved' }).git('add', 'f');
      each.raw(['rebase', flag], EDITOR);
    }
    expectSame(fixture, twin);
    await expect(rebase.abort()).rejects.toThrow('this rebase is over');
  });

  test('it is resolved through the index, or nothing goes on', async () => {
    const { fixture, twin, repo, rebase } = await stopped();
    await expect(rebase.commit()).rejects.toMatchObject({
      code: 'GIT_EUNMERGED',
      conflicts: [{ path: 'f' }],
    });
    await expect(rebase.next()).rejects.toMatchObject({ paths: ['f'] });
    await expect(rebase.finish()).rejects.toThrow('steps left');
    await expect(Rebase.create(repo, 'topic', 'main')).rejects.toMatchObject({
      code: 'GIT_EEXISTS',
    });
    fixture.write({ f: 'resolved' });
    await (await repo.index()).add('f');
    await rebase.commit({ committer });
    await expect(rebase.commit()).rejects.toThrow('call `next` first');
    await runToEnd(rebase);
    twin.write({ f: 'resolved' }).git('add', 'f');
    twin.raw(['rebase', '--continue'], EDITOR);
    expectSame(fixture, twin);
  });

  test('abort puts all back', async () => {
    const { fixture, rebase } = await stopped();
    await rebase.abort();
    expectSame(fixture, sample);
    await expect(rebase.next()).rejects.toThrow('this rebase is over');
  });

  test('a rebase that git began is carried on', async () => {
    const { twin: fixture } = await stopped();
    fixture.write({ f: 'resolved' }).git('add', 'f');
    const twin = fixture.twin();
    twin.git('status');
    twin.raw(['rebase', '--continue'], EDITOR);
    const repo = await fixture.open();
    const rebase = await Rebase.open(repo);
    await rebase.commit({ committer });
    await runToEnd(rebase);
    expectSame(fixture, twin);
    expect(await Rebase.open(repo)).toBeNull();
    fixture.attempt(['rebase', '--exec', 'false', '--exec', 'true', 'main']);
    await expect((await Rebase.open(repo)).next()).rejects.toMatchObject({
      code: 'GIT_EUNSUPPORTED',
    });
  });
});

test.each([0, 1, 2])('git continues after %i calls', async (calls) => {
  const { fixture, twin, repo } = await twins();
  const rebase = await Rebase.create(repo, 'topic', 'main', { quiet: true });
  if (calls > 0) await rebase.next();
  if (calls > 1) await rebase.commit({ committer });
  fixture.raw(['rebase', '--continue'], EDITOR);
  twin.git('rebase', '-q', 'main');
  expectSame(fixture, twin);
});

test('local changes stop it before it starts', async () => {
  const { fixture, repo } = await twins();
  fixture.write({ one: 'mine' });
  await expect(Rebase.create(repo, 'topic', 'main')).rejects.toMatchObject({ paths: ['one'] });
  fixture.write({ one: '1', main: 'mine' });
  await expect(Rebase.create(repo, 'topic', 'main')).rejects.toMatchObject({ paths: ['main'] });
  fixture.write({ main: null });
  expectSame(fixture, sample);
});

test('a branch that moved meanwhile is not overwritten', async () => {
  const { fixture, repo } = await twins();
  const rebase = await Rebase.create(repo, 'topic', 'main');
  fixture.git('update-ref', 'refs/heads/topic', 'clash');
  await expect(runToEnd(rebase)).rejects.toMatchObject({ code: 'GIT_EMODIFIED' });
  await rebase.abort();
  expect(fixture.git('rev-parse', 'topic')).toBe(fixture.git('rev-parse', 'clash'));
});

test('notes follow their commits, and a commit can get a new author and message', async () => {
  const { fixture, repo } = await twins();
  fixture.git('notes', 'add', '-m', 'Seen', 'topic~2');
  fixture.git('config', 'notes.rewriteRef', 'refs/notes/*');
  const seen = [];
  const rebase = await Rebase.create(repo, 'topic', 'main', {
    notify: ({ path }) => seen.push(path),
    notifyFlags: 'updated',
  });
  await rebase.next();
  await rebase.commit({ author: { name: 'New', email: 'new@example.com' }, message: 'Reworded\n' });
  await runToEnd(rebase);
  expect(fixture.git('log', '-1', '--format=%an: %s: %N', 'topic~2')).toBe('New: Reworded: Seen\n');
  expect(seen).toEqual(['f', 'main', 'one', 'f', 'three']);
});

test('in memory, in a bare repository, with a conflict', async () => {
  const fixture = sample.clone('--bare');
  const repo = await fixture.open();
  const refs = fixture.git('for-each-ref');
  const rebase = await Rebase.create(repo, 'topic', 'clash', { inmemory: true });
  await expect(rebase.inmemoryIndex()).rejects.toThrow('before `next`');
  while (await rebase.next()) {
    const index = await rebase.inmemoryIndex();
    for (const { theirs } of await index.conflicts()) await index.add({ ...theirs, stage: 0 });
    await rebase.commit({ committer });
  }
  const { twin } = await twins();
  twin.git('rebase', '-q', '-X', 'theirs', 'clash');
  expect(await rebase.finish()).toBe(twin.git('rev-parse', 'topic'));
  expect(fixture.git('for-each-ref')).toBe(refs);
  fixture.fsck();

  const strict = await Rebase.create(repo, 'topic', 'clash', {
    inmemory: true,
    failOnConflict: true,
  });
  await expect(runToEnd(strict)).rejects.toMatchObject({ code: 'GIT_EMERGECONFLICT' });
  await expect(Rebase.create(repo, 'topic', 'main')).rejects.toMatchObject({
    code: 'GIT_EBAREREPO',
  });
  await expect(
    Rebase.create(repo, 'topic', 'main', { inmemory: true, strategy: 'force' }),
  ).rejects.toThrow('no use in memory');
  expect(() => new Rebase(repo, 'topic', 'main')).toThrow('Rebase.create');
});
