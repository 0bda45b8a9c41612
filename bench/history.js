// Work on history that is measured both on the given repository and on large ones.
const fs = require('node:fs');
const { gitIn, gitLines, requirePeer, withCraggy } = require('./tools.js');

const PAGE = 50;

function withCommitGraph({ repo, git, folder }) {
  git('clone', '--quiet', '--bare', repo, folder);
  gitIn(folder)('commit-graph', 'write', '--reachable', '--changed-paths');
  return { repo: folder, gitDir: folder };
}

/** `sort` is 'topo', or undefined. Peers sort otherwise than git, so the answer is a count. */
function firstPage(sort) {
  const named = (names) => names.filter(Boolean).length;
  return {
    craggy: withCraggy(async (repo) =>
      named(
        (await repo.walk('HEAD', { limit: PAGE, sort }).toArray()).map(({ author }) => author.name),
      ),
    ),
    git: async ({ repo }) =>
      named(
        await gitLines(repo, 'log', `-${PAGE}`, '--format=%an', ...(sort ? ['--topo-order'] : [])),
      ),
    async 'es-git'(input) {
      const { openRepository, RevwalkSort } = requirePeer('es-git');
      const repo = await openRepository(input.repo);
      const walk = repo.revwalk();
      if (sort) walk.setSorting(RevwalkSort.Topological);
      walk.pushHead();
      return named(Array.from({ length: PAGE }, () => repo.getCommit(walk.next()).author().name));
    },
    async nodegit(input) {
      const { Repository, Revwalk } = requirePeer('nodegit');
      const walk = (await Repository.open(input.repo)).createRevWalk();
      if (sort) walk.sorting(Revwalk.SORT.TOPOLOGICAL);
      walk.pushHead();
      return named((await walk.commitWalk(PAGE)).map((commit) => commit.author().name()));
    },
    ...(!sort && {
      async 'isomorphic-git'({ gitDir }) {
        const log = await requirePeer('isomorphic-git').log({
          fs,
          gitdir: gitDir,
          depth: PAGE,
          cache: {},
        });
        return named(log.map(({ commit }) => commit.author.name));
      },
    }),
  };
}

const historyPeers = {
  craggy: withCraggy(async (repo, { file }) =>
    (await repo.walk('HEAD', { paths: file }).toArray()).map(({ oid }) => oid),
  ),
  git: ({ repo, file }) => gitLines(repo, 'log', '--format=%H', '--', file),
  // It has no path filter; this keeps the commits that differ from every parent.
  rugged: `
    repo = Rugged::Repository.new(input[:repo])
    entry = ->(commit) { commit.tree.path(input[:file])[:oid] rescue nil }
    Rugged::Walker.walk(repo, show: repo.head.target_id).select { |commit|
      own = entry.(commit)
      commit.parents.empty? ? own : commit.parents.all? { |parent| entry.(parent) != own }
    }.map(&:oid).tap { repo.close }`,
  async 'isomorphic-git'({ gitDir, file }) {
    const log = await requirePeer('isomorphic-git').log({
      fs,
      gitdir: gitDir,
      filepath: file,
      force: true,
      cache: {},
    });
    return log.map(({ oid }) => oid);
  },
  async nodegit({ repo, file }) {
    const { Repository } = requirePeer('nodegit');
    const walk = (await Repository.open(repo)).createRevWalk();
    walk.pushHead();
    return (await walk.fileHistoryWalk(file, 2 ** 30)).map(({ commit }) => commit.sha());
  },
};

module.exports = { firstPage, historyPeers, withCommitGraph };
