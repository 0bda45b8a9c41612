// Making partial clones, serving them, and keeping them up.
const { createServer } = require('node:http');
const { Commit, Credentials, Repository, Tree } = require('craggy');
const { optimize } = require('craggy/forge');
const { createHandler } = require('craggy/http');
const { clone, gitAsync, gitClone, gitFile, makeOrigin, serve } = require('../remote/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { makeKey, startDaemon, startHttp, startSshd } = require('../support/servers.js');
const { listen } = require('../support/servers/tcp.js');
const { hasSha256 } = require('../support/sha256.js');
const { fetchCounter, marksOf, missingIn } = require('./support.js');

let origin, http;

beforeAll(async () => {
  origin = makeOrigin();
  origin.commit({
    'dir/deep/c.txt': 'c\n',
    'dir/deep/er/d.txt': 'd\n',
    'x*y/e': 'e\n',
    'a-b/f': 'f\n',
  });
  origin.git('config', 'uploadpack.allowFilter', 'true');
  origin.git('config', 'uploadpack.allowAnySHA1InWant', 'true');
  http = await serve(startHttp());
});

const objectsOf = (fixture) => fixture.git('cat-file', '--batch-all-objects', '--batch-check');

function stateOf(fixture) {
  return {
    config: fixture
      .lines('config', '--local', '--list')
      .filter((line) => !line.includes('.url='))
      .sort(),
    objects: objectsOf(fixture),
    marks: marksOf(fixture),
    index: fixture.attempt(['ls-files', '-t', '--stage']).stdout.toString(),
  };
}

async function serveOurs(fixture, options) {
  const repo = await fixture.open(options);
  const server = await serve(listen(createServer(createHandler({ resolve: () => repo }))));
  return `http://127.0.0.1:${server.port}/app.git`;
}

test.each([
  'blob:none',
  'blob:limit=1k',
  'tree:0',
  'tree:2',
  'object:type=commit',
  'object:type=blob',
  'combine:blob%3Alimit=1k+tree:3',
])('%s takes what git takes, from git, from a folder and from our server', async (filter) => {
  const expected = stateOf(origin.clone('--bare', `--filter=${filter}`));
  for (const url of [http.url(origin.dir), `file://${origin.dir}`, await serveOurs(origin)]) {
    expect(stateOf(await clone(url, { filter, bare: true }))).toEqual(expected);
  }
});

test('a checkout fetches its files in one request, over each transport and version', async () => {
  const keys = tempDir();
  const key = makeKey(keys, 'user');
  const sshd = await serve(startSshd(keys, [key]));
  const daemon = await serve(startDaemon());
  const old = await serve(
    startHttp({ handle: (request, _, next) => (delete request.headers['git-protocol'], next()) }),
  );
  const ssh = {
    knownHosts: sshd.knownHosts,
    credentials: new Credentials.SshKey({ username: sshd.user, privatekey: key }),
  };
  const expected = stateOf(origin.clone('--filter=blob:none'));
  const requests = fetchCounter(http);
  for (const [server, options] of [[http], [old], [daemon], [sshd, ssh]]) {
    const ours = await clone(server.url(origin.dir), { filter: 'blob:none', ...options });
    expect(stateOf(ours)).toEqual(expected);
    if (server === http) expect(requests()).toBe(2);
    expect((await ours.repo.blobAt('origin/topic', 'topic.txt')).text()).toBe('topic\n');
    ours.fsck();
  }
});

test('git takes trees and blobs lazily from our server, which may be a partial clone itself', async () => {
  const middle = origin.clone('--bare', '--filter=blob:none');
  const theirs = await gitClone(await serveOurs(middle, { lazyFetch: true }), '--filter=tree:0');
  expect(await gitAsync(theirs.dir, 'switch', 'topic')).toBe(0);
  expect(theirs.read('topic.txt')).toBe('topic\n');
  theirs.fsck();
});

test('a plain path and a server that does not filter give everything, as to git', async () => {
  const plain = origin.twin();
  plain.git('config', 'uploadpack.allowFilter', 'false');
  for (const url of [
    origin.dir,
    `file://${plain.dir}`,
    http.url(plain.dir),
    await serveOurs(plain),
  ]) {
    const ours = await clone(url, { filter: 'blob:none' });
    expect(missingIn(ours)).toEqual([]);
    expect(stateOf(ours)).toEqual(stateOf(await gitClone(url, '--filter=blob:none')));
  }
});

test('the server refuses the filters that its configuration bans', async () => {
  const strict = origin.twin();
  strict.git('config', 'uploadpackfilter.allow', 'false');
  strict.git('config', 'uploadpackfilter.blob:none.allow', 'true');
  strict.git('config', 'uploadpackfilter.tree.maxDepth', '1');
  const urls = [`file://${strict.dir}`, await serveOurs(strict)];
  for (const filter of [
    'blob:none',
    'blob:limit=1',
    'tree:1',
    'tree:2',
    'combine:tree:1+blob:none',
  ]) {
    const { status } = strict.attempt([
      'clone',
      '--bare',
      `--filter=${filter}`,
      urls[0],
      tempDir(),
    ]);
    for (const url of urls) {
      const failure = await clone(url, { filter, bare: true }).then(
        () => null,
        (error) => error.message,
      );
      expect(failure).toEqual(status === 0 ? null : expect.stringContaining(filter));
    }
  }
});

test.each([[[]], [['dir/deep/er/', './a-b', 'dir/deep/er/more', 'x*y']]])(
  'sparse %j',
  async (sparse) => {
    const theirs = origin.clone('--filter=blob:none', '--sparse');
    theirs.git('sparse-checkout', 'set', '--skip-checks', ...sparse);
    const ours = await clone(`file://${origin.dir}`, { filter: 'blob:none', sparse });
    const view = (fixture) => ({
      ...stateOf(fixture),
      marks: null,
      files: ['info/sparse-checkout', 'config.worktree'].map((name) => gitFile(fixture, name)),
      status: fixture.git('status', '--short'),
    });
    expect(view(ours)).toEqual(view(theirs));
  },
);

test('bad options are refused', async () => {
  for (const options of [
    { filter: 'blob:some' },
    { filter: 'tree:-1' },
    { filter: 'combine:' },
    { filter: 'combine:tree:1+blob: none' },
    { sparse: ['../up'] },
    { sparse: ['/top'] },
    { sparse: [], bare: true },
    { lazyFetch: { signal: AbortSignal.abort() } },
  ]) {
    await expect(Repository.cloneAt(origin.dir, tempDir(), options)).rejects.toMatchObject({
      name: 'TypeError',
    });
  }
});

test.each(['blob:none', 'tree:0'])('%s lasts through fetch, push and upkeep', async (filter) => {
  const remote = origin.clone('--bare');
  remote.git('config', 'uploadpack.allowFilter', 'true');
  const ours = await clone(http.url(remote.dir), { filter });
  const { repo } = ours;
  const requests = fetchCounter(http);

  // A commit that brings back what is only promised, and one with a file of its own.
  const [tree, blob] = ['v1^{tree}', 'v1:a.txt'].map((spec) => origin.git('rev-parse', spec));
  const head = await Tree.lookup(repo, 'HEAD');
  const entry =
    filter === 'tree:0' ? { oid: tree, filemode: 0o40000 } : { oid: blob, filemode: 0o100644 };
  const back = await head.update([{ action: 'upsert', path: 'back', ...entry }]);
  const wrong = [{ action: 'upsert', path: 'x', oid: '1'.repeat(40), filemode: 0o100644 }];
  await expect((await Tree.lookup(await ours.open(), 'HEAD')).update(wrong)).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND'),
  );
  const commit = await Commit.create(repo, { message: 'Back\n', tree: back, parents: ['HEAD'] });
  await repo.push('origin', `${commit}:refs/heads/back`);
  const own = ours.commit({ own: 'own\n' });
  await repo.push();
  expect(await repo.exists(entry.oid)).toBe(false);
  remote.fsck();
  expect(requests()).toBe(0);

  const other = remote.clone();
  other.commit({ later: 'later\n' });
  other.git('push', '-q');
  await repo.fetch();
  expect(await repo.exists(other.git('rev-parse', 'HEAD:later'))).toBe(false);
  expect((await repo.pull()).status).toBe('fast-forward');
  expect(ours.read('later')).toBe('later\n');

  ours.commit({ unpushed: 'unpushed\n' });
  const before = [objectsOf(ours), missingIn(ours), requests() && 0];
  expect((await optimize(repo)).packs).toBeGreaterThan(1);
  expect([objectsOf(ours), missingIn(ours), requests()]).toEqual(before);
  expect(marksOf(ours).filter((isMarked) => !isMarked)).toHaveLength(1);
  ours.git('remote', 'set-url', 'origin', `file://${remote.dir}`);
  ours.fsck();
  ours.git('commit-graph', 'verify');
  ours.git('gc', '-q', '--prune=now');
  expect(await repo.exists(own)).toBe(true);
  ours.fsck();
});

test.each([hasSha256 ? 'sha256' : 'sha1'])('a %s clone can be partial', async (format) => {
  const source = Fixture.init(`--object-format=${format}`);
  source.git('config', 'uploadpack.allowFilter', 'true');
  for (const text of ['1\n', '1\n2\n']) source.commit({ 'dir/a': text });
  const ours = await clone(http.url(source.dir), { filter: 'tree:0' });
  expect(missingIn(ours)).toHaveLength(1);
  expect([...(await ours.repo.blame('dir/a'))]).toHaveLength(2);
  ours.fsck();
});
