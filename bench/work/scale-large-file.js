// One large file, which must pass in pieces. serve.js has the server's row.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { pipeline } = require('node:stream/promises');
const { pathToFileURL } = require('node:url');
const { gitIn } = require('../tools.js');
const jobs = require('../work-tree-jobs.js');
const {
  LARGE_FILE,
  LARGE_FILE_MEGABYTES,
  emptied,
  largeFileRow,
  oneLargeFile,
  startingFrom,
  touch,
} = require('../work-trees.js');

async function contentOf({ repo }) {
  const hash = createHash('sha1');
  await pipeline(fs.createReadStream(path.join(repo, LARGE_FILE)), hash);
  return hash.digest('hex');
}

function untracked(input, git) {
  emptied(input);
  git('init', '--quiet');
  fs.linkSync(path.join(input.source, LARGE_FILE), path.join(input.repo, LARGE_FILE));
}

function missing(input, git) {
  emptied(input);
  git('clone', '--quiet', '--shared', '--no-checkout', input.source, '.');
  git('read-tree', 'HEAD');
}

function touched(input, git) {
  missing(input, git);
  fs.linkSync(path.join(input.source, LARGE_FILE), path.join(input.repo, LARGE_FILE));
  touch(input.repo, [LARGE_FILE]);
}

const staged = ({ repo }) => gitIn(repo)('ls-files', '--stage');

const ROWS = [
  ['add', untracked, jobs.answering(staged, jobs.add)],
  ['status when touched', touched, jobs.status],
  ['checkout', missing, jobs.answering(contentOf, jobs.restore([LARGE_FILE]))],
  ['clone, file://', emptied, jobs.answering(contentOf, jobs.clone(false))],
];

module.exports = ROWS.flatMap(([job, before, peers]) =>
  LARGE_FILE_MEGABYTES.map((megabytes) => {
    const row = largeFileRow(megabytes, job);
    // At the smaller size, the others show how much they hold.
    const others = row.isSlow ? ['es-git', 'isomorphic-git', 'nodegit'] : [];
    return {
      ...row,
      async prepare({ keep, after }) {
        const source = await oneLargeFile(keep, megabytes);
        // Beside it, so that the file can be linked.
        const repo = path.join(keep, 'file-copy');
        fs.mkdirSync(repo, { recursive: true });
        after(() => fs.rmSync(repo, { recursive: true }));
        return { source, repo, url: pathToFileURL(source).href, file: LARGE_FILE };
      },
      peers: startingFrom(before, jobs.without(peers, ...others)),
    };
  }),
);
