// npm run fuzz -- [--seconds 600] [--format sha256] [--replay FILE] [TARGET...]
// Each target's corpus grows in build/fuzz/corpus/, and findings go to build/fuzz/findings/.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { root } = require('../../deps/sources.js');
const { cleanUp } = require('../support/git.js');
const isolate = require('../support/global-setup.js');
const removeScratch = require('../support/global-teardown.js');
const { FOLDER, build } = require('./build.js');
const { SEEDS, buildRepository } = require('./seeds.js');

const LIMITS = ['-max_len=8192', '-timeout=20', '-rss_limit_mb=2560'];

function folder(...names) {
  const created = path.join(root, FOLDER, ...names);
  fs.mkdirSync(created, { recursive: true });
  return created;
}

/** Makes a repository and seeds for one run, and runs the target on them and on `args`. */
function runTarget(program, target, args, stderr) {
  const scratch = fs.mkdtempSync(path.join(process.env.CRAGGY_TEST_ROOT, target));
  const fixture = buildRepository();
  for (const [index, seed] of SEEDS[target](fixture).entries()) {
    fs.writeFileSync(path.join(folder('corpus', target), `seed-${index}`), seed);
  }
  fs.renameSync(fixture.dir, path.join(scratch, 'repository'));
  const env = {
    // libgit2 asks for whatever size a pack claims, and a refusal is an error, as outside a test.
    ASAN_OPTIONS: 'allocator_may_return_null=1:max_allocation_size_mb=2048',
    UBSAN_OPTIONS: 'print_stacktrace=1',
    ...process.env,
    CRAGGY_FUZZ_TARGET: target,
    CRAGGY_FUZZ_FOLDER: scratch,
  };
  return (
    spawnSync(program, [...LIMITS, ...args], { env, stdio: ['ignore', 1, stderr] }).status === 0
  );
}

/** For each file of binding/ that was reached, the edges taken of all those in its functions. */
function coverage(log) {
  const files = {};
  const functions = /COVERED_FUNC: hits: \d+ edges: (\d+)\/(\d+) .*binding\/(\S+\.cc):\d+$/gm;
  for (const [, taken, edges, file] of log.matchAll(functions)) {
    files[file] ??= { taken: 0, edges: 0 };
    files[file].taken += Number(taken);
    files[file].edges += Number(edges);
  }
  return Object.entries(files)
    .filter(([, { taken }]) => taken > 0)
    .map(([file, { taken, edges }]) => `  ${file}: ${taken} of ${edges} edges`)
    .sort();
}

function fuzz(program, target, seconds) {
  const logPath = path.join(folder(), `${target}.log`);
  console.log(`${target}: ${seconds} s, with its output in ${path.relative(root, logPath)}`);
  const args = [
    `-max_total_time=${seconds}`,
    `-artifact_prefix=${folder('findings')}/${target}-`,
    '-print_funcs=0',
    '-print_coverage=1',
    folder('corpus', target),
  ];
  const isClean = runTarget(program, target, args, fs.openSync(logPath, 'w'));
  const log = fs.readFileSync(logPath, 'latin1');
  const said = log.split('\n').filter((line) => !/^(#\d|\s*(UN)?COVERED_)/.test(line));
  const [, runs, edges] = /^#(\d+)\s+DONE\s+cov: (\d+)/m.exec(log) ?? [];
  const [, used] = /^processor seconds: (\d+)/m.exec(log) ?? [];
  const summary = `${target}: ${runs} inputs in ${used} s of processor time, ${edges} edges`;
  if (isClean) console.log([summary, ...coverage(log)].join('\n'));
  else console.error(said.join('\n'));
  return isClean;
}

async function main() {
  const { values, positionals } = parseArgs({
    options: {
      seconds: { type: 'string', default: '600' },
      format: { type: 'string', default: 'sha1' },
      replay: { type: 'string' },
    },
    allowPositionals: true,
  });
  // A finding's name starts with its target's.
  const named = values.replay ? [path.basename(values.replay).split('-')[0]] : positionals;
  const targets = named.length > 0 ? named : Object.keys(SEEDS);
  if (
    !targets.every((target) => Object.hasOwn(SEEDS, target)) ||
    !/^[1-9]\d*$/.test(values.seconds)
  ) {
    throw new Error(`give whole seconds, and targets among ${Object.keys(SEEDS).join(', ')}`);
  }
  const program = await build();
  isolate();
  process.env.CRAGGY_FUZZ_FORMAT = process.env.GIT_DEFAULT_HASH = values.format;
  try {
    const isClean = (target) =>
      values.replay
        ? runTarget(program, target, [values.replay], 2)
        : fuzz(program, target, values.seconds);
    process.exitCode = targets.map(isClean).every(Boolean) ? 0 : 1;
  } finally {
    await cleanUp();
    removeScratch();
  }
}

main();
