const net = require('node:net');
const { addFile, exported, serverOn } = require('../backend/support.js');
const { gitError } = require('../support/git.js');
const { startTcp } = require('../support/servers/tcp.js');
const { database } = require('./support.js');

const UNAVAILABLE = gitError('GIT_EUNAVAILABLE', 'PostgreSQL is unavailable');

/** A repository behind a relay, which can go silent, or do `onCommit` in place of passing one on. */
async function behindRelay(options) {
  const relay = { isSilent: false, onCommit: null };
  const listener = await startTcp((client) => {
    const server = net.connect(database.server.port, '127.0.0.1').on('error', () => {});
    let isTaken = false;
    server.on('data', (data) => relay.isSilent || isTaken || client.write(data));
    server.on('close', () => client.destroy());
    client.on('close', () => isTaken || server.destroy());
    client.on('data', (data) => {
      const { onCommit } = relay;
      if (relay.isSilent) return;
      if (!onCommit || !data.includes('commit\0')) return void server.write(data);
      [isTaken, relay.onCommit] = [true, null];
      onCommit({ client, server, data });
    });
  });
  listeners.push(listener);
  const pool = database.pool({ connectionString: database.server.url(listener.port) });
  const backend = database.backend({ pool, ...options });
  const direct = database.backend({ repository: backend.repository });
  await direct.create('ref: refs/heads/main');
  const repo = await serverOn(backend);
  await addFile(repo, 'first');
  const history = async () => (await exported(direct)).lines('log', '--format=%s');
  return { relay, repo, history, listener };
}

const listeners = [];
afterEach(() => Promise.all(listeners.splice(0).map((listener) => listener.close())));

test('with the database down calls fail, and then recover without a reopen', async () => {
  const repo = await serverOn(database.backend());
  const oid = await addFile(repo, 'first');
  await database.server.crash();
  try {
    await expect(repo.head()).rejects.toMatchObject(UNAVAILABLE);
    await expect(addFile(repo, 'refused')).rejects.toMatchObject(UNAVAILABLE);
    await expect(serverOn(database.backend())).rejects.toMatchObject(UNAVAILABLE);
  } finally {
    await database.server.start();
  }
  expect(await repo.revParseOid('main')).toBe(oid);
  await addFile(repo, 'second');
  expect(await repo.walk().count()).toBe(2);
});

test('a database that says nothing is given up', async () => {
  const { relay, repo, history } = await behindRelay({ timeout: 1500 });
  relay.isSilent = true;
  const silence = gitError('GIT_EUNAVAILABLE', 'no answer in 1500 ms');
  await Promise.all(
    [repo.head(), addFile(repo, 'refused')].map((call) =>
      expect(call).rejects.toMatchObject(silence),
    ),
  );
  relay.isSilent = false;
  await addFile(repo, 'second');
  expect(await history()).toEqual(['second', 'first']);
});

test.each(
  Object.entries({
    'whose answer was lost': ({ client, server, data }) => {
      server.once('data', () => server.destroy(void client.destroy())).write(data);
    },
    'that never arrived': ({ server }) => server.destroy(),
    'that arrives after its sender has given up': ({ client, server, data }) => {
      client.destroy();
      setTimeout(() => server.end(data), 300);
    },
    'that a crash of the database follows': ({ server, data }) => {
      const restart = () => database.server.crash().then(database.server.start);
      server.once('data', restart).write(data);
    },
  }),
)('a commit %s is applied once', async (_, onCommit) => {
  const { relay, repo, history } = await behindRelay();
  relay.onCommit = onCommit;
  const oid = await addFile(repo, 'second');
  expect(relay.onCommit).toBeNull();
  expect(await repo.revParseOid('main')).toBe(oid);
  expect(await history()).toEqual(['second', 'first']);
});

test('a commit that cannot be found out says so', async () => {
  const { relay, repo, history } = await behindRelay({ timeout: 1000 });
  relay.onCommit = ({ server, data }) => {
    relay.isSilent = true;
    server.end(data);
  };
  await expect(addFile(repo, 'second')).rejects.toMatchObject(gitError('GIT_EINDOUBT'));
  relay.isSilent = false;
  expect(await repo.blobAt('main', 'second')).not.toBeNull();
  expect(await history()).toEqual(['second', 'first']);
});

test('a server that stalls before its commit loses the lock', async () => {
  const { relay, repo, history } = await behindRelay({ timeout: 1000 });
  relay.onCommit = () => {};
  await addFile(repo, 'second');
  expect(await history()).toEqual(['second', 'first']);
});
