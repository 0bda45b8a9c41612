// Memory must not grow with the size of a blob.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { Blob, Settings } = require('craggy');
const { inProcess } = require('../runtime/support.js');
const { Fixture, gitError } = require('../support/git.js');
const { flipByte, noise, packsOf } = require('./support.js');

const SIZE = 192 << 20;

/** What `work` adds to the peak size of a process, in bytes, and what it gives. */
async function growthOf(work, fixture) {
  const body = async (craggy, source, dir, forge) => {
    const peak = () =>
      1024 * /VmHWM:\s*(\d+)/.exec(require('node:fs').readFileSync('/proc/self/status'))[1];
    const drain = async (stream) => {
      let bytes = 0;
      for await (const piece of stream) {
        if ((bytes + piece.length) >> 23 > bytes >> 23) globalThis.gc();
        bytes += piece.length;
      }
      return bytes;
    };
    const tools = { ...craggy, ...require(forge), drain };
    const repo = await craggy.Repository.open(dir);
    const before = peak();
    const result = await (0, eval)(source)(repo, tools);
    console.log(JSON.stringify({ result, growth: peak() - before }));
  };
  return JSON.parse(await inProcess(body, `${work}`, fixture.dir, require.resolve('craggy/forge')));
}

// Only Linux tells a process its own peak.
const canMeasure = process.platform === 'linux';
// AddressSanitizer would hold freed memory back.
process.env.ASAN_OPTIONS = 'quarantine_size_mb=0';

(canMeasure ? describe : describe.skip)('a blob of 192 MB', () => {
  let loose, packed;
  beforeAll(() => {
    [loose, packed] = [Fixture.init(), Fixture.init()];
    packed.git('config', 'core.compression', '0');
    packed.git('config', 'core.bigFileThreshold', '1m');
    for (const fixture of [loose, packed]) {
      fs.truncateSync(fixture.write({ large: 'start' }).path('large'), SIZE);
      fixture.commit();
    }
  });

  test('is read from a pack in pieces', async () => {
    expect(fs.statSync(`${packsOf(packed)[0]}.pack`).size).toBeGreaterThan(SIZE);
    const { result, growth } = await growthOf(
      (repo, { Blob, drain }) => drain(Blob.createReadStream(repo, 'HEAD:large')),
      packed,
    );
    expect(result).toBe(SIZE);
    expect(growth).toBeLessThan(SIZE / 4);
  });

  test('is copied from one pack to the next in pieces', async () => {
    const { result, growth } = await growthOf(
      (repo, { createBundle, drain }) => drain(createBundle(repo)),
      packed,
    );
    expect(result).toBeGreaterThan(SIZE);
    expect(growth).toBeLessThan(SIZE / 4);
  });

  test.each(['loose', 'packed'])('is checked out in pieces when it is %s', async (kind) => {
    const fixture = { loose, packed }[kind];
    // That it may be text is no reason to hold it.
    fixture.write({ '.git/info/attributes': '* text=auto eol=crlf\n' });
    fs.rmSync(fixture.path('large'));
    const { growth } = await growthOf((repo) => repo.restore('large'), fixture);
    expect(fixture.git('hash-object', 'large')).toBe(fixture.git('rev-parse', 'HEAD:large'));
    expect(growth).toBeLessThan(SIZE / 4);
  });

  test('is compared and added in pieces', async () => {
    const fixture = Fixture.init().write({ large: 'start', '.git/info/attributes': '* text=auto' });
    fs.truncateSync(fixture.path('large'), SIZE);
    const { result, growth } = await growthOf(async (repo) => {
      await repo.add('large');
      require('node:fs').utimesSync(`${repo.workdir}/large`, 1, 1);
      return (await repo.status()).entries;
    }, fixture);
    expect(result).toMatchObject([{ path: 'large', index: 'new', worktree: null }]);
    expect(fixture.git('rev-parse', ':large')).toBe(loose.git('rev-parse', 'HEAD:large'));
    expect(growth).toBeLessThan(SIZE / 3);
  });

  test('is packed in pieces', async () => {
    const { result, growth } = await growthOf((repo, { optimize }) => optimize(repo), loose);
    expect(result.looseObjects).toBe(3);
    expect(growth).toBeLessThan(SIZE / 4);
    loose.fsck();
  });
});

describe('two like blobs in a pack', () => {
  const whole = Buffer.from(noise(1 << 20).toString('hex'));
  const delta = whole.subarray(1000);
  const digest = (bytes) => createHash('sha1').update(bytes).digest('hex');
  const read = async (repo, name, options) =>
    digest(Buffer.concat(await Blob.createReadStream(repo, `HEAD:${name}`, options).toArray()));
  let fixture;
  beforeAll(() => {
    fixture = Fixture.init();
    fixture.commit({ whole, delta });
    fixture.git('repack', '-adq');
  });

  test('both are read, and a given maxBytes applies to both', async () => {
    const repo = await fixture.open();
    for (const [name, bytes] of Object.entries({ whole, delta })) {
      expect(await read(repo, name)).toBe(digest(bytes));
      expect(await read(repo, name, { maxBytes: bytes.length })).toBe(digest(bytes));
      await expect(read(repo, name, { maxBytes: bytes.length - 1 })).rejects.toMatchObject(
        gitError('GIT_ELIMIT'),
      );
    }
    expect(await Blob.toBuffer(repo, 'HEAD:whole', 5)).toEqual({
      content: whole.subarray(0, 5),
      size: whole.length,
    });
  });

  test('a stream outlives its pack', async () => {
    const twin = fixture.twin();
    const pieces = [];
    for await (const piece of Blob.createReadStream(await twin.open(), 'HEAD:whole')) {
      if (pieces.push(piece) === 1) fs.rmSync(`${packsOf(twin)[0]}.pack`);
    }
    expect(digest(Buffer.concat(pieces))).toBe(digest(whole));
  });

  test('strictHashVerification finds a blob that is stored under a wrong id', async () => {
    const twin = fixture.twin();
    const [index, oid] = [`${packsOf(twin)[0]}.idx`, twin.git('rev-parse', 'HEAD:whole')];
    const bytes = fs.readFileSync(index);
    const start = bytes.indexOf(oid, 'hex');
    flipByte(index, start + 19);
    const wrong = fs.readFileSync(index).toString('hex', start, start + 20);
    const repo = await twin.open();
    Settings.set('strictHashVerification', true);
    const reading = Blob.createReadStream(repo, wrong).toArray();
    await expect(
      reading
        .then(({ length }) => length)
        .finally(() => Settings.set('strictHashVerification', false)),
    ).rejects.toThrow(/mismatch/);
  });

  test('damage fails the stream', async () => {
    const twin = fixture.twin();
    flipByte(`${packsOf(twin)[0]}.pack`, 500_000);
    await expect(read(await twin.open(), 'whole')).rejects.toThrow(/pack '.*' is corrupt/);
  });
});
