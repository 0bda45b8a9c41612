// Histories and comparisons that the staging and merge tests share.
const fs = require('node:fs');
const { Fixture } = require('../support/git.js');

/** Twenty numbered lines, with some replaced. */
function text(changes = {}) {
  return Array.from({ length: 20 }, (_, at) => `${changes[at + 1] ?? `line ${at + 1}`}\n`).join('');
}

/** A base commit, then one commit on `topic` and one on `main`, which is checked out. */
function diverged(base, ours, theirs) {
  const fixture = Fixture.init('-b', 'main');
  fixture.commit(base, 'Base');
  fixture.git('checkout', '-q', '-b', 'topic');
  fixture.commit(theirs, 'Theirs');
  fixture.git('checkout', '-q', 'main');
  fixture.commit(ours, 'Ours');
  return fixture;
}

/** In the middle of a merge, with `f` in conflict. */
function conflicted() {
  const fixture = diverged(
    { f: text(), g: 'g' },
    { f: text({ 5: 'ours' }) },
    { f: text({ 5: 'theirs' }) },
  );
  fixture.attempt(['merge', 'topic']);
  return fixture;
}

/** An index as `git ls-files --stage` prints it. */
async function listing(index) {
  const entries = await index.entries();
  return entries.map(
    ({ mode, oid, stage, path }) => `${mode.toString(8)} ${oid} ${stage}\t${path}`,
  );
}

const staged = (fixture) => fixture.lines('ls-files', '--stage');

/** The kind and content of everything in a folder but `.git`. */
function filesIn(folder, prefix = '', files = {}) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const path = `${folder}/${entry.name}`;
    const name = prefix + entry.name;
    if (entry.name === '.git') continue;
    if (entry.isDirectory()) filesIn(path, `${name}/`, files);
    else if (entry.isSymbolicLink()) files[name] = `-> ${fs.readlinkSync(path)}`;
    else
      files[fs.statSync(path).mode & 0o100 ? `${name}*` : name] = fs.readFileSync(path, 'latin1');
  }
  return files;
}

/** HEAD, the index, the files and git's status. */
function stateOf(fixture) {
  return {
    status: fixture.lines('status', '--porcelain=v2', '--branch'),
    index: staged(fixture),
    files: filesIn(fixture.dir),
  };
}

module.exports = { conflicted, diverged, filesIn, listing, staged, stateOf, text };
