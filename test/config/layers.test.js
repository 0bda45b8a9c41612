// config.worktree and GIT_CONFIG_COUNT, in libgit2's own operations too.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { Config } = require('craggy');
const { stateOf } = require('../staging/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');

describe('config.worktree', () => {
  test('counts from when it is made, and takes none of the writes', async () => {
    const fixture = Fixture.init();
    fixture.commit({ run: 'x' });
    const repo = await fixture.open();
    await repo.status();
    fixture.git('config', 'extensions.worktreeConfig', 'true');
    const settings = { 'core.autocrlf': 'true', 'core.fileMode': 'false', 'user.name': 'Here' };
    for (const pair of Object.entries(settings)) fixture.git('config', '--worktree', ...pair);
    const own = fixture.read('.git/config.worktree');
    fs.chmodSync(fixture.write({ text: 'a\r\n', run: 'y' }).path('run'), 0o755);
    const twin = fixture.twin();
    await repo.add();
    twin.git('add', '.');
    expect(stateOf(fixture)).toEqual(stateOf(twin));
    await repo.commit('Both');
    expect(fixture.git('log', '-1', '--format=%an')).toBe('Here');

    await repo.remotes.create('origin', fixture.dir);
    fixture.git('fetch', '-q', 'origin');
    await repo.switch('copy', { create: true, startPoint: 'origin/main' });
    expect(fixture.git('config', '--local', 'branch.copy.remote')).toBe('origin');
    expect(fixture.read('.git/config.worktree')).toBe(own);

    fixture.git('config', 'extensions.worktreeConfig', 'false');
    expect(await repo.config.get('core.autocrlf')).toBe(null);
  });

  test('keeps a bare repository bare once a work tree of it is sparse', async () => {
    const source = Fixture.init();
    source.commit({ 'a/f': '', 'b/f': '' });
    const bare = source.clone('--bare');
    const linked = new Fixture(tempDir());
    bare.git('worktree', 'add', '-q', '--detach', linked.dir);
    linked.git('sparse-checkout', 'set', 'a');
    const repo = await bare.open();
    expect(String(repo.isBare)).toBe(bare.git('rev-parse', '--is-bare-repository'));
    await expect(repo.reset('HEAD', 'hard')).rejects.toMatchObject(gitError('GIT_EBAREREPO'));
    await (await linked.open()).switch('main');
    expect(linked.git('status', '--short', '--branch')).toBe('## main');
  });

  test('says where the work tree is', async () => {
    const fixture = Fixture.init();
    const files = tempDir();
    fixture.git('config', 'extensions.worktreeConfig', 'true');
    fixture.git('config', '--worktree', 'core.worktree', files);
    expect((await fixture.open()).workdir).toBe(`${fixture.git('rev-parse', '--show-toplevel')}/`);
  });

  test("names filters that are the repository's own, unlike a file that the caller gives", async () => {
    const fixture = Fixture.init().write({ '.gitattributes': 'f filter=x\n', f: 'text' });
    fixture.git('config', 'extensions.worktreeConfig', 'true');
    fixture.git('config', '--worktree', 'filter.x.clean', 'tr a-z A-Z');
    const repo = await fixture.open();
    await expect(repo.add('f')).rejects.toMatchObject(gitError('GIT_EUNTRUSTED'));
    await repo.setConfig(await Config.open(fixture.path('.git/config.worktree')));
    await repo.add('f');
    expect(fixture.git('rev-parse', ':f')).toBe(fixture.git('hash-object', 'f'));
  });
});

describe('GIT_CONFIG_COUNT', () => {
  function environmentWith(...pairs) {
    const numbered = pairs.flatMap(([key, value], at) => [
      [`GIT_CONFIG_KEY_${at}`, key],
      [`GIT_CONFIG_VALUE_${at}`, value],
    ]);
    return { GIT_CONFIG_COUNT: String(pairs.length), ...Object.fromEntries(numbered) };
  }

  function run(fixture, env, steps) {
    const script = `require(${JSON.stringify(require.resolve('craggy'))}).Repository.open('.')
      .then(${steps}).catch(({ code, message }) => console.log(code, message))`;
    const options = { cwd: fixture.dir, env: { ...process.env, ...env }, encoding: 'utf8' };
    return execFileSync(process.execPath, ['-e', script], options);
  }

  test('beats every file, and its programs run', () => {
    const fixture = Fixture.init().write({ '.gitattributes': 'f filter=X\n', f: 'a\r\n' });
    fixture.git('config', 'core.autocrlf', 'false');
    const env = environmentWith(
      ['Core.AutoCRLF', 'true'],
      ['filter.X.clean', 'false'],
      ['filter.X.clean', 'tr a-z A-Z'],
    );
    const listed = run(fixture, env, async (repo) => {
      await repo.add('f');
      for await (const each of repo.config)
        console.log(`${each.level}\t${each.name}=${each.value}`);
    });
    expect(listed).toBe(String(fixture.raw(['config', '--list', '--show-scope'], { env })));
    expect(`${fixture.git('rev-parse', ':f')}\n`).toBe(
      String(fixture.raw(['hash-object', 'f'], { env })),
    );
  });

  test('is followed by what `git -c` passes on', () => {
    const fixture = Fixture.init();
    const settings = ["a.b=it's = !", 'A.Sub.c', 'a.d='].flatMap((setting) => ['-c', setting]);
    const passed = fixture.git(...settings, '-c', 'alias.e=!printenv GIT_CONFIG_PARAMETERS', 'e');
    const env = {
      ...environmentWith(['a.b', 'weaker']),
      GIT_CONFIG_PARAMETERS: `${passed} 'a.old=1'`,
    };
    const listed = run(fixture, env, async (repo) => {
      for await (const { name, value } of repo.config)
        console.log(value === null ? name : `${name}=${value}`);
    });
    expect(listed).toBe(String(fixture.raw(['config', '--list'], { env })));
  });

  test('names the first branch of a new repository', () => {
    const fixture = Fixture.init();
    run(fixture, environmentWith(['init.defaultBranch', 'trunk']), (repo) =>
      repo.constructor.initAt('new'),
    );
    expect(fixture.git('-C', 'new', 'symbolic-ref', 'HEAD')).toBe('refs/heads/trunk');
  });

  test.each([
    [{ GIT_CONFIG_PARAMETERS: 'a.b=1' }, 'GIT_CONFIG_PARAMETERS'],
    [{ GIT_CONFIG_COUNT: 'two' }, 'GIT_CONFIG_COUNT'],
    [{ GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'a.b' }, 'GIT_CONFIG_VALUE_0'],
    [environmentWith(['nodot', '1']), 'GIT_CONFIG_KEY_0'],
  ])('is refused as %j', (env, named) => {
    const fixture = Fixture.init();
    expect(fixture.attempt(['status'], { env }).status).not.toBe(0);
    expect(run(fixture, env, (repo) => repo.status())).toMatch(`GIT_EINVALID ${named}`);
  });
});
