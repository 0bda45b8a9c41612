// Clients that ask too much, stall or vanish.
const { spawn } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http2 = require('node:http2');
const { gzipSync } = require('node:zlib');
const { createHandler } = require('craggy/http');
const { Fixture } = require('../support/git.js');
const support = require('./support.js');
const { contentsOf, creating, deltaOf, git, gitFails, object, openPost, packets } = support;
const { packOf, post, pushObjects, serve, until } = support;

const V2 = { 'git-protocol': 'version=2' };
const GZIP = { 'content-encoding': 'gzip' };
const blob = object('blob', 'x'.repeat(1000));

let work, tip, origin, empty;
beforeAll(() => {
  work = Fixture.init();
  work.git('config', 'core.compression', '0');
  // More than the sockets' buffers hold.
  tip = work.commit({ big: randomBytes(12 << 20) });
});
beforeEach(() => {
  origin = Fixture.init('--bare');
  empty = contentsOf(origin);
});

const quarantinesOf = (fixture) =>
  fs.readdirSync(fixture.path('objects')).filter((name) => name.startsWith('tmp_'));

test.each([
  [{ packSize: 100_000 }, [], 'the pack is over the limit of 100000 bytes'],
  [{ objectSize: 1000 }, [], 'an object is over the limit of 1000 bytes'],
  [{ objectCount: 2 }, [], 'the pack is over the limit of 2 objects'],
  [{ refCount: 1 }, ['main:refs/heads/two'], 'the push is over the limit of 1 references'],
  [{ lineLength: 200 }, ['-o', 'x'.repeat(300)], 'a line is over the limit of 200 bytes'],
  [{ lineLength: 50 }, [], 'a line is over the limit of 50 bytes'],
])('git is told of %j', async (limits, args, reason) => {
  const server = await serve(origin, { limits });
  expect(await gitFails(work, 'push', server.url, 'main', ...args)).toContain(reason);
  await server.idle();
  expect([contentsOf(origin), server.faults]).toEqual([empty, []]);
});

test('receive.maxInputSize is a limit too', async () => {
  origin.git('config', 'receive.maxInputSize', '10');
  expect(await pushObjects(await serve(origin), [blob])).toContain('the limit of 10 bytes');
});

test("a delta's result counts, alone and in the sum", async () => {
  const server = await serve(origin, { limits: { objectSize: 100_000, unpackedSize: 250_000 } });
  const deltas = (...copies) => [...copies.map((count) => deltaOf(blob.oid, 1000, count)), blob];
  expect(await pushObjects(server, deltas(100))).toContain('an object is over the limit');
  expect(await pushObjects(server, deltas(90, 91, 92))).toContain("the pack's content is over");
  expect(await pushObjects(server, deltas(90, 91))).toContain('ok refs/');
});

test('a refusal comes before the request has ended', async () => {
  const { request, response } = openPost(await serve(origin), 'receive-pack');
  request.write(packets(creating('refs/tags/a', blob.oid), packOf([], 2 ** 32 - 1)));
  expect(String(await once(await response, 'data'))).toContain('over the limit of 5000000 objects');
  request.destroy();
});

test('gzip is undone only as far as the limits', async () => {
  const server = await serve(work, { limits: { requestSize: 50_000, packSize: 50_000 } });
  const haves = Buffer.concat(Array(50_000).fill(packets(`have ${tip}`)));
  const request = gzipSync(packets('command=fetch', '0001', haves));
  expect(await post(server, 'upload-pack', request, { ...V2, ...GZIP })).toContain(
    'ERR the request is over the limit of 50000 bytes',
  );
  const noise = object('blob', randomBytes(60_000));
  const push = gzipSync(packets(creating('refs/tags/a', noise.oid), packOf([noise])));
  expect(await post(server, 'receive-pack', push, GZIP)).toContain('the pack is over the limit');
  for (const broken of [Buffer.from('not gzip'), request.subarray(0, 20)]) {
    expect(await post(server, 'upload-pack', broken, { ...V2, ...GZIP })).toContain(
      'not valid gzip',
    );
  }
  expect(server.faults).toEqual([]);
});

test('a client that stops sending is dropped, and leaves nothing', async () => {
  const server = await serve(origin, { limits: { idleTime: 100 } });
  const { request, answer } = openPost(server, 'receive-pack');
  request.write(packets(creating('refs/tags/a', blob.oid), packOf([blob]).subarray(0, 20)));
  expect((await answer()).text).toContain('unpack the client was idle for 100 ms');
  await until(() => server.sockets.size === 0);
  expect(contentsOf(origin)).toEqual(empty);
});

test.each([
  ['stops reading', { idleTime: 200 }, () => {}],
  ['hangs up', {}, (request) => request.destroy()],
])('a fetch ends when its client %s', async (_, limits, act) => {
  const server = await serve(work, { limits });
  const { request, response } = openPost(server, 'upload-pack', V2);
  request.end(packets('command=fetch', '0001', `want ${tip}`, 'done', '0000'));
  (await response).on('error', () => {});
  act(request);
  await server.idle();
  await until(() => server.sockets.size === 0);
  await server.repo.close();
  expect(server.faults).toEqual([]);
});

test('over HTTP/2 too, a pack waits for its reader', async () => {
  const repo = await work.open();
  const handler = createHandler({ resolve: () => repo, limits: { idleTime: 200 } });
  const server = http2.createServer();
  const session = http2.connect((await support.start(server)).origin);
  const fetching = session.request({
    ':method': 'POST',
    ':path': '/git-upload-pack',
    'content-type': 'application/x-git-upload-pack-request',
    ...V2,
  });
  fetching
    .on('error', () => {})
    .end(packets('command=fetch', '0001', `want ${tip}`, 'done', '0000'));
  const [request, response] = await once(server, 'request');
  const write = jest.spyOn(response, 'write');
  await handler(request, response);
  session.destroy();
  const written = Buffer.concat(write.mock.calls.map(([piece]) => piece));
  expect(written.includes('PACK')).toBe(true);
  expect(written.length).toBeLessThan(1 << 20);
  expect(response.stream.destroyed).toBe(true);
});

test('an HTTP/2 client that leaves during authorize is not served', async () => {
  const repo = await work.open();
  const server = http2.createServer();
  const session = http2.connect((await support.start(server)).origin);
  const asking = session.request({ ':path': '/info/refs?service=git-upload-pack' });
  const [request, response] = await once(server, 'request');
  const authorize = async () => {
    asking.on('error', () => {}).close(http2.constants.NGHTTP2_CANCEL);
    await once(response, 'close');
    return true;
  };
  const [write, release] = [jest.spyOn(response, 'write'), jest.fn()];
  await createHandler({ resolve: () => repo, authorize, release })(request, response);
  session.destroy();
  expect([write.mock.calls.length, release.mock.calls.length]).toEqual([0, 1]);
});

test('an onError that rejects is logged, and ends nothing', async () => {
  const second = new Error('the log is down');
  const log = jest.spyOn(console, 'error').mockImplementation(() => {});
  const resolve = () => Promise.reject(new Error('the database is down'));
  const server = await serve(origin, { resolve, onError: () => Promise.reject(second) });
  expect(await pushObjects(server, [blob])).toBe('Internal server error.\n');
  expect(log.mock.calls).toEqual([[second]]);
  log.mockRestore();
});

test('a push ends when its client hangs up, in the pack or in the hook', async () => {
  let signal;
  const preReceive = (push) => new Promise(() => ({ signal } = push));
  const server = await serve(origin, { preReceive });
  const body = packets(creating('refs/tags/a', blob.oid), packOf([blob]));
  for (const isWhole of [false, true]) {
    const { request } = openPost(server, 'receive-pack');
    if (isWhole) request.end(body);
    else request.write(body.subarray(0, -10));
    await until(() => (isWhole ? signal : quarantinesOf(origin).length > 0));
    request.destroy();
    await server.idle();
    expect(contentsOf(origin)).toEqual(empty);
  }
  expect([signal.aborted, server.faults]).toEqual([true, []]);
});

test('a slow hook is covered by keep-alives', async () => {
  origin.git('config', 'receive.keepAlive', '1');
  let text = '';
  const server = await serve(origin, { preReceive: () => until(() => text !== '') });
  const { request, response } = openPost(server, 'receive-pack');
  request.end(
    packets(creating('refs/tags/a', blob.oid, 'report-status side-band-64k'), packOf([blob])),
  );
  for await (const piece of await response) text += piece;
  expect(text.startsWith('0005\x01')).toBe(true);
  expect(text).toContain('ok refs/tags/a');
});

test("the next push clears a killed server's quarantine, and spares a live one", async () => {
  const program = `
    const repo = require('craggy').Repository.openSync(process.argv[1]);
    const preReceive = () => new Promise(() => console.log('waiting'));
    const handler = require('craggy/http').createHandler({ resolve: () => repo, authorize: () => true, preReceive });
    const server = require('http').createServer(handler);
    server.listen(0, '127.0.0.1', () => console.log(server.address().port));`;
  const child = spawn(process.execPath, ['-e', program, origin.dir], {
    cwd: __dirname,
    env: process.env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const server = await serve(origin);
  try {
    const port = Number(await once(child.stdout, 'data'));
    pushObjects({ port }, [blob]).catch(() => {});
    await once(child.stdout, 'data');
    const waiting = quarantinesOf(origin);
    expect(waiting).not.toEqual([]);
    await pushObjects(server, [object('blob', 'one')]);
    expect(quarantinesOf(origin)).toEqual(waiting);
  } finally {
    child.kill('SIGKILL');
    await once(child, 'close');
  }
  await pushObjects(server, [object('blob', 'two')]);
  expect(quarantinesOf(origin)).toEqual([]);
  expect(await git(origin, 'fsck', '--unreachable')).toBe('');
});
