// Keys, lists and signatures that no tool would write. `git verify-commit` says which are good.
const { execFileSync, spawnSync } = require('node:child_process');
const crypto = require('node:crypto');
const fs = require('node:fs');
const { verifySignature } = require('craggy/forge');
const { Fixture, gitError, tempDir } = require('../../support/git.js');

let fixture, repo, payload;

beforeAll(async () => {
  fixture = Fixture.init();
  repo = await fixture.open();
  payload = `${fixture.git('cat-file', 'commit', fixture.commit({}, 'Signed'))}\n`;
});

const header = (armored) => `gpgsig ${armored.trim().replaceAll('\n', '\n ')}`;
const signedCommit = (armored, text = payload) =>
  fixture.store('commit', text.replace('\n\n', `\n${header(armored)}\n\n`));

describe('OpenPGP', () => {
  const MADE = 1_600_000_000;
  const HASH_IDS = { sha1: 2, ripemd160: 3, sha256: 8, sha384: 9 };
  const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
  const number = (value, size) => Buffer.from(value.toString(16).padStart(size * 2, 0), 'hex');
  const sized = (body, size) => bytes(number(body.length, size), body);
  const packet = (tag, body) => bytes([0xc0 | tag, 255], sized(body, 4));
  const subpacket = (type, body) => bytes([body.length + 1, type], body);
  const flags = (value) => subpacket(27, [value]);
  function integer(value) {
    const bits = BigInt(`0x${value.toString('hex')}`).toString(2).length;
    return bytes(number(bits, 2), value.subarray(-Math.ceil(bits / 8)));
  }

  function newKey(namedCurve) {
    const { publicKey, privateKey } = crypto.generateKeyPairSync('ec', { namedCurve });
    const { x, y } = publicKey.export({ format: 'jwk' });
    const point = bytes([4], Buffer.from(x, 'base64url'), Buffer.from(y, 'base64url'));
    const curve = Buffer.from(namedCurve === 'P-256' ? '2a8648ce3d030107' : '2b81040022', 'hex');
    const body = bytes([4], number(MADE, 4), [19], sized(curve, 1), integer(point));
    const framed = bytes([0x99], sized(body, 2));
    const fingerprint = crypto.createHash('sha1').update(framed).digest();
    return { body, framed, fingerprint, privateKey };
  }

  function signature(key, type, data, { hashed = [], unhashed = [], hash = 'sha384' } = {}) {
    const area = bytes(subpacket(2, number(MADE + 100, 4)), ...hashed);
    const front = bytes([4, type, 19, HASH_IDS[hash]], sized(area, 2));
    const all = bytes(...data, front, [4, 255], number(front.length, 4));
    const value = crypto.sign(hash, all, { key: key.privateKey, dsaEncoding: 'ieee-p1363' });
    return bytes(
      front,
      sized(bytes(subpacket(16, key.fingerprint.subarray(-8)), ...unhashed), 2),
      crypto.createHash(hash).update(all).digest().subarray(0, 2),
      integer(value.subarray(0, value.length / 2)),
      integer(value.subarray(value.length / 2)),
    );
  }

  const [owner, subkey, other] = ['P-384', 'P-256', 'P-256'].map(newKey);
  const sealed = (...args) => packet(2, signature(...args));
  const both = [owner.framed, subkey.framed];
  const consent = (by = subkey) => subpacket(32, signature(by, 0x19, both));
  const publicKey = (key, { direct = [], hashed = [flags(3)] } = {}) =>
    bytes(
      packet(6, key.body),
      ...direct,
      packet(13, bytes('Me')),
      sealed(key, 0x13, [key.framed, [0xb4], sized(bytes('Me'), 4)], { hashed }),
    );
  const withSubkey = (options, by = owner) =>
    bytes(publicKey(owner), packet(14, subkey.body), sealed(by, 0x18, both, options));
  const bound = withSubkey({ hashed: [flags(2)], unhashed: [consent()] });
  const revocation = (by = owner) => sealed(by, 0x20, [owner.framed]);
  const armor = (input) =>
    execFileSync('gpg', ['--homedir', tempDir(), '--enarmor'], { input, stdio: 'pipe' })
      .toString()
      .replaceAll('ARMORED FILE', 'SIGNATURE')
      .trim();
  const by = (key, options) => () => armor(sealed(key, 0, [payload], options));
  const namesRevoker = sealed(owner, 0x1f, [owner.framed], {
    hashed: [subpacket(12, bytes([0x80, 19], other.fingerprint))],
  });
  const day = number(86_400, 4);

  test.each([
    ['a primary key', 'good', publicKey(owner), by(owner)],
    ['a subkey', 'good', bound, by(subkey)],
    ['an expired key', 'good', publicKey(owner, { hashed: [subpacket(9, day)] }), by(owner)],
    ['a key that only certifies', 'unknown', publicKey(owner, { hashed: [flags(1)] }), by(owner)],
    ['no back-signature', 'unknown', withSubkey({ hashed: [flags(2)] }), by(subkey)],
    ["another's back-signature", 'unknown', withSubkey({ hashed: [consent(other)] }), by(subkey)],
    ["another's binding", 'unknown', withSubkey({ hashed: [consent()] }, other), by(subkey)],
    [
      'a right to sign that is not covered',
      'unknown',
      withSubkey({ hashed: [flags(0x20), consent()], unhashed: [flags(2)] }),
      by(subkey),
    ],
    [
      'a binding that has expired',
      'unknown',
      withSubkey({ hashed: [flags(2), consent(), subpacket(3, day)] }),
      by(subkey),
    ],
    ['a revoked subkey', 'bad', bytes(bound, sealed(owner, 0x28, both)), by(subkey)],
    ['a revocation after the subkeys', 'bad', bytes(bound, revocation()), by(subkey)],
    [
      "a stranger's revocation",
      'good',
      publicKey(owner, { direct: [revocation(other)] }),
      by(owner),
    ],
    ['an idle revoker', 'good', publicKey(owner, { direct: [namesRevoker] }), by(owner)],
    [
      "a designated revoker's revocation",
      'unknown',
      bytes(publicKey(other), publicKey(owner, { direct: [revocation(other), namesRevoker] })),
      by(owner),
    ],
    ['a hash too short for the curve', 'bad', publicKey(owner), by(owner, { hash: 'sha256' })],
    ['a critical subpacket', 'bad', bound, by(subkey, { hashed: [subpacket(0x80 | 99, [1])] })],
    ['a certification', 'bad', bound, () => armor(sealed(subkey, 0x13, [payload]))],
    ['two signatures', 'bad', bound, () => `${by(owner)()}\n${by(subkey)()}`],
    ['a wrong checksum', 'bad', bound, () => by(owner)().replace(/^=.{4}$/m, '=AAAA')],
    ['text in the armor', 'bad', bound, () => by(owner)().replace(/\n\n.*\n/, '$&Note: this\n')],
  ])('%s is %s', async (_, status, allowedSigners, sign) => {
    const oid = signedCommit(sign());
    const env = { GNUPGHOME: tempDir() };
    spawnSync('gpg', ['--homedir', env.GNUPGHOME, '--no-autostart', '--batch', '--import'], {
      input: allowedSigners,
    });
    expect(fixture.attempt(['verify-commit', oid], { env }).status === 0).toBe(status === 'good');
    expect((await verifySignature(repo, oid, { allowedSigners })).status).toBe(status);
  });

  test('a revocation counts on its own, and one that cannot be checked is not passed over', async () => {
    const oid = signedCommit(by(owner)());
    const statusWith = async (...allowedSigners) =>
      (await verifySignature(repo, oid, { allowedSigners })).status;
    const certificate = armor(revocation()).replaceAll('SIGNATURE', 'PUBLIC KEY BLOCK');
    expect(await statusWith(certificate, bound)).toBe('bad');
    expect(await statusWith(bound, revocation())).toBe('bad');
    expect(await statusWith(bound, sealed(other, 0x20, [other.framed]))).toBe('good');
    const rare = sealed(owner, 0x20, [owner.framed], { hash: 'ripemd160' });
    expect(await statusWith(publicKey(owner, { direct: [rare] }))).toBe('unknown');
  });

  test('damaged keys give a verdict or a clear error', async () => {
    const oid = signedCommit(by(subkey)());
    for (let at = 0; at < bound.length; at += 3) {
      const flipped = Buffer.from(bound).fill(bound[at] ^ 0xff, at, at + 1);
      for (const allowedSigners of [flipped, bound.subarray(0, at)]) {
        const result = await verifySignature(repo, oid, { allowedSigners }).catch((e) => e);
        expect(result.status ?? result.code).toMatch(/^(good|bad|unknown|GIT_EINVALID)$/);
      }
    }
    const claims = Array.from({ length: 17 }, () =>
      bytes(packet(6, newKey('P-256').body), packet(14, subkey.body)),
    );
    await expect(verifySignature(repo, oid, { allowedSigners: claims })).rejects.toMatchObject(
      gitError('GIT_ELIMIT', 'claim'),
    );
    const allowedSigners = bytes(bound, Buffer.alloc(400_000, Buffer.from([0xcd, 0])));
    await expect(verifySignature(repo, oid, { allowedSigners })).rejects.toMatchObject(
      gitError('GIT_ELIMIT', 'packets'),
    );
  });
});

describe('SSH', () => {
  let home, key;
  const sign = (input = payload, namespace = 'git') =>
    execFileSync('ssh-keygen', ['-q', '-Y', 'sign', '-n', namespace, '-f', `${home}/key`], {
      input,
    }).toString();

  beforeAll(() => {
    home = tempDir();
    execFileSync('ssh-keygen', ['-q', '-N', '', '-t', 'ed25519', '-f', `${home}/key`]);
    key = fs.readFileSync(`${home}/key.pub`, 'utf8').trim();
    fixture.git('config', 'gpg.ssh.allowedSignersFile', `${home}/allowed`);
  });

  async function agree(oid, status, list = 'me KEY', command = 'verify-commit') {
    fs.writeFileSync(`${home}/allowed`, `${list.replaceAll('KEY', key)}\n`);
    expect(fixture.attempt([command, oid]).status === 0).toBe(status === 'good');
    expect((await verifySignature(repo, oid)).status).toBe(status);
  }

  test.each([
    ['"me and you" KEY', 'good'],
    ['me namespaces="file" KEY\nme KEY', 'good'],
    ['me namespaces="file" KEY\nyou KEY', 'bad'],
    ['me namespaces="file",namespaces="git" KEY', 'unknown'],
    ['me valid-before="20200101",valid-before="20400101" KEY', 'unknown'],
    ['me namespaces="git", KEY', 'unknown'],
    ['me namespaces=git KEY', 'unknown'],
    ['"" KEY', 'unknown'],
    ['m"e KEY', 'unknown'],
    ['me,!me KEY', 'bad'],
  ])('the list %j gives %s', (list, status) => agree(signedCommit(sign()), status, list));

  test('a key under the name of another type', () =>
    agree(signedCommit(sign()), 'unknown', `me ${key.replace('ssh-ed25519', 'ssh-rsa')}`));

  test('another namespace', () => agree(signedCommit(sign(payload, 'file')), 'bad'));

  test('text in the armor', () => agree(signedCommit(sign().replace('\n', '\n!!!\n')), 'bad'));

  test('the header of the other hash function', () => {
    const text = payload.replace('\n\n', `\n${header(sign()).replace(' ', '-sha256 ')}\n\n`);
    return agree(fixture.store('commit', text), 'unsigned');
  });

  test('a date that is oddly spaced', () => {
    const text = payload.replace(/(committer .*>) /, '$1  ');
    return agree(signedCommit(sign(text), text), 'unknown', 'me valid-after="20250101" KEY');
  });

  test.each([
    ['gpgsig-sha256 x\n y\n', 'good'],
    ['gpgsig-sha256 x\ngpgsignal added later\n', 'bad'],
  ])('a tag with the headers %j is %s', (added, status) => {
    const tagger = 'tagger A <a@example.com> 1700000000 +0000';
    const tag = `object ${fixture.git('rev-parse', 'HEAD')}\ntype commit\ntag v1\n${tagger}\n\nOne\n`;
    const oid = fixture.store('tag', tag.replace('\n\n', `\n${added}\n`) + sign(tag));
    return agree(oid, status, 'me KEY', 'verify-tag');
  });

  test('a commit of nothing but signature headers', async () => {
    const headers = Array.from({ length: 18_000 }, (_, at) => `gpgsig ${at}\n`).join('');
    const oid = fixture.store('commit', payload.replace('\n\n', `\n${headers}\n`));
    await expect(verifySignature(repo, oid)).rejects.toMatchObject(
      gitError('GIT_ELIMIT', 'the signature'),
    );
    const long = fixture.store('commit', payload.replace('\n\n', `\n${headers}${headers}\n`));
    await expect(verifySignature(repo, long)).rejects.toMatchObject(
      gitError('GIT_ELIMIT', 'the head'),
    );
  });
});
