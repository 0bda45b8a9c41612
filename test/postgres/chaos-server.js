// One server of the chaos test: Git over HTTP, and a few operations as JSON.
const http = require('node:http');
const { Repository } = require('craggy');
const { commitFiles, fork, optimize, prune } = require('craggy/forge');
const { createHandler } = require('craggy/http');
const { PostgresBackend } = require('craggy/postgres');

const [connectionString, cache] = process.argv.slice(2);
const backend = new PostgresBackend({ connectionString, repository: 'chaos', logRetention: 0 });

let opening;
function repository() {
  opening ??= Repository.bare(cache, { backend }).catch((error) => {
    opening = undefined;
    throw error;
  });
  return opening;
}

const OPERATIONS = {
  commit: (repo, path) =>
    commitFiles(repo, {
      branch: 'main',
      message: path,
      actions: [{ action: 'create', path, content: path }],
    }),
  has: (repo, oid) => repo.aheadBehind(oid, 'refs/heads/main').then(({ ahead }) => ahead === 0),
  optimize: (repo) => optimize(repo),
  prune: (repo) => prune(repo, { olderThan: new Date() }),
  async fork(repo, name) {
    const target = new PostgresBackend({ connectionString, repository: name });
    const made = await fork(repo, `${cache}-${name}`, { backend: target });
    return made.revParseOid('main').finally(() => made.close());
  },
};

const serveGit = createHandler({ resolve: repository, authorize: () => true, onError() {} });

const server = http.createServer(async (request, response) => {
  const [, name, argument] = request.url.split('/');
  if (name === 'chaos.git') return serveGit(request, response);
  try {
    response.end(JSON.stringify({ value: await OPERATIONS[name](await repository(), argument) }));
  } catch ({ code, message }) {
    response.end(JSON.stringify({ code, message }));
  }
});
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
