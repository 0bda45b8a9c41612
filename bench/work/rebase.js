const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { gitIn, spawnGit, withCraggy } = require('../tools.js');

const COMMITS = 50;
const BEHIND = 20;
/** git reads again every file that is as new as the index, to the second. */
const RACY_MS = 1100;

/** Each run starts from the same branch, with an index that knows every file. */
async function timed({ repo, tip }, untimed, rebase) {
  const git = gitIn(repo);
  await untimed(async () => {
    git('checkout', '--quiet', '--force', '-B', 'topic', tip);
    await sleep(RACY_MS);
    git('status', '--short');
  });
  await rebase();
  return untimed(() => git('log', '--format=%T %s', 'upstream..topic') + git('status', '--short'));
}

module.exports = [
  {
    name: `rebase ${COMMITS} commits`,
    target: 0.5,
    prepare({ repo, git, folder }) {
      const copy = path.join(folder, 'copy');
      git('clone', '--quiet', '--shared', repo, copy);
      const inCopy = gitIn(copy);
      const settings = { 'user.name': 'Bench', 'user.email': 'bench@example.com' };
      for (const pair of Object.entries({ ...settings, 'maintenance.auto': 'false' })) {
        inCopy('config', ...pair);
      }
      const base = inCopy('rev-list', '--first-parent', `--skip=${BEHIND}`, '-1', 'HEAD');
      if (!base) return null;
      inCopy('branch', '--force', 'upstream');
      inCopy('checkout', '--quiet', '--detach', base);
      for (let count = 1; count <= COMMITS; count++) {
        fs.appendFileSync(path.join(copy, 'own.txt'), `${count}\n`);
        inCopy('add', 'own.txt');
        inCopy('commit', '--quiet', '--message', `Line ${count}`);
      }
      return { repo: copy, tip: inCopy('rev-parse', 'HEAD') };
    },
    peers: {
      craggy: (input, untimed) =>
        timed(input, untimed, () => withCraggy((repo) => repo.rebase('upstream'))(input)),
      git: (input, untimed) =>
        timed(input, untimed, () => spawnGit(input.repo, ['rebase', '--quiet', 'upstream'])),
    },
  },
];
