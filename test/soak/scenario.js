// Runs one scenario in this process, and prints its readings as JSON. A wrong answer ends it.
/* global gc */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const { cleanUp } = require('../support/git.js');
const { stopLauncher } = require('../support/launcher.js');
const { fleet } = require('./fleet.js');
const { readGauges } = require('./gauges.js');
const { mixed } = require('./mixed.js');
const { cycles, garbage, many } = require('./opens.js');
const { buildRepository, gitAnswers } = require('./questions.js');
const { workers } = require('./workers.js');

/** Idle threads end after five seconds. */
async function readAtRest(before) {
  for (const end = Date.now() + 30_000; ; await sleep(250)) {
    const now = readGauges(gc);
    const isBack = ['descriptors', 'threads', 'mappings'].every((key) => now[key] <= before[key]);
    if (isBack || Date.now() > end) return now;
  }
}

async function main(name, size) {
  const fixture = buildRepository();
  const answers = gitAnswers(fixture);
  stopLauncher();
  // Node starts its own threads on first use, and keeps them.
  await fs.promises.stat('.');
  const before = readGauges(gc);
  const readings = [];
  const read = () => readings.push(readGauges(name === 'garbage' ? null : gc));
  const scenario = { cycles, fleet, garbage, many, mixed, workers }[name];
  const done = await scenario({ dir: fixture.dir, answers, size: Number(size), read });

  const files = fs.readdirSync(fixture.path('.git'), { recursive: true });
  assert.deepEqual(
    files.filter((file) => /\.lock$|craggy-journal/.test(file)),
    [],
  );
  fixture.fsck();
  stopLauncher();
  const after = await readAtRest(before);
  await cleanUp();
  console.log(JSON.stringify({ before, readings, after, done, usage: process.resourceUsage() }));
}

main(...process.argv.slice(2));
