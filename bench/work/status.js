const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { gitIn, gitLines, requirePeer, withCraggy } = require('../tools.js');

const FILES_IN_A_FOLDER = 25;
/** git reads again every file that is as new as the index, to the second. */
const RACY_MS = 1100;

const peers = {
  craggy: withCraggy(async (repo) => (await repo.status()).entries.length),
  git: async ({ repo }) => (await gitLines(repo, 'status', '--porcelain')).length,
  rugged: `
    repo = Rugged::Repository.new(input[:repo])
    count = 0
    repo.status { count += 1 }
    count.tap { repo.close }`,
  'es-git': async ({ repo }) =>
    Number((await requirePeer('es-git').openRepository(repo)).statuses().len()),
};

function cloneOfGiven({ repo, git }, copy) {
  git('clone', '--quiet', '--shared', repo, copy);
}

function generated(count) {
  return ({ git }, copy) => {
    git('init', '--quiet', '--initial-branch=main', copy);
    const files = Array.from({ length: count }, (_, file) => {
      const folder = Math.floor(file / FILES_IN_A_FOLDER);
      return `M 100644 :1 part${Math.floor(folder / 50)}/folder${folder}/file${file}.c\n`;
    });
    const input =
      'blob\nmark :1\ndata 5\ntext\n\n' +
      `commit refs/heads/main\ncommitter A <a@example.com> 1 +0000\ndata 0\n${files.join('')}`;
    execFileSync('git', ['fast-import', '--quiet'], { cwd: copy, input });
    gitIn(copy)('reset', '--quiet', '--hard');
  };
}

function filesOf(copy) {
  return gitIn(copy)('ls-files', '--stage', '-z')
    .split('\0')
    .filter((line) => line.startsWith('100'))
    .map((line) => path.join(copy, line.slice(line.indexOf('\t') + 1)));
}

/** Each piece of work has its own work tree, since a status may write the index. */
function workTree(make, change) {
  return async (tools) => {
    const copy = path.join(tools.folder, 'status');
    make(tools, copy);
    await sleep(RACY_MS);
    gitIn(copy)('status');
    await change?.(copy);
    return { repo: copy, note: `${filesOf(copy).length} files` };
  };
}

async function touchAll(copy) {
  const now = new Date();
  for (const file of filesOf(copy)) fs.utimesSync(file, now, now);
  await sleep(RACY_MS);
}

/** Only craggy makes the first status, and it runs first: no other peer can have done its work. */
async function touchAndLook(copy) {
  await touchAll(copy);
  await peers.craggy({ repo: copy });
}

function editOne(copy) {
  fs.appendFileSync(path.join(copy, 'part0/folder0/file0.c'), 'changed\n');
}

const watchedPeers = {
  craggy: withCraggy(async (repo, input, untimed) => {
    const changes = await untimed(async () => {
      const started = repo.watch();
      await repo.status();
      editOne(input.repo);
      return started;
    });
    const { entries } = await repo.status();
    await untimed(() => changes.return().then(() => repo.close()));
    return entries.length;
  }),
  async git(input, untimed) {
    await untimed(() => editOne(input.repo));
    return peers.git(input);
  },
};

const ignoreCase = (copy) => gitIn(copy)('config', 'core.ignoreCase', 'true');

module.exports = [
  ...[
    ['a clean work tree', workTree(cloneOfGiven)],
    ['with core.ignoreCase', workTree(cloneOfGiven, ignoreCase)],
    ['the second after every file is touched', workTree(cloneOfGiven, touchAndLook)],
  ].map(([name, prepare]) => ({
    name: `status: ${name}`,
    target: 1,
    against: ['git'],
    prepare,
    peers,
  })),
  {
    name: 'status: under a watch, after an edit to one of 100,000 files',
    target: 0.1,
    prepare: workTree(generated(100_000)),
    peers: watchedPeers,
  },
];
