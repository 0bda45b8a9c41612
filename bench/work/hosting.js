// What a server spends on a repository: on a clone with bitmaps, on checking it and on pruning it.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { Readable } = require('node:stream');
const { gitIn, spawnGit, withCraggy } = require('../tools.js');

const forge = () => require('craggy/forge');
const packet = (line) => `${(line.length + 5).toString(16).padStart(4, '0')}${line}\n`;
const DROPPED_COMMITS = 200;

/** A bare copy, whose packs are the original's under another name. */
function copyOf(repo, folder) {
  gitIn('.')('clone', '-q', '--bare', repo, folder);
  return gitIn(folder);
}

/** In milliseconds, of the children that have ended. */
function childrensTime() {
  const fields = fs.readFileSync('/proc/self/stat', 'latin1').split(') ')[1].split(' ');
  return 10 * (Number(fields[13]) + Number(fields[14]));
}

/** `serve` writes to a process that only reads, and whose time is not counted. */
async function servingTime(serve, clock) {
  const reader = spawn('cat', { stdio: ['pipe', 'ignore', 'inherit'] });
  const before = clock();
  await serve(reader.stdin);
  const ms = clock() - before;
  reader.stdin.end();
  if (reader.exitCode === null) await once(reader, 'exit');
  return { ownClock: ms };
}

/** Each run gets a copy in which the newest commits have just become unreachable. */
const pruning =
  (prune) =>
  async ({ original, copy }, untimed) => {
    await untimed(() => {
      fs.rmSync(copy, { recursive: true, force: true });
      const git = copyOf(original, copy);
      const tip = git('rev-parse', `HEAD~${DROPPED_COMMITS}`);
      const newer = git('for-each-ref', '--format=%(refname)', `--no-merged=${tip}`);
      for (const name of newer.split('\n')) git('update-ref', '-d', name);
      git('update-ref', 'HEAD', tip);
    });
    await prune(copy);
    return untimed(() => /in-pack: \d+/.exec(gitIn(copy)('count-objects', '-v'))[0]);
  };

module.exports = [
  {
    name: "host: the server's processor time for a clone, with bitmaps",
    target: 1,
    async prepare({ repo, git, folder }) {
      if (process.platform !== 'linux') return null;
      const [ours, gits] = ['ours.git', 'gits.git'].map((name) => path.join(folder, name));
      copyOf(repo, gits)('repack', '-adbq');
      copyOf(repo, ours);
      await withCraggy((opened) => forge().optimize(opened))({ repo: ours });
      const wants = git('for-each-ref', '--format=want %(objectname)', 'refs/heads', 'refs/tags');
      const lines = ['ofs-delta', 'no-progress', ...wants.split('\n'), 'done'];
      const request = path.join(folder, 'request');
      fs.writeFileSync(request, `${packet('command=fetch')}0001${lines.map(packet).join('')}0000`);
      return { ours, gits, request };
    },
    peers: {
      craggy: ({ ours, request }) =>
        servingTime(
          (output) =>
            withCraggy((repo) => {
              const input = Readable.from([fs.readFileSync(request)]);
              const how = { service: 'fetch', protocol: 'version=2', stateless: 'request' };
              return require('craggy/http').serveStreams(repo, { ...how, input, output });
            })({ repo: ours }),
          () => Object.values(process.cpuUsage()).reduce((user, system) => user + system) / 1000,
        ),
      git: ({ gits, request }) =>
        servingTime((output) => {
          const env = { ...process.env, GIT_PROTOCOL: 'version=2' };
          const stdio = ['pipe', output, 'inherit'];
          const child = spawn('git', ['upload-pack', '--stateless-rpc', gits], { env, stdio });
          child.stdin.end(fs.readFileSync(request));
          return once(child, 'exit');
        }, childrensTime),
    },
  },
  {
    name: 'host: fsck',
    target: 1,
    isSlow: true,
    peers: {
      craggy: withCraggy(async (repo) =>
        (await forge().fsck(repo).toArray()).every(({ severity }) => severity !== 'error'),
      ),
      git: ({ repo }) =>
        spawnGit(repo, ['fsck', '--no-dangling', '--no-progress']).then(
          () => true,
          () => false,
        ),
    },
  },
  {
    name: `host: prune, after the last ${DROPPED_COMMITS} merges or commits are dropped`,
    target: 1,
    prepare({ repo, git, folder }) {
      if (Number(git('rev-list', '--count', '--first-parent', 'HEAD')) <= DROPPED_COMMITS)
        return null;
      return { original: repo, copy: path.join(folder, 'copy.git') };
    },
    peers: {
      craggy: pruning((copy) =>
        withCraggy((repo) => forge().prune(repo, { olderThan: new Date() }))({ repo: copy }),
      ),
      git: pruning(async (copy) => {
        await spawnGit(copy, ['repack', '-dq', '--cruft', '--cruft-expiration=now']);
        await spawnGit(copy, ['prune', '--expire=now']);
      }),
    },
  },
];
