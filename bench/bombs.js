// The time and peak memory of each call on hostile repositories, each in a process of its own.
//   node bench/bombs.js [PATTERN]
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { finished } = require('node:stream/promises');
const { Blob, Commit, Repository, Tree } = require('craggy');
const forge = require('craggy/forge');
const bombs = require('../test/support/bombs.js');
const { Fixture } = require('../test/support/git.js');
const { peakKilobytes } = require('./tools.js');

/** A call that passes one of these is ended. */
const MOST_CPU_SECONDS = 20;
const MOST_MEGABYTES = 4000;

const author = { name: 'A', email: 'a@example.com' };
const drain = (stream) => finished(stream.resume());
const write = (name, options) => (repo) =>
  forge[name](repo, { branch: 'main', author, ...options });
const edit = (...actions) => write('commitFiles', { branch: 'hostile', message: 'm', actions });
const mail = (patch) =>
  write('applyPatch', { branch: 'hostile', patch: `From: a@example.com\nSubject: s\n\n${patch}` });
const diffOf = (repo, options) => repo.diff('hostile', 'after', options);

const CALLS = {
  'nothing (the floor)': (repo) => repo.head(),
  lookup: async (repo) => repo.lookup(await repo.revParseOid('hostile:z')),
  'revParseOid ^{tree}': async (repo) =>
    repo.revParseOid(`${await repo.revParseOid('hostile:z')}^{tree}`),
  blobAt: (repo) => repo.blobAt('hostile', 'z'),
  'blobAt, in it': (repo) => repo.blobAt('hostile:z', 'd/'.repeat(10_000) + 'f'),
  'Blob.toBuffer, 4 bytes': (repo) => Blob.toBuffer(repo, 'hostile:z', 4),
  'tree.walk': async (repo) => (await Tree.lookup(repo, 'hostile')).walk().toArray(),
  'tree.countRecursive': async (repo) => (await Tree.lookup(repo, 'hostile')).countRecursive(),
  'diff, patch': async (repo) => (await diffOf(repo)).patch(),
  'diff, renames': async (repo) => (await diffOf(repo)).findSimilar(),
  'diff, paths': (repo) => diffOf(repo, { paths: '*.js' }),
  'diff, truncate': (repo) => diffOf(repo, { truncate: true }),
  'commit as a mail': async (repo) => (await Commit.lookup(repo, 'hostile')).toMbox(),
  'walk, paths': (repo) => repo.walk('after', { paths: '*.js' }).toArray(),
  'walk, follow': (repo) => repo.walk('after', { paths: 'new', follow: true }).toArray(),
  blame: (repo) => repo.blame('z', { newestCommit: 'hostile' }),
  'blame, later': (repo) => repo.blame('z', { newestCommit: 'mended' }),
  'blame, renames': (repo) => repo.blame('new', { newestCommit: 'after' }),
  listDirectory: (repo) => forge.listDirectory(repo, 'hostile'),
  listRefs: (repo) => forge.listRefs(repo, { sort: 'date' }),
  changedPaths: (repo) => forge.changedPaths(repo, 'base..after', { findRenames: true }).toArray(),
  patchId: (repo) => forge.patchId(repo, 'after'),
  lfsPointers: (repo) => forge.lfsPointers(repo, 'after').toArray(),
  grep: (repo) => forge.grep(repo, 'hostile', 'x').toArray(),
  'grep, in it': (repo) => forge.grep(repo, 'hostile:z', 'x').toArray(),
  'grep, paths': (repo) => forge.grep(repo, 'hostile', 'x', { paths: 'z' }).toArray(),
  grepPaths: (repo) => forge.grepPaths(repo, 'hostile', 'x').toArray(),
  archive: (repo) => drain(forge.archive(repo, 'hostile')),
  'archive, paths': (repo) => drain(forge.archive(repo, 'hostile', { format: 'zip', paths: 'z' })),
  'fork, size, checksum': async (repo) => {
    await forge.fork(repo, `${repo.path}fork`);
    return Promise.all([forge.repositorySize(repo), forge.refsChecksum(repo)]);
  },
  transaction: (repo) => repo.references.transaction([{ name: 'refs/tags/z', to: 'hostile:z' }]),
  'commitFiles, move': edit({ action: 'move', previousPath: 'z', path: 'y' }),
  'commitFiles, in it': edit({ action: 'create', path: `z/${'d/'.repeat(10_000)}g` }),
  updateSubmodule: write('updateSubmodule', {
    branch: 'hostile',
    path: 'z',
    commit: '1'.repeat(40),
  }),
  applyPatch: mail('--- a/z\n+++ b/z\n@@ -1 +1 @@\n-1\n+2\n'),
  'applyPatch, new file': mail('--- /dev/null\n+++ b/z\n@@ -0,0 +1 @@\n+1\n'),
  mergeBranch: write('mergeBranch', { source: 'hostile' }),
  'mergeBranch, dry run': write('mergeBranch', { source: 'hostile', dryRun: true }),
  'mergeBranch, rebase': write('mergeBranch', { source: 'after', strategy: 'rebase' }),
  'mergeBranch, two bases': write('mergeBranch', { branch: 'cross-1', source: 'cross-2' }),
  listConflicts: (repo) => forge.listConflicts(repo, 'main', 'hostile'),
  resolveConflicts: write('resolveConflicts', {
    source: 'hostile',
    resolutions: [{ path: 'z', take: 'theirs' }],
  }),
  cherryPick: write('cherryPick', { commit: 'hostile' }),
  revert: write('revert', { commit: 'after' }),
  mergeCommits: (repo) => repo.mergeCommits('main', 'hostile'),
};

const BOMBS = { deep: bombs.deepTree, repeated: bombs.repeatedTree, blob: bombs.hugeBlob };

async function measure(folder, name) {
  const repo = await Repository.open(folder);
  const [start, usage] = [performance.now(), process.cpuUsage()];
  const cpu = () => Object.values(process.cpuUsage(usage)).reduce((a, b) => a + b) / 1000;
  const end = (outcome) => {
    const figures = [performance.now() - start, cpu(), peakKilobytes() / 1024];
    const [ms, cpuMs, megabytes] = figures.map((figure) => figure.toFixed(0).padStart(6));
    fs.writeSync(1, `${ms} ms${cpuMs} ms of CPU${megabytes} MB  ${outcome}`);
    process.kill(process.pid, 'SIGKILL');
  };
  setInterval(() => {
    if (cpu() > MOST_CPU_SECONDS * 1000 || process.memoryUsage.rss() > MOST_MEGABYTES * 2 ** 20) {
      end('RAN AWAY');
    }
  }, 50);
  await CALLS[name](repo).then(
    () => end('done'),
    (error) => end(error.code ?? error.message),
  );
}

function main(pattern = '') {
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-bombs-'));
  process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
  for (const role of ['AUTHOR', 'COMMITTER']) {
    process.env[`GIT_${role}_NAME`] = author.name;
    process.env[`GIT_${role}_EMAIL`] = author.email;
  }
  for (const [kind, make] of Object.entries(BOMBS)) {
    const names = Object.keys(CALLS).filter((name) => RegExp(pattern).test(`${kind}: ${name}`));
    if (names.length === 0) continue;
    const fixture = new Fixture(fs.mkdtempSync(`${scratch}/`));
    fixture.git('init', '-q', '--bare', '--initial-branch=main');
    bombs.plantBomb(fixture, make(fixture));
    fixture.git('pack-refs', '--all');
    for (const name of names) {
      const { stdout, stderr } = spawnSync(process.execPath, [__filename, fixture.dir, name]);
      console.log(`${kind}: ${name}`.padEnd(36), `${stdout}${stderr}`);
      if (!/ MB {2}(done|GIT_)/.test(stdout)) process.exitCode = 1;
      // Only loose references have moved.
      fixture.write({ 'refs/heads': null, 'refs/tags': null });
    }
  }
}

const [first, name] = process.argv.slice(2);
if (name) void measure(first, name);
else main(first);
