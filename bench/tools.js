// What the files in work/ share. Each of them exports a list of:
//
//   name      what is measured
//   target    the most that craggy may take of the fastest peer's time; `against` narrows the peers
//   mostMegabytes  the most memory that craggy's process may reach
//   isSlow    runs it only once, and waits longer for that
//   count     how many things a run does, for a figure of so many a second
//   prepare   ({ repo, git, folder, keep, after }) gives plain data for the peers, or null to be
//             left out. `repo` is added, and `note` is shown. `after` takes a clean-up. What is
//             generated in `keep` serves other rows too, and with `--keep` later runs.
//   peers     for each peer, ({ repo, ... }, untimed) => answer. It opens the repository anew. Time
//             that passes in `await untimed(step)` does not count. Rugged's is Ruby, with `input`.
//
// An answer is plain data, which is compared with git's. `{ ownClock }` is no answer, but the
// milliseconds that are to count in place of the time that passed.
const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const path = require('node:path');

const requirePeer = createRequire(path.join(__dirname, 'peers', 'package.json'));

function allWork() {
  const folder = path.join(__dirname, 'work');
  return fs.readdirSync(folder).flatMap((file) => require(path.join(folder, file)));
}

/** For preparing: runs git there, and gives its output. */
function gitIn(cwd) {
  return (...args) =>
    execFileSync('git', args, {
      cwd,
      encoding: 'utf8',
      maxBuffer: Infinity,
      stdio: 'pipe',
    }).trimEnd();
}

/** For measuring: spawns git as a Node program would, and gives its output as a Buffer. */
function spawnGit(cwd, args, input) {
  return new Promise((resolve, reject) => {
    const child = spawn('git', args, {
      cwd,
      stdio: [input ? 'pipe' : 'ignore', 'pipe', 'inherit'],
    });
    const chunks = [];
    child.stdin?.end(input);
    child.stdout.on('data', (chunk) => chunks.push(chunk));
    child.on('error', reject);
    child.on('close', (status) =>
      status === 0 ? resolve(Buffer.concat(chunks)) : reject(new Error(`git ${args[0]} failed`)),
    );
  });
}

async function gitLines(cwd, ...args) {
  return (await spawnGit(cwd, args)).toString().split('\n').filter(Boolean);
}

/** As a server would, it keeps no chunk: joining them all would stall the event loop. */
async function bytesIn(stream) {
  let bytes = 0;
  for await (const chunk of stream) bytes += chunk.length;
  return bytes;
}

/** Null in place of what a peer throws. */
function attempt(read) {
  try {
    return read();
  } catch {
    return null;
  }
}

/** Makes a peer of a function that takes an open Repository. */
function withCraggy(work) {
  return async (input, untimed) => {
    const repo = await require('craggy').Repository.open(input.repo);
    try {
      return await work(repo, input, untimed);
    } finally {
      await repo.close();
    }
  };
}

/** On Linux, maxRSS starts at the size of the process that started this one. */
function peakKilobytes() {
  const status = '/proc/self/status';
  if (!fs.existsSync(status)) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(status, 'utf8'))[1]);
}

module.exports = {
  allWork,
  attempt,
  bytesIn,
  gitIn,
  gitLines,
  peakKilobytes,
  requirePeer,
  spawnGit,
  withCraggy,
};
