// The settings of clones, fetches and pushes, beside git on a twin.
const fs = require('node:fs');
const { Repository } = require('craggy');
const { gitFile, refsOf, serve, writeProgram } = require('../remote/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');
const { startDaemon, startHttp } = require('../support/servers.js');
const { failureOf, gitUnder, listBoth, openUnder, split } = require('./network.js');

let origin, work, http;
beforeAll(async () => {
  http = await serve(startHttp());
  const seed = Fixture.init();
  seed.commit({ a: 'a' });
  seed.git('branch', 'other');
  origin = seed.clone('--bare');
  origin.git('config', 'receive.advertisePushOptions', 'true');
  work = origin.clone();
  work.commit({ b: 'b' });
  work.git('tag', '-a', '-m', 'New', 'new');
  work.git('tag', '-a', '-m', 'Old', 'old', 'HEAD~');
  work.git('tag', 'light');
  work.git('tag', '-a', '-m', 'Apart', 'apart', work.git('commit-tree', '-m', 'x', 'HEAD^{tree}'));
  work.git('branch', '--no-track', 'topic');
  work.git('branch', 'renamed');
  work.git('branch', '-q', '-u', 'origin/other', 'renamed');
});

/** Has craggy and git each do a job on their own `make()`. They must agree, and leave the same. */
async function compare(settings, make, ours, args, look) {
  const [one, two] = [make(), make()];
  const error = await failureOf(openUnder(settings, one).then(ours));
  const works = await gitUnder(settings, two, ...args);
  expect({ works: !error, error, seen: look(one) }).toEqual({ works, error, seen: look(two) });
  return error;
}

const expectProblem = (error, problem) =>
  expect(error && error.message).toEqual(problem && expect.stringMatching(problem));

describe('a push', () => {
  const on = (branch) => () => {
    const fixture = work.twin();
    fixture.origin = origin.twin();
    writeProgram(
      fixture.origin.path('hooks/pre-receive'),
      'env | grep PUSH_OPTION_ | sort >options',
    );
    fixture.git('remote', 'set-url', 'origin', http.url(fixture.origin.dir));
    fixture.git('symbolic-ref', 'HEAD', `refs/heads/${branch}`);
    return fixture;
  };
  const look = (fixture) => [
    refsOf(fixture.origin),
    gitFile(fixture.origin, 'options'),
    refsOf(fixture),
    fixture.git('config', '--local', '--get-regexp', '^branch'),
  ];

  test.each([
    ['topic', { 'push.autoSetupRemote': 'true' }, null],
    ['topic', { 'push.autoSetupRemote': 'true', 'push.default': 'upstream' }, null],
    ['renamed', { 'push.autoSetupRemote': 'true', 'push.default': 'current' }, null],
    ['topic', { 'push.default': 'simple' }, /no upstream/],
    ['renamed', { 'push.default': 'simple' }, /another name/],
    ['main', { 'push.default': 'sideways' }, /push.default/],
    ['main', { 'push.followTags': 'true', 'push.pushOption': ['a', '', 'b', 'c'] }, null],
    ['main', { 'push.gpgSign': 'if-asked' }, null],
    ['main', { 'push.gpgSign': 'true' }, /^push.gpgSign is set, and craggy cannot obey/],
    ['main', { 'remote.origin.vcs': 'absent' }, /^remote.origin.vcs is set, and craggy cannot/],
    ['main', { 'remote.pushDefault': 'absent', 'branch.main.pushRemote': 'origin' }, null],
  ])('of %s under %j', async (branch, settings, problem) => {
    expectProblem(
      await compare(settings, on(branch), (repo) => repo.push(), ['push'], look),
      problem,
    );
  });

  test('to a group goes on past a remote that fails', async () => {
    const settings = { 'remote.gone.url': tempDir(), 'remotes.all': 'gone origin' };
    const ours = (repo) => repo.push('all', 'topic');
    const error = await compare(settings, on('main'), ours, ['push', 'all', 'topic'], look);
    expectProblem(error, /neither a remote nor a Git repository/);
  });

  test('options beat the settings', async () => {
    const settings = {
      'push.followTags': 'true',
      'push.pushOption': 'a',
      'push.autoSetupRemote': 'true',
    };
    const ours = (repo) => repo.push('origin', 'topic', { followTags: false, pushOptions: ['b'] });
    const args = ['push', '--no-follow-tags', '-o', 'b', 'origin', 'topic'];
    expect(await compare(settings, on('topic'), ours, args, look)).toBeNull();
  });

  test('push.gpgSign=if-asked is refused by a server that asks', async () => {
    const fixture = on('main')();
    fixture.origin.git('config', 'receive.certNonceSeed', 'seed');
    const repo = await openUnder({ 'push.gpgSign': 'if-asked' }, fixture);
    await expect(repo.push()).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED', 'push.gpgSign'));
  });
});

describe('a fetch', () => {
  const look = (fixture) => [refsOf(fixture), gitFile(fixture, 'FETCH_HEAD')?.split('\n').sort()];
  const after =
    (...args) =>
    () => {
      const fixture = work.twin();
      fixture.git(...args);
      return fixture;
    };
  const headless = after('remote', 'set-head', 'origin', '-d');
  const astray = after('remote', 'set-head', 'origin', 'other');
  const several = () => after('remote', 'add', 'second', origin.dir)();

  test.each(
    [
      [{}, headless],
      [{}, astray],
      [{ 'fetch.followRemoteHEAD': 'never' }, headless],
      [{ 'fetch.followRemoteHEAD': 'never', 'remote.origin.followRemoteHEAD': 'always' }, astray],
      [{ 'remote.origin.prune': 'true', 'remote.origin.pruneTags': 'true' }, astray],
      [{ 'fetch.all': 'true' }, several],
      [{ 'fetch.all': 'true', 'remote.second.skipFetchAll': 'true' }, several],
      [{ 'fetch.all': 'true', 'remote.origin.skipDefaultUpdate': 'true' }, several],
      [{ 'remotes.both': 'second origin' }, several, 'both'],
    ].map(([settings, make, name]) => ({ settings, make, name })),
  )('under $settings', async ({ settings, make, name }) => {
    const args = name ? ['fetch', name] : ['fetch'];
    expect(await compare(settings, make, (repo) => repo.fetch(name), args, look)).toBeNull();
  });

  test('an empty URL drops those before it, and a folder hides references', async () => {
    const hiding = origin.twin();
    hiding.git('config', 'transfer.hideRefs', 'refs/heads');
    hiding.git('config', 'uploadpack.hideRefs', '!refs/heads/main');
    const settings = { 'remote.origin.url': ['', hiding.dir], 'fetch.prune': 'true' };
    expect(await compare(settings, headless, (repo) => repo.fetch(), ['fetch'], look)).toBeNull();
  });

  test("a path's programs are run, and hear remote.NAME.serverOption", async () => {
    const dir = tempDir();
    const noting = (name) =>
      writeProgram(`${dir}/${name}`, `GIT_TRACE_PACKET=${dir}/log exec git ${name} "$@"`);
    const settings = {
      'remote.origin.uploadpack': noting('upload-pack'),
      'remote.origin.receivepack': noting('receive-pack'),
      'remote.origin.serverOption': ['a', '', 'b'],
    };
    const heard = (pattern) => [...new Set(fs.readFileSync(`${dir}/log`, 'utf8').match(pattern))];
    const repo = await openUnder(settings, work.twin());
    await repo.fetch();
    await repo.push('origin', 'main', { dryRun: true });
    const ours = heard(/server-option=.*|receive-pack>/g);
    fs.rmSync(`${dir}/log`);
    for (const args of [['fetch'], ['push', '-n']]) await gitUnder(settings, work.twin(), ...args);
    expect(ours).toEqual(heard(/server-option=.*|receive-pack>/g));
    expect(ours).toHaveLength(2);
  });

  test('core.maxTreeDepth is refused', async () => {
    const config = { 'core.maxTreeDepth': 5 };
    const refusal = gitError('GIT_EUNSUPPORTED', 'core.maxTreeDepth');
    await expect((await work.open({ config })).fetch()).rejects.toMatchObject(refusal);
    await expect(Repository.cloneAt(origin.dir, tempDir(), { config })).rejects.toMatchObject(
      refusal,
    );
  });

  describe('of unsound objects', () => {
    const skipList = `${tempDir()}/skipped`;
    let bad;
    beforeAll(() => {
      bad = Fixture.init();
      bad.commit({ '.gitmodules': '[submodule "a"]\npath = a\nurl = -x\n' });
      const tree = bad.store('tree', '');
      const oid = bad.store(
        'commit',
        `tree ${tree}\nauthor A 1 +0000\ncommitter A <a@b> 1 +0000\n\n`,
      );
      bad.write({ '.git/refs/heads/email': `${oid}\n` });
      fs.writeFileSync(skipList, `# Known\n${oid}\n`);
    });

    test.each([
      ['email', {}, null],
      ['email', { 'transfer.fsckObjects': 'true' }, /missingEmail/],
      ['email', { 'transfer.fsckObjects': 'true', 'fetch.fsckObjects': 'false' }, null],
      ['email', { 'fetch.fsckObjects': 'true', 'fetch.fsck.missingEmail': 'ignore' }, null],
      ['email', { 'fetch.fsckObjects': 'true', 'fetch.fsck.skipList': skipList }, null],
      [
        'email',
        { 'fetch.fsckObjects': 'true', 'fetch.fsck.missingEmail': ['warn', 'error'] },
        /missingEmail/,
      ],
      ['main', { 'fetch.fsckObjects': 'true' }, /gitmodulesUrl/],
    ])('%s under %j', async (branch, settings, problem) => {
      const [url, refspec] = [http.url(bad.dir), `${branch}:got`];
      const ours = async (repo) => {
        await repo.fetch(url, { refspecs: refspec }).finally(() => {
          const left = fs.readdirSync(`${repo.path}objects`, { recursive: true }).sort();
          expect(left).toHaveLength(problem ? 2 : 4);
        });
      };
      const make = () => Fixture.init('--bare');
      expectProblem(await compare(settings, make, ours, ['fetch', url, refspec], refsOf), problem);
    });
  });
});

test.each([
  [{ 'protocol.allow': 'NEVER' }, /not allowed/],
  [{ 'protocol.allow': 'never', 'protocol.http.allow': 'User' }, null],
  [{ 'protocol.allow': 'user', GIT_PROTOCOL_FROM_USER: '0' }, /not allowed/],
  [{ 'protocol.allow': 'sometimes' }, /must be one of/],
  [{ 'protocol.version': '1' }, null],
  [{ 'protocol.version': '3' }, /must be one of/],
  [{ 'transfer.credentialsInUrl': 'warn' }, null],
  [{ 'transfer.credentialsInUrl': 'die' }, /^(?!.*secret).*credentialsInUrl/],
])('connecting under %j', async (settings, problem) => {
  const url = http.url(origin.dir).replace('//', '//user:secret@');
  const look = () => http.requests.splice(0)[0]?.headers['git-protocol'];
  look();
  expectProblem(await listBoth(url, settings, look), problem);
});

test('core.gitProxy and GIT_PROXY_COMMAND carry git://', async () => {
  const [daemon, dir] = [await serve(startDaemon()), tempDir()];
  const flags = `--inetd --export-all --base-path=${process.env.CRAGGY_TEST_ROOT}`;
  const proxy = writeProgram(`${dir}/proxy`, `echo "$@" >${dir}/log; exec git daemon ${flags}`);
  const look = () => {
    const log = fs.existsSync(`${dir}/log`) && fs.readFileSync(`${dir}/log`, 'utf8');
    fs.rmSync(`${dir}/log`, { force: true });
    return log;
  };
  for (const settings of [
    { 'core.gitProxy': ['false for other.invalid', proxy, 'false'] },
    { 'core.gitProxy': [`none for 127.0.0.1:${daemon.port}`, proxy] },
    { 'core.gitProxy': 'false', GIT_PROXY_COMMAND: proxy },
  ]) {
    expect(await listBoth(daemon.url(origin.dir), settings, look)).toBeNull();
  }
});

test('GIT_SSH_VARIANT says which options ssh takes', async () => {
  const dir = tempDir();
  const GIT_SSH = writeProgram(`${dir}/shell`, `echo "$@" >${dir}/log; exit 1`);
  const look = () => fs.readFileSync(`${dir}/log`, 'utf8');
  for (const GIT_SSH_VARIANT of ['simple', 'tortoiseplink']) {
    await listBoth('127.0.0.1:repo', { GIT_SSH, GIT_SSH_VARIANT, 'ssh.variant': 'ssh' }, look);
  }
});

test('clone.rejectShallow', async () => {
  const settings = { 'clone.rejectShallow': 'true' };
  const shallow = work.clone('--depth=1');
  for (const url of [http.url(shallow.dir), shallow.dir, http.url(work.dir)]) {
    const cloning = Repository.cloneAt(url, tempDir(), split(settings)).then(closeLater);
    const error = await failureOf(cloning);
    expect(!error).toBe(await gitUnder(settings, work, 'clone', url, tempDir()));
    expectProblem(error, url === http.url(work.dir) ? null : /rejectShallow/);
  }
  closeLater(
    await Repository.cloneAt(shallow.dir, tempDir(), { ...split(settings), rejectShallow: false }),
  );
});

describe('submodules', () => {
  const FILES = { 'protocol.file.allow': 'always' };
  let world;
  beforeAll(() => {
    // In one folder, so that a copy of it is a world of its own.
    world = new Fixture(tempDir());
    const at = (name) => new Fixture(world.path(name));
    for (const name of ['inner', 'outer']) world.git('init', '-q', '--bare', `${name}.git`);
    for (const name of ['inner', 'outer'])
      at(`${name}.git`).git('config', 'uploadpack.allowFilter', 'true');
    world.git('clone', '-q', 'inner.git', 'seed');
    at('seed').commit({ file: 'one' });
    at('seed').git('push', '-q');
    world.git('clone', '-q', 'outer.git', 'theirs');
    const theirs = at('theirs');
    theirs.commit({ a: 'a' });
    theirs.git('branch', 'without');
    theirs.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', '../inner.git', 's');
    theirs.commit();
    theirs.git('push', '-q', '--all');
    world.git(
      '-c',
      'protocol.file.allow=always',
      'clone',
      '-q',
      '--recursive',
      'outer.git',
      'ours',
    );
    at('theirs').git('branch', 'before');
    at('theirs/s').commit({ file: 'two' });
    theirs.commit();
  });
  const inWorld =
    (name, prepare = () => {}) =>
    () => {
      const copy = world.twin();
      const at = (path) => new Fixture(copy.path(path));
      for (const file of ['ours', 'theirs'].flatMap((top) => [
        `${top}/.git/config`,
        `${top}/.git/modules/s/config`,
      ]))
        copy.write({ [file]: copy.read(file).replaceAll(world.dir, copy.dir) });
      at(`${name}/s`).git('update-index', '--refresh');
      prepare(at);
      return Object.assign(at(name), { at });
    };
  const look = ({ at, dir }) => {
    const inner = new Fixture(`${dir}/.git/modules/s`);
    return [
      ...[at('inner.git'), at('outer.git'), new Fixture(dir)].map(refsOf),
      inner.git('--work-tree=.', 'show-ref', '--head'),
      inner.read('HEAD'),
      fs.existsSync(`${dir}/s`) && fs.readdirSync(`${dir}/s`),
      fs.existsSync(`${dir}/s/file`) && fs.readFileSync(`${dir}/s/file`, 'utf8'),
      new Fixture(dir).git('status', '--porcelain'),
    ];
  };

  test.each([
    [{}, null],
    [{ 'push.recurseSubmodules': 'check' }, /no remote has.*'s'/],
    [{ 'push.recurseSubmodules': 'on-demand' }, null],
    [{ 'push.recurseSubmodules': 'only' }, null],
    [{ 'push.recurseSubmodules': 'check', 'submodule.recurse': 'true' }, null],
  ])('a push under %j', async (settings, problem) => {
    expectProblem(
      await compare(settings, inWorld('theirs'), (repo) => repo.push(), ['push'], look),
      problem,
    );
  });

  const pushed = (...names) =>
    inWorld('ours', (at) => names.forEach((name) => at(name).git('push', '-q')));
  test.each([
    ['fetch', {}, ['theirs/s', 'theirs']],
    ['fetch', {}, ['theirs/s']],
    ['fetch', { 'fetch.recurseSubmodules': 'true' }, ['theirs/s']],
    ['fetch', { 'submodule.s.fetchRecurseSubmodules': 'false' }, ['theirs/s', 'theirs']],
    ['pull', {}, ['theirs/s', 'theirs']],
    ['pull', { 'submodule.recurse': 'true' }, ['theirs/s', 'theirs']],
  ])('a %s under %j, after pushes of %j', async (job, settings, names) => {
    expect(
      await compare(
        { ...FILES, ...settings },
        pushed(...names),
        (repo) => repo[job](),
        [job],
        look,
      ),
    ).toBeNull();
  });

  const edited = (at) => at('theirs/s').write({ file: 'edited' });
  const committed = (at) => at('theirs/s').commit({ file: 'three' });
  const away = (at) => at('theirs').git('switch', '-q', '--recurse-submodules', 'without');
  test.each([
    [['switch', 'before'], (repo) => repo.switch('before'), undefined, null],
    [['switch', 'before'], (repo) => repo.switch('before'), edited, /s\/file/],
    [['checkout', 'without'], (repo) => repo.checkout('without'), undefined, null],
    [['switch', 'without'], (repo) => repo.switch('without'), committed, /recorded commit/],
    [['switch', 'main'], (repo) => repo.switch('main'), away, null],
    [['reset', '--hard', 'before'], (repo) => repo.reset('before', 'hard'), edited, null],
    [['restore', 's'], (repo) => repo.restore('s'), edited, null],
  ])('%j under submodule.recurse', async (args, ours, prepare, problem) => {
    const settings = { 'submodule.recurse': 'true' };
    expectProblem(await compare(settings, inWorld('theirs', prepare), ours, args, look), problem);
  });

  test('the trust in a repository covers a fetch in its submodules, and no more', async () => {
    const fixture = inWorld('ours')();
    const program = `: >${fixture.path('ran')}; git upload-pack`;
    fixture.at('ours/s').git('config', 'remote.origin.uploadpack', program);
    const fetch = async (options) =>
      (await fixture.open(options)).fetch('origin', { recurseSubmodules: true });
    await expect(fetch({ hooks: true })).rejects.toMatchObject(gitError('GIT_EUNTRUSTED', "'s'"));
    expect(fs.existsSync(fixture.path('ran'))).toBe(false);
    await fetch({ trusted: true });
    expect(fs.existsSync(fixture.path('ran'))).toBe(true);
  });

  test('with `hooks`, the pre-push hook of a submodule guards a push into it', async () => {
    const guard = (at) => writeProgram(at('theirs').path('.git/modules/s/hooks/pre-push'), 'false');
    const push = (repo) => repo.push(null, null, { hooks: true });
    const settings = { 'push.recurseSubmodules': 'on-demand' };
    const error = await compare(settings, inWorld('theirs', guard), push, ['push'], look);
    expect(error.code).toBe('GIT_EHOOK');
  });

  test('an update under submodule.recurse fetches what nested submodules need', async () => {
    const copy = pushed()().at('.');
    const [top, theirs] = [Fixture.init(), new Fixture(copy.path('theirs'))];
    const flags = ['-c', 'protocol.file.allow=always'];
    top.git(...flags, 'submodule', '-q', 'add', copy.path('outer.git'), 'o');
    top.git(...flags, 'submodule', '-q', 'update', '--init', '--recursive');
    theirs.git('push', '-q', '--recurse-submodules=on-demand');
    top.git('update-index', '--cacheinfo', `160000,${theirs.git('rev-parse', 'HEAD')},o`);
    const repo = await openUnder({ ...FILES, 'submodule.recurse': 'true' }, top);
    await repo.submodules.updateAll({ recursive: true });
    expect(top.read('o/s/file')).toBe(theirs.read('s/file'));
  });

  test('submodule.NAME.ignore, and submodule.NAME.gitdir', async () => {
    const fixture = inWorld('theirs', edited)();
    fs.renameSync(fixture.path('.git/modules/s'), fixture.path('.git/modules/moved'));
    fixture.write({ 's/.git': 'gitdir: ../.git/modules/moved\n' });
    fixture.git('config', 'core.repositoryFormatVersion', '1');
    fixture.git('config', 'extensions.submodulePathConfig', 'true');
    fixture.git('config', 'submodule.s.gitdir', '.git/modules/moved');
    const repo = await fixture.open();
    for (const rule of ['none', 'dirty']) {
      fixture.git('config', 'submodule.s.ignore', rule);
      expect((await repo.status()).entries).toHaveLength(fixture.lines('status', '-s').length);
    }
    await fixture
      .write({ s: null })
      .open()
      .then((again) => again.submodules.updateAll({ fetch: false }));
    expect(fixture.git('-C', 's', 'rev-parse', '--absolute-git-dir')).toMatch(/modules\/moved$/);
  });

  test('the settings of a recursive clone', async () => {
    const settings = {
      'clone.defaultRemoteName': 'up',
      'clone.filterSubmodules': 'true',
      'submodule.stickyRecursiveClone': 'true',
    };
    const [url, ours, theirs] = [http.url(world.path('outer.git')), tempDir(), tempDir()];
    closeLater(
      await Repository.cloneAt(url, ours, {
        ...split(settings),
        filter: 'blob:none',
        submodules: true,
      }),
    );
    await gitUnder(settings, world, 'clone', '--filter=blob:none', '--recursive', url, theirs);
    const seen = (dir) => [
      new Fixture(dir).git('config', 'submodule.recurse'),
      new Fixture(`${dir}/s`).git('config', '--get-regexp', 'partialclonefilter'),
      new Fixture(dir).git('remote'),
      new Fixture(dir).read('s/file'),
    ];
    expect(seen(ours)).toEqual(seen(theirs));
  });
});
