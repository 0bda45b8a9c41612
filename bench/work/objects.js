const fs = require('node:fs');
const { attempt, gitLines, requirePeer, spawnGit, withCraggy } = require('../tools.js');

const sum = (sizes) => [sizes.length, sizes.reduce((total, size) => total + size, 0)];

/** For the two bindings over git2-rs, which are alike. */
function blobSizes(repo, tree, getTree, sizes = []) {
  for (const entry of tree.iter()) {
    const object = attempt(() => entry.toObject(repo));
    const kind = object?.type?.() ?? object?.kind?.();
    if (kind === 'Tree' || kind === 2) blobSizes(repo, getTree(entry.id()), getTree, sizes);
    else if (object) sizes.push(object.peelToBlob().content().length);
  }
  return sizes;
}

/** A submodule's commit is not there to be read. */
async function inTurn(asks, read) {
  const sizes = [];
  for (const [revision, path] of asks) sizes.push(await read(revision, path));
  return sum(sizes);
}

module.exports = [
  {
    name: 'read every blob of HEAD',
    target: 0.7,
    prepare: ({ git }) => ({ gitDir: git('rev-parse', '--absolute-git-dir') }),
    peers: {
      craggy: withCraggy(async (repo) => {
        const { Tree } = require('craggy');
        const entries = await (await Tree.lookup(repo, 'HEAD')).walkBlobs().toArray();
        const blobs = await repo.lookupMany(entries.map(({ oid }) => oid));
        return sum(blobs.map((blob) => blob.content.length));
      }),
      async git({ repo }) {
        const entries = (await gitLines(repo, 'ls-tree', '-r', 'HEAD')).filter((line) =>
          line.startsWith('blob', 7),
        );
        const output = await spawnGit(
          repo,
          ['cat-file', '--batch', '--buffer'],
          entries.map((line) => `${line.slice(12, 52)}\n`).join(''),
        );
        const sizes = [];
        for (let at = 0; at < output.length; at += sizes.at(-1) + 2) {
          const header = output.toString('latin1', at, (at = output.indexOf(10, at)));
          sizes.push(Number(header.split(' ')[2]));
        }
        return sum(sizes);
      },
      rugged: `
        repo = Rugged::Repository.new(input[:repo])
        sizes = []
        repo.head.target.tree.walk_blobs { |_, entry| sizes << repo.read(entry[:oid]).data.bytesize; true }
        [sizes.size, sizes.sum].tap { repo.close }`,
      async 'es-git'(input) {
        const repo = await requirePeer('es-git').openRepository(input.repo);
        return sum(blobSizes(repo, repo.head().peelToTree(), (id) => repo.getTree(id)));
      },
      'simple-git'(input) {
        const repo = new (requirePeer('@napi-rs/simple-git').Repository)(input.repo);
        return sum(blobSizes(repo, repo.head().peelToTree(), (id) => repo.findTree(id)));
      },
      async 'isomorphic-git'({ gitDir }) {
        const git = requirePeer('isomorphic-git');
        const shared = { fs, gitdir: gitDir, cache: {} };
        const sizes = [];
        const visit = async (oid) => {
          for (const entry of (await git.readTree({ ...shared, oid })).tree) {
            if (entry.type === 'tree') await visit(entry.oid);
            if (entry.type === 'blob')
              sizes.push((await git.readBlob({ ...shared, oid: entry.oid })).blob.length);
          }
        };
        await visit(await git.resolveRef({ ...shared, ref: 'HEAD' }));
        return sum(sizes);
      },
    },
  },
  {
    name: 'one file by revision and path, 200 calls in turn',
    target: 0.7,
    prepare({ git }) {
      const files = git('ls-tree', '-rz', 'HEAD')
        .split('\0')
        .filter((line) => line.startsWith('100'));
      const asks = Array.from({ length: 200 }, (_, n) => [
        'HEAD',
        files[Math.floor((n * files.length) / 200)].slice(53),
      ]);
      return { asks, gitDir: git('rev-parse', '--absolute-git-dir') };
    },
    peers: {
      craggy: withCraggy((repo, { asks }) =>
        inTurn(asks, async (revision, path) => (await repo.blobAt(revision, path)).content.length),
      ),
      git: ({ repo, asks }) =>
        inTurn(
          asks,
          async (revision, path) =>
            (await spawnGit(repo, ['cat-file', 'blob', `${revision}:${path}`])).length,
        ),
      rugged: `
        repo = Rugged::Repository.new(input[:repo])
        sizes = input[:asks].map { |revision, path| repo.rev_parse("#{revision}:#{path}").content.bytesize }
        [sizes.size, sizes.sum].tap { repo.close }`,
      async 'es-git'(input) {
        const repo = await requirePeer('es-git').openRepository(input.repo);
        return inTurn(
          input.asks,
          (revision, path) =>
            repo
              .getObject(repo.revparseSingle(`${revision}:${path}`))
              .peelToBlob()
              .content().length,
        );
      },
      'simple-git'(input) {
        const repo = new (requirePeer('@napi-rs/simple-git').Repository)(input.repo);
        return inTurn(
          input.asks,
          (_, path) =>
            repo.head().peelToTree().getPath(path).toObject(repo).peelToBlob().content().length,
        );
      },
      'isomorphic-git'({ gitDir, asks }) {
        const git = requirePeer('isomorphic-git');
        const shared = { fs, gitdir: gitDir, cache: {} };
        return inTurn(asks, async (ref, filepath) => {
          return (
            await git.readBlob({
              ...shared,
              oid: await git.resolveRef({ ...shared, ref }),
              filepath,
            })
          ).blob.length;
        });
      },
      async nodegit(input) {
        const { Repository, Revparse } = requirePeer('nodegit');
        const repo = await Repository.open(input.repo);
        return inTurn(input.asks, async (revision, path) => {
          return (
            await repo.getBlob((await Revparse.single(repo, `${revision}:${path}`)).id())
          ).content().length;
        });
      },
    },
  },
];
