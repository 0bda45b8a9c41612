const { randomBytes } = require('node:crypto');
const { Readable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { Blob, Commit, Repository, Tree } = require('craggy');
const { importRepository } = require('craggy/backend');
const forge = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { MemoryBackend } = require('./memory.js');
const { addFile, exported, hold, importFixture, serverOn } = require('./support.js');

let source;
beforeAll(() => {
  source = Fixture.init();
  source.commit({ 'a/b/c': 'one\n', 'a/d/e': 'two\n', f: 'three\n' });
  source.git('tag', '-a', '-m', 'One', 'v1');
  source.commit({ 'a/b/c': 'one\nmore\n' });
});

async function opened() {
  const backend = await importFixture(source, new MemoryBackend());
  return { backend, repo: await serverOn(backend) };
}

describe('a warm read asks the backend once', () => {
  const READS = {
    head: (repo) => repo.head(),
    blobAt: (repo) => repo.blobAt('main', 'f'),
    lookupMany: (repo, commit) => repo.lookupMany([commit.oid]),
    branches: (repo) => repo.branches.list(),
    walk: (repo) => repo.walk('main', { paths: ['a'] }).toArray(),
    blame: (repo) => repo.blame('a/b/c'),
    patch: async (repo) => (await repo.diff('v1', 'main')).patch(),
    commitDiff: async (_, commit) => (await commit.diff()).stat(),
    treeWalk: async (repo) => (await Tree.lookup(repo, 'main')).walk().toArray(),
    archive: (repo) => buffer(forge.archive(repo, 'main', { format: 'tar' })),
    grep: (repo) => forge.grep(repo, 'main', 'one').toArray(),
    stream: (repo) => buffer(Blob.createReadStream(repo, 'main:f')),
    lastCommitsFor: (repo) => repo.lastCommitsFor('main', ['f', 'a']),
    aheadBehind: (repo) => repo.aheadBehind('main', 'v1'),
  };
  test.each(Object.keys(READS))('%s', async (name) => {
    const { backend, repo } = await opened();
    const commit = await repo.lastCommit();
    const read = jest.spyOn(backend, 'read');
    await READS[name](repo, commit);
    expect(read).toHaveBeenCalledTimes(1);
  });
});

test('concurrent reads share a question, but never one that was asked before them', async () => {
  const { backend, repo } = await opened();
  const other = await serverOn(backend);
  const { reached, release } = hold(backend, 'read');
  const early = repo.revParseOid('main');
  await reached;
  const oid = await addFile(other, 'new');
  const read = jest.spyOn(backend, 'read');
  const late = Promise.all(Array.from({ length: 50 }, () => repo.revParseOid('main')));
  release();
  expect(new Set(await late)).toEqual(new Set([oid]));
  expect(read).toHaveBeenCalledTimes(1);
  await early;
});

test('an abort ends the wait for the backend, and never hides a write', async () => {
  const { backend, repo } = await opened();
  let held = hold(backend, 'read');
  let controller = new AbortController();
  let { signal } = controller;
  const calls = [repo.revParse('main', { signal }), addFile(repo, 'dropped', '', { signal })];
  const outcomes = Promise.allSettled(calls);
  await held.reached;
  controller.abort('enough');
  expect((await outcomes).map(({ reason }) => reason)).toEqual(['enough', 'enough']);
  held.release();

  held = hold(backend, 'write');
  controller = new AbortController();
  ({ signal } = controller);
  const writing = addFile(repo, 'kept', '', { signal });
  await held.reached;
  controller.abort();
  held.release();
  expect(await writing).toBe((await exported(backend)).git('rev-parse', 'main'));
  expect(await repo.blobAt('main', 'dropped')).toBeNull();
});

test('a write takes its arguments at the call', async () => {
  const { repo } = await opened();
  const content = Buffer.from('before');
  const writing = repo.write(content, 'blob');
  content.fill(0);
  expect((await repo.lookup(await writing)).text()).toBe('before');
});

test("a backend's failure is the call's, and leaves nothing", async () => {
  const { backend, repo } = await opened();
  const before = await repo.revParseOid('main');
  const failure = new Error('out of order');
  for (const method of ['read', 'write']) {
    jest.spyOn(backend, method).mockRejectedValueOnce(failure);
    await expect(addFile(repo, 'new')).rejects.toBe(failure);
    expect(await repo.revParseOid('main')).toBe(before);
  }
});

test('a write that is stored resolves, even if the cache cannot follow', async () => {
  const { backend, repo } = await opened();
  const { reached, release } = hold(backend, 'write');
  const writing = addFile(repo, 'new');
  await reached;
  jest.spyOn(backend, 'read').mockRejectedValueOnce(new Error('out of order'));
  release();
  expect(await writing).toBe(await repo.revParseOid('main'));
});

test('a backend that misbehaves gives an error', async () => {
  const { backend, repo } = await opened();
  const write = jest.spyOn(backend, 'write').mockResolvedValue(false);
  await expect(addFile(repo, 'new')).rejects.toMatchObject(gitError('GIT_ERROR', 'refuses'));
  write.mockResolvedValue(undefined);
  await expect(addFile(repo, 'new')).rejects.toThrow('backend.write() must be a boolean');
  jest.spyOn(backend, 'read').mockResolvedValueOnce({});
  await expect(repo.head()).rejects.toThrow('backend.read().identity must be a string');
  backend.refs.set('refs/../../outside', backend.refs.get('refs/heads/main'));
  await expect(serverOn(backend)).rejects.toMatchObject(gitError('GIT_EINVALID', 'malformed'));
  await expect(serverOn({ read() {} })).rejects.toThrow(/options.backend must be a Backend/);
});

test('what could not be shared is refused', async () => {
  const { backend, repo } = await opened();
  const onDisk = await new Fixture(repo.path).open();
  const shallow = await source.clone('--depth=1').open();
  for (const attempt of [
    () => repo.headSync(),
    () => repo.walk().toArraySync(),
    () => Repository.openSync(repo.path, { backend }),
    () => Repository.initAt(tempDir(), { backend }),
    () => repo.setWorkdir(tempDir()),
    () => repo.worktrees.add(tempDir()),
    () => repo.fetch(source.dir, { depth: 1 }),
    () => repo.references.create('MERGE_HEAD', 'main'),
    () => forge.fork(repo, tempDir()),
    () => onDisk.branches.create('local', 'main'),
    () => importRepository(shallow, new MemoryBackend()),
  ]) {
    await expect((async () => attempt())()).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED'));
  }
  const pushing = (await source.open()).push(repo.path, 'main:refs/heads/local');
  await expect(pushing).rejects.toThrow(/cache of a backend/);
  expect(await repo.branches.names()).toEqual(['main']);
});

test('a soft reset reaches the backend', async () => {
  const { backend, repo } = await opened();
  await repo.reset('v1', 'soft');
  expect(backend.refs.get('refs/heads/main')).toBe(source.git('rev-parse', 'v1^{}'));
});

test('a write sends what is new, and a large blob only once', async () => {
  const { backend, repo } = await opened();
  const stored = () => [...backend.packs.values()].reduce((sum, { data }) => sum + data.length, 0);
  const oid = await Blob.fromStream(repo, Readable.from([randomBytes(2_000_000)]));
  const head = await repo.lastCommit();
  const builder = new Tree.Builder(repo, await head.tree());
  builder.insert({ name: 'large', oid, filemode: 0o100644 });
  const tree = await builder.write();
  await Commit.create(repo, { message: 'Large', tree, parents: [head], updateRef: 'HEAD' });
  await addFile(repo, 'small');
  await addFile(repo, 'other', '', { branch: 'topic', startPoint: 'main~' });
  await repo.branches.create('old', 'v1');
  expect(stored()).toBeLessThan(2_010_000);
  expect((await exported(backend)).git('rev-parse', 'topic:large')).toBe(oid);
});

test('many objects written at once share writes', async () => {
  const { backend, repo } = await opened();
  const texts = Array.from({ length: 250 }, (_, index) => `${index % 240}`);
  const oids = await Promise.all(texts.map((text) => repo.write(text, 'blob')));
  expect(backend.log.length).toBeLessThan(125);
  const blobs = await (await serverOn(backend)).lookupMany(oids);
  expect(blobs.map((blob) => blob.text())).toEqual(texts);
});

test('a small pack is whole when folders trade places across a merge', async () => {
  const { backend, repo } = await opened();
  const work = source.twin();
  const folders = (x, y) => ({ 'x/same': 'same', 'x/own': x, 'y/same': 'same', 'y/own': y });
  work.commit(folders('1', '2'));
  work.git('switch', '-q', '-c', 'side');
  work.commit({ side: 'side' });
  work.git('switch', '-q', 'main');
  work.commit(folders('2', '1'));
  work.git('merge', '-q', '--no-edit', 'side');
  await repo.fetch(work.dir, { refspecs: 'main:main' });
  expect((await exported(backend)).git('rev-parse', 'main')).toBe(work.git('rev-parse', 'main'));
});
