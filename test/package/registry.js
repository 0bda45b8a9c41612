// A registry on loopback that has our packages, and sends a client to npm's own for all others.
const { fork } = require('node:child_process');
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { run } = require('../../script/run.js');

function serve({ packages, others }) {
  const server = http.createServer((request, response) => {
    const [, name, rest] = request.url.split('/');
    if (!/^craggy(-|$)/.test(name)) {
      return response.writeHead(302, { location: others.replace(/\/$/, '') + request.url }).end();
    }
    const { manifest, file } = packages.find((each) => each.manifest.name === name) ?? {};
    if (!manifest) return response.writeHead(404).end('{}');
    const bytes = fs.readFileSync(file);
    if (rest) return response.end(bytes);
    const { version } = manifest;
    const dist = {
      tarball: `http://${request.headers.host}/${name}/-/${name}-${version}.tgz`,
      integrity: `sha512-${createHash('sha512').update(bytes).digest('base64')}`,
    };
    const versions = { [version]: { ...manifest, dist } };
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ name, 'dist-tags': { latest: version }, versions }));
  });
  server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}/`));
}

/** Gives its address. It has a process of its own, since the installs block this one. */
async function startRegistry(packages) {
  const child = fork(__filename);
  process.on('exit', () => child.kill());
  child.send({
    packages,
    others: run('npm', ['config', 'get', 'registry'], { quiet: true }).trim(),
  });
  const [address] = await once(child, 'message');
  child.disconnect();
  child.unref();
  return address;
}

if (require.main === module) process.once('message', serve);

module.exports = { startRegistry };
