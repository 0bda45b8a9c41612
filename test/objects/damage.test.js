// Damage gives an error that says so: never absence, wrong bytes, a hang or a crash.
const fs = require('node:fs');
const { deflateSync } = require('node:zlib');
const { Blob, GitError } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

function rewrite(path, change) {
  const bytes = change(fs.readFileSync(path));
  fs.rmSync(path);
  fs.writeFileSync(path, bytes);
}

const flipped = (bytes, at) => bytes.map((byte, index) => (index === at ? byte ^ 0x55 : byte));

const lines = (count) => Array.from({ length: count }, (_, index) => `line ${index}\n`).join('');

let base;
beforeAll(() => {
  base = Fixture.init();
  for (const count of [300, 310, 320]) base.commit({ f: lines(count) });
});

describe('a loose object', () => {
  async function damaged(change) {
    const fixture = base.twin();
    const oid = fixture.git('rev-parse', 'HEAD:f');
    rewrite(fixture.path('.git/objects', oid.slice(0, 2), oid.slice(2)), change);
    expect(() => fixture.fsck()).toThrow();
    return { repo: await fixture.open(), oid };
  }

  test.each([
    ['empty', () => ''],
    ['truncated', (bytes) => bytes.subarray(0, bytes.length / 2)],
    ['without its checksum', (bytes) => bytes.subarray(0, -2)],
    ['changed in one byte', (bytes) => flipped(bytes, 200)],
    ['not compressed', () => 'blob 1\0x'],
    ['of no known type', () => deflateSync('blub 1\0x')],
    ['shorter than it claims', () => deflateSync('blob 99999999999\0x')],
    ['longer than it claims', () => deflateSync('blob 1\0xx')],
    ['another object', () => deflateSync('blob 1\0x')],
  ])('that is %s is corrupt', async (kind, change) => {
    const { repo, oid } = await damaged(change);
    const corrupt = { ...gitError('GIT_ERROR', `${oid.slice(2)}' is corrupt`), category: 'odb' };
    await expect(repo.lookup(oid)).rejects.toMatchObject(corrupt);
    await expect(repo.lookupMany([oid])).rejects.toMatchObject(corrupt);
    await expect(repo.blobAt('HEAD', 'f')).rejects.toMatchObject(corrupt);
    // A stream checks zlib's checksum, and not the id.
    if (kind !== 'another object') {
      await expect(Blob.createReadStream(repo, oid).toArray()).rejects.toMatchObject(corrupt);
    }
    expect((await repo.blobAt('HEAD~', 'f')).text()).toBe(lines(310));
  });
});

describe('a pack', () => {
  let packed, oids, name;
  beforeAll(() => {
    packed = base.twin();
    packed.git('gc', '-q');
    oids = packed.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
    const [file] = fs.readdirSync(packed.path('.git/objects/pack'));
    name = `.git/objects/pack/${file.replace(/\.\w+$/, '')}`;
  });

  test.each([
    ['.pack', 0.5],
    ['.pack', 0],
    ['.idx', 0.9],
    ['.idx', 0],
  ])('whose %s is cut to %d of its size is named', async (extension, share) => {
    const fixture = packed.twin();
    rewrite(fixture.path(name + extension), (bytes) => bytes.subarray(0, bytes.length * share));
    const repo = await fixture.open();
    const truncated = gitError('GIT_ERROR', `${name}.*truncated`);
    for (const method of ['exists', 'read', 'readHeader', 'lookup', 'revParseOid']) {
      await expect(repo[method](oids[0])).rejects.toMatchObject(truncated);
      await expect(repo[method](oids[0].slice(0, 9))).rejects.toMatchObject(truncated);
    }
    await expect(repo.blobAt('HEAD', 'f')).rejects.toMatchObject(truncated);
  });

  test('whose index claims more objects than any file could list is named', async () => {
    const fixture = packed.twin();
    const loose = fixture.store('blob', 'beside it');
    // In 32 bits, this many entries take as much room as the real ones.
    const count = 2 ** 30 + oids.length;
    rewrite(fixture.path(`${name}.idx`), (bytes) => {
      const first = parseInt(oids[0].slice(0, 2), 16);
      for (let byte = first; byte < 256; byte++) bytes.writeUInt32BE(count, 8 + 4 * byte);
      return bytes;
    });
    const repo = await fixture.open();
    const corrupt = gitError('GIT_ERROR', `${name}.*corrupt`);
    for (const method of ['exists', 'read', 'readHeader', 'lookup', 'revParseOid']) {
      await expect(repo[method](oids[0])).rejects.toMatchObject(corrupt);
      await expect(repo[method](oids[0].slice(0, 9))).rejects.toMatchObject(corrupt);
    }
    expect((await repo.lookup(loose)).text()).toBe('beside it');

    const outer = base.twin();
    outer.git('clone', '-q', packed.dir, 'sub');
    outer.git('add', '--no-warn-embedded-repo', 'sub');
    rewrite(outer.path(`sub/${name}.idx`), () => fs.readFileSync(fixture.path(`${name}.idx`)));
    await expect((await outer.open()).status()).rejects.toThrow(/sub.*corrupt/);
  });

  test.each([1, 2])(
    'whose index of version %d names a place outside it is named',
    async (version) => {
      const fixture = packed.twin();
      fs.rmSync(fixture.path(`${name}.idx`));
      fixture.git('index-pack', `--index-version=${version}`, `${name}.pack`);
      rewrite(fixture.path(`${name}.idx`), (bytes) => {
        bytes.writeUInt32BE(0x1c000000, version === 1 ? 1024 : 1032 + 24 * oids.length);
        return bytes;
      });
      const repo = await fixture.open();
      const corrupt = gitError('GIT_ERROR', `${name}.*corrupt`);
      for (const method of ['read', 'readHeader', 'lookup']) {
        await expect(repo[method](oids[0])).rejects.toMatchObject(corrupt);
        await expect(repo[method](oids[0].slice(0, 9))).rejects.toMatchObject(corrupt);
      }
    },
  );

  test('with any one byte changed, gives the right bytes or an error', async () => {
    const sound = await packed.open();
    const wanted = await Promise.all(oids.map((oid) => sound.read(oid)));
    const fixture = packed.twin();
    const path = fixture.path(`${name}.pack`);
    const bytes = fs.readFileSync(path);
    const wrong = [];
    for (let at = 0; at < bytes.length; at += 7) {
      rewrite(path, () => flipped(bytes, at));
      const repo = await fixture.open();
      for (const { oid, data } of wanted) {
        const isRight = await repo.read(oid).then(
          (object) => object.data.equals(data),
          (error) => error instanceof GitError && error.code !== 'GIT_ENOTFOUND',
        );
        if (!isRight) wrong.push({ at, oid });
      }
      await repo.close();
    }
    expect(wrong).toEqual([]);
  });
});

test('an object that is sound but cannot be parsed is GIT_EINVALID', async () => {
  const fixture = base.twin();
  const repo = await fixture.open();
  const malformed = gitError('GIT_EINVALID', 'malformed');
  for (const type of ['commit', 'tree', 'tag']) {
    const oid = fixture.store(type, '100644 junk');
    await expect(repo.blobAt(oid, 'f')).rejects.toMatchObject(malformed);
    const object = await repo.lookup(oid);
    expect(() => object.toJSON()).toThrow(expect.objectContaining(malformed));
  }
});
