// Runs the tests on Debian's builds of libgit2, which lack SHA-256:
// `npm run test:libgit2 -- [1.8 ...] [jest's arguments]`.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { root } = require('../deps/sources.js');
const { unpackPackages } = require('./debian.js');
const { run } = require('./run.js');

const SUITES = new Map([
  ['1.5', ['bookworm']],
  ['1.8', ['bookworm-backports', 'bookworm']],
  ['1.9', ['trixie']],
]);

function unpackLibgit2(version, folder) {
  const system = path.join(folder, 'root');
  unpackPackages(system, SUITES.get(version), {
    whole: [`libgit2-${version}`, 'libstdc++6'],
    alone: ['libgit2-dev'],
  });
  const files = fs.readdirSync(system, { recursive: true }).map((file) => path.join(system, file));
  const find = (pattern) => files.find((file) => pattern.test(file));

  // A newer Debian's libgit2 needs that Debian's libc, which a process gets only as it starts.
  const loader = find(/-linux-gnu\w*\/ld-linux[^/]*$/);
  const library = find(/\/libgit2\.so$/);
  const folders = [loader, library].map((file) => path.dirname(file)).join(':');
  const node = path.join(folder, 'bin/node');
  fs.cpSync(process.execPath, node);
  run('patchelf', ['--set-interpreter', loader, node]);
  run('patchelf', ['--force-rpath', '--set-rpath', folders, node]);

  const description = [
    'Name: libgit2',
    'Description: libgit2',
    /^Version: .*/m.exec(fs.readFileSync(find(/\/libgit2\.pc$/), 'utf8'))[0],
    `Cflags: -I${system}/usr/include`,
    `Libs: ${library}`,
  ];
  fs.writeFileSync(path.join(folder, 'libgit2.pc'), `${description.join('\n')}\n`);
}

/** Builds the addon for a version, and gives the variables under which Node loads that build. */
function prepare(version) {
  const folder = path.join(root, 'build/libgit2', version);
  if (!fs.existsSync(path.join(folder, 'libgit2.pc'))) unpackLibgit2(version, folder);
  const out = ['--out', path.join(folder, 'build'), '--debug'];
  const options = { env: { CRAGGY_LIBGIT2: 'system', PKG_CONFIG_PATH: folder }, quiet: true };
  run('cmake-js', ['configure', ...out, '--CDCMAKE_CXX_FLAGS_DEBUG=-Og'], options);
  run('cmake-js', ['build', ...out, '--parallel', String(os.availableParallelism())], options);
  return {
    CRAGGY_LIBGIT2: 'system',
    CRAGGY_PREBUILD: folder,
    PATH: `${folder}/bin:${process.env.PATH}`,
  };
}

const given = process.argv.slice(2);
const chosen = given.filter((argument) => SUITES.has(argument));
const jest = [require.resolve('jest/bin/jest'), ...given.filter((each) => !SUITES.has(each))];
const failed = [];

for (const version of chosen.length > 0 ? chosen : SUITES.keys()) {
  console.log(`> building for libgit2 ${version}`);
  const env = { ...process.env, ...prepare(version) };
  const ask = ['-p', "require('craggy').libgit2Version().join('.')"];
  const loaded = run('node', ask, { env, quiet: true }).trim();
  console.log(`> testing on libgit2 ${loaded}`);
  const passes = () => spawnSync('node', jest, { cwd: root, env, stdio: 'inherit' }).status === 0;
  if (!loaded.startsWith(`${version}.`) || !passes()) failed.push(version);
}
if (failed.length > 0) console.error(`Failed on libgit2 ${failed.join(', ')}`);
process.exitCode = failed.length > 0 ? 1 : 0;
