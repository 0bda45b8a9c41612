// A split index is written back split, by git's rules for its shared files.
const fs = require('node:fs');
const { Index } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');
const { listing, staged } = require('./support.js');

const filesNamed = (prefix, count, step = 1) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, at) => [`${prefix}${1000 + at * step}`, prefix]),
  );
const sharedFiles = (fixture) =>
  fs.readdirSync(fixture.path('.git')).filter((name) => name.startsWith('sharedindex.'));
const sharedOf = (fixture) => fixture.git('rev-parse', '--shared-index-path').replace('.git/', '');
const ageOf = (fixture, name) => Date.now() - fs.statSync(fixture.path('.git', name)).mtimeMs;
const DAY = 86_400_000;

let base;
beforeAll(() => {
  base = Fixture.init();
  base.commit(filesNamed('f', 600));
});

function split(settings = {}) {
  const fixture = base.twin();
  // Older than the index, so that no entry is racy and only the changed ones are written.
  for (const name of Object.keys(filesNamed('f', 600))) fs.utimesSync(fixture.path(name), 1e9, 1e9);
  fixture.git('update-index', '--refresh', '--split-index');
  for (const [key, value] of Object.entries(settings)) fixture.git('config', key, value);
  return fixture;
}

test.each([2, 4])(
  'version %i holds only the changes, which git reads as it made them',
  async (version) => {
    const fixture = split();
    fixture.git('update-index', `--index-version=${version}`);
    fixture.git('update-index', '--split-index');
    const [shared, twin, repo] = [sharedOf(fixture), fixture.twin(), await fixture.open()];
    for (const files of [
      { f1000: 'first', f1063: null, f1064: 'edit', f1400: 'far', f1599: null, e: 'new', g: 'new' },
      { ...filesNamed('f', 4, 129), f1063: 'back', e: null, f1300: null, 'f1300/x': '' },
    ]) {
      fixture.write(files);
      await repo.add();
      twin.write(files).git('add', '-A');
      expect(fs.statSync(fixture.path('.git/index')).size).toBeLessThan(2000);
      expect([sharedOf(fixture), staged(fixture)]).toEqual([shared, staged(twin)]);
      expect(await listing(await Index.open(fixture.path('.git/index')))).toEqual(staged(twin));
    }
    fixture.fsck();
  },
);

test.each([
  [{}, 100],
  [{}, 200],
  [{ 'splitIndex.maxPercentChange': '0' }, 1],
  [{ 'splitIndex.maxPercentChange': '1' }, 10],
  [{ 'splitIndex.maxPercentChange': '100' }, 200],
  [{ 'splitIndex.maxPercentChange': '0', 'splitIndex.sharedIndexExpire': 'now' }, 1],
  [{ 'core.splitIndex': 'false' }, 1],
])('with %j and %i new files, the shared index changes as with git', async (settings, count) => {
  const fixture = split().write(filesNamed('new', count));
  const before = sharedOf(fixture);
  for (const [key, value] of Object.entries(settings)) fixture.git('config', key, value);
  const twin = fixture.twin();
  twin.git('-c', 'core.checkStat=minimal', 'add', 'new*');
  await (await fixture.open()).add();
  const outcome = (each) => ({
    files: sharedFiles(each).length,
    isSplit: fs.readFileSync(each.path('.git/index')).includes('link'),
    isKept: sharedOf(each) === before,
    staged: staged(each),
  });
  expect(outcome(fixture)).toEqual(outcome(twin));
});

test.each([
  ['core.splitIndex', {}],
  ['it and feature.manyFiles', { 'feature.manyFiles': 'true' }],
])('%s splits a whole index', async (_, settings) => {
  const fixture = base.twin().write({ new: '' });
  for (const each of Object.entries({ 'core.splitIndex': 'true', ...settings }))
    fixture.git('config', ...each);
  await (await fixture.open()).add();
  expect(sharedFiles(fixture)).toEqual([sharedOf(fixture)]);
  expect(fixture.lines('--no-optional-locks', 'status', '-s')).toEqual(['A  new']);
});

test.each([
  [{}, ['sharedindex.recent']],
  [{ 'splitIndex.sharedIndexExpire': '2.days.ago' }, []],
  [{ 'splitIndex.sharedIndexExpire': 'never' }, ['sharedindex.old', 'sharedindex.recent']],
])('with %j, a new shared index leaves %j', async (settings, left) => {
  const fixture = split(settings);
  const used = sharedOf(fixture);
  fixture.write({ '.git/sharedindex.old': '', '.git/sharedindex.recent': '', one: '' });
  for (const [name, days] of [
    ['sharedindex.old', 15],
    ['sharedindex.recent', 13],
    [used, 30],
  ]) {
    const then = new Date(Date.now() - days * DAY);
    fs.utimesSync(fixture.path('.git', name), then, then);
  }
  const repo = await fixture.open();
  await repo.add();
  expect([sharedFiles(fixture).length, ageOf(fixture, used) < DAY]).toEqual([3, true]);
  fixture.write(filesNamed('new', 200));
  await repo.add();
  expect(sharedFiles(fixture).sort()).toEqual([used, sharedOf(fixture), ...left].sort());
});

test('a shared index that went while the index was in memory is written again', async () => {
  const fixture = split().write({ new: '' });
  const repo = await fixture.open();
  await repo.status();
  fs.rmSync(fixture.path('.git', sharedOf(fixture)));
  await repo.add();
  expect(fixture.lines('status', '-s')).toEqual(['A  new']);
});

test('a shared index that is damaged is named', async () => {
  const fixture = split();
  const file = `.git/${sharedOf(fixture)}`;
  fixture.write({ [file]: fs.readFileSync(fixture.path(file)).fill(1, 100, 104) });
  await expect((await fixture.open()).status()).rejects.toMatchObject(
    gitError('GIT_ERROR', 'sharedindex.* is corrupt'),
  );
});
