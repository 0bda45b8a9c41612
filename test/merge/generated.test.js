// Seeded merges beside git merge-tree. MERGE_SEED and MERGE_RUNS vary them.
const { Fixture } = require('../support/git.js');
const { historyFor } = require('./generator.js');
const { mergeByCraggy, mergesByGit } = require('./judge.js');

const FIRST = Number(process.env.MERGE_SEED ?? 0);
const RUNS = Number(process.env.MERGE_RUNS ?? 240);

function imported(kind, seeds) {
  const fixture = Fixture.init();
  const histories = seeds.map((seed) => historyFor(kind, seed));
  fixture.raw(['fast-import', '--quiet'], { input: histories.map(({ input }) => input).join('') });
  return { fixture, pairs: histories.map(({ pair }) => pair) };
}

async function expectMergesOfGit(kind, runs, { config, flag, options } = {}) {
  const seeds = Array.from({ length: runs }, (_, at) => FIRST + at);
  const { fixture, pairs } = imported(kind, seeds);
  if (config) fixture.git('config', ...config.split('='));
  const wanted = mergesByGit(fixture.dir, pairs, flag ? [`-X${flag}`] : []);
  expect(wanted).toHaveLength(runs);
  const repo = await fixture.open();
  for (const [at, pair] of pairs.entries()) {
    expect([pair, await mergeByCraggy(repo, ...pair, options)]).toEqual([pair, wanted[at]]);
  }
}

test.each(['lines', 'trees', 'crissCross'])('%s: the tree, stages and messages are git’s', (kind) =>
  expectMergesOfGit(kind, RUNS),
);

test.each([
  ['lines', 'merge.conflictStyle=diff3'],
  ['lines', 'merge.conflictStyle=zdiff3'],
  ['crissCross', 'merge.conflictStyle=diff3'],
  ['trees', 'merge.directoryRenames=true'],
  ['trees', 'merge.directoryRenames=false'],
  ['trees', 'merge.renames=false'],
  ['trees', 'diff.renames=false'],
])('%s, with %s', (kind, config) => expectMergesOfGit(kind, RUNS >> 2, { config }));

test.each([
  ['trees', 'ours', { favor: 'ours' }],
  ['crissCross', 'theirs', { favor: 'theirs' }],
  ['trees', 'no-renames', { renames: false }],
  ['trees', 'find-renames=85%', { renameThreshold: 85 }],
  ['lines', 'patience', { diffAlgorithm: 'patience' }],
  ['lines', 'diff-algorithm=myers', { diffAlgorithm: 'myers' }],
  ['lines', 'ignore-all-space', { ignoreAllSpace: true }],
  ['lines', 'ignore-space-change', { ignoreSpaceChange: true }],
  ['lines', 'ignore-space-at-eol', { ignoreSpaceAtEol: true }],
  ['lines', 'ignore-cr-at-eol', { ignoreCrAtEol: true }],
  ['trees', 'subtree', { subtree: true }],
  ['trees', 'subtree=a', { subtree: 'a' }],
])('%s, with -X %s', (kind, flag, options) =>
  expectMergesOfGit(kind, RUNS >> 2, { flag, options }),
);

// git 2.56 says that it moves the file, and then leaves it out of its tree.
test('a file that follows its folder into the path of another file is kept', async () => {
  const { fixture, pairs } = imported('trees', [589]);
  const { tree, stages } = await mergeByCraggy(await fixture.open(), ...pairs[0]);
  const moved = fixture.git('rev-parse', 'ours589:a/b/f');
  expect(fixture.git('rev-parse', `${tree}:new/er/b/f`)).toBe(moved);
  expect(stages).toContain(`100644 ${moved} 2\tnew/er/b/f`);
});
