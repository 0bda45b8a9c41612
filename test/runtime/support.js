const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { promisify } = require('node:util');
const { tempDir } = require('../support/git.js');

const library = require.resolve('craggy');

/** The source of a script that calls `body` with craggy and these arguments. */
function scriptFor(body, ...args) {
  return `(${body})(require(${JSON.stringify(library)}), ...${JSON.stringify(args)})`;
}

/** Runs `body` in a process of its own, which must end well and by itself, and gives its output. */
async function inProcess(body, ...args) {
  const flags = ['--expose-gc', '-e', scriptFor(body, ...args)];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, flags, {
    env: process.env,
    timeout: 100_000,
  });
  expect(stderr).toBe('');
  return stdout.trim();
}

/** A file that takes no room, and far longer to hash than a test may run. */
function endlessFile() {
  const path = `${tempDir()}/endless`;
  fs.writeFileSync(path, '');
  fs.truncateSync(path, 2 ** 40);
  return path;
}

module.exports = { endlessFile, inProcess, scriptFor };
