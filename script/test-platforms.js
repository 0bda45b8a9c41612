// Tries each prebuild that this machine can run or emulate, and prints a line for each target:
// `npm run test:platforms -- [TARGET...] [-- JEST'S ARGUMENTS]`, after `npm run prebuilds`.
// The target `folding` is this machine's, on a file system that folds names.
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../deps/sources.js');
const { inspectPrebuild } = require('../test/package/binaries.js');
const folding = require('../test/platforms/folding.js');
const { tryInstalled } = require('../test/platforms/installed.js');
const { hostTarget, targetsNamed } = require('./targets.js');

/** The first that runs a target is used. native.js says what each has. */
const WAYS = ['native', 'wine', 'qemu', 'musl'].map((name) =>
  require(`../test/platforms/${name}.js`),
);

const words = process.argv.slice(2);
const split = words.includes('--') ? words.indexOf('--') : words.length;
const jestArguments = words.slice(split + 1);
const folder = path.join(root, 'build/platforms');

/** Gives the counts, in words. */
async function runSuite(target, way, runner, log, only = []) {
  const report = path.join(folder, `${target.name}.json`);
  fs.rmSync(report, { force: true });
  const jest = runner.inside(path.join(root, 'node_modules/jest/bin/jest.js'));
  const flags = ['--json', `--outputFile=${runner.inside(report)}`, '--no-watchman', '--no-color'];
  // The checkout's own build would come first.
  const alone = path.join(folder, target.name);
  fs.cpSync(path.join(root, target.file), path.join(alone, target.file));
  const variables = { CRAGGY_PREBUILD: runner.inside(alone) };
  const status = await runner.node([jest, ...flags, ...only, ...jestArguments], {
    cwd: root,
    log,
    variables,
  });
  if (status !== 0) process.exitCode = 1;
  const results = JSON.parse(fs.readFileSync(report, 'utf8'));
  const { files } = require('../test/platforms/gaps.js').gapsOf(target.platform, way.name);
  const failed = results.numFailedTests + results.numRuntimeErrorTestSuites;
  const passed = `${results.numPassedTests} tests passed and ${failed} failed in ${results.numTotalTestSuites} files`;
  if (results.numPendingTests + files.length === 0) return passed;
  return `${passed}; ${results.numPendingTests} tests and ${files.length} files left out (test/platforms/gaps.js)`;
}

async function tryTarget(target) {
  if (!fs.existsSync(path.join(root, target.file))) {
    throw new Error('not built: run `npm run prebuilds`');
  }
  inspectPrebuild(target);
  const way = WAYS.find((each) => each.runs(target));
  if (!way) return 'only built';
  if (way.lacks()) return `only built: to run it, install ${way.lacks()}`;
  const logFile = path.join(folder, `${target.name}.log`);
  console.error(`Trying ${target.name}, with its output in ${path.relative(root, logFile)}`);
  const log = fs.openSync(logFile, 'w');
  const runner = await way.start(target);
  try {
    const said = [way.name ? `emulated by ${way.name}` : 'run'];
    if (jestArguments.length === 0) {
      await tryInstalled(target, runner, log);
      said.push('the package clones, commits and pushes');
    }
    return [...said, await runSuite(target, way, runner, log)].join('; ');
  } finally {
    await runner.stop();
    fs.closeSync(log);
  }
}

async function tryFolding() {
  if (folding.lacks()) return `not run: install ${folding.lacks()}`;
  const log = fs.openSync(path.join(folder, 'folding.log'), 'w');
  const runner = await folding.start();
  try {
    const target = { ...hostTarget(), name: 'folding' };
    return `run on ${folding.place}; ${await runSuite(target, folding, runner, log, ['test/folding/'])}`;
  } finally {
    await runner.stop();
    fs.closeSync(log);
  }
}

async function report(name, attempt) {
  const line = await attempt.catch((error) => {
    process.exitCode = 1;
    return `FAILED: ${error.message}`;
  });
  console.log(`${name.padEnd(18)} ${line}`);
}

async function main() {
  fs.mkdirSync(folder, { recursive: true });
  const names = words.slice(0, split);
  const others = names.filter((name) => name !== 'folding');
  for (const target of names.length > 0 && others.length === 0 ? [] : targetsNamed(others)) {
    await report(target.name, tryTarget(target));
  }
  if (names.length === 0 || names.includes('folding')) await report('folding', tryFolding());
}

main();
