// A repository in PostgreSQL. The database is started here, and syncs its commits to the disk.
const fs = require('node:fs');
const path = require('node:path');
const { postgresPrograms } = require('../../script/system-packages.js');
const { startHttp } = require('../../test/support/servers/http.js');
const { startPostgres } = require('../../test/support/servers/postgres.js');
const { gitIn, gitLines, spawnGit } = require('../tools.js');

const AUTHOR = { name: 'Bench', email: 'bench@example.com' };
const READS = 1000;
const WRITES = 500;

function backendOf({ connectionString }, repository = 'imported') {
  const { PostgresBackend } = require('craggy/postgres');
  return new PostgresBackend({ connectionString, repository, timeout: 60_000 });
}

/** Makes a `prepare`. With `imports`, the database and an HTTP server have the same bare clone. */
function withDatabase({ imports }) {
  return async ({ git, folder, after }) => {
    if (!postgresPrograms()) return null;
    const database = await startPostgres();
    after(database.close);
    const input = { connectionString: database.url(), folder };
    if (!imports) return input;
    const served = path.join(folder, 'served.git');
    const gitDir = git('rev-parse', '--absolute-git-dir');
    gitIn(folder)('clone', '--quiet', '--bare', '--shared', gitDir, served);
    const source = await require('craggy').Repository.bare(served);
    await require('craggy/backend').importRepository(source, backendOf(input));
    await source.close();
    const server = await startHttp({ root: folder });
    after(server.close);
    return { ...input, served, url: server.url(served) };
  };
}

/** Makes a peer of a function that fills a folder. The answer is how many commits it then has. */
function filling(fill) {
  return async (input, untimed) => {
    const target = fs.mkdtempSync(path.join(input.folder, 'cold-'));
    await fill(input, target);
    return untimed(async () => {
      const [count] = await gitLines(target, 'rev-list', '--count', '--all');
      fs.rmSync(target, { recursive: true });
      return count;
    });
  };
}

/** The peer `disk` is craggy without a backend. */
function reading(name, read) {
  const peer = (open) => async (input, untimed) => {
    const repo = await untimed(() => open(require('craggy').Repository, input));
    const answer = await read(() => repo.revParseOid('HEAD'));
    await untimed(() => repo.close());
    return answer;
  };
  return {
    name,
    prepare: withDatabase({ imports: true }),
    peers: {
      craggy: peer((Repository, input) =>
        Repository.bare(`${input.folder}/cache`, { backend: backendOf(input) }),
      ),
      disk: peer((Repository, { served }) => Repository.bare(served)),
    },
  };
}

/** Each repository's writes come one after another. On disk they are synced too. */
function writing(name, repositories) {
  const peer = (optionsFor) => async (input, untimed) => {
    const { commitFiles } = require('craggy/forge');
    const root = fs.mkdtempSync(path.join(input.folder, 'writes-'));
    const folders = Array.from({ length: repositories }, (_, index) => `${root}/${index}`);
    const init = (folder) =>
      require('craggy').Repository.initAt(folder, { bare: true, ...optionsFor(input, folder) });
    const repos = await untimed(() => Promise.all(folders.map(init)));
    const write = async (repo) => {
      for (let count = 0; count < WRITES / repositories; count++) {
        const actions = [{ action: count ? 'update' : 'create', path: 'a/b', content: `${count}` }];
        await commitFiles(repo, { branch: 'main', message: 'Edit', author: AUTHOR, actions });
      }
    };
    await Promise.all(repos.map(write));
    return untimed(async () => {
      const counts = await Promise.all(repos.map((repo) => repo.walk('main').count()));
      await Promise.all(repos.map((repo) => repo.close()));
      return counts;
    });
  };
  return {
    name,
    count: WRITES,
    prepare: withDatabase({ imports: false }),
    peers: {
      craggy: peer((input, folder) => ({ backend: backendOf(input, folder) })),
      disk: peer(() => ({ fsync: true })),
    },
  };
}

module.exports = [
  {
    name: 'PostgreSQL: cold start, against a bare clone over HTTP',
    target: 1,
    prepare: withDatabase({ imports: true }),
    peers: {
      craggy: filling(async (input, target) =>
        (await require('craggy').Repository.bare(target, { backend: backendOf(input) })).close(),
      ),
      git: filling(({ url, folder }, target) =>
        spawnGit(folder, ['clone', '--quiet', '--bare', url, target]),
      ),
    },
  },
  reading('PostgreSQL: 1,000 warm reads in turn', async (read) => {
    for (let count = 1; count < READS; count++) await read();
    return read();
  }),
  reading('PostgreSQL: 1,000 warm reads at once', (read) =>
    Promise.all(Array.from({ length: READS }, read)),
  ),
  writing('PostgreSQL: 500 writes to one repository', 1),
  writing('PostgreSQL: 500 writes to a hundred repositories', 100),
];
