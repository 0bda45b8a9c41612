// Finds libgit2 for both builds: `node deps/libgit2.js --cflags` or `--libs`.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { installCommand } = require('./packages.js');

/** Where script/libraries.js puts the one that a clone builds for itself. It has zlib inside. */
const OWN_PREFIX = path.join(__dirname, '../build/libgit2/own');
const EXPERIMENTAL = 'libgit2-experimental';

/** CRAGGY_LIBGIT2=system passes over a clone's own. */
const wantsSystems = () => process.env.CRAGGY_LIBGIT2 === 'system';

const usesOwn = () => !wantsSystems() && fs.existsSync(`${OWN_PREFIX}/libgit2.pc`);

function pkgConfig(...args) {
  const folders = [usesOwn() && OWN_PREFIX, process.env.PKG_CONFIG_PATH];
  const env = { ...process.env, PKG_CONFIG_PATH: folders.filter(Boolean).join(path.delimiter) };
  const result = spawnSync(process.env.PKG_CONFIG ?? 'pkg-config', args, { encoding: 'utf8', env });
  return result.status === 0 ? result.stdout.trim() : null;
}

/** 1.9 has another name when it is built with EXPERIMENTAL_SHA256. That of 1.8 has other calls. */
function packageName() {
  const isOther = !usesOwn() && pkgConfig('--atleast-version=1.9', EXPERIMENTAL) !== null;
  return isOther ? EXPERIMENTAL : 'libgit2';
}

/** The version that pkg-config finds, or null. */
function installedVersion() {
  return pkgConfig('--modversion', packageName());
}

/** Why the addon cannot be built here, with the remedy; null when it can. */
function buildProblem() {
  const version = installedVersion();
  const wanted = 'libgit2 1.5 to 2.0';
  if (version === null || (!usesOwn() && pkgConfig('--exists', 'zlib') === null)) {
    const command = installCommand(['libgit2', 'zlib', 'pkg-config']);
    return `craggy needs ${wanted}, zlib and pkg-config to build. Install them with:\n  ${command}`;
  }
  if (/^(1\.[5-9]|2\.0)\./.test(version)) return null;
  return `craggy needs ${wanted}, and found ${version}. Point PKG_CONFIG_PATH at a supported one.`;
}

/** Whether libdeflate is there. It is optional, and inflates objects faster than zlib. */
function hasLibdeflate() {
  return !usesOwn() && pkgConfig('--exists', 'libdeflate') !== null;
}

const SYSTEM_LIBRARIES = { linux: '-ldl', darwin: '-liconv', win32: 'secur32.lib' };

function buildFlags(kind) {
  const deflates = hasLibdeflate();
  const libraries = [
    packageName(),
    ...(usesOwn() ? [] : ['zlib']),
    ...(deflates ? ['libdeflate'] : []),
  ];
  const syntax = process.platform === 'win32' ? ['--msvc-syntax'] : [];
  const defines = [
    deflates && '-DCRAGGY_LIBDEFLATE',
    libraries[0] === EXPERIMENTAL && '-DCRAGGY_LIBGIT2_EXPERIMENTAL',
  ];
  const more = kind === '--libs' ? [SYSTEM_LIBRARIES[process.platform]] : defines;
  return [pkgConfig(kind, ...syntax, ...libraries), ...more].filter(Boolean).join(' ');
}

if (require.main === module) {
  const problem = buildProblem();
  if (problem) {
    console.error(problem);
    process.exit(1);
  }
  console.log(buildFlags(process.argv[2]));
}

module.exports = {
  buildFlags,
  buildProblem,
  hasLibdeflate,
  installedVersion,
  OWN_PREFIX,
  usesOwn,
  wantsSystems,
};
