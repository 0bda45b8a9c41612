const { execFileSync, spawn } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { startHttp } = require('../../test/support/servers/http.js');
const { bytesIn, gitIn, gitLines, spawnGit, withCraggy } = require('../tools.js');

const forge = () => require('craggy/forge');
const gitStream = (cwd, ...args) => spawn('git', args, { cwd }).stdout;
const LARGEST_SIZE_RATIO = 1.05;
const RECENT_COMMITS = 200;

/** A bundle's size, and how many objects it has. */
async function measureBundle(stream) {
  let [start, bytes, objects] = [Buffer.alloc(0), 0, null];
  for await (const chunk of stream) {
    bytes += chunk.length;
    if (objects !== null) continue;
    start = Buffer.concat([start, chunk]);
    const pack = start.indexOf('\n\nPACK') + 2;
    if (pack > 1 && start.length >= pack + 12) objects = start.readUInt32BE(pack + 8);
  }
  return { bytes, objects };
}

/** The answer is whether the bundle is small enough and, if it is whole, has git's objects. */
function bundleOf(name, hide) {
  const gitBundle = (repo) =>
    gitStream(repo, 'bundle', 'create', '-q', '-', ...(hide ? ['HEAD', `^${hide}`] : ['--all']));
  const judge = async (stream, gits) => {
    const { bytes, objects } = await measureBundle(stream);
    return (
      bytes <= LARGEST_SIZE_RATIO * gits.bytes && (hide ? objects > 0 : objects === gits.objects)
    );
  };
  const options = hide ? { references: ['HEAD'], hide } : {};
  return {
    name,
    target: 1,
    async prepare({ repo, git }) {
      if (hide && !hasRecentCommits(git)) return null;
      const gits = await measureBundle(gitBundle(repo));
      const ours = await withCraggy((opened) =>
        measureBundle(forge().createBundle(opened, options)),
      )({ repo });
      return { gits, note: `${(ours.bytes / gits.bytes).toFixed(3)} of git's ${gits.bytes} bytes` };
    },
    peers: {
      craggy: withCraggy((repo, { gits }) => judge(forge().createBundle(repo, options), gits)),
      git: ({ repo, gits }) => judge(gitBundle(repo), gits),
    },
  };
}

function hasRecentCommits(git) {
  return Number(git('rev-list', '--count', '--first-parent', 'HEAD')) > RECENT_COMMITS;
}

/** Makes a peer of a function that changes the repository in `copy`, which is made anew. */
function onCopy(work, answer) {
  return async (input, untimed) => {
    await untimed(() => {
      fs.rmSync(input.copy, { recursive: true, force: true });
      execFileSync('cp', ['-a', input.original, input.copy]);
    });
    await work(input);
    return untimed(() => gitLines(input.copy, ...answer));
  };
}

const pushing = (work) => onCopy(work, ['rev-parse', 'refs/heads/pushed']);
const optimizing = (work) => onCopy(work, ['count-objects']);

module.exports = [
  bundleOf('pack: a bundle of everything'),
  bundleOf(
    `pack: a bundle of the last ${RECENT_COMMITS} merges or commits`,
    `HEAD~${RECENT_COMMITS}`,
  ),
  {
    name: `pack: a push of the last ${RECENT_COMMITS} merges or commits over HTTP`,
    async prepare({ git, folder, after }) {
      if (!hasRecentCommits(git)) return null;
      const [original, copy] = ['original.git', 'copy.git'].map((name) => path.join(folder, name));
      git('init', '--quiet', '--bare', original);
      git('push', '--quiet', original, `HEAD~${RECENT_COMMITS}:refs/heads/pushed`);
      gitIn(original)('config', 'receive.autogc', 'false');
      const server = await startHttp({ root: folder });
      after(server.close);
      return { original, copy, url: server.url(copy) };
    },
    peers: {
      craggy: pushing(withCraggy((repo, { url }) => repo.push(url, ['HEAD:refs/heads/pushed']))),
      git: pushing(({ repo, url }) =>
        spawnGit(repo, ['push', '-q', url, 'HEAD:refs/heads/pushed']),
      ),
    },
  },
  {
    name: `pack: optimize, with the last ${RECENT_COMMITS} merges or commits loose`,
    prepare({ git, repo, folder }) {
      if (!hasRecentCommits(git)) return null;
      const [original, copy] = ['original.git', 'copy.git'].map((name) => path.join(folder, name));
      const pack = (revisions, ...args) =>
        execFileSync('git', ['pack-objects', '-q', '--revs', '--delta-base-offset', ...args], {
          cwd: repo,
          input: revisions,
          maxBuffer: Infinity,
        });
      git('init', '--quiet', '--bare', original);
      pack(`HEAD~${RECENT_COMMITS}\n`, path.join(original, 'objects/pack/pack'));
      const input = pack(`HEAD\n^HEAD~${RECENT_COMMITS}\n`, '--stdout');
      execFileSync('git', ['unpack-objects', '-q'], { cwd: original, input });
      gitIn(original)('update-ref', 'HEAD', git('rev-parse', 'HEAD'));
      return { original, copy, note: gitIn(original)('count-objects') };
    },
    peers: {
      craggy: optimizing(({ copy }) =>
        withCraggy((repo) => forge().optimize(repo))({ repo: copy }),
      ),
      git: optimizing(async ({ copy }) => {
        await spawnGit(copy, ['pack-refs', '--all']);
        await spawnGit(copy, ['repack', '-dq', '--geometric=2', '--no-write-bitmap-index']);
        await spawnGit(copy, ['commit-graph', 'write', '--reachable', '--changed-paths']);
      }),
    },
  },
  {
    name: 'pack: streaming a packed blob of 256 MB',
    prepare({ git, folder }) {
      git('init', '--quiet', '--bare', folder);
      const file = path.join(folder, 'large');
      for (let part = 0; part < 16; part++) fs.appendFileSync(file, randomBytes(16 << 20));
      const settings = ['-c', 'core.bigFileThreshold=1m', '-c', 'core.compression=1'];
      return { repo: folder, oid: gitIn(folder)(...settings, 'hash-object', '-w', file) };
    },
    peers: {
      craggy: withCraggy((repo, { oid }) =>
        bytesIn(require('craggy').Blob.createReadStream(repo, oid)),
      ),
      git: ({ repo, oid }) => bytesIn(gitStream(repo, 'cat-file', 'blob', oid)),
    },
  },
];
