// Each server answers the requests that git really sent, so the client's own work is not timed.
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const path = require('node:path');
const { buffer } = require('node:stream/consumers');
const { startHttp } = require('../../test/support/servers/http.js');
const { listen } = require('../../test/support/servers/tcp.js');
const { gitIn, spawnGit } = require('../tools.js');
const { LARGE_FILE_MEGABYTES, largeFileRow, oneLargeFile } = require('../work-trees.js');

const PACK_SIZE_TARGET = 1.05;
const FETCHES = 20;

const servers = {
  async craggy(gitDir) {
    const repo = await require('craggy').Repository.open(gitDir);
    const handler = require('craggy/http').createHandler({ resolve: () => repo });
    const { port, close } = await listen(http.createServer(handler));
    return { port, close: () => Promise.all([close(), repo.close()]) };
  },
  git: (gitDir) => startHttp({ root: path.dirname(gitDir) }),
};

/** Keeps the requests that `client` makes of git's server, in a file. */
async function record(gitDir, folder, client) {
  const requests = [];
  const handle = (request, _response, serve) => {
    const { url, method, headers } = request;
    requests.push(
      buffer(request).then((body) => ({ path: url, method, headers, body: [...body] })),
    );
    serve();
  };
  const server = await startHttp({ root: path.dirname(gitDir), handle });
  await client(server.url(gitDir)).finally(server.close);
  const recording = path.join(folder, 'requests.json');
  fs.writeFileSync(recording, JSON.stringify(await Promise.all(requests)));
  return { gitDir, recording };
}

/** Gives the size of the last answer, and its start. */
async function replay(port, requests) {
  const agent = new http.Agent({ keepAlive: true });
  let answer;
  for (const { body, ...options } of requests) {
    const request = http.request({ ...options, host: '127.0.0.1', port, agent });
    const [response] = await once(request.end(Buffer.from(body)), 'response');
    answer = { bytes: 0, start: '' };
    for await (const chunk of response) {
      if (answer.bytes < 1 << 20) answer.start += chunk.toString('latin1');
      answer.bytes += chunk.length;
    }
  }
  agent.destroy();
  return answer;
}

async function ask(name, { gitDir, recording, times = 1 }) {
  const requests = JSON.parse(fs.readFileSync(recording));
  const server = await servers[name](gitDir);
  try {
    for (let round = 1; round < times; round++) await replay(server.port, requests);
    return await replay(server.port, requests);
  } finally {
    await server.close();
  }
}

/** The answer is a pack's header, which has its number of objects, or else a list of references. */
const peerFor = (name) => async (input) => {
  const { start } = await ask(name, input);
  return /PACK\0.{7}/s.exec(start)?.[0] ?? start;
};
const peers = { craggy: peerFor('craggy'), git: peerFor('git') };

function recordClone(gitDir, folder) {
  return record(gitDir, folder, (url) => spawnGit(folder, ['clone', '-q', '--bare', url, 'copy']));
}

module.exports = [
  {
    name: 'serve: a full clone',
    target: 1,
    peers,
    async prepare({ git, folder }) {
      const input = await recordClone(git('rev-parse', '--absolute-git-dir'), folder);
      const ratio = (await ask('craggy', input)).bytes / (await ask('git', input)).bytes;
      const verdict = `target ${PACK_SIZE_TARGET}: ${ratio <= PACK_SIZE_TARGET ? 'met' : 'MISSED'}`;
      return { ...input, note: `craggy sends ${ratio.toFixed(3)} of git's bytes, ${verdict}` };
    },
  },
  {
    name: `serve: ${FETCHES} fetches with nothing new`,
    target: 0.3,
    peers,
    async prepare({ git, folder }) {
      const gitDir = git('rev-parse', '--absolute-git-dir');
      gitIn(folder)('clone', '-q', '--shared', '--no-checkout', gitDir, 'copy');
      const input = await record(gitDir, folder, (url) => {
        gitIn(folder)('-C', 'copy', 'remote', 'set-url', 'origin', url);
        return spawnGit(folder, ['-C', 'copy', 'fetch', '-q']);
      });
      return { ...input, times: FETCHES };
    },
  },
  ...LARGE_FILE_MEGABYTES.map((megabytes) => ({
    ...largeFileRow(megabytes, 'serve a clone'),
    peers,
    prepare: async ({ keep, folder }) =>
      recordClone(path.join(await oneLargeFile(keep, megabytes), '.git'), folder),
  })),
];
