// Repositories for the rows on scale. Each is made once, in the folder that `--keep` names.
const { spawn, execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { pipeline } = require('node:stream/promises');
const { gitIn } = require('./tools.js');

const WHO = ['-c', 'user.name=Bench', '-c', 'user.email=bench@example.com'];
const BRANCHES = 100;
/** The branches leave main this many commits apart, so they are the same job at any size. */
const BRANCH_GAP = 50;

/** Gives the folder of that name, which `make` fills if it is not there yet. */
async function kept(keep, name, make) {
  const folder = path.join(keep, name);
  if (fs.existsSync(folder)) return folder;
  console.error(`Generating ${name}`);
  const unfinished = `${folder}.new`;
  fs.rmSync(unfinished, { recursive: true, force: true });
  fs.mkdirSync(unfinished, { recursive: true });
  await make(unfinished, gitIn(unfinished));
  fs.renameSync(unfinished, folder);
  return folder;
}

/** For fast-import. Of each five commits, two are a topic and one is its merge. */
function* historyOf(count) {
  let seed = 1;
  const roll = (sides) => (seed = (seed * 48271) % 0x7fffffff) % sides;
  const BLOBS = 1000;
  for (let blob = 1; blob <= BLOBS; blob++) yield `blob\nmark :${blob}\ndata <<E\n${blob}\nE\n`;
  let mark = BLOBS;
  const edit = () => `M 644 :${1 + roll(BLOBS)} d${roll(16)}/f${roll(16)}\n`;
  const commit = (branch, parents, changes) =>
    `commit refs/heads/${branch}\nmark :${++mark}\n` +
    `committer Author ${roll(40)} <author@example.com> ${1_400_000_000 + mark * 60} +0000\n` +
    `data <<E\nChange ${mark}\nE\n${parents}${changes}`;
  for (let left = count; left > 0; left -= 5) {
    let text = commit('main', '', edit());
    const [fork, first, second] = [mark, edit(), edit()];
    text += commit('topic', `from :${fork}\n`, first) + commit('topic', '', second);
    text += commit('main', '', edit());
    text += commit('main', `merge :${mark - 1}\n`, first + second);
    if (left <= BRANCHES * BRANCH_GAP && left % BRANCH_GAP === 0)
      text += commit(`b${left / BRANCH_GAP}`, `from :${mark}\n`, edit());
    yield text;
  }
}

/** Bare, with the branches b1 to b100 near the tip of main. */
function manyCommits(keep, count) {
  return kept(keep, `commits-${count}`, async (folder, git) => {
    git('init', '--quiet', '--bare', '--initial-branch=main');
    const child = spawn('git', ['fast-import', '--quiet'], {
      cwd: folder,
      stdio: ['pipe', 'inherit', 'inherit'],
      // Or else the C library gives zlib's memory back to the system after each object.
      env: { ...process.env, MALLOC_TRIM_THRESHOLD_: '100000000' },
    });
    const [[status]] = await Promise.all([
      once(child, 'close'),
      pipeline(historyOf(count), child.stdin),
    ]);
    if (status !== 0) throw new Error('git fast-import failed');
    git('pack-refs', '--all');
  });
}

async function manyCommitsWithGraph(keep, count) {
  const source = await manyCommits(keep, count);
  return kept(keep, `commits-${count}-graph`, (folder, git) => {
    git('clone', '--quiet', '--bare', source, '.');
    git('commit-graph', 'write', '--reachable', '--changed-paths');
  });
}

/** Bare, with that many packed branches, each at a commit of its own. */
function manyReferences(keep, count) {
  return kept(keep, `references-${count}`, (folder, git) => {
    git('init', '--quiet', '--bare', '--initial-branch=main');
    const commit = (_, at) =>
      `commit refs/heads/main\ncommitter A <a@example.com> ${1_400_000_000 + at} +0000\ndata 0\n`;
    const input = Array.from({ length: count }, commit).join('');
    execFileSync('git', ['fast-import', '--quiet'], { cwd: folder, input });
    // git would make a file for each of them first.
    const lines = git('rev-list', 'main')
      .split('\n')
      .map((oid, at) => `${oid} refs/heads/b${String(at).padStart(7, '0')}\n`);
    fs.writeFileSync(path.join(folder, 'packed-refs'), lines.join(''));
    git('pack-refs', '--all');
  });
}

/** The log of main has that many entries. */
function longReflog(keep, count) {
  return kept(keep, `reflog-${count}`, (folder, git) => {
    git('init', '--quiet', '--initial-branch=main');
    const oids = ['one', 'two'].map((message) => {
      git(...WHO, 'commit', '--quiet', '--allow-empty', '-m', message);
      return git('rev-parse', 'HEAD');
    });
    const entry = (_, at) =>
      `${oids[at % 2]} ${oids[1 - (at % 2)]} Bench <bench@example.com> ${1_400_000_000 + at} +0000\treset: ${at}\n`;
    const log = Array.from({ length: count }, entry).join('');
    fs.writeFileSync(path.join(folder, '.git/logs/refs/heads/main'), log);
  });
}

module.exports = { kept, longReflog, manyCommits, manyCommitsWithGraph, manyReferences };
