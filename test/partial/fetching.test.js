// When a partial clone fetches, and what happens when it cannot.
const fs = require('node:fs');
const { Credentials, queueDepths, Repository } = require('craggy');
const { basic, clone, rejection, runScript, serve, until } = require('../remote/support.js');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');
const { fetchCounter, makeOrigin, missingIn } = require('./support.js');

let origin, blobless, http, blobs;
/** While it is an array, requests wait in it. */
let held = null;

beforeAll(async () => {
  origin = makeOrigin();
  blobless = origin.clone('--filter=blob:none');
  blobs = missingIn(blobless);
  http = await serve(startHttp({ handle: (_, __, next) => (held ? held.push(next) : next()) }));
});
afterEach(() => (held = null));

function partial(url = http.url(origin.dir)) {
  const fixture = blobless.twin();
  fixture.git('remote', 'set-url', 'origin', url);
  return fixture;
}

function release() {
  const waiting = held;
  held = null;
  for (const next of waiting) next();
}

/** Every file but the objects, with its content. */
function snapshot({ dir }) {
  const files = fs
    .readdirSync(dir, { recursive: true })
    .filter((name) => !name.startsWith('.git/objects'));
  const read = (name) =>
    fs.statSync(`${dir}/${name}`).isFile() ? fs.readFileSync(`${dir}/${name}`, 'latin1') : null;
  return Object.fromEntries(files.map((name) => [name, read(name)]));
}

test.each([
  ['off', { trusted: true, lazyFetch: false }, /partial clone.*lazyFetch/],
  ['offline', { trusted: true }, /partial clone.*from 'origin'/],
])('%s, the error names the objects and nothing has changed', async (_, options, message) => {
  const fixture = partial(`file://${tempDir()}/gone`);
  const repo = await fixture.open(options);
  async function expectRefused(call) {
    const before = snapshot(fixture);
    const error = await rejection(call());
    expect(error).toMatchObject(gitError('GIT_ENOTFOUND', message));
    expect(blobs).toEqual(expect.arrayContaining([...error.missingObjects]));
    expect(error.missingObjects.length).toBeGreaterThan(10);
    expect(error.message).toContain(error.missingObjects[0]);
    expect(snapshot(fixture)).toEqual(before);
  }
  await expectRefused(() => repo.switch('topic'));
  await expectRefused(() => repo.reset('origin/topic', 'hard'));
  await expectRefused(() => repo.merge('origin/topic'));
  await expectRefused(() => repo.cherrypick('origin/topic'));
  await expectRefused(() => repo.blame('tales/story'));
  await repo.reset('origin/topic', 'soft');
  await expectRefused(() => repo.stashes.save());
});

test('asking, a Sync method and GIT_NO_LAZY_FETCH fetch nothing', async () => {
  const fixture = partial();
  const repo = await fixture.open({ lazyFetch: true });
  const requests = fetchCounter(http);
  expect(await repo.exists(blobs[0])).toBe(false);
  expect(() => repo.lookupSync(blobs[0])).toThrow(
    expect.objectContaining({ missingObjects: [blobs[0]] }),
  );
  await (await repo.index()).add({ path: 'promised', oid: blobs[0], mode: 0o100644 });
  const code = `const repo = await Repository.open(${JSON.stringify(fixture.dir)}, { lazyFetch: true });
    return repo.lookup('${blobs[1]}').catch((error) => error.missingObjects);`;
  expect(await runScript(code, { env: { GIT_NO_LAZY_FETCH: '1' } })).toEqual([blobs[1]]);
  expect(requests()).toBe(0);
});

test('calls that wait together share a request, and one unknown id fails only its own', async () => {
  const repo = await partial().open({ lazyFetch: true });
  const requests = fetchCounter(http);
  held = [];
  const unknown = '1'.repeat(40);
  const ids = [...blobs.slice(0, 50), unknown, ...blobs.slice(0, 50)];
  const first = repo.lookup(blobs[60]);
  await until(() => held.length > 0);
  const reads = Promise.allSettled(ids.map((oid) => repo.lookup(oid)));
  await until(() =>
    Object.values(queueDepths(repo)).every(({ waiting, running }) => waiting + running === 0),
  );
  release();
  await first;
  expect((await reads).map(({ value, reason }) => value?.oid ?? reason.missingObjects)).toEqual(
    ids.map((oid) => (oid === unknown ? [oid] : oid)),
  );
  expect(requests()).toBeLessThanOrEqual(4);
});

test('a write that waits for objects keeps its place, while reads go on', async () => {
  const fixture = partial();
  const repo = await fixture.open({ lazyFetch: true });
  held = [];
  const calls = [
    repo.reset('origin/topic', 'hard'),
    repo.createBranch('after'),
    repo.reset('origin/side', 'hard'),
  ];
  await until(() => held.length > 0);
  expect(await repo.revParseOid('HEAD')).toBe(origin.git('rev-parse', 'main'));
  const closing = repo.close();
  release();
  await Promise.all([...calls, closing]);
  expect(fixture.git('rev-parse', 'after', 'HEAD')).toBe(origin.git('rev-parse', 'topic', 'side'));
});

test('a signal or a timeout ends the fetch, and the calls behind it run', async () => {
  const fixture = partial();
  held = [];
  const repo = await fixture.open({ lazyFetch: true });
  const stop = new AbortController();
  const switching = rejection(repo.switch('topic', { signal: stop.signal }));
  const status = repo.status();
  await until(() => held.length > 0);
  stop.abort('enough');
  expect(await switching).toBe('enough');
  expect((await status).isClean).toBe(true);
  await repo.close();

  const impatient = await fixture.open({ lazyFetch: { timeout: 20 } });
  expect(await rejection(impatient.lookup(blobs[0]))).toMatchObject({
    code: 'GIT_ETIMEOUT',
    missingObjects: [blobs[0]],
  });
});

test('credentials come from the options, the clone or the pull, and may call the repository', async () => {
  const source = origin.twin();
  const guarded = await serve(startHttp({ authorization: basic('me', 'secret') }));
  const url = guarded.url(source.dir);
  const credentials = new Credentials.UserPassword({ username: 'me', password: 'secret' });
  const fixture = partial(url);
  const plain = await fixture.open({ lazyFetch: true });
  expect(await rejection(plain.lookup(blobs[0]))).toMatchObject({
    code: 'GIT_EAUTH',
    missingObjects: [blobs[0]],
  });
  source.commit({ pulled: 'pulled\n' });
  await plain.pull({ credentials });
  expect(fixture.read('pulled')).toBe('pulled\n');

  const asking = await fixture.open({
    lazyFetch: { credentials: async () => (await asking.config.get('core.bare')) && credentials },
  });
  await asking.switch('topic');
  const { repo } = await clone(url, { filter: 'blob:none', bare: true, credentials });
  expect((await repo.lookup(blobs[0])).type).toBe('blob');
});

test('promisors are asked in turn, and extensions.partialClone names the last', async () => {
  const fixture = partial();
  const failing = await serve(
    startHttp({ handle: (_, response) => response.writeHead(500).end() }),
  );
  fixture.git('config', '--unset', 'remote.origin.promisor');
  fixture.git('config', '--unset', 'remote.origin.partialclonefilter');
  fixture.git('config', 'extensions.partialClone', 'origin');
  fixture.git('remote', 'add', 'near', failing.url(origin.dir));
  fixture.git('config', 'remote.near.promisor', 'true');
  const repo = closeLater(await Repository.discover(fixture.dir, { trusted: true }));
  expect((await repo.lookup(blobs[0])).type).toBe('blob');
  expect(failing.requests).toHaveLength(1);
  const linked = await repo.worktrees.add(`${tempDir()}/topic`, { branch: 'topic' });
  expect(fs.existsSync(`${linked.path}/d0/in/f20.moved`)).toBe(true);
});

test('a walk goes on where it was, though its branch has moved', async () => {
  const fixture = origin.clone('--filter=tree:0', '--bare');
  const repo = await fixture.open({ lazyFetch: true });
  const seen = [];
  for await (const oid of repo.walk('main', { paths: ['tales', 'story'] }).oids()) {
    if (seen.push(oid) === 1) fixture.git('update-ref', 'refs/heads/main', 'topic');
  }
  expect(seen).toEqual(origin.lines('rev-list', 'main', '--', 'tales', 'story'));
});

test('a work tree that cannot be filled leaves no new branch', async () => {
  const fixture = partial(`file://${tempDir()}/gone`);
  const repo = await fixture.open({ trusted: true });
  const state = () => [fixture.git('branch'), fixture.read('.git/config')];
  const before = state();
  for (const options of [{ branch: 'topic' }, { startPoint: 'origin/side' }]) {
    const error = await rejection(repo.worktrees.add(`${tempDir()}/linked`, options));
    expect(error.missingObjects).not.toHaveLength(0);
    expect(state()).toEqual(before);
  }
});

test.each([
  ['blob:none', 2],
  ['tree:0', 4],
])(
  'with %s, the attributes in the closed folders of a sparse index come together',
  async (filter, most) => {
    const source = Fixture.init();
    source.git('config', 'uploadpack.allowFilter', 'true');
    const inEach = (name, text) =>
      Object.fromEntries(
        Array.from({ length: 8 }, (_, at) => [`d${at}/${name}`, `${text}#${at}\n`]),
      );
    source.commit(inEach('f', 'one'));
    source.commit(inEach('f', 'two'));
    source.commit(inEach('.gitattributes', 'f -diff\n'));
    const fixture = source.clone(`--filter=${filter}`, '--no-checkout');
    fixture.git('sparse-checkout', 'set', '--sparse-index', 'none');
    fixture.git('checkout', '-q', 'main');
    fixture.git('remote', 'set-url', 'origin', http.url(source.dir));
    const requests = fetchCounter(http);
    const diff = await (await fixture.open({ lazyFetch: true })).diff('main~2', 'main~');
    expect((await diff.patch()).trimEnd()).toBe(source.git('diff', 'main~2', 'main~'));
    expect(requests()).toBeLessThanOrEqual(most);
  },
);
