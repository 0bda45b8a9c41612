// Kills before a rename, by which every part of the state changes. CRAGGY_EVERY_KILL tries each.
const fs = require('node:fs');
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

/** As after a kill of git, the user removes the locks that are left. */
function unlock(fixture) {
  for (const name of fs.readdirSync(fixture.path('.git'), { recursive: true })) {
    if (name.endsWith('.lock')) fs.rmSync(fixture.path('.git', name));
  }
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
    for (let nth = name === 'am' ? 3 : 2; ; nth += stride) {
      const fixture = base.twin();
      if (!killAtCall('rename', nth, CALLS[name], fixture.dir)) break;
      unlock(fixture);
      const other = fixture.twin();
      const repo = await fixture.open();
      if ((await repo.state()).operation) resumed++;
      await finish(fixture, repo);
      expect({ nth, ...summaryOf(fixture) }).toEqual({ nth, ...after });
      const aborted = await other.open();
      if ((await aborted.state()).operation) await aborted.abort();
      // Once the branch has moved, it stays.
      expect(name === 'continue' ? [before, after] : [before]).toContainEqual(summaryOf(other));
    }
    expect(resumed).toBeGreaterThan(1);
  },
  120_000,
);

test('a file that a kill left half written is written again, and an edited one is not', async () => {
  const fixture = diverged();
  expect(killAtCall('rename', 2, CALLS.rebase, fixture.dir)).toBe(true);
  unlock(fixture);
  const repo = await fixture.write({ u: 'mine\n', f: '' }).open();
  await expect(repo.continue()).rejects.toMatchObject({ code: 'GIT_ECONFLICT', paths: ['u'] });
  fixture.write({ u: 'u' });
  expect(await repo.continue()).toMatchObject({ status: 'conflicts' });
  expect(fixture.read('u')).toBe('u\n');
});
