const { execFile } = require('node:child_process');
const { getEventListeners } = require('node:events');
const fs = require('node:fs');
const { setImmediate } = require('node:timers/promises');
const { promisify } = require('node:util');
const { Commit, Repository, Tree } = require('craggy');
const { Fixture } = require('../support/git.js');
const { endlessFile } = require('./support.js');

let base, fixture, repo, head;
beforeAll(() => {
  base = Fixture.init().importHistory(200);
  head = base.git('rev-parse', 'HEAD');
});
beforeEach(async () => {
  fixture = base.twin();
  repo = await fixture.open();
});

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const reasonsOf = async (calls) => (await Promise.allSettled(calls)).map(({ reason }) => reason);

/** Holds up the ordered queue with a write that waits for git's lock, and gives the way on. */
function stallWrites() {
  fixture.write({ '.git/refs/tags/stall.lock': '' });
  // On a slow machine it may give up first, which the tests can bear.
  const stalled = repo.tags.create('stall', head).catch(() => null);
  return () => fixture.write({ '.git/refs/tags/stall.lock': null }) && stalled;
}

test('lookups, writes and fs.readFile finish while long jobs fill their queue', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const path = endlessFile();
  const long = reasonsOf(times(200, () => Repository.hashFile(path, 'blob', { signal })));
  try {
    expect(await fs.promises.readFile(fixture.path('.git/HEAD'), 'utf8')).toContain('main');
    expect((await repo.lookup(head)).oid).toBe(head);
    expect((await repo.tags.create('v1', head)).targetId).toBe(head);
  } finally {
    controller.abort('enough');
  }
  expect(await long).toEqual(Array(200).fill('enough'));
});

test('writes run in call order, and a failure holds up none', async () => {
  const moves = times(50, (index) =>
    repo.references.create('refs/heads/moved', index === 7 ? 'none' : `HEAD~${index}`, {
      force: true,
    }),
  );
  expect((await reasonsOf(moves)).filter(Boolean)).toHaveLength(1);
  expect(fixture.lines('reflog', '--format=%H', 'moved').reverse()).toEqual(
    fixture.lines('rev-list', '-50', 'HEAD').toSpliced(7, 1),
  );
});

test('a read on any handle sees the write that resolved before it', async () => {
  for (let round = 0; round < 30; round++) {
    const message = `Round ${round}\n`;
    await Commit.create(repo, { message, tree: 'HEAD', parents: ['HEAD'], updateRef: 'HEAD' });
    const seen = await Promise.all(times(8, () => repo.lastCommit()));
    expect(seen.map((commit) => commit.message)).toEqual(Array(8).fill(message));
  }
});

test('a read does not wait for a write that is queued', async () => {
  fixture.write({ '.git/refs/tags/locked.lock': '' });
  const write = repo.tags.create('locked', head).catch(() => 'write');
  expect(await Promise.race([write, repo.lookup(head).then(() => 'read')])).toBe('read');
  fixture.write({ '.git/refs/tags/locked.lock': null });
});

test('the event loop turns while results arrive that each take work', async () => {
  const work = Buffer.alloc(100_000);
  let arrived = 0;
  const onResult = () => Repository.hashData(work, 'blob') && arrived++;
  const reads = Promise.all(times(500, () => repo.exists(head).then(onResult)));
  while (arrived === 0) await setImmediate();
  expect(arrived).toBeLessThan(500);
  await reads;
});

describe('an abort', () => {
  test('before the call rejects with the reason', async () => {
    const signal = AbortSignal.abort('early');
    const tree = await Tree.lookup(repo, head);
    const calls = [
      repo.revParse('HEAD', { signal }),
      repo.lookupMany([], { signal }),
      repo.ids({ signal }).toArray(),
      tree.walk({ signal }).toArray(),
      tree.update([], { signal }),
    ];
    expect(await reasonsOf(calls)).toEqual(Array(calls.length).fill('early'));
  });

  test('drops a queued write, which then changes nothing', async () => {
    const tree = await Tree.lookup(repo, head);
    const updates = [{ action: 'upsert', path: 'copy', oid: tree.get('file').oid }];
    const controller = new AbortController();
    const before = fixture.git('count-objects');
    const resume = stallWrites();
    const update = tree.update(updates, { signal: controller.signal });
    controller.abort();
    await expect(update).rejects.toBe(controller.signal.reason);
    await resume();
    await repo.close();
    expect(fixture.git('count-objects')).toBe(before);
  });

  test('ends a loop at its next step', async () => {
    const controller = new AbortController();
    const ids = repo.ids({ signal: controller.signal })[Symbol.asyncIterator]();
    await ids.next();
    controller.abort('enough');
    await expect(ids.next()).rejects.toBe('enough');
  });

  test('that never comes leaves no listener behind', async () => {
    const { signal } = new AbortController();
    await Promise.all(times(50, () => repo.revParse('HEAD', { signal })));
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

test('reads and writes lose nothing while git repacks objects and references', async () => {
  const oids = fixture.lines('rev-list', 'HEAD');
  const kept = [];
  let isRepacking = true;
  const repack = async () => {
    const git = (...args) =>
      promisify(execFile)('git', args, { cwd: fixture.dir, env: process.env });
    for (let round = 0; round < 6; round++) {
      await git('repack', '-q', '-a', '-d', '-k', ...(round % 2 ? ['--write-midx'] : []));
      await git('-c', 'core.packedRefsTimeout=-1', 'pack-refs', '--all');
    }
  };
  const write = async () => {
    for (let round = 0; isRepacking; round++) {
      const options = { message: `${round}\n`, tree: head, parents: ['HEAD'], updateRef: 'HEAD' };
      oids.push(await Commit.create(repo, options));
      kept.push((await repo.tags.create(`kept/${round}`, head)).name);
      await repo.tags.create(`passing/${round}`, head);
      if (round > 5) await repo.tags.delete(`passing/${round - 6}`);
    }
  };
  const read = async () => {
    while (isRepacking) {
      const wanted = [...kept];
      const names = new Set(await repo.tags.names());
      expect(wanted.filter((name) => !names.has(name))).toEqual([]);
      await repo.lookupMany([...oids]);
      expect(await repo.exists(oids.at(-1))).toBe(true);
      await repo.lookup(oids.at(-2).slice(0, 12));
    }
  };
  const tasks = [repack, write, read, read];
  await Promise.all(tasks.map((task) => task().finally(() => (isRepacking = false))));
  expect(fixture.lines('tag', '--list', 'kept/*')).toEqual(kept.sort());
  expect(fixture.lines('tag', '--list', 'passing/*')).toHaveLength(Math.min(6, kept.length));
  expect(fixture.lines('rev-list', 'HEAD')).toHaveLength(oids.length);
  fixture.fsck();
});
