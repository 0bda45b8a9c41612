// SHA-256 over each transport, as client and as server, in bundles and in a backend.
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { pipeline } = require('node:stream/promises');
const { Repository } = require('craggy');
const { importRepository } = require('craggy/backend');
const { createBundle, optimize, readBundle, verifyBundle } = require('craggy/forge');
const { MemoryBackend } = require('../backend/memory.js');
const { addFile, exported, serverOn } = require('../backend/support.js');
const served = require('../http/support.js');
const { clone, gitClone, serve, stateOf } = require('../remote/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');
const { startDaemon, startHttp } = require('../support/servers.js');

const mismatch = gitError('GIT_EUNSUPPORTED', /object format.*(sha256.*sha1|sha1.*sha256)/);
const urls = { folder: (dir) => dir, 'file URL': (dir) => `file://${dir}` };
let work;

beforeAll(async () => {
  urls.http = (await serve(startHttp())).url;
  urls.daemon = (await serve(startDaemon())).url;
  work = Fixture.init('--object-format=sha256');
  work.commit({ 'a.txt': 'one\n'.repeat(200), 'dir/b.txt': 'b\n' });
  work.git('tag', '-a', '-m', 'One', 'v1');
  work.commit({ 'a.txt': 'one\n'.repeat(201) });
});

describe('as a client', () => {
  test.each([
    ['folder', 2],
    ['file URL', 2],
    ['http', 2],
    ['http', 0],
    ['daemon', 2],
    ['daemon', 0],
  ])('over %s in version %d', async (kind, version) => {
    const origin = work.clone('--bare');
    const url = urls[kind](origin.dir);
    const ours = await clone(url);
    expect(ours.repo.objectFormat).toBe('sha256');
    expect(stateOf(ours)).toEqual(stateOf(await gitClone(url)));
    ours.git('config', 'protocol.version', String(version));
    const other = origin.clone();
    const theirs = other.commit({ 'a.txt': 'one\n'.repeat(202) });
    other.git('push', '-q');
    await ours.repo.pull();
    const mine = ours.commit({ 'a.txt': 'one\n'.repeat(203) });
    await ours.repo.push('origin', ['main:refs/heads/mine', ':refs/tags/v1']);
    expect(origin.lines('for-each-ref', '--format=%(objectname)')).toEqual([theirs, mine]);
    for (const each of [origin, ours]) each.fsck();
  });

  test.each([{ bare: true }, { depth: 1 }])('a clone with %j', async (options) => {
    const url = urls.http(work.dir);
    const flags = options.bare ? ['--bare'] : ['--depth=1'];
    expect(stateOf(await clone(url, options))).toEqual(stateOf(await gitClone(url, ...flags)));
  });

  test('an empty remote gives its format to the clone', async () => {
    const ours = await clone(urls.http(Fixture.init('--bare', '--object-format=sha256').dir));
    expect(ours.git('rev-parse', '--show-object-format')).toBe('sha256');
  });

  test.each(['folder', 'http'])('nothing passes to or from SHA-1 over %s', async (kind) => {
    const plain = Fixture.init();
    plain.commit({ a: 'a' });
    for (const [near, far] of [
      [plain, work],
      [work, plain],
    ]) {
      const remote = await (await near.open()).remotes.createAnonymous(urls[kind](far.dir));
      await expect(remote.fetch('main:refs/heads/x')).rejects.toMatchObject(mismatch);
      await expect(remote.push('main:refs/heads/x')).rejects.toMatchObject(mismatch);
      expect((await remote.ls()).map(({ oid }) => oid)).toContain(far.git('rev-parse', 'main'));
    }
  });
});

test.each([0, 2])('as a server, in version %d', async (version) => {
  const origin = work.clone('--bare');
  const { url, faults } = await served.serve(origin);
  const copy = await served.clone(url, '-c', `protocol.version=${version}`, '--depth=1');
  await served.git(copy, 'fetch', '-q', '--unshallow');
  const tip = copy.commit({ 'a.txt': 'one\n'.repeat(202) });
  await served.git(copy, 'push', '-q', 'origin', 'main', 'main:new', ':v1');
  expect(origin.lines('for-each-ref', '--format=%(objectname)')).toEqual([tip, tip]);
  for (const each of [origin, copy]) each.fsck();

  const empty = Fixture.init('--bare', '--object-format=sha256');
  await served.git(copy, 'push', '-q', (await served.serve(empty)).url, 'main');
  expect(empty.git('rev-parse', 'main')).toBe(tip);
  const plain = Fixture.init();
  plain.commit({ a: 'a' });
  expect(await served.gitFails(plain, 'push', url, 'main:other')).toMatch(/hash algorithm/);
  expect(faults).toEqual([]);
});

test('bundles, in both directions', async () => {
  const repo = await work.open();
  const [ours, theirs] = [`${tempDir()}/ours`, `${tempDir()}/theirs`];
  await pipeline(createBundle(repo), fs.createWriteStream(ours));
  work.git('bundle', 'create', '-q', theirs, '--all');
  expect((await gitClone(ours)).git('rev-parse', 'origin/main')).toBe(
    work.git('rev-parse', 'main'),
  );
  expect(await verifyBundle(repo, theirs)).toMatchObject({ version: 3, objectFormat: 'sha256' });
  expect((await readBundle(ours)).objectFormat).toBe('sha256');
  expect(stateOf(await clone(theirs))).toEqual(stateOf(await gitClone(theirs)));
  await expect(verifyBundle(await Fixture.init().open(), theirs)).rejects.toMatchObject(mismatch);
  await expect(createBundle(repo, { version: 2 }).toArray()).rejects.toThrow(/version 2/);
});

describe('in a backend', () => {
  test('an empty one knows its format, for every server', async () => {
    const backend = new MemoryBackend();
    const options = { bare: true, backend, objectFormat: 'sha256' };
    const first = closeLater(await Repository.initAt(tempDir(), options));
    const second = await serverOn(backend);
    expect(second.objectFormat).toBe('sha256');
    await addFile(first, 'a');
    await addFile(second, 'large', randomBytes(3 << 20));
    await first.branches.create('other', 'main');
    await second.setHead('refs/heads/other');
    await optimize(first);
    const copy = await exported(backend);
    expect(copy.lines('ls-tree', '--name-only', 'HEAD')).toEqual(['a', 'large']);
    expect(copy.git('symbolic-ref', 'HEAD')).toBe('refs/heads/other');
    await expect(
      Repository.initAt(tempDir(), { ...options, objectFormat: 'sha1' }),
    ).rejects.toMatchObject(gitError('GIT_EEXISTS', 'sha256'));
  });

  test('an import is served, and a cache that lost its config heals', async () => {
    const backend = new MemoryBackend();
    await importRepository(await work.open(), backend);
    const folder = tempDir();
    await (await serverOn(backend, folder)).close();
    fs.writeFileSync(`${folder}/config`, '');
    const { url } = await served.serve(null, { repo: await serverOn(backend, folder) });
    const copy = await served.clone(url);
    const tip = copy.commit({ c: 'c' });
    await served.git(copy, 'push', '-q');
    expect((await exported(backend)).git('rev-parse', 'main')).toBe(tip);
  });

  test('an import into an empty one of the other format is refused', async () => {
    const backend = new MemoryBackend();
    await serverOn(backend);
    await expect(importRepository(await work.open(), backend)).rejects.toMatchObject(mismatch);
  });
});
