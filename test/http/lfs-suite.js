// What Git LFS must do wherever a repository is kept. git-lfs itself is the client.
const { createHash, randomBytes } = require('node:crypto');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const forge = require('craggy/forge');
const { createHandler } = require('craggy/http');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');
const { git, gitFails, send, start, until } = require('./support.js');

const TYPE = 'application/vnd.git-lfs+json';

const idOf = (data) => createHash('sha256').update(data).digest('hex');
const objectOf = (data) => ({ oid: idOf(data), size: data.length });
const now = () => ({ olderThan: new Date(Date.now() + 1000) });

/** Serves repositories by name. Any user with the password `pw` may push, and `reader` only fetch. */
async function serveAll(repos, options, mount = (handler) => handler) {
  const faults = [];
  const handler = createHandler({
    lfs: true,
    resolve: (name) => repos[name],
    authorize: ({ service, credentials }) =>
      credentials?.password === 'pw' &&
      (credentials.username === 'reader' && service === 'push'
        ? 'forbidden'
        : { allowAs: credentials.username.toUpperCase() }),
    onError: (error) => faults.push(error),
    ...options,
  });
  const server = await start(http.createServer(mount(handler)));
  const urlOf = (name, user = 'ann') => `http://${user}:pw@127.0.0.1:${server.port}/${name}`;
  const ask = (method, target, body, { user = 'ann', name = 'app.git', ...more } = {}) => {
    const headers = { authorization: `Basic ${btoa(`${user}:pw`)}`, 'content-type': TYPE, ...more };
    const data = body === undefined || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    return send(server, `/${name}/info/lfs/${target}`, { method, headers }, data);
  };
  const json = async (...args) => {
    const { status, text } = await ask(...args);
    return { status, ...JSON.parse(text) };
  };
  const put = (data, options) => json('PUT', `objects/${idOf(data)}`, data, options);
  const has = async (data, name) =>
    (await ask('HEAD', `objects/${idOf(data)}`, undefined, { name })).status === 200;
  return { ...server, faults, urlOf, ask, json, put, has };
}

function client(url) {
  const work = Fixture.init();
  work.git('lfs', 'install', '--local');
  work.git('remote', 'add', 'origin', url);
  return work;
}

function commitLarge(work, files) {
  fs.writeFileSync(path.join(work.dir, '.gitattributes'), '*.bin filter=lfs -text\n');
  for (const [name, data] of Object.entries(files))
    fs.writeFileSync(path.join(work.dir, name), data);
  work.git('add', '.');
  work.git('commit', '-qm', 'Large');
}

async function pulled(url, name) {
  const work = client(url);
  await git(work, 'pull', '-q', 'origin', 'main');
  return idOf(fs.readFileSync(path.join(work.dir, name)));
}

/** `place()` gives the options that say where one more repository is kept. */
function testLfs(place, create) {
  test('git-lfs pushes and pulls, through forks, prunes, backups and deletion', async () => {
    const repos = { 'app.git': await create(), 'other.git': await create() };
    const server = await serveAll(repos);
    const [large, hidden, stray] = [(2 << 20) + 5, 3000, 500].map((size) => randomBytes(size));
    const work = client(server.urlOf('app.git'));
    commitLarge(work, { 'a.bin': large });
    commitLarge(work, { 'hidden.bin': hidden });
    await git(work, 'push', '-q', 'origin', 'main~:refs/heads/main', 'main:refs/secret/one');
    await server.put(stray);
    expect(await pulled(server.urlOf('app.git', 'reader'), 'a.bin')).toBe(idOf(large));
    expect(await server.has(large, 'other.git')).toBe(false);
    const app = repos['app.git'];
    const size = await forge.repositorySize(app);
    expect(size.lfsBytes).toBe(large.length + 3500);
    expect(size.bytes).toBeGreaterThan(size.lfsBytes);

    const copy = (repos['fork.git'] = closeLater(await forge.fork(app, tempDir(), place())));
    const forked = await forge.repositorySize(copy);
    expect([forked.lfsBytes, forked.sharedBytes > large.length]).toEqual([undefined, true]);
    expect(await server.has(hidden, 'fork.git')).toBe(false);

    expect((await forge.prune(app)).lfsObjects).toBeUndefined();
    expect((await forge.prune(app, now())).lfsObjects).toBe(1);
    expect([await server.has(stray), await server.has(hidden)]).toEqual([false, true]);

    const backup = tempDir();
    await forge.backupRepository(app, backup);
    await app.references.delete('refs/secret/one');
    expect((await forge.prune(app, now())).lfsObjects).toBe(1);
    expect([await server.has(hidden), await server.has(large)]).toEqual([false, true]);
    await forge.deleteRepository(app);
    expect(await pulled(server.urlOf('fork.git'), 'a.bin')).toBe(idOf(large));

    repos['app.git'] = closeLater(await forge.restoreRepository(backup, tempDir(), place()));
    expect([await server.has(hidden), await server.has(large)]).toEqual([true, true]);
    const [saved] = fs
      .readdirSync(backup, { recursive: true })
      .filter((name) => name.endsWith(idOf(hidden)));
    fs.writeFileSync(path.join(backup, saved), 'damaged');
    await expect(forge.restoreRepository(backup, tempDir(), place())).rejects.toMatchObject(
      gitError('GIT_EINVALID', /has another SHA-256/),
    );
    expect(server.faults).toEqual([]);
  });

  test('a wrong or unfinished upload is never visible, and a range is served', async () => {
    let active = 0;
    const repo = await create();
    const server = await serveAll({}, { resolve: () => (active++, repo), release: () => active-- });
    const data = randomBytes((1 << 20) + 100);
    const target = `objects/${idOf(data)}?size=${data.length}`;
    for (const [body, problem] of [
      [randomBytes(data.length), /another SHA-256/],
      [data.subarray(1), /bytes, not/],
      [Buffer.concat([data, data]), /more than/],
    ]) {
      expect(await server.json('PUT', target, body)).toEqual({
        status: 422,
        message: expect.stringMatching(problem),
      });
    }
    const cut = http.request(`${server.urlOf('app.git')}/info/lfs/${target}`, { method: 'PUT' });
    await new Promise((resolve) => cut.on('error', () => {}).write(data, resolve));
    await until(() => active > 0);
    expect(await server.has(data)).toBe(false);
    cut.destroy();
    await until(() => active === 0);
    expect((await server.json('POST', 'objects/verify', objectOf(data))).status).toBe(404);
    expect((await server.put(data, { user: 'reader' })).status).toBe(403);

    const racers = await Promise.all([
      server.put(data),
      server.put(data),
      server.put(Buffer.alloc(0)),
    ]);
    expect(racers.map(({ status }) => status)).toEqual([200, 200, 200]);
    expect((await forge.repositorySize(repo)).lfsBytes).toBe(data.length);
    expect((await server.json('POST', 'objects/verify', { oid: idOf(data), size: 1 })).status).toBe(
      422,
    );
    const part = async (range) => {
      const { status, text } = await server.ask('GET', target, undefined, { range });
      return status === 206 ? Buffer.from(text, 'latin1') : status;
    };
    expect(await part('bytes=1048570-1048580')).toEqual(data.subarray(1048570, 1048581));
    expect(await part('bytes=1048600-')).toEqual(data.subarray(1048600));
    expect(await part('bytes=-7')).toEqual(data.subarray(-7));
    expect(await part(`bytes=${data.length}-`)).toBe(416);
    expect(server.faults).toEqual([]);
  });

  test('an object that a client was told of is kept for another grace', async () => {
    const repo = await create();
    const server = await serveAll({ 'app.git': repo });
    const [told, other] = [randomBytes(9), randomBytes(9)];
    await Promise.all([server.put(told), server.put(other)]);
    const olderThan = new Date(Date.now() + 5);
    await until(() => Date.now() > olderThan.getTime() + 20);
    const { objects } = await server.json('POST', 'objects/batch', {
      operation: 'upload',
      objects: [objectOf(told)],
    });
    expect(objects).toEqual([objectOf(told)]);
    await forge.prune(repo, { olderThan });
    expect([await server.has(told), await server.has(other)]).toEqual([true, false]);
  });

  test('git-lfs locks, verifies and unlocks', async () => {
    const repos = { 'app.git': await create(), 'other.git': await create() };
    const server = await serveAll(repos, { limits: { lfsLockCount: 4 } });
    const [ann, bob] = ['ann', 'bob'].map((user) => client(server.urlOf('app.git', user)));
    for (const work of [ann, bob]) commitLarge(work, { 'a.bin': 'a' });
    await git(ann, 'lfs', 'lock', 'a.bin');
    expect(await gitFails(bob, 'lfs', 'lock', 'a.bin')).toContain('ANN has locked it');
    expect(JSON.parse(await git(bob, 'lfs', 'locks', '--json'))).toMatchObject([
      { path: 'a.bin', owner: { name: 'ANN' } },
    ]);
    expect(await gitFails(bob, '-c', 'lfs.locksverify=true', 'push', 'origin', 'main')).toContain(
      'Cannot update locked files',
    );
    await git(ann, '-c', 'lfs.locksverify=true', 'push', 'origin', 'main');
    expect(await gitFails(bob, 'lfs', 'unlock', 'a.bin')).toContain('only force');
    await git(bob, 'lfs', 'unlock', '--force', 'a.bin');

    const lock = (name, user) => server.json('POST', 'locks', { path: name }, { user });
    const racers = await Promise.all(['a', 'b', 'c', 'd'].map((user) => lock('raced', user)));
    expect(racers.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409]);
    for (const name of ['one', 'two', 'thr/ée']) await lock(name, 'ann');
    expect(await lock('more', 'ann')).toEqual({
      status: 403,
      message: expect.stringContaining('limit of 4'),
    });
    expect([(await lock('a/../b', 'ann')).status, (await lock('b', 'reader')).status]).toEqual([
      422, 403,
    ]);
    const first = await server.json('GET', 'locks?limit=3', undefined, { user: 'reader' });
    const rest = await server.json('GET', `locks?limit=3&cursor=${first.next_cursor}`);
    expect([first.locks.length, rest.next_cursor]).toEqual([3, undefined]);
    expect([...first.locks, ...rest.locks].map((each) => each.path).sort()).toEqual(
      ['one', 'raced', 'thr/ée', 'two'].map((name) => Buffer.from(name).toString('latin1')),
    );
    const { ours, theirs } = await server.json('POST', 'locks/verify', {});
    expect([ours.length, theirs.length]).toEqual([3, 1]);
    const elsewhere = await server.json(
      'POST',
      `locks/${ours[0].id}/unlock`,
      {},
      { name: 'other.git' },
    );
    expect([elsewhere.status, server.faults]).toEqual([404, []]);
  });

  test('a quota refuses pushes and uploads, and never a deletion', async () => {
    const repo = await create();
    let most = Infinity;
    const quota = async (request) =>
      request.name === 'app.git' && request.repo === repo ? most : 0;
    const server = await serveAll({ 'app.git': repo }, { quota });
    const work = client(server.urlOf('app.git'));
    work.commit({ one: '1' });
    work.commit({ two: '2' });
    await git(work, 'push', '-q', 'origin', 'main', 'main:old', 'main:older');
    const before = (await forge.repositorySize(repo)).bytes;
    most = before + 50_000;
    const refusal = `over its quota of ${most} bytes`;
    work.git('switch', '-qc', 'plain');
    work.commit({ large: randomBytes(200_000).toString('base64') });
    expect(await gitFails(work, 'push', 'origin', 'plain')).toContain(refusal);
    expect((await forge.repositorySize(repo)).bytes).toBe(before);
    expect(await gitFails(work, 'push', 'origin', 'plain', ':older')).toMatch(/\[deleted\] +older/);
    work.git('switch', '-q', 'main');
    commitLarge(work, { 'a.bin': randomBytes(60_000) });
    expect(await gitFails(work, 'push', 'origin', 'main')).toContain('failed to push');
    const racers = await Promise.all([1, 2, 3].map(() => server.put(randomBytes(30_000))));
    expect(racers.map(({ status }) => status).sort()).toEqual([200, 413, 413]);
    expect(racers).toContainEqual({ status: 413, message: expect.stringContaining(refusal) });

    most = 0;
    expect(await gitFails(work, 'push', 'origin', 'main~:refs/heads/new')).toContain('quota of 0');
    await git(work, 'push', '-q', 'origin', ':old');
    await git(work, 'push', '-qf', 'origin', 'main~2:main');
    expect(await git(work, 'ls-remote', '--heads', 'origin')).toBe(
      `${work.git('rev-parse', 'main~2')}\trefs/heads/main\n`,
    );
    expect(server.faults).toEqual([]);
  });
}

module.exports = { client, commitLarge, idOf, now, objectOf, pulled, serveAll, testLfs };
