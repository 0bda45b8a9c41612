const { Blob, Rebase, Tree } = require('craggy');
const { diverged, listing, staged, text } = require('../staging/support.js');
const { compare, fails, failure, who } = require('./support/differential.js');

/** `topic~1` merges cleanly into `main`, by a rename. `topic` is in conflict with it. */
let fixture;
beforeAll(() => {
  const other = (changes) => text(changes).toUpperCase();
  fixture = diverged(
    { f: text(), r: other() },
    { f: text({ 5: 'ours' }), r: null, s: other({ 1: 'x' }) },
    { r: other({ 9: 'y' }) },
  );
  fixture.git('checkout', '-q', 'topic');
  fixture.commit({ f: text({ 5: 'theirs' }) });
  fixture.git('checkout', '-q', 'main');
});

const trees = (repo, ...names) => Promise.all(names.map((name) => Tree.lookup(repo, name)));

test.each([
  ["repo.merge_commits('main', 'topic')", (repo) => repo.mergeCommits('main', 'topic')],
  [
    "repo.merge_commits('main', 'topic', favor: :union)",
    (repo) => repo.mergeCommits('main', 'topic', { favor: 'union' }),
  ],
  [
    "repo.merge_commits('main', 'topic', renames: false)",
    (repo) => repo.mergeCommits('main', 'topic', { renames: false }),
  ],
  [
    "repo.merge_commits('main', 'topic', rename_threshold: 100, skip_reuc: true)",
    (repo) => repo.mergeCommits('main', 'topic', { renameThreshold: 100, skipReuc: true }),
  ],
  ["repo.cherrypick_commit('topic~1', 'main')", (repo) => repo.cherrypickCommit('topic~1', 'main')],
  ["repo.revert_commit('topic~1', 'topic')", (repo) => repo.revertCommit('topic~1', 'topic')],
  [
    'a, b, c = %w[main topic main~1].map { |name| repo.rev_parse(name).tree }; a.merge(b, c)',
    async (repo) => {
      const [ours, theirs, ancestor] = await trees(repo, 'main', 'topic', 'main~1');
      return ours.merge(theirs, ancestor);
    },
  ],
  [
    'a, b = %w[main topic].map { |name| repo.rev_parse(name).tree }; a.merge(b, favor: :ours)',
    async (repo) => {
      const [ours, theirs] = await trees(repo, 'main', 'topic');
      return ours.merge(theirs, { favor: 'ours' });
    },
  ],
])('%s', (ruby, merge) =>
  compare(fixture, `(${ruby}).to_a`, async (repo) => (await merge(repo)).entries()),
);

// Rugged has a conflict here, since libgit2 misses that both sides made the same rename.
test('revertCommit of a rename is as in git', async () => {
  const twin = fixture.twin();
  twin.git('checkout', '-q', '-f', 'topic');
  twin.attempt(['revert', '--no-commit', 'main']);
  const index = await (await fixture.open()).revertCommit('main', 'topic');
  expect(await listing(index)).toEqual(staged(twin));
});

test('mergeAnalysis and Blob.mergeFiles', () =>
  compare(
    fixture,
    `sides = %w[main~1 main topic].map { |name| { oid: repo.rev_parse_oid("#{name}:f"), path: 'f' } }
     seen = [repo.merge_analysis('topic'), repo.merge_analysis('main~1'), Rugged::Blob.merge_files(repo, *sides),
             Rugged::Blob.merge_files(nil, nil, { content: "a\\n" }, { content: "b\\n" }, { favor: :union })]
     repo.reset('main~1', :hard); seen << repo.merge_analysis('topic')`,
    async (repo, copy) => {
      const sides = copy
        .lines('rev-parse', 'main~1:f', 'main:f', 'topic:f')
        .map((oid) => ({ oid, path: 'f' }));
      const seen = [
        await repo.mergeAnalysis('topic'),
        await repo.mergeAnalysis('main~1'),
        await Blob.mergeFiles(repo, ...sides),
        await Blob.mergeFiles(
          null,
          null,
          { content: 'a\n' },
          { content: 'b\n' },
          { favor: 'union' },
        ),
      ];
      await repo.reset('main~1', 'hard');
      return [...seen, await repo.mergeAnalysis('topic')];
    },
  ));

test('cherrypick', () =>
  compare(
    fixture,
    `repo.cherrypick('topic~1'); %w[CHERRY_PICK_HEAD MERGE_MSG].map { |name| File.read(repo.path + name) }`,
    async (repo, copy) => {
      await repo.cherrypick('topic~1');
      return [copy.read('.git/CHERRY_PICK_HEAD'), copy.read('.git/MERGE_MSG')];
    },
  ));

test.each([false, true])('a rebase with a conflict, inmemory: %s', (inmemory) =>
  compare(
    fixture,
    `rebase = Rugged::Rebase.new(repo, repo.branches['topic'], 'main', inmemory: ${inmemory})
     seen = []
     while (step = rebase.next)
       index = ${inmemory} ? rebase.inmemory_index : repo.index
       index.conflicts.each do |conflict|
         seen << failure { rebase.commit(committer: who) }
         index.conflict_remove('f'); index.add(conflict[:theirs].merge(stage: 0))
         File.write("#{dir}/f", repo.lookup(conflict[:theirs][:oid]).content) unless ${inmemory}
         index.write unless ${inmemory}
       end
       seen << step << rebase.commit(committer: who)
     end
     rebase.finish(who); seen`,
    async (repo, copy) => {
      const rebase = await Rebase.create(repo, await repo.branches.get('topic'), 'main', {
        inmemory,
      });
      const seen = [];
      for (let step; (step = await rebase.next());) {
        const index = await (inmemory ? rebase.inmemoryIndex() : repo.index());
        for (const { theirs } of await index.conflicts()) {
          seen.push(await failure(() => rebase.commit({ committer: who })));
          await index.add({ ...theirs, stage: 0 });
          if (!inmemory) copy.write({ f: (await repo.lookup(theirs.oid)).content });
        }
        seen.push(step, await rebase.commit({ committer: who }));
      }
      await rebase.finish(who);
      return seen;
    },
  ),
);

test('an aborted rebase, and failures', () =>
  compare(
    fixture,
    `rebase = Rugged::Rebase.new(repo, repo.branches['topic'], 'topic~1', 'main')
     seen = [rebase.next, failure { Rugged::Rebase.new(repo, 'topic', 'main') }]
     rebase.abort
     seen + [fails { repo.merge_commits('main', 'none') }, fails { repo.merge_commits('main', 'main:f') },
             failure { repo.merge_commits('main', 'topic', favor: :mine) }, fails { repo.cherrypick('main', mainline: 2) },
             failure { repo.cherrypick_commit('topic', 'main', 0, fail_on_conflict: true) }]`,
    async (repo) => {
      const rebase = await Rebase.create(repo, 'topic', 'topic~1', 'main');
      const seen = [await rebase.next(), await failure(() => Rebase.create(repo, 'topic', 'main'))];
      await rebase.abort();
      return [
        ...seen,
        await fails(() => repo.mergeCommits('main', 'none')),
        await fails(() => repo.mergeCommits('main', 'main:f')),
        await failure(() => repo.mergeCommits('main', 'topic', { favor: 'mine' })),
        await fails(() => repo.cherrypick('main', { mainline: 2 })),
        await failure(() => repo.cherrypickCommit('topic', 'main', { failOnConflict: true })),
      ];
    },
  ));
