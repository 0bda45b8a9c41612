// Installs programs from conda-forge, each set into a folder of its own.
const fs = require('node:fs');
const { hasProgram } = require('../deps/packages.js');
const { run } = require('./run.js');

/** `flags` are micromamba's, such as another `--platform`. */
function installFromConda(prefix, packages, flags = []) {
  if (!hasProgram('micromamba')) {
    console.error(`This needs ${packages.join(' and ')} from conda-forge: install micromamba.`);
    process.exit(1);
  }
  console.error(`Installing ${packages.join(' and ')} from conda-forge`);
  fs.rmSync(prefix, { recursive: true, force: true });
  const channel = ['--override-channels', '-c', 'conda-forge'];
  run('micromamba', ['create', '-y', '-q', '-p', prefix, ...channel, ...flags, ...packages]);
}

module.exports = { installFromConda };
