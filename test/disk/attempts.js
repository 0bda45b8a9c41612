// Runs under limits.cc. It tries writes on copies of a repository, and prints how each ended.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { Repository } = require('craggy');
const { WRITES, read } = require('./writes.js');

const [template, upstream, folder, hardship] = process.argv.slice(2);
const PLENTY = 1e9;
let copies = 0;

/** Says whether the last count ran out. */
function allowWrites(count) {
  try {
    fs.mkdirSync(`${folder}/writes-left:${count}`);
    return false;
  } catch {
    return true;
  }
}

function setWritable(path, isWritable) {
  const stats = fs.statSync(path);
  fs.chmodSync(path, isWritable ? stats.mode | 0o200 : stats.mode & ~0o222);
  if (!stats.isDirectory()) return;
  for (const name of fs.readdirSync(path)) setWritable(`${path}/${name}`, isWritable);
}

async function attempt(call, { writes = PLENTY, before, after }) {
  const dir = `${folder}/${copies++}`;
  execFileSync('cp', ['-a', template, dir]);
  const repo = await Repository.open(dir);
  await Promise.all([repo.config.list(), repo.lastCommit()]);
  before?.(dir);
  allowWrites(writes);
  const outcome = await call(repo, upstream).then(
    (value) => (call === read ? { value } : {}),
    ({ name, code, message }) => ({ error: { name, code, message } }),
  );
  await repo.close();
  const ranOut = allowWrites(PLENTY);
  after?.(dir);
  return { ...outcome, dir, ranOut };
}

const restore = (dir) => setWritable(dir, true);
const HARDSHIPS = {
  'read-only': { before: (dir) => setWritable(dir, false), after: restore },
  'read-only .git': { before: (dir) => setWritable(`${dir}/.git`, false), after: restore },
  deleted: { before: (dir) => fs.rmSync(dir, { recursive: true }) },
  'deleted .git': { before: (dir) => fs.rmSync(`${dir}/.git`, { recursive: true }) },
};

/** The disk fills at the first write, then at the second, and so on, until it does not. */
async function fillAtEachWrite(write) {
  const outcomes = [];
  do outcomes.push(await attempt(write, { writes: outcomes.length }));
  while (outcomes.at(-1).ranOut);
  return outcomes;
}

async function main() {
  const outcomes = {};
  for (const [name, write] of Object.entries({ ...WRITES, read })) {
    outcomes[name] = await (hardship === 'full'
      ? fillAtEachWrite(write)
      : attempt(write, HARDSHIPS[hardship]));
  }
  console.log(JSON.stringify(outcomes));
}

main();
