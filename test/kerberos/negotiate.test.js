// Credentials.Default, in a Kerberos realm of our own on loopback.
const { execFileSync, spawn, spawnSync } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { runScript, serve, until } = require('../remote/support.js');
const { Fixture, tempDir } = require('../support/git.js');
const { startHttp } = require('../support/servers.js');
const { freePort } = require('../support/servers/tcp.js');

const folder = tempDir();
const realm = {
  KRB5_CONFIG: `${folder}/krb5.conf`,
  KRB5_KDC_PROFILE: `${folder}/krb5.conf`,
  KRB5_KTNAME: `FILE:${folder}/keys`,
  KRB5CCNAME: `FILE:${folder}/tickets`,
  KRB5RCACHEDIR: folder,
};
const env = { ...process.env, ...realm, PATH: `${process.env.PATH}:/usr/sbin` };
let kdc;

beforeAll(async () => {
  const address = `127.0.0.1:${await freePort()}`;
  fs.writeFileSync(
    realm.KRB5_CONFIG,
    `[libdefaults]\ndefault_realm = TEST\ndns_lookup_kdc = false\ndns_lookup_realm = false\n` +
      `dns_canonicalize_hostname = false\nrdns = false\nqualify_shortname = ""\n` +
      `[realms]\nTEST = {\nkdc = ${address}\nkdc_listen = ${address}\nkdc_tcp_listen = ${address}\n` +
      `database_name = ${folder}/principals\nkey_stash_file = ${folder}/stash\n}\n`,
  );
  const run = (program, ...args) => execFileSync(program, args, { env, stdio: 'pipe' });
  run('kdb5_util', 'create', '-s', '-P', 'secret');
  for (const name of ['user', 'HTTP/127.0.0.1']) {
    run('kadmin.local', 'addprinc', '-randkey', name);
    run('kadmin.local', 'ktadd', '-k', `${folder}/keys`, name);
  }
  kdc = spawn('krb5kdc', ['-n'], { env, stdio: 'ignore' });
  await until(() => spawnSync('kinit', ['-k', 'user'], { env }).status === 0);
});
afterAll(() => kdc?.kill());

/** A server that takes each token once, and only from `admitted`. */
function gateFor(admitted) {
  const handle = ({ headers }, response, answer) => {
    const input = Buffer.from(headers.authorization?.replace('Negotiate ', '') ?? '', 'base64');
    const { stdout } = spawnSync('python3', [require.resolve('./accept.py')], { env, input });
    if (`${stdout}` === admitted) answer();
    else response.writeHead(401, { 'www-authenticate': 'Negotiate' }).end();
  };
  return serve(startHttp({ handle }));
}

test('a ticket carries a clone and a large push', async () => {
  const work = Fixture.init();
  work.commit({ a: 'a' });
  const [origin, copy, gate] = [
    work.clone('--bare'),
    new Fixture(tempDir()),
    await gateFor('user@TEST'),
  ];
  const options = `{ credentials: new Credentials.Default(), headers: { 'X-One': '1' } }`;
  await runScript(
    `await Repository.cloneAt('${gate.url(origin.dir)}', '${copy.dir}', ${options});`,
    { env: realm },
  );
  const tip = copy.commit({ large: randomBytes(2 << 20) });
  await runScript(
    `await (await Repository.open('${copy.dir}')).push('origin', 'main', ${options});`,
    { env: realm },
  );
  expect(origin.git('rev-parse', 'main')).toBe(tip);
  expect(gate.requests[1].headers['x-one']).toBe('1');
});

test('a user whom the server does not admit is told so', async () => {
  const url = (await gateFor('other@TEST')).url(Fixture.init().dir);
  const failure = await runScript(
    `return Repository.cloneAt('${url}', '${tempDir()}', { credentials: new Credentials.Default() })
       .catch((error) => error.code + ' ' + error.message);`,
    { env: realm },
  );
  expect(failure).toMatch(/^GIT_EAUTH .*refused the credentials/);
});
