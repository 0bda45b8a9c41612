// The system packages that each job needs, and how to tell that one is there.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { hasProgram } = require('../deps/packages.js');
const { isDebian } = require('./debian.js');

const library = (name) => () => spawnSync('pkg-config', ['--exists', name]).status === 0;
const gem = (name) => () => spawnSync('ruby', ['-e', `require "${name}"`]).status === 0;
// These are not on an ordinary user's PATH.
const hasAdminProgram = (name) => () => hasProgram(name) || fs.existsSync(`/usr/sbin/${name}`);

function hasGitDaemon() {
  const folder = spawnSync('git', ['--exec-path'], { encoding: 'utf8' }).stdout?.trim();
  return fs.existsSync(`${folder}/git-daemon`);
}

/** The folder of PostgreSQL's server programs, which Debian keeps off the PATH. */
function postgresPrograms() {
  const root = '/usr/lib/postgresql';
  const versions = fs.existsSync(root) ? fs.readdirSync(root).sort((a, b) => b - a) : [];
  const folders = [
    ...versions.map((version) => `${root}/${version}/bin`),
    ...process.env.PATH.split(':'),
  ];
  return folders.find(
    (folder) => fs.existsSync(`${folder}/initdb`) && fs.existsSync(`${folder}/postgres`),
  );
}

const clang = () => ['clang++', 'clang++-14'].find(hasProgram);

function hasLibFuzzer() {
  const args = ['-fsanitize=fuzzer', '-x', 'c++', '-', '-o', '/dev/null'];
  const input = 'extern "C" int LLVMFuzzerTestOneInput(const char*, unsigned long) { return 0; }';
  return spawnSync(clang() ?? 'clang++', args, { input }).status === 0;
}

const SYSTEM_LIBGIT2 = ['libgit2', 'zlib', 'libdeflate'].map((name) => [name, library(name)]);

// A name stands for the program of that name; a pair is a name and its test.
const GROUPS = {
  judge: [],
  always: ['git', 'make', 'cmake', 'pkg-config'],
  systemLibgit2: SYSTEM_LIBGIT2,
  libgit2Source: ['curl', 'xz'],
  test: [
    'ssh',
    ['sshd', hasAdminProgram('sshd')],
    ['git-daemon', hasGitDaemon],
    'openssl',
    'python3',
    'gpg',
    'git-lfs',
  ],
  testAll: [
    ['rugged', gem('rugged')],
    'chromium',
    'strace',
    ['krb5-kdc', hasAdminProgram('krb5kdc')],
    ['krb5-admin-server', hasAdminProgram('kadmin.local')],
    ['postgresql', postgresPrograms],
    ['pgbouncer', hasAdminProgram('pgbouncer')],
  ],
  // clang-tidy reads the tests too: the sanitizers' headers come with libFuzzer, and test/folding
  // includes the other two.
  lint: [
    'clang-format',
    'clang-tidy',
    ['libfuzzer', hasLibFuzzer],
    ['fuse3', library('fuse3')],
    ['utf8proc', library('libutf8proc')],
  ],
  fuzz: [['clang', clang], ['libfuzzer', hasLibFuzzer], 'llvm-symbolizer', 'ccache'],
  prebuild: ['curl', 'xz'],
  package: [
    'llvm-readobj',
    // For Electron, whose libraries are Chromium's.
    'chromium',
    'xvfb-run',
    'xauth',
    ...(isDebian() ? [['debootstrap', hasAdminProgram('debootstrap')]] : []),
  ],
  fromSource: ['python3', 'ccache', ...SYSTEM_LIBGIT2],
  libgit2: ['patchelf', ...SYSTEM_LIBGIT2],
};

/** What is missing of the packages that are always needed, and of the groups named. */
function missingPackages(groups) {
  const wholeSuite = groups.includes('test') && process.env.CRAGGY_TEST_ALL ? ['testAll'] : [];
  return ['always', ...groups, ...wholeSuite]
    .flatMap((group) => GROUPS[group])
    .map((need) => (Array.isArray(need) ? need : [need, () => hasProgram(need)]))
    .filter(([, isPresent]) => !isPresent())
    .map(([name]) => name);
}

module.exports = { clang, missingPackages, postgresPrograms };
