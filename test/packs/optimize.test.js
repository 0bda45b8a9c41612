const fs = require('node:fs');
const { sep } = require('node:path');
const { optimize } = require('craggy/forge');
const { makeOrigin, refsOf } = require('../remote/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const support = require('./support.js');

const { allObjects, editedHistory, flipByte, loosen, noise, packFolder, packsOf } = support;

let origin;
beforeAll(() => {
  origin = makeOrigin();
});

const run = async (fixture, options) => optimize(await fixture.open(), options);
const looseCount = (fixture) => Number(fixture.git('count-objects').split(' ')[0]);
const refFiles = (fixture) =>
  fs
    .readdirSync(fixture.path('.git/refs'), { recursive: true })
    .map((name) => name.replaceAll(sep, '/'))
    .filter((name) => fs.statSync(fixture.path('.git/refs', name)).isFile())
    .sort();

/** Adds a pack of one blob that nothing points to, and gives its path without the extension. */
/** One with an odd seed also has a reverse index. */
function addPack(fixture, seed, size = 100) {
  const input = `${fixture.store('blob', noise(size, seed))}\n`;
  const base = `${packFolder(fixture)}/pack`;
  const args = ['-c', `pack.writeReverseIndex=${seed % 2 === 1}`, 'pack-objects', '-q', base];
  const name = fixture.raw(args, { input }).toString().trim();
  fixture.git('prune-packed');
  return `${base}-${name}`;
}

/** Runs it, and checks that git sees the same as before. */
async function expectNothingLost(fixture, options) {
  const before = [allObjects(fixture), refsOf(fixture)];
  const result = await run(fixture, options);
  expect([allObjects(fixture), refsOf(fixture)]).toEqual(before);
  expect(looseCount(fixture)).toBe(0);
  fixture.fsck();
  return result;
}

test('it packs references and objects as git does, and writes a commit-graph that git uses', async () => {
  const fixture = origin.twin();
  fixture.git('symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/main');
  fixture.git('update-ref', 'refs/bisect/bad', 'main');
  fixture.git('update-ref', 'refs/namespaces/a/refs/heads/x', 'main');
  fixture.store('blob', 'nothing points to this');
  const [twin, looseObjects] = [fixture.twin(), looseCount(fixture)];
  const phases = new Set();
  const result = await expectNothingLost(fixture, { onProgress: ({ phase }) => phases.add(phase) });
  expect(result).toEqual({ references: 7, looseObjects, packs: 0, hasCommitGraph: true });
  expect([...phases]).toEqual(['references', 'counting', 'compressing', 'writing', 'commit-graph']);

  twin.git('pack-refs', '--all');
  expect(fixture.read('.git/packed-refs')).toBe(twin.read('.git/packed-refs'));
  expect(refFiles(fixture)).toEqual(refFiles(twin));
  expect(fixture.git('reflog', 'topic')).toBe(twin.git('reflog', 'topic'));

  const [pack, index] = [packsOf(fixture)[0], `${tempDir()}/a.idx`];
  expect(pack).toMatch(fixture.git('index-pack', '--strict', '-o', index, `${pack}.pack`));
  expect(fs.readFileSync(`${pack}.idx`).equals(fs.readFileSync(index))).toBe(true);
  expect(fs.statSync(`${pack}.pack`).mode & 0o222).toBe(0);
  expect(fixture.git('count-objects', '-v')).toMatch(/^garbage: 0$/m);

  fixture.git('commit-graph', 'verify');
  const { stderr } = fixture.attempt(['log', '--', 'dir'], { env: { GIT_TRACE2_PERF: '2' } });
  expect(`${stderr}`).toMatch(/"filter_not_present":0,.*"definitely_not":[1-9]/);

  const nothing = { references: 0, looseObjects: 0, packs: 0, hasCommitGraph: true };
  expect(await run(fixture)).toEqual(nothing);
});

test("its pack of loose objects is at most 1.05 times git's", async () => {
  const fixture = loosen(editedHistory(200));
  const twin = fixture.twin();
  await expectNothingLost(fixture);
  twin.git('repack', '-dq');
  const [ours, gits] = [fixture, twin].map((each) => fs.statSync(`${packsOf(each)[0]}.pack`).size);
  expect(ours).toBeLessThan(1.05 * gits);
});

test('small packs are merged, and a large one is left alone', async () => {
  const fixture = origin.twin();
  const large = addPack(fixture, 0, 100_000);
  for (let seed = 1; seed <= 5; seed++) addPack(fixture, seed);
  expect((await expectNothingLost(fixture)).packs).toBe(5);
  expect(packsOf(fixture)).toEqual([large, expect.any(String)]);
  expect(fs.readdirSync(packFolder(fixture))).toHaveLength(4);
});

test('packs that git sets apart stay, and its indexes of them stay true', async () => {
  const fixture = origin.twin();
  fixture.git('repack', '-adbq');
  const apart = [];
  addPack(fixture, 1);
  fixture.git('multi-pack-index', 'write');
  for (const [seed, extension] of ['keep', 'promisor'].entries()) {
    apart.push(addPack(fixture, 2 + seed));
    fs.writeFileSync(`${apart.at(-1)}.${extension}`, '');
  }
  addPack(fixture, 4);
  fixture.commit({ large: noise(50_000) });
  fixture.git('update-server-info');
  expect((await expectNothingLost(fixture)).packs).toBe(3);
  expect(packsOf(fixture)).toEqual(expect.arrayContaining(apart));
  fixture.git('multi-pack-index', 'verify');
  const listed = fixture.read('.git/objects/info/packs').match(/pack-\w+/g);
  expect(listed.sort()).toEqual(
    packsOf(fixture)
      .map((base) => base.split('/').at(-1))
      .sort(),
  );
});

test('a fork and the repository that it borrows from keep their own objects', async () => {
  const parent = origin.twin();
  const fork = new Fixture(tempDir());
  fork.git('clone', '-q', '--shared', parent.dir, '.');
  fork.commit({ 'a.txt': `${fork.read('a.txt')}forked\n` });
  parent.git('branch', '-D', 'topic');
  parent.git('tag', '-d', 'on-topic');
  const borrowed = looseCount(parent);
  expect((await expectNothingLost(fork)).looseObjects).toBe(3);
  expect(looseCount(parent)).toBe(borrowed);
  fork.git('verify-pack', `${packsOf(fork)[0]}.idx`);
  await expectNothingLost(parent);
  fork.fsck();
  fork.git('commit-graph', 'verify');
});

test('a shallow clone gets no commit-graph, and a partial clone fetches nothing', async () => {
  const source = origin.twin();
  source.git('config', 'uploadpack.allowFilter', 'true');
  for (const flag of ['--depth=1', '--filter=blob:none']) {
    const fixture = source.clone(flag);
    fixture.commit({ more: 'more\n' });
    expect((await expectNothingLost(fixture)).hasCommitGraph).toBe(flag !== '--depth=1');
  }
});

test('it works from a linked work tree, over a chain of commit-graphs, and on nothing', async () => {
  const fixture = origin.twin();
  fixture.git('commit-graph', 'write', '--reachable', '--split');
  const linked = new Fixture(tempDir());
  fixture.git('worktree', 'add', '-q', '-b', 'linked', linked.dir);
  linked.commit({ linked: 'linked\n' });
  await expectNothingLost(linked);
  fixture.git('commit-graph', 'verify');
  expect(refFiles(fixture)).toEqual([]);
  expect((await expectNothingLost(Fixture.init('--bare'))).hasCommitGraph).toBe(false);
});

test('malformed objects are kept, and references that are broken or locked stay as they are', async () => {
  const fixture = origin.twin();
  for (const type of ['commit', 'tree', 'tag']) fixture.store(type, `not a ${type}`);
  const before = allObjects(fixture);
  fixture.write({
    '.git/refs/heads/junk': 'junk\n',
    '.git/refs/heads/lost': `${'1'.repeat(40)}\n`,
    '.git/refs/heads/topic.lock': '',
  });
  await run(fixture);
  expect([allObjects(fixture), looseCount(fixture)]).toEqual([before, 0]);
  expect(refFiles(fixture)).toEqual([
    'heads/junk',
    'heads/lost',
    'heads/topic',
    'heads/topic.lock',
  ]);
});

test.each(['0', '1'])('precious objects are not touched, in format %s', async (format) => {
  const fixture = origin.twin();
  fixture.git('config', 'core.repositoryFormatVersion', format);
  fixture.git('config', 'extensions.preciousObjects', 'true');
  expect(await run(fixture)).toMatchObject({ looseObjects: 0, hasCommitGraph: true });
  expect(looseCount(fixture)).toBe(looseCount(origin));
});

test.each([
  ['a pack', (fixture, pack) => flipByte(`${pack}.pack`, 60)],
  ['an index', (fixture, pack) => flipByte(`${pack}.idx`, 8 + 1024 + 19)],
  [
    'a loose object',
    (fixture) => {
      const oid = fixture.store('blob', noise(500, 9));
      flipByte(fixture.path('.git/objects', oid.slice(0, 2), oid.slice(2)), 200);
    },
  ],
])('damage in %s is named, and no file goes', async (_, damage) => {
  const fixture = origin.twin();
  damage(fixture, addPack(fixture, 1));
  fixture.write({ '.git/objects/info/optimize-turn': '' });
  const files = () => fs.readdirSync(fixture.path('.git/objects'), { recursive: true }).sort();
  const before = files();
  await expect(run(fixture)).rejects.toMatchObject(gitError('GIT_ERROR', /corrupt/));
  expect(files()).toEqual(before);
});

test('a damaged pack is mended from a loose copy', async () => {
  const fixture = origin.twin();
  const oid = fixture.store('blob', noise(100, 1));
  const file = `.git/objects/${oid.slice(0, 2)}/${oid.slice(2)}`;
  const loose = fs.readFileSync(fixture.path(file));
  flipByte(`${addPack(fixture, 1)}.pack`, 60);
  expect((await expectNothingLost(fixture.write({ [file]: loose }))).packs).toBe(1);
});

test.each(['references', 'counting', 'commit-graph'])(
  'an abort in %s loses nothing',
  async (at) => {
    const fixture = origin.twin();
    const controller = new AbortController();
    const onProgress = ({ phase }) => phase === at && controller.abort('enough');
    await expect(run(fixture, { signal: controller.signal, onProgress })).rejects.toBe('enough');
    expect([allObjects(fixture), refsOf(fixture)]).toEqual([allObjects(origin), refsOf(origin)]);
    expect(fixture.git('count-objects', '-v')).toMatch(/^garbage: 0$/m);
  },
);

test('a new pack never takes the name of one that git gc may be about to delete', async () => {
  const fixture = Fixture.init();
  fixture.store('blob', noise(1000));
  const loose = fixture.twin();
  await run(fixture);
  const [first] = packsOf(fixture);
  fs.cpSync(loose.path('.git/objects'), fixture.path('.git/objects'), { recursive: true });
  await expectNothingLost(fixture);
  expect(packsOf(fixture)).toEqual([expect.not.stringContaining(first)]);
});

test('it clears what a killed run left, and nothing of another writer', async () => {
  const fixture = origin.twin();
  const folder = packFolder(fixture);
  const [unindexed, held, removed, arriving] = [1, 2, 3, 4].map((seed) => addPack(fixture, seed));
  for (const base of [unindexed, held]) {
    fs.writeFileSync(`${base}.keep`, 'craggy optimize is removing what this pack replaces\n');
  }
  // git wrote this one, where a run of ours writes none.
  fs.rmSync(`${unindexed}.rev`);
  fs.renameSync(`${unindexed}.idx`, `${folder}/tmp_idx_optimize_1`);
  for (const base of [removed, arriving]) fs.rmSync(`${base}.pack`);
  fs.utimesSync(`${removed}.idx`, 1, 1);
  fs.writeFileSync(`${folder}/tmp_pack_other`, 'PACK');
  await expectNothingLost(fixture);
  const [pack] = packsOf(fixture);
  expect(
    fs
      .readdirSync(folder)
      .map((name) => `${folder}/${name}`)
      .sort(),
  ).toEqual([`${pack}.idx`, `${pack}.pack`, `${arriving}.idx`, `${folder}/tmp_pack_other`].sort());
});
