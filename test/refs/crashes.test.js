const { execFile } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { setTimeout } = require('node:timers/promises');
const { promisify } = require('node:util');
const fc = require('fast-check');
const { Repository } = require('craggy');
const { inProcess, scriptFor } = require('../runtime/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { leftovers, startNode } = require('./support.js');
const { changesOf } = require('./writer.js');

let base, commits, fixture;
beforeAll(() => {
  base = Fixture.init('--bare').importHistory(201);
  base.git('config', 'core.logAllRefUpdates', 'true');
  commits = base.lines('rev-list', '--reverse', 'main');
});
beforeEach(() => {
  fixture = base.twin();
});

test.each(['files', 'reftable'])(
  '4 processes and git lose no update in %s, while git packs them',
  async (format) => {
    if (format !== 'files') fixture.git('refs', 'migrate', `--ref-format=${format}`);
    const names = ['refs/heads/main', 'refs/heads/x/y', 'refs/heads/z'];
    for (const name of names) fixture.git('update-ref', name, commits[0]);
    const racer = async ({ Repository }, dir, names, commits) => {
      const repo = await Repository.open(dir);
      for (let done = 0; done < 45;) {
        const from = await repo.revParseOid(names[0]);
        const to = commits[commits.indexOf(from) + 1];
        try {
          await repo.references.transaction(names.map((name) => ({ name, from, to })));
          done++;
        } catch (error) {
          if (!['GIT_EMODIFIED', 'GIT_ELOCKED'].includes(error.code)) throw error;
        }
        await require('node:timers/promises').setTimeout(10);
      }
    };
    const git = (args, input = '') => {
      const running = promisify(execFile)('git', args, { cwd: fixture.dir, env: process.env });
      running.child.stdin.on('error', () => {}).end(input);
      // When it cannot lock a reftable to tidy it, pack-refs fails without a word.
      const lostRace = args[0] === 'pack-refs' ? /lock|concurrently modified|^$/ : /lock/;
      return running.catch((error) => expect(error.stderr).toMatch(lostRace));
    };
    const gitRacer = async () => {
      for (let done = 0; done < 20;) {
        const from = (await git(['rev-parse', names[0]])).stdout.trim();
        const to = commits[commits.indexOf(from) + 1];
        const input = names.map((name) => `update ${name} ${to} ${from}\n`).join('');
        if (await git(['update-ref', '--stdin'], input)) done++;
        await git(['pack-refs', '--all']);
      }
    };
    const orders = [names, names.toReversed(), names, names.toReversed()];
    await Promise.all([
      gitRacer(),
      ...orders.map((order) => inProcess(racer, fixture.dir, order, commits)),
    ]);
    for (const name of names) {
      expect(fixture.git('rev-parse', name)).toBe(commits[200]);
      expect(fixture.lines('reflog', '--format=%H', name).slice(0, 201)).toEqual(
        commits.toReversed(),
      );
    }
    expect(leftovers(fixture.dir)).toEqual([]);
    fixture.fsck();
  },
  120_000,
);

test('200 kills leave all of a transaction or none, and nothing else', async () => {
  const start = () => startNode(require.resolve('./writer.js'), fixture.dir, ...commits);
  const found = { committed: 0, uncommitted: 0 };
  let step = -1;
  let next = start();
  try {
    for (const delay of fc.sample(fc.integer({ min: 0, max: 3000 }), { seed: 7, numRuns: 200 })) {
      const { child, ended, kill } = next;
      next = start();
      child.stdin.write(`${step + 1}`);
      await Promise.race([once(child.stdout, 'data'), ended]);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, delay / 1000);
      await kill();
      for (const name of fs.readdirSync(fixture.dir).filter((name) => name.startsWith('craggy'))) {
        found[fixture.read(name).endsWith('commit\n') ? 'committed' : 'uncommitted']++;
      }
      // Packing between the death and the recovery must not bring an old value back.
      if (delay % 20 === 0)
        fixture.attempt(['-c', 'core.packedRefsTimeout=0', 'pack-refs', '--all']);

      Repository.openSync(fixture.dir).closeSync();
      expect(leftovers(fixture.dir)).toEqual([]);
      const refs = fixture.lines('for-each-ref', '--format=%(refname) %(objectname)');
      const reached = Number(/step-(\d+)/.exec(refs.at(-1))[1]);
      expect(reached).toBeGreaterThan(step);
      step = reached;
      const wanted = changesOf(step, commits).filter(({ to }) => commits.includes(to));
      expect(refs).toEqual(wanted.map(({ name, to }) => `${name} ${to}`).sort());
      for (const log of ['logs/refs/heads/a', 'logs/refs/heads/f']) {
        expect(fixture.read(log).split('\n')).toHaveLength(step + 2);
      }
      if (delay % 10 === 0) fixture.fsck();
    }
  } finally {
    await next.kill();
  }
  fixture.fsck();
  expect(Math.min(found.committed, found.uncommitted)).toBeGreaterThan(0);
}, 600_000);

describe('a process that is stopped while it holds a lock', () => {
  let holder;
  beforeEach(async () => {
    fixture.write({ 'refs/heads/z.lock': '' });
    const body = async ({ Repository }, dir) => {
      const repo = await Repository.open(dir);
      const changes = ['a', 'z'].map((name) => ({ name: `refs/heads/${name}`, to: 'main' }));
      void repo.references.transaction(changes);
      while (!require('node:fs').existsSync(`${dir}/refs/heads/a.lock`));
      process.stdout.write('holding', () => process.kill(process.pid, 'SIGSTOP'));
    };
    holder = startNode('-e', scriptFor(body, fixture.dir));
    await once(holder.child.stdout, 'data');
    await setTimeout(20);
  });
  afterEach(() => holder.kill());

  test('keeps it while it lives, and loses it to an open repository once it is dead', async () => {
    const repo = await fixture.open();
    const write = () => repo.references.create('refs/heads/a', commits[0]);
    await expect(write()).rejects.toMatchObject(gitError('GIT_ELOCKED', 'a.lock'));
    await holder.kill();
    await write();
    expect(leftovers(fixture.dir)).toEqual(['refs/heads/z.lock']);
  });

  test("does not take git's lock of the same name to the grave", async () => {
    await holder.kill();
    fixture.write({ 'refs/heads/a.lock': `${commits[0]}\n` });
    await fixture.open();
    expect(leftovers(fixture.dir).sort()).toEqual(['refs/heads/a.lock', 'refs/heads/z.lock']);
  });
});

describe('a journal in the documented format', () => {
  const header = 'craggy journal 1 7\n';
  const creating = () => ({
    'craggy-journal-7':
      `${header}lock refs/heads/a\nlock refs/heads/main\n` +
      'create 0 0 refs/heads/a\nreplace 1 0 refs/heads/main\ncommit\n',
    'refs/heads/a.lock': header,
    'refs/heads/main.lock': header,
    'refs/heads/.7-0.lock': `${commits[0]}\n`,
    'refs/heads/.7-1.lock': `${commits[1]}\n`,
  });

  test('is finished, wherever the repository has been copied', async () => {
    await fixture.write(creating()).open();
    expect(fixture.lines('rev-parse', 'a', 'main')).toEqual(commits.slice(0, 2));
    expect(leftovers(fixture.dir)).toEqual([]);
  });

  test('is undone if git has since made a reference below one of its names', async () => {
    fixture.write(creating()).git('update-ref', 'refs/heads/a/b', commits[2]);
    await fixture.open();
    expect(fixture.lines('show-ref', '--hash')).toEqual([commits[2], commits[200]]);
    expect(leftovers(fixture.dir)).toEqual([]);
  });

  test.each([
    ['craggy journal 2 7\nsomething new\n', gitError('GIT_EUNSUPPORTED', 'newer craggy')],
    [`${header}remove 3 0 refs/heads/main\n`, gitError('GIT_ERROR', 'craggy-journal-7.*corrupt')],
  ])('is refused, and kept, if it is %j', async (text, error) => {
    await expect(fixture.write({ 'craggy-journal-7': text }).open()).rejects.toMatchObject(error);
    expect(fixture.read('craggy-journal-7')).toBe(text);
  });

  test('cannot reach outside by a NUL, by planting a link, or by a log that is a link', async () => {
    const outside = new Fixture(tempDir()).write({ file: 'precious' });
    const cut = `${outside.path('file')}\0/x`;
    fixture.write({ 'craggy-journal-7': `${header}lock ${cut}\nremove 0 0 ${cut}\n` });
    await expect(fixture.open()).rejects.toThrow(/corrupt/);

    const swap = 'lock d\nlock d/file\nreplace 0 0 d\nremove 1 0 d/file\ncommit\n';
    fixture.write({ 'craggy-journal-7': header + swap, 'd.lock': header, 'in/file.lock': header });
    fs.symlinkSync('in', fixture.path('d'));
    fs.symlinkSync(outside.dir, fixture.path('.7-0.lock'));
    await fixture.open();

    fixture.write({ 'craggy-journal-7': `${header}lock e\nappend 0 0 log\n`, 'e.lock': header });
    fs.symlinkSync(outside.path('file'), fixture.path('log'));
    await fixture.open();
    expect(outside.read('file')).toBe('precious');
  });

  test.each(['', 'commit\n'])('cannot touch a file outside the repository', async (ending) => {
    const outside = new Fixture(tempDir()).write({ file: 'precious' });
    fs.mkdirSync(fixture.path('logs'));
    fs.symlinkSync(outside.dir, fixture.path('logs/link'));
    const steps = [outside.path('file'), 'logs/link/file'].flatMap((path) =>
      ['create', 'replace', 'remove', 'append'].flatMap((verb) =>
        [0, 1].map((lock) => `${verb} ${lock} 0 ${path}\n`),
      ),
    );
    const locks = `lock refs/heads/a\nlock ${outside.path('file')}\n`;
    fixture.write({
      'craggy-journal-7': header + locks + steps.join('') + ending,
      'refs/heads/a.lock': header,
      'refs/heads/.7-0.lock': 'planted',
    });
    await fixture.open();
    expect(outside.read('file')).toBe('precious');
  });
});
