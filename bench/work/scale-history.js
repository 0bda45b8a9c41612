const { firstPage, historyPeers } = require('../history.js');
const { manyCommits, manyCommitsWithGraph } = require('../large.js');
const { gitLines, requirePeer, withCraggy } = require('../tools.js');

/** b10 left main 500 commits ago, and b100 5,000. */
function aheadAndBehind(branch) {
  return {
    craggy: withCraggy(async (repo) => Object.values(await repo.aheadBehind(branch, 'main'))),
    // Without a commit-graph, for-each-ref reads all history first.
    async git({ repo, hasGraph }) {
      const args = hasGraph
        ? ['for-each-ref', '--format=%(ahead-behind:main)', `refs/heads/${branch}`]
        : ['rev-list', '--left-right', '--count', `${branch}...main`];
      return (await gitLines(repo, ...args))[0].split(/\s/).map(Number);
    },
    async nodegit({ repo: path }) {
      const { Graph, Reference, Repository } = requirePeer('nodegit');
      const repo = await Repository.open(path);
      const tipOf = (name) => Reference.nameToId(repo, `refs/heads/${name}`);
      const { ahead, behind } = await Graph.aheadBehind(
        repo,
        await tipOf(branch),
        await tipOf('main'),
      );
      return [ahead, behind];
    },
  };
}

const containing = {
  craggy: withCraggy(async (repo) =>
    (await repo.branches.containing('b50^')).map(({ name }) => name),
  ),
  git: ({ repo }) =>
    gitLines(repo, 'for-each-ref', '--format=%(refname:lstrip=2)', '--contains=b50^', 'refs/heads'),
};

// Peers that read all history for these need minutes at this size.
const besideGit = ({ craggy, git }) => ({ craggy, git });

const JOBS = {
  'the first page': firstPage(),
  'the first page in topological order': besideGit(firstPage('topo')),
  'ahead and behind, 500 commits apart': aheadAndBehind('b10'),
  'ahead and behind, 5,000 commits apart': aheadAndBehind('b100'),
  'which of 100 branches contain a commit': containing,
  "one file's history": besideGit(historyPeers),
};

module.exports = [100_000, 1_000_000].flatMap((count) =>
  [false, true].flatMap((hasGraph) =>
    Object.entries(JOBS).map(([job, peers]) => ({
      name: `scale: ${count.toLocaleString('en')} commits${hasGraph ? ' with a commit-graph' : ''}: ${job}`,
      target: 1,
      against: ['git'],
      async prepare({ keep }) {
        const repo = await (hasGraph ? manyCommitsWithGraph : manyCommits)(keep, count);
        return { repo, gitDir: repo, hasGraph, file: 'd1/f1' };
      },
      peers,
    })),
  ),
);
