// The package's install script: keeps a prebuild that loads, and else compiles the addon.
const { spawnSync } = require('node:child_process');
const { buildProblem } = require('./libgit2.js');
const { root } = require('./sources.js');

/** Why no binary that is here loads; null when one does. */
function loadProblem() {
  const load = "require('node-gyp-build')(process.cwd())";
  const trial = spawnSync(process.execPath, ['-e', load], { cwd: root, encoding: 'utf8' });
  if (trial.status === 0) return null;
  const cause = /^Error: (.*)/m.exec(trial.stderr)?.[1] ?? trial.signal ?? trial.stderr;
  return `no prebuild loads here (${cause})`;
}

// npm prepares a Git dependency in a scratch clone, whose addon would be thrown away.
const isScratchClone = process.env._PACOTE_NO_PREPARE_ !== undefined;
// npm gives the flag's value, or its values if it is repeated, and warns that a later npm will not.
const asked = process.env.CRAGGY_BUILD_FROM_SOURCE ?? process.env.npm_config_build_from_source;
const fromSource = /(^|[\s,])(true|1|craggy)($|[\s,])/.test(asked ?? '');

const reason = isScratchClone ? null : fromSource ? 'that was asked for' : loadProblem();
if (reason) {
  console.error(`craggy is compiled from source, because ${reason}.`);
  const problem = buildProblem();
  if (problem) {
    console.error(problem);
    process.exit(1);
  }
  const options = { cwd: root, stdio: 'inherit', shell: true };
  process.exit(spawnSync('node-gyp rebuild --jobs max', options).status ?? 1);
}
