const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { longReflog, manyReferences } = require('../large.js');
const { gitIn, gitLines, requirePeer, spawnGit, withCraggy } = require('../tools.js');

const openNodegit = (repo) => requirePeer('nodegit').Repository.open(repo);
const countLines = async (repo, ...args) => (await gitLines(repo, ...args)).length;

/** A clone of a clone, so that what is kept never changes. */
async function prepareClone({ keep, folder }, count) {
  const [origin, repo] = ['origin', 'clone'].map((name) => path.join(folder, name));
  const git = gitIn(folder);
  git('clone', '--quiet', '--bare', await manyReferences(keep, count), origin);
  git('clone', '--quiet', pathToFileURL(origin).href, repo);
  for (const each of [origin, repo]) {
    gitIn(each)('config', 'maintenance.auto', 'false');
    gitIn(each)('config', 'receive.autogc', 'false');
  }
  return { repo, origin };
}

function pushing(push) {
  return async (input, untimed) => {
    const who = ['-c', 'user.name=Bench', '-c', 'user.email=bench@example.com'];
    await untimed(() => spawnGit(input.repo, [...who, 'commit', '-q', '--allow-empty', '-m', 'm']));
    await push(input);
    const tipIn = async (repo) => (await gitLines(repo, 'rev-parse', 'main'))[0];
    return untimed(async () => (await tipIn(input.repo)) === (await tipIn(input.origin)));
  };
}

const JOBS = {
  'references: listing': {
    prepare: async ({ keep }, count) => ({ repo: await manyReferences(keep, count) }),
    peers: {
      craggy: withCraggy(async (repo) => (await repo.references.list()).length),
      git: ({ repo }) => countLines(repo, 'for-each-ref', '--format=%(objectname) %(refname)'),
      // These two give only the names.
      'isomorphic-git': async ({ repo }) =>
        (await requirePeer('isomorphic-git').listBranches({ fs, gitdir: repo })).length,
      nodegit: async ({ repo }) =>
        (await requirePeer('nodegit').Reference.list(await openNodegit(repo))).length,
    },
  },
  'references: a fetch with nothing new': {
    prepare: prepareClone,
    peers: {
      craggy: withCraggy(async (repo) => (await repo.fetch()).updates.length),
      git: ({ repo }) => countLines(repo, 'fetch', '--porcelain'),
    },
  },
  'references: a push of one': {
    prepare: prepareClone,
    peers: {
      craggy: pushing(withCraggy((repo) => repo.push())),
      git: pushing(({ repo }) => spawnGit(repo, ['push', '--quiet'])),
    },
  },
  'entries in a reflog': {
    prepare: async ({ keep }, count) => ({ repo: await longReflog(keep, count) }),
    peers: {
      craggy: withCraggy(async (repo) => (await (await repo.ref('refs/heads/main')).log()).length),
      git: ({ repo }) => countLines(repo, 'reflog', '--format=%H %gn %gs', 'main'),
      'es-git': async ({ repo }) =>
        Array.from(
          (await requirePeer('es-git').openRepository(repo)).reflog('refs/heads/main').iter(),
        ).length,
      nodegit: async ({ repo }) =>
        (
          await requirePeer('nodegit').Reflog.read(await openNodegit(repo), 'refs/heads/main')
        ).entrycount(),
    },
  },
};

module.exports = [10_000, 100_000].flatMap((count) =>
  Object.entries(JOBS).map(([job, { prepare, peers }]) => ({
    name: `scale: ${count.toLocaleString('en')} ${job}`,
    target: 1,
    against: ['git'],
    prepare: (given) => prepare(given, count),
    peers,
  })),
);
