// The packs that a push, a fetch from a folder, the server and a bundle all send.
const fs = require('node:fs');
const { Fixture, gitError } = require('../support/git.js');
const { someHistories } = require('../support/histories.js');
const support = require('./support.js');

const { editedHistory, entriesOf, flipByte, loosen, noise, packOf, packsOf, piecesOf } = support;

const idsIn = (fixture, pack) => entriesOf(fixture, pack).map(({ oid }) => oid);
const reachable = (fixture, ...args) =>
  fixture.lines('rev-list', '--objects', '--no-object-names', ...args);
const gitPack = (fixture, revisions, ...flags) =>
  fixture.raw(['pack-objects', '--revs', '--stdout', '--delta-base-offset', '-q', ...flags], {
    input: `${revisions.join('\n')}\n`,
  });

let edited;
beforeAll(() => {
  edited = editedHistory(300);
});

test('in random histories, a pack has all that the other side lacks, and nothing unwanted', async () => {
  for (const [index, { fixture, anyCommit, lateCommit }] of someHistories(6).entries()) {
    if (index % 3 === 1) loosen(fixture);
    if (index % 3 === 2) fixture.git('repack', '-adfq');
    const repo = await fixture.open();
    for (const thin of [false, true, false, true]) {
      const wants = fixture.lines('rev-parse', lateCommit(), anyCommit(), 't9');
      const haves = fixture.lines('rev-parse', anyCommit(), anyCommit());
      const pack = await packOf(repo, { wants, haves, thin, ofsDelta: index % 2 === 0 });
      const other = Fixture.init('--bare', '--template=');
      other.raw(['index-pack', '--stdin'], { input: gitPack(fixture, haves) });
      other.raw(['index-pack', '--stdin', '--strict', ...(thin ? ['--fix-thin'] : [])], {
        input: pack,
      });
      expect(support.allObjects(other)).toEqual(reachable(fixture, ...wants, ...haves).sort());
    }
  }
});

describe.each([
  ['one pack', (fixture) => fixture],
  ['loose objects', loosen],
  [
    'a pack for every 20 commits',
    (fixture) => {
      const pieces = Fixture.init('--bare');
      for (let back = 280; back >= 0; back -= 20) {
        const range = [`main~${back}`, ...(back < 280 ? [`^main~${back + 20}`] : [])];
        pieces.raw(['index-pack', '--stdin', '--fix-thin'], {
          input: gitPack(fixture, range, '--thin'),
        });
      }
      pieces.git('update-ref', 'refs/heads/main', fixture.git('rev-parse', 'main'));
      return pieces;
    },
  ],
])('from %s', (_, store) => {
  let fixture, repo, tip, old;
  beforeAll(async () => {
    fixture = store(edited.twin());
    repo = await fixture.open();
    [tip, old] = fixture.lines('rev-parse', 'main', 'main~50');
  });

  test("a whole pack has git's objects, at most 1.05 times its size, and short chains", async () => {
    const pack = await packOf(repo, { wants: [tip], ofsDelta: true });
    const entries = entriesOf(fixture, pack);
    expect(entries.map(({ oid }) => oid).sort()).toEqual(reachable(fixture, tip).sort());
    expect(Math.max(...entries.map(({ depth }) => depth))).toBeLessThanOrEqual(50);
    expect(pack.length).toBeLessThan(1.05 * gitPack(fixture, [tip]).length);
  });

  test.each([true, false])('so has a part of the history, with thin: %s', async (thin) => {
    const pack = await packOf(repo, { wants: [tip], haves: [old], thin, ofsDelta: true });
    const gits = gitPack(fixture, [tip, `^${old}`], ...(thin ? ['--thin'] : []));
    expect(pack.readUInt32BE(8)).toBe(gits.readUInt32BE(8));
    expect(pack.length).toBeLessThan(1.05 * gits.length);
    if (!thin) expect(idsIn(fixture, pack).sort()).toEqual(idsIn(fixture, gits).sort());
  });

  test('the number of threads changes no byte', async () => {
    const [one, four] = [1, 4].map((threads) => packOf(repo, { wants: [tip], threads }));
    expect((await one).equals(await four)).toBe(true);
  });
});

test('a cut history, a filter and included tags choose as git does', async () => {
  const fixture = edited.twin();
  fixture.git('tag', '-am', 'In', 'in', 'main~1');
  fixture.git('-c', 'advice.nestedTag=false', 'tag', '-am', 'Nested', 'nested', 'in');
  fixture.git('tag', '-am', 'Out', 'out', 'main~9');
  const [tip, cut, ...tags] = fixture.lines('rev-parse', 'main', 'main~4', 'nested', 'out', 'in');
  const repo = await fixture.open();
  const chosen = async (request) =>
    idsIn(fixture, await packOf(repo, { wants: [tip], ...request })).sort();
  expect(await chosen({ shallow: [cut], includeTags: tags.slice(0, 2) })).toEqual(
    [...reachable(fixture, '-5', tip), tags[0], tags[2]].sort(),
  );
  const size = Number(fixture.git('cat-file', '-s', 'main:d0/f0'));
  for (const blobLimit of [0, size, size + 1]) {
    expect(await chosen({ filter: { blobLimit } })).toEqual(
      reachable(fixture, `--filter=blob:limit=${blobLimit}`, tip).sort(),
    );
  }
});

test('replace refs do not apply, and a submodule is not followed', async () => {
  const fixture = Fixture.init();
  fixture.commit({ a: 'a\n' });
  fixture.git('update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},sub`);
  fixture.git('commit', '-qm', 'Link');
  const tip = fixture.git('rev-parse', 'HEAD');
  const stored = reachable(fixture, tip).sort();
  fixture.git('replace', '--graft', tip);
  expect(idsIn(fixture, await packOf(await fixture.open(), { wants: [tip] })).sort()).toEqual(
    stored,
  );
});

test('damage in a stored entry is named, and never sent as a whole pack', async () => {
  const fixture = Fixture.init();
  const wants = [fixture.commit({ file: noise(50_000) })];
  const blob = fixture.git('rev-parse', 'HEAD:file');
  const [loose, lacking] = [fixture.twin(), fixture.twin()];
  const file = `.git/objects/${blob.slice(0, 2)}/${blob.slice(2)}`;
  fixture.git('repack', '-adq');
  flipByte(`${packsOf(fixture)[0]}.pack`, 25_000);
  flipByte(loose.path(file), 25_000);
  fs.rmSync(lacking.path(file));
  for (const each of [fixture, loose]) {
    await expect(packOf(await each.open(), { wants })).rejects.toThrow(/corrupt/);
  }
  await expect(packOf(await lacking.open(), { wants })).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND', blob),
  );
});

test.each([
  ['loose', 50_000],
  ['packed', 50_000],
  ['packed', 2 << 20],
])('a sound %s copy of %d bytes takes the place of a damaged entry', async (kind, size) => {
  const fixture = Fixture.init();
  const wants = [fixture.commit({ file: noise(size) })];
  const blob = fixture.git('rev-parse', 'HEAD:file');
  const file = `.git/objects/${blob.slice(0, 2)}/${blob.slice(2)}`;
  const [loose, input] = [fs.readFileSync(fixture.path(file)), gitPack(fixture, [blob])];
  fixture.git('repack', '-adq');
  const damaged = `${packsOf(fixture)[0]}.pack`;
  flipByte(damaged, 25_000);
  fs.utimesSync(damaged, 1, 1);
  if (kind === 'loose') {
    fixture.write({ [file]: loose });
  } else {
    const sound = `${support.packFolder(fixture)}/pack-sound.pack`;
    fs.writeFileSync(sound, input);
    Fixture.init().git('index-pack', sound);
  }
  const pack = await packOf(await fixture.open(), { wants });
  expect(idsIn(Fixture.init(), pack).sort()).toEqual(reachable(fixture, 'HEAD').sort());
});

describe('a pack of many pieces', () => {
  let large, wants;
  beforeAll(() => {
    large = Fixture.init();
    large.git('config', 'core.compression', '0');
    large.commit({ packed: noise(3 << 20, 1) });
    large.git('repack', '-adq');
    wants = [large.commit({ loose: noise(3 << 20, 2) })];
  });

  test('outlives a git gc that deletes what it is made from', async () => {
    const fixture = large.twin();
    const pieces = [];
    for await (const piece of piecesOf(await fixture.open(), { wants })) {
      if (pieces.push(piece) === 1) fixture.git('gc', '-q');
    }
    expect(pieces.length).toBeGreaterThan(5);
    expect(idsIn(fixture, Buffer.concat(pieces)).sort()).toEqual(reachable(large, 'HEAD').sort());
  });

  test('stops at an abort, and when its repository closes', async () => {
    const repo = await large.open();
    const controller = new AbortController();
    const [aborted, closed] = [controller.signal, undefined].map((signal) =>
      piecesOf(repo, { wants, signal }),
    );
    await Promise.all([aborted.next(), closed.next()]);
    controller.abort('enough');
    await expect(aborted.next()).rejects.toBe('enough');
    await repo.close();
    await expect(closed.next().then(() => closed.next())).rejects.toMatchObject(
      gitError('GIT_ECLOSED'),
    );
  });
});

test('a delta whose base the index misnames is never sent on that base', async () => {
  const fixture = Fixture.init();
  const text = noise(50_000);
  fixture.commit({ base: Buffer.concat([text, noise(99, 1)]), delta: text, other: noise(99, 2) });
  fixture.git('repack', '-adfq');
  const [base, delta, other] = fixture.lines('rev-parse', 'HEAD:base', 'HEAD:delta', 'HEAD:other');
  const expected = reachable(fixture, 'HEAD').sort();
  const [damaged] = packsOf(fixture);
  const input = `${expected.filter((oid) => oid !== delta).join('\n')}\n`;
  fixture.raw(['pack-objects', '-q', '.git/objects/pack/pack'], { input });

  const index = fs.readFileSync(`${damaged}.idx`);
  const place = (oid) => 1032 + 24 * expected.length + 4 * expected.indexOf(oid);
  const offsets = [base, other].map((oid) => index.readUInt32BE(place(oid)));
  [other, base].forEach((oid, at) => index.writeUInt32BE(offsets[at], place(oid)));
  fs.rmSync(`${damaged}.idx`);
  fs.writeFileSync(`${damaged}.idx`, index);
  fs.utimesSync(`${damaged}.pack`, 1, 1);

  // Which of the two packs a read tries first decides between a sound pack and an error.
  const wants = [fixture.git('rev-parse', 'HEAD')];
  const outcome = await packOf(await fixture.open(), { wants }).then(
    (pack) => idsIn(fixture, pack).sort().join(),
    (error) => error.message,
  );
  expect(outcome).toMatch(new RegExp(`^${expected.join()}$|is corrupt`));
});
