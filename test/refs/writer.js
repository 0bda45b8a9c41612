// A process to kill: it reads a step's number, and makes transactions from that step on. It starts
// 200 times, so it loads only the native layer.
const ABSENT = '0'.repeat(40);

/** Step N moves six branches, creates three and deletes the three that step N - 1 created. */
function changesOf(step, commits) {
  const at = (number) => commits[number % commits.length];
  const moved = ['main', 'a', 'b', 'c/d', 'e', 'f'].map((name) => `refs/heads/${name}`);
  const own = (number) => [1, 2, 3].map((n) => `refs/heads/step-${number}/${n}`);
  return [
    ...moved.map((name) => ({ name, from: step > 0 ? at(step - 1) : undefined, to: at(step) })),
    ...own(step).map((name) => ({ name, from: ABSENT, to: at(step) })),
    ...own(step - 1).map((name) => ({ name, to: ABSENT })),
  ];
}

if (require.main === module) {
  const { RepoHandle } = require('../../dist/native/handle.js');
  const [dir, ...commits] = process.argv.slice(2);
  process.stdin.once('data', async (first) => {
    const handle = new RepoHandle();
    handle.callSync('open', dir, {});
    const run = (step) =>
      handle.call('referenceTransaction', changesOf(Number(first) + step, commits), 'Step', {});
    await run(0);
    // Queued at once, so that the process is never between two transactions for long.
    for (let step = 1; step < 30; step++) void run(step);
    console.log('running');
  });
}

module.exports = { changesOf };
