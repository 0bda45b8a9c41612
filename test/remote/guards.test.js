// Limits on what a server sends, its escapes, and what keeps a fetch's objects and references safe.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { deflateSync } = require('node:zlib');
const { Credentials, Repository } = require('craggy');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');
const { startHttp, startTcp } = require('../support/servers.js');
const support = require('./support.js');

const { basic, packFiles, refsOf, rejection, serve, withRemote, writeProgram } = support;
const OID = '1'.repeat(40);

let origin, http;
beforeAll(async () => {
  http = await serve(startHttp());
  origin = Fixture.init();
  origin.commit({ a: 'a' });
});

function packet(...parts) {
  const data = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from((data.length + 4).toString(16).padStart(4, '0')), data]);
}

const greeting = (capabilities) => `${packet(`${OID} refs/heads/main\0${capabilities}\n`)}0000`;

/** A server that says `start`, and then `repeated` for as long as anyone listens. */
async function saying(start, repeated) {
  const piece =
    repeated && Buffer.alloc(repeated.length * Math.ceil(2 ** 16 / repeated.length), repeated);
  const { port } = await serve(
    startTcp((socket) => {
      const flood = () => {
        while (piece && socket.write(piece));
      };
      socket.resume().on('drain', flood).write(start);
      flood();
    }),
  );
  return withRemote(`git://127.0.0.1:${port}/repo`);
}

const BANDS = `${greeting('side-band-64k')}${packet('NAK\n')}`;

test.each([
  ['references', '', packet(`${OID} refs/heads/${'x'.repeat(200)}\n`), /limit of 268435456 bytes/],
  ['capabilities', packet('version 2\n'), packet('x\n'), /limit of 1048576 bytes/],
  ['text', BANDS, packet('\x02', 'x'.repeat(60_000)), /text is over the limit of 33554432/],
])('%s without end are refused by default', async (_, start, repeated, message) => {
  const remote = await saying(start, repeated);
  await expect(remote.fetch()).rejects.toMatchObject(gitError('GIT_ELIMIT', message));
});

test.each([
  ['service lines', packet('# service=x\n'), packet('x')],
  ['acknowledgments', greeting(''), packet(`ACK ${OID}\n`)],
  ['empty lines of text', BANDS, packet('\x02\n\n\n')],
  ['signs of life', BANDS, packet('\x01')],
])('%s without end are refused', async (_, start, repeated) => {
  const limits = { advertisementSize: 100_000, messageSize: 100_000 };
  await expect((await saying(start, repeated)).fetch(null, { limits })).rejects.toMatchObject(
    gitError('GIT_ELIMIT', 'limit of 100000 bytes'),
  );
});

describe('a pack', () => {
  function varint(number) {
    const rest = Math.floor(number / 128);
    return rest > 0 ? [(number % 128) | 128, ...varint(rest)] : [number];
  }
  function entry(type, data, { size = data.length, base = [] } = {}) {
    const head = [(type << 4) | (size % 16) | 128, ...varint(Math.floor(size / 16))];
    return Buffer.concat([Buffer.from([...head, ...base]), deflateSync(Buffer.from(data))]);
  }
  /** Each delta is on the entry before it. */
  function chain(count, delta) {
    const entries = [entry(3, 'abc')];
    while (entries.length <= count)
      entries.push(entry(6, delta, { base: [entries.at(-1).length] }));
    return entries;
  }

  test.each([
    ['a huge blob', () => [entry(3, '', { size: 2 ** 40 })], /an object is over/],
    ['a huge commit', () => [entry(1, '', { size: 2 ** 29 })], /a commit, tree or tag is over/],
    ['a huge delta', () => [entry(7, '', { size: 2 ** 31 })], /a delta is over/],
    [
      'a delta that gives too much',
      () => chain(1, [3, ...varint(2 ** 31), 0x90, 3]),
      /what it gives is over/,
    ],
    ['a long chain', () => chain(10_001, [3, 3, 0x90, 3]), /limit of 10000 deltas/],
  ])('with %s is refused, and leaves nothing', async (_, entries, message) => {
    const all = entries();
    const body = Buffer.concat([Buffer.from('PACK\0\0\0\x02\0\0\0\0'), ...all]);
    body.writeUInt32BE(all.length, 8);
    const pack = Buffer.concat([body, createHash('sha1').update(body).digest()]);
    const packets = [];
    for (let at = 0; at < pack.length; at += 60_000)
      packets.push(packet('\x01', pack.subarray(at, at + 60_000)));
    const remote = await saying(
      Buffer.concat([Buffer.from(BANDS), ...packets, Buffer.from('0000')]),
    );
    await expect(remote.fetch()).rejects.toMatchObject(gitError('GIT_ELIMIT', message));
    expect(packFiles(remote.fixture)).toEqual([]);
  });

  test('of four billion objects is refused at its start', async () => {
    const header = Buffer.from('PACK\0\0\0\x02\xff\xff\xff\xff', 'latin1');
    const start = Buffer.concat([Buffer.from(BANDS), packet('\x01', header)]);
    const remote = await saying(start, packet('\x01', entry(3, '')));
    await expect(remote.fetch()).rejects.toMatchObject(gitError('GIT_ELIMIT', '100000000 objects'));
  });

  test('is held to the limits that the caller gives', async () => {
    const remote = await withRemote(http.url(origin.dir));
    await expect(remote.fetch(null, { limits: { metadataSize: 10 } })).rejects.toMatchObject(
      gitError('GIT_ELIMIT'),
    );
    await expect(remote.fetch(null, { limits: { size: 10 } })).rejects.toThrow(TypeError);
  });

  test('outlives a gc that runs before its references are written', async () => {
    const remote = await withRemote(http.url(origin.dir));
    const { fixture } = remote;
    // The fetch waits for this lock, with its pack in place.
    fixture.git('config', 'core.filesRefLockTimeout', '-1');
    fixture.write({ 'refs/remotes/origin/main.lock': '' });
    const fetching = remote.fetch();
    await support.until(() => packFiles(fixture).some((name) => name.endsWith('.idx')));
    fixture.git('repack', '-adq', '--cruft', '--cruft-expiration=now');
    fixture.git('prune', '--expire=now');
    fixture.write({ 'refs/remotes/origin/main.lock': null });
    await fetching;
    expect(fixture.git('show', 'origin/main:a')).toBe('a');
    expect(packFiles(fixture).filter((name) => name.endsWith('.keep'))).toEqual([]);
  });
});

describe("a server's escapes", () => {
  const TEXT = 'a\x1b[31mb\x1b]0;title\x07c\x9b2Jd\x08e\x1bPq\x1b\\f';

  test('reach neither progress nor the result of a push', async () => {
    const target = Fixture.init('--bare');
    fs.writeFileSync(target.path('text'), `${TEXT}\n${TEXT}`);
    writeProgram(target.path('hooks/pre-receive'), 'cat text; exit 1');
    const texts = [];
    const onProgress = ({ text }) => text && texts.push(text);
    const error = await rejection(
      (await origin.open()).push(http.url(target.dir), 'main', { onProgress }),
    );
    expect([texts, error.serverText]).toEqual([['abcdef'], 'abcdef\nabcdef']);
  });

  test.each([
    ['an error', packet(`ERR ${TEXT}`)],
    ['an error in a band', `${BANDS}${packet(`\x03${TEXT}`)}`],
    ['nonsense', TEXT],
  ])('are not in %s', async (_, start) => {
    await expect((await saying(start)).fetch()).rejects.toThrow('abcdef');
  });

  test("are not in a push's reason, an error page or what ssh prints", async () => {
    const report = `${packet('unpack ok\n')}${packet(`ng refs/heads/new ${TEXT}\n`)}0000`;
    const { url } = await saying(`${greeting('report-status')}${report}`);
    const repo = await origin.open({
      config: { 'core.sshCommand': `printf %s '${TEXT}' >&2; exit 1;`, 'ssh.variant': 'simple' },
    });
    expect((await rejection(repo.push(url, 'main:new'))).results[0].reason).toBe('abcdef');
    const handle = (_, response) =>
      response.writeHead(500, { 'content-type': 'text/plain' }).end(TEXT);
    await expect(repo.fetch((await serve(startHttp({ handle }))).url(origin.dir))).rejects.toThrow(
      /: abcdef$/,
    );
    await expect(repo.fetch('127.0.0.1:repo')).rejects.toThrow(/: abcdef$/);
  });
});

describe('where the file system folds case', () => {
  const TWINS = gitError('GIT_EEXISTS', 'differ only in case');
  const config = { 'core.ignoreCase': true };

  test('twins that are cloned or fetched share no file, and each keeps its value', async () => {
    const twins = origin.twin();
    twins.git('branch', 'topic');
    const fetched = await support.clone(twins.dir, { config });
    const expectSound = (fixture) => {
      expect(refsOf(fixture)).toEqual(refsOf(twins.clone()));
      const loose = fs.readdirSync(fixture.path('.git/refs'), { recursive: true });
      expect(loose.filter((name) => /topic|v1/i.test(name))).toEqual([]);
      fixture.fsck();
    };
    const commit = (message) =>
      twins.git('commit-tree', '-p', 'main', '-m', message, 'main^{tree}');
    twins.git('branch', 'Topic', commit('Upper'));
    for (const name of ['v1', 'V1']) twins.git('tag', '-a', '-m', name, name);
    await fetched.repo.fetch();
    expectSound(fetched);
    expect(fetched.git('show-ref', '-d', '--tags')).toBe(twins.git('show-ref', '-d', '--tags'));
    expectSound(await support.clone(twins.dir, { config }));

    twins.git('branch', '-f', 'topic', commit('Lower'));
    await fetched.repo.fetch();
    expectSound(fetched);
    twins.git('branch', '-D', 'Topic');
    await fetched.repo.fetch('origin', { prune: true });
    expectSound(fetched);
  });

  test.each(['loose', 'packed'])(
    'a %s reference is not replaced by its twin, but can be renamed to it',
    async (kind) => {
      const fixture = origin.twin();
      fixture.git('branch', 'topic');
      if (kind === 'packed') fixture.git('pack-refs', '--all');
      const repo = await fixture.open({ config });
      await expect(repo.branches.create('TOPIC', 'HEAD', { force: true })).rejects.toMatchObject(
        TWINS,
      );
      await repo.branches.rename('topic', 'Topic');
      expect(fixture.lines('branch', '--format=%(refname:short)')).toEqual(['Topic', 'main']);
    },
  );
});

test.each([
  [
    'a password',
    basic('user', "it's"),
    () => new Credentials.UserPassword({ username: 'user', password: "it's" }),
  ],
  ['a token', 'Bearer token', new Credentials.Bearer({ token: 'token' })],
])("Git LFS gets in with the caller's credentials: %s", async (_, authorization, credentials) => {
  const stored = new Map();
  async function handle(request, response, pass) {
    const [, id] = /\/lfs\/(?:objects\/)?(.*)/.exec(request.url) ?? [];
    if (!id) return pass();
    const body = Buffer.concat(await request.toArray());
    if (request.method === 'PUT') stored.set(id, body);
    if (id !== 'batch') return response.writeHead(stored.has(id) ? 200 : 404).end(stored.get(id));
    const { operation, objects } = JSON.parse(body);
    for (const each of objects)
      each.actions = { [operation]: { href: `${server.origin}/lfs/${each.oid}` } };
    response
      .writeHead(200, { 'content-type': 'application/vnd.git-lfs+json' })
      .end(JSON.stringify({ objects }));
  }
  const server = await serve(startHttp({ handle, authorization }));
  const url = server.url(Fixture.init('--bare').dir);
  const fixture = Fixture.init();
  fixture.git('lfs', 'install', '--local');
  fixture.git('lfs', 'track', '*.bin');
  fixture.git('remote', 'add', 'origin', url);
  fixture.commit({ 'a.bin': 'first' });
  const repo = await fixture.open();
  await repo.push('origin', 'main', { credentials, hooks: true });

  const dir = tempDir();
  const config = { 'filter.lfs.process': 'git-lfs filter-process', 'filter.lfs.required': true };
  const copy = closeLater(await Repository.cloneAt(url, dir, { credentials, config }));
  fixture.commit({ 'b.bin': 'second' });
  await repo.push('origin', 'main', { credentials, hooks: true });
  await copy.pull({ credentials });
  expect(['a.bin', 'b.bin'].map((name) => new Fixture(dir).read(name))).toEqual([
    'first',
    'second',
  ]);
  expect(await copy.config.get('craggy.login')).toBeNull();
});
