const http = require('node:http');
const https = require('node:https');
const net = require('node:net');
const { listen } = require('./tcp.js');

/** An HTTP proxy that relays and tunnels, to loopback only. `requests` are all that came. */
async function startProxy({ authorization, tls } = {}) {
  const requests = [];
  const admits = ({ method, url, headers }) => {
    requests.push({ method, url, headers });
    return headers['proxy-authorization'] === authorization;
  };
  const server = tls ? https.createServer(tls) : http.createServer();
  server.on('request', (request, response) => {
    if (!admits(request)) return response.writeHead(407).end();
    const { port, pathname, search } = new URL(request.url);
    const headers = { ...request.headers };
    delete headers['proxy-authorization'];
    const target = { host: '127.0.0.1', port, path: pathname + search, agent: false };
    const onward = http.request({ ...target, method: request.method, headers }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    request.pipe(onward).on('error', () => response.destroy());
  });
  server.on('connect', (request, socket) => {
    if (!admits(request)) return socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    const onward = net.connect(Number(request.url.split(':').at(-1)), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    onward.on('error', () => socket.destroy());
    socket.on('close', () => onward.destroy()).on('error', () => {});
  });
  const listening = await listen(server);
  return { ...listening, requests, url: `${tls ? 'https' : 'http'}://127.0.0.1:${listening.port}` };
}

module.exports = { startProxy };
