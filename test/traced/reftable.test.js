const path = require('node:path');
const { optimize } = require('craggy/forge');
const { folderOf, straysIn, tablesIn } = require('../refs/reftable-files.js');
const { leftovers } = require('../refs/support.js');
const { Fixture } = require('../support/git.js');
const { eventsOf, killAtCall } = require('./support.js');

/** With CRAGGY_ALL_KILLS=1, also at each lock that is taken and each file that is removed. */
const CALLS = process.env.CRAGGY_ALL_KILLS ? ['rename', 'link', 'unlink', 'fsync'] : ['rename'];

let base;
beforeAll(() => {
  base = Fixture.init('--bare', '--ref-format=reftable').importHistory(2);
  base.git('config', 'core.logAllRefUpdates', 'always');
  base.git('branch', 'gone');
  base.git('worktree', 'add', '-q', '--detach', 'linked');
  base.raw(['branch', 'last'], { env: { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' } });
});

const stateOf = (fixture) => [
  fixture.git('show-ref'),
  fixture.git('rev-parse', 'worktrees/linked/HEAD'),
  fixture.lines('reflog', '--format=%gD %H', '--all').sort(),
];

const inTwoStacks = async ({ Repository }, dir) => {
  await (
    await Repository.open(dir)
  ).references.transaction([
    { name: 'refs/heads/gone', to: null },
    { name: 'refs/heads/new', to: 'main' },
    { name: 'worktrees/linked/HEAD', to: 'main~' },
  ]);
};
const compaction = async ({ Repository }, dir) => {
  await require('craggy/forge').optimize(await Repository.open(dir));
};

test.each([
  ['a transaction in two stacks', inTwoStacks],
  ['a compaction', compaction],
])(
  '%s that is killed leaves the old state or the new',
  async (_, body) => {
    const before = stateOf(base);
    const outcomes = [];
    let after;
    for (const call of CALLS) {
      for (let nth = 1, isKilled = true; isKilled; nth++) {
        const fixture = base.twin();
        isKilled = killAtCall(call, nth, body, fixture.dir);
        // git can read all the while, though it cannot write until the recovery.
        const seen = fixture.git('show-ref');
        const repo = await fixture.open();
        expect(leftovers(fixture.dir)).toEqual([]);
        outcomes.push({ seen, state: stateOf(fixture) });
        after = outcomes.at(-1).state;
        fixture.fsck();
        await optimize(repo);
        expect(straysIn(folderOf(fixture))).toEqual([]);
      }
    }
    expect(outcomes.length).toBeGreaterThan(1);
    for (const { seen, state } of outcomes) {
      expect([before[0], after[0]]).toContain(seen);
      expect([before, after]).toContainEqual(state);
    }
  },
  120_000,
);

test('with fsync, a table is on the disk before the list names it, and both before the end', () => {
  const fixture = base.twin();
  const events = eventsOf(async ({ Repository }, dir) => {
    await (await Repository.open(dir, { fsync: true })).references.create('refs/a', 'main');
    require('node:fs').writeSync(1, 'resolved');
  }, fixture.dir);
  const folder = folderOf(fixture);
  const renamed = events.findIndex(({ to }) => to === path.join(folder, 'tables.list'));
  const synced = (start, end) => events.slice(start, end).map((event) => event.synced);
  expect(synced(0, renamed)).toEqual(
    expect.arrayContaining([tablesIn(folder).at(-1), events[renamed].from, folder]),
  );
  expect(
    synced(
      renamed,
      events.findIndex(({ said }) => said),
    ),
  ).toContain(folder);
});
