// A sparse index with the same small cone in trees of two sizes: the time should not grow much.
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { gitIn, gitLines, spawnGit, withCraggy } = require('../tools.js');

const FILES_IN_A_FOLDER = 25;
const PARTS = 20;
/** git reads again every file that is as new as the index, to the second. */
const RACY_MS = 1100;

/** The branch `other` changes a file in every folder, inside the cone and outside it. */
function sparseTree(count) {
  return async ({ git, folder }) => {
    const copy = path.join(folder, 'sparse');
    git('init', '--quiet', '--initial-branch=main', copy);
    const paths = Array.from({ length: count }, (_, file) => {
      const inner = Math.floor(file / FILES_IN_A_FOLDER);
      return `${inner < 4 ? 'cone' : `part${inner % PARTS}`}/folder${inner}/file${file}.c`;
    });
    const commit = (branch, from, mark, files) =>
      `commit refs/heads/${branch}\ncommitter A <a@example.com> 1 +0000\ndata 0\n${from}` +
      files.map((file) => `M 100644 :${mark} ${file}\n`).join('');
    const changed = paths.filter((_, file) => file % FILES_IN_A_FOLDER === 0);
    const input =
      'blob\nmark :1\ndata 4\none\n\nblob\nmark :2\ndata 4\ntwo\n\n' +
      commit('main', '', 1, paths) +
      commit('other', 'from refs/heads/main\n', 2, changed);
    execFileSync('git', ['fast-import', '--quiet'], { cwd: copy, input });
    gitIn(copy)('sparse-checkout', 'set', '--sparse-index', 'cone');
    gitIn(copy)('reset', '--quiet', '--hard');
    await sleep(RACY_MS);
    gitIn(copy)('status');
    return { repo: copy, note: '100 files in the cone' };
  };
}

const JOBS = {
  status: {
    craggy: withCraggy(async (repo) => (await repo.status()).entries.length),
    git: async ({ repo }) => (await gitLines(repo, 'status', '--porcelain')).length,
  },
  'switch and back': {
    craggy: withCraggy(async (repo) => {
      for (const branch of ['other', 'main']) await repo.switch(branch);
      return null;
    }),
    async git({ repo }) {
      for (const branch of ['other', 'main']) await spawnGit(repo, ['switch', '--quiet', branch]);
      return null;
    },
  },
};

module.exports = Object.entries(JOBS).flatMap(([job, peers]) =>
  [2_000, 500_000].map((count) => ({
    name: `sparse index: ${job}, ${count.toLocaleString('en')} files`,
    target: 1,
    prepare: sparseTree(count),
    peers,
  })),
);
