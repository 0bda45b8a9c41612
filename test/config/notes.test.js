const { Fixture } = require('../support/git.js');

test('git and craggy read each other’s notes', async () => {
  const fixture = Fixture.init();
  const oid = fixture.commit({ a: 'a\n' });
  const repo = await fixture.open();
  const commit = await repo.lookup(oid);
  expect(await commit.notes()).toBeNull();
  expect(await commit.removeNote()).toBe(false);
  expect(await repo.notes().toArray()).toEqual([]);

  fixture.git('notes', 'add', '-m', 'From git');
  expect(await commit.notes()).toEqual({
    message: 'From git\n',
    oid: fixture.git('notes', 'list', oid),
  });
  await expect(commit.createNote({ message: 'x' })).rejects.toMatchObject({ code: 'GIT_EEXISTS' });
  const note = await commit.createNote({ message: 'Grün\n', force: true });
  expect([fixture.git('notes', 'list', oid), fixture.git('notes', 'show')]).toEqual([note, 'Grün']);
  await commit.createNote({ message: 'Built\n', ref: 'builds' });
  expect(await commit.removeNote()).toBe(true);
  expect(fixture.git('notes', 'list')).toBe('');
  fixture.git('config', 'core.notesRef', 'refs/notes/builds');
  expect((await commit.notes()).message).toBe(`${fixture.git('notes', 'show')}\n`);
  await expect(commit.notes('a..b')).rejects.toMatchObject({ code: 'GIT_EINVALIDSPEC' });
  await expect(commit.createNote({})).rejects.toThrow('options.message is required');
  fixture.fsck();
});

test('notes that git has spread over folders, with and without their objects', async () => {
  const fixture = Fixture.init();
  const header = (ref) => `commit ${ref}\ncommitter A <a@example.com> 1 +0000\ndata 0\n`;
  const marks = Array.from({ length: 600 }, (_, index) => index + 1);
  const commits = marks.map((n) => header(`refs/heads/main\nmark :${n}`));
  const notes = marks.map((n) => `N inline :${n}\ndata <<END\nnote ${n}\nEND\n`);
  const input = [...commits, header('refs/notes/commits'), ...notes].join('');
  fixture.raw(['fast-import', '--quiet'], { input });
  expect(fixture.lines('ls-tree', '-d', 'refs/notes/commits').length).toBeGreaterThan(100);

  const repo = await fixture.open();
  const [tip, parent] = [await repo.revParse('main'), await repo.revParse('main~')];
  expect((await tip.notes()).message).toBe('note 600\n');
  await tip.createNote({ message: 'new\n', force: true });
  await parent.removeNote();
  await (await tip.tree()).createNote({ message: 'on a tree\n' });
  const listed = (await repo.notes().toArray()).map(
    ({ blob, target }) => `${blob.oid} ${target.oid}`,
  );
  expect(listed.sort()).toEqual(fixture.lines('notes', 'list').sort());
  expect(listed).toHaveLength(600);
  expect(fixture.git('notes', 'show', 'main')).toBe('new');
  fixture.fsck();

  const other = Fixture.init();
  other.git('fetch', '-q', fixture.dir, 'refs/notes/*:refs/notes/*');
  const entries = await (await other.open()).notes().toArray();
  expect(entries.find(({ targetId }) => targetId === tip.oid).target).toBeNull();
});

test('two repositories that add notes at once lose none', async () => {
  const fixture = Fixture.init();
  const repos = [await fixture.open(), await fixture.open()];
  await Promise.all(
    Array.from({ length: 16 }, async (_, n) => {
      const blob = await repos[n % 2].lookup(await repos[n % 2].write(`${n}`, 'blob'));
      await blob.createNote({ message: `${n}\n` });
    }),
  );
  expect(fixture.lines('notes', 'list')).toHaveLength(16);
});
