const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { Transform } = require('node:stream');
const { setTimeout: sleep } = require('node:timers/promises');
const { Credentials, Repository } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp, startTcp } = require('../support/servers.js');
const support = require('./support.js');

const { clone, packFiles, refsOf, rejection, runScript, serve, until, withRemote, writeProgram } =
  support;
const reason = new Error('enough');

let origin, silent, http;
beforeAll(async () => {
  origin = Fixture.init();
  const large = randomBytes(2 << 20);
  for (const end of ['1', '2', '3'])
    origin.commit({ large: Buffer.concat([large, Buffer.from(end)]) });
  [silent, http] = [await serve(startTcp()), await serve(startHttp())];
});

function isRunning(pid) {
  try {
    return !/^\d+ \(.*\) Z/.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

describe.each([
  ['http', 'http', () => ({})],
  ['https', 'https', () => ({})],
  ['a proxy', 'https', () => ({ proxyUrl: `http://127.0.0.1:${silent.port}` })],
  ['git', 'git', () => ({})],
  ['ssh', 'ssh', () => ({})],
  [
    'ssh, in this process',
    'ssh',
    () => ({ credentials: new Credentials.UserPassword({ username: 'a', password: 'b' }) }),
  ],
])('a server that accepts and says nothing: %s', (_, protocol, options) => {
  const url = () => `${protocol}://127.0.0.1:${silent.port}/repo`;
  beforeEach(() => (process.env.GIT_SSH_COMMAND = 'ssh -F none'));

  test('a signal ends a clone, and frees the socket', async () => {
    const [parent, controller] = [tempDir(), new AbortController()];
    const cloning = Repository.cloneAt(url(), `${parent}/new`, {
      ...options(),
      signal: controller.signal,
      timeout: 0,
    });
    await until(() => silent.sockets.size > 0);
    controller.abort(reason);
    expect(await rejection(cloning)).toBe(reason);
    await until(() => silent.sockets.size === 0);
    expect(fs.readdirSync(parent)).toEqual([]);
  });

  test('the timeout ends a push', async () => {
    const error = await rejection(
      (await origin.open()).push(url(), 'main', { ...options(), timeout: 100 }),
    );
    expect(error).toMatchObject({
      code: 'GIT_ETIMEOUT',
      message: 'the remote was silent for 100 ms',
    });
    await until(() => silent.sockets.size === 0);
  });
});

/** A server whose responses go wrong after 1 MB. */
function failingMidPack(fail) {
  const handle = (_request, response, answer) => {
    let size = 0;
    const transform = (piece, _encoding, done) => {
      if ((size += piece.length) < 1 << 20) done(null, piece);
      else fail(response);
    };
    answer(new Transform({ transform }));
  };
  return serve(startHttp({ handle }));
}

test.each([
  ['is cut', (response) => response.destroy(), {}, 'GIT_EEOF'],
  ['ends', (response) => response.end(), {}, 'GIT_EEOF'],
  ['stalls', () => {}, { timeout: 2000 }, 'GIT_ETIMEOUT'],
])('a connection that %s mid-pack leaves nothing', async (_, fail, options, code) => {
  const server = await failingMidPack(fail);
  const remote = await withRemote(server.url(origin.dir));
  expect((await rejection(remote.fetch(null, options))).code).toBe(code);
  expect([refsOf(remote.fixture), packFiles(remote.fixture)]).toEqual([[], []]);
  await until(() => server.sockets.size === 0);
});

test.each([
  ['http', 'counting'],
  ['http', 'receiving'],
  ['http', 'resolving'],
  ['file', 'counting'],
  ['file', 'receiving'],
])('a fetch over %s is aborted while %s', async (way, phase) => {
  const remote = await withRemote(way === 'http' ? http.url(origin.dir) : `file://${origin.dir}`);
  const controller = new AbortController();
  const onProgress = (event) => event.phase === phase && controller.abort(reason);
  expect(await rejection(remote.fetch(null, { signal: controller.signal, onProgress }))).toBe(
    reason,
  );
  // The last phase can end before its report is heard, which leaves a whole pack.
  const isWhole = (name) => phase === 'resolving' && /^pack-\w+\.(pack|idx)$/.test(name);
  expect([
    refsOf(remote.fixture),
    packFiles(remote.fixture).filter((name) => !isWhole(name)),
  ]).toEqual([[], []]);
});

test.each(['counting', 'compressing', 'sending'])('a push is aborted while %s', async (phase) => {
  const [target, controller] = [Fixture.init('--bare'), new AbortController()];
  const onProgress = (event) => event.phase === phase && controller.abort(reason);
  const pushing = (await origin.open()).push(http.url(target.dir), 'main', {
    signal: controller.signal,
    onProgress,
  });
  expect(await rejection(pushing)).toBe(reason);
  expect(refsOf(target)).toEqual([]);
});

test('a server that refuses a push before it has read it', async () => {
  const handle = ({ headers }, response, answer) => {
    if (headers['transfer-encoding']) response.writeHead(413).end();
    else answer();
  };
  const server = await serve(startHttp({ handle }));
  const error = await rejection((await origin.open()).push(server.url(Fixture.init('--bare').dir)));
  expect(error.message).toMatch(/status 413/);
});

test('the timeout leaves a slow function alone, and a signal does not', async () => {
  const guarded = await serve(
    startHttp({
      authorization: 'Bearer abc',
      handle: (_, response) => response.writeHead(404).end(),
    }),
  );
  const credentials = () => sleep(1200, new Credentials.Bearer({ token: 'abc' }));
  expect(
    (await rejection(clone(guarded.url(origin.dir), { credentials, timeout: 1000 }))).code,
  ).toBe('GIT_ENOTFOUND');

  const controller = new AbortController();
  const endless = () => new Promise(() => controller.abort(reason));
  expect(
    await rejection(
      clone(guarded.url(origin.dir), { credentials: endless, signal: controller.signal }),
    ),
  ).toBe(reason);
});

test('a program that ignores the request to end is killed, with its children', async () => {
  const dir = tempDir();
  process.env.GIT_SSH = writeProgram(
    `${dir}/ssh`,
    `trap '' TERM; sleep 600 & echo $$ $! >${dir}/new; mv ${dir}/new ${dir}/pids; wait`,
  );
  const controller = new AbortController();
  const cloning = clone('host.invalid:repo', { signal: controller.signal });
  await until(() => fs.existsSync(`${dir}/pids`));
  const pids = fs.readFileSync(`${dir}/pids`, 'utf8').trim().split(' ');
  expect(pids.map(isRunning)).toEqual([true, true]);
  controller.abort(reason);
  expect(await rejection(cloning)).toBe(reason);
  await until(() => !pids.some(isRunning));
});

test('a signal that has aborted makes nothing', async () => {
  const parent = tempDir();
  const signal = AbortSignal.abort(reason);
  expect(await rejection(Repository.cloneAt(origin.dir, `${parent}/new`, { signal }))).toBe(reason);
  expect(fs.readdirSync(parent)).toEqual([]);
});

test('close waits for a fetch', async () => {
  const fixture = Fixture.init('--bare');
  const repo = await fixture.open();
  const fetching = repo.fetch(http.url(origin.dir), { refspecs: 'main:main' });
  await repo.close();
  expect(fixture.git('rev-parse', 'main')).toBe(origin.git('rev-parse', 'main'));
  await fetching;
});

test('many stalled clones share a signal, hold up nothing, and let the process end', async () => {
  const messages = await runScript(`
    const controller = new AbortController();
    const stalled = Array.from({ length: 20 }, (_, index) =>
      Repository.cloneAt('git://127.0.0.1:${silent.port}/repo', '${tempDir()}/' + index, { signal: controller.signal }).catch((error) => error));
    await Repository.cloneAt('${http.url(origin.dir)}', '${tempDir()}');
    controller.abort('enough');
    return [...new Set(await Promise.all(stalled))];`);
  expect(messages).toEqual(['enough']);
});
