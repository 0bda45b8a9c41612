// Every form of index that git writes is read, and written back so that git finds it sound.
const fs = require('node:fs');
const { Index } = require('craggy');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { conflicted, diverged, listing, staged, stateOf } = require('./support.js');

const bytesOf = (fixture) => fs.readFileSync(fixture.path('.git/index'));
const whole = (fixture) => ({ ...stateOf(fixture), flags: fixture.lines('ls-files', '-v') });

let base;
beforeAll(() => {
  const many = Array.from({ length: 150 }, (_, at) => [`in/many/${at}`, `${at}`]);
  const long = `out/${'long-name/'.repeat(20)}f`;
  base = diverged(
    { ...Object.fromEntries(many), top: '1', 'in/a': '1', 'in.b': '1', 'out/b': '1', [long]: '1' },
    { top: '2' },
    { 'in/a': '2', 'in/many/7': null, 'out/b': '2', 'out/new/c': '2' },
  );
});

const config = (key, value) => (fixture) => {
  fixture.git('config', key, value);
  fs.rmSync(fixture.path('.git/index'));
  fixture.git('reset', '-q');
};

function makeSparse(fixture) {
  fixture.git('update-index', '--refresh');
  fixture.git('sparse-checkout', 'set', '--sparse-index', 'in');
}

const FORMS = [
  ['version 2', () => undefined],
  ['version 3', (fixture) => fixture.git('update-index', '--skip-worktree', 'in.b')],
  ['version 4', config('index.version', '4')],
  ['feature.manyFiles', config('feature.manyFiles', 'true')],
  ['index.skipHash', config('index.skipHash', 'true')],
  ['an offset table', config('index.threads', '4')],
  [
    'a split index',
    (fixture) => {
      fixture.git('config', 'splitIndex.maxPercentChange', '100');
      fixture.git('update-index', '--split-index');
      fixture.commit({ 'in/many/100': null, 'in/many/70': 'replaced', 'in/added': '' });
    },
  ],
  ['a sparse index', makeSparse],
];

describe.each(FORMS)('%s', (_, prepare) => {
  test('lasts through a day of work', async () => {
    const fixture = base.twin();
    prepare(fixture);
    const twin = fixture.twin();
    const repo = await fixture.open();
    expect(await listing(await repo.index())).toEqual(staged(fixture));
    expect(await repo.revParseOid(':out/b')).toBe(fixture.git('rev-parse', ':out/b'));
    const version = bytesOf(fixture).readUInt32BE(4);
    const isHashless = (file) => file.subarray(-20).every((byte) => byte === 0);
    const hadNoHash = isHashless(bytesOf(fixture));
    for (const [files, call, ...args] of [
      [{ 'in/c': 'new' }, () => repo.add(), 'add', '-A'],
      [{}, () => repo.switch('topic'), 'switch', '-q', 'topic'],
      [{ 'in/a': 'edit' }, () => repo.stashes.save(), 'stash', '-q'],
      [{}, () => repo.reset('main', 'hard'), 'reset', '-q', '--hard', 'main'],
    ]) {
      fixture.write(files);
      await call();
      twin.write(files).git(...args);
      const written = bytesOf(fixture);
      expect([written.readUInt32BE(4), isHashless(written)]).toEqual([version, hadNoHash]);
      // With a sparse index and a staged change, git finds fault even with its own work.
      expect(fixture.attempt(['fsck']).status).toBe(twin.attempt(['fsck']).status);
      expect(await (await repo.index()).writeTree()).toBe(twin.git('write-tree'));
      // This has git compare each tree that the index claims to know with its entries.
      fixture.raw(['update-index', '--force-write-index'], {
        env: { GIT_TEST_CHECK_CACHE_TREE: '1' },
      });
      expect(whole(fixture)).toEqual(whole(twin));
    }
  });
});

test.each([2, 4])('version %i is written back byte for byte', async (version) => {
  const fixture = conflicted();
  fixture.write({ 'd/e/f': '', 'dd/f': '', 'c/f': '', later: '' }).git('add', 'f', 'd', 'dd', 'c');
  fixture.git('update-index', '--assume-unchanged', 'g');
  const oid = fixture.git('rev-parse', ':g');
  fixture.git(
    'update-index',
    '--add',
    '--cacheinfo',
    `100644,${oid},${'n'.repeat(200)}/`.padEnd(5000, 'n/o') + 'x',
  );
  fixture.git('update-index', `--index-version=${version}`);
  fixture.git('write-tree');
  const file = `${tempDir()}/index`;
  fs.copyFileSync(fixture.path('.git/index'), file);
  await (await Index.open(file)).write();
  expect(fs.readFileSync(file).equals(bytesOf(fixture))).toBe(true);
  expect(['TREE', 'REUC'].map((name) => bytesOf(fixture).includes(name))).toEqual([true, true]);
});

test('a sparse index stays sparse', async () => {
  const fixture = base.twin();
  makeSparse(fixture);
  await (await fixture.open()).switch('topic');
  expect(bytesOf(fixture).includes('out/b')).toBe(false);
  expect(fixture.git('ls-files', '--sparse', '--stage', 'out')).toBe(
    `040000 ${fixture.git('rev-parse', 'topic:out')} 0\tout/`,
  );
});

test('git can bring back a conflict that was resolved here', async () => {
  const fixture = conflicted();
  const before = staged(fixture);
  await (await fixture.write({ f: 'resolved' }).open()).add('f');
  fixture.git('checkout', '-q', '--merge', 'f');
  expect(staged(fixture)).toEqual(before);
});

test("git's cache of untracked files is kept only while it is true", async () => {
  const fixture = base.twin().write({ 'in/loose': '' });
  fixture.git('config', 'core.untrackedCache', 'true');
  fixture.git('status');
  const repo = await fixture.write({ top: 'edited' }).open();
  await repo.add('top');
  expect(bytesOf(fixture).includes('UNTR')).toBe(true);
  await repo.add('in/loose');
  await repo.resetPath('in/a');
  // Its settings stay, since they may be all that says that the user wants one.
  expect(bytesOf(fixture).includes('UNTR')).toBe(true);
  expect(fixture.lines('status', '--porcelain', 'in')).toEqual([
    'D  in/a',
    'A  in/loose',
    '?? in/a',
  ]);
});

test("fsmonitor's data is dropped, so that git looks at what it had passed over", async () => {
  const fixture = base.twin().write({ '.git/monitor': '#!/bin/sh\nprintf "token\\0"\n' });
  fs.chmodSync(fixture.path('.git/monitor'), 0o755);
  fixture.git('config', 'core.fsmonitor', '.git/monitor');
  fixture.git('status');
  expect(bytesOf(fixture).includes('FSMN')).toBe(true);
  await (await fixture.write({ top: 'unseen', 'in/a': 'added' }).open()).add('in/a');
  expect(bytesOf(fixture).includes('FSMN')).toBe(false);
  expect(fixture.lines('status', '--porcelain')).toEqual(['M  in/a', ' M top']);
});

test('an edit in the same tick as the add is not hidden by the write', async () => {
  const fixture = base.twin().write({ top: 'A' });
  fixture.git('config', 'core.trustCtime', 'false');
  const setTime = () => fs.utimesSync(fixture.path('top'), 2e9, 2e9);
  const index = await (await fixture.open()).index();
  setTime();
  await index.add('top');
  fs.writeFileSync(fixture.path('top'), 'B');
  setTime();
  await index.write();
  fs.utimesSync(fixture.path('.git/index'), 2.1e9, 2.1e9);
  expect(fixture.lines('status', '--porcelain')).toEqual(['MM top']);
});

describe('an index that cannot be read is named, with the reason', () => {
  const unhashed = (edit) => (file) =>
    Buffer.concat([edit(file.subarray(0, -20)), Buffer.alloc(20)]);
  const replacing = (from, to) =>
    unhashed((body) => body.fill(to, body.indexOf(from), body.indexOf(from) + to.length));
  test.each([
    ['checksum', 'GIT_ERROR', (file) => file.fill(1, 20, 21)],
    ['cut short', 'GIT_ERROR', unhashed((body) => body.subarray(0, 500))],
    ['cut short', 'GIT_ERROR', unhashed((body) => body.fill(255, 8, 12))],
    ['out of order', 'GIT_ERROR', replacing('in.b', 'zz.b')],
    ['out of the work tree', 'GIT_ERROR', replacing('in.b', '../b')],
    ['version 5', 'GIT_EUNSUPPORTED', unhashed((body) => body.fill(5, 7, 8))],
    ['extension tree', 'GIT_EUNSUPPORTED', replacing('TREE', 'tree')],
  ])('%s', async (reason, code, damage) => {
    const fixture = base.twin();
    fixture.write({ '.git/index': damage(bytesOf(fixture)) });
    await expect((await fixture.open()).status()).rejects.toMatchObject(
      gitError(code, `\\.git/index.*${reason}`),
    );
  });

  test('a shared index that is gone', async () => {
    const fixture = Fixture.init();
    fixture.commit({ a: '' });
    fixture.git('update-index', '--split-index');
    fs.rmSync(fixture.path(fixture.git('rev-parse', '--shared-index-path')));
    await expect((await fixture.open()).status()).rejects.toMatchObject(
      gitError('GIT_ENOTFOUND', 'sharedindex'),
    );
  });
});
