// A PostgreSQL of our own, in a temporary folder and on a free loopback port.
const { execFile, execFileSync, spawn } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const { postgresPrograms } = require('../../../script/system-packages.js');
const { freePort } = require('./tcp.js');

/** PostgreSQL refuses to run as root. */
function account() {
  if (process.getuid() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  return { uid: id('-u'), gid: id('-g') };
}

/** `settings` are PostgreSQL's own. */
async function startPostgres(settings = {}) {
  const programs = postgresPrograms();
  if (!programs) throw new Error('PostgreSQL is not installed; CRAGGY_TEST_ALL=1 npm test does it');
  const user = account();
  // Beside the tests' own folder, which only its owner may enter.
  const above = path.dirname(process.env.CRAGGY_TEST_ROOT ?? path.join(os.tmpdir(), 'any'));
  const folder = fs.mkdtempSync(path.join(above, 'craggy-postgres-'));
  const password = randomUUID();
  fs.writeFileSync(`${folder}/password`, password, { mode: 0o644 });
  if (user.uid) fs.chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, env: { LC_ALL: 'C' } };
  const init = '-D data -U craggy -A password --pwfile password -E UTF8 --no-sync'.split(' ');
  await promisify(execFile)(`${programs}/initdb`, init, options);

  const port = await freePort();
  const all = { port, listen_addresses: '127.0.0.1', unix_socket_directories: '', ...settings };
  const flags = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
  let child;
  const killOnExit = () => child?.kill('SIGQUIT');
  process.on('exit', killOnExit);

  const server = {
    port,
    url: (through = port) => `postgres://craggy:${password}@127.0.0.1:${through}/postgres`,
    async start() {
      const stdio = ['ignore', 'ignore', 'pipe'];
      child = spawn(`${programs}/postgres`, ['-D', 'data', ...flags], { ...options, stdio });
      let log = '';
      await new Promise((resolve, reject) => {
        child.on('error', reject).on('exit', () => reject(new Error(`PostgreSQL ended: ${log}`)));
        child.stderr.on('data', (text) => {
          log = (log + text).slice(-4000);
          if (log.includes('ready to accept connections')) resolve();
        });
      });
    },
    /** As a crash: no checkpoint, and the next start recovers. */
    async crash() {
      const running = child;
      child = undefined;
      if (running?.kill('SIGQUIT')) await once(running, 'exit');
    },
    async close() {
      await server.crash();
      process.off('exit', killOnExit);
      fs.rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

/** PgBouncer in transaction mode before a server, with few connections for its clients to share. */
async function startPooler(server) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-pooler-'));
  const port = await freePort();
  const { username, password } = new URL(server.url());
  const settings = [
    '[databases]',
    `postgres = host=127.0.0.1 port=${server.port} user=${username} password=${password}`,
    '[pgbouncer]',
    ...['listen_addr = 127.0.0.1', `listen_port = ${port}`, 'unix_socket_dir ='],
    ...[
      'auth_type = any',
      'pool_mode = transaction',
      'default_pool_size = 3',
      'server_round_robin = 1',
    ],
  ];
  fs.chmodSync(folder, 0o755);
  fs.writeFileSync(`${folder}/settings.ini`, `${settings.join('\n')}\n`, { mode: 0o644 });
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn('pgbouncer', ['settings.ini'], { ...account(), cwd: folder, env });
  let log = '';
  await new Promise((resolve, reject) => {
    child.on('error', reject).on('exit', () => reject(new Error(`PgBouncer ended: ${log}`)));
    child.stderr.on(
      'data',
      (text) => (log = (log + text).slice(-4000)).includes('process up') && resolve(),
    );
  });
  return {
    url: server.url(port),
    async close() {
      if (child.kill('SIGKILL')) await once(child, 'exit');
      fs.rmSync(folder, { recursive: true });
    },
  };
}

module.exports = { startPooler, startPostgres };
