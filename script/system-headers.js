// Finds files of the addon that reach the operating system other than through platform/.
const fs = require('node:fs');
const path = require('node:path');
const { filesBelow, root } = require('../deps/sources.js');

// C++'s own headers have no extension. These others are the same on every system.
const PORTABLE = /^(git2\/.*|git2|napi|node_api|zlib|libdeflate|cpuid|immintrin)\.h$/;
const SYSTEM_TEST = /^#\s*(if|elif).*\b(_WIN32|__APPLE__|__linux__)\b/gm;

/** A description of each header of one system, and each test for a system, outside its place. */
function straySystemUses() {
  return filesBelow('binding')
    .filter((file) => !file.startsWith('binding/platform/'))
    .flatMap((file) => {
      const text = fs.readFileSync(path.join(root, file), 'utf8');
      const headers = Array.from(text.matchAll(/^#\s*include <(.+\.h)>/gm), (match) => match[1]);
      const tests = Array.from(text.matchAll(SYSTEM_TEST), (match) => match[2]);
      const uses = [...headers.filter((name) => !PORTABLE.test(name)), ...tests];
      return uses.map((use) => `${use} in ${file}`);
    });
}

module.exports = { straySystemUses };
