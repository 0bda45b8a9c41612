// The indexer, on packs that git makes and on broken ones.
const { createHash, randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { deflateSync } = require('node:zlib');
const fc = require('fast-check');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp, startTcp } = require('../support/servers.js');
const { packFiles, refsOf, rejection, runScript, serve, withRemote } = require('./support.js');

let origin, tip, http;
beforeAll(async () => {
  http = await serve(startHttp());
  origin = Fixture.init();
  const commits = Array.from({ length: 300 }, (_, index) => {
    const text = Array.from(
      { length: 60 + index },
      (_, line) => `line ${line} of ${index % 100}\n`,
    ).join('');
    const header = `commit refs/heads/main\ncommitter A <a@example.com> ${1_700_000_000 + index} +0000\ndata 0\n`;
    return `${header}M 644 inline dir${index % 7}/file${index % 100}\ndata ${text.length}\n${text}`;
  });
  origin.raw(['fast-import', '--quiet'], { input: commits.join('\n') });
  origin.git('repack', '-adfq');
  tip = origin.git('rev-parse', 'main');
});

const packet = (text) => `${(text.length + 4).toString(16).padStart(4, '0')}${text}`;

/** The oldest kind of server: no capabilities, and whatever `reply.pack` is for an answer. */
async function serveBytes(reply) {
  const { port } = await serve(
    startTcp((socket) => {
      socket.write(reply.greeting ?? `${packet(`${reply.oid ?? tip} refs/heads/main\n`)}0000`);
      if (!reply.pack) socket.end();
      socket.on('data', (data) => {
        if (String(data).endsWith('done\n') && reply.pack)
          socket.end(Buffer.concat([Buffer.from(packet('NAK\n')), reply.pack]));
      });
    }),
  );
  return withRemote(`git://127.0.0.1:${port}/repo`);
}

function sealed(body) {
  return Buffer.concat([body, createHash('sha1').update(body).digest()]);
}

function packOf(...entries) {
  return sealed(
    Buffer.concat([
      Buffer.from(`PACK\0\0\0\x02\0\0\0${String.fromCharCode(entries.length)}`),
      ...entries,
    ]),
  );
}

/** For data of under 16 bytes. */
function entry(type, data, base = [], size = data.length) {
  return Buffer.concat([
    Buffer.from([(type << 4) | size, ...base]),
    deflateSync(Buffer.from(data)),
  ]);
}

function expectGitsIndexes(fixture) {
  const packs = packFiles(fixture).filter((name) => name.endsWith('.pack'));
  expect(packs.length).toBeGreaterThan(0);
  for (const name of packs) {
    const [pack, index] = [fixture.path('objects/pack', name), `${tempDir()}/pack.idx`];
    expect(`pack-${fixture.git('index-pack', '--strict', '-o', index, pack)}.pack`).toBe(name);
    expect(fs.readFileSync(pack.replace(/pack$/, 'idx')).equals(fs.readFileSync(index))).toBe(true);
    expect(fs.statSync(pack).mode & 0o222).toBe(0);
  }
  fixture.fsck();
}

test("the index is git's, byte for byte, for a whole pack and a thin one", async () => {
  const remote = await withRemote(http.url(origin.dir));
  const whole = await remote.fetch(`${origin.git('rev-parse', 'main~120')}:old`);
  const thin = await remote.fetch();
  expect([whole.localObjects, whole.totalDeltas > 64, thin.localObjects > 0]).toEqual([
    0,
    true,
    true,
  ]);
  expectGitsIndexes(remote.fixture);
});

test('deltas that name their bases by id, from a server with no capabilities', async () => {
  const remote = await serveBytes({
    pack: origin.raw(['pack-objects', '--all', '--stdout'], { input: '' }),
  });
  await remote.fetch();
  expectGitsIndexes(remote.fixture);
});

const BLOB = entry(3, 'abc');
const BLOB_ID = createHash('sha1').update('blob 3\0abc').digest();
const OWN_BASE = entry(7, [3, 3, 0x90, 3], BLOB_ID);
test.each([
  ['no header', Buffer.from('JUNKJUNKJUNK'), /no header/],
  [
    'a wrong checksum',
    Buffer.concat([packOf(BLOB).subarray(0, -20), Buffer.alloc(20)]),
    /checksum/,
  ],
  ['more after its end', Buffer.concat([packOf(BLOB), BLOB]), /follows its end/],
  ['four billion objects', Buffer.from('PACK\0\0\0\x02\xff\xff\xff\xff', 'latin1'), /ended early/],
  ['an unknown type', packOf(entry(5, 'abc')), /unknown type/],
  ['a wrong size', packOf(entry(3, 'abc', [], 2)), /wrong size/],
  ['a delta on itself', packOf(entry(6, [3, 3], [0])), /not an entry/],
  ['a delta that gives its own base', packOf(OWN_BASE, BLOB), /occurs twice/],
  ['a delta without a base', packOf(entry(7, [3, 3], Array(20).fill(1))), /have no base/],
  [
    'a delta past its base',
    packOf(BLOB, entry(6, [3, 9, 0x90, 9], [BLOB.length])),
    /beyond its base/,
  ],
  [
    'a delta of a terabyte',
    packOf(BLOB, entry(6, [3, 128, 128, 128, 128, 128, 32], [BLOB.length])),
    /wrong size/,
  ],
  ['a malformed tree', packOf(entry(2, 'abc')), /malformed/],
  ['other objects than those asked for', packOf(BLOB), /did not send all/],
  ['nothing', packOf(), /did not send all/],
])('a pack with %s is refused', async (_, pack, message) => {
  const remote = await serveBytes({ pack });
  expect((await rejection(remote.fetch())).message).toMatch(message);
  expect(refsOf(remote.fixture)).toEqual([]);
  expect(packFiles(remote.fixture).filter((name) => name.startsWith('tmp'))).toEqual([]);
});

test('a thin pack cannot make an object that is here its own base', async () => {
  const remote = await serveBytes({ pack: packOf(OWN_BASE) });
  remote.fixture.store('blob', Buffer.from('abc'));
  expect((await rejection(remote.fetch())).message).toMatch(/occurs twice/);
  expect(packFiles(remote.fixture)).toEqual([]);
});

test('a server cannot lift the shallow boundary without sending what is behind it', async () => {
  const other = Fixture.init();
  const oid = other.commit({ 'other.txt': 'other\n' });
  const pack = other.raw(['pack-objects', '--all', '--stdout'], { input: '' });
  const { port } = await serve(
    startTcp((socket) => {
      socket.write(`${packet(`${oid} HEAD\0shallow\n`)}0000`);
      socket.on('data', (data) => {
        if (!String(data).endsWith('done\n')) return;
        socket.write(`${packet(`unshallow ${tip}\n`)}0000${packet('NAK\n')}`);
        socket.end(pack);
      });
    }),
  );
  const ours = origin.clone('--depth=1');
  const fetching = (await ours.open()).fetch(`git://127.0.0.1:${port}/repo`, { depth: 2 });
  expect((await rejection(fetching)).message).toMatch(/did not send all/);
  ours.fsck();
});

test('a pack that lacks one blob moves no reference', async () => {
  const objects = origin.lines('rev-list', '--objects', '--no-object-names', 'main');
  const lost = origin.git('rev-parse', 'main~200:dir0/file0');
  const input = `${objects.filter((oid) => oid !== lost).join('\n')}\n`;
  const remote = await serveBytes({ pack: origin.raw(['pack-objects', '--stdout'], { input }) });
  for (let attempt = 0; attempt < 2; attempt++)
    expect((await rejection(remote.fetch())).message).toContain(lost);
  expect(refsOf(remote.fixture)).toEqual([]);
});

test('any damage gives an error or a sound repository', async () => {
  const oid = origin.git('rev-parse', 'main~295');
  const body = origin
    .raw(
      [
        'pack-objects',
        '--revs',
        '--delta-base-offset',
        '--compression=0',
        '--no-reuse-object',
        '--stdout',
      ],
      { input: `${oid}\n` },
    )
    .subarray(0, -20);
  const reply = { oid };
  const remote = await serveBytes(reply);
  const damage = fc.array(fc.tuple(fc.nat(body.length - 1), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.asyncProperty(damage, async (changes) => {
    const damaged = Buffer.from(body);
    for (const [at, byte] of changes) damaged[at] = byte;
    if (damaged.equals(body)) return;
    reply.pack = sealed(damaged);
    await remote.fetch().catch((error) => expect(error.name).toBe('GitError'));
  });
  await fc.assert(property, { numRuns: 150, seed: 1 });
  remote.fixture.fsck();
});

test("a server's odd names are left out, and its odd words are errors", async () => {
  const names = ['refs/heads/../../config', 'config', 'refs/heads/a b', 'refs/heads/ok'];
  const reply = { greeting: `${names.map((name) => packet(`${tip} ${name}\n`)).join('')}0000` };
  const remote = await serveBytes(reply);
  expect((await remote.ls()).map(({ name }) => name)).toEqual(['refs/heads/ok']);
  for (const [greeting, message] of [
    [packet('ERR go away\n'), /reports an error: go away/],
    [packet('hello\n'), /does not follow/],
    ['00ffshort', /hung up/],
  ]) {
    reply.greeting = greeting;
    expect((await rejection(remote.ls())).message).toMatch(message);
  }
});

test('200 MB are pushed and cloned in bounded JavaScript memory', async () => {
  const [local, server] = [Fixture.init(), Fixture.init('--bare')];
  // Random data has no deltas and does not shrink, so nobody is to spend time on trying.
  for (const each of [local, server]) {
    each.git('config', 'core.compression', '0');
    each.git('config', 'core.bigFileThreshold', '1m');
    each.git('config', 'pack.deltaCacheSize', '1m');
  }
  server.git('config', 'receive.unpackLimit', '1');
  for (let index = 0; index < 50; index++) local.write({ [`file${index}`]: randomBytes(4 << 20) });
  const commit = local.commit();
  const [url, dir] = [http.url(server.dir), tempDir()];
  const peak = await runScript(
    `let peak = 0;
     const timer = setInterval(() => {
       gc();
       const { heapUsed, arrayBuffers } = process.memoryUsage();
       peak = Math.max(peak, heapUsed + arrayBuffers);
     }, 200);
     await (await Repository.open('${local.dir}')).push('${url}');
     await Repository.cloneAt('${url}', '${dir}', { bare: true });
     clearInterval(timer);
     return peak;`,
    { flags: ['--expose-gc'] },
  );
  expect(peak).toBeLessThan(64 << 20);
  expect(new Fixture(dir).git('rev-parse', 'main')).toBe(commit);
  expect(
    Number(/size-pack: (\d+)/.exec(new Fixture(dir).git('count-objects', '-v'))[1]),
  ).toBeGreaterThan(200 << 10);
}, 300_000);
