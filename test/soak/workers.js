// Worker threads that are terminated with calls running on every queue. This is also their script.
const { once } = require('node:events');
const { Readable } = require('node:stream');
const { setTimeout: sleep } = require('node:timers/promises');
const { Worker, isMainThread, parentPort, workerData } = require('node:worker_threads');
const { Blob, Repository } = require('craggy');
const { endlessFile } = require('../runtime/support.js');
const { repeat } = require('./opens.js');
const { ask } = require('./questions.js');

async function workUntilTerminated({ dir, answers, endless, turn }) {
  const repo = await Repository.open(dir);
  const forever = async (act) => {
    for (let step = turn; ; step++) await act(step);
  };
  // A job that computes, and one that waits for JavaScript, neither of which ever ends.
  void Repository.hashFile(endless, 'blob');
  const stalled = new Readable({ read() {} });
  stalled.push('the start');
  void Blob.fromStream(repo, stalled);
  for (const offset of [0, 6, 12]) void forever((step) => ask(repo, step + offset, answers));
  void forever(async (step) => {
    const to = await repo.write(`${turn} ${step}`, 'blob');
    await repo.references.transaction(['a', 'b'].map((n) => ({ name: `refs/w${turn}/${n}`, to })));
    if (step === turn) parentPort.postMessage('at work');
  });
}

async function workers({ dir, answers, size, read }) {
  const repo = await Repository.open(dir);
  const endless = endlessFile();
  await repeat({ count: size, width: 2, read: () => {} }, async (turn) => {
    const worker = new Worker(__filename, { workerData: { dir, answers, endless, turn } });
    await once(worker, 'message');
    // Rejects if the worker fails in the meantime.
    await Promise.all([once(worker, 'exit'), sleep(turn % 25).then(() => worker.terminate())]);
    read();
    await ask(repo, turn, answers);
    const [a, b] = await repo.refs(`refs/w${turn}/*`);
    if (a.targetId !== b.targetId) throw new Error(`Worker ${turn} left half a transaction`);
  });
  await repo.close();
}

if (isMainThread) module.exports = { workers };
else void workUntilTerminated(workerData);
