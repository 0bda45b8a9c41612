// Runs one peer's work once for each line of input, and answers with a line of figures.
const { createHash } = require('node:crypto');
const readline = require('node:readline');
const { setTimeout: sleep } = require('node:timers/promises');
const { allWork, peakKilobytes, requirePeer } = require('./tools.js');

const [workName, peerName, packageName, input] = process.argv.slice(2);
const peer = allWork().find(({ name }) => name === workName).peers[peerName];
if (packageName) requirePeer(packageName);
if (peerName === 'craggy') require('craggy');

async function measure() {
  globalThis.gc();
  let stall = 0;
  let lastTick = performance.now();
  const tick = () => {
    stall = Math.max(stall, performance.now() - lastTick);
    lastTick = performance.now();
  };
  const timer = setInterval(tick, 2);
  let excluded = 0;
  const untimed = async (step) => {
    const [start, before] = [performance.now(), stall];
    const result = await step();
    excluded += performance.now() - start;
    [stall, lastTick] = [before, performance.now()];
    return result;
  };
  const start = performance.now();
  const given = await peer(JSON.parse(input), untimed);
  const ms = given?.ownClock ?? performance.now() - start - excluded;
  const answer = given?.ownClock === undefined ? given : null;
  tick();
  clearInterval(timer);
  // Node cannot learn what its children used, and its own share would pass for git's.
  const megabytes = peerName === 'git' ? null : peakKilobytes() / 1024;
  await sleep(10);
  return {
    ms,
    stall,
    megabytes,
    answer: createHash('sha1').update(JSON.stringify(answer)).digest('hex'),
  };
}

(async () => {
  for await (const line of readline.createInterface(process.stdin)) {
    if (line) console.log(JSON.stringify(await measure()));
  }
})();
