// Each call gives in a partial clone what it gives in a whole one, after a few requests.
const fs = require('node:fs');
const { buffer } = require('node:stream/consumers');
const { Blob, Rebase, Tree } = require('craggy');
const forge = require('craggy/forge');
const { serve } = require('../remote/support.js');
const { Fixture } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');
const { fetchCounter, makeOrigin } = require('./support.js');

const who = { name: 'T', email: 't@example.com', time: new Date(1_800_000_000_000) };
const by = { author: who, committer: who };
const [TOPIC, SIDE, FIRST] = ['origin/topic', 'origin/side', 'origin/topic~'];

const clones = {};
let origin, server, oldBlobs, patch;

beforeAll(async () => {
  origin = makeOrigin();
  server = await serve(startHttp());
  for (const filter of ['none', 'blob:none', 'tree:0', 'tree:1']) {
    clones[filter] = origin.clone(filter === 'none' ? '--no-filter' : `--filter=${filter}`);
    clones[filter].git('remote', 'set-url', 'origin', server.url(origin.dir));
    clones[filter].git('branch', 'target', SIDE);
    fs.rmSync(clones[filter].path('.git/hooks'), { recursive: true });
  }
  oldBlobs = origin.lines('ls-tree', '-r', '--object-only', 'topic');
  patch = origin.raw(['diff', 'topic~', 'topic']);
});

/** The index, and whether the files are as it says. */
const filesOf = (fixture) => [
  fixture.git('ls-files', '--stage', '--eol'),
  fixture.git('status', '--porcelain', '--no-renames'),
];
const idsOf = (objects) => Array.from(objects, ({ oid }) => oid);

async function rebase(repo, options) {
  const steps = await Rebase.create(repo, 'target', 'main', options);
  while (await steps.next()) await steps.commit({ committer: who });
  return steps.finish(who);
}

/** The most requests in a blobless clone and in a treeless one, and the call. */
const CALLS = {
  checkout: [1, 2, (repo) => repo.checkout(TOPIC)],
  switch: [1, 2, (repo) => repo.switch('topic')],
  reset: [1, 2, (repo) => repo.reset(TOPIC, 'hard')],
  restore: [1, 2, (repo) => repo.restore('.', { source: TOPIC })],
  'status, then a stash': [
    2,
    3,
    async (repo) => {
      await repo.reset(TOPIC, 'mixed');
      const { entries } = await repo.status();
      await repo.stashes.save();
      return [entries, (await repo.stashes.list()).length];
    },
  ],
  patch: [1, 2, async (repo) => (await repo.diff(FIRST, 'main')).patch()],
  stat: [1, 2, async (repo) => (await repo.diff(FIRST, SIDE)).stat()],
  renames: [
    1,
    2,
    async (repo) => {
      const diff = await repo.diff(FIRST, TOPIC);
      await diff.findSimilar();
      return diff.deltas.map(({ status, similarity }) => [status, similarity]);
    },
  ],
  merge: [1, 2, (repo) => repo.merge(TOPIC, by)],
  pick: [1, 2, (repo) => repo.cherrypick(TOPIC)],
  rebase: [1, 2, (repo) => rebase(repo)],
  'rebase by the forge': [
    1,
    2,
    async (repo) => {
      await repo.createBranch('onto', 'main');
      return forge.mergeBranch(repo, { branch: 'onto', source: SIDE, strategy: 'rebase', ...by });
    },
  ],
  apply: [1, 2, async (repo) => repo.applyToTree(await repo.diffFromBuffer(patch), FIRST)],
  blame: [
    2,
    4,
    async (repo) => Array.from(await repo.blame('tales/story'), (hunk) => hunk.finalCommitId),
  ],
  'history of a path': [
    0,
    2,
    (repo) =>
      repo
        .walk('main', { paths: ['tales', 'story'] })
        .oids()
        .toArray(),
  ],
  'history of a pattern, backwards': [
    0,
    2,
    (repo) => repo.walk('main', { paths: '*story', reverse: true }).oids().toArray(),
  ],
  'history through a rename': [
    2,
    4,
    (repo) => repo.walk('main', { paths: 'tales/story', follow: true }).oids().toArray(),
  ],
  'last commits': [
    0,
    2,
    async (repo) => idsOf((await repo.lastCommitsFor('main', ['tales', 'd9/in/f149'])).values()),
  ],
  'tree walk': [0, 1, async (repo) => (await Tree.lookup(repo, TOPIC)).walk().toArray()],
  stream: [1, 2, (repo) => buffer(Blob.createReadStream(repo, `${TOPIC}:d0/in/f0`))],
  'bulk read': [1, 1, async (repo) => (await repo.lookupMany(oldBlobs)).map(({ size }) => size)],
  archive: [1, 2, (repo) => buffer(forge.archive(repo, TOPIC))],
  grep: [1, 2, (repo) => forge.grep(repo, TOPIC, 'topic|moved').toArray()],
  'folder page': [
    1,
    4,
    (repo) =>
      forge
        .listDirectory(repo, TOPIC, 'd0/in')
        .then(({ entries }) => entries.map(({ size }) => size)),
  ],
  'changed paths': [
    1,
    2,
    (repo) => forge.changedPaths(repo, 'main~150..main~130', { findRenames: true }).toArray(),
  ],
  bundle: [
    1,
    2,
    async (repo, fixture) => {
      fixture.write({ b: await buffer(forge.createBundle(repo, { references: ['target'] })) });
      fixture.git('clone', '-q', '--bare', 'b', 'from-bundle');
      return fixture.git('-C', 'from-bundle', 'rev-list', '--objects', '--all');
    },
  ],
};

test.each(Object.keys(CALLS))('%s', async (name) => {
  const [blobless, treeless, call] = CALLS[name];
  const most = { none: 0, 'blob:none': blobless, 'tree:0': treeless, 'tree:1': treeless + 1 };
  const requests = fetchCounter(server);
  const usesFiles = /^(checkout|switch|reset|restore|status.*|merge|pick|rebase)$/.test(name);
  let expected;
  for (const [filter, clone] of Object.entries(clones)) {
    if (filter === 'tree:1' && !process.env.CRAGGY_ALL_FILTERS && !/merge|tree walk/.test(name))
      continue;
    // A copy of the git directory alone is quicker, for a call that needs no more.
    const fixture = (usesFiles ? clone : new Fixture(clone.path('.git'))).twin();
    const result = await call(await fixture.open({ lazyFetch: true }), fixture);
    expect({ [filter]: Math.max(0, requests() - most[filter]) }).toEqual({ [filter]: 0 });
    const outcome = [result, usesFiles && filesOf(fixture)];
    expect(outcome).toEqual((expected ??= outcome));
  }
});
