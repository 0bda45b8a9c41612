// Builds prebuilds/ for `npm pack`. It works in a copy, since node-gyp would wipe the CMake build.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { root } = require('../deps/sources.js');
const { run } = require('./run.js');

// npm reads this script's output as the tarball's name, so all that we say goes to stderr.
const quietly = { quiet: true, cwd: root };
run('node', ['script/setup.js', '--package'], quietly);

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-prebuild-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));
for (const name of ['binding', 'binding.gyp', 'deps', 'package.json']) {
  fs.cpSync(path.join(root, name), path.join(scratch, name), { recursive: true });
}
fs.symlinkSync(path.join(root, 'node_modules'), path.join(scratch, 'node_modules'));

// Node's own headers are beside it on most machines, which saves a download.
const prefix = path.dirname(path.dirname(process.execPath));
const hasHeaders = fs.existsSync(path.join(prefix, 'include/node/node_api.h'));
const env = { JOBS: 'max', ...(hasHeaders && { npm_config_nodedir: prefix }) };
console.error('Building the prebuild');
const flags = ['--napi', '--strip', '--target', process.versions.node];
run('prebuildify', flags, { cwd: scratch, env, quiet: true });
fs.cpSync(path.join(scratch, 'prebuilds'), path.join(root, 'prebuilds'), { recursive: true });
