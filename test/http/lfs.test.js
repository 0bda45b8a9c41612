const { randomBytes } = require('node:crypto');
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const fs = require('node:fs');
const http = require('node:http');
const { Repository } = require('craggy');
const { fork, prune } = require('craggy/forge');
const { createHandler } = require('craggy/http');
const express = require('express');
const fastify = require('fastify');
const { Fixture, closeLater, tempDir } = require('../support/git.js');
const {
  client,
  commitLarge,
  idOf,
  now,
  objectOf,
  pulled,
  serveAll,
  testLfs,
} = require('./lfs-suite.js');
const { git, start, until } = require('./support.js');

const create = async (options) =>
  closeLater(await Repository.initAt(tempDir(), { bare: true, initialBranch: 'main', ...options }));
const fileOf = (repo, data) =>
  idOf(data).replace(/^(..)(..).*/, `${repo.path}lfs/objects/$1/$2/$&`);

testLfs(() => ({}), create);

async function roundTrip(url) {
  const [work, text] = [client(url), Buffer.from(`text, to a framework ${url}\n`)];
  commitLarge(work, { 'a.bin': text });
  await git(work, 'push', '-qf', 'origin', 'main');
  expect(await pulled(url, 'a.bin')).toBe(idOf(text));
  return text;
}

test("it is mounted in Express and Fastify, and keeps git-lfs's layout", async () => {
  const repo = await create();
  const mounted = await serveAll({ 'team/app.git': repo }, {}, (handler) =>
    express().use(express.json()).use('/git', handler),
  );
  const text = await roundTrip(mounted.urlOf('git/team/app.git'));
  const copy = closeLater(await fork(repo, tempDir()));
  expect(fs.statSync(fileOf(copy, text)).ino).toBe(fs.statSync(fileOf(repo, text)).ino);
  await git(new Fixture(repo.path), 'lfs', 'fsck', '--objects');

  const app = fastify();
  const handler = createHandler({
    resolve: () => repo,
    authorize: () => true,
    prefix: '/git',
    lfs: true,
  });
  app.addContentTypeParser(/^application\/(x-git-|vnd\.git-lfs)/, (request, body, done) =>
    done(null),
  );
  app.all('/git/*', (request, reply) => handler(request.raw, reply.hijack().raw));
  await app.ready();
  await roundTrip(`${(await start(http.createServer(app.routing))).origin}/git/app.git`);
});

test('links are right behind a proxy', async () => {
  const repos = { 'app.git': await create() };
  const body = { operation: 'upload', objects: [objectOf('a')] };
  const linkOf = async (server, headers) =>
    (await server.json('POST', 'objects/batch', body, headers)).objects[0].actions.verify.href;
  const end = 'app.git/info/lfs/objects/verify';
  const server = await serveAll(repos);
  const proxied = {
    'x-forwarded-proto': 'https',
    'x-forwarded-host': 'a.test, b.test',
    'x-forwarded-prefix': '/up/',
  };
  expect(await linkOf(server, proxied)).toBe(`https://a.test/up/${end}`);
  expect(await linkOf(server, { forwarded: 'for=x;proto=https;host="a.test:8"' })).toBe(
    `https://a.test:8/${end}`,
  );
  const fixed = await serveAll(repos, { prefix: '/in', publicUrl: 'https://c.test/out/' });
  expect(await linkOf(fixed, { ...proxied, name: 'in/app.git' })).toBe(`https://c.test/out/${end}`);
});

test('limits and bad requests are refused by name, and each request is published', async () => {
  const events = [];
  const note = (event) => events.push(event);
  subscribe('craggy:lfs', note);
  const limits = { lfsObjectSize: 10, lfsBatchCount: 3, lfsRequestSize: 1000 };
  const repo = await create();
  const server = await serveAll({ 'app.git': repo }, { limits });
  const batch = (objects, more, headers) =>
    server.json('POST', 'objects/batch', { operation: 'upload', objects, ...more }, headers);
  const [small, large] = [randomBytes(10), randomBytes(11)];
  expect(
    (await batch([objectOf(large), { oid: '../x', size: 1 }, null])).objects.map(
      ({ error }) => error.code,
    ),
  ).toEqual([413, 422, 422]);
  expect((await server.put(large)).message).toContain('limit of 10 bytes');
  expect((await batch([1, 2, 3, 4])).message).toContain('limit of 3 objects');
  expect((await batch(['x'.repeat(1000)])).message).toContain('limit of 1000 bytes');
  const answers = await Promise.all([
    batch([], { operation: 'other' }),
    batch([], { hash_algo: 'md5' }),
    batch([], {}, { user: 'reader' }),
    batch([], {}, { authorization: '' }),
    batch([], {}, { name: 'absent.git' }),
    server.json('POST', 'objects/batch', Buffer.from('{')),
    server.ask('POST', 'locks', {}, { 'content-type': 'text/plain' }),
    server.json('POST', 'locks/verify', { limit: { valueOf: 1, toString: 1 } }),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([422, 409, 403, 401, 404, 400, 415, 422]);
  await server.put(small);
  await until(() => events.at(-1).oid === idOf(small));
  unsubscribe('craggy:lfs', note);
  expect(events.at(-1)).toMatchObject({
    action: 'upload',
    repository: 'app.git',
    path: repo.path,
    outcome: 'ok',
    bytesReceived: 10,
  });
  expect(events[1]).toMatchObject({ oid: idOf(large), outcome: 'refused' });

  fs.writeFileSync(fileOf(repo, small), 'damaged...');
  expect((await server.ask('GET', `objects/${idOf(small)}`)).status).toBe(500);
  expect(server.faults.map(String)).toEqual([expect.stringContaining('another SHA-256')]);
});

test("a store of the user's own", async () => {
  const files = new Map();
  const open = (name) => ({
    find: async (oids) =>
      oids.filter((oid) => files.has(name + oid)).map((oid) => objectOf(files.get(name + oid))),
    async *read(oid, from, to) {
      yield files.get(name + oid).subarray(from, to);
    },
    async write({ oid }, data) {
      const pieces = [];
      for await (const piece of data) pieces.push(piece);
      files.set(name + oid, Buffer.concat(pieces));
    },
    usage: async () => 900_000,
  });
  const repo = await create();
  const server = await serveAll({ 'app.git': repo }, { lfs: { open }, quota: 1_000_000 });
  const text = await roundTrip(server.urlOf('app.git'));
  expect([[...files.values()], fs.existsSync(`${repo.path}lfs`)]).toEqual([[text], false]);
  expect((await server.json('GET', 'locks')).status).toBe(501);
  expect((await server.put(randomBytes(100_001))).status).toBe(413);
});

test("no namespace is served another's files or locks", async () => {
  const repo = await create();
  const inner = closeLater(await Repository.bare(repo.path));
  inner.setNamespace('inner');
  const server = await serveAll({ 'app.git': repo, 'inner.git': inner });
  await server.put(Buffer.from('private'));
  for (const target of [`objects/${idOf('private')}`, 'locks']) {
    expect((await server.ask('GET', target)).status).toBe(200);
    expect(await server.json('GET', target, undefined, { name: 'inner.git' })).toEqual({
      status: 501,
      message: expect.stringContaining('namespace'),
    });
  }
});

test("prune leaves a working clone's files to git-lfs", async () => {
  const work = Fixture.init();
  work.commit({ a: 'a' });
  const repo = await work.open();
  const server = await serveAll({ 'app.git': repo });
  await server.put(Buffer.from('stray'));
  await prune(repo, now());
  await prune(closeLater(await Repository.bare(repo.path)), now());
  expect(await server.has('stray')).toBe(true);
});
