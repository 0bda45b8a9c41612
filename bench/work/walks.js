const fs = require('node:fs');
const { firstPage, withCommitGraph } = require('../history.js');
const { attempt, gitLines, requirePeer, withCraggy } = require('../tools.js');

// Where git is not asked to sort, no peer is: libgit2 would read all history first.

/** Bindings differ on Latin-1 and on order, so answers hold what they can all agree on. */
class Tally {
  commits = 0;
  named = 0;
  summarised = 0;
  ids = 0;

  add(oid, name, summary) {
    this.commits++;
    this.ids += parseInt(oid.slice(0, 6), 16);
    if (name !== '') this.named++;
    if (summary !== '') this.summarised++;
  }
}

function readCommits(name, target, limit) {
  const most = limit ?? Infinity;
  const peers = {
    craggy: withCraggy(async (repo) => {
      const tally = new Tally();
      for await (const commit of repo.walk('HEAD', { limit }))
        tally.add(commit.oid, commit.author.name, commit.summary);
      return tally;
    }),
    async git({ repo }) {
      const tally = new Tally();
      for (const line of await gitLines(
        repo,
        'log',
        `--max-count=${limit ?? -1}`,
        '--format=%H%x00%an%x00%s',
      )) {
        tally.add(...line.split('\0'));
      }
      return tally;
    },
    rugged: `
      repo = Rugged::Repository.new(input[:repo])
      tally = { commits: 0, named: 0, summarised: 0, ids: 0 }
      Rugged::Walker.walk(repo, show: repo.head.target_id, limit: ${limit ?? 'nil'}) do |commit|
        tally[:commits] += 1
        tally[:ids] += commit.oid[0, 6].hex
        tally[:named] += 1 unless commit.author[:name].empty?
        tally[:summarised] += 1 unless commit.summary.empty?
      end
      tally.tap { repo.close }`,
    async 'es-git'(input) {
      const repo = await requirePeer('es-git').openRepository(input.repo);
      const walk = repo.revwalk().pushHead();
      const tally = new Tally();
      for (let oid; tally.commits < most && (oid = walk.next());) {
        const commit = repo.getCommit(oid);
        tally.add(
          oid,
          attempt(() => commit.author().name),
          attempt(() => commit.summary()),
        );
      }
      return tally;
    },
    'simple-git'(input) {
      const repo = new (requirePeer('@napi-rs/simple-git').Repository)(input.repo);
      const tally = new Tally();
      for (const oid of repo.revWalk().pushHead()) {
        const commit = repo.findCommit(oid);
        tally.add(oid, commit.author().name(), commit.summary());
        if (tally.commits === most) break;
      }
      return tally;
    },
    async 'isomorphic-git'(input) {
      const tally = new Tally();
      for (const { oid, commit } of await requirePeer('isomorphic-git').log({
        fs,
        gitdir: input.gitDir,
        depth: limit,
        cache: {},
      })) {
        tally.add(oid, commit.author.name, commit.message.split('\n', 1)[0]);
      }
      return tally;
    },
    async nodegit(input) {
      const { Repository } = requirePeer('nodegit');
      const walk = (await Repository.open(input.repo)).createRevWalk();
      walk.pushHead();
      const tally = new Tally();
      for (const commit of await walk.commitWalk(limit ?? 2 ** 30))
        tally.add(commit.sha(), commit.author().name(), commit.summary());
      return tally;
    },
  };
  return {
    name,
    target,
    against: ['git'],
    peers,
    prepare: ({ git }) => ({ gitDir: git('rev-parse', '--absolute-git-dir') }),
  };
}

/** es-git throws on text that is not UTF-8. */
module.exports = [
  readCommits('all commits, reading author and summary', 0.8),
  readCommits('newest 50 commits', 0.8, 50),
  {
    name: 'newest 50 commits in topological order, with a commit-graph',
    target: 0.8,
    against: ['git'],
    prepare: withCommitGraph,
    peers: firstPage('topo'),
  },
];
