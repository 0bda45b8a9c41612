const { X509Certificate } = require('node:crypto');
const { createGzip } = require('node:zlib');
const { Credentials } = require('craggy');
const { tempDir } = require('../support/git.js');
const { makeCertificate, startHttp, startProxy, startTcp } = require('../support/servers.js');
const { basic, makeOrigin, rejection, runScript, serve, withRemote } = require('./support.js');

let origin, tls, http, https;
beforeAll(async () => {
  origin = makeOrigin();
  tls = makeCertificate(tempDir());
  [http, https] = [await serve(startHttp()), await serve(startHttp({ tls }))];
});

async function expectFetch(url, options, config) {
  const remote = await withRemote(url, config);
  await remote.fetch(null, options);
  expect(remote.fixture.git('rev-parse', 'origin/main')).toBe(origin.git('rev-parse', 'main'));
  return remote;
}

async function failureOf(url, options, config) {
  return rejection((await withRemote(url, config)).fetch(null, options));
}

describe('TLS', () => {
  test('an unknown authority is refused before any request', async () => {
    https.requests.length = 0;
    expect(await failureOf(https.url(origin.dir))).toMatchObject({
      code: 'GIT_ECERTIFICATE',
      message: expect.stringMatching(/SELF_SIGNED/),
    });
    expect(https.requests).toEqual([]);
  });

  test('a certificate for another name is refused', async () => {
    const other = makeCertificate(tempDir(), 'DNS:other.invalid');
    const server = await serve(startHttp({ tls: other }));
    expect((await failureOf(server.url(origin.dir), { ca: other.cert })).message).toMatch(
      /ALTNAME/,
    );
  });

  test('the authority comes from the option, the configuration or the environment', async () => {
    const url = https.url(origin.dir);
    await expectFetch(url, { ca: tls.cert });
    await expectFetch(url, {}, { [`http.${https.origin}.sslCAInfo`]: tls.certFile });
    await expectFetch(url, {}, { 'http.sslVerify': 'false' });
    const elsewhere = { [`http.${https.origin}/other.sslVerify`]: 'false' };
    expect((await failureOf(url, {}, elsewhere)).code).toBe('GIT_ECERTIFICATE');
    process.env.GIT_SSL_CAINFO = tls.certFile;
    await expectFetch(url);
  });

  test("Node's own trust store counts", () =>
    runScript(`await Repository.cloneAt('${https.url(origin.dir)}', '${tempDir()}')`, {
      env: { NODE_EXTRA_CA_CERTS: tls.certFile },
    }));

  test('certificateCheck has the last word', async () => {
    const url = https.url(origin.dir);
    const certificateCheck = jest.fn(async () => true);
    await expectFetch(url, { certificateCheck });
    const { raw, fingerprint256: fingerprint } = new X509Certificate(tls.cert);
    expect(certificateCheck.mock.calls).toEqual([
      [false, '127.0.0.1', { type: 'x509', raw, fingerprint }],
    ]);
    const refusal = await failureOf(url, { ca: tls.cert, certificateCheck: (valid) => !valid });
    expect(refusal.code).toBe('GIT_ECERTIFICATE');
    const reason = new Error('no');
    expect(await failureOf(url, { certificateCheck: () => Promise.reject(reason) })).toBe(reason);
    expect((await failureOf(url, { certificateCheck: () => 'yes' })).name).toBe('TypeError');
  });

  test('a client certificate', async () => {
    const client = makeCertificate(tempDir());
    const server = await serve(startHttp({ tls: { ...tls, requestCert: true, ca: client.cert } }));
    const config = { 'http.sslCert': client.certFile, 'http.sslKey': client.keyFile };
    await expectFetch(server.url(origin.dir), { ca: tls.cert }, config);
    expect((await failureOf(server.url(origin.dir), { ca: tls.cert })).code).toBe('GIT_ERROR');
  });
});

test('extra headers go with every request, on one connection', async () => {
  const sockets = new Set();
  const handle = (request, _response, answer) => sockets.add(request.socket) && answer();
  const server = await serve(startHttp({ handle }));
  await expectFetch(
    server.url(origin.dir),
    { headers: { 'X-One': '1' } },
    { 'http.extraHeader': 'X-Two: 2' },
  );
  expect(server.requests.map(({ headers }) => headers['x-one'] + headers['x-two'])).toEqual([
    '12',
    '12',
    '12',
  ]);
  expect(sockets.size).toBe(1);
});

test('gzip, both ways', async () => {
  const tagged = origin.twin();
  for (let index = 0; index < 25; index++) tagged.git('tag', '-a', '-m', 'Tag', `t${index}`);
  const handle = (_request, response, answer) => {
    response.setHeader('content-encoding', 'gzip');
    answer(createGzip());
  };
  const server = await serve(startHttp({ handle }));
  await expectFetch(server.url(tagged.dir), { tags: 'all' });
  expect(server.requests.at(-1).headers['content-encoding']).toBe('gzip');
});

test('a server that closes each connection', async () => {
  const handle = (request, response, answer) => {
    response.on('finish', () => request.socket.end());
    answer();
  };
  await expectFetch((await serve(startHttp({ handle }))).url(origin.dir));
});

test.each([
  [200, 'text/html', 'GIT_ERROR', /a web page, perhaps to log in on/],
  [200, 'text/plain', 'GIT_ERROR', /dumb protocol/],
  [
    200,
    'application/x-git-upload-pack-advertisement',
    'GIT_ERROR',
    /protocol: it sent "<p>Sign in/,
  ],
  [403, 'text/plain', 'GIT_EAUTH', /403: <p>Sign in/],
  [404, 'text/html', 'GIT_ENOTFOUND', /404$/],
  [500, 'text/html', 'GIT_ERROR', /500$/],
])('status %d with %s', async (status, type, code, message) => {
  const handle = (_request, response) =>
    response.writeHead(status, { 'content-type': type }).end('<p>Sign in');
  const error = await failureOf((await serve(startHttp({ handle }))).url(origin.dir));
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
});

test('a server that hangs up at once', async () => {
  const { port } = await serve(startTcp((socket) => socket.destroy()));
  expect(await failureOf(`http://127.0.0.1:${port}/repo`)).toMatchObject({
    name: 'GitError',
    category: 'network',
  });
});

describe('redirects', () => {
  const redirecting = (locate, authorization) =>
    serve(
      startHttp({
        authorization,
        handle(request, response, answer) {
          const location = locate(request);
          if (location) response.writeHead(302, { location }).end();
          else answer();
        },
      }),
    );
  const secrets = {
    credentials: () => new Credentials.UserPassword({ username: 'user', password: 'secret' }),
    headers: { 'X-Token': 'secret' },
  };

  test('within an origin, the later requests go to the new place, with the credentials', async () => {
    const server = await redirecting(
      ({ url }) => url.startsWith('/old') && url.slice(4),
      basic('user', 'secret'),
    );
    await expectFetch(server.url(origin.dir).replace(/:\d+/, '$&/old'), secrets);
    expect(server.requests.filter(({ url }) => url.startsWith('/old'))).toHaveLength(2);
    expect(server.requests.at(-1).headers['x-token']).toBe('secret');
  });

  test('to another origin, no credentials or headers follow, even if it asks', async () => {
    const asking = await serve(startHttp({ authorization: basic('user', 'secret') }));
    const config = { 'http.extraHeader': 'X-Other: secret' };
    for (const target of [http, asking]) {
      const server = await redirecting(({ url }) => target.origin + url, basic('user', 'secret'));
      const url = server.url(origin.dir).replace('//', '//user:secret@');
      target.requests.length = 0;
      if (target === http) await expectFetch(url, secrets, config);
      else expect((await failureOf(url, secrets, config)).code).toBe('GIT_EAUTH');
      expect(target.requests.length).toBeGreaterThan(0);
      expect(JSON.stringify(target.requests)).not.toMatch(/secret|authorization/);
    }
  });

  test.each([
    ['without end', ({ url }) => url, {}, /without end/],
    ['to a login page', () => '/login?token=secret', {}, /\/login', which is not a Git repository/],
    ['to a file', ({ url }) => `file://${url}`, {}, /not a Git repository/],
    ['of a POST', ({ method, url }) => method === 'POST' && url, {}, /followRedirects/],
    [
      'turned off',
      ({ url }) => http.origin + url,
      { 'http.followRedirects': 'false' },
      /followRedirects/,
    ],
  ])('%s', async (_, locate, config, message) => {
    const server = await redirecting(locate);
    expect((await failureOf(server.url(origin.dir), {}, config)).message).toMatch(message);
  });
});

describe('proxies', () => {
  let proxy;
  beforeAll(async () => (proxy = await serve(startProxy())));

  async function methodsThroughProxy(url, options, config) {
    proxy.requests.length = 0;
    await expectFetch(url, { ca: tls.cert, ...options }, config);
    return [...new Set(proxy.requests.map(({ method }) => method))].join();
  }

  test('from the option and the configuration', async () => {
    const url = http.url(origin.dir);
    expect(await methodsThroughProxy(url, { proxyUrl: proxy.url })).toBe('GET,POST');
    expect(await methodsThroughProxy(https.url(origin.dir), { proxyUrl: proxy.url })).toBe(
      'CONNECT',
    );
    expect(await methodsThroughProxy(url, {}, { 'http.proxy': `127.0.0.1:${proxy.port}` })).toBe(
      'GET,POST',
    );
    expect(await methodsThroughProxy(url, {}, { 'remote.origin.proxy': proxy.url })).toBe(
      'GET,POST',
    );
    expect(await methodsThroughProxy(url, { proxyUrl: null }, { 'http.proxy': proxy.url })).toBe(
      '',
    );
  });

  test('from the environment, by protocol', async () => {
    Object.assign(process.env, { https_proxy: proxy.url, HTTP_PROXY: proxy.url });
    expect(await methodsThroughProxy(https.url(origin.dir))).toBe('CONNECT');
    expect(await methodsThroughProxy(http.url(origin.dir))).toBe('');
    expect(await methodsThroughProxy(https.url(origin.dir), {}, { 'http.proxy': '' })).toBe('');
  });

  test.each([
    ['*', ''],
    ['a.invalid, 127.0.0.1', ''],
    ['127.0.0.0/8', ''],
    ['0.0.1,127.0.0.2/32', 'GET,POST'],
  ])('no_proxy=%s', async (list, methods) => {
    Object.assign(process.env, { http_proxy: proxy.url, no_proxy: list });
    expect(await methodsThroughProxy(http.url(origin.dir))).toBe(methods);
  });

  test.each([false, true])('with a password (over TLS: %s)', async (isTls) => {
    const guarded = await serve(
      startProxy({ authorization: basic('user', 'p@ss'), tls: isTls && tls }),
    );
    const through = (login) => ({
      ca: tls.cert,
      proxyUrl: guarded.url.replace('//', `//${login}@`),
    });
    for (const server of [http, https]) {
      await expectFetch(server.url(origin.dir), through('user:p%40ss'));
      expect(server.requests.at(-1).headers).not.toHaveProperty('proxy-authorization');
      const error = await failureOf(server.url(origin.dir), through('user:wrong'));
      expect(error).toMatchObject({
        code: 'GIT_EAUTH',
        message: 'the proxy wants other credentials',
      });
    }
  });

  test('SOCKS is refused by name', async () => {
    const error = await failureOf(http.url(origin.dir), {
      proxyUrl: `socks5://u:secret@127.0.0.1:${proxy.port}`,
    });
    expect(error).toMatchObject({
      code: 'GIT_EUNSUPPORTED',
      message: expect.not.stringMatching(/secret/),
    });
  });
});
