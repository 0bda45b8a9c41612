// The versions of git that the tests compare with: the system's where it will do, else conda-forge's.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../deps/sources.js');
const { installFromConda } = require('./conda.js');

const JUDGES = {
  /** Every comparison. */
  current: { version: '2.56', accepts: (major, minor) => major > 2 || minor >= 56 },
  /** test/interop only: repositories that an older git shares with us. */
  old: { version: '2.39', accepts: (major, minor) => major === 2 && minor === 39 },
};
// conda-forge's folder also holds its own openssl and perl, which must not hide the system's.
const PROGRAMS = ['git', 'git-upload-pack', 'git-receive-pack', 'git-upload-archive', 'scalar'];

const prefixOf = (judge) => path.join(root, 'build', 'judges', judge.version);

function holds(folder, judge) {
  const { stdout } = spawnSync(path.join(folder, 'git'), ['version'], { encoding: 'utf8' });
  const version = /(\d+)\.(\d+)/.exec(stdout ?? '');
  return version !== null && judge.accepts(Number(version[1]), Number(version[2]));
}

function find(judge) {
  const folders = [...process.env.PATH.split(path.delimiter), path.join(prefixOf(judge), 'path')];
  return folders.find((folder) => holds(folder, judge));
}

function install(judge) {
  const prefix = prefixOf(judge);
  installFromConda(prefix, [`git=${judge.version}`]);
  fs.mkdirSync(path.join(prefix, 'path'));
  for (const name of PROGRAMS) fs.symlinkSync(`../bin/${name}`, path.join(prefix, 'path', name));
}

/** Installs each judge that is missing. Windows and Alpine must bring their own, and need no old one. */
function installJudges() {
  if (process.platform === 'win32' || fs.existsSync('/etc/alpine-release')) return;
  for (const judge of Object.values(JUDGES)) if (!find(judge)) install(judge);
}

/** A PATH on which `git` is the judge of this name. */
function pathWithJudge(name = 'current') {
  const folder = find(JUDGES[name]);
  if (!folder) {
    throw new Error(
      `There is no git ${JUDGES[name].version}: install it, or run \`npm test\` first`,
    );
  }
  return [folder, process.env.PATH].join(path.delimiter);
}

module.exports = { installJudges, pathWithJudge };
