const fs = require('node:fs');
const { gitIn, requirePeer, spawnGit, withCraggy } = require('../tools.js');

const MERGES = 40;

/** Each run gets a repository that borrows the objects, so that none finds another's results. */
function inEmptyFork(peer) {
  return async (input, untimed) => {
    const repo = await untimed(() => {
      const fork = fs.mkdtempSync(`${input.folder}/`);
      gitIn(fork)('init', '--quiet', '--bare', `--object-format=${input.format}`);
      fs.writeFileSync(`${fork}/objects/info/alternates`, `${input.objects}\n`);
      return fork;
    });
    return peer({ ...input, repo }, untimed);
  };
}

async function eachPair(pairs, hasConflicts) {
  const answers = [];
  for (const [ours, theirs] of pairs) answers.push(Boolean(await hasConflicts(ours, theirs)));
  return answers;
}

const peers = {
  craggy: withCraggy((repo, { pairs }) =>
    eachPair(pairs, async (ours, theirs) => (await repo.mergeCommits(ours, theirs)).hasConflicts()),
  ),
  async git({ repo, pairs }) {
    const input = pairs.map((pair) => `${pair.join(' ')}\n`).join('');
    const output = await spawnGit(repo, ['merge-tree', '--stdin', '--no-messages'], input);
    return output
      .toString()
      .split('\0\0')
      .slice(0, -1)
      .map((merge) => merge.startsWith('0'));
  },
  async 'es-git'({ repo: path, pairs }) {
    const repo = await requirePeer('es-git').openRepository(path);
    return eachPair(pairs, (ours, theirs) =>
      repo.mergeCommits(repo.getCommit(ours), repo.getCommit(theirs)).hasConflicts(),
    );
  },
  async nodegit({ repo: path, pairs }) {
    const { Merge, Repository } = requirePeer('nodegit');
    const repo = await Repository.open(path);
    return eachPair(pairs, async (ours, theirs) => {
      const index = await Merge.commits(
        repo,
        await repo.getCommit(ours),
        await repo.getCommit(theirs),
      );
      return index.hasConflicts();
    });
  },
};

module.exports = [
  {
    name: `${MERGES} merges in memory`,
    target: 0.8,
    against: ['git'],
    prepare({ git, folder }) {
      const tip = git('tag', '--list', 'v2.45.0') || 'HEAD';
      const lines = git('log', '--merges', '--first-parent', '--format=%P', `-${MERGES}`, tip);
      if (!lines) return null;
      return {
        folder,
        pairs: lines.split('\n').map((line) => line.split(' ', 2)),
        objects: git('rev-parse', '--path-format=absolute', '--git-path', 'objects'),
        format: git('rev-parse', '--show-object-format'),
      };
    },
    peers: Object.fromEntries(
      Object.entries(peers).map(([name, peer]) => [name, inEmptyFork(peer)]),
    ),
  },
];
