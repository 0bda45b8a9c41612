// What a user is told when the addon cannot be loaded or built.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { root } = require('../../deps/sources.js');
const { hostTarget } = require('../../script/targets.js');
const { tempDir } = require('../support/git.js');

/** The parts of the package that find and build the addon, with the loader in `loaderFolder`. */
function packageWithoutAddon(loaderFolder = 'dist/native') {
  const dir = tempDir();
  const copy = (from, to) =>
    fs.cpSync(path.join(root, from), path.join(dir, to), { recursive: true });
  copy('dist/native/loader.js', `${loaderFolder}/loader.js`);
  for (const name of ['deps', 'node_modules/detect-libc']) copy(name, name);
  return dir;
}

function addDamagedPrebuild(dir) {
  const folder = path.join(dir, `prebuilds/${process.platform}-${process.arch}`);
  fs.mkdirSync(folder, { recursive: true });
  fs.writeFileSync(path.join(folder, 'craggy.node'), 'damaged');
}

function node(cwd, script, variables) {
  // A sanitized Node would name its own addon.
  const unset = 'delete process.env.CRAGGY_PREBUILD';
  const env = { ...process.env, ...variables };
  const { status, stderr } = spawnSync(process.execPath, ['-e', `${unset}; ${script}`], {
    cwd,
    env,
    encoding: 'utf8',
  });
  expect(status).toBe(1);
  return stderr;
}

const load = (dir, folder, before = '') =>
  node(dir, `${before}; require('./${folder}/loader.js').loadAddon()`);

test('with no binary, loading names the platform and the remedy', () => {
  const message = load(packageWithoutAddon(), 'dist/native');
  expect(message).toContain(`platform=${process.platform} arch=${process.arch}`);
  expect(message).toContain(`Install craggy-${hostTarget().name},`);
});

test('where there is no prebuild, the remedy is to build', () => {
  const elsewhere = "Object.defineProperty(process, 'arch', { value: 'riscv64' })";
  const message = load(packageWithoutAddon(), 'dist/native', elsewhere);
  expect(message).toMatch(
    /arch=riscv64.*\nInstall a C\+\+20 compiler.*\n.*npm run build-from-source/,
  );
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
  expect(message).toContain(`into ${path.join(dir, 'out')}`);
  expect(message).not.toContain('other.node');
});

test('a build from source says what it lacks', () => {
  const message = node(packageWithoutAddon(), "require('./deps/build.js')", {
    PKG_CONFIG: 'false',
  });
  expect(message).toContain('craggy needs libgit2 1.5 to 2.0, zlib and pkg-config');
});
