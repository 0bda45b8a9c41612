const { AsyncLocalStorage } = require('node:async_hooks');
const diagnostics = require('node:diagnostics_channel');
const fs = require('node:fs');
const { setTimeout } = require('node:timers/promises');
const { queueDepths } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

const storage = new AsyncLocalStorage();
const listen = (event) => events.push({ ...event, request: storage.getStore() });
let events, fixture, repo;

beforeEach(async () => {
  fixture = Fixture.init('--bare').importHistory(1);
  repo = await fixture.open();
  events = [];
  diagnostics.subscribe('craggy:operation', listen);
});
afterEach(() => diagnostics.unsubscribe('craggy:operation', listen));

test("each operation is published with its outcome, in its caller's context", async () => {
  await storage.run('first', () => repo.references.get('HEAD'));
  const error = await repo.references.delete('refs/heads/none').catch((reason) => reason);
  storage.run('last', () => repo.references.getSync('HEAD'));
  expect(events).toMatchObject([
    { name: 'referenceGet', queue: 'read', path: repo.path, request: 'first' },
    { name: 'referenceDelete', queue: 'ordered', error: gitError('GIT_ENOTFOUND') },
    { name: 'referenceGet', waitMs: 0, request: 'last' },
  ]);
  expect(events[0]).not.toHaveProperty('error');
  expect(events[1].error).toBe(error);
  for (const { durationMs } of events) expect(durationMs).toBeGreaterThan(0);
});

test('writes behind a blocked one count as waiting, and report their wait', async () => {
  const other = await fixture.open();
  fixture.write({ 'refs/heads/a.lock': '' });
  events = [];
  const writes = ['a', 'b', 'c'].map((name) =>
    repo.references.create(`refs/heads/${name}`, 'main'),
  );
  while (queueDepths(repo).ordered.running === 0) await setTimeout(1);
  const idle = { waiting: 0, running: 0 };
  const busy = { read: idle, longRead: idle, ordered: { waiting: 2, running: 1 }, network: idle };
  expect([queueDepths(), queueDepths(repo)]).toEqual([busy, busy]);
  expect(queueDepths(other).ordered).toEqual(idle);
  await setTimeout(20);
  fs.rmSync(fixture.path('refs/heads/a.lock'));
  await Promise.all(writes);
  expect(queueDepths().ordered).toEqual(idle);
  expect(events[0].durationMs).toBeGreaterThan(15);
  expect(events[2].waitMs).toBeGreaterThan(15);
  expect(() => queueDepths({})).toThrow('repo must be a Repository');
});
