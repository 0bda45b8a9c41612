const fs = require('node:fs');
const { gitIn, gitLines, requirePeer, spawnGit, withCraggy } = require('../tools.js');

/** `preferred` if HEAD has it, and else the file that recent commits changed most. */
function chooseFile(git, preferred) {
  const files = new Set(git('ls-tree', '-r', '--name-only', 'HEAD').split('\n'));
  if (files.has(preferred)) return preferred;
  const counts = new Map();
  for (const file of git('log', '-500', '--format=', '--name-only', '--no-renames').split('\n')) {
    if (files.has(file)) counts.set(file, (counts.get(file) ?? 0) + 1);
  }
  return [...counts].reduce((best, next) => (next[1] > best[1] ? next : best))[0];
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

function prepareHistory({ git }) {
  const file = chooseFile(git, 'Documentation/SubmittingPatches');
  return { file, note: file, gitDir: git('rev-parse', '--absolute-git-dir') };
}

const linesOf = (hunks) => hunks.flatMap(([oid, count]) => Array(count).fill(oid));

module.exports = [
  { name: 'history of one file', target: 0.7, prepare: prepareHistory, peers: historyPeers },
  {
    name: 'history of one file, with a commit-graph and Bloom filters',
    target: 0.5,
    prepare({ repo, git, folder }) {
      git('clone', '--quiet', '--bare', repo, folder);
      gitIn(folder)('commit-graph', 'write', '--reachable', '--changed-paths');
      return { ...prepareHistory({ git }), repo: folder };
    },
    peers: { craggy: historyPeers.craggy, git: historyPeers.git },
  },
  {
    name: 'last commit of each entry of a folder',
    target: 0.12,
    prepare({ git }) {
      const folders = git('ls-tree', '-d', '--name-only', 'HEAD').split('\n');
      const folder = ['builtin', 'src'].find((name) => folders.includes(name)) ?? folders[0];
      const paths = git('ls-tree', '-z', '--name-only', 'HEAD', `${folder || '.'}/`)
        .split('\0')
        .filter(Boolean);
      return { paths, note: `${paths.length} in ${folder}/` };
    },
    peers: {
      craggy: withCraggy(async (repo, { paths }) => {
        const found = await repo.lastCommitsFor('HEAD', paths);
        return paths.map((path) => found.get(path).oid);
      }),
      async git({ repo, paths }) {
        const oids = [];
        for (const path of paths)
          oids.push(...(await gitLines(repo, 'log', '-1', '--format=%H', '--', path)));
        return oids;
      },
      // It gives dates, and so another answer.
      'simple-git'({ repo, paths }) {
        const opened = new (requirePeer('@napi-rs/simple-git').Repository)(repo);
        return paths.map((path) => opened.getFileLatestModifiedDate(path));
      },
    },
  },
  {
    name: 'blame',
    target: 0.9,
    prepare({ git }) {
      const file = chooseFile(git, 'diff.c');
      return { file, note: file };
    },
    peers: {
      craggy: withCraggy(async (repo, { file }) => {
        return linesOf(
          (await repo.blame(file)).hunks.map((hunk) => [hunk.finalCommitId, hunk.linesInHunk]),
        );
      }),
      async git({ repo, file }) {
        const text = (
          await spawnGit(repo, ['blame', '--porcelain', 'HEAD', '--', file])
        ).toString();
        return linesOf(
          Array.from(text.matchAll(/^([0-9a-f]{40}) \d+ \d+ (\d+)$/gm), (match) => [
            match[1],
            Number(match[2]),
          ]),
        );
      },
      rugged: `
        repo = Rugged::Repository.new(input[:repo])
        Rugged::Blame.new(repo, input[:file]).flat_map { |hunk| [hunk[:final_commit_id]] * hunk[:lines_in_hunk] }.tap { repo.close }`,
    },
  },
];
