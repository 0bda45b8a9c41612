// Work trees for the rows on everyday work and on scale, and how a run is set up in one.
const { execFileSync } = require('node:child_process');
const { createCipheriv, randomInt } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { kept } = require('./large.js');
const { gitIn } = require('./tools.js');

const FOLDERS = 500;
const WHO = { name: 'Bench', email: 'bench@example.com' };
const LARGE_FILE = 'large.bin';
const LARGE_FILE_MEGABYTES = [200, 2048];

function configure(git) {
  git('config', 'user.name', WHO.name);
  git('config', 'user.email', WHO.email);
  git('config', 'maintenance.auto', 'false');
}

function regularFiles(repo) {
  return gitIn(repo)('ls-files', '--stage', '-z')
    .split('\0')
    .filter((line) => line.startsWith('100'))
    .map((line) => line.slice(line.indexOf('\t') + 1));
}

/** Gives files a time that no index has for them, and that is past. */
function touch(repo, files) {
  // git compares whole seconds, so two runs in one second must not give the same.
  const time = Date.now() / 1000 - 3600 - randomInt(10_000_000);
  for (const file of files) fs.utimesSync(path.join(repo, file), time, time);
}

/** git reads again every file that is as new as the index, to the second. This leaves none. */
function settle(repo, files = regularFiles(repo)) {
  const isNew = (file) => fs.statSync(path.join(repo, file)).mtimeMs > Date.now() - 60_000;
  touch(repo, files.filter(isNew));
  gitIn(repo)('update-index', '-q', '--refresh');
}

function edit(repo, files) {
  for (const file of files) fs.appendFileSync(path.join(repo, file), '/* edited */\n');
}

function emptied({ repo }) {
  fs.rmSync(repo, { recursive: true });
  fs.mkdirSync(repo);
}

/** Peers that start from what `before` makes. Without an answer of its own, a job's is its effect. */
function startingFrom(before, peers) {
  const effectOn = (git) => git('rev-parse', 'HEAD^{tree}') + git('status', '--porcelain', '-uno');
  const wrap = (peer) => async (input, untimed) => {
    await untimed(() => before(input, gitIn(input.repo)));
    return (await peer(input, untimed)) ?? untimed(() => effectOn(gitIn(input.repo)));
  };
  return Object.fromEntries(Object.entries(peers).map(([name, peer]) => [name, wrap(peer)]));
}

const nthFile = (at) => `d${at % FOLDERS}/f${at}`;

/** Small files, each with its own content. The tag `ours` and the branch `topic` clash in the first. */
function manyFiles(keep, count) {
  return kept(keep, `files-${count}`, (folder, git) => {
    git('init', '--quiet', '--initial-branch=main');
    configure(git);
    const commit = (ref, rest) =>
      `commit ${ref}\ncommitter A <a@example.com> 1 +0000\ndata 0\n${rest}`;
    const file = (at, text) => `M 644 inline ${nthFile(at)}\ndata <<E\n${text}\nE\n`;
    const input =
      commit('refs/heads/main', Array.from({ length: count }, (_, at) => file(at, at)).join('')) +
      commit('refs/heads/topic', `from refs/heads/main\n${file(0, 'theirs')}`) +
      commit('refs/heads/main', file(0, 'ours'));
    // Or else the C library gives zlib's memory back to the system after each object.
    const env = { ...process.env, MALLOC_TRIM_THRESHOLD_: '100000000' };
    execFileSync('git', ['fast-import', '--quiet'], { cwd: folder, input, env });
    git('tag', 'ours');
    git('-c', 'checkout.workers=0', 'reset', '--quiet', '--hard');
    settle(folder);
  });
}

/** One commit of one file. Every other megabyte is noise, and the rest is a table of numbers. */
function oneLargeFile(keep, megabytes) {
  return kept(keep, `file-${megabytes}-mb`, (folder, git) => {
    const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
    const row = (_, at) => `${at},sensor-${at % 97},${(at * 7919) % 10007},ok\n`;
    const table = Buffer.alloc(1 << 20, Array.from({ length: 50_000 }, row).join(''));
    for (let at = 0; at < megabytes; at++) {
      const piece = at % 2 ? table : noise.update(Buffer.alloc(1 << 20));
      fs.appendFileSync(path.join(folder, LARGE_FILE), piece);
    }
    touch(folder, [LARGE_FILE]);
    git('init', '--quiet', '--initial-branch=main');
    configure(git);
    git('-c', 'core.compression=1', 'add', LARGE_FILE);
    git('commit', '--quiet', '--message', 'Add a large file');
  });
}

/** What the rows on that file have in common. */
function largeFileRow(megabytes, job) {
  return {
    name: `scale: a file of ${megabytes.toLocaleString('en')} MB: ${job}`,
    target: 1,
    against: ['git'],
    mostMegabytes: 200,
    isSlow: megabytes > 1000,
  };
}

module.exports = {
  FOLDERS,
  LARGE_FILE,
  LARGE_FILE_MEGABYTES,
  WHO,
  configure,
  edit,
  emptied,
  largeFileRow,
  manyFiles,
  nthFile,
  oneLargeFile,
  regularFiles,
  settle,
  startingFrom,
  touch,
};
