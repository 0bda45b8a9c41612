const fs = require('node:fs');
const { PushRejectedError } = require('craggy');
const { Fixture } = require('../support/git.js');
const { startDaemon, startHttp } = require('../support/servers.js');
const {
  gitAsync,
  makeOrigin,
  refsOf,
  rejection,
  serve,
  stateOf,
  writeProgram,
} = require('./support.js');

let served, ahead, http, daemon;
beforeAll(async () => {
  [http, daemon] = [await serve(startHttp()), await serve(startDaemon())];
  served = makeOrigin().clone('--bare');
  ahead = served.clone();
  ahead.git('branch', 'topic', 'main');
  ahead.commit({ 'a.txt': `${ahead.read('a.txt')}again\n`, 'new/c.txt': 'c\n' });
  ahead.git('branch', 'new');
  ahead.git('tag', '-a', '-m', 'Two', 'v2');
  ahead.git('tag', '-f', 'light');
});

const WAYS = { http: (dir) => http.url(dir), git: (dir) => daemon.url(dir), path: (dir) => dir };

/** A server, and a clone of it whose `main` is ahead and whose `topic` has diverged. */
function pair(way = 'http', start = ahead) {
  const [local, server] = [start.twin(), served.twin()];
  local.git('remote', 'set-url', 'origin', WAYS[way](server.dir));
  return { local, server };
}

/** Gives the outcomes in short. `prepare` sets up each of the two pairs. */
async function expectSamePush(way, args, gitArgs, prepare = () => {}) {
  const [ours, theirs] = [pair(way), pair(way)];
  for (const each of [ours, theirs]) prepare(each);
  const result = await (await ours.local.open()).push(...args).catch((error) => error);
  const status = await gitAsync(theirs.local.dir, 'push', '-q', ...gitArgs);
  if (result instanceof Error && !(result instanceof PushRejectedError)) throw result;
  expect(result instanceof PushRejectedError).toBe(status !== 0);
  expect(refsOf(ours.server)).toEqual(refsOf(theirs.server));
  ours.local.git('remote', 'set-url', 'origin', WAYS[way](theirs.server.dir));
  expect(stateOf(ours.local)).toEqual(stateOf(theirs.local));
  ours.server.fsck();
  return result.results.map(({ ref, status, reason }) => `${ref.slice(5)} ${reason ?? status}`);
}

describe.each(Object.keys(WAYS))('over %s', (way) => {
  test('the current branch, by default', async () => {
    expect(await expectSamePush(way, [], [])).toEqual(['heads/main fast-forward']);
  });

  test('each reference has its own outcome', async () => {
    const refspecs = ['main', 'new', 'topic', 'v2', 'light', 'v1', ':on-topic'];
    expect(await expectSamePush(way, ['origin', refspecs], ['origin', ...refspecs])).toEqual([
      'heads/main fast-forward',
      'heads/new created',
      'heads/topic non-fast-forward',
      'tags/v2 created',
      'tags/light already exists',
      'tags/v1 up-to-date',
      'tags/on-topic deleted',
    ]);
  });

  test("the server's own refusals", async () => {
    const deny = ({ server }) => server.git('config', 'receive.denyNonFastForwards', 'true');
    const refspecs = ['new', '+topic', ':main'];
    expect(await expectSamePush(way, ['origin', refspecs], ['origin', ...refspecs], deny)).toEqual([
      'heads/new created',
      'heads/topic non-fast-forward',
      'heads/main deletion of the current branch prohibited',
    ]);
    const atomic = ['origin', refspecs, { atomic: true }];
    const outcomes = await expectSamePush(way, atomic, ['--atomic', 'origin', ...refspecs], deny);
    expect(outcomes[0]).toMatch(/atomic/);
  });

  test('only a deletion', async () => {
    expect(await expectSamePush(way, ['origin', ':topic'], ['origin', ':topic'])).toEqual([
      'heads/topic deleted',
    ]);
  });

  test('everything, to an empty remote', async () => {
    const server = Fixture.init('--bare');
    await (await ahead.twin().open()).push(WAYS[way](server.dir), 'refs/heads/*');
    expect(server.git('show-ref')).toBe(ahead.git('show-ref', '--heads'));
    server.fsck();
  });

  test('from a shallow clone', async () => {
    const { local, server } = pair(way, served.clone('--depth=1'));
    const tip = local.commit({ 'c.txt': 'c\n' });
    const repo = await local.open();
    await repo.push();
    expect(server.git('rev-parse', 'main')).toBe(tip);
    const empty = Fixture.init('--bare');
    expect((await rejection(repo.push(WAYS[way](empty.dir)))).code).toBe('GIT_EREJECTED');
    expect(refsOf(empty)).toEqual([]);
  });
});

test.each([
  [['topic', { force: true }], ['-f', 'origin', 'topic'], ['heads/topic forced']],
  [
    ['topic', { forceWithLease: true }],
    ['--force-with-lease', 'origin', 'topic'],
    ['heads/topic forced'],
  ],
  [
    ['topic', { forceWithLease: { topic: null } }],
    ['--force-with-lease=topic:', 'origin', 'topic'],
    ['heads/topic stale info'],
  ],
  [['new:other', { setUpstream: true }], ['-u', 'origin', 'new:other'], ['heads/other created']],
  [['HEAD~2:refs/heads/old'], ['origin', 'HEAD~2:refs/heads/old'], ['heads/old created']],
  [['HEAD^{tree}:refs/trees/t'], ['origin', 'HEAD^{tree}:refs/trees/t'], ['trees/t created']],
  [['HEAD', { dryRun: true }], ['-n', 'origin', 'HEAD'], ['heads/main fast-forward']],
  [[':'], ['origin', ':'], ['heads/main fast-forward', 'heads/topic non-fast-forward']],
  [
    [['refs/heads/*', '^refs/heads/topic']],
    ['origin', 'refs/heads/*', '^refs/heads/topic'],
    ['heads/main fast-forward', 'heads/new created'],
  ],
  [
    [['new', 'topic'], { atomic: true }],
    ['--atomic', 'origin', 'new', 'topic'],
    ['heads/new atomic push failed', 'heads/topic non-fast-forward'],
  ],
])('%j', async (args, gitArgs, outcomes) => {
  expect(await expectSamePush('http', ['origin', ...args], gitArgs)).toEqual(outcomes);
});

test.each([
  [{ 'remote.origin.push': 'refs/heads/main:refs/for/main' }, 'for/main created'],
  [{ 'push.default': 'upstream', 'branch.main.merge': 'refs/heads/other' }, 'heads/other created'],
  [{ 'remote.origin.mirror': 'true' }, 'tags/light forced'],
])('the configuration %j', async (config, outcome) => {
  const prepare = ({ local, server }) => {
    server.git('branch', 'only-there');
    for (const entry of Object.entries(config)) local.git('config', ...entry);
  };
  expect(await expectSamePush('http', [], [], prepare)).toContain(outcome);
});

test("another's push stops a plain one, and breaks a lease", async () => {
  const overtake = ({ server }) =>
    server.git(
      'branch',
      '-f',
      'main',
      server.git('commit-tree', '-p', 'main', '-m', 'x', 'main^{tree}'),
    );
  expect(await expectSamePush('http', [], [], overtake)).toEqual(['heads/main fetch first']);
  const leased = ['origin', null, { forceWithLease: true }];
  expect(await expectSamePush('http', leased, ['--force-with-lease'], overtake)).toEqual([
    'heads/main stale info',
  ]);
});

test('it sends only what the server lacks, and says how far it is', async () => {
  const { local, server } = pair();
  const events = [];
  const onProgress = (event) => events.push(event);
  const { results } = await (
    await local.open()
  ).push('origin', 'main', { onProgress, pbParallelism: 1 });
  expect(results).toEqual([
    {
      ref: 'refs/heads/main',
      source: 'refs/heads/main',
      oldOid: served.git('rev-parse', 'main'),
      newOid: local.git('rev-parse', 'main'),
      status: 'fast-forward',
      reason: null,
      url: http.url(server.dir),
    },
  ]);
  const total = local.lines('rev-list', '--objects', 'main^..main').length;
  expect(events.at(-1)).toMatchObject({ phase: 'sending', current: total, total });
  expect(local.git('reflog', '-1', '--format=%gs', 'origin/main')).toBe('update by push');
});

test('it goes to every push URL, of the remote that pushDefault names', async () => {
  const { local } = pair();
  const servers = [Fixture.init('--bare'), Fixture.init('--bare')];
  for (const { dir } of servers) local.git('config', '--add', 'remote.both.pushurl', dir);
  local.git('config', 'remote.pushDefault', 'both');
  const { results } = await (await local.open()).push();
  expect(results.map(({ url }) => url)).toEqual(servers.map(({ dir }) => dir));
  for (const server of servers)
    expect(server.git('rev-parse', 'main')).toBe(local.git('rev-parse', 'main'));
});

describe('hooks on the other side', () => {
  const REFUSING = 'echo "no: $GIT_PUSH_OPTION_0" >&2; touch ran; exit 1';

  test.each([
    ['http', {}],
    ['path', { hooks: true }],
  ])('a refusal over %s has the reason and the text', async (way, options) => {
    const { local, server } = pair(way);
    writeProgram(server.path('hooks/pre-receive'), REFUSING);
    server.git('config', 'receive.advertisePushOptions', 'true');
    const repo = await local.open();
    const error = await rejection(
      repo.push('origin', 'main', { ...options, pushOptions: ['today'] }),
    );
    expect(error).toBeInstanceOf(PushRejectedError);
    expect(error).toMatchObject({
      name: 'PushRejectedError',
      code: 'GIT_EREJECTED',
      message: 'the push was rejected for refs/heads/main (pre-receive hook declined)\nno: today',
      serverText: 'no: today\n',
      results: [{ status: 'rejected', reason: 'pre-receive hook declined' }],
    });
    expect([refsOf(server), refsOf(local)]).toEqual([refsOf(served), refsOf(ahead)]);
  });

  test('what a hook prints after a success is in the result', async () => {
    const { local, server } = pair();
    writeProgram(server.path('hooks/post-receive'), 'echo thanks');
    expect((await (await local.open()).push()).serverText).toBe('thanks\n');
  });

  test("a folder's hook is neither run nor skipped without leave", async () => {
    const { local, server } = pair('path');
    writeProgram(server.path('hooks/pre-receive'), REFUSING);
    const error = await rejection((await local.open()).push());
    expect(error).toMatchObject({
      code: 'GIT_EUNTRUSTED',
      message: expect.stringMatching(/pre-receive/),
    });
    expect(fs.existsSync(server.path('ran'))).toBe(false);
    expect(refsOf(server)).toEqual(refsOf(served));
  });
});

test('a branch that is checked out in a folder is refused', async () => {
  const other = served.clone();
  const error = await rejection((await ahead.twin().open()).push(other.dir));
  expect(error.results[0].reason).toBe('branch is currently checked out');
});

test.each([
  [['origin', 'nope'], 'GIT_ENOTFOUND', /'nope'/],
  [['origin', ':nope'], 'GIT_ENOTFOUND', /'nope'/],
  [['origin', 'HEAD~1:nope'], 'GIT_EINVALIDSPEC', /full name/],
  [['origin', 'main:a..b'], 'GIT_EINVALIDSPEC', /refspec/],
  [['origin', ['main:x', 'topic:x']], 'GIT_EINVALIDSPEC', /more than one/],
  [['origin', 'main', { pushOptions: ['x'] }], 'GIT_EUNSUPPORTED', /push-options/],
  [['upstream'], 'GIT_ENOTFOUND', /neither a remote/],
])('%j is %s', async (args, code, message) => {
  const { local, server } = pair();
  const error = await rejection((await local.open()).push(...args));
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(refsOf(server)).toEqual(refsOf(served));
});

test('a detached HEAD and an ambiguous name need a refspec', async () => {
  const { local } = pair();
  local.git('switch', '-q', '--detach');
  local.git('tag', 'new');
  const repo = await local.open();
  expect((await rejection(repo.push())).message).toMatch(/not on a branch/);
  expect((await rejection(repo.push('origin', 'new'))).code).toBe('GIT_EAMBIGUOUS');
});
