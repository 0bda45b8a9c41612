const fs = require('node:fs');
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const { buffer } = require('node:stream/consumers');
const { Repository } = require('craggy');
const forge = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { MemoryBackend } = require('./memory.js');
const { addFile, exported, hold, importFixture, serverOn } = require('./support.js');

let source;
beforeAll(() => {
  source = Fixture.init().importHistory(60);
});

/** A cache with a pack, loose objects, packed references and loose ones. */
async function filled() {
  const backend = await importFixture(source, new MemoryBackend());
  const cache = new Fixture(tempDir());
  const repo = await serverOn(backend, cache.dir);
  await repo.branches.create('topic', await addFile(repo, 'loose'));
  return { backend, cache, repo, refs: cache.git('for-each-ref') };
}

function packFile(cache, ending) {
  const name = fs.readdirSync(cache.path('objects/pack')).find((each) => each.endsWith(ending));
  return `objects/pack/${name}`;
}

function looseFile(cache, revision) {
  return `objects/${cache.git('rev-parse', revision).replace(/../, '$&/')}`;
}

const DAMAGE = {
  'a pack cut short': (cache) => cache.write({ [packFile(cache, '.pack')]: 'PACK' }),
  'an empty index': (cache) => cache.write({ [packFile(cache, '.idx')]: '' }),
  'a pack gone': (cache) => cache.write({ [packFile(cache, '.pack')]: null }),
  'no objects': (cache) => cache.write({ objects: null }),
  'a commit gone': (cache) => cache.write({ [looseFile(cache, 'main')]: null }),
  'a blob gone': (cache) => cache.write({ [looseFile(cache, 'main:loose')]: null }),
  'an empty blob file': (cache) => cache.write({ [looseFile(cache, 'main:loose')]: '' }),
  'no references': (cache) => cache.write({ refs: null, 'packed-refs': null }),
  'an empty reference': (cache) => cache.write({ 'refs/heads/topic': '' }),
  'corrupt packed references': (cache) => cache.write({ 'packed-refs': 'nonsense\n' }),
  'a reference that git moved': (cache) => cache.git('update-ref', 'refs/heads/topic', 'main~5'),
  'a reference that git made': (cache) => cache.git('update-ref', 'refs/heads/stray', 'main~5'),
  'a lock left behind': (cache) => cache.write({ 'refs/heads/main.lock': '' }),
  'no HEAD': (cache) => cache.write({ HEAD: null }),
  'a corrupt config': (cache) => cache.write({ config: '[[[' }),
  'half a record': (cache) => cache.write({ 'craggy-cache.json': '{"vers' }),
  'no marks': (cache) => cache.write({ 'craggy-cache.json': null, 'craggy-cache': null }),
};

test.each(Object.keys(DAMAGE))('a cache with %s heals itself', async (name) => {
  const { backend, cache, repo, refs } = await filled();
  await repo.close();
  DAMAGE[name](cache);
  const again = await serverOn(backend, cache.dir);
  expect((await again.blobAt('main', 'loose')).text()).toBe('loose');
  expect(await again.walk().count()).toBe(61);
  expect(cache.git('for-each-ref')).toBe(refs);
  const oid = await addFile(again, 'more');
  expect(await again.revParseOid('HEAD')).toBe(oid);
  cache.fsck();
});

test.each(
  Object.entries({
    'an archive': (repo) => buffer(forge.archive(repo, 'main', { format: 'tar' })),
    'a search': (repo) => forge.grep(repo, 'main', 'loose').toArray(),
    'a write of the same': (repo) => repo.write('loose', 'blob'),
  }),
)('damage that %s meets is healed for the next one', async (_, call) => {
  const { cache, repo } = await filled();
  DAMAGE['an empty blob file'](cache);
  await call(repo).catch(() => {});
  await call(repo);
  cache.fsck();
});

test('healing that the backend interrupts is taken up again', async () => {
  const { backend, cache, repo } = await filled();
  const { read } = backend;
  for (const failing of [2, 3]) {
    const path = `file-${failing}`;
    await addFile(repo, path);
    cache.write({ [looseFile(cache, `main:${path}`)]: '' });
    let count = 0;
    backend.read = (since) =>
      ++count === failing ? Promise.reject(new Error('out of order')) : read.call(backend, since);
    await expect(repo.blobAt('main', path)).rejects.toThrow('out of order');
    expect((await repo.blobAt('main', path)).text()).toBe(path);
  }
});

test('objects that were never there set off few searches, which hold up no read', async () => {
  const { repo } = await filled();
  const oid = '1'.repeat(40);
  const tree = await (await repo.lastCommit()).tree();
  const update = (filemode) => tree.update([{ action: 'upsert', path: 'sub', oid, filemode }]);
  const withSubmodule = await update(0o160000);
  const names = [];
  const note = ({ name }) => names.push(name);
  subscribe('craggy:operation', note);
  try {
    await expect(update(0o100644)).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    expect(names).not.toContain('checkConnected');
    names.length = 0;
    for (let count = 0; count < 10; count++) {
      await expect(repo.revParse(`${withSubmodule}:sub`)).rejects.toThrow(oid);
    }
  } finally {
    unsubscribe('craggy:operation', note);
  }
  expect(names.filter((name) => name === 'checkConnected').length).toBeLessThan(5);
  expect(names).not.toContain('cacheLock');
});

test('healing never takes a shared cache back to an older version', async () => {
  const { backend, cache, repo } = await filled();
  const slow = Object.create(backend);
  const other = await serverOn(slow, cache.dir);
  const far = await serverOn(backend);
  await addFile(far, 'first', '', { branch: 'topic' });
  // It makes the other start its references over.
  cache.write({ 'refs/heads/topic': 'nonsense' });
  let held;
  const asked = new Promise((resolve) => {
    slow.read = (since) => {
      if (since !== null || held) return backend.read(since);
      resolve((held = hold(backend, 'read')).reached);
      return backend.read(since);
    };
  });
  const healing = other.head();
  await asked;
  const oid = await addFile(far, 'second');
  const reading = repo.head();
  await Promise.race([reading, new Promise((resolve) => setTimeout(resolve, 500))]);
  held.release();
  await Promise.all([healing, reading]);
  expect(cache.git('rev-parse', 'main')).toBe(oid);
});

test('a repack by git costs no download, and the configuration outlasts healing', async () => {
  const { backend, cache, repo } = await filled();
  await repo.config.set('user.name', 'Kept');
  await repo.close();
  cache.git('gc', '-q');
  const readPack = jest.spyOn(backend, 'readPack');
  await (await serverOn(backend, cache.dir)).close();
  expect(readPack).not.toHaveBeenCalled();
  cache.write({ objects: null });
  expect(await (await serverOn(backend, cache.dir)).config.get('user.name')).toBe('Kept');
});

test('what git does to an open cache never reaches the backend', async () => {
  const { backend, cache, repo } = await filled();
  const tip = cache.git('rev-parse', 'main');
  const stray = cache.git('commit-tree', '-p', tip, '-m', 'Stray', 'main~9^{tree}');
  cache.git('update-ref', 'refs/heads/main', stray);
  const oid = await addFile(repo, 'more');
  cache.git('update-ref', 'refs/heads/stray', stray);
  await repo.branches.create('named', stray);
  const copy = await exported(backend);
  expect(copy.lines('rev-parse', 'main', 'main~', 'named')).toEqual([oid, tip, stray]);
  expect(await repo.branches.get('stray')).toBeNull();
});

test('a cache whose version is forgotten does not download its large packs again', async () => {
  const backend = new MemoryBackend();
  const [a, b] = [await serverOn(backend), await serverOn(backend)];
  await addFile(a, 'large', require('node:crypto').randomBytes(400_000));
  await b.head();
  const oid = await addFile(a, 'small');
  backend.log[1].version = 'forgotten';
  const readPack = jest.spyOn(backend, 'readPack');
  expect(await b.revParseOid('main')).toBe(oid);
  expect(readPack).toHaveBeenCalledTimes(1);
});

test('a cache follows a backend that has lost its last writes', async () => {
  const { backend, repo } = await filled();
  const before = structuredClone({ refs: backend.refs, log: backend.log });
  const packs = new Map(backend.packs);
  const lost = await addFile(repo, 'lost');
  Object.assign(backend, before, { packs });
  expect(await repo.blobAt('main', 'lost')).toBeNull();
  await repo.branches.create('found', lost);
  expect((await exported(backend)).git('show', 'found:lost')).toBe('lost');
});

test('a repository that is made again has none of the old objects', async () => {
  const { backend, repo } = await filled();
  const old = await repo.revParseOid('main');
  Object.assign(backend, new MemoryBackend());
  await expect(repo.head()).rejects.toMatchObject(gitError('GIT_ENOTFOUND', 'no such repository'));
  await backend.create('ref: refs/heads/main');
  expect(await repo.references.names()).toEqual([]);
  expect(await repo.exists(old)).toBe(false);
});

test('several Repositories can share one cache', async () => {
  const { backend, cache } = await filled();
  const all = await Promise.all([1, 2, 3].map(() => serverOn(backend, cache.dir)));
  await Promise.all(all.flatMap((repo, n) => [addFile(repo, `a${n}`), addFile(repo, `b${n}`)]));
  for (const repo of all) expect(await repo.walk().count()).toBe(67);
  expect((await exported(backend)).git('for-each-ref')).toBe(cache.git('for-each-ref'));
});

test('no other folder is taken for a cache, and none is made in vain', async () => {
  const backend = new MemoryBackend();
  const refusal = gitError('GIT_EEXISTS', 'neither empty nor a cache');
  for (const folder of [source.dir, source.path('.git')]) {
    await expect(serverOn(backend, folder)).rejects.toMatchObject(refusal);
  }
  const absent = `${tempDir()}/absent`;
  await expect(Repository.bare(absent, { backend })).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND'),
  );
  expect(fs.existsSync(absent)).toBe(false);
  source.fsck();
});

test('a large pack comes with its index, and is checked however it is cut up', async () => {
  const work = source.twin();
  work.commit({ large: require('node:crypto').randomBytes(1_100_000) });
  const backend = await importFixture(work, new MemoryBackend());
  const [{ data }] = backend.packs.values();
  expect(data.toString('latin1', 0, 4)).toBe('CIDX');
  backend.readPack = async function* () {
    for (let at = 0, size = 1; at < data.length; at += size, size *= 2) {
      yield data.subarray(at, at + size);
    }
  };
  expect((await exported(backend)).git('rev-parse', 'main')).toBe(work.git('rev-parse', 'main'));
  for (const place of [2000, data.length - 100]) {
    data[place] ^= 1;
    await expect(serverOn(backend)).rejects.toMatchObject(gitError('GIT_ERROR', 'corrupt'));
    data[place] ^= 1;
  }
  data[7] = 2;
  await expect(serverOn(backend)).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', 'newer'));
});
