// What a database may have around it: an older schema, logical replication, and a pooler.
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { Commit, Tree } = require('craggy');
const { optimize } = require('craggy/forge');
const { PostgresBackend } = require('craggy/postgres');
const { addFile, exported, serverOn } = require('../backend/support.js');
const { startPooler } = require('../support/servers/postgres.js');
const { database } = require('./support.js');

/** As pg_dump gave it after 6bac549 had imported one repository and written to it. */
const SCHEMA_1 = fs.readFileSync(require.resolve('./schema-1.sql'), 'utf8');

beforeAll(() => database.sql('create publication everything for all tables'));

async function work(backend) {
  const servers = [await serverOn(backend), await serverOn(backend)];
  const author = { name: 'A U Thor', email: 'author@example.com' };
  const tree = Tree.empty(servers[0]);
  for (const updateRef of ['refs/heads/on-0', 'refs/heads/on-1']) {
    await Commit.create(servers[0], {
      message: 'Root',
      tree,
      author,
      committer: author,
      updateRef,
    });
  }
  for (const name of ['a', 'b', 'c', 'd']) {
    await Promise.all(servers.map((repo, at) => addFile(repo, name, name, { branch: `on-${at}` })));
  }
  await addFile(servers[0], 'large', randomBytes(2 << 20), { branch: 'on-0' });
  await servers[1].branches.delete('on-1');
  await optimize(servers[0]);
  const copy = await exported(backend);
  expect(copy.lines('ls-tree', '--name-only', 'on-0')).toEqual(['a', 'b', 'c', 'd', 'large']);
  return copy;
}

test('schema 1 migrates with its data whole, while every table is published', async () => {
  await database.sql(SCHEMA_1);
  const pool = database.pool({ options: '-c search_path=released' });
  const copy = await work(database.backend({ pool, repository: 'app' }));
  expect(
    copy.lines('for-each-ref', '--format=%(refname) %(subject)', '--exclude=refs/heads/on-0'),
  ).toEqual(['refs/heads/main Written', 'refs/tags/v1 One']);
  expect([copy.git('show', 'main:imported'), copy.git('show', 'main:written')]).toEqual([
    'one',
    'two',
  ]);
  expect(await database.sql('select * from released.craggy_schema')).toEqual([{ version: 3 }]);
});

test('schema 1 migrates while calls are in flight, and none of them fails', async () => {
  await database.sql(SCHEMA_1.replaceAll('released', 'busy'));
  const older = database.pool({ options: '-c search_path=busy -c deadlock_timeout=500ms' });
  const [version, turn, packs] = [
    'select version from craggy_schema',
    'update craggy_repositories set last_write = last_write',
    'select count(*) from craggy_packs',
  ];
  // An older server's transactions take the tables in each of these orders.
  const orders = [
    [version, turn, packs],
    [turn, version, packs],
    [packs, version, turn],
  ];
  const clients = await Promise.all(orders.map(() => older.connect()));
  for (const [at, [first]] of orders.entries()) await clients[at].query(`begin; ${first}`);
  const pool = database.pool({ options: '-c search_path=busy' });
  const migrating = serverOn(database.backend({ pool, repository: 'app' }));
  while ((await database.lockWaits()) === 0);
  await Promise.all(
    clients.map(async (client, at) => {
      try {
        await client.query(`${orders[at].join('; ')}; commit`);
        for (let round = 0; round < 30; round++)
          await client.query(`${orders[at].join('; ')}; select pg_sleep(0.002)`);
      } finally {
        client.release();
      }
    }),
  );
  expect((await (await migrating).blobAt('main', 'written')).text()).toMatch(/^two/);
  expect(await database.sql('select * from busy.craggy_schema')).toEqual([{ version: 3 }]);
});

test('a new schema has a key on every table, and so can be published', async () => {
  const backend = database.backend();
  await work(backend);
  await backend.delete();
  const tables =
    await database.sql(`select relname, exists(select from pg_index where indrelid = oid and indisprimary) as has_key
    from pg_class where relkind = 'r' and relname like 'craggy%' and relnamespace = 'public'::regnamespace`);
  expect(tables.map((table) => table.has_key)).toEqual(Array(11).fill(true));
});

test('behind PgBouncer in transaction mode', async () => {
  const pooler = await startPooler(database.server);
  try {
    const pool = database.pool({ connectionString: pooler.url });
    await Promise.all(
      ['one', 'two'].map((repository) => work(database.backend({ pool, repository }))),
    );
    expect(await PostgresBackend.list({ pool })).toEqual(['one', 'two']);
  } finally {
    await pooler.close();
  }
});
