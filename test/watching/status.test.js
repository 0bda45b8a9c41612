// A status under a watch is git's, whatever happened a moment ago.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const { Fixture, tempDir } = require('../support/git.js');
const { dice, gitStatusLines, statusLines } = require('./support.js');

const FOLDERS = ['a', 'b', 'a/c', 'a/c/d', 'out', 'b/out'];
const NAMES = ['one', 'two', 'x.log'];
const RULES = ['', 'out/\n', '*.log\n', 'c\n!one\n', 'two\n'];
const SEEDS = (process.env.CRAGGY_WATCH_SEEDS ?? '1,2,3').split(',').map(Number);

function filled(...flags) {
  const fixture = Fixture.init(...flags);
  const paths = FOLDERS.flatMap((folder) => NAMES.map((name) => `${folder}/${name}`));
  fixture.commit(Object.fromEntries(paths.map((path) => [path, '0\n'])));
  return fixture;
}

async function watched(fixture) {
  const repo = await fixture.open();
  const changes = repo.watch();
  await repo.status();
  return { repo, changes };
}

function actionsOn(fixture, repo, { below, pick }) {
  const folder = () => fixture.path(pick(FOLDERS));
  const file = () => `${pick(FOLDERS)}/${pick(NAMES)}`;
  const git = (...args) => fixture.attempt(args);
  return [
    () => fs.writeFileSync(fixture.path(file()), `${below(3)}\n`),
    () => fs.appendFileSync(fixture.path(file()), 'more\n'),
    () => fixture.write({ [file()]: `${below(3)}\n`, [file()]: '0\n' }),
    () => fixture.write({ [file()]: null }),
    () => fs.chmodSync(fixture.path(file()), pick([0o644, 0o755])),
    () => fs.renameSync(fixture.path(file()), fixture.path(file())),
    () => fs.renameSync(folder(), folder()),
    () => fs.rmSync(folder(), { recursive: true }),
    () => {
      const [one, other, spare] = [folder(), folder(), `${tempDir()}/spare`];
      fs.renameSync(one, spare);
      fs.renameSync(other, one);
      fs.renameSync(spare, other);
    },
    () => fixture.write({ [`${pick(['.', ...FOLDERS])}/.gitignore`]: pick(RULES) }),
    () => fixture.write({ '.git/info/exclude': pick(RULES) }),
    () => git('config', 'core.fileMode', pick(['true', 'false'])),
    () => git('add', '--force', file()),
    () => git('add', '--all'),
    () => git('rm', '--cached', file()),
    () => git('commit', '-m', 'More'),
    () => git('reset', pick(['--hard', '--mixed', '--soft']), pick(['HEAD', 'HEAD~'])),
    () => repo.add(),
  ];
}

test.each(SEEDS)('after random changes, with seed %d', async (seed) => {
  const fixture = filled(`--ref-format=${seed % 2 ? 'files' : 'reftable'}`);
  const { repo, changes } = await watched(fixture);
  // Without a reader, new folders are never watched.
  const reading = (async () => {
    if (seed % 3 !== 0) for await (const change of changes) expect(change.paths).toBeDefined();
  })();
  const random = dice(seed);
  const actions = actionsOn(fixture, repo, random);
  for (let step = 0; step < 100; step++) {
    for (let count = 1 + random.below(3); count > 0; count--) {
      try {
        await random.pick(actions)();
      } catch (error) {
        if (!error.syscall) throw error;
      }
    }
    const untracked = random.pick(['all', 'all', 'no']);
    const ours = await statusLines(repo, { untracked });
    expect([step, ours]).toEqual([step, gitStatusLines(fixture, `-u${untracked}`)]);
  }
  await repo.close();
  await reading;
});

test.each([
  [
    'a link takes the place of a folder',
    ({ dir }) => {
      fs.renameSync(`${dir}/a`, `${dir}/moved`);
      fs.symlinkSync('moved', `${dir}/a`);
    },
  ],
  [
    'the whole work tree is swapped for another',
    (fixture) => {
      const other = fixture.twin().write({ 'a/c/one': 'other\n' });
      fs.renameSync(fixture.dir, `${tempDir()}/old`);
      fs.renameSync(other.dir, fixture.dir);
    },
  ],
  [
    'attributes change what a file stands for',
    (fixture) => {
      fixture.write({ '.gitattributes': 'one text\n', 'a/one': '0\r\n' });
    },
  ],
  [
    'the queue overflows',
    (fixture) => {
      for (let at = 0; at < 20_000; at++) fs.utimesSync(fixture.path('a', NAMES[at % 2]), at, at);
      fixture.write({ 'b/one': '1\n', 'b/new/file': '', 'a/c/two': null });
    },
  ],
])('after %s', async (_name, change) => {
  const fixture = filled();
  const { repo } = await watched(fixture);
  change(fixture);
  expect(await statusLines(repo)).toEqual(gitStatusLines(fixture));
  fixture.write({ 'b/out/one': 'later\n' });
  expect(await statusLines(repo, { ignored: true })).toEqual(gitStatusLines(fixture, '--ignored'));
});

test('after a write through a hard link, from outside or newly made', async () => {
  const fixture = filled();
  const link = `${tempDir()}/link`;
  fs.linkSync(fixture.path('a/one'), link);
  const { repo } = await watched(fixture);
  fs.writeFileSync(link, 'longer\n');
  expect(await statusLines(repo)).toEqual([' M a/one']);
  fs.linkSync(fixture.path('a/two'), fixture.path('b/link'));
  fs.writeFileSync(fixture.path('b/link'), 'longer\n');
  expect(await statusLines(repo)).toEqual([' M a/one', ' M a/two', '?? b/link']);
});

test('after a change in a submodule, which is reported by its path', async () => {
  const fixture = filled();
  fixture.git('-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', filled().dir, 'sub');
  fixture.commit();
  const { repo, changes } = await watched(fixture);
  const inner = new Fixture(fixture.path('sub'));
  for (const change of [
    () => inner.write({ 'a/one': '1\n' }),
    () => inner.git('checkout', '-q', '.'),
    () => inner.commit(),
  ]) {
    change();
    expect(await statusLines(repo)).toEqual(gitStatusLines(fixture));
    expect((await changes.next()).value.paths).toEqual(['sub']);
  }
});

test('after another process has moved folders in the middle of statuses', async () => {
  const fixture = filled();
  const { repo, changes } = await watched(fixture);
  const reading = (async () => {
    for await (const change of changes) expect(change.paths).toBeDefined();
  })();
  const script = `for n in 1 2 3 4 5 6 7 8; do
    mv a t; mv b a; echo $n > t/out.$n; mv t b; mkdir -p a/c/d; echo $n$0 > a/c/d/one; rm -rf b/c/d
  done; mv a t; mv b a; mv t b`;
  for (let round = 0; round < 8; round++) {
    const child = spawn('sh', ['-c', script, `${round}`], { cwd: fixture.dir });
    while (child.exitCode === null) await repo.status();
    expect(await statusLines(repo, { untracked: 'all' })).toEqual(gitStatusLines(fixture, '-uall'));
    await repo.add();
  }
  await repo.close();
  await reading;
});
