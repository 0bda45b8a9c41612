const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');

/** The locks, drafts and journals in a git directory. */
function leftovers(gitDir) {
  return fs.readdirSync(gitDir, { recursive: true }).filter((name) => /\.lock$|^craggy/.test(name));
}

/** Starts Node with these arguments. `kill` is kill -9, and waits for the end. */
function startNode(...args) {
  const child = spawn(process.execPath, args, {
    // Reading extra certificates would double the time that Node takes to start.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ended = once(child, 'close');
  const kill = async () => {
    child.kill('SIGKILL');
    await ended;
  };
  return { child, ended, kill };
}

module.exports = { leftovers, startNode };
