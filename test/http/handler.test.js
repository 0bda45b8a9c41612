const { spawn } = require('node:child_process');
const { once } = require('node:events');
const http = require('node:http');
const http2 = require('node:http2');
const { Repository } = require('craggy');
const { createHandler } = require('craggy/http');
const express = require('express');
const fastify = require('fastify');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { makeCertificate } = require('../support/servers/http.js');
const { clone, git, gitFails, packets, post, send, serve, start, until } = require('./support.js');

const REFS = 'info/refs?service=git-upload-pack';

let work, origin;
beforeAll(() => {
  work = Fixture.init();
  work.commit({ file: 'one\n' });
  origin = work.clone('--bare');
});

const mounts = {
  'node:http': (options) => http.createServer(createHandler({ ...options, prefix: '/a/git/' })),
  Express(options) {
    const app = express().use(express.json()).use('/a/git', createHandler(options));
    return http.createServer(app.use((_request, response) => response.status(404).send('Mine')));
  },
  async Fastify(options) {
    const handler = createHandler({ ...options, prefix: '/a/git' });
    const app = fastify();
    app.addContentTypeParser(/^application\/x-git-/, (_request, _body, done) => done(null));
    app.all('/a/git/*', (request, reply) => handler(request.raw, reply.hijack().raw));
    await app.ready();
    return app.server;
  },
};

test.each(Object.keys(mounts))('mounts in %s under a prefix', async (kind) => {
  const repo = await origin.open();
  const resolve = (name) => (name === 'team/my äpp.git' ? repo : null);
  const server = await start(await mounts[kind]({ resolve, authorize: () => true }));
  const copy = await clone(`${server.origin}/a/git/team/my%20%C3%A4pp.git`);
  const tip = copy.commit({ file: `${kind}\n` });
  await git(copy, 'push', '-q');
  expect(origin.git('rev-parse', 'main')).toBe(tip);
  expect(await gitFails(work, 'ls-remote', `${server.origin}/a/git/other`)).toContain('not found');
  const other = await send(server, '/a/git/team/page.html');
  expect([other.status, other.text === 'Mine']).toEqual([404, kind === 'Express']);
  expect((await send(server, `/a/gitteam/my%20%C3%A4pp.git/${REFS}`)).status).toBe(404);
});

test('serves git over HTTP/2', async () => {
  const repo = await origin.open();
  const { cert, key, certFile } = makeCertificate(tempDir());
  const handler = createHandler({ resolve: () => repo, authorize: () => true });
  const { port } = await start(http2.createSecureServer({ cert, key }, handler));
  const copy = await clone(`https://127.0.0.1:${port}/app`, `--config=http.sslCAInfo=${certFile}`);
  const tip = copy.commit({ file: 'two\n' });
  await git(copy, 'push', '-q');
  expect(origin.git('rev-parse', 'main')).toBe(tip);
});

test('a body parser that has eaten the request is named', async () => {
  const faults = [];
  const handler = createHandler({ resolve: () => null, onError: (error) => faults.push(error) });
  const app = express().use(express.raw({ type: '*/*' }), handler);
  await post(await start(http.createServer(app)), 'upload-pack', '0000');
  expect(faults.map(String)).toEqual([expect.stringContaining('body parser')]);
});

test('without authorize, anyone fetches and no one pushes', async () => {
  const server = await serve(origin, { authorize: undefined });
  await git(work, 'ls-remote', server.url);
  expect(await gitFails(work, 'push', server.url, 'main:new')).toMatch(/may not push.*403/s);
  expect(await post(server, 'receive-pack', '0000')).toContain('may not push');
});

test('a 401 makes git send credentials, before resolve is asked', async () => {
  const repo = await origin.open();
  const [resolved, pushers] = [[], []];
  const server = await serve(origin, {
    resolve: (name) => (resolved.push(name), repo),
    authorize({ credentials, service }) {
      if (credentials?.password !== 'pä:ss') return false;
      return credentials.username === 'writer' || service === 'fetch' || 'forbidden';
    },
    postReceive: ({ credentials, request }) => pushers.push(credentials.username, request.method),
  });
  const as = (user) => server.url.replace('//', `//${user}@`);
  expect(await gitFails(work, 'ls-remote', server.url)).toContain('could not read Username');
  expect(await gitFails(work, 'ls-remote', as('writer:no'))).toContain('Authentication failed');
  expect(await gitFails(work, 'push', as('reader:p%C3%A4%3Ass'), 'main:new')).toContain('403');
  expect(resolved).toEqual([]);
  await git(work, 'push', as('writer:p%C3%A4%3Ass'), 'main:new');
  expect(pushers).toEqual(['writer', 'POST']);
});

test('resolve never sees a name that could leave a folder', async () => {
  const names = [];
  const server = await serve(origin, { resolve: (name) => void names.push(name) });
  for (const name of [
    ...['..', 'a/../b', '%2e%2E/a', 'a/.%2e', '%252e%252e', '%c0%ae%c0%ae', '%EF%BC%8E%EF%BC%8E'],
    ...['a\\b', 'a%5cb', 'a%255Cb', 'a%00', 'a%0ab', '%', '/etc', '%2fetc', 'a//b', './a', 'c:/a'],
  ]) {
    expect([name, (await send(server, `/${name}/${REFS}`)).status]).toEqual([name, 400]);
  }
  for (const path of ['/a%2Fb.git', '']) await send(server, `${path}/${REFS}`);
  expect(names).toEqual(['a/b.git', '']);
});

test.each([
  [403, 'GET', 'info/refs', {}],
  [403, 'GET', 'info/refs?service=git-upload-archive', {}],
  [404, 'GET', 'HEAD', {}],
  [404, 'GET', 'objects/info/packs', {}],
  [405, 'GET', 'git-upload-pack', {}],
  [405, 'POST', REFS, {}],
  [415, 'POST', 'git-receive-pack', { 'content-type': 'text/plain' }],
  [
    415,
    'POST',
    'git-upload-pack',
    { 'content-type': 'application/x-git-upload-pack-request', 'content-encoding': 'br' },
  ],
  [200, 'HEAD', REFS, {}],
])('%i answers %s %s', async (status, method, path, headers) => {
  const answer = await send(await serve(origin), `/app.git/${path}`, { method, headers });
  expect(answer.status).toBe(status);
  expect(answer.headers['cache-control']).toContain('no-cache');
});

test.each([
  ['resolve throws', { resolve: () => Promise.reject(new Error('password=hunter2')) }, 'hunter2'],
  ['resolve gives a path', { resolve: () => '/srv/hunter2' }, 'must be a Repository'],
  ['authorize throws', { authorize: () => Promise.reject(new Error('hunter2')) }, 'hunter2'],
  ['authorize gives a record', { authorize: () => ({ hunter2: false }) }, 'must be a boolean'],
])('when %s, only onError learns why', async (_, options, message) => {
  const server = await serve(origin, options);
  const { status, text } = await send(server, `/app.git/${REFS}`);
  expect([status, text]).toEqual([500, 'Internal server error.\n']);
  expect(server.faults.map(String)).toEqual([expect.stringContaining(message)]);
});

test("a damaged repository's files are not named to the client", async () => {
  const damaged = origin.twin();
  const server = await serve(damaged);
  damaged.write({ 'packed-refs': 'nonsense\n' });
  const { status, text } = await send(server, `/app.git/${REFS}`);
  expect([status, text.slice(-26)]).toEqual([500, 'ERR internal server error\n']);
  expect(server.faults).toMatchObject([gitError('GIT_ERROR', 'packed-refs')]);
});

test('release gets each repository back once, however its request ends', async () => {
  const [opened, released] = [[], []];
  const server = await serve(origin, {
    resolve: async () => opened[opened.push(await Repository.open(origin.dir)) - 1],
    release: (repo) => (released.push(repo), repo.close()),
  });
  await clone(server.url);
  await post(server, 'upload-pack', packets('nonsense'));
  await until(() => released.length === opened.length);
  expect([new Set(released).size, server.faults]).toEqual([opened.length, []]);
});

test.each([
  ['options.resolve is required', {}],
  ["unknown key 'preRecieve'", { resolve() {}, preRecieve() {} }],
  ['options.limits.packSize must be', { resolve() {}, limits: { packSize: 0 } }],
  ["starts with '/'", { resolve() {}, prefix: 'git' }],
])('createHandler throws "%s"', (message, options) => {
  expect(() => createHandler(options)).toThrow(message);
});

test('the example browser can be cloned from, and not pushed to', async () => {
  const args = [`${__dirname}/../../examples/web/server.js`, work.dir, '--port=0'];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    const site = String(await once(child.stdout, 'data')).trim();
    const page = await send({ port: new URL(site).port }, '/');
    const copy = await clone(/git clone ([^<\s]+)/.exec(page.text)[1]);
    expect(copy.git('rev-parse', 'HEAD')).toBe(work.git('rev-parse', 'HEAD'));
    expect(await gitFails(copy, 'push', 'origin', 'HEAD:other')).toContain('403');
  } finally {
    child.kill();
  }
});
