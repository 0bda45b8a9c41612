// Builds libgit2 with SHA-256, which few systems' own has, for the tests and the prebuild.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { OWN_PREFIX } = require('../deps/libgit2.js');
const { debianMirror } = require('./debian.js');
const { run } = require('./run.js');

/** With their SHA-256, best first. Debian drops a version once no suite has it; stable has the last. */
const SOURCES = [
  ['1.9.7', '9fa36a88e816cebe0fa9b526800f24550a46de248b989b1560de0990fb8746cc'],
  ['1.9.0', '08f1f9137c4804ac4be4748f7141f8a6a9b7a12c942ac2fd4db5a28f8b65caa2'],
];

// Of libgit2's network code only HTTP's Negotiate login is used. OpenSSL would meet Node's own.
const SETTINGS = {
  CMAKE_BUILD_TYPE: 'Release',
  CMAKE_C_FLAGS_RELEASE: '-O2 -DNDEBUG -ffunction-sections -fdata-sections',
  CMAKE_INSTALL_LIBDIR: 'lib',
  CMAKE_POSITION_INDEPENDENT_CODE: 'ON',
  BUILD_SHARED_LIBS: 'OFF',
  BUILD_CLI: 'OFF',
  BUILD_TESTS: 'OFF',
  EXPERIMENTAL_SHA256: 'ON',
  REGEX_BACKEND: 'pcre2',
  USE_GSSAPI: 'ON',
  USE_HTTP_PARSER: 'http-parser',
  USE_HTTPS: 'mbedTLS',
  USE_NTLMCLIENT: 'OFF',
  USE_SSH: 'OFF',
};

const PKG_CONFIG_FILE = `${OWN_PREFIX}/lib/pkgconfig/libgit2-experimental.pc`;

/** Gives the version that it saved. */
function download(mirror, file) {
  for (const [version, digest] of SOURCES) {
    const url = `${mirror}/pool/main/libg/libgit2/libgit2_${version}+ds.orig.tar.xz`;
    if (spawnSync('curl', ['-fsSL', '--retry', '3', '-o', file, url]).status !== 0) continue;
    if (createHash('sha256').update(fs.readFileSync(file)).digest('hex') === digest) return version;
    throw new Error(`${url} does not have the checksum ${digest}`);
  }
  throw new Error(`${mirror} has no source of libgit2. CRAGGY_LIBGIT2=system uses the system's.`);
}

/** What a static library needs is the addon's to link, and none of its names is exported. */
function describeAsStatic() {
  const text = fs.readFileSync(PKG_CONFIG_FILE, 'utf8');
  const [line, others] = /^Libs\.private:(.*)\n/m.exec(text);
  const hidden = '-Wl,--exclude-libs,ALL -Wl,--gc-sections';
  // Its own list leaves GSSAPI out.
  const edited = text.replace(line, '').replace(/^Libs:.*/m, `$& ${others} ${hidden}`);
  fs.writeFileSync(PKG_CONFIG_FILE, edited.replace('Requires.private:', 'Requires: krb5-gssapi,'));
}

function buildLibgit2() {
  fs.rmSync(OWN_PREFIX, { recursive: true, force: true });
  const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'craggy-libgit2-'));
  try {
    const version = download(debianMirror(), `${scratch}/source.tar.xz`);
    console.error(`Building libgit2 ${version} with SHA-256`);
    const options = { cwd: scratch, quiet: true };
    const settings = Object.entries({ ...SETTINGS, CMAKE_INSTALL_PREFIX: OWN_PREFIX });
    run('tar', ['-xf', 'source.tar.xz', '--strip-components=1'], options);
    run('cmake', ['-B', 'out', ...settings.map((each) => `-D${each.join('=')}`)], options);
    run('cmake', ['--build', 'out', '--parallel', String(os.availableParallelism())], options);
    run('cmake', ['--install', 'out'], options);
    fs.copyFileSync(`${scratch}/COPYING`, `${OWN_PREFIX}/COPYING`);
    describeAsStatic();
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}

module.exports = { buildLibgit2 };
