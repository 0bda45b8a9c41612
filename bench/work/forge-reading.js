const { spawn } = require('node:child_process');
const { bytesIn, gitLines, spawnGit, withCraggy } = require('../tools.js');

const forge = () => require('craggy/forge');
const CONCURRENT_REQUESTS = 32;

/** Pages for files and folders from all over the tree. */
function prepareRequests({ git }) {
  const spread = (list, count) =>
    Array.from({ length: count }, (_, index) => list[Math.floor((index * list.length) / count)]);
  const names = (...flags) =>
    git('ls-tree', '-z', '--name-only', ...flags, 'HEAD')
      .split('\0')
      .filter(Boolean);
  const files = names('-r');
  const paths = {
    tree: spread(names('-r', '-d'), 8),
    file: spread(files, 40),
    history: spread(files, 8),
    blame: spread(files, 4),
    commit: git('rev-list', '--no-merges', '--max-count=20', 'HEAD').split('\n'),
  };
  const requests = Object.entries(paths)
    .flatMap(([page, list]) => list.map((argument, index) => [index / list.length, page, argument]))
    .filter(([, , argument]) => argument !== undefined)
    .sort((a, b) => a[0] - b[0])
    .map(([, ...request]) => request);
  const counts = Object.entries(paths).map(([page, list]) => `${list.length} ${page}`);
  return { requests, note: counts.join(', ') };
}

async function serve(requests, pages) {
  const answers = [];
  const waiting = requests.entries();
  const client = async () => {
    for (const [index, [page, argument]] of waiting) answers[index] = await pages[page](argument);
  };
  await Promise.all(Array.from({ length: CONCURRENT_REQUESTS }, client));
  return answers;
}

const craggyPages = (repo) => ({
  async tree(path) {
    const { entries } = await forge().listDirectory(repo, 'HEAD', path, { foldersFirst: false });
    return entries.map(({ size, lastCommit }) => [size, lastCommit.oid]);
  },
  file: async (path) => (await repo.blobAt('HEAD', path))?.size ?? 0,
  async history(path) {
    const commits = await repo.walk('HEAD', { paths: `:(literal)${path}`, limit: 20 }).toArray();
    return commits.map(({ oid }) => oid);
  },
  blame: async (path) =>
    new Set((await repo.blame(path)).hunks.map((hunk) => hunk.finalCommitId)).size,
  commit: async (oid) => (await (await (await repo.lookup(oid)).diff()).patchBytes()).length,
});

function gitPages(repo) {
  const log = (count, path) =>
    gitLines(repo, 'log', `-${count}`, '--format=%H', 'HEAD', '--', `:(literal)${path}`);
  return {
    async tree(path) {
      const rows = [];
      for (const line of String(await spawnGit(repo, ['ls-tree', '-lz', 'HEAD', `${path}/`])).split(
        '\0',
      )) {
        const [, size, name] = /(\S+)\t(.*)/s.exec(line) ?? [];
        if (name) rows.push([size === '-' ? null : Number(size), ...(await log(1, name))]);
      }
      return rows;
    },
    file: async (path) => (await spawnGit(repo, ['cat-file', 'blob', `HEAD:${path}`])).length,
    history: (path) => log(20, path),
    async blame(path) {
      const lines = await gitLines(repo, 'blame', '--incremental', 'HEAD', '--', path);
      return new Set(lines.join('\n').match(/^[\da-f]{40}(?= )/gm)).size;
    },
    commit: async (oid) =>
      (await spawnGit(repo, ['show', '--format=', '--no-renames', oid])).length,
  };
}

function grepFor(pattern) {
  return {
    name: `grep: ${pattern}`,
    target: 0.8,
    peers: {
      craggy: withCraggy(
        async (repo) => (await forge().grep(repo, 'HEAD', pattern).toArray()).length,
      ),
      git: async ({ repo }) => (await gitLines(repo, 'grep', '-EIn', pattern, 'HEAD')).length,
    },
    prepare({ git }) {
      try {
        git('grep', '-EIq', pattern, 'HEAD');
        return {};
      } catch {
        return null;
      }
    },
  };
}

module.exports = [
  {
    name: 'archive: a tar of HEAD',
    target: 1,
    peers: {
      craggy: withCraggy((repo) => bytesIn(forge().archive(repo, 'HEAD'))),
      git: ({ repo }) => bytesIn(spawn('git', ['archive', 'HEAD'], { cwd: repo }).stdout),
    },
  },
  grepFor('strbuf_addf'),
  grepFor('[0-9]{3}$'),
  {
    name: `web pages: a mixed load, ${CONCURRENT_REQUESTS} requests at a time`,
    target: 0.33,
    prepare: prepareRequests,
    peers: {
      craggy: withCraggy((repo, { requests }) => serve(requests, craggyPages(repo))),
      git: ({ repo, requests }) => serve(requests, gitPages(repo)),
    },
  },
];
