const { Blame, SORT_DATE, SORT_REVERSE, SORT_TOPO, Walker } = require('craggy');
const { compare, fails } = require('./support/differential.js');
const { sampleRepository } = require('./support/sample.js');

let fixture;
beforeAll(() => {
  fixture = sampleRepository();
});

test('Walker', () =>
  compare(
    fixture,
    `main, topic, light = %w[main topic light].map { |name| repo.rev_parse_oid(name) }
     walk = ->(&steps) { Rugged::Walker.new(repo).tap(&steps).to_a }
     [[Rugged::SORT_DATE, Rugged::SORT_TOPO, Rugged::SORT_TOPO | Rugged::SORT_DATE | Rugged::SORT_REVERSE].map { |mode|
        walk.call { |w| w.sorting(mode); w.push(main) }
      },
      walk.call { |w| w.push(main); w.hide(topic) }, walk.call { |w| w.push_range('light..topic') },
      walk.call { |w| w.push(main); w.simplify_first_parent }, walk.call { |w| w.push(main); w.reset; w.push(light) },
      Rugged::Walker.walk(repo, show: main, sort: Rugged::SORT_DATE, offset: 1, limit: 2, oid_only: true).to_a,
      Rugged::Walker.new(repo).tap { |w| w.push(main) }.count,
      fails { walk.call { |w| w.push('absent') } }, fails { walk.call { |w| w.push(repo.last_commit.tree_id) } }]`,
    async (repo) => {
      const walker = () => new Walker(repo);
      const modes = [SORT_DATE, SORT_TOPO, SORT_TOPO | SORT_DATE | SORT_REVERSE];
      return [
        await Promise.all(modes.map((mode) => walker().sorting(mode).push('main').toArray())),
        await walker().push('main').hide('topic').toArray(),
        await walker().pushRange('light..topic').toArray(),
        await walker().push('main').simplifyFirstParent().toArray(),
        await walker().push('main').reset().push('light').toArray(),
        await Walker.walk(repo, 'main', { sort: 'date', offset: 1, limit: 2 }).oids().toArray(),
        await walker().push('main').count(),
        await fails(() => walker().push('absent').toArray()),
        await fails(() => walker().push('HEAD^{tree}').toArray()),
      ];
    },
  ));

test('reachability', () =>
  compare(
    fixture,
    `[repo.merge_base('main^', 'topic'), repo.merge_bases('main^', 'topic'), repo.ahead_behind('main', 'topic'),
      [%w[main topic], %w[topic main], %w[main main]].map { |pair| repo.descendant_of?(*pair) },
      fails { repo.merge_base('main') }, fails { repo.ahead_behind('main', 'absent') }]`,
    async (repo) => {
      const { ahead, behind } = await repo.aheadBehind('main', 'topic');
      const pairs = [
        ['main', 'topic'],
        ['topic', 'main'],
        ['main', 'main'],
      ];
      return [
        await repo.mergeBase('main^', 'topic'),
        await repo.mergeBases('main^', 'topic'),
        [ahead, behind],
        await Promise.all(pairs.map((pair) => repo.isDescendantOf(...pair))),
        await fails(() => repo.mergeBase('main')),
        await fails(() => repo.aheadBehind('main', 'absent')),
      ];
    },
  ));

test('Blame', () =>
  compare(
    fixture,
    `fields = ->(hunk) { hunk.slice(:lines_in_hunk, :final_commit_id, :final_start_line_number, :final_signature,
                                    :orig_commit_id, :orig_path, :orig_start_line_number, :boundary) }
     blame = Rugged::Blame.new(repo, 'a.txt')
     [blame.count, fields[blame[1]], fields[blame.for_line(5)], blame.for_line(99),
      [{}, { min_line: 2, max_line: 3 }, { newest_commit: repo.rev_parse_oid('light') }].map { |options|
        Rugged::Blame.new(repo, 'a.txt', **options).map(&fields)
      }, fails { Rugged::Blame.new(repo, 'absent') }]`,
    async (repo) => {
      const fields = (hunk) =>
        Object.fromEntries(
          Object.entries(hunk).filter(([key]) => !/summary|origSignature/.test(key)),
        );
      const blame = await Blame.create(repo, 'a.txt');
      const hunks = async (options) => [...(await repo.blame('a.txt', options))].map(fields);
      return [
        blame.count,
        fields(blame.get(1)),
        fields(blame.forLine(5)),
        blame.forLine(99),
        await Promise.all([{}, { minLine: 2, maxLine: 3 }, { newestCommit: 'light' }].map(hunks)),
        await fails(() => repo.blame('absent')),
      ];
    },
  ));

test('a negative position in a Blame counts from the end', () =>
  compare(
    fixture,
    `blame = Rugged::Blame.new(repo, 'a.txt')
     [-1, -blame.count, -blame.count - 1].map { |at| blame[at]&.fetch(:final_start_line_number) }`,
    async (repo) => {
      const blame = await repo.blame('a.txt');
      return [-1, -blame.count, -blame.count - 1].map((at) => blame.get(at)?.finalStartLineNumber);
    },
  ));
