const path = require('node:path');
const { startInetd } = require('./tcp.js');

/** `git daemon`. */
async function startDaemon(root = process.env.CRAGGY_TEST_ROOT) {
  const flags = ['--inetd', '--export-all', '--enable=receive-pack', '--log-destination=none'];
  const server = await startInetd('git', ['daemon', ...flags, `--base-path=${root}`]);
  return {
    ...server,
    url: (dir) => `git://127.0.0.1:${server.port}/${path.posix.relative(root, dir)}`,
  };
}

module.exports = { startDaemon };
