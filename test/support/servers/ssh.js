const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Server } = require('ssh2');
const { startInetd, startTcp } = require('./tcp.js');

/** Makes a key pair in `dir`, and gives the private key's path. */
function makeKey(dir, name, { type = 'ed25519', passphrase = '' } = {}) {
  const file = path.join(dir, name);
  const size = type === 'rsa' ? ['-b', '2048'] : [];
  execFileSync('ssh-keygen', ['-q', '-t', type, ...size, '-a', '1', '-N', passphrase, '-f', file]);
  return file;
}

function writeKnownHosts(dir, port, hostKey) {
  const file = path.join(dir, 'known_hosts');
  fs.writeFileSync(file, `[127.0.0.1]:${port} ${fs.readFileSync(`${hostKey}.pub`)}`);
  return file;
}

/** OpenSSH's sshd, which lets this user in with `keys`. Its files go in `dir`. */
async function startSshd(dir, keys) {
  const hostKeys = [makeKey(dir, 'host_ecdsa', { type: 'ecdsa' }), makeKey(dir, 'host_ed25519')];
  const publicKeys = keys.map((key) => fs.readFileSync(`${key}.pub`));
  fs.writeFileSync(`${dir}/authorized_keys`, Buffer.concat(publicKeys));
  const settings = [
    ...hostKeys.map((key) => `HostKey ${key}`),
    `AuthorizedKeysFile ${dir}/authorized_keys`,
    `SetEnv HOME=${process.env.HOME} GIT_CONFIG_NOSYSTEM=1 "PATH=${process.env.PATH}"`,
    'AcceptEnv GIT_PROTOCOL',
    'StrictModes no',
    'PermitUserRC no',
    'PasswordAuthentication no',
    'KbdInteractiveAuthentication no',
    // The default exchange costs a quarter of a second.
    'KexAlgorithms curve25519-sha256',
  ];
  fs.writeFileSync(`${dir}/sshd_config`, `${settings.join('\n')}\n`);
  // Run by root, it insists on this folder, which only its service creates.
  if (process.getuid?.() === 0) fs.mkdirSync('/run/sshd', { recursive: true });
  const folders = [...process.env.PATH.split(path.delimiter), '/usr/sbin'];
  const sshd = folders
    .map((folder) => path.resolve(folder, process.platform === 'win32' ? 'sshd.exe' : 'sshd'))
    .find((file) => fs.existsSync(file));
  const server = await startInetd(sshd, ['-i', '-e', '-f', `${dir}/sshd_config`]);
  const user = os.userInfo().username;
  return {
    ...server,
    user,
    hostKeys,
    knownHosts: writeKnownHosts(dir, server.port, hostKeys[0]),
    url: (repository) =>
      `ssh://${user}@127.0.0.1:${server.port}${repository.replace(/^(?=\w:)/, '/')}`,
  };
}

function runCommand(accept, _reject, { command }) {
  const stream = accept();
  const child = spawn('sh', ['-c', command], { env: process.env });
  stream.pipe(child.stdin).on('error', () => {});
  child.stdout.pipe(stream, { end: false });
  child.stderr.pipe(stream.stderr, { end: false });
  stream.on('close', () => child.kill());
  child.on('close', (status) => {
    stream.exit(status ?? 1);
    stream.end();
  });
}

/** git behind a password. sshd would need an account on the machine for that. */
async function startPasswordSsh(dir, { username, password }) {
  const hostKey = makeKey(dir, 'host_key');
  const attempts = [];
  const ssh = new Server({ hostKeys: [fs.readFileSync(hostKey)] }, (client) => {
    client.on('error', () => {});
    client.on('authentication', (attempt) => {
      if (attempt.method === 'password') attempts.push(attempt.password);
      if (attempt.username === username && attempt.password === password) attempt.accept();
      else attempt.reject(['password']);
    });
    client.on('session', (accept) => accept().on('exec', runCommand));
  });
  const server = await startTcp((socket) => ssh.injectSocket(socket));
  return {
    ...server,
    attempts,
    knownHosts: writeKnownHosts(dir, server.port, hostKey),
    url: (repository) => `ssh://127.0.0.1:${server.port}${repository.replace(/^(?=\w:)/, '/')}`,
  };
}

module.exports = { makeKey, startPasswordSsh, startSshd };
