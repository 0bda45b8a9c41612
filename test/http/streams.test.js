const fs = require('node:fs');
const net = require('node:net');
const { PassThrough, Readable } = require('node:stream');
const { Repository } = require('craggy');
const { serveStreams } = require('craggy/http');
const fc = require('fast-check');
const { Server } = require('ssh2');
const { closeLater, Fixture, gitError, tempDir } = require('../support/git.js');
const { makeKey } = require('../support/servers/ssh.js');
const support = require('./support.js');
const { contentsOf, git, gitFails, LINES, makeHistory, packets, start, ZERO } = support;

const SERVICES = { 'git-upload-pack': 'fetch', 'git-receive-pack': 'push' };
const numRuns = Number(process.env.CRAGGY_TEST_ROUNDS ?? 150);

let work, origin, repo;
beforeAll(async () => {
  work = makeHistory();
  origin = work.clone('--bare');
  repo = await origin.open();
});

/** An SSH server that lets anyone in. `failures` are what `serveStreams` rejected with. */
async function startSsh(options) {
  const hostKey = makeKey(tempDir(), 'host');
  const failures = [];
  const onSession = (accept) => {
    let protocol;
    accept()
      .on('env', (_accept, _reject, { key, val }) => key === 'GIT_PROTOCOL' && (protocol = val))
      .on('exec', async (accept, _reject, { command }) => {
        const channel = accept();
        const streams = { input: channel, output: channel, protocol };
        const service = SERVICES[command.split(' ')[0]];
        const serving = serveStreams(repo, { service, ...streams, ...options });
        channel.exit(
          await serving.then(
            () => 0,
            (error) => (failures.push(error), 1),
          ),
        );
        channel.end();
      });
  };
  const ssh = new Server({ hostKeys: [fs.readFileSync(hostKey)] }, (client) =>
    client
      .on('error', () => {})
      .on('authentication', (attempt) => attempt.accept())
      .on('session', onSession),
  );
  const { port } = await start(
    net.createServer({ noDelay: true }, (socket) => ssh.injectSocket(socket)),
  );
  const knownHosts = `${hostKey}.known`;
  fs.writeFileSync(knownHosts, `[127.0.0.1]:${port} ${fs.readFileSync(`${hostKey}.pub`)}`);
  const command = `core.sshCommand=ssh -F /dev/null -o BatchMode=yes -o IdentityFile=none -o UserKnownHostsFile=${knownHosts}`;
  return {
    failures,
    flags: ['-c', command, '-c', 'ssh.variant=ssh'],
    url: `ssh://git@127.0.0.1:${port}/app.git`,
  };
}

test.each([2, 0])(
  'git clones, deepens, pushes and fetches over SSH, in version %i',
  async (version) => {
    const { url, flags, failures } = await startSsh();
    flags.push('-c', `protocol.version=${version}`);
    const copy = new Fixture(tempDir());
    await git(copy, ...flags, 'clone', '--depth=1', url, '.');
    await git(copy, ...flags, 'fetch', '--unshallow');
    const behind = copy.twin();
    const tip = copy.commit({ 'a.txt': `${LINES}${version}\n` });
    await git(copy, ...flags, 'push');
    const own = 'commit refs/heads/own\ncommitter A <a@example.com> 1800000000 +0000\ndata 0\n';
    behind.raw(['fast-import', '--quiet'], { input: own.repeat(80) });
    await git(behind, ...flags, 'pull');
    expect(behind.git('rev-parse', 'HEAD')).toBe(tip);
    for (const fixture of [origin, behind]) fixture.fsck();
    expect(failures).toEqual([]);
  },
);

test('a refusal reaches git and the caller', async () => {
  const { url, flags, failures } = await startSsh({ limits: { objectCount: 1 } });
  work.commit({ 'new.txt': 'new\n' });
  expect(await gitFails(work, ...flags, 'push', url, 'main:new')).toContain('limit of 1 objects');
  expect(failures).toMatchObject([gitError('GIT_ELIMIT')]);
});

test('craggy clones and pushes over a plain socket', async () => {
  const server = await start(
    net.createServer({ allowHalfOpen: true }, (socket) =>
      socket.once('data', async (opening) => {
        const service = SERVICES[/git-\w+-pack/.exec(opening)];
        const protocol = /version=2/.exec(opening)?.[0];
        await serveStreams(repo, { service, protocol, input: socket.pause(), output: socket });
        socket.end();
      }),
    ),
  );
  const copy = new Fixture(tempDir());
  const cloned = closeLater(
    await Repository.cloneAt(`git://127.0.0.1:${server.port}/app`, copy.dir),
  );
  const tip = copy.commit({ 'socket.txt': 'socket\n' });
  await cloned.push('origin', ['main']);
  expect(origin.git('rev-parse', 'main')).toBe(tip);
});

/** Serves input that arrives in these pieces. */
async function exchange(pieces, options) {
  const output = new PassThrough();
  const answer = output.toArray();
  const input = Readable.from(pieces, { objectMode: false });
  const error = await serveStreams(repo, { input, output, ...options }).catch((reason) => reason);
  output.end();
  return { error, text: Buffer.concat(await answer).toString('latin1') };
}

test('a stateless advertisement lists what git lists', async () => {
  const refsIn = (text) => text.replace(/\0.*/, '').slice(4);
  for (const [program, service] of Object.entries(SERVICES)) {
    const { text } = await exchange([], { service, stateless: 'advertisement' });
    expect(refsIn(text)).toBe(refsIn(origin.git(program.slice(4), '--advertise-refs', '.')));
  }
});

test('a signal stops it, and wrong options are named', async () => {
  const stopping = new AbortController();
  const streams = { service: 'fetch', input: new PassThrough(), output: new PassThrough() };
  const serving = serveStreams(repo, { ...streams, signal: stopping.signal });
  streams.output.once('data', () => stopping.abort('enough'));
  await expect(serving).rejects.toBe('enough');
  await expect(serveStreams(repo, { ...streams, input: 'text' })).rejects.toThrow('options.input');
  await expect(serveStreams(repo, { ...streams, service: undefined })).rejects.toThrow('required');
  await expect(serveStreams('.', streams)).rejects.toThrow('must be a Repository');
});

describe('the packet parser', () => {
  const cuts = fc.array(fc.nat(), { maxLength: 12 });
  function cutUp(bytes, places) {
    const ends = [...places.map((place) => place % (bytes.length + 1)), bytes.length];
    return ends
      .sort((a, b) => a - b)
      .map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
  }

  test('gives back any lines, however they are cut', () => {
    const lines = fc.array(
      fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('ERR x', 'x'.repeat(8191))),
    );
    const command = `${ZERO} ${ZERO} refs/tags/none\0push-options`;
    const property = fc.asyncProperty(lines, cuts, async (options, places) => {
      fc.pre(!options.some((line) => /^000\d$/.test(line)));
      let seen;
      const preReceive = ({ pushOptions }) => (seen = pushOptions);
      const body = packets(command, '0000', ...options, '0000');
      const { error } = await exchange(cutUp(body, places), {
        service: 'push',
        stateless: 'request',
        preReceive,
      });
      expect([error, seen]).toEqual([undefined, options]);
    });
    return fc.assert(property, { numRuns: Math.ceil(numRuns / 3) });
  });

  test('answers any bytes the same however they are cut, and never fails by its own fault', () => {
    const oid = fc.constantFrom(
      ZERO,
      '1'.repeat(40),
      'abc',
      ...origin.lines('rev-parse', 'main', 'v1', 'v1:dir'),
    );
    const word = fc.constantFrom(
      'want',
      'have',
      'shallow',
      'deepen',
      'deepen-since',
      'deepen-not',
      'filter',
      'ref-prefix',
    );
    const value = fc.oneof(
      oid,
      fc.constantFrom('1', '-1', '1e99', '9'.repeat(20), 'v1', 'blob:none', '\0'),
    );
    const part = fc.oneof(
      { weight: 6, arbitrary: fc.tuple(word, value).map((words) => words.join(' ')) },
      {
        weight: 4,
        arbitrary: fc.constantFrom('0000', '0001', '0002', '0003', '0004', 'done', 'peel'),
      },
      fc.tuple(oid, oid, fc.string()).map(([from, to, name]) => `${from} ${to} refs/x/${name}`),
      fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    );
    const want = `want ${origin.git('rev-parse', 'main')}`;
    const opening = fc.constantFrom(
      [{ service: 'push' }],
      [{ service: 'fetch' }, `${want} no-progress`],
      [{ service: 'fetch', protocol: 'version=2' }],
      [{ service: 'fetch', protocol: 'version=2' }, 'command=ls-refs', '0001'],
      [{ service: 'fetch', protocol: 'version=2' }, 'command=fetch', '0001', 'no-progress', want],
    );
    const before = contentsOf(origin);
    const preReceive = () => Promise.reject(new Error('no'));
    const property = fc.asyncProperty(
      opening,
      fc.array(part, { maxLength: 4 }),
      cuts,
      async ([options, ...first], parts, places) => {
        const body = packets(...first, ...parts, '0000');
        const whole = await exchange([body], { ...options, preReceive });
        expect([undefined, 'network', 'indexer']).toContain(
          whole.error && (whole.error.category ?? whole.error),
        );
        expect(whole.text).not.toContain('internal server error');
        expect(await exchange(cutUp(body, places), { ...options, preReceive })).toEqual(whole);
      },
    );
    return fc.assert(property, { numRuns }).then(() => expect(contentsOf(origin)).toEqual(before));
  });
});
