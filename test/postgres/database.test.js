const { execFile } = require('node:child_process');
const { Readable } = require('node:stream');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { optimize } = require('craggy/forge');
const { PostgresBackend } = require('craggy/postgres');
const { Client } = require('pg');
const { addFile, exported, importFixture, serverOn } = require('../backend/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { database } = require('./support.js');

/** Gives pools whose tables are in a new schema. */
async function inSchema(name) {
  await database.sql(`create schema ${name}`);
  return (options) => database.pool({ options: `-c search_path=${name}`, ...options });
}

async function runNode(code, ...args) {
  const run = promisify(execFile);
  return (await run(process.execPath, ['--expose-gc', '-e', code, ...args], { cwd: __dirname }))
    .stdout;
}

test('servers that start together make the schema once', async () => {
  const pool = await inSchema('together');
  const backends = [1, 2, 3, 4].map(() => database.backend({ pool: pool(), repository: 'app' }));
  await Promise.all(backends.map((backend) => backend.create('ref: refs/heads/main')));
  expect(await database.sql('select * from together.craggy_schema')).toEqual([{ version: 3 }]);
  expect(await PostgresBackend.list({ pool: pool() })).toEqual(['app']);
});

test('a newer schema is refused, also by a server that is running', async () => {
  const pool = await inSchema('newer');
  const backend = database.backend({ pool: pool() });
  const repo = await serverOn(backend);
  const { version: base } = await backend.read(null);
  const refusal = gitError('GIT_EUNSUPPORTED', "version 4 of craggy's schema");
  await database.sql('update newer.craggy_schema set version = 4');
  await expect(repo.head()).rejects.toMatchObject(refusal);
  await expect(backend.write({ base, refs: [], pack: null })).rejects.toMatchObject(refusal);
  await expect(backend.delete()).rejects.toMatchObject(refusal);
  await expect(PostgresBackend.list({ pool: pool() })).rejects.toMatchObject(refusal);
  await database.sql('alter table newer.craggy_repositories drop last_write');
  await expect(repo.head()).rejects.toMatchObject(refusal);
});

test('any name is only a name, and repositories are listed and deleted', async () => {
  const pool = (await inSchema('names'))();
  const names = ["a'; drop table craggy_refs; --", 'a%', 'a\\', 'a_/é', 'b $1'];
  const backends = names.map((repository) => database.backend({ pool, repository }));
  const repos = await Promise.all(backends.map((backend) => serverOn(backend)));
  for (const [index, repo] of repos.entries()) await addFile(repo, 'name', names[index]);
  expect((await exported(backends[0])).git('show', 'main:name')).toBe(names[0]);
  const sorted = names.toSorted();
  expect(await PostgresBackend.list({ pool })).toEqual(sorted);
  expect(await PostgresBackend.list({ pool, prefix: 'a%' })).toEqual(['a%']);
  const page = await PostgresBackend.list({ pool, after: sorted[0], limit: 2 });
  expect(page).toEqual(sorted.slice(1, 3));

  for (const backend of backends) expect(await backend.delete()).toBe(true);
  expect(await backends[0].delete()).toBe(false);
  await expect(addFile(repos[0], 'more')).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
  for (const table of ['repositories', 'refs', 'log', 'packs', 'chunks']) {
    expect(await database.sql(`select from names.craggy_${table}`)).toEqual([]);
  }
});

test('wrong options are named', () => {
  const connectionString = database.server.url();
  for (const [options, message] of [
    [{ connectionString }, /options.repository is required/],
    [{ repository: 'a' }, /either connectionString or pool/],
    [{ repository: 'a', connectionString, pool: database.pool() }, /either/],
    [{ repository: 'a', pool: new Client({ connectionString }) }, /must be a pg.Pool/],
    [{ repository: 'a', connectionString: 'host=db' }, /must be a URL/],
    [{ repository: '', connectionString }, /1 to 1000 bytes/],
    [{ repository: 'a\0', connectionString }, /NUL/],
    [{ repository: 'a\ud800', connectionString }, /well-formed/],
    [{ repository: 'a', connectionString, timeout: 0 }, /options.timeout/],
  ]) {
    expect(() => new PostgresBackend(options)).toThrow(message);
  }
});

test('a pack whose pieces are not bytes is refused, and nothing is stored', async () => {
  const backend = database.backend({ repository: 'odd pieces' });
  await backend.create('ref: refs/heads/main');
  const before = await backend.read(null);
  const pack = { id: 'odd', data: Readable.from([[1, 2]]) };
  await expect(backend.write({ base: before.version, refs: [], pack })).rejects.toThrow(
    /a piece of pack.data must be/,
  );
  expect(await backend.read(null)).toEqual(before);
});

test("an application's own settings change nothing, and one connection is enough", async () => {
  const pool = database.pool({
    max: 1,
    types: { getTypeParser: () => () => 'spoiled' },
    options: '-c default_transaction_isolation=serializable -c bytea_output=escape',
  });
  const backend = database.backend({ pool });
  const repos = [await serverOn(backend), await serverOn(backend)];
  const large = require('node:crypto').randomBytes(3_000_000);
  await Promise.all(repos.map((repo, index) => addFile(repo, `${index}`, index ? large : '')));
  expect((await exported(backend)).lines('ls-tree', '--name-only', 'main')).toEqual(['0', '1']);
});

test('optimize leaves few packs and a short log', async () => {
  const pool = (await inSchema('compacted'))();
  const backend = database.backend({ pool, logRetention: 0 });
  const repo = await serverOn(backend);
  const counts = () =>
    Promise.all(
      ['packs', 'chunks', 'log'].map(
        async (table) => (await database.sql(`select from compacted.craggy_${table}`)).length,
      ),
    );
  for (let index = 0; index < 20; index++) await addFile(repo, `${index}`);
  expect(await counts()).toEqual([20, 20, 21]);
  await optimize(await serverOn(database.backend({ pool, repository: backend.repository })));
  expect(await counts()).toEqual([1, 1, 21]);
  await optimize(repo);
  expect(await counts()).toEqual([1, 1, 1]);
  expect((await exported(backend)).git('rev-list', '--count', 'main')).toBe('20');
});

test('a deletion beside optimize is no deadlock', async () => {
  const pool = (await inSchema('deleted'))();
  const backend = database.backend({ pool });
  const repo = await serverOn(backend);
  for (const path of ['a', 'b', 'c']) await addFile(repo, path);
  const holder = await pool.connect();
  await holder.query('begin; select from craggy_packs for update');
  const calls = [];
  for (const call of [() => optimize(repo), () => backend.delete()]) {
    calls.push(call());
    while ((await database.lockWaits()) < calls.length) await sleep(20);
  }
  holder.release(true);
  expect((await Promise.all(calls))[1]).toBe(true);
  expect(await database.sql('select from deleted.craggy_chunks')).toEqual([]);
});

test('an import keeps every reference as git has it', async () => {
  const source = Fixture.init().importHistory(50);
  source.git('tag', '-a', '-m', 'One', 'v1', 'main~9');
  source.git('tag', 'blob', 'main:file');
  source.git('symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/main');
  const lines = Array.from(
    { length: 3000 },
    (_, n) => `create refs/pull/${n}/head main~${n % 50}\n`,
  );
  source.raw(['update-ref', '--stdin'], { input: lines.join('') });
  source.git('update-ref', '--no-deref', 'HEAD', 'main~2');
  const copy = await exported(await importFixture(source, database.backend()));
  const listing = ['show-ref', '--head', '--dereference'];
  expect(copy.git(...listing)).toBe(source.git(...listing));
  expect(copy.git('symbolic-ref', 'refs/remotes/origin/HEAD')).toBe('refs/heads/main');
});

test('a pack streams both ways without being held, and no pool keeps the process', async () => {
  const code = `
    const { randomUUID } = require('node:crypto');
    const { PostgresBackend } = require('craggy/postgres');
    const backend = new PostgresBackend({ connectionString: process.argv[1], repository: 'large', timeout: 60000 });
    let most = 0;
    const measure = (count) => {
      if (count % 8) return;
      gc();
      gc(); // It ends the first one's freeing of buffers, which runs in the background.
      const { heapUsed, external } = process.memoryUsage();
      most = Math.max(most, heapUsed + external);
    };
    async function* pieces() {
      for (let count = 0; count < 64; measure(++count)) yield Buffer.alloc(1 << 20, count);
    }
    (async () => {
      await backend.create('ref: refs/heads/main');
      const pack = { id: randomUUID(), data: pieces() };
      await backend.write({ base: (await backend.read(null)).version, refs: [], pack });
      let count = 0;
      for await (const piece of backend.readPack(pack.id)) measure(count += piece.length >> 20);
      console.log(JSON.stringify({ count, megabytes: most >> 20 }));
    })();`;
  const { count, megabytes } = JSON.parse(await runNode(code, database.server.url()));
  expect(count).toBe(64);
  expect(megabytes).toBeLessThan(32);
});

test('pg is loaded only for a connection string, and its absence is explained', async () => {
  const code = `
    const { PostgresBackend } = require('craggy/postgres');
    require('craggy');
    console.log(Object.keys(require.cache).some((file) => file.includes('/node_modules/pg')));
    require.cache[require.resolve('craggy/postgres').replace('index', 'pools')].paths = [process.argv[1]];
    try {
      new PostgresBackend({ connectionString: process.argv[2], repository: 'a' });
    } catch (error) {
      console.log(error.message);
    }`;
  const output = await runNode(code, tempDir(), database.server.url());
  expect(output).toBe('false\ncraggy/postgres needs the pg package: npm install pg\n');
});
