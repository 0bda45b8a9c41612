// SHA-256 repositories on disk. sha256-transfers.test.js has what passes between them.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { buffer } = require('node:stream/consumers');
const { Commit, Index, Repository, Tree, hexToRaw, rawToHex } = require('craggy');
const forge = require('craggy/forge');
const { runScript } = require('../remote/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');

const ZEROS = '0'.repeat(64);
const LINES = Array.from({ length: 100 }, (_, index) => `line ${index}\n`).join('');
let base;

beforeAll(() => {
  base = Fixture.init('--object-format=sha256');
  base.commit({ 'a.txt': LINES, 'dir/b.txt': 'b\n', bin: '\0one' });
  base.git('tag', '-a', '-m', 'One', 'v1');
  base.git('switch', '-q', '-c', 'topic');
  base.commit({ 'a.txt': `top\n${LINES}`, bin: '\0two', 'new.bin': '\0new' });
  base.git('switch', '-q', 'main');
  base.commit({ 'a.txt': `${LINES}end\n`, 'dir/b.txt': null, 'dir/c.txt': 'b\n' });
});

describe('making one', () => {
  test('it is what git makes, and one that is there keeps its format', async () => {
    const made = new Fixture(tempDir());
    const repo = closeLater(await Repository.initAt(made.dir, { objectFormat: 'sha256' }));
    const settings = (fixture) => fixture.lines('config', '--local', '--list').sort();
    expect(settings(made)).toEqual(settings(base));
    expect(repo.objectFormat).toBe('sha256');
    expect(closeLater(await Repository.initAt(made.dir)).objectFormat).toBe('sha256');
    await expect(Repository.initAt(made.dir, { objectFormat: 'sha1' })).rejects.toMatchObject(
      gitError('GIT_EEXISTS', 'sha256'),
    );
    await expect(Repository.initAt(tempDir(), { objectFormat: 'md5' })).rejects.toThrow(TypeError);
  });

  test.each([
    ['', {}, 'sha1'],
    ['sha256', {}, 'sha256'],
    ['sha256', { GIT_DEFAULT_HASH: 'sha1' }, 'sha1'],
    ['', { GIT_DEFAULT_HASH: 'md5' }, 'GIT_EINVALID'],
  ])('init.defaultObjectFormat=%s with %j gives %s', async (setting, env, expected) => {
    const config = setting && `[init]\ndefaultObjectFormat = ${setting}\n`;
    const code = `return Repository.initAt('${tempDir()}').then((r) => r.objectFormat, (e) => e.code)`;
    expect(await runScript(code, { config, env })).toBe(expected);
  });

  test.each([
    ['objectformat = md5', 1, 'md5'],
    ['objectformat = sha256', 0, 'repositoryFormatVersion'],
  ])('%s in version %d is refused, as by git', async (line, version, cause) => {
    const fixture = Fixture.init();
    fixture.write({
      '.git/config': `[core]\nrepositoryformatversion = ${version}\n[extensions]\n${line}\n`,
    });
    expect(fixture.attempt(['status']).status).not.toBe(0);
    await expect(fixture.open()).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', cause));
  });
});

test.each([
  ['loose', []],
  [
    'packed, with a commit-graph',
    [
      ['gc', '-q'],
      ['commit-graph', 'write', '--reachable', '--changed-paths'],
    ],
  ],
  ['with deltas on ids', [['-c', 'repack.useDeltaBaseOffset=false', 'repack', '-adfq']]],
])('objects and history are read: %s', async (_, commands) => {
  const fixture = base.twin();
  for (const args of commands) fixture.git(...args);
  const repo = await fixture.open();
  const ids = fixture.lines('cat-file', '--batch-all-objects', '--batch-check=%(objectname)');
  expect(await repo.ids().toArray()).toEqual(ids);
  for (const oid of ids) {
    const { type, data } = await repo.read(oid);
    expect(Repository.hashData(data, type, { objectFormat: 'sha256' })).toBe(oid);
  }
  expect(await repo.walk(['main', 'topic']).oids().toArray()).toEqual(
    fixture.lines('rev-list', 'main', 'topic'),
  );
  const head = await repo.lastCommit();
  expect([head.treeId, ...head.parentIds]).toEqual(
    fixture.lines('rev-parse', 'HEAD^{tree}', 'HEAD^'),
  );
  const { entries } = await Tree.lookup(repo, 'HEAD');
  expect(entries.map(({ oid }) => oid)).toEqual(fixture.lines('ls-tree', '--object-only', 'HEAD'));
  for (const length of [4, 40, 63]) {
    expect((await repo.lookup(head.oid.slice(0, length))).oid).toBe(head.oid);
    expect(await repo.revParseOid(head.oid.slice(0, length))).toBe(head.oid);
  }
  expect(rawToHex(hexToRaw(head.oid))).toBe(head.oid);
});

test('the empty tree and the id of a file', async () => {
  const repo = await base.open();
  expect(Tree.empty(repo).oid).toBe(base.git('hash-object', '-t', 'tree', '/dev/null'));
  expect(await Repository.hashFile(base.path('a.txt'), 'blob', { objectFormat: 'sha256' })).toBe(
    base.git('rev-parse', 'HEAD:a.txt'),
  );
});

test('patches are those of git, have its ids, and apply', async () => {
  const fixture = base.twin();
  const repo = await fixture.open();
  const diff = await repo.diff('v1', 'topic', { showBinary: true });
  const { oldFile } = diff.deltas.find(({ status }) => status === 'added');
  expect(oldFile.oid).toBe(ZEROS);
  const indexLines = (patch) => patch.match(/^index .*/gm);
  const patch = `${fixture.git('diff', '--binary', 'v1', 'topic')}\n`;
  expect(indexLines(await diff.patch())).toEqual(indexLines(patch));
  const input = fixture.raw(['diff', '--full-index', 'v1', 'topic']);
  expect(await forge.patchId(repo, 'topic')).toBe(
    fixture.raw(['patch-id', '--stable'], { input }).toString().split(' ')[0],
  );
  await repo.checkout('v1');
  await repo.apply(await repo.diffFromBuffer(patch), { location: 'both' });
  expect(fixture.git('write-tree')).toBe(fixture.git('rev-parse', 'topic^{tree}'));
});

test('what is written is sound, with zeros of the right length in logs and hooks', async () => {
  const fixture = base.twin();
  const repo = await fixture.open({ trusted: true });
  await repo.branches.create('fresh', 'v1');
  expect(fixture.read('.git/logs/refs/heads/fresh').split(' ')[0]).toBe(ZEROS);
  await repo.merge('topic');
  await repo.commit('Merged', { amend: true });
  for (const text of ['older', 'old']) {
    fixture.write({ 'a.txt': text });
    await repo.stashes.save();
  }
  await repo.stashes.drop(1);
  expect(fixture.lines('stash', 'list')).toHaveLength(1);
  await repo.stashes.drop(0);
  expect((await forge.repositorySize(repo)).looseObjects).toBe(
    parseInt(fixture.git('count-objects')),
  );
  fixture.write({ 'a.txt': 'edited\n' });
  const oid = await repo.stashes.save();
  expect([oid]).toEqual((await repo.stashes.list()).map((stash) => stash.oid));
  expect(oid).toBe(fixture.git('rev-parse', 'stash'));
  await (await repo.lastCommit()).createNote({ message: 'Noted\n' });
  expect(fixture.git('notes', 'show')).toBe('Noted');
  expect(await repo.notes().toArray()).toHaveLength(1);
  fs.writeFileSync(
    fixture.path('.git/hooks/post-checkout'),
    `#!/bin/sh\necho $1 > ${fixture.path('seen')}`,
    { mode: 0o755 },
  );
  await repo.worktrees.add(`${tempDir()}/linked`, { hooks: true });
  expect(fixture.read('seen')).toBe(`${ZEROS}\n`);
  await forge.optimize(repo);
  fixture.git('commit-graph', 'verify');
  fixture.fsck();
  const forked = new Fixture(tempDir());
  closeLater(await forge.fork(repo, forked.dir));
  expect(forked.git('rev-parse', 'main')).toBe(fixture.git('rev-parse', 'main'));
  const tar = await buffer(forge.archive(repo, 'main', { format: 'tar' }));
  expect(tar.equals(fixture.raw(['archive', 'main']))).toBe(true);
});

test('an index is read and written with no repository', async () => {
  const fixture = base.twin();
  const index = await Index.open(fixture.path('.git/index'));
  const entry = await index.get('a.txt');
  expect(entry.oid).toBe(fixture.git('rev-parse', ':a.txt'));
  await index.add({ path: 'copy', oid: entry.oid, mode: entry.mode });
  await index.write();
  expect(fixture.git('rev-parse', ':copy')).toBe(entry.oid);
});

test.each(['sha1', 'sha256'])(
  'an id of the other format never gets into a %s repository',
  async (format) => {
    const fixture = Fixture.init(`--object-format=${format}`);
    const own = fixture.commit({ a: 'a' });
    const other = format === 'sha1' ? own.padEnd(64, '0') : '1'.repeat(40);
    const repo = await fixture.open();
    const wrong = gitError('GIT_EINVALID', `repository's are ${format}`);
    const gitlink = { path: 's', oid: other };
    await expect((await repo.index()).add({ ...gitlink, mode: 0o160000 })).rejects.toMatchObject(
      wrong,
    );
    await expect(
      Tree.empty(repo).update([{ action: 'upsert', ...gitlink, filemode: 0o160000 }]),
    ).rejects.toThrow(other);
    // Too long for an id, or else an abbreviation.
    const absent = format === 'sha1' ? { name: 'TypeError' } : gitError('GIT_ENOTFOUND');
    await expect(repo.lookup(other)).rejects.toMatchObject(absent);
    await expect(repo.references.create('refs/heads/x', other)).rejects.toThrow(other);
    const commit = fixture.git('cat-file', 'commit', own).replace(/\n/, `\nparent ${other}\n`);
    await expect(repo.write(commit, 'commit')).rejects.toThrow(/malformed|corrupt/);
    const nested = Fixture.init(`--object-format=${format === 'sha1' ? 'sha256' : 'sha1'}`);
    nested.commit({ n: 'n' });
    fs.renameSync(nested.dir, fixture.path('nested'));
    await expect(repo.add('nested')).rejects.toMatchObject(wrong);
    expect(fixture.lines('ls-files')).toEqual(['a']);
    fixture.fsck();
  },
);

test('a signature is in the header where git looks for it', async () => {
  const fixture = base.twin();
  const key = `${tempDir()}/key`;
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  fs.writeFileSync(`${key}.allowed`, `user@example.com ${fs.readFileSync(`${key}.pub`)}`);
  const settings = {
    'gpg.format': 'ssh',
    'user.signingKey': key,
    'gpg.ssh.allowedSignersFile': `${key}.allowed`,
  };
  for (const pair of Object.entries(settings)) fixture.git('config', ...pair);
  const repo = await fixture.open({ trusted: true });
  await repo.commit('Ours', { sign: true, allowEmpty: true });
  fixture.git('verify-commit', 'HEAD');
  await repo.tags.create('signed', 'HEAD', { message: 'Signed', sign: true });
  fixture.git('verify-tag', 'signed');
  fixture.git('commit', '-q', '--allow-empty', '-S', '-m', 'Theirs');
  const { signature, signedData } = await Commit.extractSignature(repo, 'HEAD');
  expect(await Commit.createWithSignature(repo, signedData, signature)).toBe(
    fixture.git('rev-parse', 'HEAD'),
  );
});
