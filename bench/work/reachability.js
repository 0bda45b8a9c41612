const { gitLines, withCraggy } = require('../tools.js');

function tagsByAge(git) {
  return git('tag', '--merged=HEAD', '--sort=creatordate').split('\n').filter(Boolean);
}

module.exports = [
  {
    name: 'tags containing a commit',
    target: 0.8,
    prepare({ git }) {
      const tags = tagsByAge(git);
      const tag = tags.includes('v0.28.0') ? 'v0.28.0' : tags[tags.length >> 1];
      return tag ? { tag, note: tag } : null;
    },
    peers: {
      craggy: withCraggy(async (repo, { tag }) =>
        (await repo.tags.containing(tag)).map(({ name }) => name),
      ),
      git: ({ repo, tag }) => gitLines(repo, 'tag', '--contains', tag),
      rugged: `
        repo = Rugged::Repository.new(input[:repo])
        commit = repo.rev_parse("#{input[:tag]}^{commit}")
        repo.tags.select { |tag|
          target = tag.target
          target.is_a?(Rugged::Commit) && (target == commit || repo.descendant_of?(target, commit))
        }.map(&:name).sort.tap { repo.close }`,
    },
  },
  {
    name: 'ahead/behind of 20 tag pairs, on a Repository that has walked before',
    target: 0.1,
    prepare({ git }) {
      // Each pair is a twentieth of the tags apart, and together they span the history.
      const tags = tagsByAge(git);
      const at = (step) => `${tags[Math.floor((step * (tags.length - 1)) / 20)]}^{commit}`;
      return tags.length > 20
        ? { pairs: Array.from({ length: 20 }, (_, n) => [at(n + 1), at(n)]) }
        : null;
    },
    peers: {
      craggy: withCraggy(async (repo, { pairs }, untimed) => {
        await untimed(() => repo.walk().count());
        const counts = [];
        for (const pair of pairs) counts.push(Object.values(await repo.aheadBehind(...pair)));
        return counts;
      }),
      async git({ repo, pairs }) {
        const counts = [];
        for (const pair of pairs) {
          const [line] = await gitLines(
            repo,
            'rev-list',
            '--left-right',
            '--count',
            pair.join('...'),
          );
          counts.push(line.split('\t').map(Number));
        }
        return counts;
      },
      rugged: `
        repo = Rugged::Repository.new(input[:repo])
        untimed { Rugged::Walker.new(repo).tap { |walker| walker.push(repo.head.target_id) }.count }
        input[:pairs].map { |pair| repo.ahead_behind(*pair.map { |tag| repo.rev_parse_oid(tag) }) }.tap { repo.close }`,
    },
  },
];
