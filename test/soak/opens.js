// The scenarios that open repositories: in turn, without closing them, and all at once.
const assert = require('node:assert/strict');
const { Repository } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { launch } = require('../support/launcher.js');
const { SHORT_ID, ask } = require('./questions.js');

const ROUNDS = 12;

/** Runs `step` for each number below `count`, `width` at a time, with 100 readings on the way. */
async function repeat({ count, width, read }, step) {
  const between = Math.ceil(count / 100);
  let next = 0;
  const lane = async () => {
    for (let turn; (turn = next++) < count;) {
      await step(turn);
      if (turn % between === 0) read();
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
}

async function cycles({ dir, answers, size, read }) {
  await repeat({ count: size, width: 8, read }, async (turn) => {
    const repo = await Repository.open(dir);
    await ask(repo, turn, answers);
    await repo.references.transaction([{ name: `refs/lanes/${turn % 64}`, to: `v4~${turn % 7}` }]);
    await repo.close();
  });
}

/** Nothing here calls the collector: it must come by itself. */
async function garbage({ dir, answers, size, read }) {
  await repeat({ count: size, width: 8, read }, async (turn) => {
    await ask(await Repository.open(dir), turn, answers);
  });
}

/** Each is a copy, since repositories at one path would share their packs' descriptors. */
async function many({ dir, answers, size, read }) {
  const folder = tempDir();
  const dirs = Array.from({ length: size }, (_, index) => `${folder}/${index}`);
  for (const copy of dirs) assert.equal(launch('cp', ['-a', dir, copy]).status, 0);
  for (let round = 0; round < ROUNDS; round++) {
    const repos = await Promise.all(dirs.map((copy) => Repository.open(copy)));
    const use = async (repo, index) => {
      await Promise.all([SHORT_ID, index + round].map((turn) => ask(repo, turn, answers)));
      await repo.references.create(`refs/rounds/${round}`, 'v4');
    };
    await Promise.all(repos.map(use));
    read();
    await Promise.all(repos.map((repo) => repo.close()));
  }
  assert.equal(new Fixture(dirs.at(-1)).lines('for-each-ref', 'refs/rounds').length, ROUNDS);
}

module.exports = { cycles, garbage, many, repeat };
