// What the tests of the server share. git runs asynchronously, since the server is in this process.
const { execFile } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { deflateSync } = require('node:zlib');
const { createHandler } = require('craggy/http');
const { Fixture, tempDir } = require('../support/git.js');
const { listen } = require('../support/servers/tcp.js');

const ZERO = '0'.repeat(40);
const LINES = Array.from({ length: 200 }, (_, index) => `line ${index}\n`).join('');

const running = [];
afterAll(() => Promise.all(running.map((server) => server.close())));

/** Starts one of Node's servers, and closes it when the test file ends. */
async function start(server) {
  running.push(await listen(server));
  return { ...running.at(-1), origin: `http://127.0.0.1:${running.at(-1).port}` };
}

/** Gives the exit status, and all that git printed. */
function tryGit(fixture, args, env = {}) {
  return new Promise((resolve) => {
    const options = { cwd: fixture.dir, env: { ...process.env, ...env }, maxBuffer: Infinity };
    execFile('git', args, options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}

/** Gives git's output, and throws if it fails. */
async function git(fixture, ...args) {
  const { status, stdout, stderr } = await tryGit(fixture, args);
  if (status !== 0) throw new Error(`git ${args.join(' ')}: ${stderr}`);
  return stdout;
}

/** Gives git's complaints, and throws unless it fails. */
async function gitFails(fixture, ...args) {
  const { status, stderr } = await tryGit(fixture, args);
  if (status === 0) throw new Error(`git ${args.join(' ')} did not fail: ${stderr}`);
  return stderr;
}

async function clone(url, ...flags) {
  const copy = new Fixture(tempDir());
  await git(copy, 'clone', '-q', ...flags, url, '.');
  return copy;
}

/**
 * Serves one repository under every name, and lets anyone push. `faults` are the server's own
 * errors, and `idle` waits until every request has let go of the repository.
 */
async function serve(fixture, options = {}) {
  const repo = options.repo ?? (await fixture.open());
  const faults = [];
  let active = 0;
  const handler = createHandler({
    resolve: () => (active++, repo),
    release: () => active--,
    authorize: () => true,
    onError: (error) => faults.push(error),
    ...Object.fromEntries(Object.entries(options).filter(([key]) => key !== 'repo')),
  });
  const server = await start(http.createServer(handler));
  const idle = () => until(() => active === 0);
  return { ...server, repo, faults, idle, url: `${server.origin}/app.git` };
}

async function until(condition) {
  while (!condition()) await sleep(5);
}

/** A work tree with a merge, tags of each kind, and a commit that only refs/secret/ leads to. */
function makeHistory() {
  const work = Fixture.init();
  work.commit({ 'a.txt': LINES, 'dir/b.txt': 'b\n' });
  work.git('tag', '-a', '-m', 'One', 'v1');
  work.commit({ 'a.txt': `${LINES}more\n` });
  work.git('tag', 'light');
  work.git('switch', '-q', '-c', 'topic');
  work.commit({ 'topic.txt': 'topic\n' });
  work.git('switch', '-q', '--detach');
  work.secret = work.commit({ 'key.txt': `${LINES}the secret\n` });
  work.secretBlob = work.git('rev-parse', 'HEAD:key.txt');
  work.git('update-ref', 'refs/secret/key', work.secret);
  work.git('switch', '-q', 'main');
  work.commit({ 'a.txt': `${LINES}more\nand more\n` });
  work.git('merge', '-q', '--no-edit', 'topic');
  work.git('tag', '-a', '-m', 'Two', 'v2');
  work.git('tag', '-a', '-m', 'Of a tag', 'nested', 'v2');
  work.git('tag', '-a', '-m', 'Of a blob', 'blob', 'HEAD:dir/b.txt');
  work.commit({ 'dir/b.txt': 'b\nc\n' });
  return work;
}

/** Every file and folder under a git directory's `objects` and `refs`, but for empty folders of refs. */
function contentsOf({ dir }) {
  const below = (folder) => fs.readdirSync(path.join(dir, folder), { recursive: true }).sort();
  const refs = below('refs').filter((name) => fs.statSync(path.join(dir, 'refs', name)).isFile());
  return [below('objects'), refs.map((name) => fs.readFileSync(`${dir}/refs/${name}`, 'utf8'))];
}

/** Strings become packets, but for the four digits of a special one. Buffers stay as they are. */
function packets(...parts) {
  return Buffer.concat(
    parts.map((part) => {
      if (Buffer.isBuffer(part) || /^000\d$/.test(part)) return Buffer.from(part);
      const size = (Buffer.byteLength(part) + 5).toString(16).padStart(4, '0');
      return Buffer.from(`${size}${part}\n`);
    }),
  );
}

const sha1 = (...parts) => createHash('sha1').update(Buffer.concat(parts)).digest();

/** An object for `packOf`, however malformed. */
function object(type, content) {
  const data = Buffer.from(content);
  return { type, data, oid: sha1(Buffer.from(`${type} ${data.length}\0`), data).toString('hex') };
}

/** Entries are [mode, name, id], and stay in their order. */
function treeOf(...entries) {
  const parts = entries.flatMap(([mode, name, oid]) => [
    Buffer.from(`${mode} ${name}\0`),
    Buffer.from(oid, 'hex'),
  ]);
  return object('tree', Buffer.concat(parts));
}

const WHO = 'A U Thor <author@example.com> 1700000000 +0000';

function commitOf(tree, ...parents) {
  const links = parents.map((oid) => `parent ${oid}\n`).join('');
  return object('commit', `tree ${tree}\n${links}author ${WHO}\ncommitter ${WHO}\n\nMessage\n`);
}

function varint(number) {
  const rest = Math.floor(number / 128);
  return rest === 0 ? [number] : [128 | (number % 128), ...varint(rest)];
}

/** A delta that copies its whole base, of under 64 KiB, so many times, and adds a line break. */
function deltaOf(base, baseSize, copies = 1) {
  const copy = [0xb0, baseSize & 255, baseSize >> 8];
  const sizes = [...varint(baseSize), ...varint(baseSize * copies + 1)];
  return { base, data: Buffer.from([...sizes, ...Array(copies).fill(copy).flat(), 1, 10]) };
}

function packOf(objects, count = objects.length) {
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0');
  header.writeUInt32BE(count, 8);
  const entries = objects.flatMap(({ type, base = '', data }) => {
    const code = base ? 7 : ['commit', 'tree', 'blob', 'tag'].indexOf(type) + 1;
    const start = [128 | (code << 4) | (data.length & 15), ...varint(data.length >> 4)];
    return [Buffer.from(start), Buffer.from(base, 'hex'), deflateSync(data)];
  });
  return Buffer.concat([header, ...entries, sha1(header, ...entries)]);
}

/** Starts a request with its path as it is. `answer` gives the status, the headers and the body. */
function open(server, target, { method = 'GET', headers } = {}) {
  const options = { host: '127.0.0.1', port: server.port, path: target, method, headers };
  const request = http.request({ ...options, agent: new http.Agent({ keepAlive: true }) });
  const response = new Promise((resolve, reject) =>
    request.on('response', resolve).on('error', reject),
  );
  response.catch(() => {});
  const answer = async () => {
    const incoming = await response;
    const text = Buffer.concat(await incoming.toArray()).toString('latin1');
    return { status: incoming.statusCode, headers: incoming.headers, text };
  };
  return { request, response, answer };
}

function send(server, target, options, body) {
  const { request, answer } = open(server, target, options);
  request.end(body);
  return answer();
}

function openPost(server, service, headers) {
  return open(server, `/app.git/git-${service}`, {
    method: 'POST',
    headers: { 'content-type': `application/x-git-${service}-request`, ...headers },
  });
}

/** Gives the text of the answer. */
async function post(server, service, body, headers) {
  const { request, answer } = openPost(server, service, headers);
  request.end(body);
  return (await answer()).text;
}

function fetchV2(server, ...args) {
  const body = packets('command=fetch', '0001', ...args, '0000');
  return post(server, 'upload-pack', body, { 'git-protocol': 'version=2' });
}

function creating(name, oid, capabilities = 'report-status') {
  return packets(`${ZERO} ${oid} ${name}\0${capabilities}`, '0000');
}

/** Pushes these objects, and a new tag at the last one or at `tip`. Gives the report. */
function pushObjects(server, objects, tip = objects.at(-1).oid) {
  return post(server, 'receive-pack', packets(creating(`refs/tags/${tip}-`, tip), packOf(objects)));
}

module.exports = {
  ...{
    LINES,
    WHO,
    ZERO,
    clone,
    contentsOf,
    git,
    gitFails,
    makeHistory,
    serve,
    start,
    tryGit,
    until,
  },
  ...{ commitOf, creating, deltaOf, object, packOf, packets, treeOf },
  ...{ fetchV2, openPost, post, pushObjects, send },
};
