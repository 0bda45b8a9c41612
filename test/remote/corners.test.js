// Transfers between folders, each done by craggy and by git on copies of one scene.
const fs = require('node:fs');
const { Repository } = require('craggy');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');
const { writeProgram } = require('./support.js');

/** A folder with `hub`, which is bare, and its clone `work`. They know each other by relative paths. */
function scene(prepare) {
  const top = new Fixture(tempDir());
  top.git('init', '-q', 'work');
  top.git('init', '-q', '--bare', 'hub');
  const { work, hub } = partsOf(top);
  work.commit({ file: 'one\n' });
  work.git('remote', 'add', 'origin', '../hub');
  work.git('push', '-q', '-u', 'origin', 'main');
  prepare(work, hub);
  return top;
}

function partsOf(top) {
  return { work: new Fixture(top.path('work')), hub: new Fixture(top.path('hub')) };
}

function stateOf(top) {
  const { work, hub } = partsOf(top);
  const read = (name) => (fs.existsSync(work.path(name)) ? work.read(name) : '');
  return {
    refs: [work, hub].map((each) => each.lines('for-each-ref')),
    fetchHead: read('.git/FETCH_HEAD'),
    seen: read('../seen'),
  };
}

/** Gives craggy's result or error, once both sides have ended alike. */
async function expectAlike(prepare, gitArgs, call) {
  const ours = scene(prepare);
  const theirs = ours.twin();
  const { status } = partsOf(theirs).work.attempt(gitArgs);
  const repo = await partsOf(ours).work.open({ hooks: true });
  const result = await call(repo).catch((error) => error);
  expect({ failed: result instanceof Error, ...stateOf(ours) }).toEqual({
    failed: status !== 0,
    ...stateOf(theirs),
  });
  return result;
}

const expectPush = (prepare, remote, refspecs, options = {}) =>
  expectAlike(
    prepare,
    ['push', ...Object.keys(options).map((key) => `--${key}`), remote, ...refspecs],
    (repo) => repo.push(remote, refspecs, options),
  );

describe('a push', () => {
  const withSpares = (work) => {
    work.git('branch', 'mine/new');
    work.git('push', '-q', 'origin', 'main:team/precious', 'main:team/stale');
  };

  test.each(['team/precious', 'team/new'])('leaves %s to a negative refspec', async (name) => {
    const refspecs = ['refs/heads/mine/*:refs/heads/team/*', `^refs/heads/${name}`];
    const { results } = await expectPush(withSpares, 'origin', refspecs, { prune: true });
    expect(results).toHaveLength(2);
  });

  test('prunes with the matching refspec', async () => {
    const { results } = await expectPush(withSpares, 'origin', [':'], { prune: true });
    expect(results.filter(({ status }) => status === 'deleted')).toHaveLength(2);
  });

  test('goes to the upstream of a branch whose remote is a URL', async () => {
    const prepare = (work) => {
      work.git('config', 'push.default', 'upstream');
      work.git('config', 'branch.main.remote', '../hub');
      work.git('config', 'branch.main.merge', 'refs/heads/review');
      work.commit({ file: 'two\n' });
    };
    const { results } = await expectAlike(prepare, ['push'], (repo) => repo.push());
    expect(results).toMatchObject([{ ref: 'refs/heads/review' }]);
  });

  test.each([1, 2])('to a URL that %i remotes have, tracks as git does', async (count) => {
    const prepare = (work) => count > 1 && work.git('remote', 'add', 'again', '../hub');
    await expectPush(prepare, '../hub', ['main:side']);
  });

  test('cannot pass off a hidden branch as deleted', async () => {
    const prepare = (work, hub) => {
      hub.git('branch', 'secret', 'main');
      hub.git('config', 'receive.hideRefs', 'refs/heads/secret');
    };
    const error = await expectPush(prepare, 'origin', [':refs/heads/secret']);
    expect(error.code).toBe('GIT_EREJECTED');
    await expectPush(prepare, 'origin', [':refs/heads/absent']);
  });

  test('gives pre-push its lines in the words and the order of git', async () => {
    const prepare = (work) => {
      work.commit({ file: 'two\n' });
      writeProgram(work.path('.git/hooks/pre-push'), 'cat >../seen');
    };
    await expectPush(prepare, 'origin', ['main:added', 'HEAD']);
  });

  test.each([
    ['receive.maxInputSize', '10', {}],
    ['receive.advertiseAtomic', 'false', { atomic: true }],
  ])('to a folder obeys %s', async (key, value, options) => {
    const prepare = (work, hub) => {
      work.commit({ file: 'two\n' });
      hub.git('config', key, value);
    };
    expect(await expectPush(prepare, 'origin', ['main'], options)).toBeInstanceOf(Error);
  });

  test('checks a submodule that .gitmodules does not list', async () => {
    const prepare = (work) => {
      work.git('clone', '-q', '../hub', 'inner');
      new Fixture(work.path('inner')).commit({ file: 'only here\n' });
      work.commit();
    };
    const error = await expectAlike(prepare, ['push', '--recurse-submodules=check'], (repo) =>
      repo.push(null, null, { recurseSubmodules: 'check' }),
    );
    expect(error.message).toMatch("'inner'");
  });
});

describe('a fetch', () => {
  const withTreeTag = (work, hub) => hub.git('tag', '-a', '-m', 'Files', 'files', 'main^{tree}');

  test('marks only commits for merging', async () => {
    const refspecs = ['refs/tags/files', 'main'];
    await expectAlike(withTreeTag, ['fetch', 'origin', ...refspecs], (repo) =>
      repo.fetch('origin', { refspecs }),
    );
  });

  test('takes every tag with pruneTags alone', async () => {
    const prepare = (work, hub) =>
      hub.git('tag', 'apart', hub.git('commit-tree', '-m', 'Apart', 'main^{tree}'));
    await expectAlike(prepare, ['fetch', '--prune-tags'], (repo) =>
      repo.fetch(null, { pruneTags: true }),
    );
  });

  test('deepens past a merge without hiding what was there', async () => {
    const origin = Fixture.init().importHistory(4);
    origin.git('switch', '-q', '-f', '-c', 'side', 'main');
    for (const text of ['a', 'b']) origin.commit({ side: text });
    origin.git('switch', '-q', 'main');
    origin.git('merge', '-q', '--no-ff', '-m', 'Merge', 'side');
    const ours = origin.clone('--depth=3');
    const theirs = ours.twin();
    theirs.git('fetch', '-q', '--deepen=1');
    await (await ours.open()).fetch('origin', { deepen: 1 });
    expect(ours.lines('rev-list', 'HEAD')).toEqual(theirs.lines('rev-list', 'HEAD'));
  });
});

describe('a clone', () => {
  const cloneOf = async (origin, options) => {
    const copy = new Fixture(tempDir());
    closeLater(await Repository.cloneAt(`file://${origin.dir}`, copy.dir, options));
    return copy;
  };
  const shapeOf = (copy) => [
    copy.lines('for-each-ref'),
    copy.lines('config', '--get-regexp', '^(remote|submodule)\\.').sort(),
  ];
  let origin;
  beforeAll(() => {
    origin = Fixture.init();
    origin.commit({ file: 'one\n' });
    origin.git('tag', 'v1');
    origin.git('update-ref', 'refs/changes/1', 'HEAD');
  });

  test.each([
    [{ mirror: true, singleBranch: true }, ['--mirror', '--single-branch']],
    [{ submodules: true }, ['--recurse-submodules']],
  ])('with %j is set up as by git', async (options, flags) => {
    expect(shapeOf(await cloneOf(origin, options))).toEqual(shapeOf(origin.clone(...flags)));
  });

  test('makes up no HEAD for a bundle that has none', async () => {
    const [ours, theirs] = [new Fixture(tempDir()), new Fixture(tempDir())];
    const bundle = `${tempDir()}/main.bundle`;
    origin.git('bundle', 'create', '-q', bundle, 'main');
    theirs.git('-c', 'init.defaultBranch=main', 'clone', '-q', bundle, '.');
    const config = { 'init.defaultBranch': 'main' };
    closeLater(await Repository.cloneAt(bundle, ours.dir, { config }));
    expect(ours.lines('for-each-ref')).toEqual(theirs.lines('for-each-ref'));
  });

  test('also takes what a configured refspec names', async () => {
    const refspec = '+refs/changes/*:refs/changes/*';
    const ours = await cloneOf(origin, { config: { 'remote.origin.fetch': refspec } });
    const theirs = origin.clone('-c', `remote.origin.fetch=${refspec}`);
    expect(ours.lines('for-each-ref')).toEqual(theirs.lines('for-each-ref'));
  });

  test.each([
    ['leads nowhere', (oid) => oid.replace(/./g, '7')],
    ['is garbled', () => 'garbled'],
  ])('fails if a branch %s, and does not leave it out', async (_, content) => {
    const damaged = origin.twin();
    damaged.write({ '.git/refs/heads/work': `${content(damaged.git('rev-parse', 'HEAD'))}\n` });
    expect(() => damaged.clone()).toThrow();
    await expect(cloneOf(damaged)).rejects.toMatchObject({ name: 'GitError' });
  });
});

describe('a remote', () => {
  test.each(['team', 'team/app/old'])('cannot be called %s beside team/app', async (name) => {
    const fixture = Fixture.init();
    fixture.git('remote', 'add', 'team/app', '../app');
    await expect((await fixture.open()).remotes.create(name, '../other')).rejects.toMatchObject(
      gitError('GIT_EEXISTS', 'would share'),
    );
    expect(fixture.attempt(['remote', 'add', name, '../other']).status).not.toBe(0);
  });
});
