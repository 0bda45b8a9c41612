// Choosing how references are kept, and the commands that keep their state in references.
const fs = require('node:fs');
const { Repository } = require('craggy');
const { fork } = require('craggy/forge');
const { Fixture, closeLater, gitError, tempDir } = require('../support/git.js');
const { inProcess } = require('../runtime/support.js');

const formatIn = (dir) => new Fixture(dir).git('rev-parse', '--show-ref-format');
const everyRef = (fixture) =>
  fixture.lines(
    'for-each-ref',
    '--include-root-refs',
    '--format=%(refname) %(objectname) %(symref)',
  );

let origin;
beforeAll(() => {
  const inner = Fixture.init('--ref-format=reftable');
  inner.commit({ inner: '' });
  origin = Fixture.init('--ref-format=reftable');
  origin.git('submodule', 'add', '-q', inner.dir, 'sub');
  origin.commit({ file: 'one\n' });
  origin.git('tag', '-a', '-m', 'One', 'v1');
});

describe('making a repository', () => {
  test.each([false, true])("initAt makes git's files, with bare: %s", async (bare) => {
    const fixture = new Fixture(tempDir());
    const options = { bare, refFormat: 'reftable', initialBranch: 'trunk' };
    const repo = closeLater(await Repository.initAt(fixture.dir, options));
    const twin = Fixture.init('--ref-format=reftable', '-b', 'trunk', ...(bare ? ['--bare'] : []));
    const describe = (each) => [
      each.git('symbolic-ref', 'HEAD'),
      each.lines('config', '--local', '--list').sort(),
      ['HEAD', 'refs/heads'].map((name) => each.read(bare ? name : `.git/${name}`)),
    ];
    expect(describe(fixture)).toEqual(describe(twin));
    expect([repo.refFormat, await repo.isEmpty()]).toEqual(['reftable', true]);
    fixture.fsck();
  });

  test('the default is the one that git takes, also for a fork', async () => {
    const choices = [
      [''],
      ['[init]\ndefaultRefFormat = reftable'],
      ['[feature]\nexperimental'],
      ['[init]\ndefaultRefFormat = files\n[feature]\nexperimental'],
      ['[init]\ndefaultRefFormat = unknown\n[feature]\nexperimental'],
      ['[init]\ndefaultRefFormat = reftable', 'files'],
      ['', 'reftable'],
      ['', 'unknown'],
    ].map(([config, format]) => {
      const GIT_CONFIG_GLOBAL = new Fixture(tempDir()).write({ config }).path('config');
      return { dir: tempDir(), config, env: { GIT_CONFIG_GLOBAL, GIT_DEFAULT_REF_FORMAT: format } };
    });
    const made = tempDir();
    await inProcess(
      async ({ Repository, Settings }, choices, from, made, home) => {
        Settings.set('searchPathGlobal', home);
        for (const { dir, config, env } of choices) {
          require('node:fs').writeFileSync(`${home}/.gitconfig`, config);
          delete process.env.GIT_DEFAULT_REF_FORMAT;
          Object.assign(process.env, env);
          await Repository.initAt(dir).catch((error) => {
            if (!/GIT_DEFAULT_REF_FORMAT.*unknown/.test(error.message)) throw error;
          });
        }
        process.env.GIT_DEFAULT_REF_FORMAT = 'reftable';
        await require('craggy/forge').fork(await Repository.open(from), made);
      },
      choices,
      origin.dir,
      made,
      tempDir(),
    );
    for (const { dir, env } of choices) {
      const twin = new Fixture(tempDir());
      if (twin.attempt(['init'], { env }).status === 0)
        expect(formatIn(dir)).toBe(formatIn(twin.dir));
      else expect(fs.readdirSync(dir)).toEqual([]);
    }
    expect(formatIn(made)).toBe('reftable');
    expect(new Fixture(made).git('show-ref', '-d', '--head')).toBe(
      origin.git('show-ref', '-d', '--head'),
    );
  });

  test('a repository that is there keeps its format, and another is refused', async () => {
    const fixture = origin.twin();
    const before = everyRef(fixture);
    await expect(Repository.initAt(fixture.dir, { refFormat: 'files' })).rejects.toMatchObject(
      gitError('GIT_EEXISTS', 'reftable'),
    );
    // As git does, it makes again a HEAD that is gone.
    fixture.write({ '.git/HEAD': null });
    expect(closeLater(await Repository.initAt(fixture.dir)).refFormat).toBe('reftable');
    expect(everyRef(fixture)).toEqual(before);
    await expect(Repository.initAt(tempDir(), { refFormat: 'tables' })).rejects.toThrow(TypeError);
  });

  test.each([
    ['extensions.refStorage', 'tables', "refStorage 'tables'"],
    ['core.repositoryFormatVersion', '0', 'refStorage needs'],
  ])('%s = %s is refused by name', async (key, value, message) => {
    const fixture = origin.twin();
    fixture.git('config', key, value);
    await expect(fixture.open()).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', message));
  });

  test.each(['files', 'reftable'])(
    'cloneAt in %s has submodules in the same',
    async (refFormat) => {
      const fixture = new Fixture(tempDir());
      closeLater(
        await Repository.cloneAt(origin.dir, fixture.dir, { refFormat, submodules: true }),
      );
      const twin = origin.clone(`--ref-format=${refFormat}`, '--recurse-submodules');
      expect(everyRef(fixture)).toEqual(everyRef(twin));
      expect([fixture.dir, fixture.path('sub')].map(formatIn)).toEqual([refFormat, refFormat]);
      new Fixture(fixture.path('sub')).commit();
      const status = await (await fixture.open()).status();
      expect(status.entries.map((entry) => entry.path)).toEqual(['sub']);
      fixture.fsck();
    },
  );

  test('a bare clone that fails leaves nothing', async () => {
    const dir = tempDir();
    const options = { refFormat: 'reftable', bare: true, branch: 'absent' };
    await expect(Repository.cloneAt(origin.dir, dir, options)).rejects.toThrow(/absent/);
    expect(fs.readdirSync(dir)).toEqual([]);
  });

  test('a fork of a reftable has its references', async () => {
    const made = closeLater(await fork(await origin.open(), tempDir()));
    expect(new Fixture(made.path).git('show-ref', '--head')).toBe(origin.git('show-ref', '--head'));
  });
});

describe('in a reftable, what is under way', () => {
  let base, fixture, twin, repo;
  beforeAll(() => {
    base = Fixture.init('--ref-format=reftable');
    base.commit({ file: 'base\n', other: 'base\n' });
    base.git('switch', '-q', '-c', 'topic');
    base.commit({ file: 'theirs\n' });
    base.git('switch', '-q', 'main');
    base.commit({ file: 'ours\n' });
  });
  beforeEach(async () => {
    [fixture, twin] = [base.twin(), base.twin()];
    repo = await fixture.open();
  });
  afterEach(() => {
    const files = fs.readdirSync(fixture.path('.git'));
    expect(files.filter((name) => /^(?!MERGE_HEAD).*(_HEAD|AUTO)|^logs/.test(name))).toEqual([]);
    fixture.fsck();
  });
  // AUTO_MERGE's markers spell the other side as each program was given it.
  const namesAndIds = (each) => everyRef(each).map((line) => line.replace(/^(AUTO_MERGE).*/, '$1'));

  test.each([
    ['merge', () => repo.merge('topic'), ['merge', 'topic']],
    ['cherry-pick', () => repo.cherrypick('topic'), ['cherry-pick', 'topic']],
  ])('a %s is kept as git keeps it', async (operation, start, args) => {
    await start();
    twin.attempt(args);
    expect(namesAndIds(fixture)).toEqual(namesAndIds(twin));
    expect(await repo.state()).toMatchObject({ operation });
    fixture.git(operation, '--abort');
    expect(await repo.state()).toMatchObject({ operation: null });
  });

  test.each([
    ['cherry-pick', 'topic'],
    ['revert', 'topic'],
  ])("git's %s is seen, and concluded by a commit", async (operation, commit) => {
    fixture.attempt([operation, commit]);
    expect(await repo.state()).toMatchObject({ operation });
    fixture.write({ file: 'both\n' }).git('add', 'file');
    await repo.commit('Both');
    expect(everyRef(fixture).filter((line) => !/^(HEAD|refs)/.test(line))).toEqual([]);
  });

  test("git's rebase is seen at its commit, and a reset leaves ORIG_HEAD", async () => {
    const tip = fixture.git('rev-parse', 'main');
    fixture.attempt(['rebase', 'topic']);
    expect(await repo.state()).toMatchObject({ operation: 'rebase', heads: [tip] });
    fixture.git('rebase', '--abort');
    await repo.reset('topic', 'hard');
    await repo.reset('ORIG_HEAD', 'hard');
    expect(fixture.lines('rev-parse', 'HEAD', 'ORIG_HEAD')).toEqual([
      tip,
      twin.git('rev-parse', 'topic'),
    ]);
  });

  test("the changes that git's merge put aside come back when it is aborted", async () => {
    fixture.write({ other: 'mine\n' }).attempt(['merge', '--autostash', 'topic']);
    expect(fixture.read('other')).toBe('base\n');
    await repo.abortMerge();
    expect(fixture.read('other')).toBe('mine\n');
    expect(fixture.attempt(['show-ref', '--exists', 'MERGE_AUTOSTASH']).status).toBe(2);
  });

  test('includeIf sees the branch', async () => {
    fixture
      .write({ '.git/more': '[a]\nb = c\n' })
      .git('config', 'includeIf.onbranch:topic.path', 'more');
    expect(await repo.config.get('a.b')).toBeNull();
    fixture.git('switch', '-q', 'topic');
    expect(await repo.config.get('a.b')).toBe('c');
  });
});

test('once git has migrated an open repository, no reference is written where git would not look', async () => {
  const fixture = Fixture.init('--ref-format=files');
  const oid = fixture.commit({ file: '' });
  const repo = await fixture.open();
  fixture.git('refs', 'migrate', '--ref-format=reftable');
  await expect(repo.references.create('refs/tags/lost', oid)).rejects.toMatchObject(
    gitError('GIT_EMODIFIED', /open it again/),
  );
});
