// core.sharedRepository: what craggy makes in a git directory has the permissions of git's.
const fs = require('node:fs');
const { Readable } = require('node:stream');
const { Blob, Rebase } = require('craggy');
const { optimize } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { launch } = require('../support/launcher.js');
const { diverged, text } = require('./support.js');

/** Each path below `folder`, with its permissions in octal. */
function modesIn(folder) {
  return new Map(
    fs.readdirSync(folder, { recursive: true }).map((name) => {
      const stat = fs.lstatSync(`${folder}/${name}`);
      return [stat.isDirectory() ? `${name}/` : name, (stat.mode & 0o7777).toString(8)];
    }),
  );
}

/** The permissions that a shared repository gives such a path are the same as for this one. */
function modelFor(name) {
  if (name.endsWith('/')) return 'folder';
  return /^objects\/(\w\w\/|pack\/|info\/commit-graph)/.test(name) ? 'sealed' : 'file';
}

/** Learnt from a new branch and a new object of git's, with the umask that the tests run under. */
function modelsOf(fixture) {
  const twin = fixture.twin();
  twin.git('branch', 'new/branch');
  const oid = twin.store('blob', 'model');
  const modes = modesIn(twin.path('.git'));
  return {
    folder: modes.get('refs/heads/new/'),
    file: modes.get('refs/heads/new/branch'),
    sealed: modes.get(`objects/${oid.slice(0, 2)}/${oid.slice(2)}`),
  };
}

let server;
beforeAll(() => {
  server = diverged({ f: text(), 'd/g': '' }, { f: text({ 1: 'ours' }) }, { f: text({ 1: 'no' }) });
});

function sharedClone(value) {
  const fixture = Fixture.init('-b', 'main');
  fixture.git('remote', 'add', 'origin', `file://${server.dir}`);
  fixture.git('config', 'core.splitIndex', 'true');
  fixture.git('config', 'core.sharedRepository', value);
  return fixture;
}

test.each(['group', 'all', 'umask', '0640', '0600', '0666'])('a day under %s', async (value) => {
  const fixture = sharedClone(value);
  const before = modesIn(fixture.path('.git'));
  const seen = new Map();
  const repo = await fixture.open();
  for (const step of [
    () => repo.fetch('origin', { depth: 1 }),
    () => repo.fetch('origin', { depth: 9 }),
    () => repo.reset('origin/main', 'hard'),
    () => repo.switch('deep/er', { create: true }),
    () => fixture.write({ 'd/new': 'new' }) && repo.add(),
    () => repo.commit('New', { hooks: true }),
    () => Blob.fromStream(repo, Readable.from([Buffer.from('streamed')])),
    () => repo.merge('origin/topic'),
    () => repo.reset('HEAD', 'hard'),
    () => fixture.write({ f: 'edited' }) && repo.stashes.save(),
    () => repo.worktrees.add(`${tempDir()}/linked`),
    () => repo.worktrees.lock('linked'),
    () => Rebase.create(repo, 'deep/er', 'origin/topic'),
    () => optimize(repo),
  ]) {
    await step();
    for (const [name, mode] of modesIn(fixture.path('.git'))) {
      if (!before.has(name)) seen.set(`${name} ${mode}`, name);
    }
  }
  const models = modelsOf(fixture);
  expect([...seen.keys()]).toEqual([...seen.values()].map((n) => `${n} ${models[modelFor(n)]}`));
  expect([...seen.values()]).toEqual(
    expect.arrayContaining([
      ...['index', 'shallow', 'FETCH_HEAD', 'MERGE_HEAD', 'packed-refs', 'rebase-merge/onto'],
      ...['logs/refs/heads/deep/', 'worktrees/linked/index', 'objects/info/commit-graph'],
    ]),
  );
});

test('files outside the git directory are not shared', async () => {
  const fixture = sharedClone('0666');
  const repo = await fixture.write({ plain: '', 'dir/plain': '' }).open();
  await repo.fetch();
  await repo.reset('origin/main', 'hard');
  const modes = modesIn(fixture.dir);
  expect([modes.get('f'), modes.get('d/')]).toEqual([modes.get('plain'), modes.get('dir/')]);
});

test.each(['0400', 'some'])('%s is refused, and can be mended', async (value) => {
  const fixture = sharedClone(value);
  const before = modesIn(fixture.path('.git'));
  const repo = await fixture.write({ f: '' }).open();
  const refusal = gitError('GIT_EINVALID', /core.sharedrepository must be/i);
  await expect(repo.add()).rejects.toMatchObject(refusal);
  await expect(repo.write('x', 'blob')).rejects.toMatchObject(refusal);
  expect(modesIn(fixture.path('.git'))).toEqual(before);
  await repo.config.set('core.sharedRepository', 'group');
  await repo.add();
});

test("a new repository follows the user's setting, and keeps it for the others", async () => {
  const home = Fixture.init().write({ config: '[core]\nsharedRepository = 0660\n' });
  const env = { ...process.env, GIT_CONFIG_GLOBAL: home.path('config') };
  const [ours, theirs] = [`${tempDir()}/r`, `${tempDir()}/r`];
  const script = `require('craggy').Repository.initAt(process.argv[1], { bare: true })`;
  expect(launch(process.execPath, ['-e', script, ours], { env, cwd: __dirname }).status).toBe(0);
  home.raw(['init', '-q', '--bare', theirs], { env });
  const expected = modesIn(theirs);
  for (const [name, mode] of modesIn(ours))
    expect([name, mode]).toEqual([name, expected.get(name)]);
  expect(fs.statSync(ours).mode).toBe(fs.statSync(theirs).mode);
  const settings = (dir) => new Fixture(dir).lines('config', '--local', '--list').sort();
  expect(settings(ours).map((line) => line.toLowerCase())).toEqual(settings(theirs));
});
