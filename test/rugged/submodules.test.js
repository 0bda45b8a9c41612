const { Fixture, closeLater } = require('../support/git.js');
const { compare, fails, failure } = require('./support/differential.js');

const PREDICATES = {
  in_head: 'isInHead',
  in_index: 'isInIndex',
  in_config: 'isInConfig',
  in_workdir: 'isInWorkdir',
  added_to_index: 'isAddedToIndex',
  deleted_from_index: 'isDeletedFromIndex',
  modified_in_index: 'isModifiedInIndex',
  uninitialized: 'isUninitialized',
  added_to_workdir: 'isAddedToWorkdir',
  deleted_from_workdir: 'isDeletedFromWorkdir',
  modified_in_workdir: 'isModifiedInWorkdir',
  dirty_workdir_index: 'hasDirtyWorkdirIndex',
  modified_files_in_workdir: 'hasModifiedFilesInWorkdir',
  untracked_files_in_workdir: 'hasUntrackedFilesInWorkdir',
  unmodified: 'isUnmodified',
  dirty_workdir: 'hasDirtyWorkdir',
};

let library, fixture;
beforeAll(() => {
  library = Fixture.init('--initial-branch=master');
  library.commit({ a: 'one\n' });
  library.commit({ a: 'two\n' });
  fixture = Fixture.init();
  const add = (name) =>
    fixture.git('submodule', '-q', 'add', '--name', name, library.dir, `lib/${name}`);
  ['clean', 'dirty', 'moved', 'empty', 'gone'].forEach(add);
  fixture.commit();
  add('added');
  fixture.git('submodule', '-q', 'deinit', 'lib/empty');
  fixture.git('-C', 'lib/moved', 'checkout', '-q', 'HEAD^');
  fixture.write({
    'lib/gone': null,
    'lib/dirty/a': 'x',
    'lib/dirty/staged': '',
    'lib/dirty/new': '',
  });
  fixture.git('-C', 'lib/dirty', 'add', 'staged');
});

test('fields and status', () =>
  compare(
    fixture,
    `repo.submodules.map { |s|
       [s.name, s.path, s.url, s.head_oid, s.index_oid, s.workdir_oid, s.ignore_rule, s.update_rule,
        s.fetch_recurse_submodules?, s.status, %w[${Object.keys(PREDICATES).join(' ')}].map { |name| s.send("#{name}?") }]
     } + [repo.submodules['lib/clean'].path, repo.submodules['absent'], repo.submodules['clean'].repository.workdir,
          fails { repo.submodules['empty'].repository }]`,
    async ({ submodules }) => [
      ...(await Promise.all(
        (await submodules.list()).map(async (s) => [
          s.name,
          s.path,
          s.url,
          s.headOid,
          s.indexOid,
          s.workdirOid,
          s.ignoreRule,
          s.updateRule,
          s.fetchRecurseSubmodules,
          await s.status(),
          await Promise.all(Object.values(PREDICATES).map((name) => s[name]())),
        ]),
      )),
      (await submodules.get('lib/clean')).path,
      await submodules.get('absent'),
      closeLater(await (await submodules.get('clean')).repository()).workdir,
      await fails(async () => (await submodules.get('empty')).repository()),
    ],
  ));

test('changes', () =>
  compare(
    fixture,
    `all = repo.submodules
     dirty = all['dirty']
     all.update(dirty, url: '/elsewhere', ignore_rule: :untracked, update_rule: :rebase, fetch_recurse_submodules: true)
     all['empty'].init
     dirty.reload.sync
     [dirty.url, dirty.ignore_rule, dirty.update_rule, dirty.fetch_recurse_submodules?, dirty.status,
      repo.config['submodule.empty.url'], repo.config['submodule.dirty.url'], dirty.repository.config['remote.origin.url'],
      all['moved'].add_to_index.status, failure { all.update(dirty, ignore_rule: :other) },
      fails { all['empty'].add_to_index }, fails { all.setup_add('/x', 'lib/clean') },
      all.setup_add('/x', 'fresh').repository.then { |r| [r.path, r.config['remote.origin.url']] }]`,
    async ({ submodules: all, config }) => {
      const [dirty, empty] = [await all.get('dirty'), await all.get('empty')];
      await all.update(dirty, {
        url: '/elsewhere',
        fetchRecurseSubmodules: true,
        ignoreRule: 'untracked',
        updateRule: 'rebase',
      });
      await empty.init();
      await (await dirty.reload()).sync();
      const origin = async (submodule) => {
        const inner = closeLater(await submodule.repository());
        return [inner.path, await inner.config.get('remote.origin.url')];
      };
      return [
        dirty.url,
        dirty.ignoreRule,
        dirty.updateRule,
        dirty.fetchRecurseSubmodules,
        await dirty.status(),
        await config.get('submodule.empty.url'),
        await config.get('submodule.dirty.url'),
        (await origin(dirty))[1],
        await (await (await all.get('moved')).addToIndex()).status(),
        await failure(() => all.update(dirty, { ignoreRule: 'other' })),
        await fails(() => empty.addToIndex()),
        await fails(() => all.setupAdd('/x', 'lib/clean')),
        await origin(await all.setupAdd('/x', 'fresh')),
      ];
    },
  ));

test('add', () =>
  compare(
    library,
    `Rugged::Settings['search_path_global'] = '' # Its add needs the default branch to be master.
     s = repo.submodules.add('${library.dir}', 'vendor/new')
     Rugged::Settings['search_path_global'] = Dir.home
     [s.name, s.path, s.url, s.status, s.workdir_oid, s.repository.path, s.repository.branches['master'].upstream]`,
    async ({ submodules }) => {
      const s = await submodules.add(library.dir, 'vendor/new');
      const inner = closeLater(await s.repository());
      const upstream = await (await inner.branches.get('master')).upstream();
      return [s.name, s.path, s.url, await s.status(), s.workdirOid, inner.path, upstream];
    },
  ));
