const { execFileSync, spawn } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { Credentials } = require('craggy');
const { tempDir } = require('../support/git.js');
const { makeKey, startPasswordSsh, startSshd } = require('../support/servers.js');
const support = require('./support.js');

const { clone, gitClone, makeOrigin, rejection, serve, stateOf, until, withRemote, writeProgram } =
  support;

let dir, origin, sshd, url, keys;
beforeAll(async () => {
  dir = tempDir();
  origin = makeOrigin();
  keys = {
    ed25519: makeKey(dir, 'ed25519'),
    rsa: makeKey(dir, 'rsa', { type: 'rsa' }),
    locked: makeKey(dir, 'locked', { passphrase: 'open sesame' }),
    odd: makeKey(dir, process.platform === 'win32' ? 'a key 100%' : 'a "key" 100%'),
  };
  sshd = await serve(startSshd(dir, Object.values(keys)));
  keys.stranger = makeKey(dir, 'stranger');
  url = sshd.url(origin.dir);
  // ssh finds the user's files by the account, not by HOME, so it is given a file of ours.
  fs.writeFileSync(
    `${dir}/config`,
    `Host alias\nHostName 127.0.0.1\nPort ${sshd.port}\nIdentityFile ${keys.ed25519}\n` +
      `Host *\nUserKnownHostsFile ${sshd.knownHosts}\nGlobalKnownHostsFile ${dir}/none\n` +
      `IdentityFile ${dir}/none\nUpdateHostKeys no\n`,
  );
  const ssh = execFileSync('sh', ['-c', 'command -v ssh'], { encoding: 'utf8' }).trim();
  writeProgram(`${dir}/bin/ssh`, `exec ${ssh} -F ${dir}/config "$@"`);
});
beforeEach(() => (process.env.PATH = `${dir}/bin:${process.env.PATH}`));

const keyFile = (privatekey, passphrase) => new Credentials.SshKey({ privatekey, passphrase });
const keyInMemory = (file) => new Credentials.SshKey({ privatekey: fs.readFileSync(file, 'utf8') });
const BOTH = [
  ['the program', keyFile],
  ['the library', keyInMemory],
];

async function expectAccess(address, options, config, openOptions) {
  const remote = await withRemote(address, config, openOptions);
  expect(await remote.defaultBranch(options)).toBe('refs/heads/main');
}

async function failureOf(address, options, config) {
  return rejection((await withRemote(address, config)).ls(options));
}

test("an alias from ssh's configuration clones as in git", async () => {
  const address = `alias:${origin.dir}`;
  expect(stateOf(await clone(address))).toEqual(stateOf(await gitClone(address)));
});

test('a key may come with its public half', async () => {
  const [privatekey, publickey] = [keys.ed25519, `${keys.ed25519}.pub`];
  await expectAccess(url, { credentials: new Credentials.SshKey({ privatekey, publickey }) });
});

describe.each(BOTH)('through %s', (_, keyOf) => {
  test('clone, push and fetch with an RSA key, at a path with shell characters', async () => {
    const credentials = keyOf(keys.rsa);
    const served = origin.clone('--bare');
    const parent = tempDir();
    const odd = `${parent}/it's $(cd ${parent}; touch ran); a !repo`;
    fs.mkdirSync(odd, { recursive: true });
    fs.renameSync(served.dir, odd);
    const fixture = await clone(sshd.url(odd), { credentials });
    const tip = fixture.commit({ large: randomBytes(3 << 20) });
    await fixture.repo.push('origin', 'main', { credentials });
    const other = await withRemote(sshd.url(odd), { 'protocol.version': '0' });
    await other.fetch(null, { credentials });
    expect(other.fixture.git('rev-parse', 'origin/main')).toBe(tip);
    expect(fs.existsSync(`${parent}/ran`)).toBe(false);
    await until(() => sshd.children.size === 0);
  });

  test('a refused key, and then the next', async () => {
    expect((await failureOf(url, { credentials: keyOf(keys.stranger) })).code).toBe('GIT_EAUTH');
    const queue = [keys.stranger, keys.odd];
    const credentials = jest.fn(() => keyOf(queue.shift()));
    await expectAccess(url, { credentials });
    expect(credentials.mock.calls[1].slice(1)).toEqual([
      sshd.user,
      ['sshKey', 'sshAgent', 'plaintext'],
    ]);
  });

  test('a host key that is unknown, changed or revoked is refused', async () => {
    const known = fs.readFileSync(sshd.knownHosts, 'utf8');
    const changed = `[127.0.0.1]:${sshd.port} ${fs.readFileSync(`${keys.stranger}.pub`)}`;
    for (const content of ['', changed, `@revoked ${known}${known}`]) {
      const knownHosts = `${tempDir()}/hosts`;
      fs.writeFileSync(knownHosts, content);
      const error = await failureOf(url, { credentials: keyOf(keys.ed25519), knownHosts });
      expect(error.code).toBe('GIT_ECERTIFICATE');
      expect(fs.readFileSync(knownHosts, 'utf8')).toBe(content);
    }
  });

  test('a hashed known_hosts file, and an alias', async () => {
    const knownHosts = `${tempDir()}/hosts`;
    fs.copyFileSync(sshd.knownHosts, knownHosts);
    execFileSync('ssh-keygen', ['-q', '-H', '-f', knownHosts], { stdio: 'ignore' });
    await expectAccess(`alias:${origin.dir}`, { credentials: keyOf(keys.ed25519), knownHosts });
  });

  test('a repository that is not there', async () => {
    const error = await failureOf(sshd.url(tempDir()), { credentials: keyOf(keys.ed25519) });
    expect(error).toMatchObject({
      code: 'GIT_ENOTFOUND',
      message: expect.stringMatching(/does not appear/),
    });
  });
});

test('a passphrase opens a key, and without it nothing prompts', async () => {
  process.env.SSH_ASKPASS = writeProgram(`${dir}/askpass`, `touch ${dir}/asked`);
  process.env.SSH_ASKPASS_REQUIRE = 'force';
  await expectAccess(url, { credentials: keyFile(keys.locked, 'open sesame') });
  for (const credentials of [
    keyFile(keys.locked),
    keyFile(keys.locked, 'wrong'),
    keyFile(`${dir}/absent`, 'x'),
  ]) {
    expect((await failureOf(url, { credentials })).code).toBe('GIT_EAUTH');
  }
  expect(fs.existsSync(`${dir}/asked`)).toBe(false);
});

test('an agent', async () => {
  const socket = (process.env.SSH_AUTH_SOCK = `${tempDir()}/agent`);
  const agent = spawn('ssh-agent', ['-D', '-a', socket], { stdio: 'ignore' });
  try {
    await until(() => fs.existsSync(socket));
    execFileSync('ssh-add', [keys.rsa], { env: process.env, stdio: 'ignore' });
    await expectAccess(url);
    const credentials = new Credentials.SshKeyFromAgent({ username: sshd.user });
    await expectAccess(url.replace(/\/\/.*@/, '//'), {
      credentials,
      certificateCheck: (valid) => valid,
    });
  } finally {
    agent.kill();
  }
});

test('a password', async () => {
  const server = await serve(startPasswordSsh(tempDir(), { username: 'git', password: 'secret' }));
  const options = (password) => ({
    credentials: new Credentials.UserPassword({ username: 'git', password }),
    knownHosts: server.knownHosts,
  });
  expect((await clone(server.url(origin.dir), options('secret'))).read('a.txt')).toBe(
    origin.read('a.txt'),
  );
  expect((await failureOf(server.url(origin.dir), options('wrong'))).code).toBe('GIT_EAUTH');
  const unknown = { ...options('unsent'), knownHosts: sshd.knownHosts };
  expect((await failureOf(server.url(origin.dir), unknown)).code).toBe('GIT_ECERTIFICATE');
  expect(server.attempts).toEqual(['secret', 'wrong']);
});

test('certificateCheck can accept a new host by its fingerprint', async () => {
  const certificateCheck = jest.fn(() => true);
  await expectAccess(url, {
    credentials: keyFile(keys.ed25519),
    knownHosts: `${dir}/none`,
    certificateCheck,
  });
  const fingerprint = execFileSync('ssh-keygen', ['-l', '-f', sshd.hostKeys[1]])
    .toString()
    .split(' ')[1];
  expect(certificateCheck.mock.calls).toMatchObject([
    [false, '127.0.0.1', { type: 'hostKey', fingerprint }],
  ]);
});

test("a machine without ssh uses the keys and the hosts in the user's home", async () => {
  const remote = await withRemote(url);
  const home = tempDir();
  fs.mkdirSync(`${home}/.ssh`);
  fs.copyFileSync(keys.rsa, `${home}/.ssh/id_rsa`);
  fs.copyFileSync(sshd.knownHosts, `${home}/.ssh/known_hosts`);
  Object.assign(process.env, { HOME: home, PATH: tempDir() });
  expect(await remote.defaultBranch()).toBe('refs/heads/main');
});

test('GIT_SSH_COMMAND, GIT_SSH and core.sshCommand', async () => {
  const command = `ssh -i '${keys.ed25519}'`;
  const config = { 'core.sshCommand': command };
  await expectAccess(url, {}, config, { trusted: true });
  expect(await failureOf(url, {}, config)).toMatchObject({
    code: 'GIT_EUNTRUSTED',
    message: expect.stringMatching(/core.sshcommand/),
  });
  process.env.GIT_SSH = writeProgram(`${dir}/wrapper`, `exec ${command} "$@"`);
  await expectAccess(url);
  process.env.GIT_SSH_COMMAND = command;
  await expectAccess(url, {}, config);
  expect((await failureOf(url, {}, { 'remote.origin.uploadpack': 'true' })).code).toBe(
    'GIT_EUNTRUSTED',
  );
});

test.each([
  ['-o StrictHostKeyChecking=no', () => ''],
  ['-o UserKnownHostsFile=', () => sshd.knownHosts],
])('a command with %s cannot overrule knownHosts', async (option, value) => {
  const knownHosts = `${tempDir()}/no "hosts" 100%`;
  process.env.GIT_SSH_COMMAND = `ssh -i '${keys.ed25519}'`;
  fs.copyFileSync(sshd.knownHosts, knownHosts);
  await expectAccess(url, { knownHosts });
  fs.writeFileSync(knownHosts, '');
  process.env.GIT_SSH_COMMAND += ` ${option}${value()}`;
  expect(await failureOf(url, { knownHosts })).toMatchObject({
    code: 'GIT_ECERTIFICATE',
    message: expect.stringMatching(/overrule options.knownHosts/),
  });
});

test("a clone runs ssh in the process's folder, as git does", async () => {
  await support.runScript(
    `process.chdir('${dir}'); await Repository.cloneAt('${url}', '${tempDir()}')`,
    { env: { GIT_SSH_COMMAND: 'ssh -i ed25519' } },
  );
});

test('the program gets the arguments that git gives it', async () => {
  const log = `${tempDir()}/log`;
  process.env.GIT_SSH = writeProgram(`${tempDir()}/plink`, `printf '%s\\n' "$@" >${log}; exit 1`);
  const addresses = [
    'a.invalid:b',
    'u@[::1]:~/b',
    '[a.invalid:23]:b',
    'ssh://u@a.invalid:23/~x/b%20c',
    "git+ssh://[::1]/it's",
  ];
  for (const address of addresses) {
    await failureOf(address);
    const ours = fs.readFileSync(log, 'utf8');
    origin.attempt(['ls-remote', address]);
    expect(ours).toBe(`-batch\n${fs.readFileSync(log, 'utf8')}`);
  }
});

test.each([
  '-oProxyCommand=true:repo',
  'ssh://-oProxyCommand=true/repo',
  'ssh://-l@127.0.0.1/repo',
  'ssh://`true`/repo',
  'ssh://$(true)@127.0.0.1/repo',
  '127.0.0.1:--help',
])('%s never reaches the program', async (address) => {
  const mark = `${tempDir()}/ran`;
  process.env.GIT_SSH_COMMAND = `touch ${mark}; false`;
  expect((await failureOf(address)).code).toBe('GIT_EINVALID');
  expect(fs.existsSync(mark)).toBe(false);
});
