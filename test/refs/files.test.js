// The files of references, in the forms that git reads and does not write.
const fs = require('node:fs');
const { Fixture, gitError } = require('../support/git.js');

let fixture, repo, tip;
beforeEach(async () => {
  fixture = Fixture.init();
  tip = fixture.commit();
  repo = await fixture.open();
});
const namesByGit = () => fixture.lines('for-each-ref', '--format=%(refname)');

test('packed-refs need not be sorted', async () => {
  const lines = ['z', 'a', 'm/n'].map((name) => `${tip} refs/tags/${name}\n`);
  fixture.write({ '.git/packed-refs': lines.join('') });
  expect(await repo.refNames()).toEqual(namesByGit());
  await repo.tags.delete('a');
  expect(namesByGit()).toEqual(['refs/heads/main', 'refs/tags/m/n', 'refs/tags/z']);
});

test.each([
  ['a line without its end', (oid) => `${oid} refs/tags/a`],
  ['a short id', (oid) => `${oid.slice(1)} refs/tags/a\n`],
  ['a peeled id that is none', (oid) => `${oid} refs/tags/a\n^x\n`],
])('packed-refs with %s is an error, as in git', async (_, text) => {
  fixture.write({ '.git/packed-refs': text(tip) });
  expect(fixture.attempt(['for-each-ref']).status).not.toBe(0);
  await expect(repo.ref('refs/tags/a')).rejects.toMatchObject(gitError('GIT_ERROR', 'packed-refs'));
});

test('a loose file is read as git reads it, and a damaged one hides its packed value', async () => {
  fixture.git('branch', 'damaged');
  fixture.git('pack-refs', '--all');
  fixture.write({
    '.git/refs/heads/crlf': `${tip}\r\n`,
    '.git/refs/heads/tight': 'ref:refs/heads/main',
    '.git/refs/heads/damaged': `${tip}0\n`,
  });
  expect(await repo.refNames()).toEqual(namesByGit());
  await expect(repo.ref('refs/heads/damaged')).rejects.toThrow(/damaged' is corrupt/);
});

test('HEAD may be a link', async () => {
  fs.rmSync(fixture.path('.git/HEAD'));
  fs.symlinkSync('refs/heads/main', fixture.path('.git/HEAD'));
  expect((await repo.head()).name).toBe(fixture.git('symbolic-ref', 'HEAD'));
});

test('a damaged line of a reflog is passed over, as in git', async () => {
  fs.appendFileSync(fixture.path('.git/logs/HEAD'), `nonsense\n${tip} ${tip} no time\tx\n`);
  fixture.commit();
  expect(await repo.revParseOid('HEAD@{1}')).toBe(fixture.git('rev-parse', 'HEAD@{1}'));
});
