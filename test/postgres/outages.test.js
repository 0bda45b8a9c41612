const { execFile } = require('node:child_process');
const fs = require('node:fs');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { importRepository } = require('craggy/backend');
const { addFile, exported, serverOn } = require('../backend/support.js');
const { Fixture, gitError } = require('../support/git.js');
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
  return { relay, repo, history, backend };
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

test('an import whose commit never arrived is sent again', async () => {
  const { relay, repo, history, backend } = await behindRelay();
  await repo.references.delete('refs/heads/main');
  const source = Fixture.init();
  source.commit({}, 'imported');
  const { read } = backend;
  // After `create`, which commits too.
  jest.spyOn(backend, 'read').mockImplementationOnce((since) => {
    relay.onCommit = ({ server }) => server.destroy();
    return read.call(backend, since);
  });
  await importRepository(await source.open(), backend);
  expect(relay.onCommit).toBeNull();
  expect(await history()).toEqual(['imported']);
});

test('a write that has given up leaves no connection waiting for the lock', async () => {
  const backend = database.backend({ timeout: 1000 });
  const repo = await serverOn(backend);
  const holder = await database.pool().connect();
  try {
    await holder.query('begin; select from craggy_repositories for update');
    await expect(addFile(repo, 'refused')).rejects.toMatchObject(UNAVAILABLE);
    for (let tries = 0; tries < 50 && (await database.lockWaits()) > 0; tries++) await sleep(100);
    expect(await database.lockWaits()).toBe(0);
  } finally {
    holder.release(true);
  }
});

describe.each(['{ connectionString }', '{ pool: new Pool({ connectionString }) }'])(
  'with %s',
  (connection) => {
    const READY = Buffer.from('Z\0\0\0\x05I');

    test('no broken connection ends the process', async () => {
      // The first one is ended as it opens: the news comes in one piece with "ready".
      let isFirst = true;
      const listener = await startTcp((client) => {
        const server = net.connect(database.server.port, '127.0.0.1').on('error', () => {});
        const isDoomed = isFirst;
        const held = [];
        isFirst = false;
        client.pipe(server);
        server.on('close', () => client.end(Buffer.concat(held)));
        server.on('data', (data) => {
          if (held.length === 0 && !(isDoomed && data.includes(READY))) return client.write(data);
          if (held.push(data) === 1) void database.sql(END_THEM);
        });
      });
      listeners.push(listener);
      const END_THEM = `select pg_terminate_backend(pid) from pg_stat_activity
                        where application_name = 'doomed'`;
      const code = `
        const { Client, Pool } = require('pg');
        const { PostgresBackend } = require('craggy/postgres');
        const [connectionString, direct, endThem] = process.argv.slice(1);
        const backend = new PostgresBackend({ ...${connection}, repository: 'absent' });
        (async () => {
          console.log(await backend.read(null));
          const other = new Client(direct);
          await other.connect();
          await other.query(endThem + ' ; select pg_sleep(0.2)');
          console.log(await backend.read(null));
          process.exit();
        })();`;
      const url = `${database.server.url(listener.port)}?application_name=doomed`;
      const args = ['-e', code, url, database.server.url(), END_THEM];
      const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: __dirname });
      expect(stdout).toBe('null\nnull\n');
    });
  },
);

test('a standby is refused, since it can lag, until it is promoted', async () => {
  const repo = await serverOn(database.backend());
  const oid = await addFile(repo, 'first');
  const [{ data_directory: folder }] = await database.sql('show data_directory');
  await database.server.crash();
  fs.writeFileSync(`${folder}/standby.signal`, '');
  const promoted = database.server.start();
  while (!(await database.sql('select').catch(() => null))) await sleep(50);
  try {
    await expect(repo.head()).rejects.toMatchObject(gitError('GIT_EUNAVAILABLE', 'a standby'));
  } finally {
    await Promise.all([database.sql('select pg_promote()'), promoted]);
  }
  expect(await repo.revParseOid('main')).toBe(oid);
});
