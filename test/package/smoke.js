// What must work wherever craggy is installed. It needs only a runtime: no git and no test runner.
const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const os = require('node:os');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { Commit, GitError, Repository, Tree, libgit2Version } = require('craggy');
const { createHandler } = require('craggy/http');

const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-smoke-')));
const author = { name: 'Smoke', email: 'smoke@example.com' };
const COMMITS = 30;
const lines = (count) => Array.from({ length: count }, (_, line) => `línea ${line}\n`).join('');
const workFile = (repo) => path.join(repo.workdir, 'lines.txt');

async function write(repo) {
  for (let count = 1; count <= COMMITS; count++) {
    fs.writeFileSync(workFile(repo), lines(count));
    await (await repo.index()).add('lines.txt');
    await repo.commit(`Line ${count}`, { author, committer: author });
  }
  const oid = await repo.write('hello\n', 'blob');
  assert.equal(oid, createHash(repo.objectFormat).update('blob 6\0hello\n').digest('hex'));
  const tree = await Tree.empty(repo).update([{ action: 'upsert', path: 'a/b', oid }]);
  const updateRef = 'refs/heads/other';
  await Commit.create(repo, { message: 'Other\n', tree, author, committer: author, updateRef });
}

async function read(repo) {
  const commits = await repo.walk('HEAD').toArray();
  assert.equal(commits.length, COMMITS);
  assert.equal(commits[0].summary, `Line ${COMMITS}`);
  const blobs = await Promise.all(commits.map((commit) => repo.blobAt(commit, 'lines.txt')));
  blobs.forEach((blob, age) => assert.equal(blob.text(), lines(COMMITS - age)));
  assert.equal(repo.lookupSync(blobs[0].oid).text(), lines(COMMITS));
  assert.equal((await repo.revParse(':/Line 7')).summary, 'Line 7');
  const missing = (error) => error instanceof GitError && error.code === 'GIT_ENOTFOUND';
  await assert.rejects(repo.lookup('1'.repeat(40)), missing);
}

async function callbacks(repo) {
  const diff = await repo.diff('HEAD', 'HEAD~');
  const seen = [];
  const deltaCallback = async ({ oldFile }) => {
    seen.push((await repo.lookup(oldFile.oid)).text());
    return true;
  };
  const thrown = new Error('from a callback');
  const refusing = repo.apply(diff, { hunkCallback: () => Promise.reject(thrown) });
  await assert.rejects(refusing, (error) => error === thrown);
  await repo.apply(diff, { deltaCallback });
  assert.deepEqual(seen, [lines(COMMITS)]);
  assert.equal(fs.readFileSync(workFile(repo), 'utf8'), lines(COMMITS - 1));
}

async function abort(repo) {
  const aborted = { name: 'AbortError' };
  await assert.rejects(repo.walk('HEAD', { signal: AbortSignal.abort() }).toArray(), aborted);

  const controller = new AbortController();
  const silent = http.createServer(() => controller.abort());
  await serving(silent, async (url) => {
    const folder = path.join(scratch, 'aborted');
    await assert.rejects(Repository.cloneAt(url, folder, { signal: controller.signal }), aborted);
    assert.ok(!fs.existsSync(folder));
  });
}

async function clone(repo) {
  await serving(http.createServer(createHandler({ resolve: () => repo })), async (served) => {
    for (const url of [repo.workdir, pathToFileURL(repo.workdir).href, served]) {
      let reports = 0;
      const folder = fs.mkdtempSync(path.join(scratch, 'clone-'));
      const copy = await Repository.cloneAt(url, folder, { onProgress: () => reports++ });
      await read(copy);
      assert.equal(fs.readFileSync(workFile(copy), 'utf8'), lines(COMMITS));
      assert.ok(reports > 0);
      await copy.close();
    }
  });
}

async function serving(server, use) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    await use(`http://127.0.0.1:${server.address().port}/smoke.git`);
  } finally {
    server.close();
    server.closeAllConnections();
  }
}

/** The file of the libgit2 in use, where the system tells. */
function libgit2File() {
  const maps = fs.existsSync('/proc/self/maps') ? fs.readFileSync('/proc/self/maps', 'utf8') : '';
  return /\/\S*\/libgit2[^/\s]*$/m.exec(maps)?.[0];
}

/** False if the addon was built over a libgit2 that lacks the format. */
async function tryFormat(objectFormat) {
  let repo;
  try {
    repo = await Repository.initAt(path.join(scratch, objectFormat), {
      initialBranch: 'main',
      objectFormat,
    });
  } catch (error) {
    assert.match(error.message, /SHA-256 .* install libgit2/);
    return false;
  }
  for (const step of [write, read, callbacks, abort, clone]) await step(repo);
  await repo.close();
  return true;
}

async function main() {
  const formats = [];
  for (const format of ['sha1', 'sha256']) if (await tryFormat(format)) formats.push(format);
  fs.rmSync(scratch, { recursive: true });
  const { bun, deno, node } = process.versions;
  const runtime = bun ? `Bun ${bun}` : deno ? `Deno ${deno}` : `Node ${node}`;
  console.log(
    JSON.stringify({ runtime, formats, libgit2: libgit2Version().join('.'), file: libgit2File() }),
  );
}

exports.passed = main().catch((error) => {
  console.error(error);
  process.exit(1);
});
