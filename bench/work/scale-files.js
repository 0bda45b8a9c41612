// The same small jobs among many files, and among ten times as many.
const fs = require('node:fs');
const path = require('node:path');
const { attempt, gitIn } = require('../tools.js');
const jobs = require('../work-tree-jobs.js');
const { FOLDERS, edit, manyFiles, nthFile, settle, startingFrom } = require('../work-trees.js');

const SIZES = [30_000, 300_000];
const FILE = nthFile(0);
const NAMED = Array.from({ length: 5000 }, (_, at) => nthFile(at));
const RENAMES = 10_000;

/** Whatever a run before has left, even one that was killed. */
function reset(repo) {
  const git = gitIn(repo);
  fs.rmSync(path.join(repo, '.git/index.lock'), { force: true });
  git('checkout', '--quiet', '--force', '-B', 'main', 'ours');
  git('stash', 'clear');
  settle(repo);
}

/** Quicker, after a job that has changed only that file. */
function atOurs({ repo }, git) {
  git('checkout', '--quiet', '--force', '-B', 'main', 'ours');
  settle(repo, [FILE]);
}

function withEdit(input, git) {
  atOurs(input, git);
  edit(input.repo, [FILE]);
}

/** Moves whole folders, which are larger among more files. */
function stageRenames(repo, count) {
  const length = Math.ceil(RENAMES / (count / FOLDERS));
  fs.mkdirSync(path.join(repo, 'moved'), { recursive: true });
  gitIn(repo)('mv', ...Array.from({ length }, (_, at) => `d${at}`), 'moved');
  settle(repo, []);
}

const asItIs = () => undefined;

const ROWS = [
  ['status', asItIs, jobs.status],
  ['commit one', withEdit, jobs.addAndCommit],
  ['switch one', atOurs, jobs.detach],
  ['stash and pop one', withEdit, jobs.stashAndPop],
  ['abort a merge', (_, git) => attempt(() => git('merge', 'topic')), jobs.abortMerge],
  ['restore 5,000 by name', ({ repo }) => edit(repo, NAMED), jobs.restore(NAMED)],
  // The others, as they are called here, would not pair them.
  [
    'status of 10,000 renames',
    asItIs,
    jobs.without(jobs.status, 'es-git', 'nodegit'),
    stageRenames,
  ],
];

module.exports = ROWS.flatMap(([job, before, peers, change]) =>
  SIZES.map((count) => ({
    name: `scale: ${count.toLocaleString('en')} files: ${job}`,
    target: 1,
    against: ['git'],
    async prepare({ keep }) {
      const repo = await manyFiles(keep, count);
      reset(repo);
      change?.(repo, count);
      return { repo, file: FILE, other: gitIn(repo)('rev-parse', 'topic') };
    },
    peers: startingFrom(before, jobs.without(peers, 'isomorphic-git')),
  })),
);
