const fs = require('node:fs');
const path = require('node:path');
const { startHttp } = require('../../test/support/servers/http.js');
const { gitIn, gitLines, requirePeer, spawnGit } = require('../tools.js');

/** Makes a peer of a function that clones. The answer is how many commits HEAD has. */
function cloning(clone) {
  return async ({ url, folder }, untimed) => {
    const target = fs.mkdtempSync(path.join(folder, 'clone-'));
    await clone(url, target);
    return untimed(async () => {
      const [count] = await gitLines(target, 'rev-list', '--count', 'HEAD');
      fs.rmSync(target, { recursive: true });
      return count;
    });
  };
}

const BLOBLESS = {
  craggy: async (url, target) =>
    (await require('craggy').Repository.cloneAt(url, target, { filter: 'blob:none' })).close(),
  git: (url, target) =>
    spawnGit(path.dirname(target), ['clone', '--quiet', '--filter=blob:none', url, target]),
};

async function serveCopy({ git, folder, after }) {
  const gitDir = git('rev-parse', '--absolute-git-dir');
  const flags = ['--quiet', '--bare', '--shared', '--config=uploadpack.allowFilter=true'];
  gitIn(folder)('clone', ...flags, gitDir, 'served.git');
  const server = await startHttp({ root: folder });
  after(server.close);
  return { url: server.url(path.join(folder, 'served.git')), requests: server.requests };
}

module.exports = [
  {
    name: 'blobless clone with checkout over HTTP',
    async prepare(context) {
      const { folder } = context;
      const { url, requests } = await serveCopy(context);
      const counts = {};
      for (const [name, clone] of Object.entries(BLOBLESS)) {
        await clone(url, path.join(folder, name));
        counts[name] = requests.splice(0).length;
      }
      const verdict = counts.craggy <= counts.git ? 'met' : 'MISSED';
      const note = `${counts.craggy} requests, git ${counts.git}, target no more: ${verdict}`;
      return { url, folder, note };
    },
    peers: { craggy: cloning(BLOBLESS.craggy), git: cloning(BLOBLESS.git) },
  },
  {
    name: 'bare clone over HTTP',
    target: 1,
    against: ['rugged'],
    prepare: async (context) => ({ url: (await serveCopy(context)).url, folder: context.folder }),
    peers: {
      craggy: cloning(async (url, target) =>
        (await require('craggy').Repository.cloneAt(url, target, { bare: true })).close(),
      ),
      git: cloning((url, target) =>
        spawnGit(path.dirname(target), ['clone', '--quiet', '--bare', url, target]),
      ),
      rugged: `
        target = "#{input[:folder]}/rugged.git"
        Rugged::Repository.clone_at(input[:url], target, bare: true).close
        untimed do
          count = IO.popen(['git', '-C', target, 'rev-list', '--count', 'HEAD'], &:read).strip
          count.tap { system('rm', '-rf', target) }
        end`,
      'es-git': cloning((url, target) =>
        requirePeer('es-git').cloneRepository(url, target, { bare: true }),
      ),
    },
  },
];
