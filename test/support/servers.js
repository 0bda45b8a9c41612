// Real servers on loopback. Each serves every repository below a root, and ends with `close`.
const { startDaemon } = require('./servers/daemon.js');
const { makeCertificate, startHttp } = require('./servers/http.js');
const { startProxy } = require('./servers/proxy.js');
const { makeKey, startPasswordSsh, startSshd } = require('./servers/ssh.js');
const { startTcp } = require('./servers/tcp.js');

module.exports = {
  makeCertificate,
  makeKey,
  startDaemon,
  startHttp,
  startPasswordSsh,
  startProxy,
  startSshd,
  startTcp,
};
