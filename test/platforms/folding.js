// This machine's prebuild on a file system that folds names, for the tests in test/folding.
// macOS and Windows have one as their temporary folder. On Linux it mounts one.
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { hasProgram } = require('../../deps/packages.js');
const { root } = require('../../deps/sources.js');
const { run } = require('../../script/run.js');
const { runnerOf } = require('./native.js');

const folder = path.join(root, 'build/platforms/folding');
const LIBRARIES = ['fuse3', 'libutf8proc'];
const OWN = { CRAGGY_TEST_FOLDING: '1' };

function compile(name, ...flags) {
  const libraries = run('pkg-config', ['--cflags', '--libs', ...LIBRARIES], { quiet: true });
  const [source, output] = [path.join(root, `test/folding/${name}.cc`), `${folder}/${name}`];
  fs.mkdirSync(folder, { recursive: true });
  const linked = ['-Wl,--as-needed', ...libraries.trim().split(/\s+/)];
  run('c++', ['-O1', ...flags, source, '-o', output, ...linked]);
  return output;
}

async function mount() {
  const [program, iconv] = [compile('folding_fs'), compile('mac_iconv', '-shared', '-fPIC')];
  const [store, point] = [0, 1].map(() => fs.mkdtempSync(`${os.tmpdir()}/craggy-folding-`));
  const server = spawn(program, [store, point], { stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(server, 'exit');
  async function stop() {
    // It unmounts as it ends.
    server.kill();
    await ended;
    fs.rmSync(store, { recursive: true });
    fs.rmdirSync(point);
  }
  await Promise.race([once(server.stdout, 'data'), ended]);
  if (server.exitCode !== null) {
    await stop();
    throw new Error('could not mount a FUSE file system');
  }
  return { ...runnerOf(process.execPath, { ...OWN, TMPDIR: point, LD_PRELOAD: iconv }), stop };
}

const isLinux = process.platform === 'linux';
const hasTools = () =>
  hasProgram('fusermount3') && spawnSync('pkg-config', ['--exists', ...LIBRARIES]).status === 0;

module.exports = {
  name: null,
  lacks: () => (!isLinux || hasTools() ? null : "Debian's fuse3, libfuse3-dev and libutf8proc-dev"),
  start: async () => (isLinux ? mount() : runnerOf(process.execPath, OWN)),
  place: isLinux ? 'a FUSE mount' : 'the temporary folder',
};
