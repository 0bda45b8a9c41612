const { execFileSync } = require('node:child_process');
const { Tag, TagAnnotation } = require('craggy');
const { Fixture } = require('../support/git.js');

let fixture, repo, sign;
beforeAll(async () => {
  fixture = Fixture.init();
  fixture.commit({ a: 'a\n' });
  const key = fixture.path('.git/key');
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  fixture.write({ '.git/signers': `user@example.com ${fixture.read('.git/key.pub')}` });
  fixture.git('config', 'gpg.format', 'ssh');
  fixture.git('config', 'user.signingKey', key);
  fixture.git('config', 'gpg.ssh.allowedSignersFile', fixture.path('.git/signers'));
  sign = (input) =>
    execFileSync('ssh-keygen', ['-q', '-Y', 'sign', '-n', 'git', '-f', key], { input });
  repo = await fixture.open();
});

test('git verifies a signed tag, whose signer may use the repository', async () => {
  const tag = await repo.tags.create('ours', 'HEAD', {
    message: 'No final newline',
    async sign(payload) {
      await repo.write('meanwhile', 'blob');
      return sign(payload);
    },
  });
  fixture.git('verify-tag', tag.name);
  const annotation = await repo.tags.createAnnotation('loose', 'HEAD', { message: 'm\n', sign });
  fixture.git('verify-tag', annotation.oid);
  fixture.fsck();
});

test('the signature of git’s tag is found behind a quoted one', async () => {
  fixture.git('tag', '-s', '-m', 'Quoted:\n-----BEGIN PGP SIGNATURE-----\nx', 'theirs');
  const { signature, signedData } = await Tag.extractSignature(repo, 'theirs');
  expect(signature).toBe(sign(signedData).toString());
  fixture.git('tag', '-a', '-m', 'Plain', 'plain');
  expect(await Tag.extractSignature(repo, 'plain')).toBeNull();
  await expect(Tag.extractSignature(repo, 'HEAD')).rejects.toThrow(/tag/);
});

test('modify keeps what is not changed, apart from the signature', async () => {
  fixture.git('tag', '-s', '-m', 'Signed', 'v1');
  const old = await TagAnnotation.lookup(repo, 'v1');
  const target = fixture.commit({ a: 'b\n' });
  const made = await (await old.modify({ target })).annotation();
  expect(made.toJSON()).toMatchObject({ name: 'v1', message: 'Signed\n', tagger: old.tagger });
  expect(fixture.git('rev-parse', 'v1^{}')).toBe(target);
  await expect(old.modify({ force: false })).rejects.toMatchObject({ code: 'GIT_EEXISTS' });
  await old.modify({ name: 'v2', sign });
  fixture.git('verify-tag', 'v2');
  await expect(old.modify({ name: 'v2' })).rejects.toMatchObject({ code: 'GIT_EEXISTS' });
});

test('a signer that fails leaves no tag', async () => {
  const reason = new Error('no key');
  const create = (signer) => repo.tags.create('bad', 'HEAD', { message: 'm', sign: signer });
  await expect(create(() => Promise.reject(reason))).rejects.toBe(reason);
  await expect(create(() => 'not armored')).rejects.toThrow(/armored/);
  expect(fixture.git('tag', '-l', 'bad')).toBe('');
});
