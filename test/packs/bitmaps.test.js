const fs = require('node:fs');
const { optimize } = require('craggy/forge');
const { Fixture, tempDir } = require('../support/git.js');
const support = require('./support.js');

const { allObjects, flipByte, noise, packFolder, packOf, packsOf } = support;

/** Commits on three branches that merge into each other, with nested folders and tags. */
function grow(fixture, from, count) {
  const branches = ['main', 'next', 'side'];
  const have = new Set(fixture.lines('for-each-ref', '--format=%(refname:short)', 'refs/heads'));
  const met = new Set();
  const tipOf = (name) => `refs/heads/${name}${met.has(name) ? '' : '^0'}`;
  let input = '';
  for (let at = from; at < from + count; at++) {
    const branch = branches[(at * at + (at >> 2)) % 3];
    const other = branches[at % 3];
    const when = `A <a@example.com> ${1_700_000_000 + at - (at % 37 === 0 ? 20 : 0)} +0000`;
    input += `commit refs/heads/${branch}\ncommitter ${when}\ndata <<.\n${at}\n.\n`;
    if (have.has(branch) && !met.has(branch)) input += `from ${tipOf(branch)}\n`;
    if (at % 7 === 0 && other !== branch && have.has(other)) input += `merge ${tipOf(other)}\n`;
    const text = `${'a line that stays\n'.repeat(20)}${at % 10 === 0 ? at % 300 : at}\n`;
    input += `M 644 inline d${at % 4}/e${at % 3}/f ${at % 5}\ndata <<.\n${text}.\n`;
    if (at % 13 === 0) input += `D d${(at + 1) % 4}\n`;
    if (at % 29 === 0) input += `M 160000 ${'1'.repeat(40)} sub\n`;
    for (const set of [have, met]) set.add(branch);
    if (at % 90 === 0) input += `tag v${at}\nfrom refs/heads/${branch}\ntagger ${when}\ndata 0\n`;
  }
  const unpacks = ['-c', 'fastimport.unpackLimit=0'];
  fixture.raw([...unpacks, 'fast-import', '--quiet'], { input });
  return fixture;
}

const bitmapsOf = (fixture) =>
  fs.readdirSync(packFolder(fixture)).filter((name) => name.endsWith('.bitmap'));
const listed = (fixture, ...args) =>
  fixture.lines('rev-list', '--objects', '--no-object-names', ...args).sort();
const run = async (fixture, options) => optimize(await fixture.open(), options);

/** git holds each of our bitmaps against its own walk. */
function expectTrueBitmaps(fixture) {
  fixture.git('multi-pack-index', 'verify');
  expect(bitmapsOf(fixture)).toEqual([expect.stringMatching(/^multi-pack-index-/)]);
  for (const tip of ['main', 'next', 'side']) fixture.git('rev-list', '--test-bitmap', tip);
  for (const range of [['--all'], ['main~40'], ['v90'], ['--filter=blob:none', 'side']]) {
    expect(listed(fixture, '--use-bitmap-index', ...range)).toEqual(listed(fixture, ...range));
  }
  fixture.fsck();
}

/** The ids in a pack, by git's index of it. */
function idsIn(fixture, pack) {
  const path = `${tempDir()}/a.pack`;
  fs.writeFileSync(path, pack);
  fixture.git('index-pack', path);
  const rows = fixture.raw(['show-index'], {
    input: fs.readFileSync(path.replace(/pack$/, 'idx')),
  });
  return Array.from(`${rows}`.matchAll(/ ([\da-f]+) /g), ([, oid]) => oid).sort();
}

async function sent(fixture, wants, more) {
  const request = { wants: fixture.lines('rev-parse', ...wants), ofsDelta: true, ...more };
  return packOf(await fixture.open(), request);
}

let origin;
beforeAll(() => {
  origin = grow(Fixture.init('--bare', '--template='), 1, 600);
});

describe('optimize', () => {
  test('writes bitmaps that git finds true, and carries them over as packs come and merge', async () => {
    const fixture = origin.twin();
    await run(fixture);
    expectTrueBitmaps(fixture);
    for (const from of [601, 621, 641]) {
      grow(fixture, from, 20).store('blob', `nothing points to ${from}`);
      if (from !== 621) await run(fixture);
    }
    expectTrueBitmaps(fixture);
    expect(packsOf(fixture).length).toBeLessThanOrEqual(3);
    const clone = Fixture.init('--bare');
    clone.git('fetch', '-q', `file://${fixture.path()}`, '+refs/*:refs/*');
    expect(allObjects(clone)).toEqual(listed(fixture, '--all'));
  });

  test("builds on git's bitmaps, merges their pack, and rewrites nothing that is current", async () => {
    const fixture = origin.twin();
    fixture.git('repack', '-adbq');
    grow(fixture, 601, 700);
    expect((await run(fixture)).packs).toBe(2);
    expectTrueBitmaps(fixture);
    const stamp = () => fs.statSync(`${packFolder(fixture)}/${bitmapsOf(fixture)[0]}`).ino;
    const before = stamp();
    await run(fixture);
    expect(stamp()).toBe(before);
  });

  test('writes them where they are wanted and can be whole', async () => {
    const cloned = (...flags) => {
      const clone = Fixture.init();
      clone.git('fetch', '-qu', ...flags, `file://${origin.path()}`, 'main:main');
      return clone;
    };
    const count = async (fixture, options) => (
      await run(fixture, options),
      bitmapsOf(fixture).length
    );
    const working = cloned();
    expect(await count(working)).toBe(0);
    expect(await count(working, { bitmaps: true })).toBe(1);
    working.commit({ more: '' });
    expect(await count(working)).toBe(1);
    working.git('config', 'repack.writeBitmaps', 'false');
    expect(await count(working)).toBe(0);
    working.git('multi-pack-index', 'verify');
    expect(await count(cloned('--depth=3'), { bitmaps: true })).toBe(0);
  });

  test('gives none to a commit that reaches something absent', async () => {
    const fixture = origin.twin();
    const entry = `100644 blob ${fixture.raw(['hash-object', '--stdin'], { input: 'absent' })}`;
    const tree = fixture.raw(['mktree', '--missing'], { input: `${entry.trim()}\tf\n` });
    const commit = fixture.git('commit-tree', '-p', 'main', '-m', 'm', `${tree}`.trim());
    fixture.git('update-ref', 'refs/heads/broken', commit);
    await run(fixture);
    fixture.git('rev-list', '--test-bitmap', 'main');
    await expect(sent(fixture, ['broken'])).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
  });
});

describe.each([
  ['ours', (fixture) => run(fixture)],
  ["git's, of a pack", (fixture) => fixture.git('repack', '-adbq')],
  [
    "git's, of a pack with no reverse index",
    (fixture) => fixture.git('-c', 'pack.writeReverseIndex=false', 'repack', '-adbq'),
  ],
  [
    "git's, of several packs and with every extension",
    (fixture) => {
      const settings = ['pack.writeBitmapLookupTable=true', 'bitmapPseudoMerge.a.pattern=refs/'];
      fixture.git(
        ...settings.flatMap((each) => ['-c', each]),
        'multi-pack-index',
        'write',
        '--bitmap',
      );
    },
  ],
])('a pack chosen with bitmaps: %s', (_name, write) => {
  let fixture;
  beforeAll(async () => {
    fixture = grow(origin.twin(), 601, 100);
    await write(fixture);
    grow(fixture, 701, 30);
  });

  test('has what git lists, also of commits that are newer', async () => {
    for (const wants of [['main', 'next', 'side', 'v90'], ['next~33'], ['v180']]) {
      expect(idsIn(fixture, await sent(fixture, wants))).toEqual(listed(fixture, ...wants));
    }
    const blobless = await sent(fixture, ['side'], { filter: { blobLimit: 0 } });
    expect(idsIn(fixture, blobless)).toEqual(listed(fixture, '--filter=blob:none', 'side'));
    const small = await sent(fixture, ['side'], { filter: { blobLimit: 364 } });
    expect(idsIn(fixture, small)).toEqual(listed(fixture, '--filter=blob:limit=364', 'side'));
  });

  test('has nothing that the client had long ago, which a walk of the trees would send', async () => {
    const walking = fixture.twin();
    walking.git('config', 'pack.useBitmaps', 'false');
    const haves = fixture.lines('rev-parse', 'v270^0');
    const had = new Set(listed(fixture, 'v270'));
    const again = async (from) =>
      idsIn(from, await sent(from, ['main'], { haves })).filter((oid) => had.has(oid));
    expect(await again(fixture)).toEqual([]);
    expect(await again(walking)).not.toEqual([]);
  });

  test('completes a client that is far behind, as a thin pack', async () => {
    const client = Fixture.init('--bare');
    client.raw(['index-pack', '--stdin'], { input: await sent(fixture, ['v270']) });
    const haves = fixture.lines('rev-parse', 'v270^0');
    const input = await sent(fixture, ['main', 'side', 'v90^0'], { haves, thin: true });
    client.raw(['index-pack', '--stdin', '--fix-thin', '--strict'], { input });
    expect(allObjects(client)).toEqual(listed(fixture, 'main', 'side', 'v270'));
  });
});

test('damaged bitmaps and indexes are passed over, and optimize replaces them', async () => {
  const sound = origin.twin();
  await run(sound);
  for (const name of ['multi-pack-index', bitmapsOf(sound)[0]]) {
    for (const part of [0, 0.002, 0.3, 0.9]) {
      const fixture = sound.twin();
      const path = `${packFolder(fixture)}/${name}`;
      flipByte(path, Math.floor(fs.statSync(path).size * part));
      const wants = sound.lines('rev-parse', 'next~5');
      expect(idsIn(sound, await packOf(await fixture.open(), { wants }))).toEqual(
        listed(sound, 'next~5'),
      );
      if (part !== 0.3) continue;
      await run(fixture);
      expectTrueBitmaps(fixture);
    }
  }
});

test('a multi-pack index finds objects among many packs, and hides none when it is stale', async () => {
  const fixture = Fixture.init('--bare');
  const addPack = (seed) => {
    const oid = fixture.store('blob', noise(50, seed));
    const base = `${packFolder(fixture)}/pack`;
    const name = `${fixture.raw(['pack-objects', '-q', base], { input: `${oid}\n` })}`.trim();
    return { oid, base: `${base}-${name}` };
  };
  const packs = Array.from({ length: 10 }, (_, seed) => addPack(seed));
  fixture.git('multi-pack-index', 'write');
  packs.push(addPack(10));
  fixture.git('prune-packed');
  const [gone] = packs.splice(3, 1);
  for (const ending of ['pack', 'idx']) fs.rmSync(`${gone.base}.${ending}`);
  const repo = await fixture.open();
  for (const { oid } of packs) expect((await repo.read(oid)).len).toBe(50);
  expect(await repo.exists(gone.oid)).toBe(false);
});
