// The reader of stored packs, on each layout that git writes and on damage.
const { createHash, randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { deflateSync } = require('node:zlib');
const { Settings } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

const packPath = (fixture, ending) => {
  const names = fs.readdirSync(fixture.path('objects/pack'));
  return fixture.path(
    'objects/pack',
    names.find((name) => name.endsWith(ending)),
  );
};

/** A bare repository with one pack, in which a file's versions are deltas of each other. */
function withDeltas(...config) {
  const fixture = Fixture.init('--bare');
  const lines = Array.from({ length: 200 }, (_, index) => `line ${index} of the file\n`);
  const commits = Array.from({ length: 80 }, (_, index) => {
    lines[(index * 37) % 200] = `changed in ${index}\n`;
    const head = `commit refs/heads/main\ncommitter A <a@example.com> ${index + 1} +0000\ndata 0\n`;
    return `${head}M 644 inline dir/file\ndata <<.\n${lines.join('')}.\nM 644 inline empty${index}\ndata 0\n`;
  });
  fixture.raw(['fast-import', '--quiet'], { input: commits.join('') });
  fixture.git(...config.flatMap((setting) => ['-c', setting]), 'repack', '-adfq', '--depth=200');
  expect(fixture.git('verify-pack', '-s', packPath(fixture, '.idx'))).toMatch(/chain length = 3/);
  return fixture;
}

async function expectEveryObject(fixture) {
  const listed = fixture.lines('cat-file', '--batch-all-objects', '--batch-check');
  const repo = await fixture.open();
  const parts = [];
  for (const line of listed) {
    const oid = line.slice(0, 40);
    const { type, len } = await repo.readHeader(oid);
    parts.push(
      Buffer.from(`${oid} ${type} ${len}\n`),
      (await repo.read(oid)).data,
      Buffer.from('\n'),
    );
  }
  const expected = fixture.raw(['cat-file', '--batch-all-objects', '--batch']);
  expect(Buffer.concat(parts).equals(expected)).toBe(true);
}

test.each([
  ['deltas by offset', []],
  ['deltas by id', ['repack.useDeltaBaseOffset=false']],
  ['an index of version 1', ['pack.indexVersion=1']],
  ['no compression', ['pack.compression=0']],
])('every object is as git has it, with %s', async (_, config) => {
  await expectEveryObject(withDeltas(...config));
});

test('an index with 64-bit offsets is read', async () => {
  const fixture = withDeltas();
  fs.rmSync(packPath(fixture, '.idx'));
  fixture.git('index-pack', '--index-version=2,64', packPath(fixture, '.pack'));
  await expectEveryObject(fixture);
});

test('a pack that mwindowMappedLimit keeps from being mapped whole is read', async () => {
  const before = Settings.get('mwindowMappedLimit');
  Settings.set('mwindowMappedLimit', 1);
  try {
    await expectEveryObject(withDeltas());
  } finally {
    Settings.set('mwindowMappedLimit', before);
  }
});

test('objects too large to inflate in one step are read', async () => {
  const fixture = Fixture.init('--bare');
  const content = Buffer.concat(Array(20).fill(randomBytes(1 << 10)))
    .toString('hex')
    .repeat(256);
  const ids = [content, `${content}more`].map((text) => fixture.store('blob', text));
  fixture.raw(['pack-objects', '-q', 'objects/pack/pack'], { input: ids.join('\n') });
  fixture.git('prune-packed');
  await expectEveryObject(fixture);
});

test('a damaged entry is an error, unless there is a sound copy', async () => {
  const fixture = Fixture.init('--bare');
  const oid = fixture.store('blob', 'some words, '.repeat(50));
  fixture.raw(['pack-objects', '-q', 'objects/pack/pack'], { input: oid });
  const path = packPath(fixture, '.pack');
  const pack = fs.readFileSync(path);
  pack[pack.length - 21] ^= 1;
  fs.rmSync(path);
  fs.writeFileSync(path, pack);
  const repo = await fixture.open();
  expect((await repo.read(oid)).data).toEqual(fixture.raw(['cat-file', 'blob', oid]));
  fs.rmSync(fixture.path('objects', oid.slice(0, 2), oid.slice(2)));
  await expect((await fixture.open()).read(oid)).rejects.toMatchObject({
    message: expect.stringContaining(oid),
    code: expect.not.stringMatching('GIT_ENOTFOUND'),
  });
});

test.each([
  [2, {}],
  [1, {}],
  [2, { mwindowMappedLimit: 1 }],
  [2, { strictHashVerification: true }],
])(
  'deltas that go in a circle are an error, with an index of version %i and %j',
  async (version, settings) => {
    const fixture = Fixture.init('--bare');
    const ids = [1, 2].map((byte) => Buffer.alloc(20, byte));
    const word = (number) => Buffer.from(number.toString(16).padStart(8, '0'), 'hex');
    const sealed = (...parts) => {
      const bytes = Buffer.concat(parts);
      return Buffer.concat([bytes, createHash('sha1').update(bytes).digest()]);
    };
    const deltaOn = (id) =>
      Buffer.concat([Buffer.of(0x74), id, deflateSync(Buffer.of(1, 1, 1, 65))]);
    const entries = [deltaOn(ids[1]), deltaOn(ids[0])];
    const pack = sealed(Buffer.from('PACK'), word(2), word(2), ...entries);
    const counts = Array.from({ length: 256 }, (_, byte) => word(Math.min(byte, 2)));
    const places = [0, 0, 12, 12 + entries[0].length].map(word);
    const tables =
      version === 1
        ? [...counts, places[2], ids[0], places[3], ids[1]]
        : [word(0xff744f63), word(2), ...counts, ...ids, ...places];
    const index = sealed(...tables, pack.subarray(-20));
    fixture.write({ 'objects/pack/pack-1.pack': pack, 'objects/pack/pack-1.idx': index });
    const repo = await fixture.open();
    const before = Object.keys(settings).map((name) => [name, Settings.get(name)]);
    for (const setting of Object.entries(settings)) Settings.set(...setting);
    try {
      for (const method of ['read', 'readHeader', 'lookup']) {
        await expect(repo[method](ids[0].toString('hex'))).rejects.toMatchObject(
          gitError('GIT_ERROR', /pack-1.pack.*circle/),
        );
      }
    } finally {
      for (const setting of before) Settings.set(...setting);
    }
  },
);
