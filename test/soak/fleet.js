// A server's day, with default settings: hundreds of repositories stay open, and are read and written.
const assert = require('node:assert/strict');
const { Repository, Settings } = require('craggy');
const { commitFiles } = require('craggy/forge');
const { Fixture, tempDir } = require('../support/git.js');
const { launch } = require('../support/launcher.js');
const { repeat } = require('./opens.js');
const { ask } = require('./questions.js');

const COMMITS = 5000;
const ROUNDS = 12;

function addLongHistory(dir) {
  const commit = (_, at) =>
    `commit refs/heads/long\ncommitter A <a@example.com> ${1_700_000_000 + at} +0000\ndata 0\n` +
    `M 644 inline ${at % 50}/file\ndata <<.\n${at}\n.\n`;
  const input = Array.from({ length: COMMITS }, commit).join('');
  new Fixture(dir).raw(['fast-import', '--quiet'], { input });
}

async function fleet({ dir, answers, size, read }) {
  addLongHistory(dir);
  const folder = tempDir();
  const repos = [];
  for (let index = 0; index < size; index++) {
    assert.equal(launch('cp', ['-a', dir, `${folder}/${index}`]).status, 0);
    repos.push(await Repository.open(`${folder}/${index}`));
  }
  await repeat({ count: ROUNDS * size, width: Math.min(size, 8), read }, async (turn) => {
    const repo = repos[turn % size];
    const actions = [{ action: 'create', path: `new/${turn}`, content: `${turn}\n` }];
    const oid = await commitFiles(repo, { branch: 'long', message: 'm', actions });
    const count = (await repo.walk(oid).count()) - COMMITS;
    assert.ok(count >= 1 && count <= ROUNDS);
    assert.equal(await repo.walk('long', { paths: '7/file', limit: 5 }).count(), 5);
    await ask(repo, turn, answers);
    assert.ok(Settings.usedCacheSize <= 1.1 * Settings.maxCacheSize);
  });
  await Promise.all(repos.map((repo) => repo.close()));
}

module.exports = { fleet };
