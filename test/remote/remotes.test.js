const { inspect } = require('node:util');
const { Remote } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { startDaemon, startHttp } = require('../support/servers.js');
const { makeOrigin, rejection, serve, stateOf, withRemote } = require('./support.js');

let origin, cloned, http, daemon;
beforeAll(async () => {
  [http, daemon] = [await serve(startHttp()), await serve(startDaemon())];
  origin = makeOrigin();
  cloned = origin.clone();
  cloned.git('config', '--add', 'remote.origin.fetch', '+refs/pull/*:refs/pr/*');
  cloned.git('config', 'remote.pushDefault', 'origin');
  cloned.git('config', 'branch.main.pushRemote', 'origin');
});

test.each([
  ['create', ['up/stream', 'host:a b'], ['remote', 'add', 'up/stream', 'host:a b']],
  ['rename', ['origin', 'a.b'], ['remote', 'rename', 'origin', 'a.b']],
  ['delete', ['origin'], ['remote', 'remove', 'origin']],
  ['setUrl', ['origin', '/new'], ['remote', 'set-url', 'origin', '/new']],
  ['setPushUrl', ['origin', '/new'], ['remote', 'set-url', '--push', 'origin', '/new']],
  ['addFetchRefspec', ['origin', 'a:b'], ['config', '--add', 'remote.origin.fetch', 'a:b']],
  ['addPushRefspec', ['origin', 'HEAD'], ['config', '--add', 'remote.origin.push', 'HEAD']],
])('%s is as in git', async (method, args, gitArgs) => {
  const [ours, theirs] = [cloned.twin(), cloned.twin()];
  const { remotes } = await ours.open();
  await remotes[method](...args);
  theirs.git(...gitArgs);
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  expect(await remotes.names()).toEqual(theirs.lines('remote'));
  ours.fsck();
});

test('a remote has what the configuration says', async () => {
  const fixture = cloned.twin();
  fixture.git('remote', 'add', 'alias', 'short:repo');
  fixture.git('config', 'url./long/.insteadOf', 'short:');
  fixture.git('config', 'url./push/.pushInsteadOf', 'short:');
  const repo = await fixture.open();
  const alias = await repo.remotes.get('alias');
  expect(alias.toJSON()).toEqual({
    name: 'alias',
    url: fixture.git('remote', 'get-url', 'alias'),
    pushUrl: fixture.git('remote', 'get-url', '--push', 'alias'),
    fetchRefspecs: ['+refs/heads/*:refs/remotes/alias/*'],
    pushRefspecs: [],
  });
  const names = [];
  for await (const remote of repo.remotes) names.push(remote.name);
  expect(names).toEqual(['alias', 'origin']);
  expect([await repo.remotes.get('no such'), await repo.remotes.exists('alias')]).toEqual([
    null,
    true,
  ]);
  for (const name of ['main', 'origin/topic']) {
    expect((await (await repo.branches.get(name)).remote()).name).toBe('origin');
  }
  expect(await (await repo.branches.create('own', 'HEAD')).remote()).toBeNull();
});

test('a rename tells of the refspecs that it leaves', async () => {
  const problems = [];
  const { remotes } = await cloned.twin().open();
  const renamed = await remotes.rename(await remotes.get('origin'), 'new', {
    onProblem: (text) => problems.push(text),
  });
  expect([renamed.name, problems]).toEqual(['new', ['+refs/pull/*:refs/pr/*']]);
});

test("deleting a mirror's remote keeps the branches", async () => {
  const mirror = origin.clone('--mirror');
  await (await mirror.open()).remotes.delete('origin');
  expect(mirror.git('show-ref')).toBe(origin.git('show-ref'));
});

test.each([
  ['create', ['origin', '/x'], 'GIT_EEXISTS'],
  ['create', ['a b', '/x'], 'GIT_EINVALIDSPEC'],
  ['create', ['', '/x'], 'GIT_EINVALIDSPEC'],
  ['create', ['x', ''], 'TypeError'],
  ['rename', ['origin', 'origin'], 'GIT_EEXISTS'],
  ['rename', ['nope', 'x'], 'GIT_ENOTFOUND'],
  ['delete', ['nope'], 'GIT_ENOTFOUND'],
  ['setUrl', ['nope', '/x'], 'GIT_ENOTFOUND'],
  ['addFetchRefspec', ['origin', 'a/*:b'], 'GIT_EINVALIDSPEC'],
  ['get', [1], 'TypeError'],
])('%s%j is %s', async (method, args, code) => {
  const fixture = cloned.twin();
  const error = await rejection((await fixture.open()).remotes[method](...args));
  expect(error.code ?? error.name).toBe(code);
  expect(fixture.read('.git/config')).toBe(cloned.read('.git/config'));
});

test('an anonymous remote fetches and pushes, and is not saved', async () => {
  const [fixture, server] = [Fixture.init(), Fixture.init('--bare')];
  const repo = await fixture.open();
  const remote = await repo.remotes.createAnonymous(origin.dir);
  await remote.fetch('topic:topic');
  remote.setPushUrl(server.dir);
  await repo.push(remote, 'topic');
  expect(server.git('rev-parse', 'topic')).toBe(origin.git('rev-parse', 'topic'));
  expect([remote.name, fixture.git('remote')]).toEqual([null, '']);
  expect((await rejection(repo.remotes.delete(remote))).name).toBe('TypeError');
  expect((await rejection((await server.open()).fetch(remote))).message).toMatch(
    /another repository/,
  );
  expect(() => new Remote()).toThrow(/repo.remotes/);
});

test.each([
  ['http', (dir) => http.url(dir), '2'],
  ['git', (dir) => daemon.url(dir), '0'],
  ['a path', (dir) => dir, '2'],
])('ls over %s is git ls-remote', async (_, urlOf, version) => {
  const remote = await withRemote(urlOf(origin.dir), { 'protocol.version': version });
  await remote.fetch('main', { tags: 'none' });
  const heads = await remote.ls();
  expect(heads.map(({ oid, name }) => `${oid}\t${name}`)).toEqual(origin.lines('ls-remote', '.'));
  const oid = origin.git('rev-parse', 'main');
  expect(heads.slice(0, 3)).toMatchObject([
    { name: 'HEAD', symbolicTarget: 'refs/heads/main' },
    { name: 'refs/heads/main', symbolicTarget: null, isLocal: true, loid: oid },
    { name: 'refs/heads/topic', isLocal: false, loid: null },
  ]);
  expect(await remote.defaultBranch()).toBe('refs/heads/main');
  expect(await (await withRemote(urlOf(Fixture.init().dir))).ls()).toEqual([]);
});

test.each(['fetch', 'push'])('checkConnection for a %s', async (direction) => {
  const check = async (url) => (await withRemote(url)).checkConnection(direction);
  for (const urlOf of [http.url, daemon.url, String]) {
    expect([await check(urlOf(origin.dir)), await check(urlOf(tempDir()))]).toEqual([true, false]);
  }
});

test("inspecting a remote hides its URL's credentials", async () => {
  for (const login of ['user:secret', 'secret', 'user:se/cret@x']) {
    const remote = await withRemote(`https://${login}@127.0.0.1/repo`);
    expect(inspect(remote, { showHidden: true }) + JSON.stringify(remote)).not.toMatch(/cret/);
    expect(remote.url).toContain(login);
  }
});
