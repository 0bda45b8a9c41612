const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { inspect } = require('node:util');
const { Credentials } = require('craggy');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');
const support = require('./support.js');

const { basic, clone, gitFile, makeOrigin, rejection, runScript, serve, withRemote, writeProgram } =
  support;
const login = (password) => new Credentials.UserPassword({ username: 'user', password });

let origin, server, url;
beforeAll(async () => {
  origin = makeOrigin();
  server = await serve(startHttp({ authorization: basic('user', 'sécret@1') }));
  url = server.url(origin.dir);
});
beforeEach(() => (server.requests.length = 0));

const offered = () => server.requests.map(({ headers }) => headers.authorization);
const withLogin = (text) => url.replace('//', `//${text}@`);

test('an object, a function or the URL gives them', async () => {
  await clone(url, { credentials: login('sécret@1') });
  const credentials = jest.fn(async () => login('sécret@1'));
  await clone(withLogin('someone'), { credentials });
  expect(credentials.mock.calls).toEqual([[url, 'someone', ['plaintext', 'bearer']]]);
  const fixture = await clone(withLogin('user:s%C3%A9cret%401'), { credentials: () => null });
  await fixture.repo.fetch(withLogin('user:s%C3%A9cret%401'), { refspecs: 'topic:topic' });
  for (const file of ['FETCH_HEAD', 'logs/HEAD', 'logs/refs/heads/topic']) {
    expect(gitFile(fixture, file)).not.toMatch(/cret/);
  }
});

test('a bearer token, and a token in the place of the user', async () => {
  const bearer = await serve(startHttp({ authorization: 'Bearer abc' }));
  await clone(bearer.url(origin.dir), { credentials: new Credentials.Bearer({ token: 'abc' }) });
  const nameOnly = await serve(startHttp({ authorization: basic('abc', '') }));
  await clone(nameOnly.url(origin.dir).replace('//', '//abc@'));
});

test('refused credentials are not sent again', async () => {
  const credentials = jest.fn(() => login('wrong'));
  const error = await rejection(clone(url, { credentials }));
  expect(error).toMatchObject({ code: 'GIT_EAUTH', message: `'${url}' refused the credentials` });
  expect(offered()).toEqual([undefined, basic('user', 'wrong')]);
  expect(credentials).toHaveBeenCalledTimes(2);
});

test('a function gets three attempts', async () => {
  const passwords = ['one', 'two', 'sécret@1', 'a', 'b', 'c', 'sécret@1'];
  const credentials = () => login(passwords.shift());
  await clone(url, { credentials });
  expect((await rejection(clone(url, { credentials }))).code).toBe('GIT_EAUTH');
  expect(passwords).toHaveLength(1);
});

test('none, the wrong kind, and a function that fails', async () => {
  expect((await rejection(clone(url))).message).toMatch(/needs credentials/);
  for (const credentials of [new Credentials.SshKeyFromAgent(), new Credentials.Default()]) {
    expect((await rejection(clone(url, { credentials }))).message).toMatch(/does not take/);
  }
  const reason = new Error('no');
  expect(await rejection(clone(url, { credentials: () => Promise.reject(reason) }))).toBe(reason);
  expect((await rejection(clone(url, { credentials: () => ({ password: 'x' }) }))).name).toBe(
    'TypeError',
  );
});

test('16 clones at once, whose functions read a file', async () => {
  const file = `${tempDir()}/password`;
  fs.writeFileSync(file, 'sécret@1');
  const credentials = async () => login(await fs.promises.readFile(file, 'utf8'));
  const clones = await Promise.all(Array.from({ length: 16 }, () => clone(url, { credentials })));
  for (const each of clones) expect(each.read('a.txt')).toBe(origin.read('a.txt'));
});

test('a function may write to the same repository, or close it', async () => {
  const { repo } = await clone(url, { credentials: login('sécret@1') });
  await repo.fetch('origin', {
    async credentials() {
      await repo.branches.create('meanwhile', 'HEAD');
      return login('sécret@1');
    },
  });
  const error = await rejection(repo.fetch('origin', { credentials: () => repo.close() }));
  expect(error.code).toBe('GIT_ECLOSED');
});

test('a push that is too large to repeat meets the challenge first', async () => {
  const [local, target] = [Fixture.init(), Fixture.init('--bare')];
  const tip = local.commit({ large: randomBytes(3 << 20) });
  const guardsPosts = await serve(
    startHttp({
      handle({ method, headers }, response, answer) {
        if (method === 'POST' && !headers.authorization) response.writeHead(401).end();
        else answer();
      },
    }),
  );
  await (await local.open()).push(guardsPosts.url(target.dir), 'main', { credentials: login('x') });
  expect(target.git('rev-parse', 'main')).toBe(tip);
  const sizes = guardsPosts.requests.map(
    ({ headers }) => headers['content-length'] ?? headers['transfer-encoding'],
  );
  expect(sizes).toEqual([undefined, '4', '4', 'chunked']);
});

test('no secret shows in an inspection or an error', async () => {
  const handle = ({ headers }, response) => {
    if (!headers.authorization) return response.writeHead(401).end();
    response.writeHead(500, { 'content-type': 'text/plain' }).end(JSON.stringify(headers));
  };
  const echoing = await serve(startHttp({ handle }));
  const bearer = new Credentials.Bearer({ token: 'secret1' });
  const shown = [
    login('secret'),
    bearer,
    new Credentials.SshKey({ privatekey: Buffer.from('secret'), passphrase: 'secret' }),
    await rejection(clone(withLogin('user:secret'))),
    await rejection(clone('http://user:secret@127.0.0.1:port/repo')),
    await rejection(
      clone(echoing.url(origin.dir), { credentials: bearer, headers: { A: 'secret2' } }),
    ),
    await rejection(clone(url, { headers: { A: 'secret\n' } })),
    await rejection((async () => new Credentials.Bearer('secret'))()),
    await rejection((async () => login('secret\0'))()),
  ];
  expect(inspect(shown, { showHidden: true, depth: 9 }) + JSON.stringify(shown)).not.toMatch(
    /secret/,
  );
});

test("a proxy's error page does not show its password", async () => {
  const handle = ({ headers }, response) =>
    response.writeHead(502, { 'content-type': 'text/plain' }).end(headers['proxy-authorization']);
  const proxyUrl = (await serve(startHttp({ handle }))).origin.replace('//', '//user:secret@');
  expect((await rejection(clone(url, { proxyUrl }))).message).toMatch(/502: Basic \*{3}$/);
});

describe('credential helpers', () => {
  function makeHelper(answer) {
    const dir = tempDir();
    const program = writeProgram(
      `${dir}/helper`,
      `(echo $1; cat) >>${dir}/log; printf '${answer}'`,
    );
    const log = () => (fs.existsSync(`${dir}/log`) ? fs.readFileSync(`${dir}/log`, 'utf8') : null);
    return { program, log };
  }
  const RIGHT = 'username=user\\npassword=sécret@1\\n';
  const trusted = { trusted: true };

  test.each([
    ['accepted', RIGHT, {}],
    ['refused', 'username=user\\npassword=wrong\\n', {}],
    [
      'for a path and a name',
      'password=sécret@1\\n',
      { 'credential.useHttpPath': 'true', 'credential.username': 'user' },
    ],
  ])('a helper hears what git tells it: %s', async (_, answer, config) => {
    const [ours, theirs] = [makeHelper(answer), makeHelper(answer)];
    const remote = await withRemote(url, { ...config, 'credential.helper': ours.program }, trusted);
    const succeeds = await remote.checkConnection('fetch');
    remote.fixture.git('config', 'credential.helper', theirs.program);
    expect(succeeds).toBe(
      (await support.gitAsync(remote.fixture.dir, 'ls-remote', 'origin')) === 0,
    );
    expect(ours.log()).toBe(theirs.log().replace(/(store\n[^]*?)\1+$/, '$1'));
  });

  test("the user's own helper runs, such as git's store", async () => {
    const file = `${tempDir()}/stored`;
    fs.writeFileSync(file, `${server.origin.replace('//', '//user:s%c3%a9cret%401@')}\n`);
    const config = `[credential "${server.origin}"]\nhelper = !exit 1\nhelper = store --file=${file}\n`;
    await runScript(`await Repository.cloneAt('${url}', '${tempDir()}')`, { config });
  });

  test("the repository's own needs trust, but only when it is needed", async () => {
    const helper = makeHelper(RIGHT);
    const remote = await withRemote(url, { 'credential.helper': helper.program });
    expect(await rejection(remote.ls())).toMatchObject({
      code: 'GIT_EUNTRUSTED',
      message: expect.stringMatching(/credential.helper.*trusted: true/),
    });
    await remote.ls({ credentials: login('sécret@1') });
    expect(helper.log()).toBeNull();
  });

  test.each(['credential-absent', 'credential-absant'])(
    "the repository's alias %s does not stand in for the user's missing helper",
    async (alias) => {
      const helper = makeHelper(RIGHT);
      const { fixture } = await withRemote(url, {
        [`alias.${alias}`]: `!${helper.program}`,
        'help.autocorrect': 'immediate',
      });
      const code = await runScript(
        `return (await Repository.open('${fixture.dir}')).fetch().catch((e) => e.code);`,
        { config: '[credential]\nhelper = absent\n' },
      );
      expect(helper.log()).toBeNull();
      expect(code).toBe(alias === 'credential-absent' ? 'GIT_EUNTRUSTED' : 'GIT_EAUTH');
    },
  );

  test("another host's helper, or one before an empty value, is not asked", async () => {
    const helper = makeHelper(RIGHT);
    for (const config of [
      { 'credential.http://other.invalid.helper': helper.program },
      { 'credential.helper': helper.program, [`credential.${server.origin}.helper`]: '' },
    ]) {
      expect((await rejection((await withRemote(url, config, trusted)).ls())).code).toBe(
        'GIT_EAUTH',
      );
    }
    expect(helper.log()).toBeNull();
  });

  test('a line break in the URL does not reach a helper', async () => {
    const helper = makeHelper(RIGHT);
    const remote = await withRemote(
      withLogin('a%0Ahost=other.invalid'),
      { 'credential.helper': helper.program },
      trusted,
    );
    expect((await rejection(remote.ls())).code).toBe('GIT_EINVALID');
    expect(helper.log()).toBeNull();
  });
});

test('Credentials.Default fails without a ticket', async () => {
  const handle = (_, response) =>
    response.writeHead(401, { 'www-authenticate': 'Negotiate' }).end();
  const gate = await serve(startHttp({ handle }));
  const config = `${tempDir()}/krb5.conf`;
  fs.writeFileSync(
    config,
    '[libdefaults]\ndns_lookup_kdc = false\ndns_canonicalize_hostname = false\nrdns = false\n',
  );
  const code = await runScript(
    `const credentials = new Credentials.Default();
       return Repository.cloneAt('${gate.url(origin.dir)}', '${tempDir()}', { credentials }).catch((e) => e.code);`,
    { env: { KRB5_CONFIG: config, KRB5CCNAME: `FILE:${config}.none` } },
  );
  expect(code).toBe('GIT_EAUTH');
});
