const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { dirname } = require('node:path');
const { Repository } = require('craggy');
const forge = require('craggy/forge');
const { MemoryBackend } = require('../backend/memory.js');
const { exported } = require('../backend/support.js');
const { editedHistory, flipByte } = require('../packs/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');

const { backupRepository, deleteRepository, renameRepository, restoreRepository } = forge;
const refsOf = (fixture) => [
  fixture.git('for-each-ref', '--format=%(refname) %(objectname) %(symref)'),
  fixture.git('symbolic-ref', 'HEAD'),
];
const packsIn = (folder) => fs.readdirSync(folder).filter((name) => name.endsWith('.pack'));

async function restored(folder) {
  const copy = new Fixture(`${tempDir()}/copy.git`);
  closeLater(await restoreRepository(folder, copy.dir));
  copy.fsck();
  return copy;
}

let origin;
beforeAll(() => {
  origin = editedHistory(40);
});

test('a backup adds only what is new, and restores on disk or into a backend', async () => {
  const [fixture, folder] = [origin.twin(), `${tempDir()}/a/backup`];
  const tip = fixture.git('rev-parse', 'main');
  fixture.git('update-ref', 'refs/heads/main', 'main~1');
  fixture.git('tag', '-a', '-m', 'Old', 'old', 'main~5');
  const repo = await fixture.open();
  await backupRepository(repo, folder);
  expect(refsOf(await restored(folder))).toEqual(refsOf(fixture));

  fixture.git('branch', 'trunk', tip);
  fixture.git('tag', '-d', 'old');
  fixture.git('tag', 'blob', 'main:d0/f0');
  for (const name of ['HEAD', 'refs/heads/alias'])
    fixture.git('symbolic-ref', name, 'refs/heads/trunk');
  for (let round = 0; round < 2; round++) await backupRepository(repo, folder);
  const counts = packsIn(folder).map((name) =>
    fs.readFileSync(`${folder}/${name}`).readUInt32BE(8),
  );
  expect([counts.length, Math.min(...counts) <= 5]).toEqual([2, true]);
  expect(refsOf(await restored(folder))).toEqual(refsOf(fixture));

  const backend = new MemoryBackend();
  const server = closeLater(await restoreRepository(folder, tempDir(), { backend }));
  expect(refsOf(await exported(backend))).toEqual(refsOf(fixture));
  const second = tempDir();
  await backupRepository(server, second);
  expect(refsOf(await restored(second))).toEqual(refsOf(fixture));
});

test('a script that loads only craggy/forge restores into a backend', async () => {
  const folder = tempDir();
  await backupRepository(await origin.open(), folder);
  const script = `
    const [main, forge, memory, folder, cache] = process.argv.slice(1);
    // The backend's own file would load the main entry point.
    require.cache[main] = { loaded: true, exports: { GitError: Error } };
    const backend = new (require(memory).MemoryBackend)();
    require(forge).restoreRepository(folder, cache, { backend }).then(async (repo) => {
      console.log(await repo.revParseOid('main'));
      await repo.close();
    });`;
  const modules = ['craggy', 'craggy/forge', '../backend/memory.js'].map((name) =>
    require.resolve(name),
  );
  const output = execFileSync(process.execPath, ['-e', script, ...modules, folder, tempDir()]);
  expect(`${output}`.trim()).toBe(origin.git('rev-parse', 'main'));
});

test('a damaged backup restores nothing, and says why', async () => {
  const [folder, target] = [tempDir(), `${tempDir()}/copy.git`];
  const repo = await origin.open();
  const refuses = (code, words) =>
    expect(restoreRepository(folder, target)).rejects.toMatchObject(gitError(code, words));
  await refuses('GIT_ENOTFOUND', 'no backup');
  await expect(backupRepository(repo, origin.dir)).rejects.toMatchObject(gitError('GIT_EEXISTS'));
  await backupRepository(repo, folder);
  const [pack, manifest] = [`${folder}/${packsIn(folder)[0]}`, `${folder}/craggy-backup.json`];
  flipByte(pack, 500);
  await refuses('GIT_EINVALID', 'corrupt');
  fs.rmSync(pack);
  await expect(backupRepository(repo, folder)).rejects.toMatchObject(
    gitError('GIT_ENOTFOUND', 'lost'),
  );
  const fields = JSON.parse(fs.readFileSync(manifest));
  for (const [change, code, words] of [
    [{ packs: [] }, 'GIT_ENOTFOUND', 'not in the repository'],
    [{ packs: ['../other.pack'] }, 'GIT_EINVALID', 'corrupt'],
    [{ version: 2 }, 'GIT_EUNSUPPORTED', 'newer'],
  ]) {
    fs.writeFileSync(manifest, JSON.stringify({ ...fields, ...change }));
    await refuses(code, words);
  }
  expect(fs.existsSync(target)).toBe(false);
});

test('only a bare repository is renamed or deleted', async () => {
  const [fixture, moved] = [origin.twin(), new Fixture(`${tempDir()}/a/b.git`)];
  const repo = await fixture.open();
  await expect(renameRepository(repo, origin.dir)).rejects.toMatchObject(gitError('GIT_EEXISTS'));
  await renameRepository(repo, moved.dir);
  expect([fs.existsSync(fixture.dir), refsOf(moved)]).toEqual([false, refsOf(origin)]);
  await expect(repo.head()).rejects.toMatchObject(gitError('GIT_ECLOSED'));
  await deleteRepository(await moved.open());
  expect(fs.readdirSync(dirname(moved.dir))).toEqual([]);

  const working = Fixture.init();
  for (const each of [
    await working.open(),
    closeLater(await Repository.bare(working.path('.git'))),
  ]) {
    await expect(deleteRepository(each)).rejects.toMatchObject(
      gitError('GIT_EUNSUPPORTED', 'work tree'),
    );
  }
});

test('a damaged reference is not left out of a backup in silence', async () => {
  const [fixture, folder] = [origin.twin(), tempDir()];
  fixture.git('branch', 'topic', 'main~3');
  const [repo, refs] = [await fixture.open(), refsOf(fixture)];
  await backupRepository(repo, folder);
  fixture.write({ 'refs/heads/topic': '' });
  await expect(backupRepository(repo, folder)).rejects.toThrow('refs/heads/topic');
  expect(refsOf(await restored(folder))).toEqual(refs);
});

test('deleting takes no other namespace or repository with it', async () => {
  const fixture = origin.twin();
  const repo = await fixture.open();
  repo.setNamespace('one');
  for (const call of [() => deleteRepository(repo), () => renameRepository(repo, `${tempDir()}/a`)])
    await expect(call()).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', 'namespace'));
  repo.setNamespace(null);
  closeLater(await forge.fork(repo, fixture.path('forks/inner.git')));
  await expect(deleteRepository(repo)).rejects.toMatchObject(
    gitError('GIT_EUNSUPPORTED', 'inner.git'),
  );
  expect(refsOf(new Fixture(fixture.path('forks/inner.git')))).toEqual(refsOf(origin));
});

test('renaming cuts no repository off from the objects that it borrows', async () => {
  const folder = fs.realpathSync(tempDir());
  origin.git('clone', '-q', '--bare', '.', `${folder}/lender.git`);
  origin.git('clone', '-q', '--bare', '--shared', `${folder}/lender.git`, `${folder}/a.git`);
  const borrower = new Fixture(`${folder}/a.git`);
  borrower.write({ 'objects/info/alternates': '../../lender.git/objects\n' });
  const repo = await borrower.open();
  for (const [to, error] of [
    ['team/a.git', gitError('GIT_EUNSUPPORTED', 'borrows')],
    ['a.git/b.git', gitError('GIT_EINVALID', 'into itself')],
  ]) {
    await expect(renameRepository(repo, `${folder}/${to}`)).rejects.toMatchObject(error);
  }
  await renameRepository(repo, `${folder}/b.git`);
  new Fixture(`${folder}/b.git`).fsck();
});
