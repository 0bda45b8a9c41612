// Gives the examples a database, in which the sample is `team/app`.
const { importRepository } = require('craggy/backend');
const { PostgresBackend } = require('craggy/postgres');
const { startPostgres } = require('../support/servers/postgres.js');

module.exports = async (fixture) => {
  const database = await startPostgres();
  const connectionString = (process.env.DATABASE_URL = database.url());
  const backend = new PostgresBackend({ connectionString, repository: 'team/app' });
  await importRepository(await fixture.open(), backend);
  return database.close;
};
