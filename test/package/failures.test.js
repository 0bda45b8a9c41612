// What a user is told when the addon cannot be loaded or built.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../../deps/sources.js');
const { tempDir } = require('../support/git.js');

/** The parts of the package that find and build the addon, with the loader in `loaderFolder`. */
function packageWithoutAddon(loaderFolder = 'dist/native') {
  const dir = tempDir();
  const copy = (from, to) =>
    fs.cpSync(path.join(root, from), path.join(dir, to), { recursive: true });
  copy('dist/native/loader.js', `${loaderFolder}/loader.js`);
  for (const name of ['deps', 'node_modules/node-gyp-build']) copy(name, name);
  return dir;
}

function addDamagedPrebuild(dir) {
  const folder = path.join(dir, `prebuilds/${process.platform}-${process.arch}`);
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'craggy.node'), 'damaged');
}

function node(cwd, args, variables) {
  const env = { ...process.env, ...variables };
  const { status, stderr } = spawnSync(process.execPath, args, { cwd, env, encoding: 'utf8' });
  expect(status).toBe(1);
  return stderr;
}

const load = (dir, folder) => node(dir, ['-e', `require('./${folder}/loader.js').loadAddon()`]);

test('with no binary, loading names the platform and the remedy', () => {
  const message = load(packageWithoutAddon(), 'dist/native');
  expect(message).toContain(`platform=${process.platform} arch=${process.arch}`);
  expect(message).toContain('npm rebuild craggy');
});

test('a binary that does not load is named', () => {
  const dir = packageWithoutAddon();
  addDamagedPrebuild(dir);
  expect(load(dir, 'dist/native')).toMatch(/could not load its addon: .*craggy\.node/);
});

test("a bundle is told where the prebuilds go, and does not take the program's own addon", () => {
  const dir = packageWithoutAddon('out');
  fs.mkdirSync(`${dir}/out/build/Release`, { recursive: true });
  fs.writeFileSync(`${dir}/out/build/Release/other.node`, '');
  const message = load(dir, 'out');
  expect(message).toContain(`copy its prebuilds folder into ${dir}/out`);
  expect(message).not.toContain('other.node');
});

test.each([
  [{}, /because no prebuild loads here \(.*craggy\.node/],
  [{ npm_config_build_from_source: 'true' }, /because that was asked for/],
  [{ CRAGGY_BUILD_FROM_SOURCE: '1' }, /because that was asked for/],
  [{ npm_config_build_from_source: 'sqlite3' }, /because no prebuild loads here/],
])('the install script says why it compiles, and what it lacks: %j', (variables, reason) => {
  const dir = packageWithoutAddon();
  addDamagedPrebuild(dir);
  const message = node(dir, ['deps/install.js'], { ...variables, PKG_CONFIG: 'false' });
  expect(message).toMatch(reason);
  expect(message).toContain('craggy needs libgit2 1.5 to 2.0, zlib and pkg-config');
});
