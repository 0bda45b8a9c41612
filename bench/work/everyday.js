// A working day in a clone of the given repository.
const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { attempt, gitIn } = require('../tools.js');
const jobs = require('../work-tree-jobs.js');
const {
  configure,
  edit,
  emptied,
  regularFiles,
  settle,
  startingFrom,
  touch,
} = require('../work-trees.js');

const EDITED = 20;
const FAR_BACK = 1000;

/** `choose` gives the commit to start at, and another for the job, or null if there are none. */
function workTree(choose = () => ({})) {
  return ({ repo: source, git, folder }) => {
    const chosen = choose(git);
    if (!chosen) return null;
    const { start = git('rev-parse', 'HEAD'), other } = chosen;
    const repo = path.join(folder, 'copy');
    git('clone', '--quiet', source, repo);
    configure(gitIn(repo));
    const changed = other && git('diff', '--name-only', '--no-renames', start, other);
    const note = other
      ? `${changed.split('\n').length} differ`
      : `${regularFiles(repo).length} files`;
    return { repo, start, other, note };
  };
}

const backBy = (steps) => (git) => ({
  other: git('rev-list', '--first-parent', `-${steps + 1}`, 'HEAD')
    .split('\n')
    .at(-1),
});

function cleanMerge(git) {
  const merges = git('log', '--first-parent', '--merges', '-20', '--format=%P').split('\n');
  const [start, other] =
    merges
      .map((line) => line.split(' '))
      .find(
        (pair) =>
          pair.length === 2 && attempt(() => git('merge-tree', '--quiet', ...pair)) !== null,
      ) ?? [];
  return start ? { start, other } : null;
}

function atStart({ repo, start }, git) {
  git('checkout', '--quiet', '--force', '--detach', start);
  settle(repo);
}

function withEdits(input, git) {
  atStart(input, git);
  const sources = regularFiles(input.repo).filter((file) => /\.(c|js|ts|rb|rs|go|py)$/.test(file));
  edit(input.repo, (sources.length > 0 ? sources : regularFiles(input.repo)).slice(0, EDITED));
}

function allTouched(input, git) {
  atStart(input, git);
  touch(input.repo, regularFiles(input.repo));
}

function uninitialised({ repo }, git) {
  fs.rmSync(path.join(repo, '.git'), { recursive: true });
  git('init', '--quiet');
}

const cloneOf =
  (urlOf) =>
  ({ git, folder }) => ({
    url: urlOf(git('rev-parse', '--absolute-git-dir')),
    repo: fs.mkdtempSync(path.join(folder, 'clone-')),
  });

const outputOf =
  (...args) =>
  ({ repo }) =>
    gitIn(repo)(...args);

/** It cannot replace a link, and then leaves the work tree spoilt for the others. */
const withoutIsomorphic = (peers) =>
  Object.fromEntries(Object.entries(peers).filter(([name]) => name !== 'isomorphic-git'));

module.exports = [
  [`status, ${EDITED} files edited`, workTree(), withEdits, jobs.status],
  ['status, every file touched', workTree(), allTouched, jobs.status],
  ['diff of the work tree', workTree(), withEdits, jobs.diff],
  [`add and commit ${EDITED} files`, workTree(), withEdits, jobs.addAndCommit],
  [
    'add a whole new tree',
    workTree(),
    uninitialised,
    jobs.answering(outputOf('ls-files', '--stage'), jobs.add),
  ],
  ['switch, a few files', workTree(backBy(3)), atStart, jobs.detach],
  ['switch, many files', workTree(backBy(FAR_BACK)), atStart, withoutIsomorphic(jobs.detach)],
  ['stash and pop', workTree(), withEdits, jobs.stashAndPop],
  ['merge into a work tree', workTree(cleanMerge), atStart, jobs.merge],
  ['clone of a path, with checkout', cloneOf((gitDir) => gitDir), emptied, jobs.clone(false)],
  [
    'bare clone, file://',
    cloneOf((gitDir) => pathToFileURL(gitDir).href),
    emptied,
    jobs.answering(outputOf('rev-list', '--count', 'HEAD'), jobs.clone(true)),
  ],
].map(([name, prepare, before, peers]) => ({
  name: `everyday: ${name}`,
  target: 0.8,
  against: ['git'],
  prepare,
  peers: startingFrom(before, peers),
}));
