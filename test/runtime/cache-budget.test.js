const { Settings } = require('craggy');
const { editedHistory } = require('../packs/support.js');

const MB = 1 << 20;
const usual = Settings.maxCacheSize;
afterEach(() => Settings.set('maxCacheSize', usual));

test('the caches of all repositories share one budget, and give the same answers under any', async () => {
  expect(usual).toBe(128 * MB);
  const origin = editedHistory(1500);
  origin.git('repack', '-adfq', '--window=0');
  const expected = origin.lines('rev-list', 'main');
  // Only the bases of deltas are left then, to which this history adds none.
  Settings.set('maxCacheSize', 0);
  const bases = Settings.usedCacheSize;
  expect(bases).toBeLessThanOrEqual(4 * MB);
  const repos = await Promise.all(Array.from({ length: 8 }, () => origin.open()));
  const keptWith = async (budget) => {
    Settings.set('maxCacheSize', budget);
    const walks = repos.map((repo) => repo.walk('main').oids().toArray());
    for (const walk of await Promise.all(walks)) expect(walk).toEqual(expected);
    // A walk lets go of its graph a moment after its last result.
    await Promise.all(repos.map((repo) => repo.walk('main').count()));
    return Settings.usedCacheSize - bases;
  };
  expect(await keptWith(usual)).toBeGreaterThan(1.5 * MB);
  expect(await keptWith(0)).toBeLessThanOrEqual(0);
  const few = await keptWith(4.5 * MB);
  expect(few).toBeGreaterThan(0);
  expect(few).toBeLessThanOrEqual(0.5 * MB);
  await Promise.all(repos.map((repo) => repo.close()));
  expect(Settings.usedCacheSize).toBeLessThanOrEqual(bases);
});
