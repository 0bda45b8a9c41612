// npm run soak -- [SCENARIO[=SIZE]...]
// Each scenario has a process of its own, which may have no more than 1,024 descriptors.
const { execFile } = require('node:child_process');
const { promisify } = require('node:util');
const isolate = require('../support/global-setup.js');
const removeScratch = require('../support/global-teardown.js');
const { judge } = require('./gauges.js');

const SCENARIOS = {
  cycles: [20_000, 'cycles of open, read, write and close'],
  garbage: [20_000, 'opens left to the garbage collector'],
  many: [1000, 'repositories open at once'],
  fleet: [300, 'long histories that stay open, and together outgrow the caches'],
  mixed: [600, 'seconds of reads and writes while git repacks'],
  workers: [200, 'workers terminated in the middle of calls'],
};

/** Gives what the scenario printed. Throws if it failed, crashed or hung. */
async function runScenario(name, size) {
  const node = [process.execPath, '--expose-gc', `${__dirname}/scenario.js`, name, size];
  const args = ['-c', 'ulimit -n 1024 && exec "$@"', 'sh', ...node];
  const timeout = (3600 + (name === 'mixed' ? size : 0)) * 1000;
  return JSON.parse((await promisify(execFile)('sh', args, { env: process.env, timeout })).stdout);
}

/** Says whether all was well. */
async function report(name, size) {
  console.log(`\n${name}: ${size} ${SCENARIOS[name][1]}`);
  try {
    const result = await runScenario(name, size);
    const rows = judge(result);
    const counts = Object.entries(result.done ?? {}).map(([kind, count]) => `${count} ${kind}`);
    const { userCPUTime, systemCPUTime, maxRSS } = result.usage;
    counts.push(`${Math.round((userCPUTime + systemCPUTime) / 1e6)} s of processor time`);
    console.log([...counts, `at most ${Math.round(maxRSS / 1024)} MB resident`].join(', '));
    const shown = rows.map(({ gauge, problems, ...levels }) => [
      gauge === 'memory' ? 'memory, MB' : gauge,
      { ...levels, verdict: problems.join(', ') || 'level' },
    ]);
    console.table(Object.fromEntries(shown));
    const failed = rows.filter(({ problems }) => problems.length > 0);
    for (const { gauge } of failed) {
      console.error(`${gauge}: ${result.readings.map((reading) => reading[gauge]).join(' ')}`);
    }
    return failed.length === 0;
  } catch (error) {
    console.error(`${error.message}\nIt ended with ${error.signal ?? error.code}`);
    return false;
  }
}

async function main(words) {
  const chosen = (words.length > 0 ? words : Object.keys(SCENARIOS)).map((word) => {
    const [, name, size] = /^(\w+)(?:=([1-9]\d*))?$/.exec(word) ?? [];
    if (Object.hasOwn(SCENARIOS, name)) return [name, Number(size ?? SCENARIOS[name][0])];
    throw new Error(
      `give NAME or NAME=SIZE, with names among ${Object.keys(SCENARIOS).join(', ')}`,
    );
  });
  if (process.platform !== 'linux') throw new Error('the soak reads /proc, so it needs Linux');
  isolate();
  try {
    for (const [name, size] of chosen) if (!(await report(name, size))) process.exitCode = 1;
  } finally {
    removeScratch();
  }
}

if (require.main === module) main(process.argv.slice(2));
module.exports = { runScenario };
