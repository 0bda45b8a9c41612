// GIT_AUTHOR_DATE in each format, beside git.
const { Commit } = require('craggy');
const { Fixture, gitError } = require('../support/git.js');

let fixture;
beforeAll(() => (fixture = Fixture.init()));

async function dateOfCommit(GIT_AUTHOR_DATE) {
  const repo = await fixture.open({ env: { ...process.env, GIT_AUTHOR_DATE } });
  const commit = await Commit.lookup(repo, await repo.commit('m', { allowEmpty: true }));
  return commit.header.match(/^author (.*)/m)[1];
}

test.each([
  ...['@0 +0000', '1112911993 -0730', '1112911993', '2005-04-07T22:13:13'],
  ...['2005-04-07T22:13:13.019Z', '2005-04-07 22:13:13 +02', '2005-04-07T22:13:13-02:30'],
  ...['20050407T221313+0200', '2005.04.07 22:13:13', '07.04.2005 22:13:13', '04/07/2005 22:13'],
  ...['25/04/2005 22:13:13 +0100', 'Thu Apr 7 22:13:13 2005 +0200', 'Sat, 8 Oct 05 22:13:13 PDT'],
  ...['Thu Apr  7 10:13:13 PM CEST 2005', 'Thu, 07 Apr 2005 22:13:13 +0200 (CEST)'],
  'Thu Apr 07 2005 22:13:13 GMT+0200 (Central European Summer Time)',
])('%s', async (date) => {
  const theirs = fixture.raw(['var', 'GIT_AUTHOR_IDENT'], { env: { GIT_AUTHOR_DATE: date } });
  expect(`${await dateOfCommit(date)}\n`).toBe(`${theirs}`);
});

test.each(['yesterday', '1', 'foo 1', '2005-13-13 10:00'])('%s is none', async (date) => {
  const env = { GIT_AUTHOR_DATE: date };
  expect(fixture.attempt(['var', 'GIT_AUTHOR_IDENT'], { env }).status).not.toBe(0);
  await expect(dateOfCommit(date)).rejects.toMatchObject(gitError('GIT_EINVALID', 'AUTHOR_DATE'));
});
