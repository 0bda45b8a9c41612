const { execFileSync } = require('node:child_process');
const { gitIn, gitLines, spawnGit, withCraggy } = require('../tools.js');

const REFERENCES = 100_000;
const LOOKUPS = 1000;
const UPDATES = 200;

const nameAt = (place) => `refs/changes/${place % 100}/${place}/head`;
const spread = (count) =>
  Array.from({ length: count }, (_, at) => nameAt((at * 7919) % REFERENCES));

function prepare({ folder }) {
  const git = gitIn(folder);
  git('init', '--quiet', '--bare', '--ref-format=reftable');
  const who = ['-c', 'user.name=Bench', '-c', 'user.email=bench@example.com'];
  const tree = git('hash-object', '-w', '-t', 'tree', '--stdin');
  const commits = ['one', 'two'].map((message) => git(...who, 'commit-tree', '-m', message, tree));
  const lines = Array.from(
    { length: REFERENCES },
    (_, at) => `create ${nameAt(at)} ${commits[0]}\n`,
  );
  execFileSync('git', ['update-ref', '--stdin'], { cwd: folder, input: lines.join('') });
  git('pack-refs');
  return { repo: folder, commits };
}

/** Each run moves the references to the commit that they are not at. */
function updating(names, update) {
  return async ({ repo, commits }, untimed) => {
    const [from] = await untimed(() => gitLines(repo, 'rev-parse', names[0]));
    const to = commits.find((commit) => commit !== from);
    await update({ repo, from, to });
    const now = await untimed(() => gitLines(repo, 'rev-parse', ...names));
    return now.filter((oid) => oid === to).length;
  };
}

const row = (what, count, peers) => ({
  name: `reftable: ${what} among ${REFERENCES.toLocaleString('en')} references`,
  target: 1,
  count,
  prepare,
  peers,
});

function lookups(what, names) {
  return row(what, names.length, {
    craggy: withCraggy((repo) => Promise.all(names.map((name) => repo.revParseOid(name)))),
    git: ({ repo }) => gitLines(repo, 'rev-parse', ...names),
  });
}

function updates(what, names) {
  const byCraggy = withCraggy(async (repo, { from, to }) => {
    for (const name of names) await repo.references.transaction([{ name, from, to }]);
  });
  const byGit = ({ repo, from, to }) => {
    const input = names.map((name) => `start\nupdate ${name} ${to} ${from}\ncommit\n`).join('');
    return spawnGit(repo, ['update-ref', '--stdin'], input);
  };
  return row(what, names.length, {
    craggy: updating(names, byCraggy),
    git: updating(names, byGit),
  });
}

module.exports = [
  lookups('one lookup', [nameAt(REFERENCES / 2)]),
  lookups(`${LOOKUPS} lookups`, spread(LOOKUPS)),
  updates('one update', [nameAt(REFERENCES / 2)]),
  updates(`${UPDATES} updates, one at a time,`, spread(UPDATES)),
];
