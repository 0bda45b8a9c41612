// Builds prebuilds/ for `npm pack`.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { OWN_PREFIX, usesOwn } = require('../deps/libgit2.js');
const { hasProgram } = require('../deps/packages.js');
const { root } = require('../deps/sources.js');
const { bundleLibraries } = require('./bundle-libraries.js');
const { nodeHeaders, run } = require('./run.js');

const folder = `prebuilds/${process.platform}-${process.arch}`;
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-prebuild-'));
process.on('exit', () => fs.rmSync(scratch, { recursive: true, force: true }));

/** Works in a copy, since node-gyp would wipe the CMake build. Gives the addon's path. */
function compile() {
  // Laid out as npm installs it, so that ccache finds these objects again for a build from source.
  const copy = path.join(scratch, 'node_modules/craggy');
  const copyTo = (target, name) =>
    fs.cpSync(path.join(root, name), path.join(target, name), { recursive: true });
  for (const name of ['binding', 'binding.gyp', 'deps', 'package.json']) copyTo(copy, name);
  copyTo(scratch, 'node_modules/node-addon-api');

  console.error('Building the prebuild');
  const flags = ['--napi', '--strip', '--target', process.versions.node];
  // With the C library in its name, a system with another does not try it.
  if (process.platform === 'linux') flags.push('--tag-libc');
  const args = [require.resolve('prebuildify/bin.js'), ...flags];
  const own = usesOwn() && { PKG_CONFIG_PATH: `${OWN_PREFIX}/lib/pkgconfig` };
  run('node', args, { cwd: copy, env: { JOBS: 'max', ...nodeHeaders(), ...own }, quiet: true });
  return path.join(copy, folder, fs.readdirSync(path.join(copy, folder))[0]);
}

const addon = compile();
if (usesOwn() && hasProgram('dpkg-query')) {
  bundleLibraries(addon);
} else {
  // npm reads this script's output as the tarball's name, so all that we say goes to stderr.
  console.error("Only on Debian are the libraries added, so this prebuild needs the system's own.");
}
fs.rmSync(path.join(root, folder), { recursive: true, force: true });
fs.cpSync(path.dirname(addon), path.join(root, folder), { recursive: true });
