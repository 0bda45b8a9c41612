// A Git client for the servers that calls make. It asks for one commit, or pushes one reference.
const { createHash } = require('node:crypto');
const { once } = require('node:events');
const http = require('node:http');

const packet = (line) => `${(line.length + 4).toString(16).padStart(4, '0')}${line}`;

/** What a client sends, by the name of the program that it asks for. */
function requestsFor({ commit }) {
  const pack = Buffer.from('PACK\0\0\0\x02\0\0\0\0', 'latin1');
  const command = `${'0'.repeat(40)} ${commit} refs/heads/pushed\0report-status side-band-64k`;
  return {
    'git-upload-pack': Buffer.from(`${packet(`want ${commit}\n`)}0000${packet('done\n')}`),
    'git-receive-pack': Buffer.concat([
      Buffer.from(`${packet(command)}0000`),
      pack,
      createHash('sha1').update(pack).digest(),
    ]),
  };
}

/** Serves `handler` and makes each request of it. With `isCutShort` it hangs up before their ends. */
async function visit(handler, { requests, reachable }, isCutShort) {
  const handled = [];
  const server = http.createServer((...args) => handled.push(handler(...args)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const place = `127.0.0.1:${server.address().port}`;
  reachable.add(place);
  for (const [program, body] of Object.entries(requests)) {
    const headers = { 'content-type': `application/x-${program}-request` };
    const options = { method: 'POST', headers, agent: false };
    const request = http.request(`http://${place}/name/${program}`, options);
    request.on('error', () => {}).on('response', (reply) => reply.on('error', () => {}).resume());
    const closed = new Promise((resolve) => request.on('close', resolve));
    if (isCutShort) {
      request.write(body.subarray(0, -5));
      await once(server, 'request');
      request.destroy();
    } else {
      request.end(body);
    }
    await closed;
  }
  reachable.delete(place);
  server.close();
  await Promise.all(handled);
}

module.exports = { requestsFor, visit };
