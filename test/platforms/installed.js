// Tries the packed package on a target, outside the checkout, against git's own server.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { pathWithJudge } = require('../../script/judges.js');
const { packAll } = require('../../script/packages.js');
const { run } = require('../../script/run.js');
const { newFolder } = require('../package/user.js');
const { startHttp } = require('../support/servers/http.js');

const NAME = 'zwölf 日本語.txt';

function install(target) {
  const cwd = newFolder();
  fs.writeFileSync(path.join(cwd, 'package.json'), '{}');
  // By force, since the target's package is for another system. The other seven are not wanted.
  const flags = [
    '--force',
    '--omit=optional',
    '--ignore-scripts',
    '--no-audit',
    '--prefer-offline',
  ];
  const tarballs = packAll([target], newFolder()).map(({ file }) => file);
  run('npm', ['install', ...flags, ...tarballs], { cwd, quiet: true });
  for (const file of ['../package/smoke.js', 'round-trip.js']) {
    fs.copyFileSync(path.join(__dirname, file), path.join(cwd, path.basename(file)));
  }
  return cwd;
}

/** Throws unless it passes the smoke suite, and clones, commits and pushes. */
async function tryInstalled(target, runner, log) {
  const cwd = install(target);
  assert.equal(await runner.node(['smoke.js'], { cwd, log }), 0, 'the smoke suite failed');

  const origin = newFolder();
  const env = { PATH: pathWithJudge(), GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };
  const git = (...args) => run('git', args, { cwd: origin, env, quiet: true });
  git('init', '-b', 'main');
  fs.writeFileSync(path.join(origin, 'first.txt'), 'first ');
  git('add', '.');
  git('-c', 'user.name=Test', '-c', 'user.email=user@example.com', 'commit', '-m', 'First');
  git('config', 'core.bare', 'true');
  const server = await startHttp({ root: origin });
  const status = await runner.node(['round-trip.js', `${server.origin}/.git`, NAME], { cwd, log });
  await server.close();
  assert.equal(status, 0, 'cloning, committing or pushing failed');
  git('fsck', '--strict');
  assert.equal(git('log', '--format=%s'), `From ${target.platform}-${target.arch}\nFirst\n`);
  assert.equal(git('show', `main:${NAME}`), 'first more');
}

module.exports = { tryInstalled };
