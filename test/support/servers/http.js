const { execFileSync, spawn } = require('node:child_process');
const fs = require('node:fs');
const http = require('node:http');
const https = require('node:https');
const path = require('node:path');
const { listen } = require('./tcp.js');

/** A self-signed certificate and its key, as text and as files in `dir`. */
function makeCertificate(dir, names = 'IP:127.0.0.1') {
  const [certFile, keyFile] = [path.join(dir, 'cert.pem'), path.join(dir, 'key.pem')];
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes'];
  const subject = ['-subj', '/CN=test', '-addext', `subjectAltName=${names}`];
  const files = ['-keyout', keyFile, '-out', certFile];
  execFileSync('openssl', ['req', '-x509', ...key, ...subject, ...files], { stdio: 'pipe' });
  return { certFile, keyFile, cert: fs.readFileSync(certFile), key: fs.readFileSync(keyFile) };
}

/** Answers through `git http-backend`. `through` is a stream that the body passes on its way. */
function backend(root, request, response, through) {
  const { pathname, search } = new URL(request.url, 'http://127.0.0.1');
  const { headers } = request;
  const child = spawn('git', ['http-backend'], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: {
      ...process.env,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: '1',
      REMOTE_USER: 'user',
      REQUEST_METHOD: request.method,
      PATH_INFO: decodeURIComponent(pathname),
      QUERY_STRING: search.slice(1),
      CONTENT_TYPE: headers['content-type'],
      CONTENT_LENGTH: headers['content-length'],
      HTTP_CONTENT_ENCODING: headers['content-encoding'],
      HTTP_GIT_PROTOCOL: headers['git-protocol'],
    },
  });
  request.pipe(child.stdin).on('error', () => request.resume());
  response.on('close', () => {
    child.stdin.destroy();
    child.stdout.destroy();
  });
  let head = Buffer.alloc(0);
  child.stdout.on('data', function readHead(piece) {
    head = Buffer.concat([head, piece]);
    const end = head.indexOf('\r\n\r\n');
    if (end < 0) return;
    child.stdout.off('data', readHead);
    for (const [, name, value] of head.toString('latin1', 0, end).matchAll(/^(.+?): (.*)$/gm)) {
      if (name === 'Status') response.statusCode = parseInt(value);
      else response.setHeader(name, value);
    }
    through?.pipe(response);
    (through ?? response).write(head.subarray(end + 4));
    child.stdout.pipe(through ?? response);
  });
}

/**
 * Git over HTTP, or with `tls` over HTTPS. `handle(request, response, serve)` stands before git, and
 * `authorization` is the header to insist on. `requests` are all that came.
 */
async function startHttp({ root = process.env.CRAGGY_TEST_ROOT, tls, handle, authorization } = {}) {
  const requests = [];
  function onRequest(request, response) {
    requests.push({ method: request.method, url: request.url, headers: request.headers });
    const serve = (through) => backend(root, request, response, through);
    if (authorization && request.headers.authorization !== authorization) {
      response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end();
    } else if (handle) {
      handle(request, response, serve);
    } else {
      serve();
    }
  }
  const server = await listen(
    tls ? https.createServer(tls, onRequest) : http.createServer(onRequest),
  );
  const origin = `${tls ? 'https' : 'http'}://127.0.0.1:${server.port}`;
  return {
    ...server,
    origin,
    requests,
    url: (dir) => `${origin}/${path.posix.relative(root, dir)}`,
  };
}

module.exports = { makeCertificate, startHttp };
