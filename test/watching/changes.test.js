const { execFile } = require('node:child_process');
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { Watch } = require('../../dist/git/watching/watch.js');
const { handleOf } = require('../../dist/native/owners.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');

const NOTHING = { head: false, refs: false, index: false, paths: [] };
const DONE = { done: true, value: undefined };

function sample(...flags) {
  const fixture = Fixture.init(...flags);
  fixture.write({ 'out/kept': '', '.gitignore': 'out/\n*.log\n' }).git('add', '-f', 'out/kept');
  fixture.commit({ 'a.txt': 'a\n', 'dir/b.txt': 'b\n', 'dir/deep/c.txt': 'c\n' });
  return fixture;
}

/** Gives a function that makes a change, and expects to be told just this of it. */
async function watching(fixture, start = (repo) => repo.watch()) {
  const repo = await fixture.open();
  const changes = start(repo);
  await repo.index().catch(() => undefined);
  return async (change, expected) => {
    await change(repo);
    expect((await changes.next()).value).toEqual({ ...NOTHING, ...expected });
  };
}

describe.each(['files', 'reftable'])('with %s', (format) => {
  test('tells HEAD, references and the index apart', async () => {
    const fixture = sample(`--ref-format=${format}`);
    const sees = await watching(fixture);
    await sees(() => fixture.git('branch', 'deep/er/topic'), { refs: true });
    await sees(() => fixture.git('switch', '-q', 'deep/er/topic'), { head: true });
    await sees(() => fixture.write({ 'a.txt': 'new\n' }), { paths: ['a.txt'] });
    await sees((repo) => repo.add(), { index: true });
    await sees(() => fixture.git('commit', '-qm', 'New'), { head: true, refs: true });
    const all = { head: true, index: true, paths: ['a.txt'] };
    await sees(() => fixture.git('switch', '-q', 'main'), all);
    const changeNothing = () => {
      fixture.git('pack-refs', '--all');
      fixture.git('update-index', '--really-refresh', '--force-write-index');
      fixture.write({ mark: '' });
    };
    await sees(changeNothing, { paths: ['mark'] });
    await sees(() => fixture.git('branch', '-qD', 'deep/er/topic'), { refs: true });
  });

  test('in a linked work tree, and in a bare repository', async () => {
    const main = sample(`--ref-format=${format}`);
    const linked = new Fixture(tempDir());
    main.git('worktree', 'add', '-q', '--detach', linked.dir);
    const sees = await watching(linked);
    await sees(() => main.commit({ 'a.txt': 'main\n' }), { refs: true });
    await sees(() => linked.commit({ new: '' }), { head: true, index: true, paths: ['new'] });
    await sees(() => linked.git('update-ref', 'refs/bisect/bad', 'HEAD'), { refs: true });
    const bare = main.clone('--bare', `--ref-format=${format}`);
    const seesBare = await watching(bare);
    main.commit();
    await seesBare(() => main.git('push', '-q', bare.dir, 'main'), { head: true, refs: true });
  });
});

test('follows folders that come, move and go', async () => {
  const fixture = sample();
  const sees = await watching(fixture);
  await sees(() => fixture.write({ 'n/e/w': '', 'n/x': '' }), { paths: ['n/e/w', 'n/x'] });
  await sees(() => fs.renameSync(fixture.path('n'), fixture.path('m')), {
    paths: ['m/e/w', 'm/x', 'n/e/w', 'n/x'],
  });
  await sees(() => fs.appendFileSync(fixture.path('m/e/w'), '.'), { paths: ['m/e/w'] });
  await sees(() => fs.renameSync(fixture.path('dir'), `${tempDir()}/gone`), {
    paths: ['dir/b.txt', 'dir/deep/c.txt'],
  });
});

test('skips what is ignored and not tracked, by the rules of the moment', async () => {
  const fixture = sample();
  const sees = await watching(fixture);
  const files = { 'x.log': '', 'out/new': '', 'out/in/new': '', 'out/kept': '.' };
  await sees(() => fixture.write(files), { paths: ['out/kept'] });
  await sees(() => fixture.git('add', '-f', 'out/in/new'), { index: true, paths: ['out/in/new'] });
  await sees(() => fixture.write({ 'out/in/new': '.' }), { paths: ['out/in/new'] });
  await sees(() => fixture.write({ '.gitignore': '*.log\n' }), {
    paths: ['.gitignore', 'out/new'],
  });
  await sees(() => fixture.write({ '.git/info/exclude': 'new\n' }), { paths: ['out/new'] });
  await sees(() => fixture.write({ 'out/new': '.', mark: '' }), { paths: ['mark'] });
});

test('finds what an overflow hid', async () => {
  const fixture = sample().write({ stray: '' });
  await sleep(50);
  const sees = await watching(fixture);
  const flood = () => {
    const names = ['a.txt', 'dir/b.txt'];
    for (let at = 0; at < 20_000; at++) fs.utimesSync(fixture.path(names[at % 2]), at, at);
    fixture.write({ 'dir/deep/c.txt': 'C\n', 'new/file': '', stray: null }).git('tag', 'v1');
  };
  const paths = ['a.txt', 'dir/b.txt', 'dir/deep/c.txt', 'new/file', 'stray'];
  await sees(flood, { refs: true, paths });
  await sees(() => fixture.write({ 'new/file': '.' }), { paths: ['new/file'] });
});

test("works on Node's own watcher, as on macOS and Windows", async () => {
  const fixture = sample();
  const sees = await watching(fixture, (repo) => new Watch(handleOf(repo), {}, false));
  await sleep(300); // On Linux, Node takes a while to find the folders.
  await sees(() => fs.appendFileSync(fixture.path('dir/b.txt'), '.'), { paths: ['dir/b.txt'] });
  await sees(() => fixture.git('tag', 'v1'), { refs: true });
});

test('makes no call while nothing happens', async () => {
  const repo = await sample().open();
  const changes = repo.watch();
  await repo.index();
  const names = [];
  const note = ({ name }) => names.push(name);
  subscribe('craggy:operation', note);
  const next = changes.next();
  await sleep(200);
  unsubscribe('craggy:operation', note);
  expect(names).toEqual([]);
  await changes.return();
  expect(await next).toEqual(DONE);
});

test('stops on its signal, on break and on close', async () => {
  const fixture = sample();
  const repo = await fixture.open();
  const controller = new AbortController();
  const [aborted, left, closed] = [{ signal: controller.signal }, {}, {}].map((each) =>
    repo.watch(each),
  );
  await repo.status();
  const waiting = aborted.next();
  await sleep(20);
  controller.abort('enough');
  await expect(waiting).rejects.toBe('enough');
  await expect(repo.watch({ signal: controller.signal }).next()).rejects.toBe('enough');

  fixture.write({ new: '' });
  for await (const change of left) if (change.paths.includes('new')) break;
  expect(await left.next()).toEqual(DONE);

  expect((await closed.next()).value.paths).toEqual(['new']);
  const last = closed.next();
  await sleep(20);
  await repo.close();
  expect(await last).toEqual(DONE);
  await expect(repo.watch().next()).rejects.toMatchObject(gitError('GIT_ECLOSED'));
  expect(() => repo.watch({ paths: [] })).toThrow(TypeError);
});

test.each([
  ['process.exit', 'WAIT; setTimeout(() => process.exit(), 50)'],
  ['a watch that nobody reads', 'OPEN.watch()'],
  [
    "a worker's end",
    `const { Worker } = require('node:worker_threads');
     const code = \`WAIT; setTimeout(() => require('node:worker_threads').parentPort.postMessage(0), 50)\`;
     const worker = new Worker(code, { eval: true }).on('message', () => worker.terminate())`,
  ],
])('the process ends after %s', async (_name, code) => {
  const open = `require('craggy').Repository.openSync(${JSON.stringify(sample().dir)})`;
  const script = code.replace('WAIT', 'OPEN.watch().next()').replace('OPEN', open);
  const ended = await promisify(execFile)(process.execPath, ['-e', script], { cwd: __dirname });
  expect(ended.stderr).toBe('');
});
