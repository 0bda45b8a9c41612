// Archives, bundle URIs and metrics.
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { gunzipSync } = require('node:zlib');
const { prune } = require('craggy/forge');
const { Fixture, tempDir } = require('../support/git.js');
const { clone, git, gitFails, makeHistory, serve, start, until } = require('./support.js');

describe('git archive --remote', () => {
  let work, server;
  beforeAll(async () => {
    work = makeHistory();
    server = await serve(work, { hideRefs: ['refs/secret'] });
  });
  async function archived(...args) {
    const file = path.join(tempDir(), 'out');
    await git(work, '--no-replace-objects', 'archive', '-o', file, ...args);
    return fs.readFileSync(file);
  }
  const refusal = (...args) => gitFails(work, 'archive', `--remote=${server.url}`, ...args);

  test("gives git's bytes", async () => {
    const remote = `--remote=${server.url}`;
    for (const args of [['HEAD'], ['--prefix', 'p/', 'nested'], ['heads/topic', '--', 'dir']])
      expect(await archived(remote, ...args)).toEqual(await archived(...args));
    expect(gunzipSync(await archived(remote, '--format=tgz', '-9', 'v1'))).toEqual(
      await archived('v1'),
    );
    expect((await archived(remote, '--format=zip', '-0', 'main:dir')).toString()).toMatch(
      /^PK.*b\.txt.*b\nc\n/s,
    );
    expect(await git(work, 'archive', remote, '-l')).toBe(await git(work, 'archive', '-l'));
  });

  test('over streams, with replace refs ignored', async () => {
    work.git('replace', work.git('rev-parse', 'main:a.txt'), work.secretBlob);
    work.git('replace', 'main', work.secret);
    const script = path.join(tempDir(), 'serve.js');
    fs.writeFileSync(
      script,
      `const { serveStreams } = require(${JSON.stringify(require.resolve('craggy/http'))});
      require(${JSON.stringify(require.resolve('craggy'))}).Repository.open(process.argv[2]).then((repo) =>
        serveStreams(repo, { service: 'archive', input: process.stdin, output: process.stdout }));`,
    );
    const exec = `--exec="${process.execPath}" "${script}"`;
    expect(await archived(`--remote=${work.dir}`, exec, 'main')).toEqual(await archived('main'));
    work.git('replace', '-d', ...work.lines('replace', '-l'));
  });

  test("refuses a submodule's path, which can name any object", async () => {
    for (const oid of [work.secret, work.git('rev-parse', `${work.secret}^{tree}`)]) {
      const input = Buffer.concat([Buffer.from('160000 link\0'), Buffer.from(oid, 'hex')]);
      const tree = work.raw(['hash-object', '-w', '-t', 'tree', '--stdin'], { input });
      work.git('tag', '-f', 'linking', tree.toString().trim());
      for (const revision of [
        'linking:link',
        'linking:./link',
        'linking:link/',
        'linking:link/dir',
      ])
        expect(await refusal(revision)).toContain(`no such ref or tree: ${revision}`);
    }
  });

  test('refuses what is hidden, unreachable or not supported', async () => {
    for (const revision of ['secret/key', work.secret, 'main~', 'blob', 'main:absent'])
      expect(await refusal(revision)).toContain(`no such ref or tree: ${revision}`);
    expect(await refusal('--worktree-attributes', 'main')).toContain('is not supported');
    expect(await refusal('--format=rar', 'main')).toContain("unknown archive format 'rar'");
    expect(await refusal('main', 'absent')).toContain("no file matches 'absent'");
    work.git('config', 'uploadArchive.allowUnreachable', 'true');
    work.git('config', 'tar.tgz.remote', 'false');
    for (const revision of [work.secret.slice(0, 9), 'main~^2'])
      expect(await archived(`--remote=${server.url}`, revision)).toEqual(await archived(revision));
    for (const revision of ['secret/key', ':/.'])
      expect(await refusal(revision)).toContain('no such ref');
    expect(await refusal('--format=tgz', 'main')).toContain('unknown archive format');
    const small = await serve(work, { limits: { archiveSize: 100 } });
    expect(await gitFails(work, 'archive', `--remote=${small.url}`, 'main')).toMatch(/\b100\b/);
    expect([server.faults, small.faults]).toEqual([[], []]);
  });
});

async function published(name, steps) {
  const events = [];
  const note = (event) => events.push(event);
  subscribe(name, note);
  await steps(events).finally(() => unsubscribe(name, note));
  return events;
}

test.each(['settings', 'option'])('a clone starts from the bundle of the %s', async (source) => {
  const work = Fixture.init();
  const first = work.commit({ a: 'a', b: 'b' });
  const file = path.join(tempDir(), 'main.bundle');
  work.git('bundle', 'create', '-q', file, 'main');
  const tip = work.commit({ c: 'c' });
  const files = await start(
    http.createServer((_, response) => response.end(fs.readFileSync(file))),
  );
  const uri = `${files.origin}/app.git.bundle`;
  const settings = {
    'uploadpack.advertiseBundleURIs': 'true',
    'bundle.version': '1',
    'bundle.mode': 'all',
    'bundle.one.uri': uri,
  };
  if (source === 'settings')
    for (const pair of Object.entries(settings)) work.git('config', ...pair);
  const bundleUris =
    source === 'option' ? ({ name }) => [`${files.origin}/${name}.bundle`] : undefined;
  const server = await serve(work, { bundleUris });
  const events = await published('craggy:serve', async (seen) => {
    const copy = await clone(server.url, '-c', 'transfer.bundleURI=true');
    expect(copy.lines('rev-parse', 'refs/bundles/heads/main', 'HEAD')).toEqual([first, tip]);
    await until(() => seen.some(({ objects }) => objects > 0));
  });
  expect(events.at(-1).objects).toBe(3);
});

test('requests and upkeep are published', async () => {
  const origin = Fixture.init();
  origin.commit({ a: 'a' });
  const server = await serve(origin, {
    hideRefs: ['refs/heads/no'],
    authorize: ({ name }) => name === 'app.git' || 'forbidden',
  });
  const work = await clone(server.url);
  work.commit({ b: 'b' });
  await server.idle();
  const events = await published('craggy:serve', async () => {
    await git(work, 'push', '-q', 'origin', 'main:yes');
    await gitFails(work, 'push', 'origin', 'main:no');
    await server.idle();
    await gitFails(work, 'ls-remote', `${server.origin}/other.git`);
  });
  const pushing = { service: 'push', repository: 'app.git', path: server.repo.path };
  expect(events).toMatchObject([
    { ...pushing, outcome: 'ok', objects: 0, bytesReceived: 0 },
    { ...pushing, outcome: 'ok', objects: 3 },
    { ...pushing, outcome: 'ok' },
    { ...pushing, outcome: 'refused' },
    { service: 'fetch', repository: 'other.git', path: null, outcome: 'refused' },
  ]);
  const { bytesReceived, bytesSent, durationMs } = events[1];
  expect(Math.min(bytesReceived, bytesSent, durationMs)).toBeGreaterThan(0);
  expect(await published('craggy:upkeep', () => prune(server.repo))).toMatchObject([
    { task: 'prune', path: server.repo.path, result: { objects: 0 } },
  ]);
});
