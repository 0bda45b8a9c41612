const { spawn } = require('node:child_process');
const { once } = require('node:events');
const net = require('node:net');

/** Starts any of Node's servers on a free port. `sockets` are its open connections. */
async function listen(server) {
  const sockets = new Set();
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket)).on('error', () => {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    sockets,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

/** By default it reads all and says nothing. */
function startTcp(onConnection = (socket) => socket.resume()) {
  return listen(net.createServer(onConnection));
}

/** For a program that must be told its port. */
async function freePort() {
  const probe = await startTcp();
  await probe.close();
  return probe.port;
}

/** Runs a program on each connection, as inetd does, so that no port has to be guessed. */
async function startInetd(program, args) {
  const children = new Set();
  const server = await listen(
    net.createServer({ pauseOnConnect: true }, (socket) => {
      // Windows cannot give a socket to a program as its streams.
      const stream = process.platform === 'win32' ? 'pipe' : socket;
      const child = spawn(program, args, { stdio: [stream, stream, 'ignore'], env: process.env });
      children.add(child);
      child.on('exit', () => children.delete(child));
      if (stream === socket) return socket.destroy();
      socket.pipe(child.stdin).on('error', () => {});
      child.stdout.pipe(socket).on('close', () => child.kill());
    }),
  );
  return {
    port: server.port,
    children,
    close() {
      for (const child of children) child.kill();
      return server.close();
    },
  };
}

module.exports = { freePort, listen, startInetd, startTcp };
