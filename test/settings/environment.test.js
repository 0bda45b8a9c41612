// The `env` and `config` options, and a program that git runs as a hook.
const fs = require('node:fs');
const path = require('node:path');
const { Repository } = require('craggy');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');

const open = async (...args) => closeLater(await Repository.open(...args));
const discover = async (...args) => closeLater(await Repository.discover(...args));
const gitWith = (dir, env, ...args) => new Fixture(dir).raw(args, { env }).toString().trim();
let base;

beforeAll(() => {
  base = Fixture.init();
  base.commit({ f: '1\n', 'dir/g': 'g\n' });
  base.commit({ f: '2\n' });
});

/** A hook that writes what its body gives to a file, and the way to read that. */
function hook(gitDir, name, body) {
  const file = `${tempDir()}/seen`;
  const script = `const { Repository } = require(${JSON.stringify(path.join(__dirname, '../..'))});
    const fs = require('node:fs');
    (async () => { ${body} })().then((value) => fs.writeFileSync('${file}', JSON.stringify(value)));`;
  fs.writeFileSync(`${file}.js`, script);
  const node = process.env.CRAGGY_SANITIZED_NODE ?? process.execPath;
  fs.writeFileSync(`${gitDir}/hooks/${name}`, `#!/bin/sh\nexec '${node}' '${file}.js'`, {
    mode: 0o755,
  });
  return () => JSON.parse(fs.readFileSync(file, 'utf8'));
}

describe('run as a hook', () => {
  test.each([['-a'], ['f']])(
    'under git commit %s it sees the index that is committed, and -c',
    (flag) => {
      const [fixture, other] = [base.twin().write({ f: '3\n' }), base.twin()];
      const seen = hook(
        fixture.path('.git'),
        'pre-commit',
        `const look = async (repo) => [(await (await repo.index()).get('f')).oid, await repo.config.get('a.b')];
      return Promise.all([Repository.discover('dir'), Repository.discover('.', { env: process.env }),
        Repository.open('.', { env: {} }), Repository.open('${other.dir}')].map((each) => each.then(look)));`,
      );
      fixture.git('-c', 'a.b=c', 'commit', '-m', 'Three', flag);
      const [now, before] = fixture.lines('rev-parse', 'HEAD:f', 'HEAD~:f');
      expect(seen()).toEqual([
        [now, 'c'],
        [now, 'c'],
        [before, null],
        [before, 'c'],
      ]);
    },
  );

  test('in pre-receive it reads the quarantine, writes into it, and moves no reference', () => {
    const server = base.clone('--bare');
    const client = server.clone();
    const tip = client.commit({ f: '3\n' });
    const seen = hook(
      server.dir,
      'pre-receive',
      `const repo = await Repository.open('.');
      const [from, to] = fs.readFileSync(0, 'utf8').split(' ');
      const shut = await Repository.open('.', { env: {} });
      const blob = await repo.write('from the hook', 'blob');
      return [await repo.walk(from + '..' + to).oids().toArray(), await shut.exists(to), await shut.exists(blob),
        await repo.references.create('refs/x', to).catch((error) => error.message)];`,
    );
    client.git('push', '-q');
    expect(seen()).toEqual([[tip], false, false, expect.stringContaining('quarantine')]);
    server.fsck();
  });
});

describe('where the repository is', () => {
  test.each([
    [
      'GIT_DIR and GIT_WORK_TREE',
      (at) => ({ GIT_DIR: at.path('.git'), GIT_WORK_TREE: at.path('dir') }),
    ],
    ['GIT_DIR alone', (at) => ({ GIT_DIR: at.path('.git') })],
    [
      'relative paths',
      () => ({ GIT_DIR: '../.git', GIT_WORK_TREE: '..', GIT_INDEX_FILE: '.git/other' }),
    ],
    ['GIT_WORK_TREE alone', () => ({ GIT_WORK_TREE: '.' })],
    [
      'a GIT_DIR that is a file',
      (at) => ({ GIT_DIR: at.write({ link: 'gitdir: .git' }).path('link') }),
    ],
    ['GIT_COMMON_DIR', (at) => ({ GIT_DIR: at.path('.git'), GIT_COMMON_DIR: at.path('.git') })],
    [
      'GIT_CEILING_DIRECTORIES',
      (at) => ({ GIT_CEILING_DIRECTORIES: `${at.path('dir')}:relative::${path.dirname(at.dir)}` }),
    ],
    ['GIT_DISCOVERY_ACROSS_FILESYSTEM', () => ({ GIT_DISCOVERY_ACROSS_FILESYSTEM: 'true' })],
  ])('%s', async (_, variables) => {
    const fixture = base.twin();
    const env = variables(fixture);
    const repo = await discover(fixture.path('dir'), { env });
    const ask = (...args) => gitWith(fixture.path('dir'), env, ...args);
    expect([repo.path, repo.workdir]).toEqual(
      ask('rev-parse', '--absolute-git-dir', '--show-toplevel')
        .split('\n')
        .map((each) => `${each}/`),
    );
    const { entries } = await repo.status({ untracked: 'no' });
    expect(entries.map((entry) => entry.path)).toEqual(
      ask('status', '--porcelain', '-uno').match(/\S+$/gm) ?? [],
    );
  });

  test.each([
    [(at) => ({ GIT_CEILING_DIRECTORIES: at.dir }), 'GIT_ENOTFOUND', 'could not find'],
    [(at) => ({ GIT_DIR: at.path('dir') }), 'GIT_ENOTFOUND', 'GIT_DIR'],
    [() => ({ GIT_DIR: '' }), 'GIT_ENOTFOUND', 'GIT_DIR'],
    [(at) => ({ GIT_COMMON_DIR: at.path('dir') }), 'GIT_EUNSUPPORTED', 'GIT_COMMON_DIR'],
    [() => ({ GIT_CONFIG_COUNT: '1' }), 'GIT_EINVALID', 'GIT_CONFIG_KEY_0'],
  ])('what git refuses is refused: %#', async (variables, code, cause) => {
    const env = variables(base);
    expect(() => gitWith(base.path('dir'), env, 'status')).toThrow();
    await expect(
      discover(base.path('dir'), { env }).then((repo) => repo.status()),
    ).rejects.toMatchObject(gitError(code, cause));
  });

  test.each(['GIT_REFERENCE_BACKEND', 'GIT_REPLACE_REF_BASE'])(
    '%s is refused by name',
    async (name) => {
      await expect(open(base.dir, { env: { [name]: 'elsewhere' } })).rejects.toMatchObject(
        gitError('GIT_EUNSUPPORTED', name),
      );
    },
  );

  test('safe.bareRepository stops a search, and no call that names the folder', async () => {
    const bare = base.clone('--bare');
    const config = { 'safe.bareRepository': 'explicit' };
    expect(bare.attempt(['-c', 'safe.bareRepository=explicit', 'log']).status).not.toBe(0);
    await expect(discover(bare.dir, { config })).rejects.toMatchObject(
      gitError('GIT_EUNTRUSTED', 'safe.bareRepository'),
    );
    expect((await discover(tempDir(), { config, env: { GIT_DIR: bare.dir } })).isBare).toBe(true);
    expect((await open(bare.dir, { config })).isBare).toBe(true);
    expect((await discover(base.path('.git/refs'), { config })).path).toBe(base.path('.git/'));
  });

  test('GIT_INDEX_FILE, GIT_OBJECT_DIRECTORY and GIT_ALTERNATE_OBJECT_DIRECTORIES', async () => {
    const fixture = base.twin().write({ f: 'new\n' });
    const [elsewhere, lender] = [tempDir(), `${tempDir()}/a:b`];
    fs.cpSync(fixture.path('.git/objects'), lender, { recursive: true });
    const env = {
      GIT_INDEX_FILE: `${elsewhere}/index`,
      GIT_OBJECT_DIRECTORY: elsewhere,
      GIT_ALTERNATE_OBJECT_DIRECTORIES: `/none:"${lender}"`,
    };
    const repo = await open(fixture.dir, { env });
    await repo.add('f');
    expect(gitWith(fixture.dir, env, 'show', ':f')).toBe('new');
    expect(fixture.git('status', '--porcelain')).toBe(' M f');
    expect(fixture.attempt(['cat-file', '-e', fixture.git('hash-object', 'f')]).status).toBe(1);
    expect((await repo.blobAt('HEAD', 'f')).text()).toBe('2\n');
    fs.writeFileSync(fixture.path('.git/hooks/pre-commit'), '#!/bin/sh\ngit show :f HEAD:f >seen', {
      mode: 0o755,
    });
    await repo.commit('New', { hooks: true });
    expect(fixture.read('seen')).toBe('new\n2\n');
  });

  test('GIT_SHALLOW_FILE, GIT_GRAFT_FILE and GIT_NO_REPLACE_OBJECTS', async () => {
    const fixture = base.twin();
    fixture.write({ list: `${fixture.git('rev-parse', 'HEAD')}\n` });
    const same = async (env, count) => {
      const ids = await (await open(fixture.dir, { env })).walk().oids().toArray();
      expect([ids.length, ids.join('\n')]).toEqual([
        count,
        gitWith(fixture.dir, env, 'rev-list', 'HEAD'),
      ]);
    };
    await same({ GIT_SHALLOW_FILE: fixture.path('list') }, 1);
    await same({ GIT_GRAFT_FILE: fixture.path('list') }, 1);
    fixture.git('replace', '--graft', 'HEAD');
    await same({}, 1);
    await same({ GIT_NO_REPLACE_OBJECTS: '1' }, 2);
  });
});

describe('configuration', () => {
  test.each([
    ['HOME', (dir) => ({ HOME: dir })],
    ['XDG_CONFIG_HOME', (dir) => ({ XDG_CONFIG_HOME: dir })],
    ['GIT_CONFIG_GLOBAL', (dir) => ({ GIT_CONFIG_GLOBAL: `${dir}/.gitconfig` })],
    [
      'GIT_CONFIG_SYSTEM',
      (dir) => ({ GIT_CONFIG_NOSYSTEM: '0', GIT_CONFIG_SYSTEM: `${dir}/git/config` }),
    ],
    [
      'GIT_CONFIG_COUNT',
      () => ({ GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'a.b', GIT_CONFIG_VALUE_0: 'counted' }),
    ],
    ['GIT_CONFIG_PARAMETERS', () => ({ GIT_CONFIG_PARAMETERS: "'a.b'='quoted'" })],
  ])('%s counts for its repository alone', async (_, variables) => {
    const env = variables(
      new Fixture(tempDir()).write({ '.gitconfig': '[a]b=home', 'git/config': '[a]b=xdg' }).dir,
    );
    expect(await (await open(base.dir, { env })).config.get('a.b')).toBe(
      gitWith(base.dir, env, 'config', 'a.b'),
    );
    expect(await (await base.open()).config.get('a.b')).toBeNull();
  });

  test('`config` beats all else, is never saved, and reaches hooks, filters and work trees', async () => {
    const fixture = base.twin().write({ '.gitattributes': 'f filter=show\n', f: '' });
    fixture.git('config', 'a.b', 'file');
    const config = {
      'a.b': ['first', "it's!"],
      'A.Sub.C': 3,
      'filter.show.clean': 'git config a.b; echo $WORD',
    };
    const repo = await open(fixture.dir, {
      config,
      env: { GIT_CONFIG_PARAMETERS: "'a.b'='env'", WORD: 'word' },
    });
    expect(await repo.config.getAll('a.b')).toEqual(['file', 'env', 'first', "it's!"]);
    fs.writeFileSync(fixture.path('.git/hooks/pre-commit'), '#!/bin/sh\ngit config a.Sub.c >seen', {
      mode: 0o755,
    });
    await repo.add('f');
    await repo.commit('Filtered', { hooks: true });
    expect([fixture.git('show', 'HEAD:f'), fixture.read('seen')]).toEqual(["it's!\nword", '3\n']);
    const linked = closeLater(
      await repo.worktrees.open(await repo.worktrees.add(`${tempDir()}/linked`)),
    );
    expect(await linked.config.get('a.Sub.c')).toBe('3');
    expect(fixture.git('config', '--get-regexp', '^a\\.')).toBe('a.b file');
  });

  test('making and cloning take both options', async () => {
    const [made, copy] = [new Fixture(tempDir()), new Fixture(tempDir())];
    closeLater(await Repository.initAt(made.dir, { config: { 'init.defaultBranch': 'trunk' } }));
    expect(made.git('symbolic-ref', 'HEAD')).toBe('refs/heads/trunk');
    const config = { [`url.${base.dir}.insteadOf`]: 'short:', 'core.autocrlf': true };
    closeLater(
      await Repository.cloneAt('short:', copy.dir, {
        config,
        env: { GIT_INDEX_FILE: `${tempDir()}/index` },
      }),
    );
    expect([copy.read('f'), copy.git('ls-files', 'f')]).toEqual(['2\r\n', 'f']);
    await expect(
      Repository.cloneAt(base.dir, tempDir(), { env: { GIT_ALLOW_PROTOCOL: 'https' } }),
    ).rejects.toMatchObject(gitError('GIT_EUNTRUSTED', 'GIT_ALLOW_PROTOCOL'));
  });

  test("the identity is that of `env`, and a commit has git's id", async () => {
    const [ours, theirs] = [base.twin(), base.twin()];
    const env = {
      ...{
        GIT_AUTHOR_NAME: 'Author',
        GIT_AUTHOR_EMAIL: 'author@example.com',
        GIT_AUTHOR_DATE: '1700000000 +0100',
      },
      ...{
        GIT_COMMITTER_NAME: 'Committer',
        GIT_COMMITTER_EMAIL: 'committer@example.com',
        GIT_COMMITTER_DATE: '1700000001 -0200',
      },
    };
    gitWith(theirs.dir, env, 'commit', '--allow-empty', '-m', 'Empty');
    expect(await (await open(ours.dir, { env })).commit('Empty', { allowEmpty: true })).toBe(
      theirs.git('rev-parse', 'HEAD'),
    );
  });

  test.each([
    { env: 'A=b' },
    { env: { A: 1 } },
    { env: { A: 'a\0' } },
    { config: [] },
    { config: { word: 'x' } },
    { config: { 'a.b': null } },
  ])('%j is a TypeError', async (options) => {
    await expect(Repository.open(base.dir, options)).rejects.toThrow(/options\.(env|config)/);
  });
});
