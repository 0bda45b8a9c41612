const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { Settings } = require('craggy');
const { Fixture } = require('../support/git.js');

const FILE = '.git/objects/info/commit-graph';
let fixture;

beforeAll(() => {
  fixture = Fixture.init();
  fixture.commit({ 'é/ü.txt': '0', plain: '0' });
  for (const name of ['x', 'y', 'z']) {
    fixture.git('switch', '-qc', name, 'main');
    fixture.commit({ [name]: '' });
  }
  fixture.git('switch', '-q', 'main');
  // A date this far ahead makes its descendants' generations overflow into a chunk of their own.
  fixture.clock += 2 ** 31 + 1000;
  fixture.commit({ 'é/ü.txt': '1' });
  fixture.clock -= 2 ** 31 + 1000;
  fixture.git('merge', '-q', '--no-edit', 'x', 'y', 'z');
  fixture.commit({ plain: '1' });
  fixture.git('commit-graph', 'write', '--reachable', '--changed-paths');
});

const ask = (judge, ...args) => judge.lines('-c', 'core.commitGraph=false', 'rev-list', ...args);

async function answers(judge) {
  const repo = await judge.open();
  const lists = [{ sort: 'topo' }, { paths: 'é/ü.txt' }, { paths: 'plain' }].map((options) =>
    repo.walk('HEAD', options).oids().toArray(),
  );
  return Promise.all([...lists, repo.aheadBehind('HEAD', 'y')]).finally(() => repo.close());
}

function expected() {
  const lists = [
    ['--topo-order', 'HEAD'],
    ['HEAD', '--', 'é/ü.txt'],
    ['HEAD', '--', 'plain'],
  ].map((args) => ask(fixture, ...args));
  return [...lists, { ahead: 5, behind: 0 }];
}

/** Changes a copy of the file. With `reseal`, its checksum is made to fit again. */
function rewrite(copy, change, reseal) {
  const bytes = fs.readFileSync(fixture.path(FILE));
  const chunk = (id) => Number(bytes.readBigUInt64BE(bytes.indexOf(id) + 4));
  const changed = change(bytes, chunk) ?? bytes;
  if (reseal)
    createHash('sha1')
      .update(changed.subarray(0, -20))
      .digest()
      .copy(changed, changed.length - 20);
  copy.write({ [FILE]: changed });
}

test('commits and filters come from the file, so their objects are not needed', async () => {
  const copy = fixture.twin();
  const remove = (revision) => {
    const oid = fixture.git('rev-parse', revision);
    fs.rmSync(copy.path('.git/objects', oid.slice(0, 2), oid.slice(2)));
  };
  ['HEAD~2', 'HEAD^{tree}'].forEach(remove);
  const repo = await copy.open();
  expect(await repo.walk('HEAD', { paths: 'é' }).oids().toArray()).toEqual(
    ask(fixture, 'HEAD', '--', 'é'),
  );
  copy.git('config', 'core.commitGraph', 'false');
  await expect(repo.walk('HEAD', { paths: 'é' }).count()).rejects.toMatchObject({
    code: 'GIT_ENOTFOUND',
  });
});

test('any one damaged byte, or a cut, falls back to the objects', async () => {
  const copy = fixture.twin();
  const right = expected();
  for (
    let at = 0;
    at < fs.statSync(fixture.path(FILE)).size;
    at += at < 120 || at > 1140 ? 7 : 200
  ) {
    rewrite(copy, (bytes) => (at % 3 ? void (bytes[at] ^= 0x55) : bytes.subarray(0, at)));
    expect(await answers(copy)).toEqual(right);
  }
});

test.each([
  ['a chunk past the end', (bytes) => void bytes.writeUInt32BE(1 << 30, bytes.indexOf('CDAT') + 8)],
  ['a fan-out that falls', (bytes, chunk) => void bytes.writeUInt32BE(1 << 20, chunk('OIDF'))],
  ['a parent past the end', (bytes, chunk) => void bytes.writeUInt32BE(1000, chunk('CDAT') + 20)],
  [
    'an edge list that never ends',
    (bytes, chunk) => void bytes.fill(0, chunk('EDGE'), chunk('EDGE') + 12),
  ],
  [
    'a large offset past the end',
    (bytes, chunk) => void bytes.writeUInt32BE(0x80001000, chunk('GDA2')),
  ],
  ['a filter past the end', (bytes, chunk) => void bytes.writeUInt32BE(1 << 20, chunk('BIDX'))],
  ['filters of a later version', (bytes, chunk) => void bytes.writeUInt32BE(3, chunk('BDAT'))],
  [
    'generations out of order',
    (bytes, chunk) => void bytes.fill(0, chunk('GDA2'), chunk('GDA2') + 28),
  ],
  ['a later version', (bytes) => void (bytes[4] = 2)],
])('%s is not trusted, even with a good checksum', async (_, change) => {
  const copy = fixture.twin();
  rewrite(copy, change, true);
  expect(await answers(copy)).toEqual(expected());
});

test('a date too late for the file does not hide ancestors', async () => {
  const copy = Fixture.init();
  const root = copy.commit();
  const who = `A <a> ${2 ** 34 + 5} +0000`;
  const tree = copy.git('write-tree');
  const text = `tree ${tree}\nparent ${root}\nauthor ${who}\ncommitter ${who}\n\nLate\n`;
  copy.git('update-ref', 'HEAD', copy.store('commit', text));
  copy.git('tag', 'late');
  copy.git('commit-graph', 'write', '--reachable');
  const repo = await copy.open();
  expect(await repo.isDescendantOf('HEAD', root)).toBe(true);
  expect(await repo.tags.containing(root)).toMatchObject([{ name: 'late' }]);
});

test('version 2 filters hash bytes as unsigned', async () => {
  // This git writes only version 1. For ASCII the two are the same; for the rest, version 2's bits
  // are those of a key's two murmur3 hashes, which these are for the seeds in the format.
  const murmur3 = (text, seed) => {
    const bytes = Buffer.concat([Buffer.from(text), Buffer.alloc(4)]);
    const length = bytes.length - 4;
    const rotl = (x, n) => (x << n) | (x >>> (32 - n));
    let hash = seed;
    for (let at = 0; at < length; at += 4) {
      hash ^= Math.imul(rotl(Math.imul(bytes.readInt32LE(at), 0xcc9e2d51), 15), 0x1b873593);
      if (at + 4 <= length) hash = (Math.imul(rotl(hash, 13), 5) + 0xe6546b64) | 0;
    }
    hash ^= length;
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    return hash ^ (hash >>> 16);
  };
  const copy = fixture.twin();
  const changers = new Set(ask(fixture, 'HEAD', '--', 'é'));
  const convert = (bytes, chunk) => {
    bytes.writeUInt32BE(2, chunk('BDAT'));
    ask(fixture, 'HEAD')
      .sort()
      .forEach((oid, index) => {
        if (!changers.has(oid)) return;
        const [start, end] = [index - 1, index].map((n) =>
          n < 0 ? 0 : bytes.readUInt32BE(chunk('BIDX') + 4 * n),
        );
        const bits = bytes
          .subarray(chunk('BDAT') + 12)
          .subarray(start, end)
          .fill(0);
        for (const path of ['é', 'é/ü.txt', 'plain']) {
          for (let n = 0; n < 7; n++) {
            const bit =
              ((murmur3(path, 0x293ae76f) + n * murmur3(path, 0x7e646e2c)) >>> 0) %
              (8 * bits.length);
            bits[bit >> 3] |= 1 << (bit & 7);
          }
        }
      });
  };
  rewrite(copy, convert, true);
  expect(await answers(copy)).toEqual(expected());
});

test('a chain whose base is gone, or a file that lists pruned commits, misleads nobody', async () => {
  const copy = fixture.twin();
  const repo = await copy.open();
  const pruned = copy.commit({ plain: '2' });
  copy.git('commit-graph', 'write', '--reachable', '--split=no-merge');
  expect(await repo.walk('HEAD', { sort: 'date' }).count()).toBe(8);
  copy.git('reset', '-q', '--hard', 'HEAD~');
  fs.rmSync(copy.path('.git/objects', pruned.slice(0, 2), pruned.slice(2)));
  await expect((await copy.open()).walk(pruned).count()).rejects.toMatchObject({
    code: 'GIT_ENOTFOUND',
  });
  const [base] = copy.read('.git/objects/info/commit-graphs/commit-graph-chain').split('\n');
  fs.rmSync(copy.path(`.git/objects/info/commit-graphs/graph-${base}.graph`));
  expect(await answers(copy)).toEqual(expected());
});

test('a graph over the memory limit is not kept between calls', async () => {
  const copy = fixture.twin();
  fs.rmSync(copy.path(FILE));
  const repo = await copy.open();
  const [root] = ask(fixture, '--max-parents=0', 'HEAD');
  copy.git('repack', '-adq');
  expect(await repo.walk().count()).toBe(7);
  // With the root gone from the disk, only a graph that was kept can still count it.
  const others = ask(fixture, 'HEAD')
    .filter((oid) => oid !== root)
    .join('\n');
  const packs = fs.readdirSync(copy.path('.git/objects/pack'));
  copy.raw(['pack-objects', '-q', '.git/objects/pack/pack'], { input: `${others}\n` });
  for (const name of packs) fs.rmSync(copy.path('.git/objects/pack', name));
  expect(await repo.walk().count()).toBe(7);
  const limit = Settings.get('graphMemoryLimit');
  Settings.set('graphMemoryLimit', 100);
  await repo
    .walk('HEAD', { limit: 1 })
    .count()
    .finally(() => Settings.set('graphMemoryLimit', limit));
  await expect(repo.walk().count()).rejects.toThrow(root);
});
