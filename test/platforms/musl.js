// Linux on x64 with musl. The registries have no Node for it, so a copy of this machine's is pointed
// at musl's loader and C library, and musl_shim.cc has the few functions that only glibc has. The
// prebuild uses none of them. git and the other tools are this machine's own.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { hasProgram } = require('../../deps/packages.js');
const { root } = require('../../deps/sources.js');
const { run } = require('../../script/run.js');
const { isLinuxX64, runnerOf } = require('./native.js');

const LOADER = '/lib/ld-musl-x86_64.so.1';
const folder = path.join(root, 'build/platforms/musl');
const node = `${folder}/node`;

function install() {
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  // musl stands in for libc and its kin by itself. Under this name, the shim is loaded for the rest.
  const shim = `${folder}/ld-linux-x86-64.so.2`;
  run('c++', [
    '-shared',
    '-fPIC',
    '-nostdlib',
    '-fno-exceptions',
    path.join(__dirname, 'musl_shim.cc'),
    '-o',
    shim,
  ]);
  for (const name of ['libstdc++.so.6', 'libgcc_s.so.1']) {
    const file = run('c++', [`-print-file-name=${name}`], { quiet: true }).trim();
    fs.copyFileSync(file, `${folder}/${name}`);
  }
  fs.copyFileSync(process.execPath, node);
  run('patchelf', ['--set-interpreter', LOADER, '--force-rpath', '--set-rpath', folder, node]);
  const maps = run(node, ['-p', "fs.readFileSync('/proc/self/maps', 'utf8')"], { quiet: true });
  assert.ok(maps.includes('musl') && !maps.includes('libc.so.6'), 'Node did not start on musl');
}

async function start() {
  install();
  return runnerOf(node, {
    CRAGGY_EMULATOR: "musl's loader",
    // detect-libc would otherwise go by this machine's ldd.
    LIBC: 'musl',
    // Or resolver.js would find ES modules, which jest cannot require.
    NODE_OPTIONS: '--no-experimental-require-module',
    NAPI_RS_NATIVE_LIBRARY_PATH: path.join(__dirname, 'resolver.js'),
  });
}

module.exports = {
  name: "musl's loader",
  runs: (target) => target.name === 'linux-x64-musl' && isLinuxX64,
  lacks: () =>
    fs.existsSync(LOADER) && hasProgram('patchelf') ? null : "Debian's musl and patchelf",
  start,
};
