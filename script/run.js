// What the scripts share for running programs.
const { execFile, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const { root } = require('../deps/sources.js');

const PATH = [path.join(root, 'node_modules', '.bin'), process.env.PATH].join(path.delimiter);

/** Runs a program and ends this script if it fails. With `quiet`, output shows only on failure. */
function run(program, args, { cwd = root, env = {}, quiet = false } = {}) {
  const result = spawnSync(program, args, {
    cwd,
    env: { ...process.env, PATH, ...env },
    encoding: 'utf8',
    maxBuffer: Infinity,
    // Standard output belongs to the command that the set-up precedes.
    stdio: quiet ? 'pipe' : ['inherit', 2, 2],
  });
  if (result.status === 0) return result.stdout;
  if (quiet) process.stderr.write((result.stdout ?? '') + (result.stderr ?? ''));
  console.error(`Failed: ${program} ${args.join(' ')}`, result.error?.message ?? '');
  process.exit(1);
}

/** Runs commands on all cores, and ends this script once one has failed. */
async function runAll(commands, { cwd = root, env = {} } = {}) {
  const waiting = [...commands];
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: Infinity };
  const failures = [];
  const work = async () => {
    while (waiting.length > 0 && failures.length === 0) {
      const [program, ...args] = waiting.shift();
      await promisify(execFile)(program, args, options).catch((error) => failures.push(error));
    }
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, work));
  for (const { message } of failures) console.error(message);
  if (failures.length > 0) process.exit(1);
}

/** Variables that point node-gyp at the headers beside Node, if any, which saves a download. */
function nodeHeaders() {
  const prefix = path.dirname(path.dirname(process.execPath));
  const hasHeaders = fs.existsSync(path.join(prefix, 'include/node/node_api.h'));
  return hasHeaders ? { npm_config_nodedir: prefix } : {};
}

module.exports = { nodeHeaders, run, runAll };
