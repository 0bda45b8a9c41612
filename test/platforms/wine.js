// Windows on x64 under Wine, with conda-forge's Node. conda-forge has no git for it, so the judge,
// the shell and the other tools are this machine's, behind the stand-ins of wine/.
const { execFileSync, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const path = require('node:path');
const { hasProgram } = require('../../deps/packages.js');
const { root } = require('../../deps/sources.js');
const { installFromConda } = require('../../script/conda.js');
const { pathWithJudge } = require('../../script/judges.js');
const { run } = require('../../script/run.js');
const { startHost } = require('./wine/host.js');

const folder = path.join(root, 'build/platforms/wine');
const [conda, programs] = [`${folder}/conda`, `${folder}/programs`];
const STAND_INS = [
  ...['git', 'scalar', 'sh', 'bash', 'cp', 'diff', 'tar', 'mkfifo', 'python3', 'openssl'],
  ...['true', 'cat', 'sleep', 'ssh', 'sshd', 'ssh-keygen', 'gpg', 'gpgconf'],
];
const WINE = {
  WINEPREFIX: `${folder}/prefix`,
  WINEDEBUG: '-all',
  WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  // Wine reads the names of files by it.
  LC_ALL: 'C.UTF-8',
};

const inside = (file) => `Z:${file}`;
// Wine's services outlive the command, and would hold a pipe open.
const quietly = (program, ...args) =>
  execFileSync(program, args, { env: { ...process.env, ...WINE }, stdio: 'ignore' });

function install() {
  if (!fs.existsSync(`${conda}/node.exe`)) {
    installFromConda(conda, ['nodejs=20.20.0', 'm2-bash'], ['--platform', 'win-64']);
  }
  const source = (name) => path.join(__dirname, 'wine', name);
  const isBuilt = (file, name) =>
    fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs > fs.statSync(source(name)).mtimeMs;
  fs.mkdirSync(programs, { recursive: true });
  const [standIn, drive] = [`${folder}/stand-in.exe`, `${folder}/drive.so`];
  if (!isBuilt(standIn, 'stand-in.c')) {
    const cache = path.join(root, 'build/zig/cache');
    const flags = ['-target', 'x86_64-windows-gnu', '-O2', '-s', '-municode', '-lws2_32'];
    run(
      path.join(root, 'build/zig/bin/zig'),
      ['cc', source('stand-in.c'), ...flags, '-o', standIn],
      {
        env: { ZIG_GLOBAL_CACHE_DIR: cache, ZIG_LOCAL_CACHE_DIR: cache },
      },
    );
  }
  for (const name of STAND_INS) fs.copyFileSync(standIn, `${programs}/${name}.exe`);
  if (!isBuilt(drive, 'drive.c')) {
    run('cc', ['-shared', '-fPIC', '-O2', '-D_GNU_SOURCE', source('drive.c'), '-o', drive]);
  }
  if (fs.existsSync(WINE.WINEPREFIX)) return;
  quietly('wine', 'winecfg', '-v', 'win10');
  quietly('wineserver', '--kill');
}

/** The variables with which the host's git makes and reads repositories as Git for Windows does. */
function imitateGitForWindows() {
  const PATH = pathWithJudge();
  const template = `${folder}/template`;
  const libexec = execFileSync('git', ['--exec-path'], { env: { PATH }, encoding: 'utf8' }).trim();
  fs.cpSync(`${libexec}/../../share/git-core/templates`, template, { recursive: true });
  // git trusts no executable bit where its new config has one.
  fs.writeFileSync(`${template}/config`, '[core]\n\tsymlinks = false\n', { mode: 0o755 });
  // It would take Z for an SSH host.
  const rewrites = '[url "/"]\ninsteadOf = Z:/\n[url "file:///"]\ninsteadOf = file://Z:/\n';
  fs.writeFileSync(
    `${folder}/gitconfig`,
    `${rewrites}[core]\neol = crlf\ncheckStat = minimal\n[init]\ntemplateDir = ${template}\n`,
  );
  return { PATH, GIT_CONFIG_SYSTEM: `${folder}/gitconfig`, LD_PRELOAD: `${folder}/drive.so` };
}

async function start() {
  install();
  const own = imitateGitForWindows();
  const host = await startHost(programs, own);
  const temporary = fs.mkdtempSync(`${process.env.TMPDIR ?? '/dev/shm'}/craggy-wine-`);
  const variables = {
    ...WINE,
    WINEPATH: inside(programs).replaceAll('/', '\\'),
    CRAGGY_TEST_SCRATCH: inside(temporary),
    CRAGGY_EMULATOR: 'Wine',
    CRAGGY_HOST_VARIABLES: JSON.stringify(own),
    CRAGGY_MSYS: inside(`${conda}/Library`),
    // It would have resolver.js choose ES modules, which jest cannot load.
    NODE_OPTIONS: '--no-experimental-require-module',
    NAPI_RS_NATIVE_LIBRARY_PATH: inside(path.join(__dirname, 'resolver.js')),
  };
  return {
    inside,
    async node(args, { cwd, log, variables: more }) {
      const env = { ...process.env, ...variables, ...more };
      const stdio = ['ignore', log, log];
      // Where wineserver crashes, as Wine 8's now and then does, its programs wait for ever.
      const limit = { timeout: (env.CRAGGY_TEST_SLOW ? 180 : 20) * 60_000, killSignal: 'SIGKILL' };
      return (
        await once(
          spawn('wine', [`${conda}/node.exe`, ...args], { cwd, env, stdio, ...limit }),
          'exit',
        )
      )[0];
    },
    async stop() {
      await once(
        spawn('wineserver', ['--kill'], { env: { ...process.env, ...WINE }, stdio: 'ignore' }),
        'exit',
      );
      await host.close();
      fs.rmSync(temporary, { recursive: true, force: true });
    },
  };
}

module.exports = {
  name: 'Wine',
  runs: (target) =>
    target.name === 'win32-x64' && `${process.platform}-${process.arch}` === 'linux-x64',
  lacks: () => (hasProgram('wine') ? null : "Debian's wine and wine64"),
  start,
};
