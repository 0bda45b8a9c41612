const { gitLines, requirePeer, spawnGit, withCraggy } = require('../tools.js');

/** Two releases of git/git; in another repository, the last 500 commits of the first-parent line. */
function prepare({ git }) {
  if (git('tag', '--list', 'v2.40.0', 'v2.45.0').includes('\n')) {
    return { from: 'v2.40.0', to: 'v2.45.0', note: 'v2.40.0..v2.45.0' };
  }
  const commits = git('rev-list', '--first-parent', '--max-count=501', 'HEAD').split('\n');
  return { from: commits.at(-1), to: commits[0], note: `${commits.length - 1} commits` };
}

const RUGGED_DIFF = `
  repo = Rugged::Repository.new(input[:repo])
  diff = repo.diff("#{input[:from]}^{tree}", "#{input[:to]}^{tree}")`;

async function esGitDiff({ repo: path, from, to }) {
  const repo = await requirePeer('es-git').openRepository(path);
  const [oldTree, newTree] = [from, to].map((at) =>
    repo.getTree(repo.revparseSingle(`${at}^{tree}`)),
  );
  return repo.diffTreeToTree(oldTree, newTree);
}

async function nodegitDiff(repo, from, to) {
  const { Diff, Revparse } = requirePeer('nodegit');
  const treeAt = async (at) => repo.getTree((await Revparse.single(repo, `${at}^{tree}`)).id());
  return Diff.treeToTree(repo, await treeAt(from), await treeAt(to));
}

const openNodegit = (path) => requirePeer('nodegit').Repository.open(path);

/** Adds up the lines that `count` finds added and deleted by each commit. */
async function totalOf(commits, count) {
  const total = [0, 0];
  for (const oid of commits)
    (await count(oid)).forEach((lines, at) => (total[at] += Number(lines)));
  return total;
}

module.exports = [
  {
    name: 'diff: count the lines of 300 commits, one at a time',
    target: 0.8,
    against: ['git'],
    prepare({ git }) {
      const tip = git('tag', '--list', 'v2.45.0') || 'HEAD';
      const args = ['--min-parents=1', '--max-parents=1', '-300', tip];
      return { args, commits: git('rev-list', ...args).split('\n') };
    },
    peers: {
      craggy: withCraggy((repo, { commits }) =>
        totalOf(commits, async (oid) => {
          const { additions, deletions } = await (await repo.diff(`${oid}^`, oid)).stat();
          return [additions, deletions];
        }),
      ),
      async git({ repo, args }) {
        const rows = await gitLines(repo, 'log', '--format=', '--numstat', '--no-renames', ...args);
        return [0, 1].map((column) =>
          rows.reduce((sum, row) => sum + (Number(row.split('\t')[column]) || 0), 0),
        );
      },
      async 'es-git'({ repo: path, commits }) {
        const repo = await requirePeer('es-git').openRepository(path);
        const treeAt = (at) => repo.getTree(repo.revparseSingle(`${at}^{tree}`));
        return totalOf(commits, (oid) => {
          const stats = repo.diffTreeToTree(treeAt(`${oid}^`), treeAt(oid)).stats();
          return [stats.insertions, stats.deletions];
        });
      },
      async nodegit({ repo: path, commits }) {
        const repo = await openNodegit(path);
        return totalOf(commits, async (oid) => {
          const stats = await (await nodegitDiff(repo, `${oid}^`, oid)).getStats();
          return [stats.insertions(), stats.deletions()];
        });
      },
    },
  },
  {
    name: 'diff: count the files and lines',
    target: 0.8,
    against: ['git'],
    prepare,
    peers: {
      craggy: withCraggy(async (repo, { from, to }) => {
        const { files, additions, deletions } = await (await repo.diff(from, to)).stat();
        return [files, additions, deletions];
      }),
      async git({ repo, from, to }) {
        const rows = await gitLines(repo, 'diff', '--numstat', '--no-renames', from, to);
        const total = (column) =>
          rows.reduce((sum, row) => sum + (Number(row.split('\t')[column]) || 0), 0);
        return [rows.length, total(0), total(1)];
      },
      rugged: `${RUGGED_DIFF}
        diff.stat.tap { repo.close }`,
      async 'es-git'(input) {
        const stats = (await esGitDiff(input)).stats();
        return [stats.filesChanged, stats.insertions, stats.deletions].map(Number);
      },
    },
  },
  {
    name: 'diff: the whole patch',
    target: 0.8,
    against: ['git'],
    prepare,
    peers: {
      craggy: withCraggy(
        async (repo, { from, to }) => (await (await repo.diff(from, to)).patchBytes()).length,
      ),
      git: async ({ repo, from, to }) =>
        (await spawnGit(repo, ['diff', '--no-renames', from, to])).length,
      rugged: `${RUGGED_DIFF}
        diff.patch.bytesize.tap { repo.close }`,
      'es-git': async (input) => Buffer.byteLength((await esGitDiff(input)).print()),
      async nodegit({ repo, from, to }) {
        const diff = await nodegitDiff(await openNodegit(repo), from, to);
        return Buffer.byteLength(await diff.toBuf(requirePeer('nodegit').Diff.FORMAT.PATCH));
      },
    },
  },
];
