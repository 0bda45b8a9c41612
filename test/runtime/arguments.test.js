const { Blob, Commit, GitError, Reference, Repository, Tree } = require('craggy');
const { Fixture } = require('../support/git.js');

let fixture, repo, tree, foreign;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ f: 'one\n' });
  repo = await fixture.open();
  tree = await Tree.lookup(repo, 'HEAD');
  foreign = await fixture.twin().open();
});

test.each([
  ['path must be a string', () => Repository.open(1)],
  ['path must be free of NUL', () => Repository.open('a\0b')],
  ["unknown key 'alternate'", () => Repository.open('.', { alternate: [] })],
  ['options.bare must be a boolean', () => Repository.initAt(fixture.dir, { bare: 'yes' })],
  ['oid must be an object id', () => repo.lookup('HEAD')],
  ['oid must be an object id', () => repo.exists('abc')],
  ['oid must be an object id', () => repo.read('a'.repeat(41))],
  ['oid must be an object id', () => repo.readHeader(`${'a'.repeat(40)}\n`)],
  ['oids[1] must be an object id', () => repo.lookupMany([tree.oid, undefined])],
  ['options must be an object', () => repo.lookupMany([], new AbortController().signal)],
  ['options.signal must be an AbortSignal', () => repo.revParse('HEAD', { signal: {} })],
  ['content must be a string or a Uint8Array', () => repo.write(new Uint16Array(1), 'blob')],
  ['type must be one of', () => repo.write('', 'file')],
  ['spec must be free of NUL', () => repo.revParse('HEAD\0x')],
  ['path must be free of NUL', () => repo.blobAt('HEAD', 'f\0x')],
  ['name must be free of NUL', () => repo.branches.create('a\0b', 'HEAD')],
  ['name must be free of NUL', () => repo.references.get('HEAD\0')],
  ['revision must be', () => repo.blobAt(repo.head(), 'f')],
  ['repo must be a Repository', () => Commit.lookup(tree, 'HEAD')],
  ['options.message is required', () => Commit.create(repo, { tree })],
  [
    "unknown key 'update_ref'",
    () => Commit.create(repo, { message: '', tree, update_ref: 'HEAD' }),
  ],
  ['source must be a readable stream', () => Blob.fromStream(repo, 'text')],
  ['filemode must be', () => tree.update([{ action: 'upsert', path: 'a', filemode: 644 }])],
  ['another repository', () => Commit.create(foreign, { message: '', tree })],
  ['another repository', () => foreign.blobAt(tree, 'f')],
  ['another repository', () => foreign.references.delete(repo.headSync())],
  ['another repository', () => Tree.empty(foreign).update([{ action: 'upsert', oid: tree }])],
])('a promise is rejected with "%s" (%#)', async (message, call) => {
  const promise = call();
  await expect(promise).rejects.toThrow(TypeError);
  await expect(promise).rejects.toThrow(message);
});

test.each([
  ['oid must be an object id', () => repo.lookupSync(null)],
  ['another repository', () => new Tree.Builder(foreign, tree)],
  ['valid in a reference name', () => repo.setNamespace('../x')],
  ['line breaks', () => repo.setIdent({ name: 'a\nb' })],
  ['Repository.open', () => new Repository(fixture.dir)],
  ['Commit.lookup', () => new Commit()],
  ['repo.references', () => new Reference()],
])('a synchronous call throws "%s"', (message, call) => {
  expect(call).toThrow(TypeError);
  expect(call).toThrow(message);
});

test("a GitError's stack shows the caller, who need not be awaiting", async () => {
  const theCaller = () => repo.revParse('none');
  const error = await theCaller().catch((reason) => reason);
  expect(error).toBeInstanceOf(GitError);
  expect(error).toMatchObject({ code: 'GIT_ENOTFOUND', category: 'reference' });
  expect(error.stack).toMatch(/^GitError: the revision 'none'.*theCaller/s);
});

test('a message that quotes a huge argument is cut, so that it fits in a string', async () => {
  const error = await repo.revParse(`HEAD:${'x'.repeat(3 << 20)}`).catch((reason) => reason);
  expect(error.code).toBe('GIT_ENOTFOUND');
  expect(error.message.length).toBe(1 << 20);
});
