// Replays every two-parent merge of a repository, and compares each with `git merge-tree`:
//   node test/merge/replay.js PATH
// New objects go to a scratch repository, which borrows the objects of the one at PATH.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { isDeepStrictEqual } = require('node:util');
const { Repository } = require('craggy');
const { pathWithJudge } = require('../../script/judges.js');
const { mergeByCraggy, mergesByGit } = require('./judge.js');

const BATCH = 1000;

async function replay(source, scratch) {
  const git = (...args) => execFileSync('git', args, { maxBuffer: 2 ** 30, encoding: 'utf8' });
  const pairs = git('-C', source, 'rev-list', '--all', '--merges', '--max-parents=2', '--parents')
    .split('\n')
    .filter(Boolean)
    .map((line) => line.split(' ').slice(1));
  git('clone', '--quiet', '--bare', '--shared', source, scratch);
  const repo = await Repository.open(scratch);
  const counts = { merges: pairs.length, conflicted: 0, different: 0 };
  while (pairs.length > 0) {
    const batch = pairs.splice(0, BATCH);
    for (const [at, wanted] of mergesByGit(scratch, batch).entries()) {
      const found = await mergeByCraggy(repo, ...batch[at]);
      const keys = Object.keys(wanted).filter((key) => !isDeepStrictEqual(found[key], wanted[key]));
      if (keys.length > 0) console.log(`${batch[at].join(' ')} differs in: ${keys.join(', ')}`);
      counts.conflicted += Number(!wanted.isClean);
      counts.different += Number(keys.length > 0);
    }
  }
  await repo.close();
  console.log(counts);
  process.exitCode = counts.different > 0 ? 1 : 0;
}

process.env.PATH = pathWithJudge();
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-replay-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true }));
void replay(path.resolve(process.argv[2]), scratch);
