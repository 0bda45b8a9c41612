const { leftovers } = require('../refs/support.js');
const { Fixture } = require('../support/git.js');
const { killAtRename } = require('./support.js');

test('a fetch that is killed while it moves references has moved all of them at the next open', async () => {
  const origin = Fixture.init('--bare').importHistory(3);
  origin.git('branch', 'gone');
  const fixture = origin.clone('--mirror');
  origin.git('branch', '-D', 'gone');
  for (const name of ['a', 'b', 'c', 'main']) origin.git('branch', '-f', name, 'main~');
  const body = async ({ Repository }, dir) =>
    (await Repository.open(dir)).fetch('origin', { prune: true });
  expect(killAtRename(2, body, fixture.dir)).toBe(true);
  expect(fixture.git('show-ref')).not.toBe(origin.git('show-ref'));
  await fixture.open();
  expect(fixture.git('show-ref')).toBe(origin.git('show-ref'));
  expect(leftovers(fixture.dir)).toEqual([]);
  fixture.fsck();
});

test.each([
  ['new', []],
  ['packed', ['refs/heads/a']],
])('git pack-refs keeps no %s reference of a transaction that is taken back', async (_, packed) => {
  const fixture = Fixture.init('--bare').importHistory(2);
  for (const name of packed) fixture.git('update-ref', name, 'main~');
  fixture.git('pack-refs', '--all');
  const twin = fixture.twin();
  const body = async ({ Repository }, dir) => {
    const changes = ['a', 'z'].map((name) => ({ name: `refs/heads/${name}`, to: 'main' }));
    await (await Repository.open(dir)).references.transaction(changes);
  };
  expect(killAtRename(2, body, fixture.dir)).toBe(true);
  expect(fixture.git('rev-parse', 'a')).toBe(fixture.git('rev-parse', 'main'));
  for (const each of [fixture, twin]) each.git('update-ref', 'refs/heads/z/below', 'main');
  fixture.attempt(['-c', 'core.packedRefsTimeout=0', 'pack-refs', '--all']);
  await fixture.open();
  expect(fixture.git('show-ref')).toBe(twin.git('show-ref'));
  expect(leftovers(fixture.dir)).toEqual([]);
});

test('a kill while a split index gets a new shared one leaves the old index or the new', () => {
  const base = Fixture.init();
  base.commit({ a: '1' });
  base.git('update-index', '--split-index');
  base.git('config', 'splitIndex.maxPercentChange', '0');
  base.git('config', 'splitIndex.sharedIndexExpire', 'now');
  const body = async ({ Repository }, dir) => (await Repository.open(dir)).resetPath('a');
  const outcomes = [1, 2, 3].map((nth) => {
    const fixture = base.twin();
    return [killAtRename(nth, body, fixture.dir), fixture.git('ls-files')];
  });
  expect(outcomes).toEqual([
    [true, 'a'],
    [true, 'a'],
    [false, ''],
  ]);
});
