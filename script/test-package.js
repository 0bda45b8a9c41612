// Packs craggy, installs it into empty folders, and uses it there as a user would.
// --every-way adds a plain `npm pack`, and the installs that compile: from source, and a Git URL.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../deps/sources.js');
const { inspectPrebuild } = require('../test/package/binaries.js');
const { tryElectron } = require('../test/package/electron-client.js');
const { tryMinimalRoot } = require('../test/package/minimal-root.js');
const { startRegistry } = require('../test/package/registry.js');
const { tryPnpm, tryRuntimes } = require('../test/package/runtimes.js');
const { follow } = require('../test/package/tutorial.js');
const { install, newFolder, smoke, tryAsLibrary } = require('../test/package/user.js');
const { isDebian } = require('./debian.js');
const { packAll } = require('./packages.js');
const { nodeHeaders, run } = require('./run.js');
const { hostTarget, TARGETS } = require('./targets.js');

const LARGEST_INSTALL = 12_000_000;
const host = hostTarget();

/** Runs the smoke suite, and checks whose libgit2 it ran on. The prebuild's is inside the addon. */
function expectLibgit2(project, { bundled }) {
  const { libgit2, file, formats } = smoke('this Node', project, ['node', 'smoke.js']);
  if (bundled) assert.deepEqual([libgit2.slice(0, 4), formats], ['1.9.', ['sha1', 'sha256']]);
  if (process.platform === 'linux') assert.equal(file === undefined, bundled, file);
}

/** Runs `step` if this machine can. CI's machine must. */
function where(isPossible, needed, step) {
  if (isPossible) return step();
  assert.ok(!process.env.CI, `This needs ${needed}.`);
  console.log(`  Left out: what needs ${needed}.`);
}

function sizeOf(folder) {
  const files = fs
    .readdirSync(folder, { recursive: true })
    .map((name) => fs.lstatSync(path.join(folder, name)));
  return files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0);
}

/** Of the targets' packages it must bring one, and no script of craggy's. */
function checkInstall(project) {
  const modules = path.join(project, 'node_modules');
  const ours = fs.readdirSync(modules).filter((name) => name.startsWith('craggy'));
  assert.deepEqual(ours, ['craggy', `craggy-${host.name}`]);
  const { packages } = JSON.parse(fs.readFileSync(path.join(project, 'package-lock.json'), 'utf8'));
  assert.deepEqual(
    Object.keys(packages).filter((name) => packages[name].hasInstallScript),
    [],
  );
  // The project asked for Node's types by itself.
  const size = sizeOf(modules) - sizeOf(`${modules}/@types`) - sizeOf(`${modules}/undici-types`);
  console.log(`  ${(size / 1e6).toFixed(1)} MB with its dependencies`);
  assert.ok(size < LARGEST_INSTALL, 'the install has grown too large');
}

/** What a build from source starts with must be the project's own files. */
function checkSources(project) {
  const installed = path.join(project, 'node_modules/craggy');
  require(path.join(installed, 'deps/packed-sources.js')).unpackSources();
  run('diff', ['-r', path.join(root, 'binding'), path.join(installed, 'binding')]);
  fs.rmSync(path.join(installed, 'binding'), { recursive: true });
}

function tryCompiling(project) {
  // The second compilation has the same flags as the first, and comes from the cache.
  Object.assign(process.env, nodeHeaders(), {
    CXX: `ccache ${process.env.CXX ?? 'c++'}`,
    CCACHE_NOHASHDIR: '1',
  });
  console.log('> a plain npm pack');
  const flags = ['--json', '--ignore-scripts', '--pack-destination', project];
  const [{ filename }] = JSON.parse(run('npm', ['pack', ...flags], { quiet: true }));
  expectLibgit2(install(path.join(project, filename), []), { bundled: true });
  console.log('> from source');
  run('npm', ['run', 'build-from-source', '--prefix', 'node_modules/craggy'], {
    cwd: project,
    quiet: true,
  });
  expectLibgit2(project, { bundled: false });
  console.log('> a Git URL');
  const fromGit = install(`git+file://${root}`, []);
  tryAsLibrary(fromGit);
  expectLibgit2(fromGit, { bundled: false });
}

async function main() {
  console.log('> packing');
  run('node', ['script/prebuilds.js', 'host']);
  const built = TARGETS.filter((target) => fs.existsSync(path.join(root, target.file)));
  built.forEach(inspectPrebuild);
  const packages = packAll(built, newFolder());
  run('publint', ['run', '--strict', packages[0].file], { quiet: true });
  run('attw', ['--profile', 'strict', packages[0].file], { quiet: true });
  const address = await startRegistry(packages);
  const registry = `--registry=${address}`;

  console.log('> from a registry');
  const project = install('craggy', [registry]);
  checkInstall(project);
  checkSources(project);
  tryAsLibrary(project);
  expectLibgit2(install('craggy', [registry, '--ignore-scripts']), { bundled: true });
  where(isDebian(), 'Debian', () => tryMinimalRoot(project));
  where(host.name === 'linux-x64-glibc', 'Linux on x64', () => {
    tryRuntimes(project);
    tryPnpm(registry);
  });

  console.log('> the tutorials');
  const origin = path.join((await follow('command-line', address)).cwd, 'demo');
  await follow('web-backend', address);
  await where(host.name === 'linux-x64-glibc', 'Linux on x64', () =>
    tryElectron(project, address, origin),
  );

  console.log('> running out of memory, which the sanitizers cannot test');
  const jest = [require.resolve('jest/bin/jest'), 'test/runtime/ending', '-t', 'no memory'];
  const CRAGGY_PREBUILD = path.join(project, `node_modules/craggy-${host.name}`);
  run('node', jest, { env: { CRAGGY_PREBUILD }, quiet: true });

  if (process.argv.includes('--every-way')) tryCompiling(project);
  console.log('The package installs and runs.');
}

main();
