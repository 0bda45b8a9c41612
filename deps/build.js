// Compiles the addon over the system's libgit2: `npm run build-from-source`.
// With --if-from-git, only while npm prepares an install from a Git URL, which has no prebuild.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { buildProblem } = require('./libgit2.js');
const { unpackSources } = require('./packed-sources.js');
const { root } = require('./sources.js');

/** binding.gyp is in this folder, since a package manager would compile one at the top unasked. */
function buildAs(file) {
  const problem = buildProblem();
  if (problem) {
    console.error(problem);
    process.exit(1);
  }
  unpackSources();
  const options = { cwd: __dirname, stdio: 'inherit', shell: true };
  const { status } = spawnSync('node-gyp rebuild --jobs max', options);
  if (status !== 0) process.exit(status ?? 1);
  fs.mkdirSync(path.dirname(path.join(root, file)), { recursive: true });
  fs.renameSync(path.join(__dirname, 'build/Release/craggy.node'), path.join(root, file));
  fs.rmSync(path.join(__dirname, 'build'), { recursive: true });
}

if (!process.argv.includes('--if-from-git')) {
  buildAs('build/Release/craggy.node');
} else if (process.env._PACOTE_NO_PREPARE_ !== undefined) {
  // npm packs its clone afterwards, and takes only what a package has.
  buildAs(`prebuilds/${process.platform}-${process.arch}/craggy.node`);
}
