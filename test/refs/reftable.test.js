// What only the reftable format has. stores.test.js has what it shares with files.
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout } = require('node:timers/promises');
const { optimize } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { folderOf, straysIn, tablesIn, unalignedTable } = require('./reftable-files.js');
const { leftovers } = require('./support.js');

const UNCOMPACTED = { GIT_TEST_REFTABLE_AUTOCOMPACTION: 'false' };
const listed = (fixture) => fixture.lines('for-each-ref', '--format=%(refname) %(objectname)');
const listedBy = async (repo) => (await repo.refs()).map((ref) => `${ref.name} ${ref.targetId}`);
const namesBelow = (folder, count) => Array.from({ length: count }, (_, at) => `${folder}/${at}`);
const setAll = (fixture, settings) => {
  for (const [key, value] of Object.entries(settings)) {
    fixture.git('config', key, String(value));
  }
};

let base, commits, fixture, folder;
beforeAll(() => {
  base = Fixture.init('--bare', '--ref-format=reftable').importHistory(300);
  commits = base.lines('rev-list', '--reverse', 'main');
  base.git('tag', '-a', '-m', 'One', 'v1', commits[0]);
  base.git('tag', '-a', '-m', 'Of a tag', 'v2', 'v1');
});
beforeEach(() => {
  fixture = base.twin();
  folder = fixture.path('reftable');
});

function createByGit(names, ...flags) {
  const input = names.map((name, at) => `create ${name} ${commits[at % 300]}\n`).join('');
  fixture.raw(['update-ref', '--stdin', ...flags], { input, env: UNCOMPACTED });
}

describe('the format', () => {
  test.each([
    [{}, 900],
    [{ 'reftable.blockSize': 256, 'reftable.restartInterval': 3 }, 900],
    [{ 'reftable.blockSize': 1000, 'reftable.indexObjects': false }, 500],
    [{ 'reftable.blockSize': '64k', 'reftable.restartInterval': 64 }, 500],
  ])("with %j, a table has the very bytes of git's", async (settings, count) => {
    setAll(fixture, settings);
    const twin = fixture.twin();
    const targets = ['v1', 'v2', ...commits];
    const changes = namesBelow('refs/tags/many', count).map((name, at) => ({
      name,
      to: targets[at % 3 === 0 ? 2 : at % targets.length],
    }));
    const repo = await fixture.open();
    await repo.references.transaction(changes);
    await optimize(repo);
    const input = changes.map(({ name, to }) => `create ${name} ${to}\n`).join('');
    twin.raw(['update-ref', '--stdin'], { input });
    twin.git('pack-refs', '--all');
    const bytesIn = (each) => tablesIn(folderOf(each)).map((file) => fs.readFileSync(file, 'hex'));
    expect(bytesIn(fixture)).toEqual(bytesIn(twin));
  });

  test.each([30, 70, 400])("git's tables of %i references in small blocks are read", async (n) => {
    setAll(fixture, { 'reftable.blockSize': 200 });
    const names = namesBelow('refs/heads/b', n);
    createByGit(names, '--create-reflog', '-m', 'made');
    const repo = await fixture.open();
    expect(await listedBy(repo)).toEqual(listed(fixture));
    for (const [at, name] of names.entries()) {
      const log = await (await repo.ref(name)).log();
      expect(log).toMatchObject([{ idNew: commits[at % 300], message: 'made' }]);
      expect(await repo.ref(`${name}-`)).toBeNull();
    }
  });

  test('git finds each reference and log through indexes of several levels', async () => {
    setAll(fixture, { 'reftable.blockSize': 200 });
    fixture.git('config', 'core.logAllRefUpdates', 'true');
    const names = namesBelow('refs/heads/b', 300);
    const repo = await fixture.open();
    for (const shift of [0, 1]) {
      const changes = names.map((name, at) => ({ name, to: commits[(at + shift) % 300] }));
      await repo.references.transaction(changes, { message: 'moved' });
    }
    expect(fixture.lines('rev-parse', ...names.map((name) => `${name}@{1}`))).toEqual(commits);
    expect(fixture.lines('reflog', 'list')).toEqual(names.toSorted());
    fixture.git('refs', 'verify');
  });

  test.each([1, 2])(
    'a table of version %i with no padding is read, and merged',
    async (version) => {
      const refs = namesBelow('refs/other', 9).map((name, at) => [name, commits[at]]);
      const name = '0x000000000064-0x000000000064-00000000.ref';
      fs.writeFileSync(path.join(folder, name), unalignedTable(refs, { version, update: 100 }));
      fs.appendFileSync(path.join(folder, 'tables.list'), `${name}\n`);
      const wanted = listed(fixture);
      expect(wanted).toHaveLength(12);
      const repo = await fixture.open();
      expect(await listedBy(repo)).toEqual(wanted);
      for (const [each, id] of refs) expect(await repo.revParseOid(each)).toBe(id);
      await optimize(repo);
      expect([listed(fixture), tablesIn(folder).length]).toEqual([wanted, 1]);
    },
  );

  test('a log keeps its zone, and a long message is cut where git cuts it', async () => {
    const message = 'x'.repeat(5000);
    fixture.raw(['update-ref', '--create-reflog', '-m', message, 'refs/a', commits[0]], {
      env: { GIT_COMMITTER_DATE: '1700000000 -0830' },
    });
    const repo = await fixture.open();
    const [entry] = await (await repo.ref('refs/a')).log();
    expect(entry.committer).toMatchObject({ name: 'Test User', offsetMinutes: -510 });
    // A rename writes the old entry again, and then its own.
    await repo.references.rename('refs/a', 'refs/b', { message });
    const [ours, gits] = fixture.lines('reflog', '--date=raw', '--format=%gd %gs', 'refs/b');
    expect(gits).toMatch(/\{1700000000 -0830\} x{2048}$/);
    expect(ours).toMatch(/\} x{2048}$/);
  });

  test('a log that git emptied still exists, and so grows', async () => {
    createByGit(['refs/a'], '--create-reflog');
    fixture.git('reflog', 'expire', '--expire=all', 'refs/a');
    const repo = await fixture.open();
    await optimize(repo);
    const ref = await repo.ref('refs/a');
    expect([await ref.hasLog(), await ref.log()]).toEqual([true, []]);
    await repo.references.transaction([{ name: 'refs/a', to: commits[1] }]);
    expect(fixture.lines('reflog', '--format=%H', 'refs/a')).toEqual([commits[1]]);
  });

  test('a name that no block holds is refused, and changes nothing', async () => {
    const repo = await fixture.open();
    const before = listed(fixture);
    const changes = ['a', 'x'.repeat(5000)].map((name) => ({ name: `refs/${name}`, to: 'main' }));
    await expect(repo.references.transaction(changes)).rejects.toMatchObject(
      gitError('GIT_ELIMIT', 'reftable.blockSize 4096'),
    );
    expect([listed(fixture), leftovers(fixture.dir), straysIn(folder)]).toEqual([before, [], []]);
    setAll(fixture, { 'reftable.blockSize': '8k' });
    await repo.references.transaction(changes);
    // Smaller blocks cannot take that table in, which stops no write.
    setAll(fixture, { 'reftable.blockSize': 0 });
    await repo.references.transaction(
      namesBelow('refs/b', 300).map((name) => ({ name, to: 'v1' })),
    );
    expect(listed(fixture)).toHaveLength(before.length + 302);
  });

  test.each([
    ['reftable.blockSize', '16m'],
    ['reftable.restartInterval', 65536],
    ['reftable.geometricFactor', 256],
    ['reftable.lockTimeout', -2],
    ['reftable.indexObjects', 'perhaps'],
  ])('%s = %s is refused by name', async (key, value) => {
    const repo = await fixture.open();
    setAll(fixture, { [key]: value });
    await expect(repo.references.create('refs/a', commits[0])).rejects.toThrow(key.toLowerCase());
  });
});

describe('compaction', () => {
  const weights = () => tablesIn(folder).map((file) => fs.statSync(file).size - 92);

  test.each([2, 5])('keeps each table %i times the size of the next', async (factor) => {
    setAll(fixture, { 'reftable.geometricFactor': factor });
    const repo = await fixture.open();
    // The second is too large to be merged while the list is locked.
    for (const [round, count] of [2000, 2000, ...Array(60).fill(1)].entries()) {
      const names = namesBelow(`refs/r${round}`, count);
      await repo.references.transaction(names.map((name) => ({ name, to: commits[round] })));
      const sizes = weights();
      expect(sizes.filter((size, at) => size * factor > sizes[at - 1])).toEqual([]);
    }
    expect(weights().length).toBeGreaterThan(1);
    expect(listed(fixture)).toHaveLength(4063);
    expect([straysIn(folder), leftovers(fixture.dir)]).toEqual([[], []]);
  });

  test('keeps a deletion for as long as an older table needs it', async () => {
    createByGit(namesBelow('refs/heads/b', 200), '--create-reflog');
    fixture.git('pack-refs');
    const repo = await fixture.open();
    await repo.branches.delete('b/7', { force: true });
    for (const oid of commits.slice(0, 8)) {
      await repo.references.transaction([{ name: 'refs/a', to: oid }]);
    }
    const isGone = () => {
      expect(fixture.attempt(['show-ref', '--exists', 'refs/heads/b/7']).status).toBe(2);
      expect(fixture.attempt(['reflog', 'exists', 'refs/heads/b/7']).status).toBe(1);
    };
    isGone();
    expect(await optimize(repo)).toMatchObject({ references: 1 });
    isGone();
    expect(tablesIn(folder)).toHaveLength(1);
  });

  test('leaves alone the tables that git is merging', async () => {
    const held = tablesIn(folder);
    for (const table of held) fs.writeFileSync(`${table}.lock`, '');
    const repo = await fixture.open();
    for (const name of namesBelow('refs/a', 20)) await repo.references.create(name, commits[0]);
    expect(tablesIn(folder).slice(0, held.length)).toEqual(held);
    expect(tablesIn(folder).length).toBeLessThan(held.length + 6);
    await expect(optimize(repo)).rejects.toMatchObject(gitError('GIT_ELOCKED', 'compacting'));
    expect(leftovers(fixture.dir)).toHaveLength(held.length);
  });

  test('by optimize removes a table that a killed compaction left', async () => {
    const [oldest] = tablesIn(folder);
    fs.copyFileSync(oldest, oldest.replace(/-\w+\.ref$/, '-00000000.ref'));
    await optimize(await fixture.open());
    expect(straysIn(folder)).toEqual([]);
  });
});

test("reftable.lockTimeout says how long git's lock is waited for", async () => {
  const repo = await fixture.open();
  fixture.write({ 'reftable/tables.list.lock': '' });
  setAll(fixture, { 'reftable.lockTimeout': 0 });
  await expect(repo.references.create('refs/a', commits[0])).rejects.toMatchObject(
    gitError('GIT_ELOCKED', 'tables.list.lock'),
  );
  setAll(fixture, { 'reftable.lockTimeout': -1 });
  const waiting = repo.references.create('refs/a', commits[0]);
  // Longer than the wait without a setting.
  await setTimeout(1200);
  fixture.write({ 'reftable/tables.list.lock': null });
  await waiting;
  expect(fixture.git('rev-parse', 'refs/a')).toBe(commits[0]);
});

test('core.sharedRepository applies to tables and their list', async () => {
  fixture.git('config', 'core.sharedRepository', '0660');
  const repo = await fixture.open();
  await repo.references.create('refs/a', commits[0]);
  const { name } = await repo.worktrees.add(tempDir(), { detach: true });
  const own = fixture.path('worktrees', name, 'reftable');
  const files = [tablesIn(folder).at(-1), ...tablesIn(own), path.join(own, 'tables.list')];
  for (const file of files) expect([file, fs.statSync(file).mode & 0o777]).toEqual([file, 0o660]);
});

describe('damage is an error that names the file', () => {
  let table, list;
  beforeAll(() => {
    fixture = base = base.twin();
    setAll(base, { 'reftable.blockSize': 512 });
    createByGit(namesBelow('refs/heads/b', 100), '--create-reflog');
    base.git('pack-refs');
  });
  beforeEach(() => {
    [table] = tablesIn(folder);
    list = path.join(folder, 'tables.list');
  });
  const edit = (file, change) => {
    const bytes = fs.readFileSync(file);
    fs.writeFileSync(file, change(bytes) ?? bytes);
  };
  const put = (offset, text) => edit(table, (bytes) => void bytes.write(text, offset, 'latin1'));
  const positionAt = (offset) => {
    const bytes = fs.readFileSync(table);
    return Number(bytes.readBigUInt64BE(bytes.length - 44 + offset));
  };

  test.each([
    ['no list', () => fs.rmSync(list), "list' is corrupt: it is missing"],
    ['an empty list', () => edit(list, () => ''), "list' is corrupt: it is empty"],
    ['half a list', () => edit(list, (bytes) => bytes.subarray(0, 20)), 'list.*cut short'],
    ['a path in the list', () => edit(list, () => '../config\n'), 'list.*not the name of a table'],
    ['a table twice', () => edit(list, (bytes) => `${bytes}${bytes}`), 'list.*repeats'],
    ['no table', () => fs.rmSync(table), "list.*\\.ref' is missing"],
    ['an empty table', () => edit(table, () => ''), 'ref.*not a reftable'],
    ['half a table', () => fs.truncateSync(table, 3000), 'ref.*does not end as it starts'],
    ['a changed footer', () => put(fs.statSync(table).size - 9, 'x'), 'ref.*checksum'],
    ['a newer version', () => put(4, '\x03'), 'ref.*version 3'],
    ['references marked as logs', () => put(24, 'g'), 'ref.*wrong kind'],
    ['references marked as an index', () => put(512, 'i'), "ref' is corrupt"],
    ['a block of zeros', () => put(512, '\0'.repeat(512)), 'ref.*wrong kind'],
    ['a block that is too long', () => put(513, '\x7f'), 'ref.*too long'],
    ['a name out of order', () => put(512 + 8, 'a'), 'ref.*out of order'],
    ['a damaged index', () => put(positionAt(0) + 4, '\x05'), 'ref.*out of order'],
    ['a damaged log', () => put(positionAt(24) + 20, 'damage'), 'ref.*does not inflate'],
  ])('%s', async (_, damage, message) => {
    damage();
    const readAll = async () => {
      const repo = await fixture.open();
      await repo.refs();
      await (await repo.ref('refs/heads/b/0')).log();
    };
    await expect(readAll()).rejects.toMatchObject({
      name: 'GitError',
      category: 'reference',
      message: expect.stringMatching(message),
    });
  });

  test('and no write makes it worse', async () => {
    const repo = await fixture.open();
    await repo.refs();
    edit(list, () => '');
    await expect(repo.references.create('refs/a', commits[0])).rejects.toThrow(/tables.list/);
    await expect(optimize(repo)).rejects.toThrow(/tables.list/);
    expect(straysIn(folder)).toEqual([path.basename(table)]);
  });

  test('also for a large table that is cut short while it is open', async () => {
    createByGit(namesBelow('refs/many', 3000));
    const repo = await fixture.open();
    await repo.refs();
    fs.truncateSync(tablesIn(folder).at(-1), 100);
    await expect(repo.refs()).rejects.toThrow(/ref' is corrupt/);
  });
});
