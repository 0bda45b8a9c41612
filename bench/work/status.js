const fs = require('node:fs');
const path = require('node:path');
const { gitIn, gitLines, withCraggy } = require('../tools.js');

const peers = {
  craggy: withCraggy(async (repo) => (await repo.status()).entries.length),
  git: async ({ repo }) => (await gitLines(repo, 'status', '--porcelain')).length,
  rugged: `
    repo = Rugged::Repository.new(input[:repo])
    count = 0
    repo.status { count += 1 }
    count.tap { repo.close }`,
};

/** Each piece of work has its own work tree, since a status may write the index. */
function workTree(name, change) {
  return async ({ repo, git, folder, after }) => {
    const copy = path.join(folder, `status-${name}`);
    after(() => fs.rmSync(copy, { recursive: true, force: true }));
    git('clone', '--quiet', '--shared', repo, copy);
    const files = gitIn(copy)('ls-files', '--stage', '-z')
      .split('\0')
      .filter((line) => line.startsWith('100'))
      .map((line) => path.join(copy, line.slice(line.indexOf('\t') + 1)));
    // git reads again every file that is as new as the index, to the second.
    await new Promise((resolve) => setTimeout(resolve, 1100));
    gitIn(copy)('status');
    await change(files, copy);
    return { repo: copy, note: `${files.length} files` };
  };
}

function changeSome(files) {
  const step = Math.ceil(files.length / 100);
  for (let at = 0; at < files.length; at += step) fs.appendFileSync(files[at], 'changed\n');
}

async function touchAll(files, copy) {
  for (const file of files) fs.utimesSync(file, 1e9, 1e9);
  await peers.craggy({ repo: copy });
}

module.exports = [
  ['a clean work tree', workTree('clean', () => undefined)],
  ['100 files changed', workTree('changed', changeSome)],
  ['the second after every file is touched', workTree('touched', touchAll)],
].map(([name, prepare]) => ({
  name: `status: ${name}`,
  target: 1,
  against: ['git'],
  prepare,
  peers,
}));
