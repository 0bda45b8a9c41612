const { Index } = require('craggy');
const { conflicted } = require('../staging/support.js');
const { Fixture } = require('../support/git.js');
const { compare, fails, failure } = require('./support/differential.js');

let fixture;
beforeAll(() => {
  fixture = Fixture.init();
  fixture.commit({ '.gitignore': '*.log\n', a: 'a\n', 'd/b.c': 'b\n', 'd/e/c.h': 'c\n', z: 'z\n' });
  fixture.write({ a: 'A\n', 'd/b.c': null, 'n.c': 'n\n', 'n.h': 'h\n', 'x.log': 'l\n' });
});

test('reading', () =>
  compare(
    fixture,
    `i = repo.index
     [i.count, i.to_a.map { |e| e.except(:dev, :ino) }, i['a'][:oid], i[2][:path], i['a', 1], i[9],
      i.conflicts?, i.conflicts, i.conflict_get('a'), i.merge_file('a')]`,
    async (repo) => {
      const index = await repo.index();
      const entries = (await index.entries()).map((entry) =>
        Object.fromEntries(Object.entries(entry).filter(([key]) => key !== 'dev' && key !== 'ino')),
      );
      return [
        await index.count(),
        entries,
        (await index.get('a')).oid,
        (await index.get(2)).path,
        await index.get('a', 1),
        await index.get(9),
        await index.hasConflicts(),
        await index.conflicts(),
        await index.conflictGet('a'),
        await index.mergeFile('a'),
      ];
    },
  ));

test.each([
  ["add('x.log')", (index) => index.add('x.log')],
  [
    "add(path: 'p/q', oid: i['a'][:oid], mode: 0100755)",
    async (index) => index.add({ path: 'p/q', oid: (await index.get('a')).oid, mode: 0o100755 }),
  ],
  ['add_all', (index) => index.addAll()],
  ["add_all('*.c')", (index) => index.addAll('*.c')],
  ['add_all([], force: true)', (index) => index.addAll([], { force: true })],
  [
    "add_all(['*.c', '*.h']) { |_, spec| spec == '*.h' }",
    (index) => index.addAll(['*.c', '*.h'], { filter: (_, spec) => spec === '*.h' }),
  ],
  ['update_all', (index) => index.updateAll()],
  [
    "update_all { |path| path == 'a' }",
    (index) => index.updateAll([], { filter: (path) => path === 'a' }),
  ],
  ["remove('z')", (index) => index.remove('z')],
  ["remove_dir('d/e')", (index) => index.removeDir('d/e')],
  ["remove_dir('')", (index) => index.removeDir('')],
  ["remove_all(['d', 'z'])", (index) => index.removeAll(['d', 'z'])],
  ['clear', (index) => index.clear()],
  ["read_tree(repo.rev_parse('HEAD:d'))", (index) => index.readTree('HEAD:d')],
])('%s', (ruby, change) =>
  compare(fixture, `i = repo.index; i.${ruby}; i.write; i.write_tree`, async (repo) => {
    const index = await repo.index();
    await change(index);
    await index.write();
    return index.writeTree();
  }),
);

test('a file, one in memory, and diffs', () =>
  compare(
    fixture,
    `tree = repo.head.target.tree
     memory = Rugged::Index.new; memory.read_tree(tree); memory.remove('a')
     file = Rugged::Index.new("#{dir}/.git/other"); repo.index = file; file.add('n.c'); file.write
     [memory.write_tree(repo), Rugged::Index.new("#{dir}/.git/other").count, repo.index.write_tree,
      file.diff(tree).patch, file.diff(include_untracked: true).deltas.map(&:status)]`,
    async (repo) => {
      const tree = await repo.revParse('HEAD^{tree}');
      const memory = new Index();
      await memory.readTree(tree);
      await memory.remove('a');
      const file = await Index.open(`${repo.path}other`);
      await repo.setIndex(file);
      await file.add('n.c');
      await file.write();
      return [
        await memory.writeTree(repo),
        await (await Index.open(`${repo.path}other`)).count(),
        await (await repo.index()).writeTree(),
        await (await file.diff(tree)).patch(),
        (await file.diff({ includeUntracked: true })).deltas.map(({ status }) => status),
      ];
    },
  ));

test('failures', () =>
  compare(
    fixture,
    `i = repo.index
     [failure { i.add('missing') }, failure { i.add(1) }, failure { i.remove('missing') },
      failure { i.conflict_remove('missing') }, failure { i.add_all('x.log', check_pathspec: true) },
      failure { Rugged::Index.new.write }, failure { Rugged::Index.new.add('a') },
      failure { Rugged::Index.new("#{dir}/a") }, fails { i.add(path: 'p', oid: '1' * 40, mode: 0100644) },
      fails { i.add(path: '.git/p', oid: i['a'][:oid], mode: 0100644) }]`,
    async (repo) => {
      const index = await repo.index();
      const { oid } = await index.get('a');
      return [
        await failure(() => index.add('missing')),
        await failure(() => index.add(1)),
        await failure(() => index.remove('missing')),
        await failure(() => index.conflictRemove('missing')),
        await failure(() => index.addAll('x.log', { checkPathspec: true })),
        await failure(() => new Index().write()),
        await failure(() => new Index().add('a')),
        await failure(() => Index.open(`${repo.workdir}a`)),
        await fails(() => index.add({ path: 'p', oid: '1'.repeat(40) })),
        await fails(() => index.add({ path: '.git/p', oid })),
      ];
    },
  ));

test('conflicts', () =>
  compare(
    conflicted(),
    `i = repo.index
     c = i.conflict_get('f')
     seen = [i.conflicts, i.merge_file('f'), i.merge_file('f', style: :diff3, our_label: 'A', simplify: true),
             i.merge_file('f', favor: :theirs), failure { i.write_tree }]
     i.conflict_add(c.transform_values { |side| side.merge(path: 'g') })
     i.conflict_remove('f'); i.write; seen`,
    async (repo) => {
      const index = await repo.index();
      const { ancestor, ours, theirs } = await index.conflictGet('f');
      const seen = [
        [{ ancestor, ours, theirs }],
        await index.mergeFile('f'),
        await index.mergeFile('f', { style: 'diff3', ourLabel: 'A', simplify: true }),
        await index.mergeFile('f', { favor: 'theirs' }),
        await failure(() => index.writeTree()),
      ];
      const path = 'g';
      await index.conflictAdd({
        ancestor: { ...ancestor, path },
        ours: { ...ours, path },
        theirs: { ...theirs, path },
      });
      await index.conflictRemove('f');
      await index.write();
      return seen;
    },
  ));
