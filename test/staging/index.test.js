const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { Index, MergeConflictError, Tree } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { conflicted, listing, staged } = require('./support.js');

async function sample() {
  const fixture = Fixture.init();
  fixture.commit({ '.gitignore': '*.log\nout/\n', a: 'a', 'd/b.c': 'b', 'd/e/c.h': 'c' });
  const repo = await fixture.open();
  return { fixture, repo, index: await repo.index() };
}

const paths = async (index) => (await index.entries()).map(({ path }) => path);

describe('reading', () => {
  test('entries, count, get and iteration agree with git', async () => {
    const { fixture, repo, index } = await sample();
    expect(await repo.index()).toBe(index);
    expect(await listing(index)).toEqual(staged(fixture));
    expect(await index.count()).toBe(4);
    const { size, mtimeMs } = fs.statSync(fixture.path('a'));
    expect(await index.get('a')).toMatchObject({ fileSize: size, stage: 0, valid: false });
    expect(Math.abs((await index.get('a')).mtime - mtimeMs)).toBeLessThan(1000);
    expect(await index.get(1)).toEqual(await index.get('a'));
    expect([await index.get('a', 1), await index.get('d'), await index.get(4)]).toEqual([
      null,
      null,
      null,
    ]);
    const looped = [];
    for await (const entry of index) looped.push(entry);
    expect(looped).toEqual(await index.entries());
  });

  test('it sees what git did, and keeps its own unwritten changes', async () => {
    const { fixture, index } = await sample();
    fixture.write({ ours: '1', theirs: '2' });
    await index.add('ours');
    await index.remove('a');
    fixture.git('add', 'theirs');
    expect(await paths(index)).toContain('theirs');
    fixture.git('rm', '-q', 'd/b.c');
    await index.write();
    expect(fixture.lines('ls-files')).toEqual(['.gitignore', 'd/e/c.h', 'ours', 'theirs']);
    fs.rmSync(fixture.path('.git/index'));
    expect(await index.count()).toBe(0);
  });

  test('reload drops unwritten changes', async () => {
    const { fixture, index } = await sample();
    await index.clear();
    expect(await index.count()).toBe(0);
    await index.reload();
    expect(await listing(index)).toEqual(staged(fixture));
  });

  test('a damaged file is an error on every call, until it is mended', async () => {
    const { fixture, index } = await sample();
    const sound = fs.readFileSync(fixture.path('.git/index'));
    fixture.write({ '.git/index': sound.subarray(0, 100) });
    await expect(index.count()).rejects.toMatchObject({ category: 'index' });
    await expect(index.write()).rejects.toMatchObject({ category: 'index' });
    fixture.write({ '.git/index': sound });
    expect(await index.count()).toBe(4);
    await index.write();
  });

  test('a path that is not UTF-8 round-trips', async () => {
    const { fixture, index } = await sample();
    await index.add({ path: 'caf\udce9', oid: (await index.get('a')).oid });
    await index.write();
    expect(fixture.lines('ls-files')).toContain('"caf\\351"');
    expect(await paths(index)).toContain('caf\udce9');
  });
});

describe('adding and removing', () => {
  const everything = {
    a: null,
    'a/now': 'x',
    'd/b.c': 'B',
    'd/e': 'file',
    'n/[x].c': 'n',
    'n/x.c': 'x',
    'x.log': 'l',
    'out/o': 'o',
  };

  test.each([
    ['addAll', [], ['add', '--all']],
    ['addAll', ['.'], ['add', '.']],
    ['addAll', ['./d'], ['add', 'd']],
    ['addAll', [['*.c', 'run']], ['add', '*.c', 'run']],
    ['addAll', [[], { force: true }], ['add', '--all', '--force']],
    [
      'addAll',
      ['n/[x].c', { disablePathspecMatch: true }],
      ['--literal-pathspecs', 'add', 'n/[x].c'],
    ],
    ['addAll', ['n', { disablePathspecMatch: true }], ['add', 'n']],
    ['updateAll', [], ['add', '--update']],
    ['updateAll', ['d/'], ['add', '--update', 'd/']],
    ['removeAll', ['*.h'], ['rm', '--cached', '*.h']],
    ['removeDir', ['d'], ['rm', '--cached', '-r', 'd']],
    ['remove', ['d/b.c'], ['rm', '--cached', 'd/b.c']],
    ['add', ['x.log'], ['add', '--force', 'x.log']],
    ['add', ['d/e'], ['add', 'd/e']],
  ])('%s(%j) is git %j', async (method, args, command) => {
    const { fixture, index } = await sample();
    fixture.write({ ...everything, run: '#!' });
    fs.chmodSync(fixture.path('run'), 0o755);
    fs.symlinkSync('d', fixture.path('link'));
    const twin = fixture.twin();
    twin.git(...command);
    await index[method](...args);
    await index.write();
    expect(staged(fixture)).toEqual(staged(twin));
    expect(await index.writeTree()).toBe(twin.git('write-tree'));
    fixture.fsck();
  });

  test('a nested repository is added as a link to its commit', async () => {
    const { fixture, index } = await sample();
    fixture.git('clone', '-q', '.', 'inner');
    await index.addAll();
    fixture.git('add', '--all');
    await index.reload();
    const expected = staged(fixture);
    fixture.git('reset', '-q');
    await index.addAll();
    expect(await listing(index)).toEqual(expected);
  });

  test('files outside a sparse checkout are not taken for deleted', async () => {
    const { fixture, index } = await sample();
    fixture.git('update-index', '--skip-worktree', 'a');
    fixture.write({ a: null });
    await index.addAll();
    expect(await index.writeTree()).toBe(fixture.git('rev-parse', 'HEAD^{tree}'));
  });

  test('intent to add is left out of a tree until the file is added', async () => {
    const { fixture, index } = await sample();
    fixture.write({ later: 'l', empty: '' }).git('add', '-N', 'later', 'empty');
    expect(await index.writeTree()).toBe(fixture.git('write-tree'));
    await index.addAll();
    await index.write();
    expect(fixture.lines('status', '--porcelain')).toEqual(['A  empty', 'A  later']);
  });

  test('a filter may be async and may write to the repository', async () => {
    const { fixture, repo, index } = await sample();
    fixture.write({ 'one.c': '1', 'two.h': '2' });
    const asked = [];
    const steps = [];
    await index.addAll(['*.c', '*.h'], {
      async filter(path, pattern) {
        asked.push([path, pattern]);
        await repo.write(path, 'blob');
        return path === 'two.h';
      },
      onProgress: (progress) => steps.push(progress),
    });
    expect(asked).toEqual([
      ['one.c', '*.c'],
      ['two.h', '*.h'],
    ]);
    expect(steps).toEqual([{ path: 'two.h', completedSteps: 1, totalSteps: 1 }]);
    expect([await index.get('one.c'), await index.count()]).toEqual([null, 5]);
  });

  test('an addAll that fails adds nothing', async () => {
    const { fixture, index } = await sample();
    fixture.write({ 'b.c': '1', 'git~1/reserved': '' });
    const thrown = new Error('no');
    await expect(index.addAll([], { filter: () => Promise.reject(thrown) })).rejects.toBe(thrown);
    await expect(index.addAll([], { signal: AbortSignal.abort(thrown) })).rejects.toBe(thrown);
    await expect(index.addAll()).rejects.toMatchObject({ name: 'GitError' });
    fixture.write({ 'x.log': '' });
    await expect(index.addAll(['b.c', 'x.log'], { checkPathspec: true })).rejects.toThrow(
      "'x.log' is ignored",
    );
    expect(await listing(index)).toEqual(staged(fixture));
  });

  test('bad paths and entries are refused', async () => {
    const { fixture, index } = await sample();
    const { oid } = await index.get('a');
    fs.symlinkSync('d', fixture.path('link'));
    spawnSync('mkfifo', [fixture.path('pipe')]);
    for (const path of ['missing', 'd', '.', '.git/config', 'link/b.c', 'pipe']) {
      await expect(index.add(path)).rejects.toMatchObject({ name: 'GitError' });
    }
    for (const path of ['', '../x', '/x', 'x/', 'x//y', '.GIT/hooks/x']) {
      await expect(
        index.add([
          { path: 'ok', oid },
          { path, oid },
        ]),
      ).rejects.toMatchObject({ code: 'GIT_EINVALID' });
    }
    await expect(index.add({ path: 'x', oid: '1'.repeat(40) })).rejects.toMatchObject({
      code: 'GIT_ENOTFOUND',
    });
    await expect(index.add({ path: 'x', oid: fixture.git('rev-parse', 'HEAD') })).rejects.toThrow(
      'not a blob',
    );
    await expect(index.add({ path: 'x', oid, file_size: 1 })).rejects.toThrow(
      "unknown key 'file_size'",
    );
    await expect(index.add('../x')).rejects.toThrow(TypeError);
    await expect(index.addAll('')).rejects.toThrow(TypeError);
    await expect(index.remove('missing')).rejects.toMatchObject({ code: 'GIT_ENOTFOUND' });
    expect(await listing(index)).toEqual(staged(fixture));
  });

  test('a write does not hide from git an edit made in the second of the last one', async () => {
    const { fixture, index } = await sample();
    fixture.git('config', 'core.trustctime', 'false');
    fs.utimesSync(fixture.path('a'), 1000.25, 1000.25);
    fixture.git('add', 'a');
    fs.utimesSync(fixture.path('.git/index'), 1000.5, 1000.5);
    fs.writeFileSync(fixture.path('a'), 'b');
    fs.utimesSync(fixture.path('a'), 1000.75, 1000.75);
    await index.write();
    expect(fixture.lines('status', '--porcelain')).toEqual([' M a']);
  });

  test('a leftover lock is named, and left alone', async () => {
    const { fixture, index } = await sample();
    fixture.write({ '.git/index.lock': 'mine' });
    await expect(index.write()).rejects.toMatchObject({
      code: 'GIT_ELOCKED',
      message: expect.stringContaining('.git/index.lock'),
    });
    expect(fixture.read('.git/index.lock')).toBe('mine');
  });
});

test('diff compares it with the work tree or with a tree', async () => {
  const { fixture, repo, index } = await sample();
  fixture.write({ a: 'staged\n', n: 'new\n' }).git('add', '--all');
  fixture.write({ 'd/b.c': 'edited\n' });
  const patch = async (diff) => (await (await diff).patch()).trimEnd();
  expect(await patch(index.diff())).toBe(fixture.git('diff'));
  expect(await patch(index.diff({ paths: ['a'] }))).toBe('');
  expect(await patch(index.diff('HEAD', { reverse: true }))).toBe(fixture.git('diff', '--cached'));
  expect(await patch(new Index().diff(await repo.revParse('HEAD'), { reverse: true }))).toBe(
    fixture.git('diff', 'HEAD', fixture.store('tree', '')),
  );
  expect(await patch(index.diff('HEAD'))).toBe(fixture.git('diff', '--cached', '-R'));
  await expect(new Index().diff()).rejects.toThrow('needs a repository');
});

describe('indexes apart from a repository', () => {
  test('one in memory reads and writes trees, in call order', async () => {
    const { fixture, repo } = await sample();
    const tree = await Tree.lookup(repo, 'HEAD');
    const index = new Index();
    const [, , oid] = await Promise.all([
      index.readTree(tree),
      index.remove('a'),
      index.writeTree(repo),
    ]);
    fixture.git('rm', '-q', 'a');
    expect(oid).toBe(fixture.git('write-tree'));
    await expect(index.write()).rejects.toThrow('in memory');
    await expect(index.reload()).rejects.toThrow('in memory');
    await expect(index.writeTree()).rejects.toThrow('needs a repository');
    await expect(index.add('a')).rejects.toThrow('setIndex');
    await expect(index.addAll()).rejects.toThrow('setIndex');
    await expect(index.readTree('HEAD')).rejects.toThrow(TypeError);
    expect(() => new Index('file')).toThrow('Index.open');
  });

  test('a tree goes to another repository only if the blobs are there', async () => {
    const { fixture, index } = await sample();
    expect(await index.writeTree(await fixture.clone().open())).toBe(fixture.git('write-tree'));
    await expect(index.writeTree(await Fixture.init().open())).rejects.toMatchObject({
      name: 'GitError',
    });
  });

  test('setIndex makes a file the index, as GIT_INDEX_FILE does', async () => {
    const { fixture, repo, index: first } = await sample();
    const file = `${tempDir()}/other`;
    const index = await Index.open(file);
    await Promise.all([
      index.clear(),
      repo.setIndex(index),
      index.add('a'),
      repo.setIndex(index),
      index.write(),
    ]);
    expect(await repo.index()).toBe(index);
    expect(fixture.raw(['ls-files'], { env: { GIT_INDEX_FILE: file } }).toString()).toBe('a\n');
    expect(await first.count()).toBe(4);
    await repo.setIndex(first);
    await first.add('a');
    await expect((await Fixture.init().open()).setIndex(index)).rejects.toThrow(
      'another repository',
    );
    await repo.close();
    await expect(index.count()).rejects.toMatchObject({ code: 'GIT_ECLOSED' });
  });

  test('a bare repository has an index, but no files to add', async () => {
    const { fixture } = await sample();
    const index = await (await fixture.clone('--bare').open()).index();
    await index.readTree('HEAD');
    expect(await listing(index)).toEqual(staged(fixture));
    await expect(index.addAll()).rejects.toMatchObject({ code: 'GIT_EBAREREPO' });
  });
});

describe('conflicts', () => {
  test("git's conflict is read, merged and resolved", async () => {
    const fixture = conflicted();
    const index = await (await fixture.open()).index();
    const conflict = await index.conflictGet('f');
    expect([conflict.ancestor.oid, conflict.ours.oid, conflict.theirs.oid]).toEqual(
      fixture.lines('rev-parse', ':1:f', ':2:f', ':3:f'),
    );
    expect(await index.conflicts()).toEqual([conflict]);
    expect([await index.conflictGet('g'), await index.mergeFile('g')]).toEqual([null, null]);
    const merged = await index.mergeFile('f', { ourLabel: 'HEAD', theirLabel: 'topic' });
    expect(merged).toEqual({
      automergeable: false,
      path: 'f',
      filemode: 0o100644,
      data: Buffer.from(fixture.read('f')),
    });
    const error = await index.writeTree().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(MergeConflictError);
    expect(error).toMatchObject({ code: 'GIT_EUNMERGED', conflicts: [conflict] });

    await index.add({ ...conflict.theirs, stage: 0 });
    expect(await index.hasConflicts()).toBe(false);
    expect(await index.writeTree()).toBe(fixture.git('rev-parse', 'topic^{tree}'));
    await index.reload();
    await index.addAll();
    expect(await index.hasConflicts()).toBe(false);
  });

  test('a conflict is added with any of its sides, and removed', async () => {
    const fixture = conflicted();
    const index = await (await fixture.open()).index();
    const { ancestor, ours } = await index.conflictGet('f');
    await index.conflictAdd({ ancestor, ours });
    await index.conflictAdd({ theirs: { path: 'g', oid: ours.oid } });
    await index.write();
    expect(fixture.lines('status', '--porcelain')).toEqual(['UD f', 'UA g']);
    await expect(index.mergeFile('f')).rejects.toThrow('their side has no file');
    await expect(index.conflictAdd({})).rejects.toThrow(TypeError);
    await index.conflictRemove('g');
    expect(await paths(index)).toEqual(['f', 'f']);
    await index.conflictCleanup();
    expect(await index.count()).toBe(0);
  });
});
