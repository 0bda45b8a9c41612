// Kills before a rename, by which every part of the state changes. CRAGGY_EVERY_KILL tries each.
const fs = require('node:fs');
const { setTimeout } = require('node:timers/promises');
const { diverged } = require('../sequencer/support.js');
const { killAtCall } = require('./support.js');

const CALLS = {
  rebase: async ({ Repository }, dir) => (await Repository.open(dir)).rebase('main'),
  pick: async ({ Repository }, dir) => (await Repository.open(dir)).pick('main..topic'),
  am: async ({ Repository }, dir) => {
    const repo = await Repository.open(dir);
    await repo.am(await repo.formatPatch('main..topic'), { threeWay: true });
  },
  continue: async ({ Repository }, dir) => (await Repository.open(dir)).continue(),
};

const resolve = (fixture) => fixture.write({ f: 'resolved\n' }).git('add', 'f');

function summaryOf(fixture) {
  return {
    status: fixture.lines('status', '--porcelain', '--branch'),
    log: fixture.lines('log', '--format=%s %T'),
  };
}

async function finish(fixture, repo) {
  while ((await repo.state()).operation) {
    if ((await repo.continue()).status === 'conflicts') resolve(fixture);
  }
}

test.each(Object.keys(CALLS))(
  'after a kill, %s can be continued or aborted',
  async (name) => {
    const base = diverged();
    if (name === 'pick' || name === 'am') base.git('switch', '-q', 'main');
    const before = summaryOf(base);
    if (name === 'continue') {
      base.attempt(['rebase', 'main']);
      resolve(base);
    }
    const whole = base.twin();
    await CALLS[name]({ Repository: { open: () => whole.open() } }, whole.dir);
    await finish(whole, await whole.open());
    const after = summaryOf(whole);
    const stride = process.env.CRAGGY_EVERY_KILL ? 1 : 3;
    let resumed = 0;
    for (let nth = 1; ; nth += stride) {
      const fixture = base.twin();
      if (!killAtCall('rename', nth, CALLS[name], fixture.dir)) break;
      const other = fixture.twin();
      const repo = await fixture.open();
      if ((await repo.state()).operation) resumed++;
      await finish(fixture, repo);
      // The first renames are of objects, and come before anything is under way.
      const isBegun = resumed > 0 || name === 'continue';
      expect({ nth, ...summaryOf(fixture) }).toEqual({ nth, ...(isBegun ? after : before) });
      const aborted = await other.open();
      if ((await aborted.state()).operation) await aborted.abort();
      // Once the branch has moved, it stays.
      expect(name === 'continue' ? [before, after] : [before]).toContainEqual(summaryOf(other));
    }
    expect(resumed).toBeGreaterThan(1);
  },
  120_000,
);

/** Killed at the first rename that finds the rebase under way. */
function killedRebase() {
  const base = diverged();
  for (let nth = 1; ; nth++) {
    const fixture = base.twin();
    expect(killAtCall('rename', nth, CALLS.rebase, fixture.dir)).toBe(true);
    if (fs.existsSync(fixture.path('.git/rebase-merge'))) return fixture;
  }
}

test('a file that a kill left half written is written again, and an edited one is not', async () => {
  const fixture = killedRebase();
  const repo = await fixture.write({ u: 'mine\n', f: '' }).open();
  await expect(repo.continue()).rejects.toMatchObject({ code: 'GIT_ECONFLICT', paths: ['u'] });
  fixture.write({ u: 'u' });
  expect(await repo.continue()).toMatchObject({ status: 'conflicts' });
  expect(fixture.read('u')).toBe('u\n');
});

test('the lock of a killed craggy is taken over, and one that git has since made is not', async () => {
  const fixture = killedRebase();
  expect(fs.existsSync(fixture.path('.git/index.lock'))).toBe(true);
  const other = fixture.twin().write({ '.git/index.lock': '' });
  await expect((await other.open()).continue()).rejects.toMatchObject({ code: 'GIT_ELOCKED' });
  await (await fixture.open()).abort();
  expect(fs.readdirSync(fixture.path('.git')).filter((name) => /\.lock$/.test(name))).toEqual([]);
});

test('the lock of a craggy that still runs is left alone', async () => {
  const fixture = diverged().write({ '.git/info/attributes': 'slow filter=slow\n', slow: 'x\n' });
  const wait = 'touch .git/started; while ! test -f .git/go; do sleep 0.02; done; cat';
  fixture.git('config', 'filter.slow.clean', wait);
  const adding = (await fixture.open({ trusted: true })).add('slow');
  while (!fs.existsSync(fixture.path('.git/started'))) await setTimeout(10);
  const refusal = await (await fixture.open()).remove('a').catch((error) => error);
  fixture.write({ '.git/go': '' });
  await adding;
  expect(refusal).toMatchObject({ code: 'GIT_ELOCKED' });
  expect(fixture.lines('diff', '--cached', '--name-only')).toEqual(['slow']);
});
