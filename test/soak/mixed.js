// Readers and writers on one open repository, while git repacks it over and over.
const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { promisify } = require('node:util');
const { Repository } = require('craggy');
const { commitFiles } = require('craggy/forge');
const { Fixture } = require('../support/git.js');
const { ask } = require('./questions.js');

const CHORES = [
  ['repack', '-dq'],
  ['repack', '-dq', '--geometric=2', '--write-midx'],
  ['pack-refs', '--all'],
  ['repack', '-Adq'],
  // This also writes a commit-graph. A shorter grace could prune what a writer is about to name.
  ['gc', '-q', '--prune=2.minutes.ago'],
];
/** Branches start again at this length, so that the repository itself levels off. */
const LONGEST_BRANCH = 40;

/** A write waits only a second for a lock, which git can hold longer on a busy machine. */
async function patiently(write) {
  for (let tries = 1; ; tries++) {
    try {
      return await write();
    } catch (error) {
      if (error.code !== 'GIT_ELOCKED' || tries === 20) throw error;
    }
  }
}

async function mixed({ dir, answers, size: seconds, read }) {
  const repo = await Repository.open(dir);
  const git = async (...args) => {
    const waits = ['-c', 'core.filesRefLockTimeout=60000', '-c', 'core.packedRefsTimeout=60000'];
    return (await promisify(execFile)('git', [...waits, ...args], { cwd: dir })).stdout.trim();
  };
  const start = await repo.revParseOid('v4');
  const tips = {};

  async function expectBranch(branch, oid, content, turn) {
    tips[branch] = oid;
    assert.equal(await repo.revParseOid(branch), oid);
    assert.equal((await repo.blobAt(branch, 'written')).text(), content);
    assert.equal(await repo.walk(`v4..${branch}`).count(), (turn % LONGEST_BRANCH) + 1);
  }

  const forgeWriter = (branch) => async (turn) => {
    const isFirst = turn % LONGEST_BRANCH === 0;
    if (isFirst) await patiently(() => repo.branches.create(branch, start, { force: true }));
    const content = `${branch} ${turn}\n`.repeat(50);
    const actions = [{ action: isFirst ? 'create' : 'update', path: 'written', content }];
    const expectedOid = isFirst ? start : tips[branch];
    const commit = () => commitFiles(repo, { branch, expectedOid, message: `${turn}`, actions });
    await expectBranch(branch, await patiently(commit), content, turn);
  };

  async function workTreeWriter(turn) {
    if (turn % LONGEST_BRANCH === 0) await patiently(() => repo.reset(start, 'soft'));
    fs.writeFileSync(`${dir}/written`, `main ${turn}\n`);
    await repo.add('written');
    const oid = await patiently(() => repo.commit(`${turn}`));
    await expectBranch('main', oid, `main ${turn}\n`, turn);
  }

  /** One reference comes and one goes, which git may have packed in the meantime. */
  async function transactionWriter(turn) {
    const name = (number) => `refs/window/${number % 3}/${number}`;
    const changes = [{ name: name(turn), from: null, to: start }];
    if (turn >= 20) changes.push({ name: name(turn - 20), from: start, to: null });
    await patiently(() => repo.references.transaction(changes));
    const live = Array.from({ length: Math.min(20, turn + 1) }, (_, age) => name(turn - age));
    assert.deepEqual(await repo.references.names('refs/window/*'), live.sort());
  }

  async function repacker(turn) {
    const oid = await git('commit-tree', '-m', `${turn}`, '-p', start, 'v2^{tree}');
    await git('update-ref', 'refs/heads/by-git', oid);
    await git(...CHORES[turn % CHORES.length]);
    assert.equal((await repo.revParse('by-git')).summary, `${turn}`);
  }

  const reader = (offset) => (turn) => ask(repo, turn + offset, answers);
  const actors = {
    reads: [0, 5, 10].map(reader),
    writes: [forgeWriter('one'), forgeWriter('nested/two'), workTreeWriter, transactionWriter],
    repacks: [repacker],
  };
  const done = { reads: 0, writes: 0, repacks: 0 };
  const end = Date.now() + seconds * 1000;
  const timer = setInterval(read, (seconds * 1000) / 120);
  const keepOn = async (kind, act) => {
    for (let turn = 0; turn === 0 || Date.now() < end; turn++, done[kind]++) await act(turn);
  };
  await Promise.all(
    Object.keys(actors).flatMap((kind) => actors[kind].map((a) => keepOn(kind, a))),
  );
  clearInterval(timer);
  await repo.close();

  const fixture = new Fixture(dir);
  for (const [branch, oid] of Object.entries(tips)) {
    assert.equal(fixture.git('rev-parse', branch), oid);
  }
  return done;
}

module.exports = { mixed };
