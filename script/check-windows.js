// Has MinGW parse the addon as it would be on Windows: all folders, or those named. Nothing is run.
const fs = require('node:fs');
const path = require('node:path');
const { root, sourceFiles } = require('../deps/sources.js');
const { run } = require('./run.js');

const scratch = path.join(root, 'build/windows');
fs.rmSync(scratch, { recursive: true, force: true });
fs.mkdirSync(scratch, { recursive: true });

// These headers are the same everywhere, but lie among this system's.
const HEADERS = { libgit2: ['git2', 'git2.h'], zlib: ['zlib.h', 'zconf.h'] };
for (const [library, names] of Object.entries(HEADERS)) {
  const folder = run('pkg-config', ['--variable=includedir', library], { quiet: true }).trim();
  for (const name of names) fs.symlinkSync(path.join(folder, name), path.join(scratch, name));
}
// Debian has no libiconv for MinGW, so this declares what POSIX says that it has.
const ICONV = `typedef void* iconv_t;
iconv_t iconv_open(const char*, const char*);
size_t iconv(iconv_t, char**, size_t*, char**, size_t*);
int iconv_close(iconv_t);`;
fs.writeFileSync(path.join(scratch, 'iconv.h'), `#include <stddef.h>\n${ICONV}\n`);

const includes = [
  'binding',
  'deps',
  scratch,
  path.dirname(require.resolve('node-addon-api')),
  require('node-api-headers').include_dir,
].map((folder) => `-I${folder}`);
const flags = ['-std=c++20', '-fsyntax-only', '-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS'];

const files = sourceFiles('win32');
const named = process.argv.slice(2).map((folder) => folder.replace(/\/$/, ''));
for (const folder of named.length > 0 ? named : new Set(files.map(path.dirname))) {
  console.log(`> ${folder}`);
  const own = files.filter((file) => path.dirname(file) === folder);
  const unit = path.join(scratch, 'unit.cc');
  fs.writeFileSync(unit, own.map((file) => `#include "../../${file}"\n`).join(''));
  run('x86_64-w64-mingw32-g++-posix', [...flags, ...includes, unit]);
}
