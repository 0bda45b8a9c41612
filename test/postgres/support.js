// One PostgreSQL for each test file.
const { randomUUID } = require('node:crypto');
const { PostgresBackend } = require('craggy/postgres');
const { Pool } = require('pg');
const { startPostgres } = require('../support/servers/postgres.js');

const database = {
  server: null,
  /** For a repository that does not exist yet, unless one is named. */
  backend(options) {
    const connection = options?.pool ? {} : { connectionString: database.server.url() };
    return new PostgresBackend({ repository: randomUUID(), ...connection, ...options });
  },
  /** A pool that ends with the test file. */
  pool(options) {
    pools.push(new Pool({ connectionString: database.server.url(), ...options }));
    return pools.at(-1).on('error', () => {});
  },
  async sql(text, values) {
    return (await pools[0].query(text, values)).rows;
  },
  /** How many connections wait for a lock. */
  async lockWaits() {
    return (await database.sql("select from pg_stat_activity where wait_event_type = 'Lock'"))
      .length;
  },
};
const pools = [];

beforeAll(async () => {
  database.server = await startPostgres();
  database.pool();
});

afterAll(async () => {
  await Promise.all(pools.map((pool) => pool.end()));
  await database.server?.close();
});

module.exports = { database };
