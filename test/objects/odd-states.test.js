// States that git copes with, though it seldom makes them.
const fs = require('node:fs');
const { Repository } = require('craggy');
const { Fixture, closeLater, gitError } = require('../support/git.js');

function committed() {
  const fixture = Fixture.init();
  fixture.commit({ a: 'text' });
  return fixture;
}

test('initAt on a git directory opens it, and on a file refuses', async () => {
  const fixture = committed();
  const repo = await Repository.initAt(fixture.path('.git/'));
  closeLater(repo);
  expect(await repo.revParseOid('HEAD')).toBe(fixture.git('rev-parse', 'HEAD'));
  expect(fs.existsSync(fixture.path('.git/.git'))).toBe(false);
  await expect(Repository.initAt(fixture.path('a'))).rejects.toMatchObject(gitError('GIT_EEXISTS'));
});

test('a merged entry beside the sides of a conflict is a conflict', async () => {
  const fixture = committed();
  const input = `100644 ${fixture.git('rev-parse', ':a')} 2\ta\n`;
  fixture.raw(['update-index', '--index-info'], { input });
  const repo = await fixture.open();
  expect(await (await repo.index()).conflicts()).toMatchObject([{ path: 'a' }]);
  await repo.reset('HEAD', 'mixed');
  expect(fixture.git('status', '--porcelain')).toBe('');
});

test('a damaged loose object does not hide the copy in an alternate', async () => {
  const fixture = committed().clone('--shared');
  const oid = fixture.git('rev-parse', 'HEAD:a');
  fixture.write({ [`.git/objects/${oid.slice(0, 2)}/${oid.slice(2)}`]: '' });
  const { data } = await (await fixture.open()).read(oid);
  expect(data.toString()).toBe(fixture.git('cat-file', 'blob', oid));
});

test('a reflog entry with an overlong zone is listed', async () => {
  const fixture = committed();
  const name = '.git/logs/refs/heads/main';
  fixture.write({ [name]: fixture.read(name).replace(/ [+-]\d{4}\t/, ' +051800\t') });
  const branch = await (await fixture.open()).references.get('refs/heads/main');
  expect(await branch.log()).toHaveLength(fixture.lines('reflog', 'main').length);
});
