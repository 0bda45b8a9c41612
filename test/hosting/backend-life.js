// Pruning and forking, for any backend that can.
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { fork, fsck, optimize, prune, repositorySize, rewriteHistory } = require('craggy/forge');
const { addFile, exported, importFixture, serverOn } = require('../backend/support.js');
const { allObjects, editedHistory, noise } = require('../packs/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');

const reachable = (fixture) =>
  fixture.lines('rev-list', '--objects', '--no-object-names', '--all').sort();
const pruneNow = (repo, more) => prune(repo, { olderThan: new Date(), ...more });

/** `storedBytes` gives the room that these backends' packs take together. */
function testLife(makeBackend, storedBytes) {
  let origin;
  beforeAll(() => {
    origin = editedHistory(30);
  });
  const imported = () => importFixture(origin, makeBackend());
  async function addSecret(repo) {
    await repo.branches.create('leak', 'main', { force: true });
    return addFile(repo, 'secret', noise(400_000), { branch: 'leak' });
  }

  test('a prune takes objects out of the backend and of every cache', async () => {
    const backend = await imported();
    const [one, other] = [await serverOn(backend), await serverOn(backend)];
    const secret = await addSecret(one);
    await addFile(one, 'kept');
    await optimize(other);
    await optimize(one);
    await one.branches.delete('leak');
    expect([(await prune(one)).objects, await other.exists(secret)]).toEqual([0, true]);
    const before = await storedBytes([backend]);
    expect((await pruneNow(one)).objects).toBe(3);
    expect(before - (await storedBytes([backend]))).toBeGreaterThan(390_000);
    expect(await other.exists(secret)).toBe(false);
    const copy = await exported(backend);
    for (const each of [copy, new Fixture(one.path), new Fixture(other.path)]) {
      expect(allObjects(each)).toEqual(reachable(copy));
      each.fsck();
    }
    await addFile(other, 'later');
    expect((await one.blobAt('main', 'later')).text()).toBe('later');
    expect(fs.readdirSync(one.path).filter((name) => name.startsWith('craggy-merge'))).toEqual([]);
  });

  test('a purged text is in no stored object and no cache', async () => {
    const backend = await imported();
    const [one, other] = [await serverOn(backend), await serverOn(backend)];
    await addFile(one, 'settings', 'password=hunter2\n');
    const tip = await addFile(other, 'later');
    const commits = await rewriteHistory(one, { replaceText: { hunter2: 'gone' } });
    await pruneNow(one);
    expect([commits.size, await other.revParseOid('main')]).toEqual([2, commits.get(tip)]);
    for (const each of [await exported(backend), new Fixture(one.path), new Fixture(other.path)]) {
      expect(each.raw(['cat-file', '--batch-all-objects', '--batch']).includes('hunter2')).toBe(
        false,
      );
    }
    expect(await fsck(other).toArray()).toEqual([]);
  });

  test('a purge outlasts a prune that empties the cache meanwhile', async () => {
    const backend = await imported();
    const [one, other] = [await serverOn(backend), await serverOn(backend)];
    await addFile(one, 'settings', 'password=hunter2\n');
    await addSecret(other);
    await other.branches.delete('leak');
    let pruned;
    const onProgress = async ({ phase }) => {
      if (phase === 'commits') await (pruned ??= pruneNow(other).then(() => one.head()));
    };
    await rewriteHistory(one, { replaceText: { hunter2: 'gone' }, onProgress });
    expect((await exported(backend)).git('show', 'main:settings')).toBe('password=gone');
  });

  test('the grace of a deleted branch counts from the last prune that saw it', async () => {
    const repo = await serverOn(await imported());
    const secret = await addSecret(repo);
    await sleep(20);
    const olderThan = new Date();
    await sleep(20);
    await prune(repo, { olderThan });
    await repo.branches.delete('leak');
    await prune(repo, { olderThan });
    expect(await repo.exists(secret)).toBe(true);
  });

  test('what another server comes to need during a prune is rescued', async () => {
    const backend = await imported();
    const [one, other] = [await serverOn(backend), await serverOn(backend)];
    const tip = await one.revParseOid('main~1');
    await one.references.transaction([{ name: 'refs/heads/main', to: 'main~4' }]);
    let back;
    const onProgress = () => (back ??= other.branches.create('back', tip));
    expect((await pruneNow(one, { onProgress })).objects).toBe(4);
    const copy = await exported(backend);
    expect([copy.git('rev-parse', 'back'), allObjects(copy)]).toEqual([tip, reachable(copy)]);
  });

  test('writes on other servers go through beside prunes and merges of packs', async () => {
    const backend = await imported();
    const servers = await Promise.all([0, 1, 2].map(() => serverOn(backend)));
    let isOver = false;
    const written = [];
    const write = async (repo, name) => {
      for (let turn = 0; !isOver; turn++) {
        await addFile(repo, `${name}${turn}`, `${turn % 2}`, { branch: name });
        written.push(`${name}:${name}${turn}`);
        await sleep(5);
      }
    };
    for (const name of ['a', 'b']) await servers[0].branches.create(name, 'main');
    const writers = Promise.all([write(servers[0], 'a'), write(servers[1], 'b')]);
    for (let turn = 0; turn < 4; turn++) {
      await servers[2].write(`garbage ${turn}`, 'blob');
      await Promise.all([pruneNow(servers[turn % 3]), optimize(servers[2])]);
    }
    isOver = true;
    await writers;
    (await exported(backend)).git('rev-parse', ...written);
  });

  test('forks share packs, read nothing else, and outlive their parent', async () => {
    const backend = await imported();
    const parent = await serverOn(backend);
    await addFile(parent, 'large', noise(1_500_000, 1));
    const secret = await addSecret(parent);
    await optimize(parent);
    const before = await storedBytes([backend]);
    const backends = [makeBackend(), makeBackend(), makeBackend()];
    const forkOf = async (repo, index) =>
      closeLater(
        await fork(repo, tempDir(), { backend: backends[index], glob: 'refs/heads/main' }),
      );
    const forks = [await forkOf(parent, 0), await forkOf(parent, 1)];
    forks.push(await forkOf(forks[0], 2));
    for (const each of forks) await optimize(each);
    expect(await storedBytes([backend, ...backends])).toBeLessThan(1.05 * before);
    expect(await repositorySize(forks[2])).toMatchObject({
      bytes: 0,
      sharedBytes: expect.any(Number),
    });
    const own = await addFile(forks[0], 'own');
    expect(await Promise.all([secret, own].map((oid) => forks[1].exists(oid)))).toEqual([
      false,
      false,
    ]);
    expect((await exported(backend)).git('rev-parse', 'leak')).toBe(secret);
    await expect(forkOf(parent, 0)).rejects.toMatchObject(gitError('GIT_EEXISTS'));

    await parent.references.transaction(
      ['main', 'leak'].map((name) => ({ name: `refs/heads/${name}`, to: null })),
    );
    await pruneNow(parent);
    expect((await repositorySize(parent)).bytes).toBe(0);
    await backend.delete?.();
    for (const each of backends) {
      const copy = await exported(each);
      expect(allObjects(copy)).toEqual(reachable(copy));
    }
  });
}

module.exports = { testLife };
