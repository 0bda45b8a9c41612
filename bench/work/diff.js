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

module.exports = [
  {
    name: 'diff: count the files and lines',
    target: 0.7,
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
    target: 0.7,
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
    },
  },
];
