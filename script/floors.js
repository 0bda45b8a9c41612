// Keeps the addon's folders in order. eslint.config.js does the same for lib/.
const fs = require('node:fs');
const path = require('node:path');
const { filesBelow, root } = require('../deps/sources.js');

/** A folder may use itself, and those before it. */
const FLOORS = [
  ...['platform', 'runtime', 'format', 'libgit2', 'config', 'odb', 'refs', 'repository'],
  ...['paths', 'filters', 'index', 'diff', 'history', 'merge', 'pack', 'worktree'],
  ...['commands', 'forge', 'serve', 'remote', 'backend', 'addon.cc'],
];
const LIBGIT2 = /^#include [<"](git2[/.].*|compat\.h|libgit2\/owned\.h)[>"]|\bgit_\w+\(/m;

const floorOf = (file) => FLOORS.indexOf(file.split('/')[0]);

/** A description of each include that points the wrong way, and each stray use of libgit2. */
function floorFaults() {
  return filesBelow('binding').flatMap((name) => {
    const file = path.posix.relative('binding', name);
    if (floorOf(file) < 0) return `${file} is on no floor`;
    const text = fs.readFileSync(path.join(root, name), 'utf8');
    const faults = Array.from(text.matchAll(/^#include "(.+\/.+)"/gm), (match) => match[1])
      .filter((included) => floorOf(included) > floorOf(file))
      .map((included) => `${file} includes ${included}`);
    const stray = file.startsWith('libgit2/') ? null : LIBGIT2.exec(text);
    return stray ? [...faults, `${file} reaches libgit2 by ${stray[0]}`] : faults;
  });
}

module.exports = { floorFaults };
