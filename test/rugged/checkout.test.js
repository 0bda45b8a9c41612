const { diverged } = require('../staging/support.js');
const { compare, fails, failure } = require('./support/differential.js');

let fixture;
beforeAll(() => {
  fixture = diverged(
    { '.gitignore': '*.log\n', a: 'a', b: 'b', 'd/c': 'c', kept: 'k', lost: 'l' },
    { m: 'm' },
    { a: 'A', b: null, 'd/n': 'n' },
  );
  fixture.write({ kept: 'mine', lost: null, loose: 'l', 'x.log': 'x' });
});

test.each([
  ["checkout('topic')", (repo) => repo.checkout('topic')],
  [
    "checkout(repo.branches['topic'], strategy: :force)",
    async (repo) => repo.checkout(await repo.branches.get('topic'), { strategy: 'force' }),
  ],
  [
    "checkout(repo.rev_parse_oid('topic~1'), strategy: :force)",
    (repo) => repo.checkout('topic~1', { strategy: 'force' }),
  ],
  ["checkout_tree('topic')", (repo) => repo.checkoutTree('topic')],
  ["checkout_tree('topic', paths: 'd/*')", (repo) => repo.checkoutTree('topic', { paths: 'd/*' })],
  [
    "checkout_tree('topic', strategy: [:update_only, :dont_update_index])",
    (repo) => repo.checkoutTree('topic', { strategy: ['updateOnly', 'dontUpdateIndex'] }),
  ],
  [
    'checkout_head(strategy: :recreate_missing)',
    (repo) => repo.checkoutHead({ strategy: 'recreateMissing' }),
  ],
  [
    'checkout_head(strategy: [:force, :remove_untracked])',
    (repo) => repo.checkoutHead({ strategy: ['force', 'removeUntracked'] }),
  ],
  [
    "checkout_index(repo.merge_commits('main', 'topic'))",
    async (repo) => repo.checkoutIndex(await repo.mergeCommits('main', 'topic')),
  ],
  ["reset('topic', :soft)", (repo) => repo.reset('topic', 'soft')],
  ["reset('topic', :mixed)", (repo) => repo.reset('topic', 'mixed')],
  ["reset('topic', :hard)", (repo) => repo.reset('topic', 'hard')],
  ["reset_path(['a', 'b'], 'topic')", (repo) => repo.resetPath(['a', 'b'], 'topic')],
  ["reset_path('d')", (repo) => repo.resetPath('d')],
])('%s', (ruby, call) => compare(fixture, `repo.${ruby}; nil`, call));

test('notify and progress', () =>
  compare(
    fixture,
    `seen = []; last = nil
     repo.checkout_tree('topic', notify_flags: :all, progress: ->(*step) { last = step },
                        notify: ->(why, *files) { seen << [why, files.compact[0][:path], files[1]&.fetch(:oid)] })
     [seen, last]`,
    async (repo) => {
      const seen = [];
      let last;
      await repo.checkoutTree('topic', {
        notify: ({ reason, path, target }) => seen.push([reason, path, target?.oid]),
        onProgress: (step) => (last = [step.path, step.completedSteps, step.totalSteps]),
      });
      return [seen, last];
    },
  ));

test('status', () =>
  compare(
    fixture,
    `repo.index.add('loose'); repo.index.remove('b')
     all = []; repo.status { |path, _| all << path }
     [all, %w[a b kept lost loose x.log].map { |path| repo.status(path) }]`,
    async (repo) => {
      const index = await repo.index();
      await index.add('loose');
      await index.remove('b');
      const { entries } = await repo.status({ ignored: true, untracked: 'all', renames: false });
      const each = ['a', 'b', 'kept', 'lost', 'loose', 'x.log'].map((path) => repo.status(path));
      return [entries.map(({ path }) => path), await Promise.all(each)];
    },
  ));

test('failures', () =>
  compare(
    fixture,
    `File.write("#{dir}/a", 'mine')
     [failure { repo.checkout('topic') }, failure { repo.checkout_tree('topic') }, fails { repo.checkout('none') },
      failure { repo.checkout_head(strategy: :hard) }, failure { repo.checkout_index('a') },
      failure { repo.reset('topic', :gentle) }, fails { repo.reset('topic:a', :hard) }]`,
    async (repo, copy) => {
      copy.write({ a: 'mine' });
      return [
        await failure(() => repo.checkout('topic')),
        await failure(() => repo.checkoutTree('topic')),
        await fails(() => repo.checkout('none')),
        await failure(() => repo.checkoutHead({ strategy: 'hard' })),
        await failure(() => repo.checkoutIndex('a')),
        await failure(() => repo.reset('topic', 'gentle')),
        await fails(() => repo.reset('topic:a', 'hard')),
      ];
    },
  ));
