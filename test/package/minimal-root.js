// Runs the smoke suite in a Debian that has its essential packages, libstdc++ and Node, and no more.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { debianSource } = require('../../script/debian.js');
const { run } = require('../../script/run.js');
const { newFolder, smoke } = require('./user.js');

const privileged = (...command) => (process.getuid() === 0 ? command : ['sudo', ...command]);

function asRoot(...command) {
  const [program, ...args] = privileged(...command);
  return run(program, args, { quiet: true });
}

function tryMinimalRoot(project) {
  const { release, mirror } = debianSource();
  const system = newFolder();
  // Before the scratch folder goes, which only root could empty.
  process.prependListener('exit', () => asRoot('rm', '-rf', '--one-file-system', system));
  fs.cpSync(project, path.join(system, 'project'), { recursive: true });
  fs.copyFileSync(process.execPath, path.join(system, 'node'));
  // The first stage alone unpacks the packages, and mounts nothing.
  asRoot('debootstrap', '--variant=minbase', '--foreign', release, system, mirror);

  const unwanted = /\/(libgit2[^/]*|git|cc|c\+\+|gcc|g\+\+|clang|make)$/m;
  assert.doesNotMatch(asRoot('find', path.join(system, 'usr'), '!', '-type', 'd'), unwanted);
  const command = privileged('chroot', system, '/usr/bin/env', '-i', '/node', '/project/smoke.js');
  smoke(`Debian ${release}, minimal`, project, command);
}

module.exports = { tryMinimalRoot };
