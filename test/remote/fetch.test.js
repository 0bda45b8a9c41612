const fs = require('node:fs');
const { Fixture, tempDir } = require('../support/git.js');
const { startDaemon, startHttp } = require('../support/servers.js');
const support = require('./support.js');

const { gitAsync, gitClone, gitFile, makeOrigin, packFiles, refsOf, rejection, serve, stateOf } =
  support;

let before, after, stale, http, daemon;
beforeAll(async () => {
  [http, daemon] = [await serve(startHttp()), await serve(startDaemon())];
  before = makeOrigin();
  before.git('branch', 'gone');
  after = before.twin();
  const main = after.commit({ 'a.txt': `${after.read('a.txt')}again\n` });
  after.git('tag', '-a', '-m', 'Two', 'v2');
  after.git('tag', '-a', '-m', 'Late', 'late', 'v1^{}');
  after.git('tag', 'astray', 'refs/pull/1/head');
  after.git('branch', '-q', '-D', 'gone');
  after.git('branch', '-f', 'topic', main);
  after.git('branch', 'new');
  stale = before.clone();
});

/** A copy of `start` whose origin has moved on. */
function behind(url = http.url(after.dir), config = {}, start = stale) {
  const fixture = start.twin();
  for (const entry of Object.entries({ 'remote.origin.url': url, ...config })) {
    fixture.git('config', ...entry);
  }
  return fixture;
}

async function expectSameFetch(ours, args, gitArgs) {
  const theirs = ours.twin();
  const result = await (await ours.open()).fetch(...args);
  expect(await gitAsync(theirs.dir, 'fetch', '-q', ...gitArgs)).toBe(0);
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  expect(gitFile(ours, 'FETCH_HEAD').split('\n').sort()).toEqual(
    gitFile(theirs, 'FETCH_HEAD').split('\n').sort(),
  );
  expect(ours.git('rev-parse', 'FETCH_HEAD')).toBe(theirs.git('rev-parse', 'FETCH_HEAD'));
  ours.fsck();
  return result;
}

describe.each(
  [
    ['http', (dir) => http.url(dir), 2],
    ['http', (dir) => http.url(dir), 0],
    ['git', (dir) => daemon.url(dir), 2],
    ['git', (dir) => daemon.url(dir), 0],
    ['file', (dir) => `file://${dir}`, 2],
  ].map(([name, urlOf, version]) => ({ name, urlOf, version })),
)('over $name, version $version', ({ urlOf, version }) => {
  const config = { 'protocol.version': String(version) };

  test('a fetch is as git makes it, and takes only what is new', async () => {
    const result = await expectSameFetch(behind(urlOf(after.dir), config), [], []);
    expect(result.receivedObjects).toBe(5);
  });

  test('a shallow clone is fetched into, deepened and made whole', async () => {
    const ours = behind(urlOf(after.dir), config, before.clone('--depth=1'));
    await expectSameFetch(ours, ['origin'], ['origin']);
    await expectSameFetch(ours, ['origin', { depth: 3, tags: 'none' }], ['--depth=3', '-n']);
    await expectSameFetch(
      ours,
      ['origin', { depth: Infinity, tags: 'none' }],
      ['--unshallow', '-n'],
    );
    expect(gitFile(ours, 'shallow')).toBeNull();
  });

  test('what is common is found below many commits of our own', async () => {
    const ours = behind(urlOf(after.dir), config);
    const commits = Array.from({ length: 300 }, (_, index) => {
      const from = index === 0 ? 'from main^0\n' : '';
      return `commit refs/heads/own\ncommitter A <a@example.com> ${1_800_000_000 + index} +0000\ndata 0\n${from}`;
    });
    ours.raw(['fast-import', '--quiet'], { input: commits.join('\n') });
    const { receivedObjects } = await (await ours.open()).fetch('origin', { tags: 'none' });
    expect(receivedObjects).toBe(3);
  });
});

test.each([
  [{ prune: true }, ['--prune', 'origin']],
  [{ tags: 'all' }, ['--tags', 'origin']],
  [{ tags: 'none' }, ['--no-tags', 'origin']],
  [{ refspecs: 'main' }, ['origin', 'main']],
  [{ refspecs: ['new:mine', 'v2:tags/two'] }, ['origin', 'new:mine', 'v2:tags/two']],
  [{ refspecs: 'refs/pull/*/head:refs/pr/*' }, ['origin', 'refs/pull/*/head:refs/pr/*']],
  [
    { refspecs: ['refs/heads/*:refs/x/*', '^refs/heads/t*'] },
    ['origin', 'refs/heads/*:refs/x/*', '^refs/heads/t*'],
  ],
  [
    { refspecs: 'topic:remotes/origin/topic', force: true },
    ['-f', 'origin', 'topic:remotes/origin/topic'],
  ],
  [{ depth: 1, tags: 'none' }, ['--depth=1', '-n', 'origin']],
])('%j', (options, args) => expectSameFetch(behind(), ['origin', options], args));

test.each([
  { 'fetch.prune': 'true' },
  { 'fetch.prune': 'true', 'remote.origin.prune': 'false' },
  { 'remote.origin.tagOpt': '--no-tags' },
  { 'remote.origin.fetch': '+refs/heads/new:refs/remotes/origin/new' },
])('the configuration %j', (config) => expectSameFetch(behind(undefined, config), [], []));

test('fetch.pruneTags', async () => {
  const ours = behind(undefined, { 'fetch.prune': 'true', 'fetch.pruneTags': 'true' });
  ours.git('tag', 'only-here');
  await expectSameFetch(ours, [], []);
});

test('a URL, an alias for one, a relative path and an id', async () => {
  const url = http.url(after.dir);
  await expectSameFetch(behind(), [url], [url]);
  await expectSameFetch(
    behind(url, { [`url.${url}.insteadOf`]: 'short:' }),
    ['short:'],
    ['short:'],
  );
  const relative = `../${after.dir.split('/').at(-1)}`;
  await expectSameFetch(behind(), [relative], [relative]);
  const oid = after.git('rev-parse', 'refs/pull/1/head');
  await expectSameFetch(
    behind(),
    ['origin', { refspecs: `${oid}:pull` }],
    ['origin', `${oid}:pull`],
  );
});

test('the result and the reflogs tell what changed', async () => {
  const ours = behind();
  const theirs = ours.twin();
  const repo = await ours.open();
  const { updates, ...counts } = await repo.fetch('origin', { prune: true });
  const at = (fixture, name) => fixture.git('rev-parse', name);
  const update = (name, status, oldOid, newOid) => ({
    ref: `refs/${name}`,
    oldOid,
    newOid,
    status,
  });
  expect(updates).toEqual([
    update('remotes/origin/gone', 'deleted', at(before, 'gone'), null),
    update('remotes/origin/main', 'fast-forward', at(before, 'main'), at(after, 'main')),
    update('remotes/origin/new', 'created', null, at(after, 'new')),
    update('remotes/origin/topic', 'forced', at(before, 'topic'), at(after, 'topic')),
    update('tags/late', 'created', null, at(after, 'late')),
    update('tags/v2', 'created', null, at(after, 'v2')),
  ]);
  expect(counts).toMatchObject({
    totalObjects: 5,
    indexedObjects: 5,
    localObjects: 1,
    totalDeltas: 1,
  });
  await gitAsync(theirs.dir, 'fetch', 'origin');
  for (const name of ['origin/main', 'origin/new', 'origin/topic']) {
    expect(ours.git('reflog', '--format=%gs', name)).toBe(
      theirs.git('reflog', '--format=%gs', name),
    );
  }

  const packs = packFiles(ours);
  expect(await repo.fetch()).toMatchObject({ updates: [], totalObjects: 0, receivedBytes: 0 });
  expect(packFiles(ours)).toEqual(packs);
});

test('pruning makes room for a branch below a name that is gone', async () => {
  const moved = after.twin();
  moved.git('branch', 'gone/below');
  await expectSameFetch(behind(http.url(moved.dir)), ['origin', { prune: true }], ['--prune']);
});

test('a partial clone', async () => {
  const filtering = before.twin();
  filtering.git('config', 'uploadpack.allowFilter', 'true');
  const ours = await gitClone(http.url(filtering.dir), '--filter=blob:none', '--no-checkout');
  const tip = filtering.commit({ 'a.txt': `${filtering.read('a.txt')}again\n` });
  await (await ours.open()).fetch();
  expect(ours.git('rev-parse', 'origin/main')).toBe(tip);
});

test('a commit that is here without its history is fetched again', async () => {
  const ours = behind();
  ours.store('commit', after.raw(['cat-file', 'commit', 'main']));
  await (await ours.open()).fetch();
  ours.fsck();
});

test('many fetches at once all succeed', async () => {
  const ours = behind();
  const repo = await ours.open();
  const results = await Promise.all(Array.from({ length: 6 }, () => repo.fetch()));
  expect(results.flatMap(({ updates }) => updates)).toHaveLength(5);
  ours.fsck();
});

describe('a failed fetch moves no reference', () => {
  async function expectRefusal(ours, options, code, message) {
    const state = [refsOf(ours), gitFile(ours, 'shallow')];
    const error = await rejection((await ours.open()).fetch('origin', options));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect([refsOf(ours), gitFile(ours, 'shallow')]).toEqual(state);
    expect(packFiles(ours).filter((name) => !name.startsWith('pack-'))).toEqual([]);
    ours.fsck();
  }

  test.each([
    ['refs/heads/*:refs/remotes/origin/*', 'GIT_ENONFASTFORWARD', /origin\/topic/],
    [['new:new', 'v2:refs/tags/v1'], 'GIT_EEXISTS', /refs\/tags\/v1/],
    [['new:new', 'main:main'], 'GIT_EINVALID', /checked out/],
    [['new:new', 'nope'], 'GIT_ENOTFOUND', /'nope'/],
    [['new:x', 'v2:x'], 'GIT_EINVALIDSPEC', /both/],
    ['refs/heads/*:refs/x', 'GIT_EINVALIDSPEC', /refspec/],
    [['new:new', 'new:refs/heads/main/below'], 'GIT_EEXISTS', /main\/below/],
  ])('%j', (refspecs, code, message) => expectRefusal(behind(), { refspecs }, code, message));

  test('a lock on a later one', async () => {
    const ours = behind();
    fs.writeFileSync(ours.path('.git/refs/remotes/origin/topic.lock'), '');
    await expectRefusal(ours, { prune: true, depth: 1 }, 'GIT_ELOCKED', /topic/);
  });

  test('a FETCH_HEAD that cannot be written', async () => {
    const ours = behind();
    fs.mkdirSync(ours.path('.git/FETCH_HEAD'));
    await expectRefusal(ours, {}, 'GIT_ERROR', /FETCH_HEAD/);
  });

  test('a shallow remote, whose history does not reach ours', async () => {
    const ours = Fixture.init();
    ours.git('remote', 'add', 'origin', http.url(after.clone('--depth=1').dir));
    await expectRefusal(ours, {}, 'GIT_ERROR', /shallow, so give a depth/);
  });

  test('a remote that is not there', () =>
    expectRefusal(behind(tempDir()), {}, 'GIT_ENOTFOUND', /nor a Git repository/));
});
