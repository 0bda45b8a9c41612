// The runtime's promises, for a job that keeps native state between calls.
const { once } = require('node:events');
const fs = require('node:fs');
const { Worker } = require('node:worker_threads');
const { Fixture, gitError } = require('../support/git.js');
const { endlessFile, scriptFor } = require('./support.js');

const COMMITS = 5000;

let fixture, repo, head;
beforeAll(async () => {
  fixture = Fixture.init().importHistory(COMMITS);
  head = fixture.git('rev-parse', 'HEAD');
  repo = await fixture.open();
});

test('workers that are terminated mid-walk take nothing else with them', async () => {
  async function script({ Repository }, dir, endless, stopAt) {
    const own = await Repository.open(dir);
    void Repository.hashFile(endless, 'blob');
    for (let index = 0; index < 20; index++) void own.walk().toArray();
    for (let seen = 0; ;) {
      for await (const { oid } of own.walk()) {
        if (++seen === stopAt) require('node:worker_threads').parentPort.postMessage(oid);
      }
    }
  }
  const oids = fixture.lines('rev-list', 'HEAD');
  const terminated = [1, 2, 100, 1000].map(async (stopAt) => {
    const worker = new Worker(scriptFor(script, fixture.dir, endlessFile(), stopAt), {
      eval: true,
    });
    expect(await once(worker, 'message')).toEqual([oids[stopAt - 1]]);
    await worker.terminate();
  });
  await Promise.all(terminated);
  expect(await repo.walk().count()).toBe(COMMITS);
});

test('a lookup and fs.readFile overtake queued walks, and an abort drops the rest', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const walks = Array.from({ length: 500 }, () => repo.walk('HEAD', { signal }).toArray());
  const settled = Promise.allSettled(walks);
  const short = Promise.all([repo.lookup(head), fs.promises.readFile(fixture.path('.git/HEAD'))]);
  expect(await Promise.race([settled.then(() => 'walks'), short.then(() => 'short')])).toBe(
    'short',
  );
  controller.abort('enough');
  expect((await settled).at(-1)).toEqual({ status: 'rejected', reason: 'enough' });
});

test('an abort in the loop stops it at the next commit', async () => {
  const controller = new AbortController();
  const seen = [];
  const loop = async () => {
    for await (const commit of repo.walk('HEAD', { signal: controller.signal })) {
      if (seen.push(commit) === 3) controller.abort('enough');
    }
  };
  await expect(loop()).rejects.toBe('enough');
  expect(seen).toHaveLength(3);
});

test('closing in the loop ends it with GIT_ECLOSED', async () => {
  const own = await fixture.open();
  const loop = async () => {
    for await (const { oid } of own.walk()) if (oid === head) await own.close();
  };
  await expect(loop()).rejects.toMatchObject(gitError('GIT_ECLOSED'));
});

test('a walk goes on after git has repacked', async () => {
  const twin = fixture.twin();
  const seen = [];
  for await (const { oid } of (await twin.open()).walk()) {
    if (seen.push(oid) > 1) continue;
    twin.git('tag', '-m', 'So that the pack gets another name', 'v1');
    twin.git('repack', '-q', '-a', '-d', '--window=0');
  }
  expect(seen).toEqual(fixture.lines('rev-list', 'HEAD'));
});
