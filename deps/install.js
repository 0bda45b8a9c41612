// The package's install script: keeps a prebuild that loads, and else compiles the addon.
const { spawnSync } = require('node:child_process');
const { buildProblem } = require('./libgit2.js');
const { root } = require('./sources.js');

function loads() {
  const load = "require('node-gyp-build')(process.cwd())";
  return spawnSync(process.execPath, ['-e', load], { cwd: root }).status === 0;
}

// npm prepares a Git dependency in a scratch clone, whose addon would be thrown away.
const isScratchClone = process.env._PACOTE_NO_PREPARE_ !== undefined;
const fromSource = ['true', 'craggy'].includes(process.env.npm_config_build_from_source);

if (!isScratchClone && (fromSource || !loads())) {
  const problem = buildProblem();
  if (problem) {
    console.error(problem);
    process.exit(1);
  }
  const options = { cwd: root, stdio: 'inherit', shell: true };
  process.exit(spawnSync('node-gyp rebuild --jobs max', options).status ?? 1);
}
