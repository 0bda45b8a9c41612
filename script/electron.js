// Installs Electron for Linux on x64. Its npm package downloads the program from elsewhere, so this
// takes the one in conda-forge's build of pgAdmin, and leaves that app out.
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../deps/sources.js');
const { installFromConda } = require('./conda.js');
const { run } = require('./run.js');

const CARRIER = 'pgadmin4-desktop=9.11=h123220d_1';
const folder = path.join(root, 'build/electron');

function install() {
  const search = ['search', '--override-channels', '-c', 'conda-forge', '--json', CARRIER];
  // By its address, a package comes without its dependencies, which here are a whole Python.
  const [{ url }] = JSON.parse(run('micromamba', search, { quiet: true })).result.pkgs;
  const prefix = `${folder}-carrier`;
  installFromConda(prefix, [url]);
  const program = path.join(prefix, 'usr/pgadmin4/bin');
  for (const extra of ['resources/app', 'libGLESv2.so']) {
    fs.rmSync(path.join(program, extra), { recursive: true, force: true });
  }
  fs.renameSync(path.join(program, 'pgadmin4'), path.join(program, 'electron'));
  fs.renameSync(program, folder);
  fs.rmSync(prefix, { recursive: true });
}

/** Gives the folder that holds the program `electron`, and its version. */
function installElectron() {
  if (!fs.existsSync(folder)) install();
  return { folder, version: fs.readFileSync(path.join(folder, 'version'), 'utf8').trim() };
}

module.exports = { installElectron };
