const fs = require('node:fs');
const path = require('node:path');
const { Repository } = require('craggy');
const { Fixture, closeLater, tempDir } = require('../support/git.js');
const { startDaemon, startHttp } = require('../support/servers.js');
const {
  clone,
  gitClone,
  makeOrigin,
  packFiles,
  rejection,
  serve,
  stateOf,
} = require('./support.js');

let origin, http, oldHttp, daemon;
beforeAll(async () => {
  origin = makeOrigin();
  http = await serve(startHttp());
  oldHttp = await serve(
    startHttp({
      handle(request, _response, answer) {
        delete request.headers['git-protocol'];
        answer();
      },
    }),
  );
  daemon = await serve(startDaemon());
});

const WAYS = {
  http: (dir) => http.url(dir),
  'http, version 0': (dir) => oldHttp.url(dir),
  git: (dir) => daemon.url(dir),
  file: (dir) => `file://${dir}`,
  path: (dir) => dir,
};

async function expectSameClone(url, options, ...flags) {
  const [ours, theirs] = await Promise.all([clone(url, options), gitClone(url, ...flags)]);
  expect(stateOf(ours)).toEqual(stateOf(theirs));
  ours.fsck();
  return ours;
}

describe.each(Object.keys(WAYS))('over %s', (way) => {
  test('a clone is as git makes it', async () => {
    const ours = await expectSameClone(WAYS[way](origin.dir));
    expect(ours.read('dir/b.txt')).toBe('b\n');
    expect(ours.lines('reflog', '--format=%gs')).toEqual([`clone: from ${WAYS[way](origin.dir)}`]);
  });

  test('an empty remote', async () => {
    await expectSameClone(WAYS[way](Fixture.init('--bare', '-b', 'trunk').dir));
  });

  test('depth', async () => {
    const ours = await expectSameClone(
      WAYS[way](origin.dir),
      { depth: 2 },
      '--depth=2',
      '--no-local',
    );
    expect(await ours.repo.isShallow()).toBe(true);
    expect(await ours.repo.walk().count()).toBe(2);
  });

  test('a shallow remote', async () => {
    await expectSameClone(WAYS[way](origin.clone('--depth=1').dir));
  });
});

test.each([
  [{ bare: true }, ['--bare']],
  [{ mirror: true }, ['--mirror']],
  [{ branch: 'topic' }, ['-b', 'topic']],
  [{ branch: 'v1' }, ['-b', 'v1']],
  [{ branch: 'v1', depth: 1 }, ['-b', 'v1', '--depth=1']],
  [
    { branch: 'topic', bare: true, singleBranch: true },
    ['-b', 'topic', '--bare', '--single-branch'],
  ],
  [{ singleBranch: true }, ['--single-branch']],
  [{ depth: 1, singleBranch: false }, ['--depth=1', '--no-single-branch']],
  [{ tags: 'none', remote: 'up/stream' }, ['--no-tags', '-o', 'up/stream']],
  [{ checkout: false }, ['--no-checkout']],
])('%j', (options, flags) => expectSameClone(http.url(origin.dir), options, ...flags));

test.each([
  ['at a branch', ['switch', '-q', '--detach', 'topic']],
  ['at no branch', ['switch', '-q', '--detach', 'v1']],
  ['on a branch that is not there', ['symbolic-ref', 'HEAD', 'refs/heads/gone']],
])('a remote whose HEAD is %s', async (_, command) => {
  const odd = origin.twin();
  odd.git(...command);
  await expectSameClone(http.url(odd.dir));
});

test('objects that libgit2 cannot parse, and names that are not UTF-8', async () => {
  const odd = origin.twin();
  const header = `tree ${odd.git('rev-parse', 'HEAD^{tree}')}\nauthor nobody\ncommitter nobody\n\n`;
  const input = Buffer.from(`create refs/heads/caf\xe9 ${odd.store('commit', header)}\n`, 'latin1');
  odd.raw(['update-ref', '--stdin'], { input });
  for (const url of [http.url(odd.dir), `file://${odd.dir}`]) {
    const ours = await clone(url, { mirror: true });
    expect(ours.raw(['show-ref'])).toEqual(odd.raw(['show-ref']));
  }
});

test('a path shares its object files, unless it borrows some', async () => {
  const packed = origin.clone('--bare');
  const ours = await expectSameClone(packed.dir);
  const [name] = packFiles(ours);
  expect(fs.statSync(ours.path('.git/objects/pack', name)).nlink).toBeGreaterThan(1);
  const borrower = await gitClone(packed.dir, '--shared');
  await expectSameClone(borrower.dir);
});

test('a relative path is saved as an absolute one, and .git may be left out', async () => {
  const parent = tempDir();
  origin.git('clone', '-q', '--bare', '.', `${parent}/project.git`);
  const ours = await clone(path.relative('.', `${parent}/project`));
  expect(ours.git('config', 'remote.origin.url')).toBe(`${parent}/project`);
  expect(ours.git('rev-parse', 'HEAD')).toBe(origin.git('rev-parse', 'HEAD'));
});

test('progress goes through the phases, with the text of the server', async () => {
  const events = [];
  await clone(http.url(origin.dir), { onProgress: (event) => events.push(event) });
  const phases = [...new Set(events.map(({ phase }) => phase))];
  expect(phases).toEqual(['counting', 'compressing', 'receiving', 'resolving', 'checkout']);
  const objects = origin.lines('rev-list', '--objects', '--branches', '--tags').length;
  const last = (phase) => events.findLast((event) => event.phase === phase);
  expect(last('receiving')).toMatchObject({ current: objects, total: objects });
  expect(last('receiving').bytes).toBeGreaterThan(1000);
  expect(last('checkout')).toMatchObject({ current: 2, total: 2 });
  expect(events.map(({ text }) => text)).toContain(`Enumerating objects: ${objects}, done.`);
});

describe('a failure removes only what the clone made', () => {
  test('folders that it made', async () => {
    const parent = tempDir();
    const error = await rejection(Repository.cloneAt(http.url(tempDir()), `${parent}/a/b/c`));
    expect(error.code).toBe('GIT_ENOTFOUND');
    expect(fs.readdirSync(parent)).toEqual([]);
  });

  test.each([true, false])('an empty folder stays (bare: %s)', async (bare) => {
    const dir = tempDir();
    const error = await rejection(Repository.cloneAt(origin.dir, dir, { bare, branch: 'nope' }));
    expect(error).toMatchObject({
      code: 'GIT_ENOTFOUND',
      message: expect.stringMatching(/'nope'/),
    });
    expect(fs.readdirSync(dir)).toEqual([]);
  });

  test("another's file stays, when the checkout fails", async () => {
    const dir = `${tempDir()}/new`;
    const reason = new Error('enough');
    const onProgress = ({ phase }) => {
      if (phase !== 'checkout') return;
      fs.writeFileSync(`${dir}/mine`, '');
      throw reason;
    };
    expect(await rejection(Repository.cloneAt(origin.dir, dir, { onProgress }))).toBe(reason);
    expect(fs.readdirSync(dir)).toEqual(['mine']);
  });

  test('a folder with content, or a file, is refused', async () => {
    const dir = tempDir();
    fs.writeFileSync(`${dir}/mine`, '');
    for (const target of [dir, `${dir}/mine`]) {
      expect((await rejection(Repository.cloneAt(origin.dir, target))).code).toBe('GIT_EEXISTS');
    }
    expect(fs.readdirSync(dir)).toEqual(['mine']);
  });

  test('of two clones into one folder, one wins', async () => {
    const dir = `${tempDir()}/new`;
    const both = await Promise.allSettled([1, 2].map(() => Repository.cloneAt(origin.dir, dir)));
    expect(both.map(({ reason }) => reason?.code).sort()).toEqual(['GIT_EEXISTS', undefined]);
    closeLater(both.find(({ value }) => value).value);
    expect(new Fixture(dir).git('status', '--porcelain')).toBe('');
  });
});

test.each([
  ['ext::sh -c true', 'GIT_EUNSUPPORTED'],
  ['ftp://127.0.0.1/repo', 'GIT_EUNSUPPORTED'],
  ['http://', 'GIT_EINVALID'],
  ['git://127.0.0.1:70000/repo', 'GIT_EINVALID'],
  ['git://127.0.0.1/a%0Ab', 'GIT_EINVALID'],
  ['no such folder', 'GIT_ENOTFOUND'],
])('the URL %s is %s', async (url, code) => {
  expect((await rejection(clone(url))).code).toBe(code);
});

test('GIT_ALLOW_PROTOCOL holds', async () => {
  process.env.GIT_ALLOW_PROTOCOL = 'https:file';
  expect((await rejection(clone(http.url(origin.dir)))).code).toBe('GIT_EUNTRUSTED');
  await clone(origin.dir);
});

test.each([
  [{ checkout_branch: 'main' }, /checkout_branch/],
  [{ depth: 0 }, /depth/],
  [{ bare: true, submodules: true }, /submodules/],
  [
    { credentials: 'secret' },
    /^options.credentials must be an object of a class in Credentials, or a function$/,
  ],
  [{ headers: { A: 'b\r\nC: d' } }, /one line/],
])('%j is a TypeError', async (options, message) => {
  const error = await rejection(clone(origin.dir, options));
  expect(error).toMatchObject({ name: 'TypeError', message: expect.stringMatching(message) });
});
