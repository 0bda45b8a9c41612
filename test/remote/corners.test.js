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

  test('is forced if force overrides a stale lease', async () => {
    const prepare = (work) => work.commit({ file: 'two\n' });
    const ours = partsOf(scene(prepare)).work;
    const args = ['push', '--porcelain', '-n', '--force', '--force-with-lease=main:main'];
    expect(ours.git(...args)).toMatch('(forced update)');
    const forceWithLease = { 'refs/heads/main': ours.git('rev-parse', 'main') };
    const { results } = await (await ours.open()).push(null, null, { force: true, forceWithLease });
    expect(results).toMatchObject([{ status: 'forced' }]);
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

  test('that fails leaves nothing old to merge', async () => {
    const error = await expectAlike(
      (work) => work.git('fetch', '-q'),
      ['fetch', 'origin', 'absent'],
      (repo) => repo.fetch('origin', { refspecs: 'absent' }),
    );
    expect(error.code).toBe('GIT_ENOTFOUND');
  });

  test('lists the tags on tips and on old commits before those that it finds later', async () => {
    const prepare = (work, hub) => {
      hub.git('tag', 'z-old', 'main');
      for (const name of ['a-between', 'm-tip']) {
        hub.git(
          'branch',
          '-f',
          'main',
          hub.git('commit-tree', '-p', 'main', '-m', name, 'main^{tree}'),
        );
        hub.git('tag', '-a', '-m', name, name, 'main');
      }
    };
    await expectAlike(prepare, ['fetch'], (repo) => repo.fetch());
  });

  test('by a pattern passes over a symbolic reference', async () => {
    const prepare = (work, hub) => {
      hub.git('branch', 'alias', hub.git('commit-tree', '-m', 'Apart', 'main^{tree}'));
      work.git('symbolic-ref', 'refs/remotes/origin/alias', 'refs/remotes/origin/main');
    };
    await expectAlike(prepare, ['fetch'], (repo) => repo.fetch());
  });

  test.each([
    ['remotes', 'URL: ../hub\nPull: main:refs/remotes/origin/main\n'],
    ['branches', '../hub#main\n'],
  ])('refuses a remote in .git/%s', async (folder, content) => {
    const { work } = partsOf(scene(() => null));
    work.git('remote', 'remove', 'origin');
    work.write({ [`.git/${folder}/origin`]: content });
    // A folder of the same name must not be taken in its place.
    work.git('init', '-q', '--bare', 'origin');
    expect(work.git('ls-remote', '--get-url', 'origin')).toBe('../hub');
    const repo = await work.open();
    const refusal = {
      code: 'GIT_EUNSUPPORTED',
      message: expect.stringMatching(`${folder}/origin`),
    };
    await expect(repo.fetch()).rejects.toMatchObject(refusal);
    await expect(repo.push('origin', 'main')).rejects.toMatchObject(refusal);
    work.git('remote', 'rename', 'origin', 'origin');
    expect((await repo.fetch('origin')).updates).toHaveLength(1);
  });

  test('with a depth cuts below the branches that move, or else below all', async () => {
    const origin = Fixture.init().importHistory(4);
    origin.git('switch', '-q', '-f', '-c', 'side', 'main~2');
    origin.commit({ side: 'a' });
    const ours = origin.clone();
    const theirs = ours.twin();
    origin.commit({ side: 'b' });
    const repo = await ours.open();
    for (const count of [1, 2]) {
      theirs.git('fetch', '-q', '--depth=1');
      await repo.fetch('origin', { depth: 1 });
      const ends = ours.read('.git/shallow').trim().split('\n').sort();
      expect(ends).toEqual(theirs.read('.git/shallow').trim().split('\n').sort());
      expect(ends).toHaveLength(count);
    }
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

  test.each([
    ['refs/remotes/other/main', {}, []],
    ['refs/heads/work', { singleBranch: true }, ['--single-branch']],
  ])('is not stopped by a garbled %s that it does not take', async (name, options, flags) => {
    const damaged = origin.twin();
    damaged.write({ [`.git/${name}`]: 'garbled\n' });
    expect(shapeOf(await cloneOf(damaged, options))).toEqual(shapeOf(damaged.clone(...flags)));
  });

  describe('with a submodule', () => {
    const config = { 'protocol.file.allow': 'always' };
    const allowing = ['-c', 'protocol.file.allow=always'];
    const innerOf = (copy) => {
      const inner = new Fixture(copy.path('inner'));
      return [...shapeOf(inner), inner.lines('rev-list', '--all').sort()];
    };
    function outerWith(shallow, scheme) {
      const inner = Fixture.init().importHistory(4);
      inner.git('branch', 'side', 'main~1');
      const outer = Fixture.init();
      outer.git(...allowing, 'submodule', '-q', 'add', scheme + inner.dir, 'inner');
      outer.git('-C', 'inner', 'checkout', '-q', 'HEAD~2');
      outer.git('config', '-f', '.gitmodules', 'submodule.inner.shallow', shallow);
      outer.commit();
      return outer;
    }

    test.each([
      ['true', 'file://', {}, []],
      ['true', '', {}, []],
      ['false', 'file://', { depth: 1 }, ['--depth=1']],
    ])('and shallow = %s at "%s", with %j', async (shallow, scheme, options, flags) => {
      const [outer, theirs] = [outerWith(shallow, scheme), new Fixture(tempDir())];
      theirs.git(...allowing, 'clone', '-q', '--recursive', ...flags, `file://${outer.dir}`, '.');
      const ours = await cloneOf(outer, { ...options, submodules: true, config });
      expect(innerOf(ours)).toEqual(innerOf(theirs));
    });

    test('that is updated later, takes one branch of a shallow one', async () => {
      const ours = outerWith('true', 'file://').clone();
      const theirs = ours.twin();
      theirs.git(...allowing, 'submodule', '-q', 'update', '--init');
      await (await ours.open({ config })).submodules.updateAll({ init: true });
      expect(innerOf(ours)).toEqual(innerOf(theirs));
    });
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
