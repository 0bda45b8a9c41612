const { historyPeers, withCommitGraph } = require('../history.js');
const { requirePeer, spawnGit, withCraggy } = require('../tools.js');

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

function prepareHistory({ git }) {
  const file = chooseFile(git, 'Documentation/SubmittingPatches');
  return { file, note: file, gitDir: git('rev-parse', '--absolute-git-dir') };
}

const linesOf = (hunks) => hunks.flatMap(([oid, count]) => Array(count).fill(oid));

module.exports = [
  {
    name: 'history of one file',
    target: 0.8,
    against: ['git'],
    prepare: prepareHistory,
    peers: historyPeers,
  },
  {
    name: 'history of one file, with a commit-graph and Bloom filters',
    target: 0.8,
    prepare: (given) => ({ ...prepareHistory(given), ...withCommitGraph(given) }),
    peers: { craggy: historyPeers.craggy, git: historyPeers.git },
  },
  {
    name: 'last commit of each entry of a folder',
    target: 0.8,
    against: ['git'],
    prepare({ git }) {
      const folders = git('ls-tree', '-d', '--name-only', 'HEAD').split('\n');
      const folder = ['builtin', 'src'].find((name) => folders.includes(name)) ?? folders[0];
      const paths = git('ls-tree', '-z', '--name-only', 'HEAD', `${folder || '.'}/`)
        .split('\0')
        .filter(Boolean);
      return { folder, paths, note: `${paths.length} in ${folder}/` };
    },
    peers: {
      craggy: withCraggy(async (repo, { paths }) => {
        const found = await repo.lastCommitsFor('HEAD', paths);
        return paths.map((path) => found.get(path).oid);
      }),
      async git({ repo, folder, paths }) {
        const args = folder ? ['--max-depth=1', 'HEAD', '--', folder] : ['HEAD'];
        const lines = (await spawnGit(repo, ['last-modified', '-z', ...args])).toString();
        const found = new Map(lines.split('\0').map((line) => line.split('\t').reverse()));
        return paths.map((path) => found.get(path));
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
    target: 0.8,
    against: ['git'],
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
      async 'es-git'({ repo, file }) {
        const blame = (await requirePeer('es-git').openRepository(repo)).blameFile(file);
        return linesOf(Array.from(blame.iter(), (hunk) => [hunk.finalCommitId, hunk.linesInHunk]));
      },
      async nodegit({ repo, file }) {
        const { Blame, Repository } = requirePeer('nodegit');
        const blame = await Blame.file(await Repository.open(repo), file);
        const hunks = Array.from({ length: blame.getHunkCount() }, (_, at) =>
          blame.getHunkByIndex(at),
        );
        return linesOf(hunks.map((hunk) => [hunk.finalCommitId().tostrS(), hunk.linesInHunk()]));
      },
      rugged: `
        repo = Rugged::Repository.new(input[:repo])
        Rugged::Blame.new(repo, input[:file]).flat_map { |hunk| [hunk[:final_commit_id]] * hunk[:lines_in_hunk] }.tap { repo.close }`,
    },
  },
];
