const { execFileSync, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { scriptFor } = require('../runtime/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');

let base;
beforeAll(() => {
  base = Fixture.init();
  base.commit({ 'a/f': '1', 'b/f': '1' });
  base.commit({ 'a/f': '2', 'b/f': '2' });
  base.git('config', 'uploadpack.allowFilter', 'true');
});

test('a shallow clone has a status, and takes commits', async () => {
  const fixture = base.clone('--depth', '1').write({ 'a/f': '3' });
  const repo = await fixture.open();
  await repo.add();
  await repo.commit('Third');
  expect(await repo.status()).toMatchObject({ ahead: 1, behind: 0, isClean: true });
  fixture.fsck();
});

test('a partial clone is named when a blob is missing, and a checkout changes nothing', async () => {
  const fixture = base.clone('--filter=blob:none');
  const repo = await fixture.open();
  const missing = gitError('GIT_ENOTFOUND', 'partial clone');
  await expect(repo.blobAt('HEAD~', 'a/f')).rejects.toMatchObject(missing);
  await expect((await repo.diff('HEAD~', 'HEAD')).patch()).rejects.toMatchObject(missing);
  await expect(repo.checkout('HEAD~')).rejects.toMatchObject(missing);
  expect((await repo.status()).isClean).toBe(true);
});

test('extensions.worktreeConfig opens at format 1', async () => {
  const fixture = base.twin();
  fixture.git('config', 'core.repositoryFormatVersion', '1');
  fixture.git('sparse-checkout', 'set', 'a');
  await (await fixture.open()).checkout('HEAD~');
  expect(fixture.lines('ls-files', '-t')).toEqual(['H a/f', 'S b/f']);
});

test("another user's repository needs safe.directory", async () => {
  const fixture = base.twin();
  // Only root can give a folder away; for anyone else, the root folder is another's already.
  if (process.getuid() === 0) fs.chownSync(fixture.dir, 12345, 12345);
  else fixture.git('config', 'core.worktree', '/');
  const home = tempDir();
  const script = `require('craggy').Repository.open(process.argv[1]).then((repo) => repo.head())
    .then(({ name }) => console.log(name), ({ code, message }) => console.log(code, message))`;
  const openWith = (config, more) => {
    fs.writeFileSync(`${home}/.gitconfig`, config);
    const options = {
      cwd: __dirname,
      env: { ...process.env, HOME: home, ...more },
      encoding: 'utf8',
    };
    return execFileSync(process.execPath, ['-e', script, fixture.dir], options);
  };
  expect(openWith('')).toMatch(/^GIT_EOWNER .*--add safe\.directory \//);
  expect(openWith('[safe]\ndirectory = *\n')).toMatch(/main/);
  expect(openWith('[safe]\ndirectory = *\ndirectory =\n')).toMatch(/^GIT_EOWNER/);
  expect(openWith('[safe]\ndirectory = *\ndirectory\n')).toMatch(/^GIT_EOWNER/);
  fs.symlinkSync(fixture.dir, `${home}/link`);
  for (const value of [`${fixture.dir}/`, `${fixture.dir}/../*`, '~/link']) {
    expect(openWith(`[safe]\ndirectory = ${value}\n`)).toMatch(/main/);
  }
  expect(openWith(`[safe]\ndirectory = ${home}/*\n`)).toMatch(/^GIT_EOWNER/);
  const env = { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'safe.directory' };
  expect(openWith('', { ...env, GIT_CONFIG_VALUE_0: fixture.dir })).toMatch(/main/);
  expect(openWith('', { ...env, GIT_CONFIG_VALUE_0: home })).toMatch(/^GIT_EOWNER/);
});

test('a repository is found where git finds it, whoever owns the folders on the way', () => {
  const own = base.twin();
  const linking = tempDir();
  fs.writeFileSync(`${linking}/.git`, `gitdir: ${own.path('.git')}\n`);
  fs.mkdirSync(own.path('junk/.git'), { recursive: true });
  // Only root can give folders away; for anyone else all of these open.
  if (process.getuid() === 0)
    for (const dir of [linking, own.path('junk')]) fs.chownSync(dir, 1, 1);
  async function script({ Repository }, dir) {
    await Repository.discover(dir);
  }
  for (const safe of [own.path('.git'), path.basename(linking), linking]) {
    const env = { ...process.env, GIT_CONFIG_GLOBAL: `${tempDir()}/config` };
    fs.writeFileSync(env.GIT_CONFIG_GLOBAL, `[safe]\ndirectory = ${safe}\n`);
    const succeeds = (program, ...args) =>
      spawnSync(program, args, { env, cwd: path.dirname(linking) }).status === 0;
    for (const dir of [linking, own.path('junk')]) {
      expect([safe, dir, succeeds(process.execPath, '-e', scriptFor(script, dir))]).toEqual([
        safe,
        dir,
        succeeds('git', '-C', dir, 'rev-parse'),
      ]);
    }
  }
});

test("the submodules of another user's safe repository are looked into", () => {
  const fixture = base.twin();
  fixture.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', base.dir, 'sub');
  fixture.git('commit', '-q', '-m', 'Add a submodule');
  if (process.getuid() === 0) execFileSync('chown', ['-R', '12345', fixture.dir]);
  async function script({ Repository }, dir) {
    const repo = await Repository.open(dir);
    await repo.add('sub');
    console.log((await repo.status()).entries.length);
  }
  const safe = { GIT_CONFIG_KEY_0: 'safe.directory', GIT_CONFIG_VALUE_0: fixture.dir };
  const env = { ...process.env, GIT_CONFIG_COUNT: '1', ...safe };
  const args = ['-e', scriptFor(script, fixture.dir)];
  expect(execFileSync(process.execPath, args, { env, encoding: 'utf8' })).toBe('0\n');
});

test("opening a safe directory does not let another user's repository open meanwhile", () => {
  const [safe, unsafe] = [base.twin(), base.twin()];
  for (const fixture of [safe, unsafe]) {
    if (process.getuid() === 0) fs.chownSync(fixture.dir, 12345, 12345);
    else fixture.git('config', 'core.worktree', '/');
  }
  async function script({ Repository }, ...dirs) {
    const opened = [0, 0];
    const tryOne = async (_, turn) => {
      await (await Repository.open(dirs[turn % 2])).close();
      opened[turn % 2]++;
    };
    await Promise.allSettled(Array.from({ length: 300 }, tryOne));
    console.log(opened.join());
  }
  const env = {
    ...process.env,
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'safe.directory',
    GIT_CONFIG_VALUE_0: safe.dir,
  };
  const args = ['-e', scriptFor(script, safe.dir, unsafe.dir)];
  expect(execFileSync(process.execPath, args, { env, encoding: 'utf8' })).toBe('150,0\n');
});
