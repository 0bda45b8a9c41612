// Finds the system's libgit2 for both builds: `node deps/libgit2.js --cflags` or `--libs`.
const { spawnSync } = require('node:child_process');
const { installCommand } = require('./packages.js');

const OLDEST_MINOR = 5;
const NEWEST_MINOR = 9;

function pkgConfig(...args) {
  const result = spawnSync(process.env.PKG_CONFIG ?? 'pkg-config', args, { encoding: 'utf8' });
  return result.status === 0 ? result.stdout.trim() : null;
}

/** The version that pkg-config finds, or null. */
function installedVersion() {
  return pkgConfig('--modversion', 'libgit2');
}

/** Why the addon cannot be built here, with the remedy; null when it can. */
function buildProblem() {
  const version = installedVersion();
  const wanted = `libgit2 1.${OLDEST_MINOR} to 1.${NEWEST_MINOR}`;
  if (version === null || pkgConfig('--exists', 'zlib') === null) {
    const command = installCommand(['libgit2', 'zlib', 'pkg-config']);
    return `craggy needs ${wanted}, zlib and pkg-config to build. Install them with:\n  ${command}`;
  }
  const [major, minor] = version.split('.').map(Number);
  if (major === 1 && minor >= OLDEST_MINOR && minor <= NEWEST_MINOR) return null;
  return `craggy needs ${wanted}, and found ${version}. Point PKG_CONFIG_PATH at a supported one.`;
}

/** Whether libdeflate is there. It is optional, and inflates objects faster than zlib. */
function hasLibdeflate() {
  return pkgConfig('--exists', 'libdeflate') !== null;
}

// Linux has iconv in its C library.
const ICONV = { darwin: '-liconv', win32: 'iconv.lib' };

function buildFlags(kind) {
  const deflates = hasLibdeflate();
  const libraries = ['libgit2', 'zlib', ...(deflates ? ['libdeflate'] : [])];
  const syntax = process.platform === 'win32' ? ['--msvc-syntax'] : [];
  const more = kind === '--libs' ? ICONV[process.platform] : deflates && '-DCRAGGY_LIBDEFLATE';
  return [pkgConfig(kind, ...syntax, ...libraries), more].filter(Boolean).join(' ');
}

if (require.main === module) {
  const problem = buildProblem();
  if (problem) {
    console.error(problem);
    process.exit(1);
  }
  console.log(buildFlags(process.argv[2]));
}

module.exports = { buildProblem, hasLibdeflate, installedVersion };
