// Each peer's way to do a job in a work tree. One that only changes the repository gives nothing.
const fs = require('node:fs');
const { gitLines, requirePeer, spawnGit, withCraggy } = require('./tools.js');
const { WHO } = require('./work-trees.js');

/** git checks files out on one core unless it is told otherwise. */
const ON_ALL_CORES = ['-c', 'checkout.workers=0'];

const changing = (job) => withCraggy(async (repo, input) => void (await job(repo, input)));
const running = (commandsOf) => async (input) => {
  for (const args of commandsOf(input)) await spawnGit(input.repo, [...ON_ALL_CORES, ...args]);
};
const withEsGit = (job) => async (input) =>
  job(await requirePeer('es-git').openRepository(input.repo), input);
const withIsomorphic = (job) => (input) =>
  job(requirePeer('isomorphic-git'), { fs, dir: input.repo, cache: {} }, input);
const withNodegit = (job) => async (input) => {
  const nodegit = requirePeer('nodegit');
  return job(await nodegit.Repository.open(input.repo), nodegit, input);
};

const status = {
  craggy: withCraggy(async (repo) => (await repo.status()).entries.length),
  git: async ({ repo }) => (await gitLines(repo, 'status', '--porcelain')).length,
  'es-git': withEsGit((repo) => Number(repo.statuses().len())),
  'isomorphic-git': withIsomorphic(
    async (git, at) =>
      (await git.statusMatrix(at)).filter(([, ...states]) => states.join('') !== '111').length,
  ),
  nodegit: withNodegit(async (repo) => (await repo.getStatus()).length),
};

const countHunks = (patch) => patch.toString().match(/^@@ /gm).length;

const diff = {
  craggy: withCraggy(async (repo) => countHunks(await (await repo.diffWorkdir('HEAD')).patch())),
  git: async ({ repo }) => countHunks(await spawnGit(repo, ['diff', 'HEAD'])),
  'es-git': withEsGit((repo) =>
    countHunks(repo.diffTreeToWorkdirWithIndex(repo.head().peelToTree()).print()),
  ),
  nodegit: withNodegit(async (repo, { Diff }) => {
    const tree = await (await repo.getHeadCommit()).getTree();
    return countHunks(
      await (await Diff.treeToWorkdirWithIndex(repo, tree)).toBuf(Diff.FORMAT.PATCH),
    );
  }),
};

/** Of `file`, or else of everything. */
const add = {
  craggy: changing((repo, { file }) => repo.add(file)),
  git: running(({ file }) => [['add', file ?? '--all']]),
  'es-git': withEsGit((repo, { file }) => {
    const index = repo.index();
    if (file) index.addPath(file);
    else index.addAll(['*']);
    index.write();
  }),
  'isomorphic-git': withIsomorphic((git, at, { file }) =>
    git.add({ ...at, filepath: file ?? '.' }),
  ),
  nodegit: withNodegit(async (repo, _, { file }) => {
    const index = await repo.index();
    await (file ? index.addByPath(file) : index.addAll());
    await index.write();
  }),
};

const addAndCommit = {
  craggy: changing(async (repo, { file }) => {
    await repo.add(file);
    await repo.commit('m');
  }),
  // Every file that these rows change is tracked, so one process can do both.
  git: running(({ file }) => [
    ['commit', '--quiet', '-m', 'm', ...(file ? ['--include', file] : ['--all'])],
  ]),
  'es-git': withEsGit((repo, { file }) => {
    const index = repo.index();
    if (file) index.addPath(file);
    else index.updateAll(['*']);
    const tree = repo.getTree(index.writeTree());
    index.write();
    const parents = [repo.head().target()];
    repo.commit(tree, 'm', { updateRef: 'HEAD', author: WHO, committer: WHO, parents });
  }),
  'isomorphic-git': withIsomorphic(async (git, at, { file }) => {
    await git.add({ ...at, filepath: file ?? '.' });
    await git.commit({ ...at, message: 'm', author: WHO });
  }),
  nodegit: withNodegit(async (repo, { Signature }, { file }) => {
    const index = await repo.index();
    await (file ? index.addByPath(file) : index.updateAll());
    const tree = await index.writeTree();
    await index.write();
    const who = Signature.now(WHO.name, WHO.email);
    await repo.createCommit('HEAD', who, who, 'm', tree, [await repo.getHeadCommit()]);
  }),
};

/** To the commit `other`. */
const detach = {
  craggy: changing((repo, { other }) => repo.checkout(other)),
  git: running(({ other }) => [['checkout', '--quiet', '--detach', other]]),
  'es-git': withEsGit((repo, { other }) => {
    repo.checkoutTree(repo.getObject(other));
    repo.setHeadDetached(repo.getCommit(other));
  }),
  'isomorphic-git': withIsomorphic((git, at, { other }) => git.checkout({ ...at, ref: other })),
  nodegit: withNodegit(async (repo, { Checkout }, { other }) => {
    const commit = await repo.getCommit(other);
    await Checkout.tree(repo, commit, { checkoutStrategy: Checkout.STRATEGY.SAFE });
    await repo.setHeadDetached(commit.id());
  }),
};

const stashAndPop = {
  craggy: changing(async (repo) => {
    await repo.stashes.save();
    await repo.stashes.pop();
  }),
  git: running(() => [
    ['stash', '--quiet'],
    ['stash', 'pop', '--quiet'],
  ]),
  'es-git': withEsGit((repo) => {
    repo.stashSave({ stasher: WHO });
    repo.stashPop(0);
  }),
  nodegit: withNodegit(async (repo, { Signature, Stash }) => {
    await Stash.save(repo, Signature.now(WHO.name, WHO.email), 'm', Stash.FLAGS.DEFAULT);
    await Stash.pop(repo, 0);
  }),
};

/** Of the commit `other`, which has no conflict. */
const merge = {
  craggy: changing((repo, { other }) => repo.merge(other, { fastForward: 'never' })),
  git: running(({ other }) => [['merge', '--quiet', '--no-ff', '--no-edit', other]]),
  'es-git': withEsGit((repo, { other }) => {
    repo.merge([repo.getAnnotatedCommit(repo.getCommit(other))]);
    const tree = repo.getTree(repo.index().writeTree());
    const parents = [repo.head().target(), other];
    repo.commit(tree, 'm', { updateRef: 'HEAD', author: WHO, committer: WHO, parents });
    repo.cleanupState();
  }),
  nodegit: withNodegit(async (repo, { AnnotatedCommit, Merge, Signature }, { other }) => {
    const theirs = await repo.getCommit(other);
    await Merge.merge(repo, await AnnotatedCommit.lookup(repo, theirs.id()));
    const tree = await (await repo.index()).writeTree();
    const who = Signature.now(WHO.name, WHO.email);
    await repo.createCommit('HEAD', who, who, 'm', tree, [await repo.getHeadCommit(), theirs]);
    await repo.stateCleanup();
  }),
};

const abortMerge = {
  craggy: changing((repo) => repo.abortMerge()),
  git: running(() => [['merge', '--abort']]),
};

const restore = (files) => ({
  craggy: changing((repo) => repo.restore(files)),
  git: running(() => [['restore', '--', ...files]]),
});

/** Of `url` into the folder `repo`. isomorphic-git clones only over HTTP. */
const clone = (bare) => ({
  craggy: async ({ url, repo }) =>
    (await require('craggy').Repository.cloneAt(url, repo, { bare })).close(),
  git: running(({ url }) => [['clone', '--quiet', ...(bare ? ['--bare'] : []), url, '.']]),
  async 'es-git'({ url, repo }) {
    await requirePeer('es-git').cloneRepository(url, repo, { bare });
  },
  async nodegit({ url, repo }) {
    await requirePeer('nodegit').Clone.clone(url, repo, { bare: Number(bare) });
  },
});

/** Gives each peer an answer that is found out after its time has ended. */
function answering(answer, peers) {
  const wrap = (peer) => async (input, untimed) => {
    await peer(input, untimed);
    return untimed(() => answer(input));
  };
  return Object.fromEntries(Object.entries(peers).map(([name, peer]) => [name, wrap(peer)]));
}

function without(peers, ...names) {
  return Object.fromEntries(Object.entries(peers).filter(([name]) => !names.includes(name)));
}

module.exports = {
  abortMerge,
  add,
  addAndCommit,
  answering,
  clone,
  detach,
  diff,
  merge,
  restore,
  stashAndPop,
  status,
  without,
};
