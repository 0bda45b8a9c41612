// One call for each kind of write, on the repository that disk.test.js builds.
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const http = require('node:http');
const { Readable } = require('node:stream');
const { Blob, Repository } = require('craggy');
const { commitFiles, mergeBranch, optimize } = require('craggy/forge');
const { createHandler } = require('craggy/http');

const EDIT =
  'diff --git a/edited b/edited\n--- a/edited\n+++ b/edited\n@@ -1 +1,2 @@\n not saved\n+patched\n';

/** Even compressed, it is more than libgit2 writes at once. */
const LARGE = createHash('shake256', { outputLength: 12_000 }).digest('base64');

/** Fails with what the server's owner is told, provided that the client learnt of a failure. */
async function servePush(repo, upstream) {
  let told;
  const onError = (error) => (told ??= error);
  const handler = createHandler({ resolve: () => repo, authorize: () => true, onError });
  const handled = [];
  const server = http.createServer((request, response) => handled.push(handler(request, response)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const client = await Repository.open(upstream);
  try {
    await client.push(`http://127.0.0.1:${server.address().port}/repo`, ['main:refs/heads/pushed']);
  } catch (error) {
    await Promise.all(handled);
    throw told ?? error;
  } finally {
    await client.close();
    server.close().closeAllConnections();
  }
}

/** These happen whole or not at all. */
const ATOMIC = {
  'an object': (repo) => repo.write(LARGE, 'blob'),
  'a streamed object': (repo) => Blob.fromStream(repo, Readable.from([Buffer.from(LARGE)])),
  'a transaction': (repo) =>
    repo.references.transaction([
      { name: 'refs/heads/new/one', to: 'main' },
      { name: 'refs/heads/topic', to: 'main' },
      { name: 'refs/tags/packed', to: null },
    ]),
  'an annotated tag': (repo) => repo.tags.create('v2', 'main', { message: 'Two' }),
  'a note': async (repo) => (await repo.lastCommit()).createNote({ message: 'Noted' }),
  'a setting': (repo) => repo.config.set('new.key', 'value'),
  'a new remote': (repo) => repo.remotes.create('other', '../other'),
  add: (repo) => repo.add('.'),
  unstage: (repo) => repo.unstage('.'),
  'writing the index': async (repo) => {
    const index = await repo.index();
    await index.remove('kept');
    await index.write();
  },
  commit: (repo) => repo.commit('Staged'),
  "the forge's commit": (repo) =>
    commitFiles(repo, {
      branch: 'topic',
      message: 'From the web',
      actions: [{ action: 'create', path: 'a/new', content: 'new\n' }],
    }),
  "the forge's merge": (repo) =>
    mergeBranch(repo, { branch: 'topic', source: 'main', strategy: 'merge' }),
  'a push that it serves': servePush,
  'dropping a stash': (repo) => repo.stashes.drop(1),
};

/** As in git, these can stop part of the way. */
const STEPWISE = {
  'renaming a branch': (repo) => repo.branches.rename('main', 'trunk'),
  switch: (repo) => repo.switch('topic'),
  merge: async (repo) => {
    await repo.unstage('.');
    await repo.merge('topic');
  },
  'a patch': async (repo) => repo.apply(await repo.diffFromBuffer(EDIT)),
  'saving a stash': (repo) => repo.stashes.save({ includeUntracked: true }),
  'popping a stash': (repo) => repo.stashes.pop(),
  'a linked work tree': (repo) => repo.worktrees.add(`${repo.workdir}linked`, { branch: 'topic' }),
  fetch: (repo) => repo.fetch('origin'),
  optimize: (repo) => optimize(repo),
  clone: async (repo) => {
    const url = await repo.config.get('remote.origin.url');
    await (await Repository.cloneAt(url, `${repo.workdir}cloned`)).close();
  },
};

/** Reads of the work tree, the index, references and objects. */
async function read(repo) {
  const diff = await repo.diffWorkdir();
  return {
    status: await repo.status('edited'),
    patch: await diff.patch(),
    history: await repo.walk('main').oids().toArray(),
  };
}

module.exports = { ATOMIC, LARGE, WRITES: { ...ATOMIC, ...STEPWISE }, read };
