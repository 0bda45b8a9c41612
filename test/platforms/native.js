// This machine's own target. Each emulator's module has the same four members.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { hostTarget } = require('../../script/targets.js');

module.exports = {
  /** The emulator's name, which it gives to gaps.js as CRAGGY_EMULATOR. */
  name: null,
  runs: (target) => target === hostTarget(),
  /** What has to be installed first, if anything. */
  lacks: () => null,
  start: async () => ({
    /** A path of this machine, as the target's Node would spell it. */
    inside: (file) => file,
    /** Runs the target's Node, with both its streams into the descriptor `log`. Gives its status. */
    async node(args, { cwd, log, variables }) {
      const env = { ...process.env, ...variables };
      const child = spawn(process.execPath, args, { cwd, env, stdio: ['ignore', log, log] });
      return (await once(child, 'exit'))[0];
    },
    async stop() {},
  }),
};
