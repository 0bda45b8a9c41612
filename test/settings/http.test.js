// The http.* and credential.* settings, beside git against the same servers.
const { execFileSync } = require('node:child_process');
const crypto = require('node:crypto');
const fs = require('node:fs');
const { Credentials } = require('craggy');
const { basic, serve, writeProgram } = require('../remote/support.js');
const { Fixture, gitError, tempDir } = require('../support/git.js');
const { makeCertificate, startHttp, startProxy } = require('../support/servers.js');
const { failureOf, gitUnder, listBoth, openUnder } = require('./network.js');

const dir = tempDir();
const [own, client] = [makeCertificate(tempDir()), makeCertificate(tempDir())];
const spki = { type: 'spki', format: 'der' };
const keyOf = ({ cert }) => new crypto.X509Certificate(cert).publicKey;
const pinOf = (holder) =>
  `sha256//${crypto.createHash('sha256').update(keyOf(holder).export(spki)).digest('base64')}`;
const file = (name, content) => (fs.writeFileSync(`${dir}/${name}`, content), `${dir}/${name}`);
const trusting = { 'http.sslCAInfo': own.certFile };

let origin;
beforeAll(() => {
  origin = Fixture.init();
  origin.commit({ a: 'a' });
});

/** A helper that notes what it hears. `take` gives that, and forgets it. */
function makeHelper(script) {
  const folder = tempDir();
  const program = writeProgram(
    `${folder}/helper`,
    `in=$(cat); echo "$1 $in" >>${folder}/log; ${script}`,
  );
  const take = () => {
    const log = fs.existsSync(`${folder}/log`) ? fs.readFileSync(`${folder}/log`, 'utf8') : '';
    fs.rmSync(`${folder}/log`, { force: true });
    return log.replace(/(store [^]*?)\1+$/, '$1');
  };
  return { program, take };
}

describe('TLS', () => {
  let server, mutual;
  beforeAll(async () => {
    const ciphers = 'ECDHE-ECDSA-AES128-GCM-SHA256';
    server = await serve(startHttp({ tls: { ...own, maxVersion: 'TLSv1.2', ciphers } }));
    mutual = await serve(startHttp({ tls: { ...own, ca: client.cert, requestCert: true } }));
    fs.mkdirSync(`${dir}/authorities`);
    file('authorities/own.pem', own.cert);
    execFileSync('openssl', ['rehash', `${dir}/authorities`]);
  });
  const pinned = (pin) => ({ ...trusting, 'http.pinnedPubkey': pin });

  test.each([
    [pinned(pinOf(own)), null],
    [pinned(`${pinOf(client)};${pinOf(own)}`), null],
    [pinned(file('pin.der', keyOf(own).export(spki))), null],
    [pinned(file('pin.pem', keyOf(own).export({ ...spki, format: 'pem' }))), null],
    [pinned(pinOf(client)), /pinnedPubkey/],
    [pinned(file('other.der', keyOf(client).export(spki))), /pinnedPubkey/],
    [pinned(`${dir}/absent`), /pinnedPubkey/],
    [{ 'http.sslVerify': 'false', 'http.pinnedPubkey': pinOf(client) }, /pinnedPubkey/],
    [{ ...trusting, 'http.https://other.invalid.pinnedPubkey': pinOf(client) }, null],
    [{ 'http.sslCAPath': `${dir}/authorities` }, null],
    [{ 'http.sslCAPath': dir, GIT_SSL_CAPATH: `${dir}/authorities` }, null],
    [{ 'http.sslCAPath': dir }, /not accepted/],
    [{ GIT_SSL_CAINFO: own.certFile }, null],
    [{ GIT_SSL_NO_VERIFY: '1' }, null],
    [{ ...trusting, 'http.sslVersion': 'tlsv1.3' }, /version/],
    [{ ...trusting, 'http.sslVersion': 'tlsv1.3', GIT_SSL_VERSION: 'tlsv1.2' }, null],
    [{ ...trusting, 'http.sslCipherList': 'ECDHE-ECDSA-AES256-GCM-SHA384' }, /handshake/],
    [{ ...trusting, 'http.sslCipherList': 'x', GIT_SSL_CIPHER_LIST: 'ECDHE+AES128' }, null],
  ])('%#: %j', async (settings, problem) => {
    const before = server.requests.length;
    const error = await listBoth(server.url(origin.dir), settings);
    expect(error && error.message).toEqual(problem && expect.stringMatching(problem));
    if (problem) expect(server.requests.length).toBe(before);
  });

  test('a pin for a URL holds after a redirect, and against certificateCheck', async () => {
    const handle = (request, response) =>
      response.writeHead(302, { location: server.origin + request.url }).end();
    const first = await serve(startHttp({ tls: client, handle }));
    const settings = {
      'http.sslVerify': 'false',
      [`http.${first.origin}.pinnedPubkey`]: pinOf(client),
    };
    const refusal = gitError('GIT_ECERTIFICATE', 'pinnedPubkey');
    expect(await listBoth(first.url(origin.dir), settings)).toMatchObject(refusal);
    const repo = await openUnder(pinned(pinOf(client)), origin);
    await expect(
      repo.fetch(server.url(origin.dir), { certificateCheck: () => true }),
    ).rejects.toMatchObject(refusal);
  });

  const privateKey = crypto.createPrivateKey(client.key);
  const locked = file(
    'locked.pem',
    privateKey.export({ type: 'pkcs8', format: 'pem', cipher: 'aes-128-cbc', passphrase: 'open' }),
  );
  const der = file('cert.der', new crypto.X509Certificate(client.cert).raw);
  const derKey = file('key.der', privateKey.export({ type: 'pkcs8', format: 'der' }));
  const p12 = file(
    'all.p12',
    execFileSync('openssl', [
      'pkcs12',
      '-export',
      '-in',
      client.certFile,
      '-inkey',
      client.keyFile,
      '-passout',
      'pass:open',
    ]),
  );

  test.each([
    [{ 'http.sslCert': client.certFile, 'http.sslKey': client.keyFile }],
    [
      {
        'http.sslCert': der,
        'http.sslCertType': 'DER',
        'http.sslKey': derKey,
        'http.sslKeyType': 'DER',
      },
    ],
    [{ GIT_SSL_CERT: der, GIT_SSL_CERT_TYPE: 'DER', GIT_SSL_KEY: derKey, GIT_SSL_KEY_TYPE: 'DER' }],
    [
      {
        'http.sslCert': client.certFile,
        'http.sslKey': locked,
        'http.sslCertPasswordProtected': 'true',
      },
    ],
    [{ 'http.sslCert': p12, 'http.sslCertType': 'P12', GIT_SSL_CERT_PASSWORD_PROTECTED: '1' }],
  ])("a client's certificate %#", async (given) => {
    const { program, take } = makeHelper('echo password=open');
    const settings = { ...trusting, ...given, 'credential.helper': program };
    expect(await listBoth(mutual.url(origin.dir), settings, take)).toBeNull();
  });

  test('a key in an engine is refused', async () => {
    const repo = await openUnder({ 'http.sslCert': der, 'http.sslKeyType': 'ENG' }, origin);
    await expect(repo.fetch(mutual.url(origin.dir))).rejects.toMatchObject(
      gitError('GIT_EUNSUPPORTED', 'http.sslKeyType'),
    );
  });

  test("a proxy's own certificates", async () => {
    const proxy = await serve(
      startProxy({ tls: { ...client, ca: client.cert, requestCert: true } }),
    );
    const common = {
      ...trusting,
      'http.proxy': proxy.url,
      no_proxy: '',
      'credential.helper': makeHelper('echo password=open').program,
    };
    for (const settings of [
      {
        'http.proxySSLCAInfo': client.certFile,
        'http.proxySSLCert': client.certFile,
        'http.proxySSLKey': locked,
        'http.proxySSLCertPasswordProtected': 'true',
      },
      {
        GIT_PROXY_SSL_CAINFO: client.certFile,
        GIT_PROXY_SSL_CERT: client.certFile,
        GIT_PROXY_SSL_KEY: locked,
        GIT_PROXY_SSL_CERT_PASSWORD_PROTECTED: '1',
      },
    ]) {
      expect(await listBoth(server.url(origin.dir), { ...common, ...settings })).toBeNull();
    }
    expect(proxy.requests).toHaveLength(4);
  });
});

describe('429', () => {
  test.each([
    [{}, '0', /429/],
    [{ 'http.maxRetries': 2 }, '0', /429/],
    [{ 'http.maxRetries': 3 }, '0', null],
    [{ GIT_HTTP_MAX_RETRIES: '3', GIT_HTTP_RETRY_AFTER: '0' }, null, null],
    [
      { 'http.maxRetries': 3, 'http.retryAfter': 900 },
      'Thu, 01 Jan 2015 00:00:00 GMT',
      /http.retryAfter/,
    ],
    [{ 'http.maxRetries': 3 }, '301', /maxRetryTime/],
    [{ 'http.maxRetries': 3, 'http.maxRetryTime': 1 }, '2', /maxRetryTime/],
    [
      { 'http.maxRetries': 3, GIT_HTTP_MAX_RETRY_TIME: '1' },
      'Fri, 01 Jan 2100 00:00:00 GMT',
      /maxRetryTime/,
    ],
  ])('%j with Retry-After: %s', async (settings, after, problem) => {
    const handle = (_, response, pass) =>
      server.requests.length > 2
        ? pass()
        : response.writeHead(429, after && { 'retry-after': after }).end();
    const server = await serve(startHttp({ handle }));
    const error = await listBoth(
      server.url(origin.dir),
      settings,
      () => server.requests.splice(0).length,
    );
    expect(error && error.message).toEqual(problem && expect.stringMatching(problem));
  });

  test('http.retryAfter is the wait where the server names none, and a signal ends it', async () => {
    const stop = new AbortController();
    const server = await serve(
      startHttp({ handle: (_, response) => response.writeHead(429).end() }),
    );
    const fetch = async (seconds) => {
      const repo = await openUnder({ 'http.maxRetries': 3, 'http.retryAfter': seconds }, origin);
      return repo.fetch(server.url(origin.dir), { signal: stop.signal });
    };
    await expect(fetch(301)).rejects.toThrow(/http.retryAfter of 301 s is over http.maxRetryTime/);
    setTimeout(() => stop.abort(), 200);
    await expect(fetch(300)).rejects.toMatchObject({ name: 'AbortError' });
  });
});

test.each([
  [undefined, false],
  ['64k', true],
])('http.postBuffer=%s', async (size, isChunked) => {
  const server = await serve(startHttp());
  const work = Fixture.init();
  work.commit({ large: crypto.randomBytes(200_000) });
  const settings = size ? { 'http.postBuffer': size } : {};
  const target = () => server.url(Fixture.init('--bare').dir);
  const chunks = () =>
    server.requests.splice(0).some(({ headers }) => 'transfer-encoding' in headers);
  await (await openUnder(settings, work)).push(target(), 'main');
  expect(chunks()).toBe(isChunked);
  expect(await gitUnder(settings, work, 'push', target(), 'main')).toBe(true);
  expect(chunks()).toBe(isChunked);
});

test('cookies, the agent and headers are sent as git sends them', async () => {
  const handle = (_, response, pass) => {
    response.setHeader('set-cookie', ['visit=1; Path=/', 'foreign=1; Domain=other.invalid']);
    pass();
  };
  const server = await serve(startHttp({ handle }));
  const lines = [
    '# Netscape HTTP Cookie File',
    '127.0.0.1\tFALSE\t/\tFALSE\t0\tplain\tyes',
    '#HttpOnly_127.0.0.1\tFALSE\t/\tFALSE\t4102444800\thidden\tyes',
    '127.0.0.1\tFALSE\t/\tFALSE\t1\texpired\tno',
    '127.0.0.1\tFALSE\t/elsewhere\tFALSE\t0\tpath\tno',
    '.other.invalid\tTRUE\t/\tFALSE\t0\tother\tno',
  ];
  let seen;
  const look = () =>
    (seen = server.requests
      .splice(0)
      .map(({ headers }) => [
        headers.cookie?.split('; ').sort(),
        headers['user-agent'],
        headers['x-one'],
      ]));
  const common = {
    'http.userAgent': 'git/one',
    'http.extraHeader': ['X-One: no', '', 'X-One: yes'],
  };
  await listBoth(server.url(origin.dir), { ...common, GIT_HTTP_USER_AGENT: 'git/two' }, look);
  await listBoth(server.url(origin.dir), { ...common, 'http.cookieFile': '' }, look);
  await listBoth(
    server.url(origin.dir),
    { ...common, 'http.cookieFile': file('cookies', lines.join('\n')) },
    look,
  );
  expect(seen.at(-1)).toEqual([['hidden=yes', 'plain=yes', 'visit=1'], 'git/one', 'yes']);
});

test('http.curloptResolve', async () => {
  const server = await serve(startHttp());
  const url = server.url(origin.dir).replace('127.0.0.1', 'localhost');
  const at = (address) => ({ 'http.curloptResolve': ['', `localhost:${server.port}:${address}`] });
  expect(await listBoth(url, at('127.0.0.1'))).toBeNull();
  const repo = await openUnder(at('nowhere'), origin);
  await expect(repo.fetch(url)).rejects.toMatchObject(gitError('GIT_EINVALID', 'curloptresolve'));
  const named = url.replace('localhost', 'git.localhost');
  const settings = {
    no_proxy: '*',
    'http.curloptResolve': `git.localhost:${server.port}:127.0.0.1`,
  };
  expect(await listBoth(named, settings)).toBeNull();
});

test('a stranger’s http.curloptResolve yields to `proxyUrl`', async () => {
  const server = await serve(startHttp());
  const fixture = Fixture.init('--bare');
  fixture.git('config', 'http.curloptResolve', `localhost:${server.port}:nowhere`);
  const url = server.url(origin.dir).replace('127.0.0.1', 'localhost');
  const fetch = async (options) => (await fixture.open(options)).fetch(url, { proxyUrl: null });
  await fetch();
  await expect(fetch({ trusted: true })).rejects.toMatchObject(gitError('GIT_EINVALID', 'nowhere'));
});

test('http.URL.KEY needs the URL’s scheme', async () => {
  const server = await serve(startHttp());
  const settings = { [`http.127.0.0.1:${server.port}.proxy`]: 'none://x' };
  expect(await listBoth(server.url(origin.dir), settings)).toBeNull();
});

test('a server that is too slow', async () => {
  const server = await serve(startHttp({ handle() {} }));
  const url = server.url(origin.dir);
  const stops = async (settings) => {
    const fetching = failureOf((await openUnder(settings, origin)).fetch(url));
    expect(await gitUnder(settings, origin, 'ls-remote', url)).toBe(false);
    expect(await fetching).toMatchObject(gitError('GIT_ETIMEOUT', 'lowSpeedLimit'));
  };
  await Promise.all([
    stops({ 'http.lowSpeedLimit': 1000, 'http.lowSpeedTime': 1 }),
    stops({ GIT_HTTP_LOW_SPEED_LIMIT: '1000', GIT_HTTP_LOW_SPEED_TIME: '1' }),
  ]);
});

describe('credentials', () => {
  const RIGHT = 'echo username=user; echo password=secret';
  const CAPABLE = "echo 'capability[]=authtype'; echo 'capability[]=state'; echo authtype=Bearer";
  let url, server;
  beforeAll(async () => {
    const handle = ({ headers }, response, pass) => {
      if ([basic('user', 'secret'), 'Bearer right'].includes(headers.authorization)) return pass();
      const stage = headers.authorization === 'Bearer first' ? 'second' : 'first';
      response
        .writeHead(401, { 'www-authenticate': [`Bearer stage="${stage}"`, 'Basic realm="git"'] })
        .end();
    };
    server = await serve(startHttp({ handle }));
    url = server.url(origin.dir);
  });

  test.each([
    ['a token', `${CAPABLE}; echo credential=right; echo ephemeral=true`, {}, true],
    ['a wrong token', `${CAPABLE}; echo credential=wrong`, {}, false],
    [
      'two stages',
      `${CAPABLE}; case "$in" in *second*) echo credential=right; echo 'state[]=h:2';; *) echo credential=first; echo continue=1; echo 'state[]=h:1';; esac`,
      {},
      true,
    ],
    [
      'an expiry',
      `${RIGHT}; echo password_expiry_utc=4102444800; echo oauth_refresh_token=again`,
      {},
      true,
    ],
    ['an expired password', `${RIGHT}; echo password_expiry_utc=1`, {}, false],
    ['unasked, by Basic', RIGHT, { 'http.proactiveAuth': 'basic' }, true],
    ['unasked', `${CAPABLE}; echo credential=right`, { 'http.proactiveAuth': 'auto' }, true],
    [
      'an allowed carriage return',
      'echo password=secret',
      { 'credential.username': 'a\rb', 'credential.protectProtocol': 'false' },
      false,
    ],
  ])('a helper hears what git tells it: %s', async (_, script, settings, works) => {
    const { program, take } = makeHelper(script);
    const error = await listBoth(
      url,
      { ...settings, 'credential.helper': program, GIT_TERMINAL_PROMPT: '0' },
      take,
    );
    expect(error === null).toBe(works);
  });

  test('an expired password gives way to the next helper', async () => {
    const next = makeHelper(RIGHT);
    const old = makeHelper(
      'echo username=user; echo password=old; echo password_expiry_utc=1; echo oauth_refresh_token=r',
    );
    expect(
      await listBoth(url, { 'credential.helper': [old.program, next.program] }, next.take),
    ).toBeNull();
  });

  test('.netrc', async () => {
    const HOME = tempDir();
    fs.writeFileSync(
      `${HOME}/.netrc`,
      '# Mine\nmachine other.invalid login no password no\nmachine 127.0.0.1\n login user\n password "secret"\n',
    );
    expect(await listBoth(url, { HOME })).toBeNull();
  });

  const asker = writeProgram(
    `${dir}/ask`,
    `echo "$1" >>${dir}/asked; case "$1" in U*) echo user;; *) echo secret;; esac`,
  );
  const asked = () => [fs.readFileSync(`${dir}/asked`, 'utf8'), file('asked', '')];
  test.each([
    [{ 'core.askPass': asker }, true],
    [{ 'core.askPass': 'false', GIT_ASKPASS: asker }, true],
    [{ SSH_ASKPASS: asker, 'credential.useHttpPath': 'true' }, true],
    [{ GIT_ASKPASS: asker, 'credential.username': 'a b' }, false],
    [
      { GIT_ASKPASS: asker, 'credential.username': 'a b', 'credential.sanitizePrompt': 'false' },
      false,
    ],
    [{ GIT_ASKPASS: asker, 'credential.interactive': 'false' }, false],
  ])('the program that asks: %#', async (settings, works) => {
    file('asked', '');
    expect((await listBoth(url, { ...settings, GIT_TERMINAL_PROMPT: '0' }, asked)) === null).toBe(
      works,
    );
  });

  test("the process's GIT_ASKPASS is named, and a repository's core.askPass needs trust", async () => {
    const fixture = Fixture.init();
    process.env.GIT_ASKPASS = asker;
    await expect((await fixture.open()).fetch(url)).rejects.toMatchObject(
      gitError('GIT_EAUTH', 'GIT_ASKPASS is set'),
    );
    fixture.git('config', 'core.askPass', asker);
    await expect((await fixture.open()).fetch(url)).rejects.toMatchObject(
      gitError('GIT_EUNTRUSTED', 'askpass'),
    );
  });

  test("the helpers give a proxy's password", async () => {
    const proxy = await serve(startProxy({ authorization: basic('user', 'secret') }));
    const { program } = makeHelper(RIGHT);
    const settings = {
      all_proxy: proxy.url.replace('//', '//user@'),
      http_proxy: undefined,
      'http.proxyAuthMethod': 'basic',
      no_proxy: '',
    };
    expect(await listBoth(url, { ...settings, 'credential.helper': program })).toBeNull();
    expect(proxy.requests.length).toBeGreaterThan(2);
  });
});

test.each(
  [
    ['http.proxyAuthMethod', { 'http.proxyAuthMethod': 'digest' }],
    ['http.proxyAuthMethod', { GIT_HTTP_PROXY_AUTHMETHOD: 'ntlm' }],
    ['remote.origin.proxyAuthMethod', { 'remote.origin.proxyAuthMethod': 'negotiate' }],
    ['http.saveCookies', { 'http.saveCookies': 'true', 'http.cookieFile': `${dir}/jar` }],
    ['http.emptyAuth', { 'http.emptyAuth': 'true' }],
    ['http.delegation', { 'http.delegation': 'always' }, new Credentials.Default()],
  ].map(([key, settings, credentials]) => ({ key, settings, credentials })),
)('$key is refused', async ({ key, settings, credentials }) => {
  const handle = (_, response) =>
    response.writeHead(401, { 'www-authenticate': 'Negotiate' }).end();
  const server = await serve(startHttp({ tls: own, handle }));
  const proxyUrl = /proxy/.test(key) ? server.origin.replace('//', '//a:b@') : null;
  const repo = await openUnder(
    { ...trusting, ...settings, 'remote.origin.url': server.url(origin.dir) },
    origin,
  );
  await expect(repo.fetch('origin', { credentials, proxyUrl })).rejects.toMatchObject(
    gitError('GIT_EUNSUPPORTED', `^${key} is set, and craggy cannot obey it`),
  );
});
