const path = require('node:path');
const { commitFiles } = require('craggy/forge');
const { gitIn, spawnGit, withCraggy } = require('../tools.js');

const WHO = { name: 'Bench', email: 'bench@example.com' };
let edits = 0;

/** Each run writes objects that are new, and gives an answer that every peer's run shares. */
function nextEdit(peer) {
  return { branch: `${peer}-${++edits}`, content: `${peer}, edit ${edits}\n` };
}

async function changedPaths(gitDir, oid) {
  return (await spawnGit(gitDir, ['diff-tree', '-r', '--name-status', `${oid}^`, oid])).toString();
}

module.exports = [
  {
    name: 'commit one file to a bare repository',
    target: 0.2,
    prepare({ repo, git, folder }) {
      const copy = path.join(folder, 'copy.git');
      git('clone', '--quiet', '--bare', '--shared', repo, copy);
      for (const [key, value] of Object.entries(WHO)) gitIn(copy)('config', `user.${key}`, value);
      const files = git('ls-tree', '-r', '-z', 'HEAD').split('\0');
      const plain = files.filter((line) => line.startsWith('100644')).map((line) => line.slice(53));
      const nested = plain.filter((name) => name.includes('/'));
      const file = nested[nested.length >> 1] ?? plain[0];
      return file ? { repo: copy, file, head: git('rev-parse', 'HEAD'), note: file } : null;
    },
    peers: {
      craggy: withCraggy(async (repo, input, untimed) => {
        const { branch, content } = nextEdit('craggy');
        const oid = await commitFiles(repo, {
          branch,
          startPoint: input.head,
          message: 'Edit',
          actions: [{ action: 'update', path: input.file, content }],
        });
        return untimed(() => changedPaths(input.repo, oid));
      }),
      async git({ repo, file, head }, untimed) {
        const { branch, content } = nextEdit('git');
        const git = async (args, input) => (await spawnGit(repo, args, input)).toString().trim();
        const blob = await git(['hash-object', '-w', '--stdin'], content);
        await git(['read-tree', head]);
        await git(['update-index', '--cacheinfo', `100644,${blob},${file}`]);
        const oid = await git(['commit-tree', '-p', head, '-m', 'Edit', await git(['write-tree'])]);
        await git(['update-ref', `refs/heads/${branch}`, oid, '']);
        return untimed(() => changedPaths(repo, oid));
      },
    },
  },
];
