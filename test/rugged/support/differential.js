// Runs a scenario through the real Rugged gem and through craggy, each on its own copy of a
// repository that git built. One Ruby process serves a whole test file.
//
//   await compare(fixture, `[repo.head.target_id, failure { repo.lookup('0' * 40) }]`, async (repo) => [
//     (await repo.head()).targetId,
//     await failure(() => repo.lookup('0'.repeat(40))),
//   ]);
//
// The Ruby code can use `repo`, `dir`, `who`, `fails { }` and `failure { }`. In both results,
// symbols become camelCase strings, times seconds, objects ids, references full names, bytes text,
// and the copy's folder `<dir>`.
const { isUtf8 } = require('node:buffer');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const readline = require('node:readline');
const { types } = require('node:util');
const { GitError, GitObject, Reference } = require('craggy');
const { encodeText } = require('../../../dist/base/text.js');

/** The same signature as `who` in Ruby. */
const who = {
  name: 'A U Thor',
  email: 'author@example.com',
  time: new Date(1_700_100_000_000),
  offsetMinutes: 120,
};

let server;

function startServer() {
  const child = spawn('ruby', [path.join(__dirname, 'server.rb')]);
  const answers = readline.createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const started = { child, answers, log: '', ended: once(child, 'close').catch(() => undefined) };
  child.stderr.on('data', (data) => (started.log += data));
  child.on('error', (error) => (started.log += error.message));
  child.stdin.on('error', (error) => (started.log += error.message));
  return started;
}

afterAll(async () => {
  server?.child.stdin.end();
  await server?.ended;
});

/** The value of some Ruby code, which gets the repository at `dir` as `repo`. */
async function ruby(code, dir) {
  const { child, answers, ended } = (server ??= startServer());
  child.stdin.write(`${JSON.stringify({ code, dir })}\n`);
  const { done, value } = await answers.next();
  if (done) {
    await ended;
    const { log } = server;
    server = undefined;
    throw new Error(`Ruby ended; these tests need Debian's ruby-rugged.\n${log.slice(0, 2000)}`);
  }
  const { result, error } = JSON.parse(value);
  if (error) throw new Error(`Rugged raised ${error}`);
  return result;
}

function plain(value) {
  if (value === undefined || value === null) return null;
  if (typeof value === 'string') return plain(encodeText(value));
  if (typeof value !== 'object') return value;
  if (types.isDate(value)) return Math.floor(value.getTime() / 1000);
  if (types.isUint8Array(value)) {
    const bytes = Buffer.from(value);
    return isUtf8(bytes) ? bytes.toString() : { hex: bytes.toString('hex') };
  }
  if (types.isPromise(value)) throw new TypeError('a scenario gave a promise: await it');
  if (value instanceof GitObject) return value.oid;
  if (value instanceof Reference) return value.canonicalName;
  if (Array.isArray(value)) return value.map(plain);
  const fields = types.isMap(value) ? [...value] : Object.entries(value);
  return Object.fromEntries(fields.map(([key, field]) => [key, plain(field)]));
}

function withoutDir(value, { dir }) {
  return JSON.parse(JSON.stringify(value).replaceAll(dir, '<dir>'));
}

/** What git sees of a repository: references, HEAD, the index, and changes in the work tree. */
function stateOf(fixture) {
  const ask = (...args) => fixture.attempt(args).stdout.toString('latin1');
  return {
    refs: ask('show-ref', '--head'),
    head: ask('symbolic-ref', '-q', 'HEAD'),
    index: ask('ls-files', '--stage'),
    status: ask('status', '--porcelain', '--untracked-files=all'),
    changes: ask('diff', '--binary'),
  };
}

/**
 * Expects the same result from both, the same repository afterwards (unless `state` is false), and
 * a clean `git fsck --strict` of craggy's. `scenario` gets the Repository and its Fixture. Gives
 * the result.
 */
async function compare(fixture, rubyCode, scenario, { state = true } = {}) {
  const [theirs, ours] = [fixture.twin(), fixture.twin()];
  const expected = withoutDir(await ruby(rubyCode, theirs.dir), theirs);
  const actual = withoutDir(plain(await scenario(await ours.open(), ours)), ours);
  expect(actual).toEqual(expected);
  if (state) expect(stateOf(ours)).toEqual(stateOf(theirs));
  ours.fsck();
  return actual;
}

/** The category of the GitError that `action` fails with, or 'TypeError'. Null if it succeeds. */
async function failure(action) {
  try {
    await action();
    return null;
  } catch (error) {
    if (error instanceof GitError) return error.category;
    if (error.name === 'TypeError' && !/is not a function/.test(error.message)) return 'TypeError';
    throw error;
  }
}

/** Whether `action` fails, for cases in which the two name the failure differently. */
async function fails(action) {
  return (await failure(action)) !== null;
}

module.exports = { compare, fails, failure, ruby, who };
