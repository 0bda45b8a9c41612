// This machine's own target. Each emulator's module has the same first four members.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { hostTarget } = require('../../script/targets.js');

/** For a Node that sees this machine's files as they are, and needs these variables. */
const runnerOf = (program, own = {}) => ({
  /** A path of this machine, as the target's Node would spell it. */
  inside: (file) => file,
  /** Runs the target's Node, with both its streams into the descriptor `log`. Gives its status. */
  async node(args, { cwd, log, variables }) {
    const env = { ...process.env, ...own, ...variables };
    const child = spawn(program, args, { cwd, env, stdio: ['ignore', log, log] });
    return (await once(child, 'exit'))[0];
  },
  async stop() {},
});

module.exports = {
  /** The emulator's name, which it gives to gaps.js as CRAGGY_EMULATOR. */
  name: null,
  runs: (target) => target === hostTarget(),
  /** What has to be installed first, if anything. */
  lacks: () => null,
  start: async () => runnerOf(process.execPath),
  isLinuxX64: process.platform === 'linux' && process.arch === 'x64',
  runnerOf,
};
