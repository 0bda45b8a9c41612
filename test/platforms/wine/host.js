// Runs the host's programs for stand-in.c, on loopback, and only for whoever can read its secret.
const { spawn } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { startTcp } = require('../../support/servers/tcp.js');
const { hostVariables, withoutDrive } = require('./paths.js');

const [INPUT, OUTPUT, ERRORS, STATUS, WORD, VARIABLE, START] = [0, 1, 2, 3, 4, 5, 6];

function start(socket, [cwd, self, ...args], env) {
  const tell = (kind, bytes) =>
    socket.write(Buffer.concat([Buffer.from(Int32Array.of(kind, bytes.length).buffer), bytes]));
  const name = path.win32.basename(self, '.exe');
  // It insists on its whole path.
  const child = spawn(name === 'sshd' ? '/usr/sbin/sshd' : name, args.map(withoutDrive), {
    cwd: withoutDrive(cwd.replaceAll('\\', '/')),
    env,
    detached: true,
  });
  child.stdin.on('error', () => {});
  child.stdout.on('data', (bytes) => tell(OUTPUT, bytes));
  child.stderr.on('data', (bytes) => tell(ERRORS, bytes));
  child.on('error', ({ message }) => tell(ERRORS, Buffer.from(message)));
  const finish = () => socket.writable && tell(STATUS, Buffer.of(child.exitCode ?? 255));
  // What it has left running may keep its streams open.
  child.on('close', finish).on('exit', () => setTimeout(finish, 1000).unref());
  socket.on('close', () => {
    if (child.pid && child.exitCode === null && !child.signalCode) process.kill(-child.pid, 9);
  });
  return child;
}

/** The stand-ins are in `folder`. `own` is for `hostVariables`. */
async function startHost(folder, own) {
  const secret = randomUUID();
  const server = await startTcp((socket) => {
    const [words, variables] = [[], {}];
    let [unread, child] = [Buffer.alloc(0)];
    socket.setNoDelay().on('data', (piece) => {
      unread = Buffer.concat([unread, piece]);
      while (unread.length >= 8 && unread.length >= 8 + unread.readUInt32LE(4)) {
        const [kind, bytes] = [unread[0], unread.subarray(8, 8 + unread.readUInt32LE(4))];
        unread = unread.subarray(8 + bytes.length);
        if (kind === INPUT) child?.stdin[bytes.length > 0 ? 'write' : 'end'](bytes);
        if (kind === WORD) words.push(bytes.toString('utf16le'));
        const named = kind === VARIABLE && /^(\w+)=(.*)$/s.exec(bytes.toString('utf16le'));
        if (named) variables[named[1]] = named[2];
        if (kind !== START) continue;
        if (words.shift() !== secret) return socket.destroy();
        child = start(socket, words, hostVariables(variables, words, own));
      }
    });
  });
  fs.rmSync(`${folder}/address`, { force: true });
  fs.writeFileSync(`${folder}/address`, `${server.port} ${secret}\n`, { mode: 0o600 });
  return server;
}

module.exports = { startHost };
