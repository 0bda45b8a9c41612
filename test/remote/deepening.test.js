// Moving a shallow clone's boundary, and the other flags of fetch, ls-remote and push.
const { Fixture, gitError } = require('../support/git.js');
const { startDaemon, startHttp } = require('../support/servers.js');
const {
  clone,
  gitAsync,
  gitClone,
  gitFile,
  makeOrigin,
  refsOf,
  serve,
  stateOf,
} = require('./support.js');

let origin, shallow, http, daemon;
beforeAll(async () => {
  [http, daemon] = [await serve(startHttp()), await serve(startDaemon())];
  origin = makeOrigin();
  for (const text of 'abc') origin.commit({ more: text });
  shallow = origin.clone('--depth=1');
  origin.commit({ more: 'since the clone' });
});

const since = 1_700_000_000 + 5 * 60;
const CUTS = [
  [{ shallowSince: new Date(since * 1000) }, `--shallow-since=${since}`],
  [{ shallowExclude: 'v1' }, '--shallow-exclude=v1'],
];

async function expectSameFetch(ours, remote, options, ...args) {
  const theirs = ours.twin();
  await (await ours.open()).fetch(remote, options);
  expect(await gitAsync(theirs.dir, 'fetch', '-q', ...args)).toBe(0);
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  const heads = [ours, theirs].map((each) => gitFile(each, 'FETCH_HEAD')?.split('\n').sort());
  expect(heads[0]).toEqual(heads[1]);
}

describe.each(
  [
    ['a folder', () => `file://${origin.dir}`, 2],
    ['http', () => http.url(origin.dir), 2],
    ['http', () => http.url(origin.dir), 0],
    ['a daemon', () => daemon.url(origin.dir), 0],
  ].map(([name, urlOf, version]) => ({ name, urlOf, version })),
)('from $name, version $version', ({ urlOf, version }) => {
  test.each([...CUTS, [{ deepen: 2 }, '--deepen=2'], [{ unshallow: true }, '--unshallow']])(
    'fetch with %j',
    async (options, flag) => {
      const ours = shallow.twin();
      ours.git('config', 'remote.origin.url', urlOf());
      ours.git('config', 'protocol.version', String(version));
      await expectSameFetch(ours, null, options, flag);
      ours.fsck();
    },
  );
});

test.each(CUTS)('clone with %j', async (options, flag) => {
  const url = http.url(origin.dir);
  expect(stateOf(await clone(url, options))).toEqual(stateOf(await gitClone(url, flag)));
});

test('a complete repository has nothing to deepen', async () => {
  const whole = origin.clone();
  await expectSameFetch(whole, null, { deepen: 1 }, '--deepen=1');
  const repo = await whole.open();
  await expect(repo.fetch(null, { unshallow: true })).rejects.toMatchObject(
    gitError('GIT_EINVALID', /shallow/),
  );
  await expect(repo.fetch(null, { depth: 1, deepen: 1 })).rejects.toThrow(/only one of/);
  await expect(repo.fetch('origin', { all: true })).rejects.toThrow(/neither a remote/);
});

test('all, updateHeadOk, writeFetchHead and pruneTags', async () => {
  const ours = origin.clone();
  for (const name of ['second', 'skipped']) ours.git('remote', 'add', name, origin.dir);
  ours.git('config', 'remote.skipped.skipFetchAll', 'true');
  await expectSameFetch(ours, null, { all: true }, '--all');
  expect(refsOf(ours).join()).toContain('second/main');
  ours.git('tag', 'mine');
  const quiet = { prune: true, pruneTags: true, writeFetchHead: false };
  await expectSameFetch(
    ours,
    'origin',
    quiet,
    '--prune',
    '--prune-tags',
    '--no-write-fetch-head',
    'origin',
  );
  const forced = { refspecs: '+topic:main', updateHeadOk: true };
  await expectSameFetch(ours, 'origin', forced, '--update-head-ok', 'origin', '+topic:main');
  expect((await (await Fixture.init().open()).fetch(null, { all: true })).updates).toEqual([]);
});

test.each([
  [{ branches: true }, '--branches', 'origin'],
  [{ tags: true, glob: 'v*' }, '--tags', 'origin', 'v*'],
  [
    { glob: ['main', 'refs/pull/*', 'HEAD', 'opic'] },
    'origin',
    'main',
    'refs/pull/*',
    'HEAD',
    'opic',
  ],
])('ls with %j', async (options, ...args) => {
  const remote = await (await shallow.open()).remotes.createAnonymous(http.url(origin.dir));
  const lines = (await remote.ls(options)).map(({ oid, name }) => `${oid}\t${name}`);
  expect(lines).toEqual(shallow.lines('ls-remote', ...args));
});

test('followTags pushes the annotated tags of what is pushed', async () => {
  const [ours, theirs] = [Fixture.init('--bare'), Fixture.init('--bare')];
  await (await origin.open()).push(ours.dir, 'main', { followTags: true });
  origin.git('push', '-q', '--follow-tags', theirs.dir, 'main');
  expect(refsOf(ours)).toEqual(refsOf(theirs));
  expect(ours.lines('tag')).toEqual(['v1']);
});

test('forceIfIncludes refuses a lease on what was only fetched', async () => {
  const remote = origin.clone('--bare');
  const ours = remote.clone();
  remote.git('update-ref', 'refs/heads/main', remote.git('commit-tree', '-mX', '-p@', '@^{tree}'));
  ours.git('fetch', '-q');
  expect(ours.attempt(['push', '--force-with-lease', '--force-if-includes']).status).toBe(1);
  const repo = await ours.open();
  const push = (forceIfIncludes) =>
    repo.push(null, null, { forceWithLease: true, forceIfIncludes });
  await expect(push(true)).rejects.toMatchObject({ results: [{ status: 'rejected' }] });
  expect((await push(false)).results).toMatchObject([{ status: 'forced' }]);
});
