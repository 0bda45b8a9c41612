// A tour of craggy: reads a repository, then writes a commit into a new one and reads it back.
//   npm start -- [PATH]
const fs = require('node:fs/promises');
const os = require('node:os');
const path = require('node:path');
const { Commit, GitError, Repository, Tree } = require('craggy');

async function show(repo) {
  console.log(`Repository ${repo.workdir ?? repo.path}\n\nBranches`);
  const head = await repo.head();
  for (const branch of await repo.branches.list('local')) {
    console.log(`  ${branch.equals(head) ? '*' : ' '} ${branch.name}`);
  }
  if (!head) return console.log('\nThe current branch has no commits yet.');

  console.log('\nLatest commits');
  for await (const commit of repo.walk('HEAD', { limit: 5 })) {
    const day = commit.time.toISOString().slice(0, 10);
    console.log(`  ${commit.oid.slice(0, 7)} ${day} ${commit.summary} (${commit.author.name})`);
  }

  console.log('\nTop tree');
  for (const entry of await Tree.lookup(repo, 'HEAD')) {
    console.log(`  ${entry.oid.slice(0, 7)} ${entry.name}${entry.type === 'tree' ? '/' : ''}`);
  }
}

async function writeCommit(repo) {
  const oid = await repo.write('Hello from craggy\n', 'blob');
  const tree = await Tree.empty(repo).update([{ action: 'upsert', path: 'docs/hello.txt', oid }]);
  const author = { name: 'Tour', email: 'tour@example.com' };
  const message = 'Say hello\n';
  return Commit.create(repo, { message, tree, author, committer: author, updateRef: 'HEAD' });
}

/** The repository at `given`, or else this checkout if it is one. */
async function find(given) {
  if (given) return Repository.discover(path.resolve(process.env.INIT_CWD ?? '.', given));
  return Repository.open(path.join(__dirname, '..')).catch((error) => {
    if (error.code !== 'GIT_ENOTFOUND') throw error;
  });
}

/** With SHA-256 ids, as Git 3.0 makes them, unless this build's libgit2 has none. */
async function makeSample(folder) {
  const options = { bare: true, initialBranch: 'main' };
  try {
    return await Repository.initAt(folder, { ...options, objectFormat: 'sha256' });
  } catch (error) {
    if (error.code !== 'GIT_EUNSUPPORTED') throw error;
    console.log(`${error.message}\n`);
    return Repository.initAt(folder, { ...options, objectFormat: 'sha1' });
  }
}

async function main() {
  const existing = await find(process.argv[2]);
  const folder = await fs.mkdtemp(path.join(os.tmpdir(), 'craggy-tour-'));
  const sample = await makeSample(folder);
  try {
    const oid = await writeCommit(sample);
    await show(existing ?? sample);
    const commit = await Commit.lookup(sample, 'main');
    const blob = await sample.blobAt(commit, 'docs/hello.txt');
    console.log(
      `\nWrote ${oid.slice(0, 7)} into a temporary ${sample.objectFormat} repository, and read it back`,
    );
    console.log(`  ${commit.summary}: docs/hello.txt says ${JSON.stringify(blob.text())}`);
  } finally {
    await Promise.all([existing?.close(), sample.close()]);
    await fs.rm(folder, { recursive: true });
  }
}

main().catch((error) => {
  console.error(error instanceof GitError ? `${error.code}: ${error.message}` : error);
  process.exitCode = 1;
});
