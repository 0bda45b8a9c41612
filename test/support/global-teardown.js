const fs = require('node:fs');

module.exports = () => {
  // Whoever gave the folder empties it: Wine cannot remove the sockets of the host's programs.
  if (process.env.CRAGGY_TEST_SCRATCH) return;
  fs.rmSync(process.env.CRAGGY_TEST_ROOT, { recursive: true, force: true });
};
