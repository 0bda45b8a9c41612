const { execFileSync } = require('node:child_process');
const crypto = require('node:crypto');
const fs = require('node:fs');
const { verifySignature } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../../support/git.js');

const STATUS = {
  G: 'good',
  U: 'unknown',
  E: 'unknown',
  B: 'bad',
  R: 'bad',
  X: 'bad',
  N: 'unsigned',
};
let home, env;
const run = (program, ...args) => execFileSync(program, args, { cwd: home, env, stdio: 'pipe' });
const read = (name) => fs.readFileSync(`${home}/${name}`, 'utf8');

beforeAll(() => {
  home = tempDir();
  env = { ...process.env, GNUPGHOME: home };
});

function sign(fixture, key) {
  fixture.raw(['commit', '-q', '--allow-empty', '-m', 'Signed', `-S${key}`], {
    env: { GNUPGHOME: home },
  });
  return fixture.git('rev-parse', 'HEAD');
}

function tamper(fixture, revision, type = 'commit') {
  return fixture.store(
    type,
    `${fixture.git('cat-file', type, revision)}\n`.replace('Signed', 'Forged'),
  );
}

function byGit(fixture, revision, keyring = home) {
  const args = ['log', '-1', '--format=%G?%GS', revision];
  const text = fixture
    .raw(args, { env: { GNUPGHOME: keyring } })
    .toString()
    .trim();
  return { status: STATUS[text[0]], signer: text.slice(1) || null };
}

describe.each(['sha1', 'sha256'])('SSH with %s', (format) => {
  let fixture, repo;
  const keyOf = (name) => read(`${name}.pub`).trim();
  const allow = (text) => fs.writeFileSync(`${home}/allowed`, `${text}\n`);
  async function agree(revision, status) {
    const verdict = await verifySignature(repo, revision);
    expect(verdict).toEqual(byGit(fixture, revision));
    expect(verdict.status).toBe(status);
  }

  beforeAll(async () => {
    const kinds = {
      ed: ['ed25519'],
      ca: ['ed25519'],
      rsa: ['rsa', '-b2048'],
      p256: ['ecdsa'],
      p521: ['ecdsa', '-b521'],
    };
    for (const [name, kind] of Object.entries(kinds)) {
      if (!fs.existsSync(`${home}/${name}`))
        run('ssh-keygen', '-q', '-N', '', '-f', name, '-t', ...kind);
    }
    fixture = Fixture.init(`--object-format=${format}`);
    fixture.git('config', 'gpg.format', 'ssh');
    fixture.git('config', 'gpg.ssh.allowedSignersFile', `${home}/allowed`);
    repo = await fixture.open();
  });

  test.each(['ed', 'rsa', 'p256', 'p521'])('a key %s', async (name) => {
    const oid = sign(fixture, `${home}/${name}`);
    allow(`# A comment\nnonsense\nother ${keyOf('ca')}\nme@example.com,too ${keyOf(name)}`);
    await agree(oid, 'good');
    await agree(tamper(fixture, oid), 'bad');
    allow(`other ${keyOf('ca')}`);
    await agree(oid, 'unknown');
  });

  test('a hardware key', async () => {
    const field = (bytes) =>
      Buffer.concat([Buffer.from([0, 0, 0, bytes.length]), Buffer.from(bytes)]);
    const fields = (...all) => Buffer.concat(all.map(field));
    const hash = (data) => crypto.createHash('sha256').update(data).digest();
    const { publicKey, privateKey } = crypto.generateKeyPairSync('ed25519');
    const type = 'sk-ssh-ed25519@openssh.com';
    const key = fields(
      type,
      Buffer.from(publicKey.export({ format: 'jwk' }).x, 'base64url'),
      'ssh:',
    );
    const payload = `${fixture.git('cat-file', 'commit', fixture.commit({}, 'Signed'))}\n`;
    const message = Buffer.concat([
      Buffer.from('SSHSIG'),
      fields('git', '', 'sha256', hash(payload)),
    ]);
    const touch = Buffer.from([1, 0, 0, 0, 7]);
    const value = crypto.sign(
      null,
      Buffer.concat([hash('ssh:'), touch, hash(message)]),
      privateKey,
    );
    const rest = fields(key, 'git', '', 'sha256', Buffer.concat([fields(type, value), touch]));
    const text = Buffer.concat([Buffer.from('SSHSIG\0\0\0\x01'), rest]).toString('base64');
    const name = format === 'sha1' ? 'gpgsig' : 'gpgsig-sha256';
    const header = `${name} -----BEGIN SSH SIGNATURE-----\n ${text}\n -----END SSH SIGNATURE-----`;
    const oid = fixture.store('commit', payload.replace('\n\n', `\n${header}\n\n`));
    allow(`me ${type} ${key.toString('base64')}`);
    await agree(oid, 'good');
    await agree(tamper(fixture, oid), 'bad');
  });

  test('the options of a line', async () => {
    const oid = sign(fixture, `${home}/ed`);
    for (const [options, status] of [
      ['namespaces="file,g?t"', 'good'],
      ['namespaces="*,!git"', 'bad'],
      ['valid-after="20230101",valid-before="202401010000Z"', 'good'],
      ['valid-before="20230101"', 'unknown'],
      ['valid-after="20240101"', 'unknown'],
      ['cert-authority', 'unknown'],
    ]) {
      allow(`*@example.com ${options} ${keyOf('ed')}`);
      await agree(oid, status);
    }
  });

  test('certificates and revocations', async () => {
    const certify = (span) =>
      run(
        'ssh-keygen',
        '-s',
        'ca',
        '-I',
        'id',
        '-z',
        '5',
        '-n',
        'x,me@example.com',
        '-V',
        span,
        'p256.pub',
      );
    allow(`*@example.com cert-authority ${keyOf('ca')}`);
    certify('20200101:20210101');
    await agree(sign(fixture, `${home}/p256-cert.pub`), 'unknown');
    certify('20200101:20240101');
    const oid = sign(fixture, `${home}/p256-cert.pub`);
    await agree(oid, 'good');
    fixture.git('config', 'gpg.ssh.revocationFile', `${home}/revoked`);
    for (const [spec, status] of [
      ['serial: 5', 'bad'],
      ['serial: 1-900', 'bad'],
      ['serial: 1\nserial: 3\nserial: 5\nserial: 9', 'bad'],
      ['serial: 1\nserial: 3\nserial: 6\nserial: 9', 'good'],
      ['id: id', 'bad'],
      [`key: ${keyOf('ca')}`, 'bad'],
      [`sha256: ${keyOf('p256')}`, 'bad'],
      [`sha1: ${keyOf('ed')}`, 'good'],
    ]) {
      fs.writeFileSync(`${home}/spec`, `${spec}\n`);
      run('ssh-keygen', '-k', '-f', 'revoked', '-s', 'ca.pub', 'spec');
      await agree(oid, status);
    }
    fs.writeFileSync(`${home}/revoked`, read('p256.pub'));
    await agree(oid, 'bad');
    fs.rmSync(`${home}/revoked`);
    await expect(verifySignature(repo, oid)).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'revocationFile'),
    );
    fixture.git('config', '--unset', 'gpg.ssh.revocationFile');
    fs.rmSync(`${home}/p256-cert.pub`);
  });

  test('tags, replacements and bad input', async () => {
    const good = sign(fixture, `${home}/ed`);
    const plain = fixture.commit();
    fixture.git('tag', '-m', 'Signed', '-u', `${home}/ed`, 'v1');
    fixture.git('replace', plain, good);
    const allowedSigners = [`other ${keyOf('ca')}`, Buffer.from(`me ${keyOf('ed')}`)];
    const verify = (revision, more) => verifySignature(repo, revision, { allowedSigners, ...more });
    allow(allowedSigners.join('\n'));
    fixture.git('verify-tag', 'v1');
    expect(await verify('v1')).toEqual({ status: 'good', signer: 'me' });
    expect((await verify(tamper(fixture, 'v1', 'tag'))).status).toBe('bad');
    expect((await verify('v1', { revokedKeys: keyOf('ed') })).status).toBe('bad');
    expect(await verify(plain)).toEqual({ status: 'unsigned', signer: null });
    const cut = fixture.store(
      'commit',
      fixture.git('cat-file', 'commit', good).replace(/\n .*\n( -----END)/, '\n$1'),
    );
    expect((await verify(cut)).status).toBe('bad');
    await expect(verify('HEAD^{tree}')).rejects.toMatchObject(gitError('GIT_EINVALID'));
    await expect(verify('none')).rejects.toMatchObject(gitError('GIT_ENOTFOUND'));
    await expect(verify(good, { allowedSigners: '/a/path' })).rejects.toMatchObject(
      gitError('GIT_EINVALID', 'line 1'),
    );
    await expect(verify(good, { allowedSigners: Buffer.alloc(9 << 20) })).rejects.toMatchObject(
      gitError('GIT_ELIMIT'),
    );
  });
});

describe('OpenPGP', () => {
  afterAll(() => run('gpgconf', '--kill', 'all'));
  const gpg = (...args) =>
    run('gpg', '--batch', '--passphrase', '', '--pinentry-mode', 'loopback', ...args);
  const exported = (key) => gpg('--armor', '--export', key).toString();
  function generate(name, algorithm, usage = 'sign', expiry = 'never') {
    gpg(
      '--faked-system-time',
      '20200101T000000',
      '--quick-generate-key',
      `${name} <${name}@example.com>`,
      algorithm,
      usage,
      expiry,
    );
    return /^fpr:+(\w+)/m.exec(gpg('--with-colons', '--list-keys', `${name}@`))[1];
  }
  function signWith(fixture, ...flags) {
    const payload = `${fixture.git('cat-file', 'commit', fixture.commit({}, 'Signed'))}\n`;
    fs.writeFileSync(`${home}/payload`, payload);
    const signature = gpg(...flags, '-o', '-', '-ab', 'payload')
      .toString()
      .trim()
      .replaceAll('\n', '\n ');
    return fixture.store('commit', payload.replace('\n\n', `\ngpgsig ${signature}\n\n`));
  }

  test.each([
    ['ed25519', 'sha1'],
    ['rsa2048', 'sha256'],
    ['nistp384', 'sha1'],
  ])('a key %s with %s', async (algorithm, format) => {
    const fixture = Fixture.init(`--object-format=${format}`);
    const repo = await fixture.open();
    const key = generate(algorithm, algorithm);
    const oid = sign(fixture, key);
    const verify = (revision, allowedSigners = exported(key)) =>
      verifySignature(repo, revision, { allowedSigners });
    const good = { status: 'good', signer: `${algorithm} <${algorithm}@example.com>` };
    expect([await verify(oid), await verify(oid, gpg('--export')), byGit(fixture, oid)]).toEqual([
      good,
      good,
      good,
    ]);
    expect(await verify(tamper(fixture, oid))).toEqual(byGit(fixture, tamper(fixture, oid)));
    expect(await verify(oid, [])).toEqual(byGit(fixture, oid, tempDir()));
    fixture.raw(['tag', '-m', 'Signed', '-u', key, 'v1'], { env: { GNUPGHOME: home } });
    expect(await verify('v1')).toEqual(good);

    const before = exported(key);
    fs.writeFileSync(
      `${home}/revocation`,
      read(`openpgp-revocs.d/${key}.rev`).replace(':-----', '-----'),
    );
    gpg('--import', 'revocation');
    expect(byGit(fixture, oid).status).toBe('bad');
    expect(await verify(oid, [before, exported(key)])).toEqual(byGit(fixture, oid));
  });

  test('subkeys, text signatures and expiry', async () => {
    const fixture = Fixture.init();
    const repo = await fixture.open();
    const verify = (oid, key) => verifySignature(repo, oid, { allowedSigners: exported(key) });
    const owner = generate('owner', 'ed25519', 'cert');
    const at = (time) => ['--faked-system-time', `${time}T000000`];
    gpg(...at('20200102'), '--quick-add-key', owner, 'ed25519', 'sign');
    for (const [flags, status] of [
      [[], 'good'],
      [['--textmode'], 'good'],
      [[...at('20200201'), '--default-sig-expire', '1d'], 'bad'],
    ]) {
      const oid = signWith(fixture, '-u', owner, ...flags);
      expect(await verify(oid, owner)).toEqual({ ...byGit(fixture, oid), status });
      expect(byGit(fixture, oid).status).toBe(status);
    }

    const brief = generate('brief', 'ed25519');
    const [early, late] = ['20200201', '20220101'].map((time) =>
      signWith(fixture, '-u', brief, ...at(time)),
    );
    gpg(...at('20200301'), '--quick-set-expire', brief, '1y');
    expect(
      fixture.raw(['log', '-1', '--format=%G?', early], { env: { GNUPGHOME: home } }).toString(),
    ).toBe('Y\n');
    expect((await verify(early, brief)).status).toBe('good');
    expect((await verify(late, brief)).status).toBe('bad');
  });
});
