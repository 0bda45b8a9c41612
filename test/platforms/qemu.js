// Linux on arm64 under qemu-user, with Debian's Node and glibc. git and the other tools are this
// machine's own, which an emulated process starts as it would any other program.
const fs = require('node:fs');
const path = require('node:path');
const { hasProgram } = require('../../deps/packages.js');
const { root } = require('../../deps/sources.js');
const { isDebian, unpackPackages } = require('../../script/debian.js');
const { isLinuxX64, runnerOf } = require('./native.js');

const folder = path.join(root, 'build/platforms/qemu');
const [system, node] = [`${folder}/system`, `${folder}/node`];

async function start() {
  if (!fs.existsSync(`${system}/usr/bin/node`)) {
    console.error("Unpacking Debian's Node for arm64");
    unpackPackages(system, ['trixie'], { whole: ['nodejs'], architecture: 'arm64' });
    fs.symlinkSync('usr/lib', `${system}/lib`);
  }
  // Only a kernel that was told of qemu starts an arm64 program, so Node starts this as itself.
  fs.writeFileSync(`${node}.js`, `process.execPath = ${JSON.stringify(node)};\n`);
  // On a Neoverse N1, as in Graviton 2. The default has pointer authentication, which is slow.
  const qemu = `/usr/bin/qemu-aarch64 -cpu neoverse-n1 -L '${system}'`;
  const script = `#!/bin/sh\nexec ${qemu} '${system}/usr/bin/node' --require '${node}.js' "$@"\n`;
  fs.writeFileSync(node, script, { mode: 0o755 });
  return runnerOf(node, {
    CRAGGY_EMULATOR: 'qemu',
    // Or resolver.js would find ES modules, which jest cannot require.
    NODE_OPTIONS: '--no-experimental-require-module',
    NAPI_RS_NATIVE_LIBRARY_PATH: path.join(__dirname, 'resolver.js'),
  });
}

module.exports = {
  name: 'qemu',
  runs: (target) => target.name === 'linux-arm64-glibc' && isLinuxX64,
  lacks: () => (isDebian() && hasProgram('qemu-aarch64') ? null : "Debian's qemu-user"),
  start,
};
