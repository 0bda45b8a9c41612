// optimize beside readers, writers, git gc and kill -9.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { promisify } = require('node:util');
const fc = require('fast-check');
const { Commit, Repository } = require('craggy');
const { createBundle, optimize } = require('craggy/forge');
const { leftovers, startNode } = require('../refs/support.js');
const { refsOf } = require('../remote/support.js');
const { scriptFor } = require('../runtime/support.js');
const { allObjects, editedHistory, loosen, noise } = require('./support.js');

let base;
beforeAll(() => {
  base = loosen(editedHistory(12));
  const input = Array.from({ length: 12 }, (_, n) => `create refs/heads/b/${n} main~${n}\n`);
  base.raw(['update-ref', '--stdin'], { input: input.join('') });
  for (let seed = 0; seed < 4; seed++) {
    const oid = base.store('blob', noise(100, seed));
    base.raw(['pack-objects', '-q', 'objects/pack/pack'], { input: `${oid}\n` });
  }
  base.git('prune-packed');
});

test('a kill at any change on the disk loses nothing, and the next run clears up', async () => {
  const body = async ({ Repository }, forge) => {
    const { optimize } = require(forge);
    const dir = String(await require('node:events').once(process.stdin, 'data'));
    await optimize(await Repository.open(dir));
    process.exit();
  };
  const start = () => startNode('-e', scriptFor(body, require.resolve('craggy/forge')));
  const expected = [allObjects(base), refsOf(base)];
  const watched = ['', 'refs/heads/b', 'objects', 'objects/pack'];
  const kills = fc.sample(fc.noBias(fc.nat(999)), { seed: 3, numRuns: 32 });
  let interrupted = 0;
  let next = start();
  try {
    for (const [round, roll] of kills.entries()) {
      const { child, ended, kill } = next;
      next = start();
      const fixture = base.twin();
      const folder = watched[round % 2 ? 3 : (round / 2) % 3];
      let events = roll % (folder === 'objects' ? 3 : 16);
      const watcher = fs.watch(fixture.path(folder), () => events-- === 0 && void kill());
      child.stdin.write(fixture.dir);
      const [, signal] = await ended;
      watcher.close();
      if (signal) interrupted++;
      expect([allObjects(fixture), refsOf(fixture)]).toEqual(expected);
      fixture.fsck();

      const repo = await Repository.open(fixture.dir);
      await optimize(repo);
      await repo.close();
      expect([allObjects(fixture), refsOf(fixture)]).toEqual(expected);
      expect(leftovers(fixture.dir)).toEqual([]);
      const names = fs.readdirSync(fixture.path('objects/pack'));
      expect(names.filter((name) => !/^pack-.*(pack|idx)$/.test(name))).toEqual([
        'multi-pack-index',
        expect.stringMatching(/^multi-pack-index-.*bitmap$/),
      ]);
      expect(fixture.git('count-objects')).toMatch(/^0 objects/);
    }
  } finally {
    await next.kill();
  }
  expect(interrupted).toBeGreaterThan(kills.length / 2);
}, 300_000);

test('beside two of it and git gc, readers miss nothing and writers lose nothing', async () => {
  const fixture = base.twin();
  const git = (...args) => promisify(execFile)('git', args, { cwd: fixture.dir, env: process.env });
  const [writer, reader, ...optimizers] = await Promise.all([0, 1, 2, 3].map(() => fixture.open()));
  const unlessLocked = (error) => expect(error.message).toMatch(/lock/);
  const persist = async (step) => {
    while (!(await step().then(() => true, unlessLocked)));
  };
  const blobs = [await writer.write('first', 'blob')];
  const commits = [fixture.git('rev-parse', 'main')];
  let isDone = false;
  const repeat = async (step) => {
    while (!isDone) await step().catch((error) => ((isDone = true), Promise.reject(error)));
  };
  const tree = fixture.git('rev-parse', 'main^{tree}');
  const author = { name: 'A', email: 'a@example.com' };

  const write = async () => {
    const [from, step] = [commits.at(-1), commits.length];
    blobs.push(await writer.write(`blob ${step}`, 'blob'));
    const commit = { message: `${step}\n`, tree, parents: [from], author, committer: author };
    const to = await Commit.create(writer, commit);
    const changes = [
      { name: 'refs/heads/main', from, to },
      { name: `refs/steps/${step}`, from: null, to },
      { name: `refs/steps/${step - 1}`, to: null },
    ];
    await persist(() => writer.references.transaction(changes));
    if (commits.push(to) === 120) isDone = true;
  };
  const read = async () => {
    const [known, seen] = [[...blobs], commits.length - 1];
    expect(await reader.lookupMany(known)).toHaveLength(known.length);
    expect(await reader.walk('main').count()).toBeGreaterThanOrEqual(12 + seen);
    expect(await reader.references.names('refs/heads/*')).toHaveLength(13);
    await createBundle(reader, { references: ['main'] }).toArray();
  };
  await Promise.all([
    repeat(write),
    repeat(read),
    repeat(() => git('rev-list', '--objects', '--quiet', 'main')),
    repeat(() => git('gc', '-q').catch(() => undefined)),
    ...optimizers.map((repo) => repeat(() => optimize(repo).catch(unlessLocked))),
  ]).finally(() => (isDone = true));

  expect(fixture.lines('for-each-ref', '--format=%(refname)', 'refs/steps')).toEqual([
    'refs/steps/119',
  ]);
  expect(fixture.git('rev-parse', 'main')).toBe(commits.at(-1));
  expect(allObjects(fixture)).toEqual(expect.arrayContaining([...allObjects(base), ...blobs]));
  fixture.fsck();
}, 300_000);
