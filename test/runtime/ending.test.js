// What the runtime assumes of the ends of things: of a worker, of a handle, and of a call.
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
