// Packs craggy, installs it into empty folders, and uses it there as a user would.
// --every-way adds the installs that compile: --build-from-source, and a Git URL.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { installedVersion } = require('../deps/libgit2.js');
const { root } = require('../deps/sources.js');
const { tryMinimalRoot } = require('../test/package/minimal-root.js');
const { tryRuntimes } = require('../test/package/runtimes.js');
const { install, newFolder, smoke, tryAsLibrary } = require('../test/package/user.js');
const { isDebian } = require('./debian.js');
const { nodeHeaders, run } = require('./run.js');

const LARGEST_UNPACKED = 12_000_000;
const everyWay = process.argv.includes('--every-way');

// Each later compilation has the same flags as the first, and comes from the cache.
Object.assign(process.env, { CXX: `ccache ${process.env.CXX ?? 'c++'}`, CCACHE_NOHASHDIR: '1' });
Object.assign(process.env, nodeHeaders());

function pack() {
  const folder = newFolder();
  run('node', ['script/prebuilds.js', 'host']);
  // npm's own scripts would write dist/ again, under any tests that are running.
  const flags = ['--json', '--ignore-scripts', '--pack-destination', folder];
  const [{ filename, unpackedSize }] = JSON.parse(run('npm', ['pack', ...flags], { quiet: true }));
  console.log(`  ${(unpackedSize / 1e6).toFixed(1)} MB unpacked`);
  assert.ok(unpackedSize < LARGEST_UNPACKED, 'the package has grown too large');
  run('publint', ['run', '--strict', path.join(folder, filename)], { quiet: true });
  return path.join(folder, filename);
}

/** Runs the smoke suite, and checks whose libgit2 it ran on. The prebuild's is inside the addon. */
function expectLibgit2(project, { bundled }) {
  const { libgit2, file, formats } = smoke('this Node', project, ['node', 'smoke.js']);
  if (bundled) assert.deepEqual([libgit2, formats], [installedVersion(), ['sha1', 'sha256']]);
  if (process.platform === 'linux') assert.equal(file === undefined, bundled, file);
}

/** Runs `step` if this machine can. CI's machine must. */
function where(isPossible, needed, step) {
  if (isPossible) return step();
  assert.ok(!process.env.CI, `This needs ${needed}.`);
  console.log(`  Left out: what needs ${needed}.`);
}

console.log('> packing');
const tarball = pack();

console.log('> the prebuild, with --ignore-scripts');
const project = install(tarball, ['--ignore-scripts']);
const installed = path.join(project, 'node_modules/craggy');
tryAsLibrary(project);
where(isDebian(), 'Debian', () => {
  expectLibgit2(project, { bundled: true });
  tryMinimalRoot(project);
});
where(`${process.platform}-${process.arch}` === 'linux-x64', 'Linux on x64', () =>
  tryRuntimes(project),
);

console.log('> running out of memory, which the sanitizers cannot test');
const jest = [require.resolve('jest/bin/jest'), 'test/runtime/ending', '-t', 'no memory'];
run('node', jest, { env: { CRAGGY_PREBUILD: installed }, quiet: true });

console.log('> the install script');
run('npm', ['rebuild', 'craggy'], { cwd: project, quiet: true });
assert.ok(!fs.existsSync(path.join(installed, 'build')), 'a prebuild that loads must be kept');

if (everyWay) {
  console.log('> --build-from-source');
  expectLibgit2(install(tarball, ['--build-from-source']), { bundled: false });
  console.log('> a Git URL');
  const fromGit = install(`git+file://${root}`, []);
  tryAsLibrary(fromGit);
  expectLibgit2(fromGit, { bundled: false });
}
console.log('The package installs and runs.');
