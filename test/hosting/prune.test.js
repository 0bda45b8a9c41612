const fs = require('node:fs');
const http = require('node:http');
const { execFile } = require('node:child_process');
const { promisify } = require('node:util');
const { commitFiles, fork, optimize, prune, repositorySize } = require('craggy/forge');
const { createHandler } = require('craggy/http');
const {
  allObjects,
  editedHistory,
  flipByte,
  noise,
  packFolder,
  packsOf,
} = require('../packs/support.js');
const { startNode } = require('../refs/support.js');
const { scriptFor } = require('../runtime/support.js');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');
const { listen } = require('../support/servers/tcp.js');

const DAY = 24 * 60 * 60 * 1000;
const daysAgo = (days) => new Date(Date.now() - days * DAY);
const pruneNow = async (fixture) => prune(await fixture.open(), { olderThan: new Date() });
const reachable = (fixture) =>
  fixture.lines('rev-list', '--objects', '--no-object-names', '--all').sort();
const filesIn = (fixture, ending) =>
  fs.readdirSync(packFolder(fixture)).filter((name) => name.endsWith(ending));

function age(fixture, days) {
  const objects = `${packFolder(fixture)}/..`;
  for (const name of fs.readdirSync(objects, { recursive: true })) {
    fs.utimesSync(`${objects}/${name}`, daysAgo(days), daysAgo(days));
  }
}

/** A commit on main's tip that no reference names. */
function stray(fixture, content) {
  const blob = fixture.store('blob', content);
  const tree = `${fixture.raw(['mktree'], { input: `100644 blob ${blob}\tf\n` })}`.trim();
  return fixture.git('commit-tree', '-p', 'main', '-m', 'Stray', tree);
}

let origin;
beforeAll(() => {
  origin = editedHistory(60);
});

describe('prune', () => {
  test('leaves what git gc leaves, and gives the room back', async () => {
    const fixture = origin.twin();
    fixture.git('branch', 'gone', stray(fixture, noise(300_000)));
    fixture.git('tag', '-a', '-m', 'Kept', 'kept', stray(fixture, 'tagged'));
    fixture.git('update-ref', 'refs/namespaces/a/refs/heads/x', stray(fixture, 'in a namespace'));
    const repo = await fixture.open();
    await optimize(repo);
    fixture.git('branch', '-D', 'gone');
    fixture.git('update-ref', 'refs/heads/main', 'main~7');
    stray(fixture, 'loose');
    const [twin, before, size] = [fixture.twin(), allObjects(fixture), await repositorySize(repo)];
    const result = await prune(repo, { olderThan: new Date() });
    twin.git('gc', '-q', '--prune=now');
    expect(allObjects(fixture)).toEqual(allObjects(twin));
    expect(result.objects).toBe(before.length - allObjects(twin).length);
    expect(result.bytes).toBeGreaterThan(300_000);
    expect(size.bytes - (await repositorySize(repo)).bytes).toBeGreaterThan(300_000);
    fixture.fsck();
    for (const check of ['commit-graph', 'multi-pack-index']) fixture.git(check, 'verify');
    expect(fs.existsSync(fixture.path('objects/info/commit-graph'))).toBe(true);
    expect(fixture.git('count-objects', '-v')).toMatch(/^garbage: 0$/m);
    const packs = packsOf(fixture);
    repo.setNamespace('other');
    expect(await prune(repo, { olderThan: new Date() })).toEqual({ objects: 0, bytes: 0 });
    expect(packsOf(fixture)).toEqual(packs);
  });

  test('keeps what is recent in a cruft pack, with what it reaches, until its own time has passed', async () => {
    const fixture = origin.twin();
    const [old, below] = ['old', 'below'].map((content) => stray(fixture, content));
    age(fixture, 30);
    const middle = stray(fixture, 'middle');
    fs.utimesSync(fixture.path('objects', middle.replace(/../, '$&/')), daysAgo(10), daysAgo(10));
    const recent = fixture.git('commit-tree', '-p', below, '-m', 'Recent', 'main^{tree}');
    const repo = await fixture.open();
    const present = () => Promise.all([old, below, middle, recent].map((oid) => repo.exists(oid)));
    expect((await prune(repo)).objects).toBe(3);
    expect(await present()).toEqual([false, true, true, true]);
    expect([filesIn(fixture, '.mtimes').length, fixture.git('count-objects')]).toEqual([
      1,
      '0 objects, 0 kilobytes',
    ]);
    fixture.fsck();

    const twin = fixture.twin();
    twin.git('gc', '-q', '--prune=5.days.ago');
    await optimize(repo);
    await prune(repo, { olderThan: daysAgo(5) });
    expect(await present()).toEqual([false, true, false, true]);
    expect(allObjects(fixture)).toEqual(allObjects(twin));
    // git's own cruft pack, of which a part comes to be needed again.
    twin.git('branch', 'back', below);
    await pruneNow(twin);
    expect([allObjects(twin), filesIn(twin, '.mtimes')]).toEqual([reachable(twin), []]);
  });

  test('counts the grace of a deleted branch from the last prune that saw it', async () => {
    const fixture = origin.twin();
    const tip = fixture.git('rev-parse', 'main');
    age(fixture, 100);
    const repo = await fixture.open();
    await prune(repo);
    fixture.git('update-ref', 'refs/heads/main', 'main~5');
    expect([(await prune(repo)).objects, await repo.exists(tip)]).toEqual([0, true]);
    fixture.git('config', 'gc.pruneExpire', 'now');
    expect([(await prune(repo)).objects, await repo.exists(tip)]).toEqual([20, false]);
  });

  test.each(['files', 'reftable'])(
    'keeps what logs, indexes and work trees need, with %s',
    async (format) => {
      const fixture = Fixture.init(`--ref-format=${format}`);
      fixture.commit({ f: 'base\n' });
      fixture.commit({ f: 'only in the log\n' });
      fixture.git('reset', '-q', '--hard', 'HEAD~');
      for (const content of ['first stash', 'second stash'])
        fixture.write({ f: content }).git('stash', '-q');
      const linked = new Fixture(`${tempDir()}/linked`);
      fixture.git('worktree', 'add', '-q', '--detach', linked.dir);
      linked.commit({ f: 'detached\n' });
      linked.git('update-ref', 'refs/worktree/own', stray(fixture, 'of one work tree'));
      linked.write({ staged: 'staged there' }).git('add', 'staged');
      fixture.commit({ f: 'ours\n' });
      fixture.write({ f: 'autostash\n' });
      fixture.attempt(['rebase', '--autostash', linked.git('rev-parse', 'HEAD')]);
      const needed = allObjects(fixture);
      const garbage = fixture.store('blob', 'garbage');
      await pruneNow(fixture);
      expect(allObjects(fixture)).not.toContain(garbage);
      for (const each of [fixture, linked]) each.fsck();
      expect(needed.filter((oid) => !allObjects(fixture).includes(oid)).length).toBeLessThan(4);
      fixture.git('rebase', '--abort');
      expect(fixture.read('f')).toBe('autostash\n');
      expect(['stash@{1}:f', 'main@{2}:f'].map((spec) => fixture.git('show', spec))).toEqual([
        'first stash',
        'only in the log',
      ]);
      expect([linked.git('show', ':staged'), linked.git('show', 'refs/worktree/own:f')]).toEqual([
        'staged there',
        'of one work tree',
      ]);
    },
  );

  test('keeps the commits that git has yet to pick, and the blob of a file that is to be added', async () => {
    const fixture = Fixture.init();
    fixture.commit({ f: 'base' });
    fixture.git('switch', '-q', '--detach');
    const picks = [{ f: 'theirs' }, { packed: '1' }].map((files) => fixture.commit(files));
    fixture.git('repack', '-adq');
    picks.push(fixture.commit({ loose: '2' }));
    fixture.git('switch', '-q', 'main');
    fixture.commit({ f: 'ours' });
    fixture.git('reflog', 'expire', '--expire=now', '--all');
    fixture.attempt(['cherry-pick', ...picks]);
    await pruneNow(fixture);
    fixture.git('cherry-pick', '--skip');
    expect(fixture.lines('ls-files')).toEqual(['f', 'loose', 'packed']);
    fixture.write({ later: 'later' }).git('add', '-N', 'later');
    await pruneNow(fixture);
    fixture.fsck();
  });

  test('keeps what a rebase was about to check out when it was killed', async () => {
    const fixture = origin.twin();
    const [tree, head] = [`${stray(fixture, 'tree')}^{tree}`, stray(fixture, 'head')];
    const ids = fixture.lines('rev-parse', 'main^{tree}', tree, head);
    const fields = [...ids, 'ends'].map((field) => `${field.length}:${field}`);
    fixture.write({ 'rebase-merge/craggy-landing': `craggy landing 1\n${fields.join('')}` });
    expect((await pruneNow(fixture)).objects).toBe(1);
    fixture.git('rev-list', '--objects', ...ids);
  });

  test('deletes nothing if it cannot read a tree that only a reflog reaches', async () => {
    const fixture = Fixture.init();
    fixture.commit({ f: 'base' });
    for (const content of ['first', 'second']) fixture.write({ f: content }).git('stash', '-q');
    const [tree, blob] = fixture.lines('rev-parse', 'stash@{1}^{tree}', 'stash@{1}:f');
    const path = fixture.path('.git/objects', tree.replace(/../, '$&/'));
    fs.chmodSync(path, 0o644);
    fs.truncateSync(path, 20);
    await expect(pruneNow(fixture)).rejects.toThrow(tree.slice(2));
    expect(fixture.git('cat-file', 'blob', blob)).toBe('first');
  });

  test('removes what killed writers left, once it is old, and replaces damaged times', async () => {
    const fixture = origin.twin();
    const left = ['objects/ab/tmp_obj_1', 'objects/pack/.tmp-1-pack-a.pack'];
    for (const name of left) fixture.write({ [name]: 'secret' });
    age(fixture, 30);
    fixture.write({ 'objects/ab/tmp_obj_2': 'being written' });
    const oid = fixture.store('blob', 'recent');
    const repo = await fixture.open();
    await prune(repo);
    expect(
      [...left, 'objects/ab/tmp_obj_2'].map((name) => fs.existsSync(fixture.path(name))),
    ).toEqual([false, false, true]);
    flipByte(`${packFolder(fixture)}/${filesIn(fixture, '.mtimes')[0]}`, 1);
    await prune(repo);
    fixture.git('gc', '-q');
    expect(fixture.git('cat-file', 'blob', oid)).toBe('recent');
  });

  test('keeps a pack with a .keep file, and works in shallow and partial clones', async () => {
    const fixture = origin.twin();
    fs.writeFileSync(`${packsOf(fixture)[0]}.keep`, '');
    fixture.git('update-ref', 'refs/heads/main', 'main~5');
    expect((await pruneNow(fixture)).objects).toBe(0);
    fixture.git('config', 'uploadpack.allowFilter', 'true');
    for (const flag of ['--depth=2', '--filter=tree:0']) {
      const clone = new Fixture(tempDir());
      clone.git('clone', '-q', '--bare', flag, `file://${fixture.dir}`, '.');
      const before = allObjects(clone);
      clone.store('blob', 'garbage');
      expect([(await pruneNow(clone)).objects, allObjects(clone)]).toEqual([1, before]);
    }
  });

  test.each([
    ['a damaged reference', (fixture) => fixture.write({ 'refs/heads/bad': 'nonsense' }), /bad/],
    ['a missing commit', (fixture) => fixture.write({ 'refs/heads/bad': '1'.repeat(40) }), /1111/],
    [
      'precious objects',
      (fixture) => fixture.git('config', 'extensions.preciousObjects', 'true'),
      /precious/,
    ],
  ])('refuses with %s, and deletes nothing', async (_name, spoil, message) => {
    const fixture = origin.twin();
    const oid = stray(fixture, 'stray');
    spoil(fixture);
    await expect(pruneNow(fixture)).rejects.toThrow(message);
    expect(fs.existsSync(fixture.path('objects', oid.replace(/../, '$&/')))).toBe(true);
    expect(fs.existsSync(fixture.path('objects/info/craggy-pruning'))).toBe(false);
  });

  test('rescues what comes to be needed while it runs', async () => {
    const fixture = origin.twin();
    const tips = fixture.lines('rev-parse', 'main~2', 'main~4');
    fixture.git('update-ref', 'refs/heads/main', 'main~6');
    let child;
    const onProgress = ({ phase }) => {
      if (phase !== 'writing' || child) return;
      fixture.git('branch', 'back', tips[1]);
      child = fixture.git('commit-tree', '-p', tips[0], '-m', 'New', 'main^{tree}');
    };
    const { objects } = await prune(await fixture.open(), { olderThan: new Date(), onProgress });
    fixture.git('branch', 'child', child);
    expect([objects, allObjects(fixture)]).toEqual([8, reachable(fixture)]);
    fixture.fsck();
  });

  test('loses no write that runs beside it, even with no grace', async () => {
    const fixture = origin.twin();
    const repos = await Promise.all([0, 1, 2].map(() => fixture.open()));
    let isOver = false;
    const write = async (repo, branch) => {
      for (let turn = 0; !isOver; turn++) {
        await repo.branches.create(branch, 'main', { force: true });
        const actions = [{ action: 'create', path: 'new/file', content: `${turn % 3}` }];
        const oid = await commitFiles(repo, { branch, message: 'm', actions });
        expect((await repo.blobAt(oid, 'new/file')).text()).toBe(`${turn % 3}`);
      }
    };
    const writers = Promise.all([write(repos[0], 'a'), write(repos[1], 'b')]);
    let objects = 0;
    for (let turn = 0; turn < 25; turn++)
      objects += (await prune(repos[2], { olderThan: new Date() })).objects;
    isOver = true;
    await writers;
    expect(objects).toBeGreaterThan(0);
    fixture.git('rev-list', '--objects', '--all');
  });

  test('refuses a push whose footing was pruned while it waited', async () => {
    const fixture = origin.twin();
    const client = new Fixture(tempDir());
    client.git('clone', '-q', fixture.dir, '.');
    client.commit({ more: '' });
    const repo = await fixture.open();
    const preReceive = async () => {
      fixture.git('update-ref', 'refs/heads/main', 'main~3');
      await prune(repo, { olderThan: new Date() });
    };
    const server = await listen(
      http.createServer(createHandler({ resolve: () => repo, authorize: () => true, preReceive })),
    );
    const args = ['push', `http://127.0.0.1:${server.port}/r.git`, 'HEAD:refs/heads/new'];
    const push = promisify(execFile)('git', args, { cwd: client.dir, env: process.env });
    await expect(push.finally(server.close)).rejects.toThrow(/remote rejected/);
    expect(allObjects(fixture)).toEqual(reachable(fixture));
  });
});

test('a kill at any change on the disk loses nothing, and the next prune finishes', async () => {
  const base = origin.twin();
  base.git('update-ref', 'refs/heads/main', 'main~9');
  await optimize(await base.open());
  stray(base, 'loose');
  const body = async ({ Repository }, forge, dir) => {
    await require(forge).prune(await Repository.open(dir), { olderThan: new Date() });
    process.exit();
  };
  let interrupted = 0;
  for (let round = 0; round < 12; round++) {
    const fixture = base.twin();
    let events = 3 * round;
    const { ended, kill } = startNode(
      '-e',
      scriptFor(body, require.resolve('craggy/forge'), fixture.dir),
    );
    const watcher = fs.watch(packFolder(fixture), () => events-- === 0 && void kill());
    if ((await ended)[1]) interrupted++;
    watcher.close();
    expect(reachable(fixture)).toEqual(reachable(base));
    fixture.git('multi-pack-index', 'verify');
    await pruneNow(fixture);
    expect(allObjects(fixture)).toEqual(reachable(base));
    fixture.fsck();
  }
  expect(interrupted).toBeGreaterThan(0);
});

describe('forks', () => {
  const forkOf = async (fixture, options) => {
    const made = new Fixture(`${tempDir()}/fork.git`);
    closeLater(await fork(await fixture.open(), made.dir, options));
    return made;
  };
  const inodes = (fixture) => packsOf(fixture).map((base) => fs.statSync(`${base}.pack`).ino);

  test('share the bytes of what they reach, and hold nothing else', async () => {
    const parent = origin.twin();
    parent.git('update-ref', 'refs/private/x', stray(parent, 'private'));
    parent.git('repack', '-adq');
    parent.git('branch', 'loose', stray(parent, 'public'));
    stray(parent, 'garbage');
    const before = allObjects(parent);
    const forks = [await forkOf(parent), await forkOf(parent)];
    forks.push(await forkOf(forks[0]));
    const shared = parent.lines('rev-list', '--objects', '--no-object-names', '--branches').sort();
    for (const each of forks) {
      expect([allObjects(each), inodes(each)]).toEqual([shared, inodes(parent).slice(0, 1)]);
      await optimize(await each.open());
      each.git('gc', '-q');
      expect(inodes(each)).toEqual(inodes(parent).slice(0, 1));
    }
    expect(allObjects(parent)).toEqual(before);
    expect(parent.git('count-objects', '-v')).toMatch(`in-pack: ${before.length - 3}\n`);
    const size = await repositorySize(await forks[1].open());
    expect(size).toMatchObject({ packs: 0, sharedBytes: expect.any(Number) });
    const later = stray(parent, 'later');
    expect(await (await forks[0].open()).exists(later)).toBe(false);
  });

  test('outlive the pruning and the deletion of their parent, and can purge what they inherited', async () => {
    const parent = origin.twin();
    const [one, other] = [await forkOf(parent), await forkOf(parent)];
    for (const each of [parent, one]) {
      each.git('update-ref', 'refs/heads/main', 'main~10');
      expect([(await pruneNow(each)).objects, allObjects(each)]).toEqual([40, reachable(each)]);
    }
    expect(filesIn(one, '.keep')).toEqual([]);
    fs.renameSync(parent.dir, `${tempDir()}/gone`);
    expect(allObjects(other)).toEqual(allObjects(origin));
    for (const each of [one, other]) each.fsck();
  });

  test('of a shallow clone, or of one that borrows, stand by themselves', async () => {
    for (const args of [
      ['--depth=3', `file://${origin.dir}`],
      ['--shared', origin.dir],
    ]) {
      const clone = new Fixture(tempDir());
      clone.git('clone', '-q', '--bare', ...args, '.');
      const made = await forkOf(clone);
      expect(allObjects(made)).toEqual(reachable(clone));
      expect(fs.existsSync(made.path('objects/info/alternates'))).toBe(false);
      made.fsck();
    }
  });

  test('of a partial clone are whole', async () => {
    const [source, clone] = [origin.twin(), new Fixture(tempDir())];
    source.git('config', 'uploadpack.allowFilter', 'true');
    clone.git('clone', '-q', '--bare', '--filter=blob:none', `file://${source.dir}`, '.');
    const made = new Fixture(tempDir());
    closeLater(await fork(await clone.open({ lazyFetch: true }), made.dir));
    expect(allObjects(made)).toEqual(allObjects(origin));
  });

  test('take no backend on disk', async () => {
    const backend = new (require('../backend/memory.js').MemoryBackend)();
    await expect(forkOf(origin, { backend })).rejects.toMatchObject(gitError('GIT_EUNSUPPORTED'));
  });
});
