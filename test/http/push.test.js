const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { Commit, Repository } = require('craggy');
const { closeLater, Fixture, gitError } = require('../support/git.js');
const support = require('./support.js');
const { clone, contentsOf, git, gitFails, LINES, makeHistory, serve, tryGit } = support;

let history, mirror, origin, work;
beforeAll(() => {
  history = makeHistory();
  mirror = history.clone('--mirror');
});
beforeEach(() => {
  [origin, work] = [mirror.twin(), history.twin()];
});

const packsOf = (fixture) => fs.readdirSync(fixture.path('objects/pack'));

test('git pushes a whole repository into an empty one', async () => {
  const empty = Fixture.init('--bare');
  const server = await serve(empty, { repo: await empty.open({ fsync: true }) });
  await git(work, 'push', '--mirror', server.url);
  expect(empty.git('for-each-ref')).toBe(work.git('for-each-ref'));
  empty.fsck();
});

test('a small push becomes loose objects, and a large one a whole pack', async () => {
  const { url } = await serve(origin);
  const before = packsOf(origin);
  work.commit({ 'a.txt': `${LINES}thin\n` });
  await git(work, 'push', url, 'main');
  expect(packsOf(origin)).toEqual(before);
  expect(origin.git('count-objects')).toMatch(/^3 objects/);

  // Over 1 MB, git probes first and then sends in chunks.
  const tip = work.commit({ 'a.txt': `${LINES}thinner\n`, big: randomBytes(5 << 20) });
  await git(work, 'push', url, 'main');
  const added = packsOf(origin).filter((name) => !before.includes(name));
  expect(added.map((name) => name.slice(45))).toEqual(['.idx', '.pack']);
  expect(origin.git('verify-pack', '-v', `objects/pack/${added[0]}`)).toContain('chain length = 1');
  expect(origin.git('rev-parse', 'main')).toBe(tip);
  origin.fsck();
});

test('one push creates, forces and deletes, and the hooks are told', async () => {
  const calls = [];
  const hook = (stage) => (push) => {
    const { updates, pushOptions, name, service } = push;
    calls.push({ stage, updates, pushOptions, name, service });
    push.say(`Hello from ${stage}`);
  };
  const server = await serve(origin, { preReceive: hook('pre'), postReceive: hook('post') });
  const [main, topic, light] = origin.lines('rev-parse', 'main', 'topic', 'light');
  const specs = ['+light:main', ':topic', 'main:refs/heads/new'];
  const { stderr } = await tryGit(work, ['push', '-o', 'a=1', '-o', 'b', server.url, ...specs]);
  expect(stderr).toMatch(/remote: Hello from pre.*remote: Hello from post/s);
  const updates = [
    { name: 'refs/heads/main', from: main, to: light },
    { name: 'refs/heads/topic', from: topic, to: null },
    { name: 'refs/heads/new', from: null, to: main },
  ];
  const told = { updates, pushOptions: ['a=1', 'b'], name: 'app.git', service: 'push' };
  expect(calls).toEqual([
    { stage: 'pre', ...told },
    { stage: 'post', ...told },
  ]);
  expect(origin.lines('branch', '--format=%(objectname)')).toEqual([light, main]);
  await git(work, 'push', server.url, ':new', 'main:refs/heads/new/inner');
  expect(origin.git('rev-parse', 'new/inner')).toBe(main);
  expect(server.faults).toEqual([]);
});

test('only preReceive reads the pushed objects, and its refusal leaves nothing', async () => {
  const tip = work.commit({ 'new.txt': 'new\n' }, 'A bad idea');
  const before = contentsOf(origin);
  const seen = {};
  const server = await serve(origin, {
    async preReceive({ repo, updates: [{ from, to }] }) {
      seen.view = repo;
      seen.text = (await repo.blobAt(to, 'new.txt')).text();
      seen.count = await repo.walk(to, { hide: from }).count();
      seen.elsewhere = [
        await server.repo.exists(to),
        origin.attempt(['cat-file', '-e', to]).status,
      ];
      seen.moving = await repo.references.create('refs/heads/early', to).catch((error) => error);
      throw new Error(`'${(await Commit.lookup(repo, to)).summary}' is refused\nSee the rules`);
    },
    postReceive: () => (seen.post = true),
  });
  const said = await gitFails(work, 'push', server.url, 'main');
  expect(said).toContain("[remote rejected] main -> main ('A bad idea' is refused)");
  expect(said).toContain('remote: See the rules');
  expect(seen).toMatchObject({ text: 'new\n', count: 1, elsewhere: [false, 1] });
  expect(seen.moving).toMatchObject(gitError('GIT_EUNSUPPORTED', 'quarantine'));
  expect(seen.post).toBeUndefined();
  await expect(seen.view.exists(tip)).rejects.toMatchObject(gitError('GIT_ECLOSED'));
  expect(contentsOf(origin)).toEqual(before);
});

test("one refused reference takes its objects with it, or with --atomic everyone's", async () => {
  const { url } = await serve(origin, {
    preReceive: ({ refuse }) => refuse('refs/heads/main', 'main is protected'),
  });
  const refused = work.commit({ 'main.txt': 'main\n' });
  work.git('switch', '-q', 'topic');
  const accepted = work.commit({ 'a.txt': `${LINES}topic\n` });
  const before = contentsOf(origin);
  expect(await gitFails(work, 'push', '--atomic', url, 'main', 'topic')).toMatch(
    /main \(main is protected\).*topic \(atomic push failure\)/s,
  );
  expect(contentsOf(origin)).toEqual(before);
  expect(await gitFails(work, 'push', url, 'main', 'topic')).toContain('(main is protected)');
  expect(origin.git('rev-parse', 'topic')).toBe(accepted);
  expect(origin.attempt(['cat-file', '-e', refused]).status).toBe(1);
  origin.fsck();
});

test.each([
  ['receive.denyNonFastForwards=true', '+light:main', 'non-fast-forward'],
  ['receive.denyNonFastForwards=true', 'main:topic', null],
  ['receive.denyNonFastForwards=true', '+v1:refs/tags/v2', null],
  ['receive.denyDeletes=true', ':topic', 'deletion prohibited'],
  ['receive.denyDeletes=true', ':v1', null],
  ['receive.denyDeletes=false', ':main', 'deletion of the current branch prohibited'],
  ['receive.denyDeleteCurrent=ignore', ':main', null],
  ['core.bare=false', '+light:main', 'branch is currently checked out'],
  ['core.bare=false receive.denyCurrentBranch=ignore', '+light:main', null],
  ['receive.hideRefs=refs/pull', 'main:refs/pull/1', 'deny updating a hidden ref'],
  ['core.bare=true', 'main:refs/lonely', 'funny refname'],
])('with %s, pushing %s goes as in git', async (settings, spec, reason) => {
  for (const setting of settings.split(' ')) origin.git('config', ...setting.split('='));
  const judge = origin.twin();
  const repo = closeLater(await Repository.bare(origin.dir));
  const { url } = await serve(origin, { repo });
  for (const target of [url, judge.dir]) {
    const { stderr } = await tryGit(work, ['push', target, spec]);
    expect(/rejected\].*\((.*)\)/.exec(stderr)?.[1] ?? null).toBe(reason);
  }
  expect(origin.git('for-each-ref')).toBe(judge.git('for-each-ref'));
});

test('a symbolic name or a replace ref gets round no rule', async () => {
  origin.git('symbolic-ref', 'refs/heads/alias', 'refs/secret/key');
  origin.git('symbolic-ref', 'refs/tags/current', 'refs/heads/topic');
  origin.git('config', 'receive.denyNonFastForwards', 'true');
  origin.git('replace', '--graft', 'light', 'topic');
  const { url } = await serve(origin, { hideRefs: ['refs/secret'] });
  expect(await gitFails(work, 'push', url, '+main:refs/heads/alias')).toContain('hidden ref');
  for (const spec of ['+light:topic', '+light:refs/tags/current']) {
    expect(await gitFails(work, 'push', url, spec)).toContain('(non-fast-forward)');
  }
});

test('each reference gets its own reason, and the others move', async () => {
  origin.git('worktree', 'add', '-q', origin.path('linked'), 'topic');
  origin.write({ 'refs/heads/locked.lock': '' });
  const server = await serve(origin);
  const specs = ['topic', 'refs/heads/main/below', 'refs/heads/locked', 'refs/heads/fine'];
  const said = await gitFails(
    work,
    'push',
    server.url,
    ...specs.map((to) => `main:${to}`),
    'v1:refs/heads/tag',
  );
  expect(said).toContain('topic (branch is currently checked out)');
  expect(said).toContain('main/below (its name conflicts with another reference)');
  expect(said).toContain('locked (the reference is locked; try again)');
  expect(said).toContain('tag (a branch must point to a commit)');
  expect(said).not.toContain(origin.dir);
  expect(origin.git('rev-parse', 'fine')).toBe(work.git('rev-parse', 'main'));
});

test('a shallow clone pushes where its history is, and nowhere else', async () => {
  const { url } = await serve(origin);
  const shallow = origin.clone('--depth=1');
  const tip = shallow.commit({ 'new.txt': 'new\n' });
  await git(shallow, 'push', url, 'main');
  expect(origin.git('rev-parse', 'main')).toBe(tip);
  const empty = await serve(Fixture.init('--bare'));
  expect(await gitFails(shallow, 'push', empty.url, 'main')).toContain(
    'shallow update not allowed',
  );
});

test("postReceive's error goes to onError, and the push stands", async () => {
  const cause = new Error('the queue at /var/queue is down');
  const server = await serve(origin, { postReceive: () => Promise.reject(cause) });
  const { status, stderr } = await tryGit(work, ['push', server.url, 'main:refs/heads/new']);
  expect([status, stderr.includes('queue')]).toEqual([0, false]);
  await server.idle();
  expect(server.faults).toEqual([expect.objectContaining({ code: 'GIT_EHOOK', cause })]);
});

test('craggy pushes, and hears the reason for a refusal', async () => {
  const { url } = await serve(origin, {
    preReceive({ pushOptions }) {
      if (pushOptions.length === 0) throw new Error('say please');
    },
  });
  const repo = await work.open();
  const tip = work.commit({ 'a.txt': `${LINES}pushed\n` });
  await expect(repo.push(url, ['main'])).rejects.toThrow('say please');
  await repo.push(url, ['main'], { pushOptions: ['please'], atomic: true });
  expect(origin.git('rev-parse', 'main')).toBe(tip);
  origin.fsck();
});

test('a namespace is a repository of its own', async () => {
  const repo = await origin.open();
  repo.setNamespace('fork');
  await repo.setHead('refs/heads/topic');
  const seen = [];
  const preReceive = async (push) => seen.push(await push.repo.references.names());
  const server = await serve(origin, { repo, preReceive });
  await git(work, 'push', server.url, 'topic');
  expect(seen).toEqual([[]]);
  const topic = work.git('rev-parse', 'topic');
  expect(origin.git('rev-parse', 'refs/namespaces/fork/refs/heads/topic')).toBe(topic);
  expect((await clone(server.url)).lines('rev-parse', 'HEAD', '--all')).toEqual(
    Array(4).fill(topic),
  );
  const outside = work.git('rev-parse', 'main');
  expect(await gitFails(Fixture.init(), 'fetch', server.url, outside)).toContain('not our ref');
  expect(await support.pushObjects(server, [], outside)).toContain('missing necessary objects');
});

test('of two pushes that race on one branch, one wins and the other leaves nothing', async () => {
  let arrived = 0;
  const preReceive = () => (arrived++, support.until(() => arrived === 2));
  const { url } = await serve(origin, { preReceive });
  const racers = [work, work.twin()];
  const tips = racers.map((racer, index) => racer.commit({ 'race.txt': `${index}\n` }));
  const results = await Promise.all(racers.map((racer) => tryGit(racer, ['push', url, 'main'])));
  const winner = results.findIndex(({ status }) => status === 0);
  expect(results[1 - winner].stderr).toContain('(the reference has moved; fetch first)');
  expect(origin.git('rev-parse', 'main')).toBe(tips[winner]);
  expect(origin.git('fsck', '--strict', '--unreachable')).toBe('');
});

test.each([
  ['loose objects', '100'],
  ['a pack', '1'],
])('a reference that fails inside the transaction leaves none of its %s', async (_, limit) => {
  origin.git('config', 'receive.unpackLimit', limit);
  const light = origin.git('rev-parse', 'light');
  const preReceive = () => origin.git('update-ref', 'refs/heads/main', light);
  const server = await serve(origin, { preReceive });
  const lost = work.commit({ 'lost.txt': 'lost\n' });
  work.git('switch', '-q', '--detach', history.secret);
  const kept = work.commit({ 'kept.txt': 'kept\n' });
  // It stands on a reference that the same push deletes.
  const specs = ['main', ':refs/secret/key', 'HEAD:refs/heads/renamed'];
  expect(await gitFails(work, 'push', server.url, ...specs)).toContain(
    'main (the reference has moved',
  );
  expect(origin.lines('rev-parse', 'main', 'renamed')).toEqual([light, kept]);
  expect(origin.git('for-each-ref', 'refs/secret')).toBe('');
  expect(origin.attempt(['cat-file', '-e', lost]).status).toBe(1);
  origin.fsck();

  origin.write({ 'refs/heads/locked.lock': '' });
  await server.idle();
  const before = contentsOf(origin);
  expect(await gitFails(work, 'push', server.url, 'main:refs/heads/locked')).toContain('is locked');
  await server.idle();
  expect([contentsOf(origin), server.faults]).toEqual([before, []]);
});

test.each([
  ['a symbolic name beside its target', ['main', 'main:alias'], 0],
  ['the same, atomically', ['--atomic', 'main', 'main:alias'], 0],
  ['a symbolic name against its target', ['main', '+light:alias'], 2],
  ['a name too long for a file', [`main:refs/heads/${'x'.repeat(253)}`], 1],
  ['one new name inside another', ['topic:refs/heads/a/b', 'main:refs/heads/a'], 1],
])('pushing %s goes as in git', async (_, args, refused) => {
  origin.git('symbolic-ref', 'refs/heads/alias', 'refs/heads/main');
  const judge = origin.twin();
  const server = await serve(origin);
  work.commit({ 'new.txt': 'new\n' });
  for (const target of [server.url, judge.dir]) {
    const { stderr } = await tryGit(work, ['push', target, ...args]);
    expect(stderr.split('[remote rejected]')).toHaveLength(refused + 1);
  }
  expect(origin.git('for-each-ref')).toBe(judge.git('for-each-ref'));
  expect([origin.git('fsck', '--unreachable'), server.faults]).toEqual(['', []]);
});

test('a name too long for a file does not stop the rest of a push', async () => {
  const server = await serve(origin);
  const specs = [`main:refs/heads/${'x'.repeat(253)}`, 'topic:refs/heads/b'];
  const { stderr } = await tryGit(work, ['push', server.url, ...specs]);
  expect(stderr.split('[remote rejected]')).toHaveLength(2);
  expect(origin.git('rev-parse', 'b')).toBe(work.git('rev-parse', 'topic'));
  expect([origin.git('fsck', '--unreachable'), server.faults]).toEqual(['', []]);
});

test('closing the repository refuses a push that is under way, and waits for it', async () => {
  let closing;
  const server = await serve(origin, { preReceive: () => void (closing = server.repo.close()) });
  work.commit({ 'new.txt': 'new\n' });
  const before = contentsOf(origin);
  expect(await gitFails(work, 'push', server.url, 'main')).toContain('(the repository is closed)');
  await closing;
  expect(contentsOf(origin)).toEqual(before);
  await server.idle();
  expect(server.faults).toEqual([]);
});

test('20 clones during pushes are each whole', async () => {
  origin.git('config', 'receive.unpackLimit', '4');
  const server = await serve(origin);
  const tips = [work.git('rev-parse', 'main')];
  for (let round = 0; round < 6; round++) {
    tips.push(work.commit({ [round % 2 ? 'dir/b.txt' : 'a.txt']: `${LINES}${round}\n` }));
  }
  const pushing = async () => {
    for (const tip of tips.slice(1)) await git(work, 'push', server.url, `${tip}:refs/heads/main`);
  };
  const cloning = (_, index) =>
    clone(server.url, '--bare', `--config=protocol.version=${2 * (index % 2)}`);
  const [, ...copies] = await Promise.all([pushing(), ...Array.from({ length: 20 }, cloning)]);
  for (const copy of [origin, ...copies]) {
    expect(tips).toContain(copy.git('rev-parse', 'main'));
    copy.fsck();
  }
  expect(server.faults).toEqual([]);
});
