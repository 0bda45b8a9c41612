// The system packages that each job needs, and how to tell that one is there.
const { spawnSync } = require('node:child_process');
const { hasProgram } = require('../deps/packages.js');

const library = (name) => () => spawnSync('pkg-config', ['--exists', name]).status === 0;

// A name stands for the program of that name; a pair is a name and its test.
const GROUPS = {
  always: [
    'git',
    'make',
    'cmake',
    'pkg-config',
    ['libgit2', library('libgit2')],
    ['zlib', library('zlib')],
  ],
  lint: ['clang-format', 'clang-tidy'],
  package: ['python3', 'ccache'],
};

/** What is missing of the packages that are always needed, and of the groups named. */
function missingPackages(groups) {
  return ['always', ...groups]
    .flatMap((group) => GROUPS[group])
    .map((need) => (Array.isArray(need) ? need : [need, () => hasProgram(need)]))
    .filter(([, isPresent]) => !isPresent())
    .map(([name]) => name);
}

module.exports = { missingPackages };
