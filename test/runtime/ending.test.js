// What the runtime assumes of the ends of things: of a worker, of a handle, and of a call.
const { execFileSync } = require('node:child_process');
const { Fixture } = require('../support/git.js');
const { inProcess, scriptFor } = require('./support.js');

let fixture;
beforeAll(() => {
  fixture = Fixture.init().importHistory(500);
});

test('a worker that exits while its walks wait to be freed leaves no pack open', async () => {
  async function inWorker({ Repository }, dir) {
    const repos = await Promise.all(Array.from({ length: 40 }, () => Repository.open(dir)));
    const walks = [...repos, ...repos].map((repo) => repo.walk()[Symbol.asyncIterator]());
    await Promise.all(walks.map((walk) => walk.next()));
    await Promise.all(walks.map((walk) => walk.return()));
    process.exit();
  }
  async function script(craggy, dir, source) {
    const { Worker } = require('node:worker_threads');
    await require('node:events').once(new Worker(source, { eval: true }), 'exit');
    console.log(require('node:fs').readFileSync('/proc/self/maps', 'utf8').includes(dir));
  }
  expect(await inProcess(script, fixture.dir, scriptFor(inWorker, fixture.dir))).toBe('false');
});

test('a call settles whatever Error.prepareStackTrace makes of a stack', async () => {
  async function script({ Repository }, dir) {
    Error.prepareStackTrace = (error, frames) => frames;
    const repo = await Repository.open(dir);
    console.log(await repo.revParse('none').catch(({ code }) => code));
  }
  expect(await inProcess(script, fixture.dir)).toBe('GIT_ENOTFOUND');
});

// A sanitizer reserves more memory than any limit allows, so the package test runs this too.
const withLimits = process.env.CRAGGY_SANITIZE ? test.skip : test;

withLimits('a result that there is no memory for is an error', () => {
  const oid = fixture.store('blob', Buffer.alloc(200 << 20));
  async function script({ Repository }, dir, id) {
    const repo = await Repository.open(dir);
    console.log(await repo.read(id).catch(({ category }) => category));
  }
  // Room for the object, but not for its copy.
  const limited = ['-c', 'ulimit -d 360000 && exec "$@"', 'sh', process.execPath];
  const args = [...limited, '-e', scriptFor(script, fixture.dir, oid)];
  expect(execFileSync('sh', args, { env: process.env, encoding: 'utf8' })).toBe('nomemory\n');
});
